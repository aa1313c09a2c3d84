//! Lists the undominated assignments, each with the worlds where it is a solution.
//!
//! The search carries the set of worlds that its partial assignment leaves, and backs up when that
//! is within the set of an assignment already found. It starts with no unknowns, and starts again
//! with one more whenever a conjunct turns on one, so only those that matter are counted.

use std::collections::HashMap;
use std::task::{Poll, ready};

use super::world_set::{Axis, Missing, Space, WorldSet};
use crate::engine::compile::{Network, Relaxation};
use crate::engine::context::{Known, Situation};
use crate::engine::effort::Effort;
use crate::engine::kernel::Outcome;
use crate::engine::search::{Brancher, DepthFirst, Inspection};
use crate::model::ids::{MemberId, VariableId};

/// The most words of world sets that are kept, in the result and in the cache each.
const MAX_WORDS: usize = 4_000_000;

pub struct Surveyed {
    pub space: Space,
    /// The worlds that `knowledge` allows.
    pub possible: WorldSet,
    pub solutions: Vec<(Vec<u64>, WorldSet)>,
}

pub struct Survey {
    most_states: usize,
    most_steps: u64,
    deadline: Option<u64>,
    space: Space,
    search: Option<(DepthFirst, Tracker)>,
}

struct Tracker {
    surveyed: Surveyed,
    deadline: u64,
    /// For each variable, its conjuncts that have unknowns.
    conjuncts_of: Vec<Vec<usize>>,
    missing: Vec<usize>,
    /// The fixed variables taken in so far.
    absorbed: Vec<VariableId>,
    /// The worlds left, with how many variables had been absorbed when it came to that.
    left: Vec<(usize, WorldSet)>,
    cache: HashMap<(usize, Vec<u64>), WorldSet>,
    lacking: Option<MemberId>,
}

impl Survey {
    pub fn new(most_states: usize, most_steps: u64) -> Self {
        Self { most_states, most_steps, deadline: None, space: Space::default(), search: None }
    }

    /// `None` if it is too large.
    pub fn poll(
        &mut self,
        situation: &mut Situation,
        network: &mut Network,
    ) -> Poll<Option<Surveyed>> {
        let deadline = *self
            .deadline
            .get_or_insert(situation.effort.searching().saturating_add(self.most_steps));
        loop {
            let Some((search, tracker)) = &mut self.search else {
                ready!(network.prepare(situation, Relaxation::Potential));
                let is_consistent = network.restart(situation, |_| false).is_ok();
                let tracker =
                    Tracker::new(std::mem::take(&mut self.space), deadline, situation, network);
                if !is_consistent {
                    return Poll::Ready(Some(tracker.surveyed));
                }
                self.search = Some((DepthFirst::new(situation, network), tracker));
                continue;
            };
            let found = ready!(search.poll(situation, network, tracker));
            if found == Outcome::Solution && tracker.lacking.is_none() {
                if tracker.record(network.domains().assignment(), &mut situation.effort) {
                    continue;
                }
                return Poll::Ready(None);
            }
            let Some((_, tracker)) = self.search.take() else { continue };
            let Some(member) = tracker.lacking else {
                return Poll::Ready((found == Outcome::NoMore).then_some(tracker.surveyed));
            };
            self.space = tracker.surveyed.space;
            if !self.widen(member, &situation.known) {
                return Poll::Ready(None);
            }
        }
    }

    fn widen(&mut self, member: MemberId, known: &Known) -> bool {
        let possible = &known.unknowns()[member].possible;
        let states: usize = self.space.axes.iter().map(|axis| axis.values.len() + 1).product();
        let fits = !known.unknowns()[member].outcomes.is_amount()
            && states.saturating_mul(possible.len() as usize + 1) <= self.most_states;
        if fits {
            self.space.axes.push(Axis { member, values: possible.indexes().collect() });
        }
        fits
    }
}

impl Tracker {
    fn new(space: Space, deadline: u64, situation: &mut Situation, network: &Network) -> Self {
        let mut tracker = Self {
            surveyed: Surveyed { possible: space.everything(), space, solutions: Vec::new() },
            deadline,
            conjuncts_of: vec![Vec::new(); situation.known.variable_count()],
            missing: network.conjuncts().iter().map(|conjunct| conjunct.variables.len()).collect(),
            absorbed: Vec::new(),
            left: Vec::new(),
            cache: HashMap::new(),
            lacking: None,
        };
        tracker.lacking = tracker.start(situation, network).err().map(|Missing(member)| member);
        tracker
    }

