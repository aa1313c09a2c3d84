//! Measures a workbook's zip archive before `calamine` opens it, which sets no bounds of its own.

use std::fmt::Display;
use std::io::{self, BufRead, BufReader, Cursor, Read};

use quick_xml::events::{BytesStart, Event};
use zip::ZipArchive;

use super::kind::is_zip;
use super::report::too_large;
use crate::model::Invalid;
use crate::model::mistake::excerpt;

const MAX_UNPACKED_BYTES: u64 = 64 << 20;
const MAX_ELEMENTS: usize = 5_000_000;
/// A little more than Excel allows. Each style is large in memory, and has its own copy of the
/// name of its font and of its number format.
const MAX_STYLES: usize = 200_000;
const MAX_STYLE_BYTES: usize = 1_024;
/// Sheets may share one part, which is then read once for each.
const MAX_SHEET_BYTES: u64 = 1 << 30;

#[derive(Default)]
pub struct Survey {
    pub has_formulas: bool,
    pub has_merged_cells: bool,
    pub has_hidden_rows: bool,
    elements: usize,
    sheets: u64,
    styles: usize,
    longest_style: usize,
}

/// The size that a workbook says it unpacks to, which reading holds it to. 0 for any other file.
pub fn unpacked_bytes(bytes: &[u8]) -> usize {
    let archive = is_zip(bytes).then(|| ZipArchive::new(Cursor::new(bytes)).ok()).flatten();
    archive.map_or(0, |mut archive| stated_size(&mut archive).min(MAX_UNPACKED_BYTES) as usize)
}

fn stated_size(archive: &mut ZipArchive<Cursor<&[u8]>>) -> u64 {
    let sizes = (0..archive.len()).filter_map(|at| Some(archive.by_index_raw(at).ok()?.size()));
    sizes.fold(0, u64::saturating_add)
}

pub fn damaged(cause: impl Display) -> Invalid {
    Invalid::at("", format!("the workbook is damaged ({}); save it again as .xlsx", excerpt(cause)))
}

pub fn survey(bytes: &[u8]) -> Result<Survey, Invalid> {
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let has = |name| archive.index_for_name(name).is_some();
    if has("content.xml") || has("xl/workbook.bin") {
        return Err(Invalid::at("", "this is an .ods or .xlsb workbook; save it as .xlsx"));
    }
    if !(has("[Content_Types].xml") || has("xl/workbook.xml")) || has("word/document.xml") {
        return Err(Invalid::at(
            "",
            "this is a zip archive, but no .xlsx workbook; unpack it first",
        ));
    }
    if stated_size(&mut archive) > MAX_UNPACKED_BYTES {
        let limit = MAX_UNPACKED_BYTES >> 20;
        return Err(too_large(format!("a workbook may unpack to at most {limit} MiB")));
    }
    let (mut survey, mut largest) = (Survey::default(), 0);
    for at in 0..archive.len() {
        let part = archive.by_index(at).map_err(damaged)?;
        let size = part.size();
        largest = largest.max(size);
        let mut part = BufReader::new(part.take(size + 1));
        survey.scan(&mut part);
        io::copy(&mut part, &mut io::sink()).map_err(damaged)?;
        if part.get_ref().limit() == 0 {
            return Err(damaged("a part is larger than it says"));
        }
    }
    let excess = [
        (survey.elements > MAX_ELEMENTS, "cells"),
        (survey.styles > MAX_STYLES || survey.longest_style > MAX_STYLE_BYTES, "formatting"),
        (survey.sheets * largest > MAX_SHEET_BYTES, "sheets"),
    ];
    match excess.into_iter().find(|(is_passed, _)| *is_passed) {
        Some((_, what)) => Err(too_large(format!(
            "the workbook is past the limit on {what}; copy the values to a new one"
        ))),
        None => Ok(survey),
    }
}

impl Survey {
    /// Any part may be XML, whatever its name. One that is not ends the scan early.
    fn scan(&mut self, part: impl BufRead) {
        let mut xml = quick_xml::Reader::from_reader(part);
        xml.config_mut().check_end_names = false;
        let mut buffer = Vec::new();
        while self.elements <= MAX_ELEMENTS {
            match xml.read_event_into(&mut buffer) {
                Ok(Event::Start(element) | Event::Empty(element)) => self.count(&element),
                Ok(Event::Eof) | Err(_) => break,
                Ok(_) => {}
            }
            buffer.clear();
        }
    }

    fn count(&mut self, element: &BytesStart) {
        self.elements += 1;
        match element.local_name().as_ref() {
            "f" => self.has_formulas = true,
            "mergeCell" => self.has_merged_cells = true,
            "sheet" => self.sheets += 1,
            "xf" | "font" | "fill" | "border" => self.styles += 1,
            "numFmt" | "name" | "family" | "scheme" | "rFont" => {
                self.longest_style = self.longest_style.max(element.len());
            }
            "row" => {
                let hidden = element.try_get_attribute("hidden").ok().flatten();
                self.has_hidden_rows |= hidden.is_some_and(|it| matches!(&*it.value, "1" | "true"));
            }
            _ => {}
        }
    }
}
