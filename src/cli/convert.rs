//! `askless convert`: another solver's file as a problem.

use std::path::PathBuf;

use clap::Args;

use super::input::{in_file, read_problem_file};
use super::{Failure, terminal};
use crate::model::Problem;

#[derive(Args)]
pub(super) struct Options {
    /// An XCSP3 or wcsp file; - is standard input
    file: PathBuf,
}

pub(super) fn run(Options { file }: Options) -> Result<(), Failure> {
    let conversion = read_problem_file(&file)?;
    Problem::from_json(&conversion.problem).map_err(in_file(&file))?;
    conversion.notes.iter().for_each(|note| terminal::say(&format!("note: {note}")));
    Ok(terminal::print(&terminal::an_entry_a_line(&conversion.problem))?)
}
