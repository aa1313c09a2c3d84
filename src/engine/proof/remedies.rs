//! Finds the smallest sets of constraints and facts without which a solution may exist.
//!
//! Such a set has a part of every core. So it tries a smallest set that has a part of each core found
//! so far. If the rest still has no solution, that gives another core (Reiter 1987).

use std::task::{Poll, ready};

use indexmap::IndexSet;

use super::core::Core;
use super::explanation::Remedy;
use super::ground::Ground;
use super::hitting_set;
use super::trial::{Finding, Trials};
use crate::engine::candidate::Shrinker;
use crate::engine::effort::Effort;
use crate::model::facts::Facts;

const MAX_REMEDIES: usize = 3;
/// Once there is one remedy, the others may take this many steps beyond twice what that did.
const FURTHER_STEPS: u64 = 20_000_000;

pub struct Remedies {
    trials: Trials,
    steps: u64,
    grounds: IndexSet<Ground>,
    /// The parts of each core that can be dropped, and the sets that are not to be tried again, as places in `grounds`.
    cores: Vec<Vec<usize>>,
    tried: Vec<Vec<usize>>,
    found: Vec<Remedy>,
    phase: Phase,
}

enum Phase {
    Choosing,
    Trying(Vec<usize>),
    Explaining(Box<Core>),
    /// Keeps back as much of the dropped facts as it can. It has all that the set leaves, and then its parts.
    Trimming(Vec<Ground>, Vec<Ground>, Shrinker<Ground>),
}

impl Remedies {
    pub fn new(facts: &Facts, core: &[Ground]) -> Self {
        let (trials, grounds) = (Trials::new(facts), Ground::all(facts).into_iter().collect());
        let mut remedies = Self {
            steps: trials.steps_left,
            trials,
            grounds,
            cores: Vec::new(),
            tried: Vec::new(),
            found: Vec::new(),
            phase: Phase::Choosing,
        };
        remedies.add_core(facts, core);
        remedies
    }

    /// Facts and constraints take turns, so that the remedies are of both kinds. A constraint on few
    /// variables is the easier to give up.
    fn add_core(&mut self, facts: &Facts, core: &[Ground]) {
        let mut breadth = vec![0; facts.problem().constraints.len()];
        for conjunct in facts.problem().conjuncts.iter().filter(|it| !it.is_link()) {
            breadth[conjunct.origin] += conjunct.variables.len();
        }
        let answers = core.iter().filter(|ground| matches!(ground, Ground::Facts(_)));
        let rules = core.iter().filter_map(|it| {
            if let Ground::Constraint(at) = it { Some((breadth[*at], it)) } else { None }
        });
        let mut rules: Vec<_> = rules.collect();
        rules.sort_unstable();
        let mut turns: Vec<_> =
            answers.enumerate().chain(rules.into_iter().map(|it| it.1).enumerate()).collect();
        turns.sort_by_key(|(turn, _)| *turn);
        self.cores.push(
            turns.into_iter().filter_map(|(_, ground)| self.grounds.get_index_of(ground)).collect(),
        );
    }

    fn without(&self, dropped: &[usize]) -> Vec<Ground> {
        self.grounds
            .iter()
            .enumerate()
            .filter(|(at, _)| !dropped.contains(at))
            .map(|(_, it)| it.clone())
            .collect()
    }

    fn trimming(&self, facts: &Facts, dropped: &[usize]) -> Phase {
        let parts = dropped.iter().flat_map(|at| match &self.grounds[*at] {
            Ground::Facts(positions) if positions.len() > 1 => {
                positions.iter().map(|at| Ground::Facts(vec![*at])).collect()
            }
            ground => ground.members(facts).unwrap_or_else(|| vec![ground.clone()]),
        });
        let parts: Vec<_> = parts.collect();
        let mut shrinker = Shrinker::new(parts.clone());
        shrinker.keep(|part| self.grounds.contains(part));
        Phase::Trimming(self.without(dropped), parts, shrinker)
    }

    pub fn poll(&mut self, facts: &Facts, effort: &mut Effort) -> Poll<Vec<Remedy>> {
        loop {
            self.phase = match &mut self.phase {
                Phase::Choosing => {
                    ready!(effort.proceed());
                    let goes_on = self.found.len() < MAX_REMEDIES && !self.trials.are_over();
                    match goes_on
                        .then(|| hitting_set::smallest(&self.cores, &self.tried, effort))
                        .flatten()
                    {
                        Some(dropped) => Phase::Trying(dropped),
                        None => return Poll::Ready(std::mem::take(&mut self.found)),
                    }
                }
                Phase::Trying(dropped) => {
                    let kept =
                        self.grounds.iter().enumerate().filter(|(at, _)| !dropped.contains(at));
                    let finding =
                        ready!(self.trials.poll(facts, kept.map(|(_, ground)| ground), effort));
                    let dropped = std::mem::take(dropped);
                    match finding {
                        Finding::NoSolution(_) => {
                            Phase::Explaining(Box::new(Core::new(self.without(&dropped))))
                        }
                        Finding::Solution(..) => {
                            self.tried.push(dropped.clone());
                            self.trimming(facts, &dropped)
                        }
                        Finding::TooHard => {
                            self.tried.push(dropped);
                            Phase::Choosing
                        }
                    }
                }
                Phase::Explaining(core) => {
                    ready!(core.poll(facts, &mut self.trials, effort));
                    let core = core.grounds().to_vec();
                    self.add_core(facts, &core);
                    Phase::Choosing
                }
                Phase::Trimming(rest, parts, shrinker) => {
                    while let Some(dropped) = shrinker.trial().filter(|_| !self.trials.are_over()) {
                        let dropped: IndexSet<_> = dropped.collect();
                        let kept =
                            rest.iter().chain(parts.iter().filter(|part| !dropped.contains(part)));
                        let finding = ready!(self.trials.poll(facts, kept, effort));
                        shrinker.record(matches!(finding, Finding::Solution(..)));
                    }
                    self.found.push(Remedy::dropping(facts.problem(), shrinker.items()));
                    if let ([_], left) = (&self.found[..], &mut self.trials.steps_left) {
                        *left = (*left).min(FURTHER_STEPS + 2 * (self.steps - *left));
                    }
                    Phase::Choosing
                }
            };
        }
    }
}
