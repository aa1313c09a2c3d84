//! A history as JSON, or as a CSV file with a column for each member and a row for each case.

use std::collections::HashSet;

use serde::Deserialize;
use utoipa::IntoParams;

use super::grid::{Budget, Cell, Row, Stored, letters};
use super::guide::Shape;
use super::kind::Kind;
use super::options::{Decimal, Encoding, Separator};
use super::report::{Report, quoted, too_large};
use super::{body, column, decode, delimited, header, numbers};
use crate::model::limits::JSON_ITEMS;
use crate::model::memory::History;
use crate::model::reader::{Node, read as read_node};
use crate::model::{Invalid, Member, ReadError, Value, read_json};

#[derive(Default, Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct CsvOptions {
    /// The encoding of a CSV file that is not Unicode, such as windows-1250
    #[param(value_type = Option<String>)]
    encoding: Option<Encoding>,
    /// What separates its fields: one character, or comma, semicolon, tab or space
    #[param(value_type = Option<String>)]
    separator: Option<Separator>,
    /// The decimal mark, where a number such as 1,234 can be read in two ways
    #[param(inline)]
    decimal: Option<Decimal>,
}

pub fn read(bytes: &[u8], options: &CsvOptions) -> Result<History, ReadError> {
    match Kind::of(bytes, "").map_err(ReadError::Invalid)? {
        Kind::Json => History::from_json(&read_json(bytes)?),
        Kind::Delimited => from_csv(bytes, options),
        Kind::Workbook => Err(Invalid::at("", "a history is JSON or CSV; save the sheet as CSV")),
    }
    .map_err(ReadError::Invalid)
}

fn refusal(row: &Row, cell: &Cell, detail: impl std::fmt::Display) -> Invalid {
    Invalid::at("", format!("row {}, column {}: {detail}", row.number, letters(cell.column)))
}

fn from_csv(bytes: &[u8], options: &CsvOptions) -> Result<History, Invalid> {
    let text = decode::decode(bytes, options.encoding, &mut Report::default())?;
    let grid = delimited::read(&text, options.separator, &mut Budget::default())?;
    let mut rows = grid.rows;
    let above = if rows.is_empty() { 0 } else { header::find(&rows, &Shape::Any) };
    let header = rows.drain(..rows.len().min(above + 1)).next_back();
    let Some(header) = &header.filter(|_| !rows.is_empty()) else {
        let detail = "a history needs a row of members, such as `free(Oak, 2)`, and then a row for each case";
        return Err(Invalid::at("", detail));
    };
    body::keep_data(header, &mut rows, &mut Report::default());
    if rows.len().saturating_mul(header.cells.len()) > JSON_ITEMS {
        return Err(too_large(format!("a history may have {JSON_ITEMS} cells; post it in parts")));
    }
    let mut seen = HashSet::new();
    let members = header.cells.iter().map(|cell| match member(&cell.text) {
        Some(member) if seen.insert(member.clone()) => Ok(member),
        Some(member) => Err(refusal(header, cell, format!("`{member}` has an earlier column too"))),
        None => Err(refusal(header, cell, format!("{} names no member; write it as in free(Oak, 2), in quotation marks if it has a comma", quoted(&cell.text)))),
    });
    let members = members.collect::<Result<_, _>>()?;
    // A file with semicolons comes from where the comma is the decimal mark.
    let usual = if grid.separator == Some(b';') {
        [Decimal::Comma, Decimal::Point]
    } else {
        [Decimal::Point, Decimal::Comma]
    };
    let marks = options.decimal.map_or(usual, |mark| [mark; 2]);
    let read_row = |row: &Row| {
        if let Some(stray) = row.cells.iter().find(|cell| header.cell(cell.column).is_none()) {
            return Err(refusal(row, stray, "the first row names no member for this column"));
        }
        let cells = header.cells.iter().map(|label| row.cell(label.column));
        cells
            .map(|cell| {
                cell.map_or(Ok(None), |cell| {
                    value(cell, marks).map_err(|why| refusal(row, cell, why))
                })
            })
            .collect()
    };
    Ok(History { members, rows: rows.iter().map(read_row).collect::<Result<_, _>>()? })
}

fn value(cell: &Cell, marks: [Decimal; 2]) -> Result<Option<Value>, String> {
    let number =
        || marks.into_iter().find_map(|mark| numbers::parse(&cell.text, cell.stored, mark));
    let json = match cell.stored {
        Stored::Broken => return Err(cell.text.clone()),
        Stored::Untyped if column::is_placeholder(&cell.text) => return Ok(None),
        Stored::Untyped if let Some(is_true) = column::boolean(&cell.text, false) => is_true.into(),
        Stored::Untyped if let Some(number) = number().as_ref().and_then(numbers::to_json) => {
            number
        }
        _ => cell.text.as_str().into(),
    };
    read_node(&json, |node| node.value()).map(Some).map_err(|invalid| invalid.to_string())
}

/// `name`, or `name(arguments)`. An argument is JSON, or else text that needs no quotation marks.
fn member(label: &str) -> Option<Member> {
    let label = &*label.replace('（', "(").replace('）', ")");
    let (name, list) = match label.split_once('(') {
        Some((name, rest)) => (name.trim_end(), rest.strip_suffix(')')?.trim()),
        None => (label, ""),
    };
    let is_name = name.starts_with(|it: char| !it.is_numeric()) && !name.contains([')', ',', ';']);
    let as_values = |json| read_node(&json, |node| node.list(Node::value)).ok();
    let word = |word: &str| match word.trim() {
        word if let Some(text) = word.strip_prefix('\'').and_then(|it| it.strip_suffix('\'')) => {
            text.into()
        }
        word => read_json(word.as_bytes()).unwrap_or_else(|_| word.into()),
    };
    let args = read_json(format!("[{list}]").as_bytes())
        .unwrap_or_else(|_| list.split(',').map(word).collect());
    is_name.then_some(Member::new(name, as_values(args)?))
}
