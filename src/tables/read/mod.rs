//! Reads a data file.
//!
//! A CSV file or a sheet first becomes a grid of cells. Then its header is found, rows that are not
//! data are dropped, and each column is given one type.

mod archive;
mod body;
mod column;
mod convention;
mod dates;
mod decode;
mod delimited;
mod fields;
mod grid;
mod guide;
mod header;
mod history;
mod kind;
mod lists;
mod names;
mod numbers;
mod options;
mod report;
mod sheet;
mod table;
#[cfg(test)]
mod tests;
mod workbook;

use serde::Serialize;
use serde_json::Map;
use utoipa::ToSchema;

pub use archive::unpacked_bytes;
pub use guide::Guide;
pub use history::{CsvOptions, read as read_history};
pub use options::Options;

use crate::model::{Invalid, Json, ReadError, Warning, read_json};
use grid::Budget;
use kind::Kind;
use report::Report;

/// What a file holds.
#[derive(Debug, Serialize, ToSchema)]
#[schema(as = Data)]
pub struct Reading {
    /// Ready to be the `data` of a problem or of a session.
    #[schema(value_type = BTreeMap<String, Value>)]
    pub data: Map<String, Json>,
    /// What was skipped or assumed. Each pointer leads into this reply.
    pub warnings: Vec<Warning>,
}

/// Reads JSON, CSV or an XLSX workbook, which it tells apart by their content.
pub fn read(bytes: &[u8], options: &Options, guide: &Guide) -> Result<Reading, ReadError> {
    let (stem, extension) = names::split_extension(options.name.as_deref().unwrap_or_default());
    let name = (!stem.trim().is_empty()).then(|| guide.list_name(stem));
    let mut reader =
        Reader { options, guide, budget: Budget::default(), report: Report::default() };
    let data = match Kind::of(bytes, &extension).map_err(ReadError::Invalid)? {
        Kind::Json => from_json(read_json(bytes)?, name),
        Kind::Delimited => reader.delimited(bytes, name),
        Kind::Workbook => workbook::read(bytes, name, &mut reader),
    };
    Ok(Reading { data: data.map_err(ReadError::Invalid)?, warnings: reader.report.into_warnings() })
}

/// What the tables of one file share.
struct Reader<'a> {
    options: &'a Options,
    guide: &'a Guide,
    budget: Budget,
    report: Report,
}

impl Reader<'_> {
    fn delimited(
        &mut self,
        bytes: &[u8],
        name: Option<String>,
    ) -> Result<Map<String, Json>, Invalid> {
        let name = required(name)?;
        self.report.begin(&name, None);
        let text = decode::decode(bytes, self.options.encoding, &mut self.report)?;
        let grid = delimited::read(&text, self.options.separator, &mut self.budget)?;
        let list = table::read(grid, &name, self)?;
        Ok(Map::from_iter([(name, list)]))
    }
}

fn from_json(json: Json, name: Option<String>) -> Result<Map<String, Json>, Invalid> {
    match json {
        Json::Object(data) => Ok(data),
        Json::Array(_) => Ok(Map::from_iter([(required(name)?, json)])),
        _ => Err(Invalid::at("", "JSON data must be an object or a list")),
    }
}

fn required(name: Option<String>) -> Result<String, Invalid> {
    name.ok_or_else(|| {
        Invalid::at("", "the file is one list, which needs a `name` such as `people`")
    })
}
