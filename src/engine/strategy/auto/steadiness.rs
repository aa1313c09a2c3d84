//! Keeps as much of an earlier solution as the constraints and the objective allow.
//!
//! It finds the fewest changes that any candidate needs, and lets `auto` test the cheapest of the
//! candidates with no more. Each "no" may raise that number.

use std::task::{Poll, ready};

use super::tuning::{MAX_HOPEFUL_PAGES, STEADYING_STEPS};
use super::{Memory, Round, paging, scouting};
use crate::engine::candidate::{Candidate, Finder, LeastPenalty, Sought};
use crate::engine::compile::{Ceiling, Network, Penalties, Penalty};
use crate::engine::context::{Assignment, Completion, Known, Situation};
use crate::engine::strategy::{Companions, Decision};
use crate::model::Value;

/// A change weighs this many times more than the pages that it needs.
const CHANGE: i64 = 64;

pub struct Steadiness {
    /// The earlier value of each variable that had one.
    earlier: Vec<Option<Value>>,
    /// How many pages have been read for the sake of it.
    pub pages: u64,
    network: Network,
    memory: Memory,
    phase: Option<Phase>,
}

enum Phase {
    Nearest(Box<LeastPenalty>),
    Checking(Box<Round>),
}

impl Steadiness {
    pub fn new(known: &Known, earlier: &Assignment) -> Self {
        let earlier = known
            .problem()
            .variable_ids()
            .map(|id| known.problem().value_among(earlier, id))
            .collect();
        Self {
            earlier,
            pages: 0,
            network: Network::default(),
            memory: Memory::default(),
            phase: None,
        }
    }

    /// Abandons the work in progress.
    pub fn interrupt(&mut self) {
        self.phase = None;
    }

    /// Drops what rests on facts that may have been taken back.
    pub fn forget(&mut self) {
        (self.network, self.memory, self.phase) = Default::default();
    }

    pub fn footprint(&self) -> usize {
        self.network.footprint()
    }

    /// The index of each earlier value that its variable still has.
    fn kept<'a>(&'a self, known: &'a Known) -> impl Iterator<Item = Option<u64>> {
        let each = known.problem().variable_ids().zip(&self.earlier);
        each.map(|(id, value)| Some(known.domain(id).find(value.as_ref()?)? as u64))
    }

    /// Whether no assignment could be nearer than this one.
    pub fn is_kept_by(&self, known: &Known, assignment: &[u64]) -> bool {
        self.kept(known).zip(assignment).all(|(kept, value)| kept.is_none_or(|kept| kept == *value))
    }

    fn penalties(&self, known: &Known) -> Penalties {
        let mut pages = scouting::page_penalties(known).0.into_iter().peekable();
        let change = CHANGE * (1 + pages.len() as i64);
        let each =
            known.problem().variable_ids().zip(self.kept(known)).filter_map(|(variable, kept)| {
                let (first, mut each) = pages
                    .next_if(|it| it.variable == variable)
                    .map(|it| it.stand_ins)
                    .unwrap_or_default();
                each.iter_mut().for_each(|penalty| *penalty = CHANGE.min(*penalty));
                let kept = kept.map(|index| (index, change));
                (kept.is_some() || !each.is_empty()).then_some(Penalty {
                    variable,
                    kept,
                    stand_ins: (first, each),
                })
            });
        Penalties(each.collect())
    }

    fn begin(&mut self, ceiling: &Ceiling, known: &Known) -> Phase {
        let penalties = self.penalties(known);
        if self.network.penalties() != Some(&penalties) {
            self.network = Network::lowering(penalties);
        }
        self.network.limit_penalties(None);
        // A question that only keeps a value in place cannot pay for itself in the objective.
        let may_ask =
            known.problem().objective.is_none() || known.allowance().question_weight == 0.0;
        let sought = if may_ask { Sought::Provable } else { Sought::Proved };
        let finder = Finder::new(known, sought, |id| {
            may_ask && self.pages < MAX_HOPEFUL_PAGES && known.can_ask_for_more(id)
        });
        let last = self.memory.lightest().cloned();
        let hints =
            last.unwrap_or_else(|| self.kept(known).map(Option::unwrap_or_default).collect());
        let finder = finder.within(Completion::PESSIMISTIC, ceiling.clone()).following(Some(hints));
        Phase::Nearest(Box::new(LeastPenalty::new(finder, STEADYING_STEPS)))
    }

    /// A question, or the nearest solution whose sure level is within the ceiling. `None` if it has neither.
    pub fn poll(
        &mut self,
        ceiling: &Ceiling,
        situation: &mut Situation,
    ) -> Poll<Option<(Decision, Companions)>> {
        let outcome = loop {
            match &mut self.phase {
                None => self.phase = Some(self.begin(ceiling, &situation.known)),
                Some(Phase::Nearest(search)) => {
                    match ready!(search.poll(situation, &mut self.network)) {
                        Some((candidate, _))
                            if candidate.unseen(&situation.known).next().is_some() =>
                        {
                            break self.page_for(&candidate, situation);
                        }
                        Some((candidate, _)) if candidate.needs.is_empty() => {
                            break Some((
                                Decision::Solved(candidate.assignment),
                                Companions::default(),
                            ));
                        }
                        Some((candidate, penalty)) => {
                            self.network.limit_penalties(Some(penalty));
                            let round = Round::new(&self.memory.holding(candidate.assignment));
                            self.phase = Some(Phase::Checking(Box::new(round)));
                        }
                        None => break None,
                    }
                }
                Some(Phase::Checking(round)) => {
                    let decision = ready!(round.poll(situation, &mut self.network));
                    self.memory = std::mem::take(&mut round.memory);
                    let is_useful = matches!(decision, Decision::Ask(_) | Decision::Solved(_));
                    break is_useful.then(|| (decision, std::mem::take(&mut round.companions)));
                }
            }
        };
        self.phase = None;
        Poll::Ready(outcome)
    }

    fn page_for(
        &mut self,
        candidate: &Candidate,
        situation: &mut Situation,
    ) -> Option<(Decision, Companions)> {
        self.pages += 1;
        let page = paging::pages_for(situation, candidate).into_iter().next()?;
        Some((Decision::Ask(page), Companions::default()))
    }
}
