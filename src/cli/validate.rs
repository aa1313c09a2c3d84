//! `askless validate`: every mistake in a problem, without solving it.

use std::path::PathBuf;

use clap::Args;

use super::input::{in_file, read_problem_file};
use super::{Failure, terminal};
use crate::service::{LiveSession, NewSession};

#[derive(Args)]
pub(super) struct Options {
    /// Any file that `solve` reads; - is standard input
    file: PathBuf,
}

pub(super) fn run(Options { file }: Options) -> Result<(), Failure> {
    let request = NewSession::read(&read_problem_file(&file)?.problem).map_err(in_file(&file))?;
    let everything = request.problem.cost_of_everything();
    LiveSession::start(request).map_err(in_file(&file))?;
    Ok(terminal::print(&match everything {
        Some(cost) => format!("Valid. Asking everything would cost {cost}."),
        None => "Valid.".into(),
    })?)
}
