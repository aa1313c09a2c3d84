//! `askless compare`: strategies on the same problems, as a table, as JSON or as a chart.

mod chart;
mod curves;
mod table;

use std::fs;
use std::ops::Range;
use std::path::PathBuf;

use clap::{Args, value_parser};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use serde::Deserialize;
use serde_json::{Value as Json, json};

use super::aim::Aim;
use super::families::{Changes, FromFile, MAX_PROBLEMS, MAX_SEED};
use super::input::{
    in_file, parse_strategy, read_bytes, read_facts_file, read_file, read_problem_file,
};
use super::{Failure, terminal};
use crate::engine::{Limits, Solver, Strategy};
use crate::model::Problem;
use crate::simulation::AnswerFile;
use crate::simulation::comparison::{Results, Settings, Subject};
use crate::simulation::families::NAMES_IN_BRIEF;
use crate::simulation::learning_curve::Curve;
use crate::simulation::summary::Report;
use crate::tables::{CsvOptions, read_history};

#[derive(Args)]
pub(super) struct Options {
    #[arg(value_name = "FAMILY", required_unless_present_any = ["file", "from"], help = NAMES_IN_BRIEF)]
    families: Vec<String>,

    /// Your own problem, in worlds drawn from its probabilities
    #[arg(long, conflicts_with_all = ["families", "Changes", "from"])]
    file: Option<PathBuf>,

    /// What is the same in all its worlds, as for `solve`. Open variables need this
    #[arg(long, value_name = "FILE", requires = "file", conflicts_with = "families")]
    answers: Option<PathBuf>,

    /// Its real worlds, as a history in JSON or CSV. Each seed is a row, counted from 0
    #[arg(long, value_name = "FILE", requires = "file", conflicts_with = "families")]
    worlds: Option<PathBuf>,

    /// Draw the learning curve instead: what auto pays as a memory sees more sessions
    #[arg(long, conflicts_with_all = ["strategies", "baseline", "max_pending", "with"])]
    memory: bool,

    /// A strategy's name, or a JSON object with its name and settings; repeat for more
    #[arg(long = "strategy", short, value_name = "STRATEGY", value_parser = parse_strategy)]
    strategies: Vec<(Strategy, Json)>,

    /// The strategy that ratios are taken to [default: ecb, fo_search or the first]
    #[arg(long, value_name = "STRATEGY")]
    baseline: Option<String>,

    /// How many problems of each family, or worlds of your own
    #[arg(long, value_name = "COUNT", default_value_t = 100, value_parser = value_parser!(u64).range(1..=MAX_PROBLEMS))]
    problems: u64,

    /// The first problem's seed; the others count up from it
    #[arg(long, default_value_t = 0, value_parser = value_parser!(u64).range(..=MAX_SEED))]
    seed: u64,

    /// The most steps that one session may search for
    #[arg(long, value_name = "COUNT")]
    max_steps: Option<u64>,

    /// Also run auto with this many questions out at once, and count its rounds of waiting; repeat for more
    #[arg(long, value_name = "COUNT", value_parser = value_parser!(u16).range(2..=100))]
    max_pending: Vec<u16>,

    #[command(flatten)]
    aim: Aim,

    /// Do not work out the clairvoyant floor
    #[arg(long)]
    no_floor: bool,

    /// Add the other strategies of an earlier --json report on the same problems; repeat for more
    #[arg(long, value_name = "FILE")]
    with: Vec<PathBuf>,

    /// How many problems to work on at once [default: one for each core]
    #[arg(long, value_name = "COUNT", value_parser = value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,

    /// Print the report as JSON, with every session's figures
    #[arg(long)]
    json: bool,

    /// Also draw the costs in this SVG file
    #[arg(long, value_name = "FILE")]
    chart: Option<PathBuf>,

    #[command(flatten)]
    changes: Changes,

    #[command(flatten)]
    from: FromFile,
}

pub(super) fn run(options: Options) -> Result<(), Failure> {
    let settings = Settings {
        seeds: options.seed..options.seed + options.problems,
        limits: Limits { max_steps: options.max_steps, ..Limits::default() },
        finds_floor: !options.no_floor,
        widths: options.max_pending.iter().copied().map(usize::from).collect(),
        tolerance: options.aim.tolerance(),
        question_weight: options.aim.question_weight.clone(),
    };
    let subjects = read_subjects(&options)?;
    if options.memory {
        return draw_curves(&subjects, &settings, &options);
    }
    let mut earlier = Vec::new();

    for path in &options.with {
        let report = read_file(path)?;
        earlier.extend(read_earlier(report, &subjects, &settings.seeds).map_err(in_file(path))?);
    }
    if let Some(baseline) = &options.baseline {
        subjects
            .iter()
            .try_for_each(|subject| check_baseline(baseline, subject, &earlier, options.seed))?;
    }

    let mut results = run_all(&subjects, &settings, options.threads)?;
    for Results { heading, trials } in &mut results {
        for trial in trials {
            let seed = trial.seed;
            earlier
                .iter()
                .rev()
                .filter_map(|old| old.trial_of(heading, seed))
                .for_each(|old| trial.inherit(old));
        }
    }
    let report = Report::new(results, options.baseline.as_deref());
    terminal::print(&if options.json {
        serde_json::to_string(&report)?
    } else {
        table::write(&report)
    })?;
    match &options.chart {
        Some(path) => fs::write(path, chart::draw(&report)).map_err(in_file(path)),
        None => Ok(()),
    }
}

