//! The state that every search works on. A function that needs only one part takes only that.

use std::sync::Arc;
use std::task::Poll;

use super::env::SituationEnv;
use super::forecast::Survey;
use super::known::Known;
use super::learning::{Experience, Learning};
use super::objective_bounds::ObjectiveBounds;
use super::placement::{Placement, Supposition};
use super::unknowns::Assumptions;
use super::worlds::Knowledge;
use crate::engine::effort::Effort;
use crate::model::Fact;
use crate::model::expr::{Expr, Partial, Truth};
use crate::model::facts::Facts;
use crate::model::problem::Conjunct;

pub struct Situation {
    pub known: Known,
    pub placement: Placement,
    pub effort: Effort,
    pub bounds: ObjectiveBounds,
    /// The last one that was finished, as a cache.
    pub survey: Option<Arc<Survey>>,
    knowledge: Knowledge,

    failure: Option<String>,
}

/// An operator takes about this many steps to evaluate.
const STEPS_AN_OPERATOR: u64 = 4;

impl Situation {
    pub fn new(facts: Facts) -> Self {
        Self::learning(facts, None)
    }

    pub fn learning(facts: Facts, experience: Option<Arc<Experience>>) -> Self {
        let mut known = Known::new(facts, experience.map(Learning::new));
        Self {
            knowledge: Knowledge::new(&mut known),
            placement: Placement::new(known.variable_count()),
            effort: Effort::default(),
            bounds: ObjectiveBounds::default(),
            survey: None,
            failure: None,
            known,
        }
    }

    /// Takes in a fact that has been checked.
    pub fn add(&mut self, fact: Fact) {
        for member in self.known.add(fact) {
            self.knowledge.note_change(&self.known.unknowns[member]);
        }
    }

    /// Gives the unknowns the odds that the memory has for facts like these.
    pub fn apply_learning(&mut self) {
        self.prepare(|Self { known, effort, knowledge, .. }| {
            let (facts, unknowns) = known.facts_and_unknowns();
            unknowns
                .learn(facts, effort)
                .into_iter()
                .for_each(|member| knowledge.note_change(&unknowns[member]));
        });
    }

    /// Narrows each unknown to the values that `knowledge` leaves it. False if no world fits at all.
    pub fn apply_knowledge(&mut self) -> Poll<bool> {
        let mut knowledge = std::mem::take(&mut self.knowledge);
        let result = self.prepare(|situation| knowledge.revise(situation));
        self.knowledge = knowledge;
        result
    }

    /// Runs work that a restored solver repeats, counting its steps in `Effort::preparing`.
    pub fn prepare<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let (searching, checks) = (self.effort.searching(), self.effort.checks);
        let result = work(self);
        self.effort.preparing = self.effort.steps - searching;
        self.effort.checks = checks;
        result
    }

    /// Runs work in this situation, but counts its steps in `effort`.
    pub fn paid_by<T>(&mut self, effort: &mut Effort, work: impl FnOnce(&mut Self) -> T) -> T {
        std::mem::swap(effort, &mut self.effort);
        let result = work(self);
        std::mem::swap(effort, &mut self.effort);
        result
    }

    /// Runs work whose evaluations take the guess for true. No verdict may rest on it.
    pub fn supposing<T>(&mut self, guess: &Supposition, work: impl FnOnce(&mut Self) -> T) -> T {
        let before = std::mem::replace(&mut self.placement.supposition, guess.clone());
        let result = work(self);
        self.placement.supposition = before;
        result
    }

    /// Evaluates `expr`, which has `size` operators, with the variables as placed.
    pub fn evaluate(&mut self, expr: &Expr, size: u64, assumed: &Assumptions) -> Partial {
        self.effort.steps += size * STEPS_AN_OPERATOR;
        self.effort.checks += 1;
        let Self { known, placement, effort, .. } = self;
        expr.evaluate(&mut SituationEnv { known, placement, effort, assumed })
    }

    /// Evaluates a conjunct. `Placement::reads` then gives the members that the result depends on.
    pub fn truth(&mut self, conjunct: &Conjunct, assumed: &Assumptions) -> Truth {
        self.placement.forget_reads();
        self.evaluate(&conjunct.expr, conjunct.size, assumed).truth()
    }

    /// Gives every variable one value for the evaluations that follow.
    pub fn place(&mut self, assignment: &[u64]) {
        let values = self.known.problem().variable_ids().zip(assignment);
        values.for_each(|(variable, value)| self.placement.fix(variable, *value));
        self.placement.stray = None;
        self.effort.spend(assignment.len());
    }

    /// Pauses the work at once, so that the solver reports this failure.
    pub fn fail(&mut self, reason: String) {
        self.failure.get_or_insert(reason);
        self.effort.pause_at = self.effort.steps;
    }

    /// Why the solver cannot go on.
    pub fn failure(&self) -> Option<&str> {
        self.failure.as_deref()
    }

    pub fn take_failure(&mut self) -> Option<String> {
        self.failure.take()
    }

    /// Whether the work must be given up, to bound its time between pauses and its memory.
    pub fn is_too_big(&self) -> bool {
        self.effort.is_abandoned || self.known.unknowns.are_too_many()
    }
}
