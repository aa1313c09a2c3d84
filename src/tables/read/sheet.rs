//! Reads the cells of one sheet, one at a time, so that cells far apart cost nothing.

use std::collections::BTreeMap;

use calamine::{DataRef, Dimensions, ExcelDateTime};

use super::archive::{Survey, damaged};
use super::grid::{Cell, Grid, Row, Span, Stored, letters};
use super::workbook::Workbook;
use super::{Reader, dates};
use crate::model::{Invalid, Number};

/// By row and column, counted from 0.
type Cells = BTreeMap<(u32, u32), Cell>;

const NO_VALUE: &str =
    "the formula has no saved value; open the workbook in a spreadsheet and save it";
const LOST_DIGITS: &str = "a workbook cannot keep all the digits of so long a number; format the cell as text and enter it again";

pub fn read(
    workbook: &mut Workbook,
    title: &str,
    survey: &Survey,
    reader: &mut Reader,
) -> Result<Grid, Invalid> {
    let mut cells = Cells::new();
    let mut stream = workbook.worksheet_cells_reader(title).map_err(damaged)?;
    while let Some((found, style)) = stream.next_cell_with_style_id().map_err(damaged)? {
        let format = stream.styles().get(style).and_then(|style| style.number_format.as_ref());
        let format = format.map_or("", |format| &format.format_code);
        let position = found.get_position();
        if let Some(cell) = cell(position.1 as usize, found.get_value(), format) {
            reader.budget.spend(1, cell.text.len())?;
            cells.insert(position, cell);
        }
    }
    drop(stream);
    if survey.has_formulas {
        let mut stream = workbook.worksheet_cells_reader(title).map_err(damaged)?;
        while let Some(found) = stream.next_cell_with_formula_metadata().map_err(damaged)? {
            if found.formula.is_some() && found.value == DataRef::Empty {
                reader.budget.spend(1, NO_VALUE.len())?;
                let column = found.pos.1 as usize;
                cells.insert(
                    found.pos,
                    Cell { column, text: NO_VALUE.into(), stored: Stored::Broken },
                );
            }
        }
    }
    let mut grid = Grid::default();
    if survey.has_merged_cells {
        let merged = workbook.merge_cells_by_sheet_name(title).map_err(damaged)?;
        grid.spans = fill_down(&mut cells, &merged, reader)?;
    }
    for ((row, _), cell) in cells {
        let number = row as usize + 1;
        match grid.rows.last_mut().filter(|row| row.number == number) {
            Some(row) => row.cells.push(cell),
            None => grid.rows.push(Row { number, cells: vec![cell], fields: None }),
        }
    }
    Ok(grid)
}

/// Repeats the value of merged cells in each of their rows. Repeating it across must wait until
/// the header is found, or a merged title would look like one.
fn fill_down(
    cells: &mut Cells,
    merged: &[Dimensions],
    reader: &mut Reader,
) -> Result<Vec<Span>, Invalid> {
    let mut spans = Vec::new();
    let mut has_warned = false;
    for &Dimensions { start: (top, left), end: (bottom, right) } in merged {
        let Some(cell) = cells.get(&(top, left)).cloned() else { continue };
        let (first, last) = (left as usize, right as usize);
        for row in top..=bottom {
            reader.budget.spend(1, cell.text.len())?;
            cells.insert((row, left), cell.clone());
            spans.extend((last > first).then_some(Span { row: row as usize + 1, first, last }));
        }
        if !std::mem::replace(&mut has_warned, true) {
            let corner = format!("{}{}", letters(first), top as usize + 1);
            reader
                .report
                .warn(format!("merged cells, as at {corner}, each have the value they show"));
        }
    }
    Ok(spans)
}

fn cell(column: usize, value: &DataRef, format: &str) -> Option<Cell> {
    let (text, stored) = match value {
        DataRef::Empty => return None,
        DataRef::SharedString(text) => return Cell::untyped(column, text),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            return Cell::untyped(column, text);
        }
        DataRef::Error(error) => return Some(Cell::error(column, &error.to_string())),
        DataRef::Bool(truth) => (truth.to_string(), Stored::Untyped),
        DataRef::Int(whole) => (whole.to_string(), Stored::Number),
        DataRef::Float(value) => number(*value, format),
        DataRef::DateTime(serial) => match time(serial) {
            Some(text) => (text, Stored::Time),
            None => ("the date or time is out of range".into(), Stored::Broken),
        },
    };
    Some(Cell { column, text, stored })
}

/// The decimal that the spreadsheet shows, to its 15 digits, and not the double that it holds.
fn number(value: f64, format: &str) -> (String, Stored) {
    const EXACT_WHOLE: f64 = (1u64 << 53) as f64;
    const ROUND_FIGURE_DIGITS: usize = 10;
    let is_whole = value.fract() == 0.0 && value.abs() < EXACT_WHOLE;
    // A format such as 000 shows 7 as the id 007.
    if is_whole && value >= 0.0 && format.len() > 1 && format.bytes().all(|digit| digit == b'0') {
        return (format!("{value:00$}", format.len()), Stored::Untyped);
    }
    let digits = if is_whole { value.to_string() } else { format!("{value:.14e}") };
    let Ok(text) = digits.parse::<Number>().map(|number| number.to_string()) else {
        return (format!("{value} is not a number"), Stored::Broken);
    };
    if value.abs() >= EXACT_WHOLE && text.trim_matches(['-', '0']).len() > ROUND_FIGURE_DIGITS {
        return (LOST_DIGITS.into(), Stored::Broken);
    }
    (text, Stored::Number)
}

fn time(serial: &ExcelDateTime) -> Option<String> {
    let days = serial.as_f64();
    if serial.is_duration() || days < 1.0 {
        let seconds = (days * 86_400.0).round();
        return (0.0..1e12).contains(&seconds).then(|| dates::clock(seconds as u64));
    }
    dates::from_serial(serial)
}
