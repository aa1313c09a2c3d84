//! Which open questions a search may count on going well.

use crate::engine::context::unknowns::{Needs, Unknowns};
use crate::engine::context::{Cap, Known};
use crate::model::ids::VariableId;

/// A relaxation only prunes: it never rules out what it should admit, but it may admit more.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Relaxation {
    /// All of them. This is the potential problem.
    #[default]
    Potential,
    /// Those that are available and cost at most this. Below zero, this is the known problem.
    Askable(f64),
    /// Only those that `Askable` with this cost leaves out.
    Stuck(f64),
}

impl Relaxation {
    pub const KNOWN: Self = Self::Askable(-1.0);

    pub fn askable(known: &Known) -> Self {
        if known.may_be_stuck() { Self::Askable(most_cost(known)) } else { Self::Potential }
    }

    pub fn stuck(known: &Known) -> Self {
        Self::Stuck(most_cost(known))
    }

    /// Whether it admits a stand-in of a variable with a `from`. For any other, the search says.
    pub fn admits_page(self, known: &Known, variable: VariableId, index: u64) -> bool {
        match self {
            _ if known.problem().variable(variable).origin.is_none() => true,
            Self::Potential => true,
            Self::Askable(_) => known.can_ask_for(variable, index) != Some(false),
            Self::Stuck(_) => known.can_ask_for(variable, index) == Some(false),
        }
    }

    #[inline]
    pub fn admits(self, needs: &Needs, unknowns: &Unknowns) -> bool {
        let (most, wants_askable) = match self {
            Self::Potential => return true,
            Self::Askable(most) => (most, true),
            Self::Stuck(most) => (most, false),
        };
        // Through `knowledge`, an answer about one unknown can settle another.
        !needs.are_exact
            || needs.items.iter().map(|need| &unknowns[need.member]).all(|unknown| {
                let is_askable = !unknown.is_unavailable && unknown.listed_cost <= most;
                is_askable == wants_askable || !unknown.axioms.is_empty()
            })
    }
}

fn most_cost(known: &Known) -> f64 {
    match known.allowance().cap() {
        Cap::Any => f64::INFINITY,
        Cap::CostingUpTo(most) => most.to_f64(),
        Cap::Nothing => -1.0,
    }
}
