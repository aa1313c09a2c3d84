//! `askless solve`: one session in the terminal, under the service's rules but with no store.

mod memory_file;
mod outputs;
mod person;
mod report;

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use cpu_time::ThreadTime;
use serde_json::{Value as Json, json};

use self::memory_file::MemoryFile;
use self::outputs::Destination;
use self::report::Extras;
use super::aim::{Aim, number_or_text};
use super::data::DataFiles;
use super::input::{in_file, parse_strategy, read_facts_file, read_problem_file};
use super::{Failure, terminal};
use crate::engine::Strategy;
use crate::formats::Conversion;
use crate::model::Number;
use crate::model::reader::read;
use crate::service::{
    AllowanceChange, LiveSession, NewSession, QueryRecord, ServiceError, SessionStatus,
};
use crate::simulation::AnswerFile;

#[derive(Args)]
pub(super) struct Options {
    /// A problem, perhaps with settings as for POST /v1/sessions, or an XCSP3 or wcsp file; - is standard input
    file: PathBuf,

    /// Take the answers from this list of facts instead of asking
    #[arg(long, value_name = "FILE")]
    answers: Option<PathBuf>,

    /// What to do about a question that the answers file does not cover
    #[arg(long, value_name = "ACTION", default_value = "stop", requires = "answers")]
    if_missing: IfMissing,

    /// A strategy's name, or a JSON object with its name and settings [default: auto]
    #[arg(long, value_parser = parse_strategy)]
    strategy: Option<(Strategy, Json)>,

    /// The most to spend on questions
    #[arg(long, value_name = "COST", value_parser = parse_cost, allow_negative_numbers = true)]
    budget: Option<Number>,

    /// The most questions to ask [default: 10000]
    #[arg(long, value_name = "COUNT")]
    max_questions: Option<u64>,

    /// The most steps to search for
    #[arg(long, value_name = "COUNT")]
    max_steps: Option<u64>,

    /// The most time to compute for, waiting for answers apart
    #[arg(long, visible_alias = "time-limit", value_name = "SECONDS")]
    #[arg(value_parser = parse_time_limit, allow_negative_numbers = true)]
    time_limit_seconds: Option<Number>,

    #[command(flatten)]
    aim: Aim,

    /// Learn from the runs kept in this file, share their fresh answers, and add this run to it
    #[arg(long, value_name = "FILE")]
    memory: Option<PathBuf>,

    /// First add the past cases in this JSON or CSV file to the memory; may be repeated
    #[arg(long = "history", value_name = "FILE", requires = "memory")]
    histories: Vec<PathBuf>,

    /// Print the session and its facts as JSON
    #[arg(long)]
    json: bool,

    /// Write the problem's output of this name as .json, .csv, .xlsx or .ics; may be repeated
    #[arg(long = "output", value_name = "FILE")]
    outputs: Vec<PathBuf>,

    #[command(flatten)]
    data: DataFiles,
}

#[derive(Clone, Copy, ValueEnum)]
enum IfMissing {
    /// Stop with an error that names the question
    Stop,
    /// Answer that it cannot be found out
    Unavailable,
    /// Ask in the terminal
    Ask,
}

fn parse_cost(text: &str) -> Result<Number, Failure> {
    Ok(read(&number_or_text(text), |node| node.cost())?)
}

fn parse_time_limit(text: &str) -> Result<Number, Failure> {
    Ok(read(&number_or_text(text), |node| AllowanceChange::read_time_limit(&node))?)
}

