//! Fills the pool for one question: rechecks the last round's pool, then searches for better.
//!
//! Only the search for a first candidate is unbounded, which is what makes `auto` complete. After
//! that a small problem is searched whole, and a large one a neighbourhood at a time, each within
//! a number of steps.

use std::task::{Poll, ready};

use serde::{Deserialize, Serialize};

use super::attempt::{Attempt, Outcome};
use super::bound::Bound;
use super::local_search::{Cheapened, LocalSearch, Urgency};
use super::neighbourhood::Neighbourhoods;
use super::pool::Pool;
use super::prices::{Prices, Rates};
use super::tuning::{
    EXACT_UNKNOWNS, FEW_VARIABLES, FIRST_LOCAL_SHARE, FIRST_ROUND_FACTOR, FIRST_SIZE,
    IMPROVING_STEPS, MIN_SIZE, NEIGHBOURHOOD_STEPS, PATIENCE, PATIENCE_WHEN_SETTLED,
    REBUILD_STEPS_A_VARIABLE, REPAIR_STEPS, SETTLED_LOCAL_SHARE, VARIABLES_AN_ANSWER, WHOLE_STEPS,
};
use crate::engine::candidate::{CandidateCheck, Finder, Sought, Support};
use crate::engine::compile::{Network, Relaxation};
use crate::engine::context::{Known, Situation};
use crate::model::ids::VariableId;
use crate::model::{Fact, Value};

/// What one round leaves to the next.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Memory {
    /// The assignments in the pool, lightest first.
    assignments: Vec<Vec<u64>>,
    /// No neighbourhood gave anything better.
    is_settled: bool,
}

impl Memory {
    /// The same, with only this candidate.
    pub fn holding(&self, assignment: Vec<u64>) -> Self {
        Self {
            is_settled: self.is_settled && self.lightest() == Some(&assignment),
            assignments: vec![assignment],
        }
    }

    pub fn lightest(&self) -> Option<&Vec<u64>> {
        self.assignments.first()
    }
}

pub struct Candidates {
    pool: Pool,
    phase: Phase,
    /// The last pool's assignments that are still to be looked at, lightest last.
    remembered: Vec<Vec<u64>>,
    /// The lightest of the last pool that has since failed, and the conjuncts that failed it.
    broken: Option<(Vec<u64>, Vec<usize>)>,
    /// The rates for weighing the remembered candidates.
    rates: Option<Rates>,
    bound: Option<Bound>,
    neighbourhoods: Option<Neighbourhoods>,
    size: usize,
    fruitless: u64,
    improving_until: u64,
    effort_factor: u64,
    was_settled: bool,
    has_improved: bool,
    has_stand_ins: bool,
}

enum Phase {
    Preparing,
    Propagating,
    Recalling(Option<Box<CandidateCheck>>),
    Searching(Aim, Box<Attempt>),
    /// Finds any candidate, or proves that there is none, by a search that learns.
    Learning(Box<Finder>),
    Cheapening(Box<LocalSearch>),
    Checking(Box<CandidateCheck>, Urgency),
    Done,
}

#[derive(Clone, Copy, PartialEq)]
enum Aim {
    /// Search the neighbourhood of the candidate that failed.
    Repair,
    /// Find any candidate, or prove that there is none.
    First,
    Whole,
    /// Build another candidate from scratch, ordering values by reduced cost.
    Rebuild,
    Improve,
    /// Find a candidate that the budget can pay for.
    Afford,
}

impl Candidates {
    pub fn new(memory: &Memory) -> Self {
        Self {
            pool: Pool::default(),
            phase: Phase::Preparing,
            remembered: memory.assignments.iter().rev().cloned().collect(),
            broken: None,
            rates: None,
            bound: None,
            neighbourhoods: None,
            size: FIRST_SIZE,
            fruitless: 0,
            improving_until: 0,
            effort_factor: if memory.assignments.is_empty() { FIRST_ROUND_FACTOR } else { 1 },
            was_settled: memory.is_settled,
            has_improved: false,
            has_stand_ins: false,
        }
    }

    /// Looks at what the candidates would need if the open variables got just the right values.
    pub fn with_stand_ins() -> Self {
        Self { has_stand_ins: true, effort_factor: 1, ..Self::new(&Memory::default()) }
    }

