//! Finds the row that names the columns, below any title or details of the export.

use std::collections::HashSet;

use super::column::{boolean, is_placeholder};
use super::grid::{Cell, Row, Stored};
use super::guide::Shape;
use super::options::DateOrder;
use super::{dates, numbers};

/// How far down a header is looked for.
const MAX_ROWS_ABOVE: usize = 30;

/// Whether a cell reads as a name, rather than as a value.
pub fn is_label(cell: &Cell) -> bool {
    let text = cell.text.as_str();
    let is_date = |order| dates::parse(text, order).is_some();
    matches!(cell.stored, Stored::Untyped | Stored::Text)
        && !numbers::is_number(text, cell.stored)
        && !is_placeholder(text)
        && !is_date(DateOrder::DayFirst)
        && !is_date(DateOrder::MonthFirst)
}

/// The header's position among some rows, of which there is at least one.
pub fn find(rows: &[Row], item: &Shape) -> usize {
    let top = &rows[..rows.len().min(2 * MAX_ROWS_ABOVE)];
    let known =
        |row: &Row| row.cells.iter().filter(|cell| item.field(&cell.text).is_some()).count();
    let best = top.iter().map(known).enumerate().rev().max_by_key(|(_, known)| *known);
    match best {
        Some((at, 2..)) => at,
        _ => {
            let mut candidates = 0..top.len().min(MAX_ROWS_ABOVE);
            candidates.find(|&at| !is_above_header(&top[at..])).unwrap_or(0)
        }
    }
}

fn is_all_labels(row: &Row) -> bool {
    row.cells.iter().all(is_label)
}

fn has_repeats(row: &Row) -> bool {
    let mut seen = HashSet::new();
    !row.cells.iter().all(|cell| seen.insert(&cell.text))
}

/// Whether the first row comes before the header. It takes evidence to say so, since skipping the
/// true header would make a row of data the names.
fn is_above_header(rows: &[Row]) -> bool {
    let (row, width) = (&rows[0], rows[0].cells.len());
    let follows_gap = |at: usize| rows[at].number > rows[at - 1].number + 1;
    // Names, over a column of values that no row above has started.
    let starts_table = |at: usize| {
        let is_number = |cell: &Cell| numbers::is_number(&cell.text, cell.stored);
        let is_new = |column| !rows[..at].iter().any(|row| row.cell(column).is_some_and(is_number));
        let is_value = |cell: &Cell| is_number(cell) || boolean(&cell.text, false).is_some();
        is_all_labels(&rows[at])
            && rows[at].cells.len() >= width
            && rows
                .get(at + 1)
                .is_some_and(|next| next.cells.iter().any(|it| is_value(it) && is_new(it.column)))
    };
    let first_gap = (1..rows.len()).find(|&at| follows_gap(at));
    let Some(at) = rows.iter().position(|other| other.cells.len() > width) else {
        let is_lone_title =
            width == 1 && first_gap == Some(1) && rows.len() > 2 && row.cells[0].text.contains(' ');
        let names_groups = has_repeats(row) && rows.len() > 1 && starts_table(1);
        return is_lone_title
            || names_groups
            || first_gap.is_some_and(|at| at < 6 && width <= 2 && starts_table(at));
    };
    let (wider, below) = (&rows[at], &rows[at + 1..]);
    let is_blank_corner = at == 1
        && !follows_gap(1)
        && wider.cells[1..].iter().map(|it| it.column).eq(row.cells.iter().map(|it| it.column));
    if is_blank_corner && !starts_table(1) {
        return false;
    }
    let stays_wider =
        below.iter().filter(|other| other.cells.len() > width).count() * 2 > below.len();
    if width == 1 {
        return stays_wider || is_all_labels(wider);
    }
    let is_detail = !is_all_labels(row) || row.cells[0].text.ends_with(':');
    let is_much_wider = wider.cells.len() >= width * 2;
    is_all_labels(wider)
        && !below.is_empty()
        && (starts_table(at) || is_much_wider || (stays_wider && (follows_gap(at) || is_detail)))
}