pub(super) fn run(options: Options) -> Result<(), Failure> {
    let Conversion { problem, objective, .. } = read_problem_file(&options.file)?;
    let request = read_request(problem, &options)?;
    let problem = request.problem.clone();
    let destinations = options.outputs.iter().map(|path| Destination::new(path, &problem));
    let destinations: Vec<_> = destinations.collect::<Result<_, _>>()?;
    let answers = match &options.answers {
        Some(path) => Some(
            AnswerFile::read(&read_facts_file(path)?, &request.problem).map_err(in_file(path))?,
        ),
        None => None,
    };
    let started = ThreadTime::try_now()?;
    let records = request.memory.as_ref().is_none_or(|it| it.records);
    let mut session = LiveSession::start(request).map_err(in_file(&options.file))?;
    let memory = options
        .memory
        .as_ref()
        .map(|path| MemoryFile::open(path, &options.histories, records, &mut session));
    let mut memory = memory.transpose()?;
    let played = play(&mut session, answers.as_ref(), memory.as_mut(), &options);
    // What was paid for is kept even if the run broke off.
    let saved = memory.map_or(Ok(()), MemoryFile::close);
    played?;

    let found = session.record().findings.warnings.iter();
    found.filter(|warning| !problem.warnings().contains(warning)).for_each(terminal::warn);
    if session.record().status == SessionStatus::Failed {
        return Err(session.record().findings.failure().unwrap_or_default().into());
    }
    let extras = Extras::new(&session, objective.as_ref(), started.try_elapsed()?);
    let text = if options.json {
        report::as_json(&session, extras)?
    } else {
        report::in_words(&session, &problem, &extras)
    };
    terminal::print(&text)?;
    destinations.iter().try_for_each(|destination| destination.write(&mut session)).and(saved)
}

fn play(
    session: &mut LiveSession,
    answers: Option<&AnswerFile>,
    mut memory: Option<&mut MemoryFile>,
    options: &Options,
) -> Result<(), Failure> {
    while session.record().status.is_active() {
        session.compute_slice();
        if let (Some(commit), Some(memory)) = (session.take_commit()?, &mut memory) {
            memory.note(commit.changes);
        }
        if let Some(query) = session.pending().first().cloned() {
            match answers {
                Some(answers) => answer_from_file(session, query, answers, options)?,
                None => answer_in_person(session, query)?,
            }
        }
    }
    Ok(())
}

/// The file's settings, with those on the command line over them.
fn read_request(document: Json, options: &Options) -> Result<NewSession, Failure> {
    let mut request = options.data.session_from(document, &options.file)?;
    if request.facts_from.is_some() {
        return Err(in_file(&options.file)("`facts_from` needs a server; use --answers here"));
    }
    if request.memory.is_some() && options.memory.is_none() {
        return Err(in_file(&options.file)(
            "`memory` names one on a server; give a file to --memory here",
        ));
    }
    if let Some(strategy) = options.strategy.clone() {
        (request.strategy, request.strategy_json) = strategy;
    }
    let change = AllowanceChange {
        budget: options.budget.clone().map(Some),
        max_questions: options.max_questions,
        max_steps: options.max_steps,
        time_limit_seconds: options.time_limit_seconds.clone().map(Some),
        tolerance: options.aim.tolerance().map(Some),
        question_weight: options.aim.question_weight.clone().map(Some),
    };
    request.allowance = change.applied_to(&request.allowance);
    Ok(request)
}

fn answer_from_file(
    session: &mut LiveSession,
    query: QueryRecord,
    answers: &AnswerFile,
    options: &Options,
) -> Result<(), Failure> {
    let question = serde_json::to_string(&query.question)?;
    let answer = match (answers.answer(&query.question), options.if_missing) {
        (Some(answer), _) => answer,
        (None, IfMissing::Unavailable) => json!({"unavailable": true}),
        (None, IfMissing::Ask) => return answer_in_person(session, query),
        (None, IfMissing::Stop) => {
            return Err(format!(
                "the answers file does not cover {question}; add it, or see --if-missing"
            )
            .into());
        }
    };
    let refused = |error| format!("the file's answer to {question} was refused: {error}").into();
    session.answer(query, &answer).map_err(refused)
}

fn answer_in_person(session: &mut LiveSession, query: QueryRecord) -> Result<(), Failure> {
    loop {
        match session.answer(query.clone(), &person::ask(&query)?) {
            Err(ServiceError::Invalid(invalid)) => {
                for mistake in invalid.mistakes {
                    terminal::say(&format!("  That does not fit: {}", mistake.detail));
                }
            }
            Err(ServiceError::Conflict(detail) | ServiceError::Contradiction(detail)) => {
                terminal::say(&format!("  That cannot be: {detail}"));
            }
            outcome => return Ok(outcome?),
        }
    }
}