fn draw_curves(
    subjects: &[Subject],
    settings: &Settings,
    options: &Options,
) -> Result<(), Failure> {
    let bar = progress_bar(subjects, settings)?;
    let curves = subjects.iter().map(|subject| Curve::new(subject, settings, || bar.inc(1)));
    let curves: Vec<_> = curves.collect::<Result<_, _>>()?;
    drop(bar);
    terminal::print(&if options.json {
        json!({"curves": curves}).to_string()
    } else {
        curves::write(&curves)
    })?;
    options
        .chart
        .iter()
        .try_for_each(|path| fs::write(path, curves::draw(&curves)).map_err(in_file(path)))
}

fn progress_bar(subjects: &[Subject], settings: &Settings) -> Result<ProgressBar, Failure> {
    let bar = ProgressBar::new(subjects.len() as u64 * (settings.seeds.end - settings.seeds.start));
    let style = ProgressStyle::with_template("{msg} {wide_bar} {pos}/{len} {elapsed}")?;
    Ok(bar.with_style(style).with_finish(ProgressFinish::AndClear))
}

fn read_subjects(options: &Options) -> Result<Vec<Subject>, Failure> {
    let mut chosen: Vec<Json> = options.strategies.iter().map(|(_, json)| json.clone()).collect();
    let Some(path) = &options.file else {
        if let Some(file) = options
            .families
            .iter()
            .find(|name| [".json", ".xml", ".wcsp"].iter().any(|ending| name.ends_with(ending)))
        {
            return Err(format!("to compare on a problem of your own, write --file {file}").into());
        }
        let rows = [options.changes.applied_to(&options.families)?, options.from.rows()?].concat();
        return rows.into_iter().map(|row| Subject::generated(row, &chosen)).collect();
    };
    let document = read_problem_file(path)?.problem;
    let problem = Problem::from_json(&document).map_err(in_file(path))?;
    let (answers, file) = match &options.answers {
        Some(path) => {
            let answers = read_facts_file(path)?;
            let file = AnswerFile::read(&answers, &problem).map_err(in_file(path))?;
            (answers, file)
        }
        None => match problem.variables.iter().find(|variable| variable.open.is_some()) {
            Some(open) => {
                return Err(in_file(path)(format!(
                    "`{}` is open, so list its values in a file for --answers",
                    open.element
                )));
            }
            None => (Json::Null, AnswerFile::read(&json!([]), &problem)?),
        },
    };
    if chosen.is_empty() {
        let takes_it = |name: &Json| {
            Strategy::from_json(name).and_then(|each| Solver::new(problem.clone(), each)).is_ok()
        };
        chosen.extend(["basic", "ecb", "fo_search"].map(Json::from).into_iter().filter(takes_it));
        chosen.push(json!("auto"));
    }
    let contents = format!("{document}{answers}");
    let mut subject =
        Subject::given(path.display().to_string(), problem, file, &contents, &chosen)?;
    if let Some(path) = &options.worlds {
        let history =
            read_history(&read_bytes(path)?, &CsvOptions::default()).map_err(in_file(path))?;
        if (history.rows.len() as u64) < options.seed + options.problems {
            return Err(in_file(path)(format!(
                "it has only {} rows; lower --problems or --seed",
                history.rows.len()
            )));
        }
        subject.replay(answers, history);
    }
    Ok(vec![subject])
}

/// Refuses a report that could not be paired with every trial of the subjects that it has.
fn read_earlier(
    report: Json,
    subjects: &[Subject],
    seeds: &Range<u64>,
) -> Result<Vec<Results>, Failure> {
    #[derive(Deserialize)]
    struct Saved {
        subjects: Vec<Results>,
    }
    let Saved { subjects: mut saved } = serde_json::from_value(report)
        .map_err(|error| format!("this is not a report from `compare --json`: {error}"))?;
    saved.retain(|old| {
        subjects.iter().any(|new| new.heading.fingerprint == old.heading.fingerprint)
    });
    for old in &saved {
        if let Some(seed) = seeds.clone().find(|seed| old.trial_of(&old.heading, *seed).is_none()) {
            return Err(format!("it lacks seed {seed} of {}", old.heading.name).into());
        }
    }
    if saved.is_empty() { Err("it is about other problems".into()) } else { Ok(saved) }
}

fn check_baseline(
    baseline: &str,
    subject: &Subject,
    earlier: &[Results],
    seed: u64,
) -> Result<(), Failure> {
    let inherited = earlier.iter().filter_map(|old| old.trial_of(&subject.heading, seed));
    let labels = subject.labels().chain(inherited.flat_map(|trial| trial.sessions.keys()));
    let labels: Vec<&str> = labels.map(String::as_str).collect();
    match labels.contains(&baseline) {
        true => Ok(()),
        false => {
            Err(format!("--baseline must be one of those compared: {}", labels.join(" ")).into())
        }
    }
}

fn run_all(
    subjects: &[Subject],
    settings: &Settings,
    threads: Option<u16>,
) -> Result<Vec<Results>, Failure> {
    let pool =
        rayon::ThreadPoolBuilder::new().num_threads(threads.map_or(0, usize::from)).build()?;
    let bar = progress_bar(subjects, settings)?;
    let run = |subject: &Subject| {
        bar.set_message(terminal::printable(&subject.heading.name));
        pool.install(|| subject.run(settings, || bar.inc(1)))
    };
    subjects.iter().map(run).collect()
}