    /// An empty pool proves that no assignment of the values so far can be proved.
    pub fn poll(
        &mut self,
        situation: &mut Situation,
        network: &mut Network,
    ) -> Poll<(Pool, Memory)> {
        loop {
            self.phase = match (&mut self.phase, &mut self.bound) {
                (Phase::Preparing, _) => {
                    ready!(network.prepare(situation, Relaxation::askable(&situation.known)));
                    network
                        .restart(situation, |_| self.has_stand_ins)
                        .map_or(Phase::Done, |()| Phase::Propagating)
                }
                (Phase::Propagating, _) => ready!(network.propagate(situation))
                    .map_or(Phase::Done, |()| Phase::Recalling(None)),
                (Phase::Recalling(Some(check)), _) => {
                    let support = ready!(check.poll(situation, network));
                    self.recall(support, situation, network);
                    Phase::Recalling(None)
                }
                (Phase::Recalling(None), _) => match self.remembered.last() {
                    Some(assignment) => Phase::Recalling(Some(Box::new(CandidateCheck::new(
                        situation,
                        assignment.clone(),
                    )))),
                    None => self.after(None, situation, network),
                },
                (Phase::Searching(aim, attempt), Some(bound)) => {
                    let ended =
                        (*aim, ready!(attempt.poll(situation, network, bound, &mut self.pool)));
                    self.after(Some(ended), situation, network)
                }
                (Phase::Learning(finder), _) => match ready!(finder.poll(situation, network)) {
                    Some(candidate) => {
                        self.remembered.push(candidate.assignment);
                        (self.bound, self.was_settled) = (None, false);
                        Phase::Preparing
                    }
                    None => Phase::Done,
                },
                (Phase::Cheapening(search), _) => match ready!(search.poll(situation, network)) {
                    Some(Cheapened { assignment, has_improved, urgency }) => {
                        self.has_improved = has_improved;
                        Phase::Checking(
                            Box::new(CandidateCheck::new(situation, assignment)),
                            urgency,
                        )
                    }
                    None => self.after_local_search(&situation.known, network),
                },
                (Phase::Checking(check, urgency), _) => {
                    if let Ok(candidate) =
                        Sought::Provable.judge(ready!(check.poll(situation, network)), network)
                    {
                        let rates = Rates::around(&candidate, situation.known.unknowns());
                        self.pool = Pool::with_urgency(std::mem::take(urgency));
                        self.pool.offer(candidate, &rates, situation, network);
                    }
                    self.after_local_search(&situation.known, network)
                }
                _ => {
                    let memory = Memory {
                        assignments: self.pool.assignments(),
                        is_settled: !self.has_improved,
                    };
                    return Poll::Ready((std::mem::take(&mut self.pool), memory));
                }
            };
        }
    }

    fn recall(&mut self, support: Support, situation: &mut Situation, network: &Network) {
        let assignment = self.remembered.pop().unwrap_or_default();
        let mut failed = match support {
            Support::Impossible(conjuncts) => conjuncts,
            Support::Possible(candidate) => match candidate.unprovable {
                Some(conjunct) => vec![conjunct],
                None => {
                    let rates = self.rates.get_or_insert_with(|| {
                        Rates::around(&candidate, situation.known.unknowns())
                    });
                    self.pool.offer(candidate, rates, situation, network);
                    return;
                }
            },
        };
        if self.broken.is_none() {
            // A group's answer can break many conjuncts at once.
            let priced = network
                .conjuncts()
                .iter()
                .enumerate()
                .filter(|(_, conjunct)| conjunct.has_unknowns);
            let value_of = |variable: VariableId| assignment[variable.index()];
            failed.extend(
                priced
                    .map(|(index, _)| index)
                    .filter(|index| network.needs(situation, *index, value_of).is_err()),
            );
            self.broken = Some((assignment, failed));
        }
    }

