//! `askless validate`: every mistake in a problem, without solving it.

use std::path::PathBuf;

use clap::Args;

use super::data::DataFiles;
use super::input::{in_file, read_problem_file};
use super::{Failure, terminal};
use crate::service::LiveSession;

#[derive(Args)]
pub(super) struct Options {
    /// Any file that `solve` reads; - is standard input
    file: PathBuf,

    #[command(flatten)]
    data: DataFiles,
}

pub(super) fn run(Options { file, data }: Options) -> Result<(), Failure> {
    let request = data.session_from(read_problem_file(&file)?.problem, &file)?;
    let everything = request.problem.cost_of_everything();
    LiveSession::start(request).map_err(in_file(&file))?;
    Ok(terminal::print(&match everything {
        Some(cost) => format!("Valid. Asking everything would cost {cost}."),
        None => "Valid.".into(),
    })?)
}
