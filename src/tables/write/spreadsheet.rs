//! Outputs as CSV files and as workbooks, in which text is never a formula.

use rust_xlsxwriter::{DocProperties, ExcelDateTime, Workbook, XlsxError};

use super::{Stamp, WriteError};
use crate::model::{Output, Value};
use crate::tables::formula;

/// Excel's limits, in UTF-16 units.
const MAX_CELL_LENGTH: usize = 32_767;
const MAX_TITLE_LENGTH: usize = 31;
const MAX_ROWS: usize = 1_048_575;
const MAX_COLUMNS: usize = 16_384;
/// The significant digits that a spreadsheet keeps.
const MAX_DIGITS: usize = 15;
const MAX_WIDTH_PIXELS: u32 = 400;

enum Cell {
    Blank,
    Bool(bool),
    /// A plain decimal.
    Number(String),
    Text(String),
}

impl Cell {
    /// Lists and records are JSON, which reads back as it was.
    fn of(value: &Value) -> Self {
        match value {
            Value::Null => Self::Blank,
            Value::Bool(truth) => Self::Bool(*truth),
            Value::Number(number) if number.is_portable() => Self::Number(number.to_string()),
            other => Self::Text(other.plain().into()),
        }
    }
}

/// The header, and then the rows.
fn cells(output: &Output) -> Result<Vec<Vec<Cell>>, WriteError> {
    let mut rows = vec![output.columns.iter().cloned().map(Cell::Text).collect()];
    for (at, values) in output.rows.iter().enumerate() {
        let row: Vec<_> = values.iter().map(Cell::of).collect();
        let is_long = |cell: &Cell| matches!(cell, Cell::Text(text) if text.encode_utf16().count() > MAX_CELL_LENGTH);
        if let Some((column, _)) = output.columns.iter().zip(&row).find(|(_, cell)| is_long(cell)) {
            let problem = format!(
                "a spreadsheet's cell holds {MAX_CELL_LENGTH} characters; shorten this one, or use JSON"
            );
            return Err(WriteError::at(at, column, &problem));
        }
        rows.push(row);
    }
    Ok(rows)
}

pub fn csv(output: &Output) -> Result<Vec<u8>, WriteError> {
    let mut writer =
        csv::WriterBuilder::new().terminator(csv::Terminator::CRLF).from_writer(Vec::new());
    for row in cells(output)? {
        let fields = row.into_iter().map(|cell| match cell {
            Cell::Blank => String::new(),
            Cell::Bool(truth) => truth.to_string(),
            Cell::Number(digits) => digits,
            Cell::Text(text) => formula::escape(&text),
        });
        writer.write_record(fields).map_err(WriteError::from_cause)?;
    }
    let bytes = writer.into_inner().map_err(WriteError::from_cause)?;
    // Without a byte-order mark, Excel reads anything beyond ASCII in a legacy code page.
    Ok(if bytes.is_ascii() { bytes } else { ["\u{feff}".as_bytes(), &bytes].concat() })
}

pub fn xlsx(output: &Output, stamp: &Stamp) -> Result<Vec<u8>, WriteError> {
    if output.rows.len() > MAX_ROWS || output.columns.len() > MAX_COLUMNS {
        return Err(WriteError(format!(
            "a sheet holds {MAX_ROWS} rows of {MAX_COLUMNS} columns; use CSV"
        )));
    }
    workbook(&sheet_title(&output.name), cells(output)?, stamp).map_err(WriteError::from_cause)
}

fn workbook(title: &str, rows: Vec<Vec<Cell>>, stamp: &Stamp) -> Result<Vec<u8>, XlsxError> {
    let mut workbook = Workbook::new();
    // Otherwise the clock is read, and one version of a session gives differing files.
    let created = ExcelDateTime::from_timestamp(stamp.updated_at.as_second())?;
    workbook.set_properties(&DocProperties::new().set_creation_datetime(&created));
    let sheet = workbook.add_worksheet().set_name(title)?.set_freeze_panes(1, 0)?;
    for (cells, row) in rows.into_iter().zip(0..) {
        for (cell, column) in cells.into_iter().zip(0..) {
            let text = match cell {
                Cell::Blank => continue,
                Cell::Bool(truth) => {
                    sheet.write_boolean(row, column, truth)?;
                    continue;
                }
                Cell::Number(digits) => match as_double(&digits) {
                    Some(number) => {
                        sheet.write_number(row, column, number)?;
                        continue;
                    }
                    None => digits,
                },
                Cell::Text(text) => text,
            };
            let mut style = rust_xlsxwriter::Format::new();
            if row == 0 {
                style = style.set_bold();
            }
            // A string is never run, but without this it would be once someone edits the cell.
            if formula::looks_like_one(&text) {
                style = style.set_quote_prefix();
            }
            sheet.write_string_with_format(row, column, text, &style)?;
        }
    }
    sheet.set_autofit_max_width(MAX_WIDTH_PIXELS).autofit();
    workbook.save_to_buffer()
}

/// `None` if a spreadsheet would lose a digit.
fn as_double(decimal: &str) -> Option<f64> {
    let digits = decimal.replace(['-', '.'], "");
    let number: f64 = decimal.parse().ok()?;
    (digits.trim_matches('0').len() <= MAX_DIGITS && number.to_string() == decimal)
        .then_some(number)
}

fn sheet_title(name: &str) -> String {
    let legal = name.replace(|c: char| c.is_control() || r"[]:*?/\".contains(c), "_");
    let mut length = 0;
    let short = legal.chars().take_while(|c| {
        length += c.len_utf16();
        length <= MAX_TITLE_LENGTH
    });
    let title = short.collect::<String>().trim_matches('\'').to_owned();
    // Excel keeps the title History for itself.
    if title.is_empty() || title.eq_ignore_ascii_case("history") { title + "_" } else { title }
}
