//! The cells of a CSV file or of a sheet, before they have types, and the bound on their size.

use super::report::too_large;
use crate::model::Invalid;
use crate::model::text::normal;

const MAX_CELLS: usize = 1_000_000;
const MAX_COLUMNS: usize = 16_384;
const MAX_TEXT_BYTES: usize = 64 << 20;

/// What the file itself says of a cell.
#[derive(Clone, Copy, PartialEq)]
pub enum Stored {
    /// Characters, which may spell anything.
    Untyped,
    /// Marked as text, as in `="007"`.
    Text,
    /// A workbook's number, written with a decimal point.
    Number,
    /// A workbook's date or time, written as in ISO 8601.
    Time,
    /// It has no usable value, and its text says why.
    Broken,
}

#[derive(Clone)]
pub struct Cell {
    /// Counted from 0.
    pub column: usize,
    pub text: String,
    pub stored: Stored,
}

pub struct Row {
    /// As a spreadsheet shows it, counted from 1.
    pub number: usize,
    /// Those that are not blank, from left to right. There is at least one.
    pub cells: Vec<Cell>,
    /// How many fields a CSV record has, blank or not.
    pub fields: Option<usize>,
}

/// Cells of one row that are merged into the first of them.
pub struct Span {
    pub row: usize,
    pub first: usize,
    pub last: usize,
}

#[derive(Default)]
pub struct Grid {
    /// Those that are not blank, from the top.
    pub rows: Vec<Row>,
    /// `None` for a sheet.
    pub separator: Option<u8>,
    pub spans: Vec<Span>,
}

impl Cell {
    /// `None` if it is blank.
    pub fn untyped(column: usize, text: &str) -> Option<Self> {
        let is_padding = |c: char| c.is_whitespace() || "\0\u{1a}\u{200b}\u{feff}".contains(c);
        let text = text.trim_matches(is_padding);
        if text.is_empty() {
            return None;
        }
        Some(if is_error(text) {
            Self::error(column, text)
        } else {
            Self { column, text: normal(text).into(), stored: Stored::Untyped }
        })
    }

    pub fn error(column: usize, code: &str) -> Self {
        let text = format!("the cell holds the error {code}; correct it or clear it");
        Self { column, text, stored: Stored::Broken }
    }
}

fn is_error(text: &str) -> bool {
    const ERRORS: [&str; 9] =
        ["DIV/0!", "N/A", "NAME?", "NULL!", "NUM!", "REF!", "VALUE!", "SPILL!", "CALC!"];
    text.strip_prefix('#').is_some_and(|code| ERRORS.contains(&code))
}

impl Row {
    pub fn cell(&self, column: usize) -> Option<&Cell> {
        let found = self.cells.binary_search_by_key(&column, |cell| cell.column);
        found.ok().map(|at| &self.cells[at])
    }
}

/// A column as a spreadsheet names it: A to Z, then AA.
pub fn letters(column: usize) -> String {
    let last = char::from(b'A' + (column % 26) as u8);
    if column < 26 { last.into() } else { format!("{}{last}", letters(column / 26 - 1)) }
}

/// Refuses a table that is too large, before work that takes time for its blank cells too.
pub fn check_size(rows: usize, columns: usize) -> Result<(), Invalid> {
    if columns > MAX_COLUMNS {
        return Err(too_large(format!("a table may have {MAX_COLUMNS} columns")));
    }
    Budget::default().spend(rows.saturating_mul(columns), 0)
}

/// What one file has taken so far. A few bytes can stand for a great many cells, so cells are
/// counted before they are made.
#[derive(Default)]
pub struct Budget {
    cells: usize,
    bytes: usize,
}

impl Budget {
    pub fn spend(&mut self, cells: usize, bytes: usize) -> Result<(), Invalid> {
        self.cells = self.cells.saturating_add(cells);
        self.bytes = self.bytes.saturating_add(bytes);
        if self.cells > MAX_CELLS {
            return Err(too_large(format!(
                "the tables of one file may have {MAX_CELLS} cells, counting blank cells, the \
                 items of lists, and two more for each row"
            )));
        }
        if self.bytes > MAX_TEXT_BYTES {
            return Err(too_large(format!(
                "the tables of one file may have {} MiB of text, counting the header once a row",
                MAX_TEXT_BYTES >> 20
            )));
        }
        Ok(())
    }
}
