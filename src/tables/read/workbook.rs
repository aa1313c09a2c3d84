//! Chooses the sheets of a workbook to read, and the list that each becomes.

use std::io::Cursor;
use std::panic::{AssertUnwindSafe, catch_unwind};

use calamine::{Reader as _, SheetType, SheetVisible, Xlsx};
use serde_json::Map;

use super::archive::{self, damaged};
use super::grid::Grid;
use super::report::quoted;
use super::{Reader, names, sheet, table};
use crate::model::{Invalid, Json};

pub type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

/// `file` is the list that the file's own name stands for.
pub fn read(
    bytes: &[u8],
    file: Option<String>,
    reader: &mut Reader,
) -> Result<Map<String, Json>, Invalid> {
    let survey = archive::survey(bytes)?;
    let mut workbook = guarded(|| Xlsx::new(Cursor::new(bytes)).map_err(damaged))?;
    if survey.has_hidden_rows {
        reader.report.warn("rows that are hidden or filtered out were read like the others");
    }
    let mut data = Map::new();
    for (title, name) in choose(&workbook, file, reader) {
        reader.report.begin(&name, Some(&title));
        let grid = guarded(|| sheet::read(&mut workbook, &title, &survey, reader))?;
        if grid.rows.is_empty() && !reader.guide.has_sample(&name) {
            continue;
        }
        if names::is_title_of_notes(&name) && !reader.guide.knows(&name) && is_prose(&grid) {
            reader.report.warn("it holds notes and no table, and was skipped");
            continue;
        }
        let list = table::read(grid, &name, reader)?;
        if data.insert(name.clone(), list).is_some() {
            let detail = format!("another sheet is also the list `{name}`; rename one of them");
            return Err(reader.report.refusal(detail));
        }
    }
    if data.is_empty() {
        return Err(Invalid::at("", "the workbook is empty: no visible sheet holds a table"));
    }
    Ok(data)
}

fn is_prose(grid: &Grid) -> bool {
    grid.rows.iter().all(|row| row.cells.len() == 1)
        && grid.rows.iter().take(2).any(|row| row.cells[0].text.contains(' '))
}

/// `calamine` has been known to panic on damaged files.
fn guarded<T>(work: impl FnOnce() -> Result<T, Invalid>) -> Result<T, Invalid> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| Err(damaged("it cannot be parsed")))
}

/// The title of each sheet to read, with the name of its list.
fn choose(workbook: &Workbook, file: Option<String>, reader: &mut Reader) -> Vec<(String, String)> {
    let Reader { guide, report, .. } = reader;
    let mut sheets = Vec::new();
    for sheet in workbook.sheets_metadata().iter().filter(|it| it.typ == SheetType::WorkSheet) {
        let name = guide.list_name(&sheet.name);
        if sheet.visible == SheetVisible::Visible || guide.has_sample(&name) {
            sheets.push((sheet.name.clone(), name));
        } else {
            report.warn(format!("the sheet {} is hidden, and was skipped", quoted(&sheet.name)));
        }
    }
    if sheets.iter().any(|(_, name)| guide.knows(name)) {
        // A misspelt name stays, to be refused. Skipping it would solve the sample data.
        let given: Vec<_> = sheets.iter().map(|(_, name)| name.clone()).collect();
        sheets.retain(|(title, name)| {
            let is_wanted = guide.knows(name) || guide.is_near_a_missing_list(name, &given);
            if !is_wanted {
                let title = quoted(title);
                report
                    .warn(format!("the sheet {title} was skipped: the problem reads no `{name}`"));
            }
            is_wanted
        });
    } else if let Some(file) = file {
        let mut tables: Vec<_> =
            sheets.iter_mut().filter(|(_, name)| !names::is_title_of_notes(name)).collect();
        let is_untitled = tables.iter().all(|(_, name)| names::is_default_title(name));
        if is_untitled || (tables.len() == 1 && guide.knows(&file)) {
            tables.iter_mut().take(1).for_each(|(_, name)| name.clone_from(&file));
        }
    }
    sheets
}
