//! Drops the rows below a header that are not data: units, totals, notes and the header again.

use super::column::is_placeholder;
use super::grid::{Cell, Row, Stored};
use super::header::is_label;
use super::numbers;
use super::options::Decimal;
use super::report::{Report, quoted};
use crate::model::Number;

const TOTALS: [&str; 14] = [
    "total",
    "totals",
    "grand total",
    "subtotal",
    "sum",
    "summe",
    "gesamt",
    "gesamtsumme",
    "totale",
    "totaal",
    "suma",
    "итого",
    "合计",
    "合計",
];

pub fn keep_data(header: &Row, rows: &mut Vec<Row>, report: &mut Report) {
    let mut skip = |row: &Row, what: &str| {
        let (number, start) = (row.number, quoted(&row.cells[0].text));
        report.warn(format!("row {number}, which starts with {start}, was skipped as {what}"));
    };
    let texts = |row: &Row| row.cells.iter().map(|it| it.text.clone()).collect::<Vec<_>>();
    let names = texts(header);
    let is_header =
        |row: &mut Row| names.len() > 1 && row.cells[0].text == names[0] && texts(row) == names;
    rows.extract_if(.., is_header).for_each(|row| skip(&row, "a repeat of the header"));
    if starts_with_units(header, rows) {
        skip(&rows.remove(0), "a row of units");
    }
    rows.drain(start_of_notes(rows)..).for_each(|row| skip(&row, "a note below the table"));
    if let Some((last, above)) = rows.split_last()
        && is_total(last, above)
    {
        skip(last, "a row of totals");
        rows.pop();
    }
    if let Some(row) = rows.iter().find(|row| is_named_total(row)) {
        let number = row.number;
        report.warn(format!("row {number} was read as data; delete it if it is a row of totals"));
    }
}

fn is_number(cell: &Cell) -> bool {
    numbers::is_number(&cell.text, cell.stored)
}

/// Words or dashes over numbers, in a row that has no key, is all in brackets or has nothing else.
fn starts_with_units(header: &Row, rows: &[Row]) -> bool {
    let [first, below @ ..] = rows else { return false };
    let is_over_numbers = |cell: &Cell| {
        let mut column = below.iter().take(100).filter_map(|row| row.cell(cell.column)).peekable();
        column.peek().is_some() && column.all(is_number)
    };
    let is_bracketed =
        |cell: &Cell| cell.text.starts_with(['(', '[']) && cell.text.ends_with([')', ']']);
    let is_all_over_numbers = first.cells.len() > 1 && first.cells.iter().all(is_over_numbers);
    let has_key = first.cell(header.cells[0].column).is_some_and(is_label);
    first.cells.iter().all(|cell| is_label(cell) || is_placeholder(&cell.text))
        && first.cells.iter().any(is_over_numbers)
        && (!has_key || first.cells.iter().all(is_bracketed) || is_all_over_numbers)
}

/// Notes are lone phrases after a blank row, under a table whose rows all have more.
fn start_of_notes(rows: &[Row]) -> usize {
    let is_phrase =
        |row: &Row| matches!(&row.cells[..], [only] if only.text.contains(' ') && is_label(only));
    let start = rows.len() - rows.iter().rev().take_while(|row| is_phrase(row)).count();
    let is_apart =
        (1..rows.len()).contains(&start) && rows[start].number > rows[start - 1].number + 1;
    if is_apart && rows[..start].iter().all(|row| row.cells.len() > 1) { start } else { rows.len() }
}

fn is_figure(cell: &Cell) -> bool {
    is_number(cell) || cell.stored == Stored::Broken
}

fn is_named_total(row: &Row) -> bool {
    let mut words = row.cells.iter().filter(|cell| !is_figure(cell));
    let is_total = |cell: &Cell| TOTALS.contains(&cell.text.to_lowercase().trim_end_matches(':'));
    row.cells.len() > 1 && words.next().is_some_and(is_total) && words.next().is_none()
}

/// A name alone is not enough, since an item may be called `total`.
fn is_total(row: &Row, above: &[Row]) -> bool {
    let adds_up = |cell: &Cell| {
        [Decimal::Point, Decimal::Comma].into_iter().any(|decimal| {
            let value = |cell: &Cell| numbers::parse(&cell.text, cell.stored, decimal);
            let parts = above.iter().filter_map(|row| value(row.cell(cell.column)?));
            value(cell) == Some(parts.fold(Number::ZERO, |sum, part| sum + part))
        })
    };
    let Some(first) = above.first() else { return false };
    if is_named_total(row) {
        return above.iter().all(|other| other.cells.len() > row.cells.len())
            || row.cells.iter().any(|cell| cell.stored == Stored::Broken || adds_up(cell));
    }
    let key = &first.cells[0];
    above.len() > 1
        && is_label(key)
        && row.cell(key.column).is_none()
        && row.cells.iter().all(adds_up)
}
