//! `--output`: a problem's outputs, written to files.

use std::path::{Path, PathBuf};

use crate::cli::Failure;
use crate::cli::input::in_file;
use crate::model::Problem;
use crate::service::LiveSession;
use crate::tables::Format;

pub(super) struct Destination {
    path: PathBuf,
    name: String,
    format: Format,
}

impl Destination {
    /// It is checked before solving, so that no answer is paid for in vain.
    pub(super) fn new(path: &Path, problem: &Problem) -> Result<Self, Failure> {
        let refuse = |cause: &str| in_file(path)(cause.to_owned());
        let extension = path.extension().and_then(|extension| extension.to_str());
        let format = extension.and_then(Format::from_extension);
        let format =
            format.ok_or_else(|| refuse("an output ends in .json, .csv, .xlsx or .ics"))?;
        let names: Vec<&str> = problem.output_names().collect();
        let name = match (
            &names[..],
            names.iter().find(|name| path.file_stem().is_some_and(|stem| stem == **name)),
        ) {
            ([only], _) | (_, Some(only)) => only,
            ([], _) => return Err(refuse("the problem has no `outputs`")),
            _ => {
                return Err(refuse(&format!(
                    "name the file after one of the outputs: `{}`",
                    names.join("`, `")
                )));
            }
        };
        if path.is_dir() || path.parent().is_some_and(|folder| folder != "" && !folder.is_dir()) {
            return Err(refuse("this is no file in a folder that exists"));
        }
        Ok(Self { path: path.into(), name: (*name).into(), format })
    }

    pub(super) fn write(&self, session: &mut LiveSession) -> Result<(), Failure> {
        let bytes = session.output(&self.name, self.format).map_err(in_file(&self.path))?;
        std::fs::write(&self.path, bytes).map_err(in_file(&self.path))
    }
}