    /// The next phase, after rechecking the last pool or after an attempt with this aim.
    fn after(
        &mut self,
        ended: Option<(Aim, Outcome)>,
        situation: &mut Situation,
        network: &mut Network,
    ) -> Phase {
        let now = situation.effort.searching();
        let is_hard = network.suits_learning()
            && (!network.kernel.structure.resources.is_empty()
                || network.kernel.objective().is_some());
        let is_small = situation.known.variable_count() <= FEW_VARIABLES;
        let aim = match ended {
            _ if self.pool.is_proved() => None,
            None if is_hard && self.pool.len() == 0 && is_small => {
                return self.learning(&situation.known, network);
            }
            None if is_hard && self.pool.len() == 0 => return self.completing(situation, network),
            None if is_hard && (!is_small || self.pool.unknown_count() > EXACT_UNKNOWNS) => {
                return self.cheapening(situation, network);
            }
            Some((Aim::First, outcome)) if self.pool.len() == 0 && !outcome.is_exhaustive => {
                return self.learning(&situation.known, network);
            }
            Some((Aim::First, _)) if self.pool.len() == 0 => None,
            _ if self.pool.len() == 0 => {
                self.size *= if ended.is_some() { 2 } else { 1 };
                let is_local =
                    self.broken.is_some() && 2 * self.size < situation.known.variable_count();
                Some(if is_local { Aim::Repair } else { Aim::First })
            }
            // A failure makes nothing better, so those left are still the best.
            None if self.broken.is_some()
                && self.pool.is_well_stocked()
                && self.only_bad_news(&situation.known) =>
            {
                None
            }
            None | Some((Aim::Repair | Aim::First, _)) => {
                (self.size, self.improving_until) =
                    (FIRST_SIZE, now + IMPROVING_STEPS * self.effort_factor);
                let has_sums = !network.inequalities().is_empty();
                let interval = (situation.known.variable_count() / VARIABLES_AN_ANSWER).max(1);
                let is_due = |interval| {
                    self.effort_factor == FIRST_ROUND_FACTOR
                        || situation.known.facts().ledger().len().is_multiple_of(interval)
                };
                let is_unsettled = self.broken.is_some() || !self.was_settled || interval > 1;
                match self.pool.is_large() {
                    true if has_sums && is_unsettled && is_due(interval * interval) => {
                        Some(Aim::Rebuild)
                    }
                    true => is_due(interval).then_some(Aim::Improve),
                    false => Some(Aim::Whole),
                }
            }
            Some((Aim::Rebuild, outcome)) => {
                self.has_improved |= outcome.has_improved;
                Some(Aim::Improve)
            }
            Some((Aim::Whole, outcome)) if !outcome.is_exhaustive => Some(Aim::Improve),
            Some((Aim::Improve, outcome)) if self.goes_on_improving(outcome, situation) => {
                Some(Aim::Improve)
            }
            Some((Aim::Whole | Aim::Improve, _)) => (!self.pool.is_large()
                && !self.pool.has_one_costing_at_most(situation.known.allowance().budget()))
            .then_some(Aim::Afford),
            Some((Aim::Afford, _)) => None,
        };
        aim.map_or(Phase::Done, |aim| {
            self.begin(aim, ended.map(|(aim, _)| aim), situation, network)
        })
    }

    fn learning(&mut self, known: &Known, network: &mut Network) -> Phase {
        network.kernel.follow(self.broken.as_ref().map(|(it, _)| it.clone()).unwrap_or_default());
        Phase::Learning(Box::new(Finder::new(known, Sought::Provable, |_| self.has_stand_ins)))
    }

    fn cheapening(&self, situation: &mut Situation, network: &Network) -> Phase {
        let Some(lightest) = self.pool.lightest() else { return Phase::Done };
        let rates = Rates::around(lightest, situation.known.unknowns());
        let search =
            LocalSearch::new(&lightest.assignment, &rates, self.local_share(), situation, network);
        Phase::Cheapening(Box::new(search))
    }

    /// Mends the candidate that failed, or builds a first one, by local search if that can.
    fn completing(&mut self, situation: &mut Situation, network: &mut Network) -> Phase {
        let part = self.broken.as_ref().map_or(&[][..], |(assignment, _)| assignment);
        match LocalSearch::completing(part, self.local_share(), situation, network) {
            Some(search) => Phase::Cheapening(Box::new(search)),
            None => self.learning(&situation.known, network),
        }
    }

    /// Only the search that learns can say that there is no candidate.
    fn after_local_search(&mut self, known: &Known, network: &mut Network) -> Phase {
        if self.pool.len() == 0 { self.learning(known, network) } else { Phase::Done }
    }

