//! What is known, and what may still be asked. A search only reads it.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::allowance::{Allowance, Cap};
use super::learning::Learning;
use super::terms::{self, Term};
use super::unknowns::Unknowns;
use crate::model::domain::Domain;
use crate::model::facts::{Facts, Flow};
use crate::model::ids::{MemberId, VariableId};
use crate::model::level::Objective;
use crate::model::{Fact, Problem};

pub struct Known {
    facts: Facts,
    /// Evaluation adds the members that it meets, and `knowledge` narrows their values.
    pub(super) unknowns: Unknowns,
    allowance: Allowance,
    supply_revisions: Vec<u64>,
    is_ordered: Vec<bool>,
    has_unavailable: bool,
    terms: OnceLock<Arc<[Term]>>,
}

impl Known {
    pub(super) fn new(facts: Facts, learning: Option<Learning>) -> Self {
        let supplies = || facts.problem().variable_ids().map(|id| facts.supply(id));
        let is_unavailable = |fact: &Option<Fact>| matches!(fact, Some(Fact::Unavailable(_)));
        Self {
            unknowns: Unknowns::new(&facts, learning),
            allowance: Allowance::default(),
            terms: OnceLock::new(),
            supply_revisions: supplies().map(|_| 0).collect(),
            is_ordered: supplies().map(|supply| supply.domain.is_ascending()).collect(),
            has_unavailable: facts.ledger().iter().any(is_unavailable),
            facts,
        }
    }

    /// Takes in a fact that has been checked, and gives the members met so far that it is about.
    pub(super) fn add(&mut self, fact: Fact) -> Vec<MemberId> {
        let keys = fact.members().iter().filter_map(|member| self.facts.key(member));
        let members: Vec<_> =
            keys.filter_map(|it| self.unknowns.find(it.family, &it.args)).collect();
        let takers = self.takers_of(&fact);
        self.has_unavailable |= matches!(fact, Fact::Unavailable(_));

        self.facts.add(fact);
        members.iter().for_each(|member| self.unknowns.reread(&self.facts, *member));
        self.note_supplies(takers);
        members
    }

    /// Keeps a place in the ledger for a fact that was taken back.
    pub fn add_retracted(&mut self, fact: &Fact) {
        self.facts.add_retracted(fact);
        self.note_supplies(self.takers_of(fact));
    }

    fn takers_of(&self, fact: &Fact) -> Vec<VariableId> {
        fact.variable().map_or_else(Vec::new, |name| self.problem().takers_of(name))
    }

    fn note_supplies(&mut self, changed: Vec<VariableId>) {
        for variable in changed {
            self.supply_revisions[variable.index()] += 1;
            self.is_ordered[variable.index()] = self.domain(variable).is_ascending();
        }
    }

    /// The objective as parts whose levels combine.
    pub fn terms(&self) -> &Arc<[Term]> {
        self.terms.get_or_init(|| terms::of(self.problem()))
    }

    pub(super) fn facts_and_unknowns(&mut self) -> (&Facts, &mut Unknowns) {
        (&self.facts, &mut self.unknowns)
    }

    pub fn problem(&self) -> &Problem {
        self.facts.problem()
    }

    pub fn facts(&self) -> &Facts {
        &self.facts
    }

    pub fn unknowns(&self) -> &Unknowns {
        &self.unknowns
    }

    pub fn allowance(&self) -> &Allowance {
        &self.allowance
    }

    pub fn allow(&mut self, allowance: Allowance) {
        self.allowance = allowance;
    }

    /// With no objective there are no preferences, so the default given makes no difference.
    pub fn objective(&self) -> Objective {
        self.problem().objective.unwrap_or(Objective::Weighted)
    }

    pub fn variable_count(&self) -> usize {
        self.is_ordered.len()
    }

    /// A variable's values so far.
    pub fn domain(&self, variable: VariableId) -> &Domain {
        &self.facts.supply(variable).domain
    }

    /// Whether a variable's values are numbers or times in ascending order.
    pub fn is_ordered(&self, variable: VariableId) -> bool {
        self.is_ordered[variable.index()]
    }

    /// For each variable, how often its values have changed.
    pub fn supply_revisions(&self) -> &[u64] {
        &self.supply_revisions
    }

    /// The indexes that stand for a variable's values not yet seen. They follow those of its values.
    pub fn stand_ins(&self, variable: VariableId) -> Range<u64> {
        let seen = self.domain(variable).len() as u64;
        seen..seen + self.facts.stand_in_count(variable) as u64
    }

    /// The first of them, if there is any. Only a variable with a `from` has several.
    pub fn stand_in(&self, variable: VariableId) -> Option<u64> {
        let supply = self.facts.supply(variable);
        supply.is_incomplete().then_some(supply.domain.len() as u64)
    }

    /// Whether a value still to come may equal one that has been seen, in another list.
    pub fn may_repeat_values(&self, variable: VariableId) -> bool {
        self.problem().variable(variable).origin.is_some()
    }

    /// Whether no variable has values still to come.
    pub fn has_all_values(&self) -> bool {
        self.problem().variable_ids().all(|id| self.stand_in(id).is_none())
    }

    /// Whether the data leaves some variable with no value at all.
    pub fn lacks_values(&self) -> bool {
        self.problem().variables.iter().any(|it| it.open.is_none() && it.domain.len() == 0)
    }

    pub fn can_ask(&self, member: MemberId) -> bool {
        let unknown = &self.unknowns[member];
        unknown.is_open() && !unknown.is_unavailable && self.allowance.cap().covers(&unknown.price)
    }

    /// For a variable with a `from`, whether that may be so of some list.
    pub fn can_ask_for_more(&self, variable: VariableId) -> bool {
        if self.problem().variable(variable).origin.is_some() {
            return self
                .stand_ins(variable)
                .any(|index| self.can_ask_for(variable, index) != Some(false));
        }
        let terms = self.problem().variable(variable).open.as_ref();
        self.facts.supply(variable).flow == Flow::Open
            && terms.is_some_and(|terms| self.allowance.cap().covers(&terms.cost))
    }

    /// Whether there may be something open that cannot be asked.
    pub fn may_be_stuck(&self) -> bool {
        self.has_unavailable || *self.allowance.cap() != Cap::Any
    }
}
