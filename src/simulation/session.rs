//! Plays one strategy against one world. The solver gets the problem and its own answers, no more.

use std::time::Duration;

use cpu_time::ThreadTime;
use serde::{Deserialize, Serialize};

use super::Failure;
use super::world::World;
use crate::engine::{Limits, Progress, Solver, Strategy, Verdict};
use crate::model::Problem;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Session {
    pub status: Status,
    pub cost: f64,
    pub questions: u64,
    pub nodes: u64,
    pub checks: u64,
    /// Processor time in the solver, from compiling the problem to the verdict.
    pub seconds: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Status {
    Solved,
    Unsolvable,
    Inconclusive,
}

/// Fails if the solver does, or if its solution is false in this world.
pub fn play(
    problem: &Problem,
    strategy: &Strategy,
    limits: &Limits,
    world: &World,
) -> Result<Session, Failure> {
    let (mut cost, mut questions, mut time) = (0.0, 0, Duration::ZERO);
    let mut resumed = ThreadTime::try_now()?;
    let mut solver = Solver::new(problem.clone(), strategy.clone())?;
    solver.set_limits(limits.clone());
    let verdict = loop {
        let progress = solver.advance(u64::MAX);
        time += resumed.try_elapsed()?;
        match progress {
            Progress::Working => resumed = ThreadTime::try_now()?,
            Progress::Ask(query) => {
                let answer = world.answer(&query.question, &query.cost)?;
                (cost, questions) = (cost + answer.cost, questions + 1);
                resumed = ThreadTime::try_now()?;
                solver.tell(answer.fact)?;
            }
            Progress::Done(verdict) => break verdict,
            Progress::Failed(reason) => return Err(reason.into()),
        }
    };
    let status = match verdict {
        Verdict::Solved { solution, .. } => match world.broken_constraint(&solution) {
            Some(at) => return Err(format!("its solution breaks /constraints/{at}").into()),
            None => Status::Solved,
        },
        Verdict::Unsolvable { .. } => Status::Unsolvable,
        Verdict::Inconclusive { .. } => Status::Inconclusive,
    };
    let (stats, seconds) = (solver.stats(), time.as_secs_f64());
    Ok(Session { status, cost, questions, nodes: stats.nodes, checks: stats.checks, seconds })
}
