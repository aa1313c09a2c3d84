//! Turns the cells of a header into the fields of a record.

use std::collections::{BTreeMap, BTreeSet};

use super::Reader;
use super::grid::{Cell, Row, Stored, check_size, letters};
use super::guide::{Guide, Shape};
use super::header::is_label;
use super::names::{fold, listed, loose};
use super::report::quoted;
use crate::model::Invalid;

const MAX_DEPTH: usize = 8;

/// Where the cells of one column go.
pub struct Field {
    pub column: usize,
    /// The header as it is in the file.
    pub title: String,
    /// `uses.crew` is `["uses", "crew"]`.
    pub path: Vec<String>,
    pub shape: Shape,
}

/// A field for each column that has a name or a value, from left to right.
pub fn read(
    header: &Row,
    rows: &[Row],
    item: &Shape,
    reader: &mut Reader,
) -> Result<Vec<Field>, Invalid> {
    check_lengths(header, rows, reader)?;
    check_names(header, reader)?;
    let cells = rows.iter().chain([header]).flat_map(|row| &row.cells);
    let columns: BTreeSet<_> = cells.map(|cell| cell.column).collect();
    check_size(rows.len(), columns.len())?;
    let texts = listed(reader.options.text.as_deref());
    let lists = listed(reader.options.lists.as_deref());
    let mut fields = Vec::new();
    for column in columns {
        let mut field = match header.cell(column) {
            Some(cell) => named(cell, item, reader.guide),
            None => unnamed(column, reader),
        };
        let name = loose(&field.title);
        let (is_list, mut shape) = match field.shape {
            Shape::List(item) => (true, *item),
            shape => (field.title.ends_with("[]") || lists.contains(&name), shape),
        };
        if texts.contains(&name) {
            shape = Shape::Text;
        }
        field.shape = if is_list { Shape::List(shape.into()) } else { shape };
        fields.push(field);
    }
    check_distinct(&fields, header.number, reader)?;
    for (name, _) in item.fields().filter(|(name, _)| fields.iter().all(|it| it.path[0] != *name)) {
        reader.report.warn(format!("there is no column `{name}`, which the sample has"));
    }
    Ok(fields)
}

/// A header with values in it may be the first row of a table that has none.
fn check_names(header: &Row, reader: &mut Reader) -> Result<(), Invalid> {
    const REMEDY: &str = "add a header, or set the option `header_row`";
    let (number, report) = (header.number, &mut reader.report);
    if let Some(cell) = header.cells.iter().find(|cell| cell.stored == Stored::Broken) {
        let column = letters(cell.column);
        return Err(report.refusal(format!("row {number}, column {column}: {}", cell.text)));
    }
    let value = header.cells.iter().find(|cell| !is_label(cell));
    let Some(value) = value.filter(|_| reader.options.header_row.is_none()) else { return Ok(()) };
    if header.cells[0].column == 0 && !header.cells.iter().any(is_label) {
        return Err(report.refusal(format!("row {number} names no columns; {REMEDY}")));
    }
    report.warn(format!(
        "row {number} was read as the header, though {} is a value; if it is data, {REMEDY}",
        quoted(&value.text)
    ));
    Ok(())
}

fn unnamed(column: usize, reader: &mut Reader) -> Field {
    let letters = letters(column);
    let title = format!("column_{}", letters.to_lowercase());
    reader.report.warn(format!("column {letters} has no name, and was read as `{title}`"));
    Field { column, path: vec![title.clone()], title, shape: Shape::Any }
}

fn named(cell: &Cell, item: &Shape, guide: &Guide) -> Field {
    let title = cell.text.strip_suffix("[]").filter(|it| !it.is_empty()).unwrap_or(&cell.text);
    let mut parts: Vec<_> = title.split('.').collect();
    let is_name = |part: &&str| !part.is_empty() && part.trim() == *part;
    let is_nested = parts.len() <= MAX_DEPTH && parts.iter().all(is_name) && is_label(cell);
    if !is_nested || item.field(title).is_some() {
        parts = vec![title];
    }
    // Inner names are often ids, whose case matters unless the whole header's was changed.
    let keeps_case = fold(parts[0]) == parts[0];
    let (mut path, mut shape) = (Vec::new(), item);
    for part in parts {
        let without_unit = part.split(['(', '[']).next().unwrap_or(part);
        let (name, inner) = match shape.field(part).or_else(|| shape.field(without_unit)) {
            Some((name, inner)) => (name.into(), inner),
            None if keeps_case && !path.is_empty() => (part.into(), &Shape::Any),
            None => (guide.field_name(part), &Shape::Any),
        };
        path.push(name);
        shape = inner;
    }
    Field { column: cell.column, title: cell.text.clone(), path, shape: shape.clone() }
}

/// A long row of a CSV file has a separator inside a value, so its later fields are misplaced.
pub fn check_lengths(header: &Row, rows: &[Row], reader: &mut Reader) -> Result<(), Invalid> {
    let Some(width) = header.fields else { return Ok(()) };
    let describe = |row: &Row| {
        let (number, fields) = (row.number, row.fields.unwrap_or_default());
        format!(
            "row {number} has {fields} fields, but the header in row {} has {width}",
            header.number
        )
    };
    let reaches = |row: &Row| row.cells.last().map_or(0, |cell| cell.column + 1);
    if let Some(row) = rows.iter().find(|row| reaches(row) > width) {
        let remedy = "put quotes round a value that holds the separator, or name every column";
        return Err(reader.report.refusal(format!("{}; {remedy}", describe(row))));
    }
    if let Some(row) = rows.iter().find(|row| row.fields < Some(reaches(header))) {
        reader.report.warn(format!("{}; its last columns were read as blank", describe(row)));
    }
    Ok(())
}

fn check_distinct(fields: &[Field], row: usize, reader: &Reader) -> Result<(), Invalid> {
    let mut firsts = BTreeMap::new();
    let twin =
        fields.iter().find_map(|field| Some((firsts.insert(&field.path[..], field)?, field)));
    let holder = || {
        let within = |field: &Field| {
            (1..field.path.len()).find_map(|depth| firsts.get(&field.path[..depth]).copied())
        };
        fields.iter().find_map(|field| Some((within(field)?, field)))
    };
    let Some((one, other)) = twin.or_else(holder) else { return Ok(()) };
    Err(reader.report.refusal(format!(
        "row {row}: columns {} and {} are both named {}; rename or delete the duplicate",
        letters(one.column),
        letters(other.column),
        quoted(&one.path.join("."))
    )))
}
