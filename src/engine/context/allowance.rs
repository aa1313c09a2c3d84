//! Which questions the caller's limits leave a strategy free to ask.

use super::Tolerance;
use crate::model::Number;

/// The highest cost that one question may have.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Cap {
    #[default]
    Any,
    CostingUpTo(Number),
    Nothing,
}

impl Cap {
    pub fn covers(&self, cost: &Number) -> bool {
        match self {
            Self::Any => true,
            Self::CostingUpTo(most) => cost <= most,
            Self::Nothing => false,
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Allowance {
    cap: Cap,
    budget: Option<f64>,
    max_pending: usize,
    pub tolerance: Tolerance,
    /// What one unit of question cost is worth in the objective. At 0 the optimum is worth any price.
    pub question_weight: f64,
}

impl Allowance {
    pub fn new(cap: Cap, budget: Option<&Number>, max_pending: Option<usize>) -> Self {
        Self {
            cap,
            budget: budget.map(Number::to_f64),
            max_pending: max_pending.unwrap_or(1),
            ..Self::default()
        }
    }

    pub fn cap(&self) -> &Cap {
        &self.cap
    }

    /// What is left to spend. It guides the choice of a candidate; only the cap forbids a question.
    pub fn budget(&self) -> f64 {
        self.budget.unwrap_or(f64::INFINITY)
    }

    /// How many questions may be out at once.
    pub fn max_pending(&self) -> usize {
        self.max_pending.max(1)
    }
}
