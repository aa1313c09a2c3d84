//! Turns a grid into a list, with an item for each row of data.

use std::cell::LazyCell;

use serde_json::Map;

use super::column::{Column, Context, Entry};
use super::convention::shown_by;
use super::fields::{self, Field};
use super::grid::{Budget, Cell, Grid, Row, Span, check_size};
use super::guide::Shape;
use super::names::{is_id, listed, loose};
use super::options::{DateOrder, Decimal};
use super::report::quoted;
use super::{Reader, body, header};
use crate::model::{Invalid, Json};

/// A record takes about as much memory as this many cells, before it has any.
const CELLS_PER_ROW: usize = 2;

pub fn read(grid: Grid, name: &str, reader: &mut Reader) -> Result<Json, Invalid> {
    let Grid { mut rows, separator, spans } = grid;
    if rows.is_empty() {
        let what = if separator.is_some() { "file" } else { "sheet" };
        return Err(reader.report.refusal(format!("the {what} is empty")));
    }
    check_size(rows.len(), rows.iter().map(|row| row.cells.len()).max().unwrap_or_default())?;
    let item = reader.guide.item_shape(name);
    let fields = if matches!(item, Shape::Any | Shape::Record(_)) {
        let header = take_header(&mut rows, item, reader)?;
        body::keep_data(&header, &mut rows, &mut reader.report);
        fill_across(&mut rows, &spans, &mut reader.budget)?;
        fields::read(&header, &rows, item, reader)?
    } else {
        vec![only_field(&mut rows, name, item, reader)?]
    };
    if rows.is_empty() {
        reader.report.warn("there are no rows below the header, so the list is empty");
    }
    // The cells that are not blank have been counted already.
    let filled: usize = rows.iter().map(|row| row.cells.len()).sum();
    let values = CELLS_PER_ROW + fields.iter().map(|field| field.path.len()).sum::<usize>();
    let names: usize = fields.iter().flat_map(|field| &field.path).map(String::len).sum();
    reader.budget.spend((rows.len() * values).saturating_sub(filled), rows.len() * names)?;
    items(&rows, &fields, separator, reader).map(Json::Array)
}

/// Leaves the rows below it.
fn take_header(rows: &mut Vec<Row>, item: &Shape, reader: &mut Reader) -> Result<Row, Invalid> {
    let at = match reader.options.header_row {
        Some(number) => rows.iter().position(|row| row.number == number).ok_or_else(|| {
            reader.report.refusal(format!("row {number}, which `header_row` names, is blank"))
        })?,
        None => header::find(rows, item),
    };
    if at > 0 && reader.options.header_row.is_none() {
        reader.report.warn(format!(
            "row {} was read as the header, and what is above it, from {}, was skipped",
            rows[at].number,
            quoted(&rows[0].cells[0].text)
        ));
    }
    rows.drain(..at);
    Ok(rows.remove(0))
}

/// The column that holds a list of plain values. If it stands alone, it may have no header.
fn only_field(
    rows: &mut Vec<Row>,
    list: &str,
    item: &Shape,
    reader: &mut Reader,
) -> Result<Field, Invalid> {
    let usual = format!("{list},{},id,name,value", list.strip_suffix('s').unwrap_or(list));
    let usual = listed(Some(&usual));
    let is_usual = |cell: &Cell| usual.contains(&loose(&cell.text));
    let first = rows[0].cells[0].clone();
    let field = |cell: &Cell, title: &str| Field {
        column: cell.column,
        title: title.into(),
        path: Vec::new(),
        shape: item.clone(),
    };
    let is_alone = rows.iter().flat_map(|row| &row.cells).all(|cell| cell.column == first.column);
    let is_item = reader.guide.has_item(list, &first.text)
        || !header::is_label(&first)
        || first.text.starts_with('[');
    if is_alone && is_item && reader.options.header_row.is_none() {
        return Ok(field(&first, list));
    }
    let header = take_header(rows, item, reader)?;
    let cell = match (header.cells.iter().find(|cell| is_usual(cell)), &header.cells[..]) {
        (Some(cell), _) => cell,
        (None, [cell]) => {
            let (number, text) = (header.number, quoted(&cell.text));
            reader.report.warn(format!("row {number}, {text}, was read as the header; if it is an item, write `{list}` above it"));
            cell
        }
        _ => return Err(reader.report.refusal(format!(
            "`{list}` is a list of plain values, so it needs one column, or a column named `{list}`"
        ))),
    };
    fields::check_lengths(&header, rows, reader)?;
    rows.retain(|row| row.cell(cell.column).is_some());
    Ok(field(cell, &cell.text))
}

fn fill_across(rows: &mut [Row], spans: &[Span], budget: &mut Budget) -> Result<(), Invalid> {
    let mut copies = Vec::new();
    for span in spans {
        let Ok(at) = rows.binary_search_by_key(&span.row, |row| row.number) else { continue };
        let Some(cell) = rows[at].cell(span.first) else { continue };
        for column in span.first + 1..=span.last {
            budget.spend(1, cell.text.len())?;
            copies.push((at, Cell { column, ..cell.clone() }));
        }
    }
    copies.into_iter().for_each(|(at, cell)| rows[at].cells.push(cell));
    for row in rows {
        row.cells.sort_by_key(|cell| cell.column);
        row.cells.dedup_by_key(|cell| cell.column);
    }
    Ok(())
}

fn items(
    rows: &[Row],
    fields: &[Field],
    separator: Option<u8>,
    reader: &mut Reader,
) -> Result<Vec<Json>, Invalid> {
    let columns: Vec<_> = fields.iter().map(|field| entries(rows, field.column)).collect();
    let witnesses = || {
        let is_plain = |field: &Field| {
            matches!(field.shape, Shape::Any | Shape::Number | Shape::Time)
                && !field.path.iter().any(|name| is_id(name))
        };
        fields.iter().zip(&columns).filter(move |(field, _)| is_plain(field)).map(|(_, it)| &it[..])
    };
    let context = Context {
        options: reader.options,
        separator,
        decimals: LazyCell::new(Box::new(|| shown_by::<Decimal>(witnesses()))),
        date_orders: LazyCell::new(Box::new(|| shown_by::<DateOrder>(witnesses()))),
    };
    let mut items = vec![Json::Null; rows.len()];
    for (Field { title, path, shape, .. }, entries) in fields.iter().zip(&columns) {
        let mut column = Column { title, path, context: &context, report: &mut reader.report };
        let values = column.values(entries, shape, &mut reader.budget)?;
        let blank = match shape {
            Shape::List(_) => Json::Array(Vec::new()),
            Shape::Record(_) => Json::Object(Map::new()),
            _ => Json::Null,
        };
        items.iter_mut().for_each(|item| *slot(item, path) = blank.clone());
        for (entry, value) in entries.iter().zip(values) {
            *slot(&mut items[entry.index], path) = value;
        }
    }
    Ok(items)
}

fn entries(rows: &[Row], column: usize) -> Vec<Entry<'_>> {
    let filled = rows.iter().enumerate().filter_map(|(index, row)| {
        let cell = row.cell(column)?;
        Some(Entry { index, row: row.number, text: &cell.text, stored: cell.stored })
    });
    filled.collect()
}

/// Indexing makes the records on the way. It cannot fail, since no field's path starts another's.
fn slot<'a>(item: &'a mut Json, path: &[String]) -> &'a mut Json {
    path.iter().fold(item, |record, name| &mut record[name])
}
