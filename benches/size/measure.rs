//! Plays an instance to its verdict, with a stopwatch.

use std::collections::HashSet;
use std::error::Error;
use std::time::Instant;

use askless::{Limits, Problem, Progress, Query, Solver, Strategy, Verdict};
use cpu_time::ProcessTime;
use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::instances::{Instance, calendar_of};

pub type Fallible<T> = Result<T, Box<dyn Error>>;

const BASIC_STEPS: u64 = 300_000_000;

/// One wait for a question or the verdict, in milliseconds.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Wait {
    pub cpu: f64,
    pub wall: f64,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Run {
    /// The first includes reading the problem, and each later one taking in an answer.
    pub waits: Vec<Wait>,
    pub cost: f64,
    pub is_solved: bool,
    pub peak_megabytes: Option<f64>,
}

fn timed<T>(waits: &mut Vec<Wait>, work: impl FnOnce() -> T) -> T {
    let (cpu, wall) = (ProcessTime::now(), Instant::now());
    let result = work();
    let [cpu, wall] = [cpu.elapsed(), wall.elapsed()].map(|time| time.as_secs_f64() * 1e3);
    waits.push(Wait { cpu, wall });
    result
}

fn play(
    instance: &Instance,
    strategy: &str,
    max_steps: Option<u64>,
    mut charge: impl FnMut(&Query) -> f64,
) -> Fallible<Run> {
    let mut run = Run::default();
    let (mut solver, mut progress) = timed(&mut run.waits, || -> Fallible<_> {
        let strategy = Strategy::from_json(&json!(strategy))?;
        let mut solver = Solver::new(Problem::from_json(&instance.problem)?, strategy)?;
        solver.set_limits(Limits::default().max_steps(max_steps));
        let progress = solver.advance(u64::MAX);
        Ok((solver, progress))
    })?;
    while let Progress::Ask(query) = progress {
        run.cost += charge(&query);
        let answer = instance.answer(&query.question);
        progress = timed(&mut run.waits, || -> Fallible<_> {
            solver.tell(query.question.read_answer(&answer)?.fact)?;
            Ok(solver.advance(u64::MAX))
        })?;
    }
    run.is_solved = matches!(progress, Progress::Done(Verdict::Solved { .. }));
    run.peak_megabytes = peak_megabytes();
    Ok(run)
}

pub fn auto(instance: &Instance) -> Fallible<Run> {
    play(instance, "auto", None, |query| query.cost.to_f64())
}

pub fn basic(instance: &Instance) -> Fallible<Run> {
    play(instance, "basic", Some(BASIC_STEPS), |query| query.cost.to_f64())
}

/// `basic` takes no groups, so it asks cell by cell and pays for each calendar that it opens.
pub fn basic_by_calendar(meetings: &Instance) -> Fallible<Run> {
    let mut opened = HashSet::new();
    play(meetings, "basic", Some(BASIC_STEPS), |query| {
        let calendars = query.question.members().iter().map(calendar_of);
        calendars.filter_map(|(name, cost)| opened.insert(name).then_some(cost)).sum()
    })
}

/// Only Linux says.
fn peak_megabytes() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(line.split_whitespace().next()?.parse::<f64>().ok()? * 1024.0 / 1e6)
}
