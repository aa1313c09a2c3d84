//! Everything that a strategy works from: the facts, the unknowns met, and the effort spent.

use super::env::{Assumptions, SituationEnv};
use super::objective_bounds::ObjectiveBounds;
use super::unknowns::{Span, Unknowns};
use super::worlds::Knowledge;
use crate::engine::effort::Effort;
use crate::model::expr::{Expr, Partial, Truth};
use crate::model::facts::{Facts, Flow};
use crate::model::ids::{MemberId, VariableId};
use crate::model::problem::Conjunct;
use crate::model::{Fact, Number, Problem, Value};

pub struct Situation {
    pub problem: Problem,
    pub facts: Facts,
    pub unknowns: Unknowns,
    pub knowledge: Knowledge,
    pub allowance: Allowance,
    /// What is left to spend. It guides choices; `allowance` is what forbids them.
    pub budget: f64,
    /// How many questions may be out at once.
    pub width: usize,
    pub effort: Effort,
    pub bounds: ObjectiveBounds,
    /// The values that each variable is taken to have in the next evaluation.
    pub spans: Vec<Span>,
    /// The members that evaluations have read since this was last cleared.
    pub reads: Vec<MemberId>,
    /// For each variable, how often its values have changed.
    pub supply_revisions: Vec<u64>,
    /// For each variable, whether its values are numbers or times in ascending order.
    pub is_ordered: Vec<bool>,
    /// A preference, and a result of it since the last [`Self::place`] that is no level.
    pub stray: Option<(usize, Value)>,
    /// Why the solver cannot go on.
    pub failure: Option<String>,
    has_unavailable: bool,
}

/// Which questions may be asked.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Allowance {
    #[default]
    Any,
    CostingUpTo(Number),
    Nothing,
}

impl Allowance {
    pub fn covers(&self, cost: &Number) -> bool {
        match self {
            Self::Any => true,
            Self::CostingUpTo(most) => cost <= most,
            Self::Nothing => false,
        }
    }
}

/// An operator takes about this many steps to evaluate.
const STEPS_AN_OPERATOR: u64 = 4;

impl Situation {
    pub fn new(facts: Facts) -> Self {
        let problem = facts.problem().clone();
        let mut unknowns = Unknowns::new(&facts);
        Self {
            knowledge: Knowledge::new(&facts, &mut unknowns),
            allowance: Allowance::Any,
            budget: f64::INFINITY,
            width: 1,
            effort: Effort::default(),
            bounds: ObjectiveBounds::default(),
            spans: vec![Span::EVERYTHING; problem.variables.len()],
            reads: Vec::new(),
            stray: None,
            failure: None,
            supply_revisions: vec![0; problem.variables.len()],
            is_ordered: problem
                .variable_ids()
                .map(|id| facts.supply(id).domain.is_ascending())
                .collect(),
            has_unavailable: facts
                .ledger()
                .iter()
                .any(|fact| matches!(fact, Some(Fact::Unavailable(_)))),
            problem,
            facts,
            unknowns,
        }
    }

    /// Takes in a fact that has been checked.
    pub fn add(&mut self, fact: Fact) {
        let keys: Vec<_> =
            fact.members().iter().filter_map(|member| self.facts.key(member)).collect();
        let variable = fact.variable().and_then(|name| self.problem.variable_named(name));
        self.has_unavailable |= matches!(fact, Fact::Unavailable(_));
        self.facts.add(fact);
        for key in keys {
            if let Some(member) = self.unknowns.find(key.family, &key.args) {
                self.unknowns.reread(&self.facts, member);
                self.knowledge.note_change(&self.unknowns[member]);
            }
        }
        if let Some(variable) = variable {
            self.supply_revisions[variable.index()] += 1;
            self.is_ordered[variable.index()] = self.facts.supply(variable).domain.is_ascending();
        }
    }

    /// Runs work whose steps count as preparation.
    pub fn prepare<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let (searching, checks) = (self.effort.searching(), self.effort.checks);
        let result = work(self);
        self.effort.preparing = self.effort.steps - searching;
        self.effort.checks = checks;
        result
    }

    /// Evaluates `expr`, which has `size` operators, with the variables as in `spans`.
    pub fn evaluate(&mut self, expr: &Expr, size: u64, assumed: &Assumptions) -> Partial {
        self.effort.steps += size * STEPS_AN_OPERATOR;
        self.effort.checks += 1;
        expr.evaluate(&mut SituationEnv { situation: self, assumed })
    }

    /// Afterwards `reads` holds the members that the answer depends on.
    pub fn truth(&mut self, conjunct: &Conjunct, assumed: &Assumptions) -> Truth {
        self.reads.clear();
        self.evaluate(&conjunct.expr, conjunct.size, assumed).truth()
    }

    /// Gives every variable one value for the evaluations that follow.
    pub fn place(&mut self, assignment: &[u32]) {
        for (span, value) in self.spans.iter_mut().zip(assignment) {
            *span = Span::single(*value);
        }
        self.stray = None;
        self.effort.spend(assignment.len());
    }

    /// Ends the slice, after which the solver reports this.
    pub fn fail(&mut self, reason: String) {
        self.failure.get_or_insert(reason);
        self.effort.pause_at = self.effort.steps;
    }

    /// The index that stands for a variable's values not yet seen, if there may be any.
    pub fn stand_in(&self, variable: VariableId) -> Option<u32> {
        let supply = self.facts.supply(variable);
        supply.is_incomplete().then_some(supply.domain.len() as u32)
    }

    pub fn can_ask(&self, member: MemberId) -> bool {
        let unknown = &self.unknowns[member];
        unknown.is_open() && !unknown.is_unavailable && self.allowance.covers(&unknown.price)
    }

    pub fn can_ask_for_more(&self, variable: VariableId) -> bool {
        let terms = self.problem.variable(variable).open.as_ref();
        self.facts.supply(variable).flow == Flow::Open
            && terms.is_some_and(|terms| self.allowance.covers(&terms.cost))
    }

    /// Whether the work must be given up, to bound its time between pauses and its memory.
    pub fn is_too_big(&self) -> bool {
        self.effort.is_overwhelmed || self.has_too_many_unknowns()
    }

    pub fn has_too_many_unknowns(&self) -> bool {
        const MAX_BYTES: usize = 200 << 20;
        self.unknowns.heap_bytes() > MAX_BYTES
    }

    /// Whether there may be something open that cannot be asked.
    pub fn may_be_stuck(&self) -> bool {
        self.has_unavailable || self.allowance != Allowance::Any
    }
}
