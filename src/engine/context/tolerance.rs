//! How far from the best a solution may be.

use serde::{Deserialize, Serialize};

use crate::model::level::Objective;
use crate::model::{Level, Number};

/// A solution is good enough when its sure level is within either margin of the bound.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct Tolerance {
    /// A share of the size of that level, from 0 to 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[cfg_attr(feature = "server", schema(value_type = Option<f64>, minimum = 0, maximum = 1))]
    pub relative: Option<Number>,
    /// In the objective's units.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[cfg_attr(feature = "server", schema(value_type = Option<f64>, minimum = 0))]
    pub absolute: Option<Number>,
}

impl Tolerance {
    /// A margin below zero counts as none.
    pub fn new(relative: impl Into<Option<Number>>, absolute: impl Into<Option<Number>>) -> Self {
        Self { relative: relative.into(), absolute: absolute.into() }
    }

    pub(crate) fn is_zero(&self) -> bool {
        self.relative.iter().chain(&self.absolute).all(|margin| *margin <= Number::ZERO)
    }

    /// What another solution must beat for one at this level not to be good enough.
    pub(crate) fn target(&self, objective: Objective, level: &Level) -> Level {
        let share =
            self.relative.as_ref().zip(level.number()).map(|(share, level)| share * &level.abs());
        let margin = share.into_iter().chain(self.absolute.clone()).fold(Number::ZERO, Number::max);
        objective.worsened(level, &-&margin)
    }

    pub(crate) fn admits(&self, objective: Objective, level: &Level, bound: &Level) -> bool {
        !objective.is_better(bound, &self.target(objective, level))
    }

    /// The worst level that is good enough under this bound.
    pub(crate) fn loosest(&self, objective: Objective, bound: &Level) -> Level {
        let by_share =
            self.relative.iter().flat_map(|share| [&Number::ONE - share, &Number::ONE + share]);
        let by_share =
            by_share.filter_map(|factor| bound.number()?.divide(&factor)).map(Level::Finite);
        let levels =
            by_share.chain(self.absolute.iter().map(|margin| objective.worsened(bound, margin)));
        levels
            .filter(|level| self.admits(objective, level, bound))
            .fold(bound.clone(), |a, b| objective.worse(a, b))
    }
}
