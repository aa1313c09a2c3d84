//! Splits a CSV file into cells, whatever its separator.

use csv::{ReaderBuilder, StringRecord};

use super::grid::{Budget, Cell, Grid, Row, Stored};
use super::header::is_label;
use super::options::Separator;
use crate::model::Invalid;
use crate::tables::formula;

/// A later one wins a tie, since commas are the likeliest to be part of a value.
const SEPARATORS: [u8; 4] = *b",|;\t";
const SAMPLE_BYTES: usize = 64 << 10;
const SAMPLE_ROWS: usize = 100;

pub fn read(text: &str, chosen: Option<Separator>, budget: &mut Budget) -> Result<Grid, Invalid> {
    let (text, declared) = without_wrapping(text);
    let separator = chosen.or(declared).map_or_else(|| detect(&text), |separator| separator.0);
    let (text, unclosed) = regular(&text, separator);
    if let Some(row) = unclosed {
        return Err(Invalid::at(
            "",
            format!(
                "row {row}: a quotation mark opens a field and none closes it; add or remove one"
            ),
        ));
    }
    let mut rows = Vec::new();
    for (record, number) in records(&text, separator).zip(1..) {
        let mut cells = Vec::new();
        for cell in cells_of(&record) {
            budget.spend(1, cell.text.len())?;
            cells.push(cell);
        }
        if !cells.is_empty() {
            cells.shrink_to_fit();
            rows.push(Row { number, cells, fields: Some(record.len()) });
        }
    }
    Ok(Grid { rows, separator: Some(separator), spans: Vec::new() })
}

/// Blanks a code fence round the table, and Excel's `sep=;` line, whose separator it returns.
fn without_wrapping(text: &str) -> (String, Option<Separator>) {
    let text = text.trim_start_matches('\u{feff}');
    let (first, rest) = text.split_once('\n').unwrap_or((text, ""));
    if first.starts_with("```") {
        return (format!("\n{}", rest.trim_end().trim_end_matches("```")), None);
    }
    let first = first.trim_start_matches('"').to_ascii_lowercase();
    match first.strip_prefix("sep=").and_then(|rest| rest.get(..1)?.parse().ok()) {
        Some(separator) => (format!("\n{rest}"), Some(separator)),
        None => (text.into(), None),
    }
}

/// Mends what the `csv` crate would silently misread. It drops spaces before an opening quote,
/// fills empty lines so that they are counted, and gives the row of a quote that is never closed.
fn regular(text: &str, separator: u8) -> (String, Option<usize>) {
    let mut mended = String::with_capacity(text.len());
    let (mut rest, mut row) = (text, 1);
    let ends = [char::from(separator), '\n'];
    while !rest.is_empty() {
        if rest.starts_with('\n') && (mended.is_empty() || mended.ends_with('\n')) {
            mended.push_str("\"\"");
        }
        let mut quoted_length = 0;
        if rest.trim_start_matches(|c| c == ' ' && separator != b' ').starts_with('"') {
            rest = rest.trim_start_matches(' ');
            // A doubled quote closes the field and opens it again.
            while rest[quoted_length..].starts_with('"') {
                let Some(inner) = rest[quoted_length + 1..].find('"') else {
                    return (mended, Some(row));
                };
                quoted_length += inner + 2;
            }
        }
        let tail = &rest[quoted_length..];
        let tail = &tail[..tail.find(ends).map_or(tail.len(), |end| end + 1)];
        // Text right after the closing quote shows that the quote belongs to a later row.
        if rest[..quoted_length].contains('\n') && !tail.trim_end_matches(ends).trim().is_empty() {
            return (mended, Some(row));
        }
        row += usize::from(tail.ends_with('\n'));
        let (field, after) = rest.split_at(quoted_length + tail.len());
        mended.push_str(field);
        rest = after;
    }
    (mended, None)
}

fn records(text: &str, separator: u8) -> impl Iterator<Item = StringRecord> {
    let mut builder = ReaderBuilder::new();
    builder.has_headers(false).flexible(true).delimiter(separator);
    // With text in memory and rows of any length, no error is left to happen.
    builder.from_reader(text.as_bytes()).into_records().flatten()
}

fn cells_of(record: &StringRecord) -> impl Iterator<Item = Cell> {
    record.iter().enumerate().filter_map(|(column, field)| {
        let as_formula =
            || field.strip_prefix("=\"")?.strip_suffix('"').filter(|text| !text.contains('"'));
        match formula::unescape(field).or_else(as_formula) {
            Some("") => None,
            Some(text) => Some(Cell { column, text: text.into(), stored: Stored::Text }),
            None => Cell::untyped(column, field),
        }
    })
}

/// The separator that splits the longest run of rows, since only the true one splits the header
/// as well as the rows below it. A file of one column gets a separator that it does not use.
fn detect(text: &str) -> u8 {
    const UNIT_SEPARATOR: u8 = 0x1f;
    let sample = &text[..text.floor_char_boundary(SAMPLE_BYTES)];
    let scored = SEPARATORS.into_iter().filter_map(|mark| Some((score(sample, mark)?, mark)));
    scored.max_by_key(|(score, _)| *score).map_or(UNIT_SEPARATOR, |(_, mark)| mark)
}

/// The length of that run, and how many of its rows are as wide as its last.
fn score(sample: &str, separator: u8) -> Option<(usize, usize)> {
    let (sample, _) = regular(sample, separator);
    let filled = records(&sample, separator).filter(|record| cells_of(record).next().is_some());
    let rows: Vec<_> = filled.take(SAMPLE_ROWS).collect();
    let run = rows.split(|row| row.len() < 2).rev().max_by_key(|run| run.len())?;
    let (first, last) = (run.first()?, run.last()?);
    let has_header = cells_of(first).any(|cell| is_label(&cell));
    let below = rows.iter().skip_while(|row| row.len() < 2).count();
    let is_table = rows[0].len() > 1 || (has_header && run.len() > 1 && run.len() * 2 > below);
    is_table.then(|| (run.len(), run.iter().filter(|row| row.len() == last.len()).count()))
}