    fn local_share(&self) -> f64 {
        match self.effort_factor {
            FIRST_ROUND_FACTOR => FIRST_LOCAL_SHARE,
            _ if self.was_settled && self.broken.is_none() => SETTLED_LOCAL_SHARE,
            _ => 1.0,
        }
    }

    /// Whether the last answer was "no", taken to improve no candidate, and one is within budget.
    fn only_bad_news(&self, known: &Known) -> bool {
        let last = known.facts().ledger().last().and_then(Option::as_ref);
        matches!(last, Some(Fact::Value { value: Value::Bool(false), .. }))
            && known.unknowns().experience().is_none()
            && self.pool.has_one_costing_at_most(known.allowance().budget())
    }

    /// Neighbourhoods grow while they are easy and shrink when they are not.
    fn goes_on_improving(&mut self, outcome: Outcome, situation: &Situation) -> bool {
        self.fruitless = if outcome.has_improved { 0 } else { self.fruitless + 1 };
        self.size = match outcome.is_exhaustive {
            true => (self.size + self.size / 4 + 1).min(situation.known.variable_count()),
            false => (self.size * 2 / 3).max(MIN_SIZE),
        };
        self.has_improved |= outcome.has_improved;
        let is_settled = self.was_settled && self.broken.is_none() && !self.has_improved;
        let patience =
            if is_settled { PATIENCE_WHEN_SETTLED } else { PATIENCE * self.effort_factor };
        self.fruitless < patience && situation.effort.searching() < self.improving_until
    }

    fn begin(
        &mut self,
        aim: Aim,
        previous: Option<Aim>,
        situation: &mut Situation,
        network: &mut Network,
    ) -> Phase {
        let is_priced = matches!(
            (previous, aim),
            (Some(Aim::Repair), Aim::Repair | Aim::First)
                | (Some(Aim::Whole | Aim::Rebuild | Aim::Improve), Aim::Improve)
        );
        let mut bound = self.bound.take().filter(|_| is_priced).unwrap_or_else(|| {
            let rates = match self.pool.lightest() {
                Some(lightest) => Rates::around(lightest, situation.known.unknowns()),
                None => Rates::hopeful(&situation.known, network),
            };
            let rates = if aim == Aim::Afford { rates.by_cost_alone() } else { rates };
            self.pool.reweigh(&rates, situation);
            Bound::new(Prices::new(rates, situation, network), &mut situation.effort, network)
        });
        let broken = self.broken.as_ref().map(|(assignment, _)| assignment);
        bound.hint = self
            .pool
            .lightest()
            .map(|lightest| &lightest.assignment)
            .or(broken)
            .cloned()
            .unwrap_or_default();
        bound.deadline = match aim {
            Aim::First if !network.suits_learning() => u64::MAX,
            Aim::First => {
                situation.effort.searching()
                    + WHOLE_STEPS
                    + REBUILD_STEPS_A_VARIABLE * situation.known.variable_count() as u64
            }
            Aim::Whole | Aim::Afford => {
                situation.effort.searching() + WHOLE_STEPS * self.effort_factor
            }
            Aim::Rebuild => {
                situation.effort.searching()
                    + REBUILD_STEPS_A_VARIABLE * situation.known.variable_count() as u64
            }
            Aim::Repair => situation.effort.searching() + REPAIR_STEPS,
            Aim::Improve => situation.effort.searching() + NEIGHBOURHOOD_STEPS,
        };
        let free = matches!(aim, Aim::Repair | Aim::Improve).then(|| {
            let picker =
                self.neighbourhoods.get_or_insert_with(|| Neighbourhoods::new(situation, network));
            let seeds = match (self.pool.lightest(), &self.broken) {
                (Some(lightest), _) => picker
                    .pick(&lightest.causes)
                    .map(|(_, conjunct)| conjunct)
                    .into_iter()
                    .collect(),
                (None, broken) => {
                    broken.iter().flat_map(|(_, conjuncts)| conjuncts.clone()).collect::<Vec<_>>()
                }
            };
            picker.around(&seeds, self.size, network)
        });
        bound.limit = if aim == Aim::Rebuild { f32::INFINITY } else { self.pool.limit() };
        let attempt = Attempt::new(situation, network, &mut bound, free.as_ref());
        self.bound = Some(bound);
        Phase::Searching(aim, Box::new(attempt))
    }
}
