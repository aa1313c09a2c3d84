//! `--data`: files that take the place of a problem's sample data.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use clap::Args;
use serde_json::{Map, Value as Json};

use super::input::{in_file, read_bytes};
use super::{Failure, terminal};
use crate::service::NewSession;
use crate::tables::{self, Guide, Reading};

#[derive(Args)]
#[command(next_help_heading = "Data")]
pub(super) struct DataFiles {
    /// A JSON object, a CSV file that becomes the list named after it, or an XLSX workbook with a list for each sheet; may be repeated
    #[arg(long = "data", value_name = "FILE")]
    files: Vec<PathBuf>,

    #[command(flatten)]
    options: tables::Options,
}

impl DataFiles {
    /// Puts the files' keys in the `data` of a session's body. A bare problem is given a body.
    fn add_to(&self, document: Json) -> Result<Json, Failure> {
        if self.files.is_empty() {
            return Ok(document);
        }
        let mut body = match document {
            Json::Object(body) if body.contains_key("problem") => body,
            problem => Map::from_iter([("problem".into(), problem)]),
        };
        let guide = Guide::of(&body["problem"]);
        let Json::Object(data) = body.entry("data").or_insert(Map::new().into()) else {
            return Err("the `data` beside the problem must be an object".into());
        };
        let mut origins = HashMap::new();
        for path in &self.files {
            for (key, value) in self.read(path, &guide)? {
                if let Some(earlier) = origins.insert(key.clone(), path) {
                    let earlier = earlier.display();
                    return Err(in_file(path)(format!(
                        "`{key}` is also in {earlier}; give it once"
                    )));
                }
                data.insert(key, value);
            }
        }
        Ok(body.into())
    }

    /// Reads a problem file's document with the data files in it. Mistakes point into that file.
    pub(super) fn session_from(&self, document: Json, file: &Path) -> Result<NewSession, Failure> {
        let is_bare = document.get("problem").is_none();
        let mut request = NewSession::read(&self.add_to(document)?).map_err(|mut invalid| {
            for mistake in invalid.mistakes.iter_mut().filter(|_| is_bare) {
                mistake.pointer =
                    mistake.pointer.strip_prefix("/problem").unwrap_or(&mistake.pointer).into();
            }
            in_file(file)(invalid)
        })?;
        if is_bare {
            request.pointer = "";
        }
        request.problem.warnings().iter().for_each(terminal::warn);
        Ok(request)
    }

    fn read(&self, path: &Path, guide: &Guide) -> Result<Map<String, Json>, Failure> {
        let mut options = self.options.clone();
        options.name =
            path.file_name().filter(|name| *name != "-").map(|name| name.display().to_string());
        let Reading { data, warnings } =
            tables::read(&read_bytes(path)?, &options, guide).map_err(in_file(path))?;
        for warning in warnings {
            terminal::say(&format!("warning: {}: {}", path.display(), warning.detail));
        }
        Ok(data)
    }
}
