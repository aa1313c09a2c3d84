//! The variants of section 5.2 of the paper, as settings of one search.

use crate::engine::context::unknowns::Need;
use crate::model::reader::{Node, Object};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Variant {
    Basic,
    BasicValue,
    BasicIterative,
    Ecb,
    EcbSizeLimit,
    EcbCostLimit,
    CostOnly,
    ProbabilityOnly,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum VariableOrder {
    Declared,
    /// Fewest values first.
    MinDomain,
    /// Fewest values first, and among those the most neighbours without a value.
    Brelaz,
}

/// What is bounded in the set of unknowns that an assignment waits on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Measure {
    Nothing,
    ScaledCost,
    Cost,
    /// Minus the logarithm of the probability.
    Surprise,
}

#[derive(Clone, Copy, Debug)]
pub struct Settings {
    pub variant: Variant,
    pub variable_order: VariableOrder,
    initial_bound: f64,
    bound_growth: f64,
    size_limit: usize,
    cost_step: f64,
    initial_cost_share: f64,
    cost_share_step: f64,
    probability_factor: f64,
}

impl Measure {
    /// Unknowns are asked in ascending order of this.
    #[inline]
    pub fn rank(self, need: &Need) -> f64 {
        match self {
            Self::Nothing => 0.0,
            Self::ScaledCost => need.cost_per_failure(),
            Self::Cost => need.cost,
            Self::Surprise => need.probability,
        }
    }

    /// The least that a need adds to the measure of a set which lacks its unknown.
    pub fn least_increase(self, need: &Need) -> f64 {
        match self {
            Self::Nothing => 0.0,
            Self::ScaledCost => need.cost / need.probability,
            Self::Cost => need.cost,
            Self::Surprise => -need.probability.ln(),
        }
    }

    #[inline]
    pub fn exceeds(self, measured: f64, bound: f64) -> bool {
        match self {
            Self::Nothing => false,
            Self::ScaledCost => measured > bound,
            Self::Cost | Self::Surprise => measured >= bound,
        }
    }
}

impl Settings {
    /// The settings of the paper's experiments.
    pub const fn of(variant: Variant) -> Self {
        Self {
            variant,
            variable_order: VariableOrder::MinDomain,
            initial_bound: 20.0,
            bound_growth: 1.5,
            size_limit: 5,
            cost_step: 5.0,
            initial_cost_share: 0.3,
            cost_share_step: 0.05,
            probability_factor: 0.95,
        }
    }

    pub fn keys(self) -> Vec<&'static str> {
        let own: &[&str] = match self.variant {
            Variant::Basic | Variant::BasicValue => &[],
            Variant::BasicIterative | Variant::CostOnly => &["cost_step"],
            Variant::Ecb => &["initial_bound", "bound_growth"],
            Variant::EcbSizeLimit => &["initial_bound", "bound_growth", "size_limit"],
            Variant::EcbCostLimit => {
                &["initial_bound", "bound_growth", "initial_cost_share", "cost_share_step"]
            }
            Variant::ProbabilityOnly => &["probability_factor"],
        };
        [&["variable_order"], own].concat()
    }

    pub fn read(&mut self, object: &Object<'_>) {
        let orders = [
            ("declared", VariableOrder::Declared),
            ("min_domain", VariableOrder::MinDomain),
            ("brelaz", VariableOrder::Brelaz),
        ];
        let order = object.optional("variable_order", |node| node.choice(&orders));
        self.variable_order = order.unwrap_or(self.variable_order);
        let size_limit = object.optional("size_limit", Node::count);
        self.size_limit = size_limit.map_or(self.size_limit, |limit| limit as usize);
        for (key, setting, least, most) in [
            ("initial_bound", &mut self.initial_bound, 1e-9, 1e30),
            ("bound_growth", &mut self.bound_growth, 1.001, 1e9),
            ("cost_step", &mut self.cost_step, 1e-9, 1e30),
            ("initial_cost_share", &mut self.initial_cost_share, 0.0, 1.0),
            ("cost_share_step", &mut self.cost_share_step, 0.001, 1.0),
            ("probability_factor", &mut self.probability_factor, 0.001, 0.999),
        ] {
            let read = |node: &Node<'_>| match node.number()?.to_f64() {
                number if (least..=most).contains(&number) => Some(number),
                _ => node.expected(&format!("a number from {least:?} to {most:?}")),
            };
            *setting = object.optional(key, read).unwrap_or(*setting);
        }
    }

    pub fn measure(&self) -> Measure {
        match self.variant {
            Variant::Basic | Variant::BasicValue | Variant::BasicIterative => Measure::Nothing,
            Variant::Ecb | Variant::EcbSizeLimit | Variant::EcbCostLimit => Measure::ScaledCost,
            Variant::CostOnly => Measure::Cost,
            Variant::ProbabilityOnly => Measure::Surprise,
        }
    }

    /// How many unknowns may wait before one is asked, short of a full assignment.
    pub fn size_limit(&self) -> usize {
        match (self.variant, self.measure()) {
            (_, Measure::Nothing) => 0,
            (Variant::EcbSizeLimit, _) => self.size_limit,
            _ => usize::MAX,
        }
    }

    /// The bound on the measure in the pass of this number. The last pass has none.
    pub fn bound(&self, pass: u32) -> f64 {
        match self.measure() {
            _ if pass == u32::MAX => f64::INFINITY,
            Measure::Nothing => f64::INFINITY,
            Measure::ScaledCost => self.initial_bound * self.bound_growth.powf(pass.into()),
            Measure::Cost => self.cost_step * f64::from(pass),
            Measure::Surprise => -self.probability_factor.ln() * f64::from(pass),
        }
    }

    /// The cost above which an unknown is left out of the pass of this number.
    pub fn cost_limit(&self, pass: u32, dearest: f64) -> f64 {
        match self.variant {
            _ if pass == u32::MAX => f64::INFINITY,
            Variant::BasicIterative | Variant::CostOnly => self.cost_step * f64::from(pass),
            Variant::EcbCostLimit => {
                dearest * (self.initial_cost_share + self.cost_share_step * f64::from(pass))
            }
            _ => f64::INFINITY,
        }
    }
}
