//! One term of a sum, tabulated over the values of its variable.

use crate::engine::context::unknowns::Span;
use crate::engine::effort::Effort;
use crate::engine::search::{Conflict, Domains};
use crate::model::ids::VariableId;

/// Up to this many values, a scan is as quick as a binary search.
const MAX_SCANNED: usize = 256;

pub struct Term {
    pub variable: VariableId,
    /// The least and greatest that it can be, for each value.
    pub by_value: Vec<(i64, i64)>,
    /// A long term that only rises or only falls is known by the ends of its domain.
    slope: Option<Slope>,
}

#[derive(Clone, Copy)]
enum Slope {
    Rising,
    Falling,
}

impl Term {
    pub fn new(variable: VariableId, by_value: Vec<(i64, i64)>) -> Self {
        let is_below = |a: &(i64, i64), b: &(i64, i64)| a.0 <= b.0 && a.1 <= b.1;
        let slope = match by_value.len() {
            ..=MAX_SCANNED => None,
            _ if by_value.is_sorted_by(is_below) => Some(Slope::Rising),
            _ => by_value.is_sorted_by(|a, b| is_below(b, a)).then_some(Slope::Falling),
        };
        Self { variable, by_value, slope }
    }

    /// How its greatest, or else its least, changes from one value to another.
    #[inline]
    pub fn change(&self, from: u32, to: u32, of_greatest: bool) -> f32 {
        let (from, to) = (self.by_value[from as usize], self.by_value[to as usize]);
        (if of_greatest { to.1.saturating_sub(from.1) } else { to.0.saturating_sub(from.0) }) as f32
    }

    /// Its least and greatest over the values left.
    #[inline]
    pub fn reach(&self, domains: &Domains, effort: &mut Effort) -> (i64, i64) {
        let widen = |all: (i64, i64), value: u32| {
            let (low, high) = self.by_value[value as usize];
            (all.0.min(low), all.1.max(high))
        };
        let nothing = (i64::MAX, i64::MIN);
        if self.slope.is_none() {
            effort.spend(domains.size(self.variable) as usize);
            return domains.values(self.variable).fold(nothing, widen);
        }
        effort.spend(16 + domains.words(self.variable).len() / 2);
        let span = domains.span(self.variable);
        [span.start, span.end - 1].into_iter().fold(nothing, widen)
    }

    /// Removes each value whose greatest is too low or whose least is too high.
    #[inline]
    pub fn trim(
        &self,
        domains: &mut Domains,
        is_too_low: impl Fn(i64) -> bool,
        is_too_high: impl Fn(i64) -> bool,
    ) -> Result<(), Conflict> {
        let all = &self.by_value;
        let (start, end) = match self.slope {
            Some(Slope::Rising) => (
                all.partition_point(|(_, high)| is_too_low(*high)),
                all.partition_point(|(low, _)| !is_too_high(*low)),
            ),
            Some(Slope::Falling) => (
                all.partition_point(|(low, _)| is_too_high(*low)),
                all.partition_point(|(_, high)| !is_too_low(*high)),
            ),
            None => {
                return domains.remove_if(self.variable, |value| {
                    let (low, high) = all[value as usize];
                    is_too_low(high) || is_too_high(low)
                });
            }
        };
        let span = domains.span(self.variable);
        domains.remove_span(self.variable, Span { end: start as u32, ..span })?;
        domains.remove_span(self.variable, Span { start: end as u32, ..span })
    }
}
