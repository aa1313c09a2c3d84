//! Plays one strategy against one world. The solver gets the problem and its own answers, no more.

use std::time::Duration;

use cpu_time::ThreadTime;
use serde::{Deserialize, Serialize};

use super::Failure;
use super::world::World;
use crate::engine::floor::PricedFact;
use crate::engine::{Limits, Optimality, Progress, Solver, Stats, Strategy, Verdict};
use crate::model::{Answer, Level, Memory, Number, Problem};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Session {
    pub status: Status,
    pub cost: f64,
    pub questions: u64,
    /// How often it waited, for all its pending questions to be answered.
    #[serde(default)]
    pub rounds: u64,
    pub nodes: u64,
    pub checks: u64,
    #[serde(default)]
    pub steps: u64,
    /// Processor time in the solver, from compiling the problem to the verdict.
    pub seconds: f64,
    /// With an objective: the levels given, the missing cells thought about, and the solution's true level.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub elicited: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub effort: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub level: Option<Level>,
    /// If it stopped before a proof: the level that its solution is sure to reach.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sure_level: Option<Level>,
    /// How much worse that level is than the best of all.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub regret: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Status {
    Solved,
    Unsolvable,
    Inconclusive,
}

impl Status {
    pub fn contradicts(self, other: Self) -> bool {
        self != other && ![self, other].contains(&Self::Inconclusive)
    }
}

/// Fails if the solver does, or if its solution is false in this world. A memory is learned from and added to.
pub fn play(
    problem: &Problem,
    strategy: &Strategy,
    limits: &Limits,
    world: &World,
    memory: Option<&mut Memory>,
) -> Result<Session, Failure> {
    let (mut cost, mut questions, mut rounds, mut time) = (0.0, 0, 0, Duration::ZERO);
    let mut resumed = ThreadTime::try_now()?;
    let mut solver = Solver::new(problem.clone(), strategy.clone())?;
    solver.set_limits(limits.clone());
    memory.iter().for_each(|memory| solver.learn_from(memory));
    let mut told = Vec::new();
    let verdict = loop {
        let progress = solver.advance(u64::MAX);
        time += resumed.try_elapsed()?;
        match progress {
            Progress::Working => resumed = ThreadTime::try_now()?,
            Progress::Ask(query) => {
                let asked = [&query].into_iter().chain(solver.companions());
                let answers = asked
                    .map(|query| world.answer(&query.question, &query.cost))
                    .collect::<Result<Vec<_>, _>>()?;
                (rounds, resumed) = (rounds + 1, ThreadTime::try_now()?);
                for answer in answers {
                    (cost, questions) = (cost + answer.cost, questions + 1);
                    if memory.is_some() {
                        told.push(Answer {
                            fact: answer.fact.clone(),
                            cost: Number::from_estimate(answer.cost, 6),
                        });
                    }
                    solver.tell(answer.fact)?;
                }
            }
            Progress::Done(verdict) => break verdict,
            Progress::Failed(reason) => return Err(reason.into()),
        }
    };
    memory.into_iter().for_each(|memory| memory.record(told.drain(..)));
    let (status, level) = match verdict {
        Verdict::Solved { solution, .. } => match world.broken_constraint(&solution) {
            Some(place) => return Err(format!("its solution breaks {place}").into()),
            None => {
                (Status::Solved, world.level(&solution).map(|it| solver.problem().goal.shown(it)))
            }
        },
        Verdict::Unsolvable { .. } => (Status::Unsolvable, None),
        Verdict::Inconclusive { .. } => (Status::Inconclusive, None),
    };
    let (Stats { nodes, checks, steps, elicited, effort, .. }, seconds) =
        (solver.stats(), time.as_secs_f64());
    let unproved =
        solver.standing().filter(|it| it.optimality.is_some_and(|it| it != Optimality::Proved));
    let sure_level = unproved.and_then(|standing| Some(standing.best?.objective_value));
    Ok(Session {
        status,
        cost,
        questions,
        rounds,
        nodes,
        checks,
        steps,
        seconds,
        elicited,
        effort,
        level,
        sure_level,
        regret: None,
    })
}

/// The best level of all, or the worst if there is no solution. `None` if that is not settled.
pub fn true_optimum(problem: &Problem, world: &World, answers: &[PricedFact]) -> Option<Level> {
    let mut solver = Solver::new(problem.clone(), Strategy::default()).ok()?;
    answers.iter().for_each(|answer| solver.recall(answer.fact.clone(), false));
    // A list that the answers leave out is empty, and is found to be so only by asking.
    let mut progress = solver.advance(u64::MAX);
    while let Progress::Ask(query) = &progress {
        solver.tell(world.answer(&query.question, &query.cost).ok()?.fact).ok()?;
        progress = solver.advance(u64::MAX);
    }
    match progress {
        Progress::Done(Verdict::Solved { .. } | Verdict::Unsolvable { .. }) => {
            Some(solver.standing()?.bound)
        }
        _ => None,
    }
}
