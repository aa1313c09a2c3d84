//! Solves again with only some constraints and facts.

use std::collections::HashSet;
use std::task::{Poll, ready};

use super::ground::{Ground, narrowed};
use crate::engine::candidate::{Finder, Sought};
use crate::engine::compile::Network;
use crate::engine::context::Situation;
use crate::engine::effort::Effort;
use crate::model::facts::Facts;

/// The steps for one explanation, with more for each fact, since each may need a trial.
const BASE_STEPS: u64 = 200_000_000;
const STEPS_A_FACT: u64 = 1_000_000;
const MAX_STEPS: u64 = 4_000_000_000;
/// One trial may take this share of them.
const TRIALS: u64 = 4;
/// For taking a fact or a constraint into a trial.
pub const STEPS_TO_COPY: usize = 64;

/// Runs one trial after another, within a limit on the steps of each and of all.
pub struct Trials {
    pub steps_left: u64,
    trial_steps: u64,
    current: Option<Box<Trial>>,
}

struct Trial {
    situation: Situation,
    network: Network,
    finder: Finder,
}

pub enum Finding {
    /// With the constraints that the refutation may have rested on.
    NoSolution(HashSet<usize>),
    /// With the steps that it took.
    Solution(Vec<u64>, u64),
    TooHard,
}

impl Trials {
    pub fn new(facts: &Facts) -> Self {
        let steps_left = (BASE_STEPS + STEPS_A_FACT * facts.ledger().len() as u64).min(MAX_STEPS);
        Self { steps_left, trial_steps: steps_left / TRIALS, current: None }
    }

    /// Whether the steps are spent, and no trial is under way.
    pub fn are_over(&self) -> bool {
        self.steps_left == 0 && self.current.is_none()
    }

    /// Starts a trial of these grounds, or goes on with it.
    pub fn poll<'a>(
        &mut self,
        all: &Facts,
        grounds: impl IntoIterator<Item = &'a Ground>,
        payer: &mut Effort,
    ) -> Poll<Finding> {
        ready!(payer.proceed());
        let trial = self.current.get_or_insert_with(|| Box::new(Trial::new(all, grounds)));
        let finding = ready!(trial.poll(payer, self.trial_steps));
        self.steps_left = self.steps_left.saturating_sub(trial.situation.effort.steps);
        self.current = None;
        Poll::Ready(finding)
    }
}

impl Trial {
    fn new<'a>(all: &Facts, grounds: impl IntoIterator<Item = &'a Ground>) -> Self {
        let (facts, kept) = narrowed(all, grounds);
        let mut situation = Situation::new(facts);
        let size = situation.known.problem().conjuncts.len()
            + situation.known.problem().families.len()
            + situation.known.variable_count();
        situation.effort.spend(STEPS_TO_COPY * (kept.len() + size));
        let finder = Finder::new(&situation.known, Sought::Possible, |_| true);
        Self { situation, network: Network::default(), finder }
    }

    fn poll(&mut self, payer: &mut Effort, max_steps: u64) -> Poll<Finding> {
        let before = self.situation.effort.steps;
        let fuel = payer.pause_at - payer.steps;
        self.situation.effort.pause_at = before.saturating_add(fuel).min(max_steps);
        // The range of a preference depends on what `knowledge` leaves to its unknowns.
        let has_objective = self.situation.known.problem().objective.is_some();
        let is_ready = !has_objective || self.situation.apply_knowledge().is_ready();
        let found = if is_ready {
            self.finder.poll(&mut self.situation, &mut self.network)
        } else {
            Poll::Pending
        };
        payer.steps += self.situation.effort.steps - before;
        Poll::Ready(match found {
            _ if self.situation.is_too_big() => Finding::TooHard,
            Poll::Pending if self.situation.effort.steps >= max_steps => Finding::TooHard,
            Poll::Pending => return Poll::Pending,
            Poll::Ready(Some(candidate)) => {
                Finding::Solution(candidate.assignment, self.situation.effort.steps)
            }
            Poll::Ready(None) => {
                Finding::NoSolution(self.network.active_conjuncts().map(|it| it.origin).collect())
            }
        })
    }
}