    fn start(&mut self, situation: &mut Situation, network: &Network) -> Result<(), Missing> {
        let Surveyed { space, possible, .. } = &mut self.surveyed;
        let linked = space
            .axes
            .iter()
            .flat_map(|axis| situation.known.unknowns()[axis.member].axioms.clone());
        let axioms: std::collections::BTreeSet<usize> = linked.collect();
        let knowledge = situation.known.problem().knowledge.clone();
        for axiom in axioms {
            possible.intersect(&space.satisfying(situation, &knowledge[axiom].conjunct)?);
        }
        self.left.push((0, possible.clone()));
        for (index, conjunct) in
            network.conjuncts().iter().enumerate().filter(|(_, conjunct)| conjunct.has_unknowns)
        {
            conjunct
                .variables
                .iter()
                .for_each(|variable| self.conjuncts_of[variable.index()].push(index));
            if conjunct.variables.is_empty() {
                self.apply(index, situation, network)?;
            }
        }
        Ok(())
    }

    fn current(&self) -> &WorldSet {
        self.left.last().map_or(&self.surveyed.possible, |(_, worlds)| worlds)
    }

    /// Narrows the worlds left by a conjunct whose variables are fixed.
    fn apply(
        &mut self,
        index: usize,
        situation: &mut Situation,
        network: &Network,
    ) -> Result<(), Missing> {
        let conjunct = &network.conjuncts()[index];
        let key = (
            index,
            conjunct
                .variables
                .iter()
                .map(|variable| network.domains().first(*variable))
                .collect::<Vec<_>>(),
        );
        let mut worlds = match self.cache.get(&key) {
            Some(worlds) => worlds.clone(),
            None => {
                for (variable, value) in conjunct.variables.iter().zip(&key.1) {
                    situation.placement.fix(*variable, *value);
                }
                let worlds = self.surveyed.space.satisfying(situation, conjunct)?;
                if self.cache.len() * (worlds.words() + conjunct.variables.len() + 8) < MAX_WORDS {
                    self.cache.insert(key, worlds.clone());
                }
                worlds
            }
        };
        situation.effort.spend(24 + worlds.words());
        if !self.current().is_subset(&worlds) {
            worlds.intersect(self.current());
            self.left.push((self.absorbed.len(), worlds));
        }
        Ok(())
    }

    /// False if there are too many.
    fn record(&mut self, assignment: Vec<u64>, effort: &mut Effort) -> bool {
        let worlds = self.current().clone();
        let (words, solutions) = (worlds.words() + assignment.len(), &mut self.surveyed.solutions);
        effort.spend(solutions.len() * (1 + worlds.words() / 8));
        solutions.retain(|(_, others)| !others.is_subset(&worlds));
        solutions.push((assignment, worlds));
        solutions.len() * words < MAX_WORDS
    }
}

impl Brancher for Tracker {
    fn inspect(&mut self, situation: &mut Situation, network: &mut Network) -> Inspection {
        while let Some(&variable) = network.domains().fixed().get(self.absorbed.len()) {
            self.absorbed.push(variable);
            for at in 0..self.conjuncts_of[variable.index()].len() {
                let conjunct = self.conjuncts_of[variable.index()][at];
                self.missing[conjunct] -= 1;
                if self.missing[conjunct] == 0
                    && self.lacking.is_none()
                    && !self.current().is_empty()
                {
                    self.lacking = self
                        .apply(conjunct, situation, network)
                        .err()
                        .map(|Missing(member)| member);
                }
            }
        }
        let (left, solutions) = (self.current(), &self.surveyed.solutions);
        situation.effort.spend(solutions.len() * (1 + left.words() / 8));
        let is_dominated =
            left.is_empty() || solutions.iter().any(|(_, worlds)| left.is_subset(worlds));
        if is_dominated && self.lacking.is_none() {
            Inspection::DeadEnd
        } else {
            Inspection::Proceed
        }
    }

    fn backtrack(&mut self, fixed: usize) {
        for variable in self.absorbed.drain(fixed.min(self.absorbed.len())..) {
            self.conjuncts_of[variable.index()]
                .iter()
                .for_each(|conjunct| self.missing[*conjunct] += 1);
        }
        self.left.retain(|(absorbed, _)| *absorbed <= fixed);
    }

    /// The variables that unknowns bear on come first, so that dominance shows early.
    fn choose_variable(
        &mut self,
        situation: &mut Situation,
        network: &Network,
    ) -> Option<VariableId> {
        situation.effort.spend(self.conjuncts_of.len() / 2);
        let priced =
            network.domains().variables().filter(|id| !self.conjuncts_of[id.index()].is_empty());
        priced
            .filter(|id| !network.domains().is_fixed(*id))
            .min_by_key(|id| network.domains().size(*id))
    }

    fn has_had_enough(&self, effort: &Effort) -> bool {
        self.lacking.is_some() || effort.searching() >= self.deadline
    }
}
