//! Tells the kinds of data file apart. Content decides, and a name only says what was meant.

use crate::formats::text::opening;
use crate::model::{Invalid, read_json};

const OLD_WORKBOOK: &str =
    "this is an .xls workbook, or one with a password; save it as .xlsx with no password";
const COMPRESSED: &str = "the file is compressed; unpack it first";
const DOCUMENT: &str = "this is a PDF document or a picture; data must be JSON, CSV or .xlsx";
const UNREADABLE: [(&[u8], &str); 7] = [
    (b"\xd0\xcf\x11\xe0", OLD_WORKBOOK),
    (b"\x1f\x8b", COMPRESSED),
    (b"\xfd7zXZ", COMPRESSED),
    (b"\x28\xb5\x2f\xfd", COMPRESSED),
    (b"%PDF-", DOCUMENT),
    (b"\x89PNG", DOCUMENT),
    (b"\xff\xd8\xff", DOCUMENT),
];

pub enum Kind {
    Json,
    Delimited,
    Workbook,
}

pub fn is_zip(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04")
}

impl Kind {
    pub fn of(bytes: &[u8], extension: &str) -> Result<Self, Invalid> {
        let refuse = |detail: &str| Err(Invalid::at("", detail));
        if is_zip(bytes) {
            return Ok(Self::Workbook);
        }
        if let Some((_, detail)) = UNREADABLE.iter().find(|(mark, _)| bytes.starts_with(mark)) {
            return refuse(detail);
        }
        let start = opening(bytes);
        // JSON behind a comment or a code fence is broken JSON, and no table.
        let is_remark = |line: &&str| ["//", "/*", "```"].iter().any(|mark| line.starts_with(mark));
        let mut lines = start.lines().map(str::trim).filter(|line| !line.is_empty());
        let line = lines.find(|line| !is_remark(line)).unwrap_or_default();
        match (line.chars().next(), extension) {
            (None, "json") if start.is_empty() => refuse("the JSON file is empty"),
            (None, "xlsx" | "xlsm") if start.is_empty() => refuse("the workbook file is empty"),
            (Some('{' | '['), "csv" | "tsv")
                if !line.contains('"') && read_json(bytes).is_err() =>
            {
                Ok(Self::Delimited)
            }
            (Some('{' | '['), _) => Ok(Self::Json),
            (Some('<'), _) if line.contains('>') => {
                refuse("this is XML or a web page; data must be JSON, CSV or .xlsx")
            }
            (_, "json") => Ok(Self::Json),
            (_, "xlsx" | "xlsm") if !start.contains([',', ';', '\t']) || start.contains('\0') => {
                refuse("the workbook is damaged: it does not start as an .xlsx file does")
            }
            _ => Ok(Self::Delimited),
        }
    }
}
