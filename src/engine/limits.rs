//! The limits that a caller sets on a solver.

use super::context::{Allowance, Cap, Tolerance};
use crate::model::Number;

/// What a solver may still spend. The caller keeps the account, and sets them again after each answer.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Limits {
    pub(crate) budget_left: Option<Number>,
    pub(crate) questions_left: Option<u64>,
    pub(crate) max_steps: Option<u64>,
    pub(crate) max_pending: Option<usize>,
    pub(crate) tolerance: Tolerance,
    pub(crate) question_weight: Option<Number>,
}

/// The tolerance and the question weight, which say when a solution is good enough.
pub(super) type Aim = (Tolerance, Option<Number>);

impl Limits {
    /// A minute or two of computing.
    pub const DEFAULT_MAX_STEPS: u64 = 20_000_000_000;

    /// No question will cost more than this.
    #[must_use]
    pub fn budget_left(self, budget: impl Into<Option<Number>>) -> Self {
        Self { budget_left: budget.into(), ..self }
    }

    /// At 0, nothing more is asked.
    #[must_use]
    pub fn questions_left(self, count: impl Into<Option<u64>>) -> Self {
        Self { questions_left: count.into(), ..self }
    }

    /// The search limit, over the solver's whole life; by default [`Self::DEFAULT_MAX_STEPS`].
    #[must_use]
    pub fn max_steps(self, count: impl Into<Option<u64>>) -> Self {
        Self { max_steps: count.into(), ..self }
    }

    /// How many questions may be out at once; one by default. See [`Solver::companions`].
    #[must_use]
    pub fn max_pending(self, count: impl Into<Option<usize>>) -> Self {
        Self { max_pending: count.into(), ..self }
    }

    /// With an objective, stop at a solution that is this near the bound.
    #[must_use]
    pub fn tolerance(self, tolerance: impl Into<Option<Tolerance>>) -> Self {
        Self { tolerance: tolerance.into().unwrap_or_default(), ..self }
    }

    /// With an objective, one unit of question cost is worth this much of it. Once there is a solution,
    /// nothing is asked that is not expected to pay for itself.
    #[must_use]
    pub fn question_weight(self, weight: impl Into<Option<Number>>) -> Self {
        Self { question_weight: weight.into(), ..self }
    }

    pub(super) fn aim(&self) -> Aim {
        (self.tolerance.clone(), self.question_weight.clone())
    }

    /// A strategy runs with no cap until it wants a question that is beyond the limits.
    pub(super) fn allowance(&self, is_capped: bool) -> Allowance {
        let cap = if is_capped { self.cap() } else { Cap::Any };
        let mut allowance = Allowance::new(cap, self.budget_left.as_ref(), self.max_pending);
        allowance.tolerance = self.tolerance.clone();
        allowance.question_weight =
            self.question_weight.as_ref().map_or(0.0, |it| it.to_f64().max(0.0));
        allowance
    }

    pub(super) fn cap(&self) -> Cap {
        match (self.questions_left, &self.budget_left) {
            (Some(0), _) => Cap::Nothing,
            (_, Some(budget)) => Cap::CostingUpTo(budget.clone()),
            (_, None) => Cap::Any,
        }
    }
}
