//! Interval arithmetic, which lets a comparison be decided before all its inputs are known.

use std::cmp::Ordering;

use super::Comparison;
use super::partial::Bounds;
use crate::model::number::Number;

fn both(
    a: &Option<Number>,
    b: &Option<Number>,
    f: fn(&Number, &Number) -> Number,
) -> Option<Number> {
    Some(f(a.as_ref()?, b.as_ref()?))
}

fn either(
    a: &Option<Number>,
    b: &Option<Number>,
    f: fn(&Number, &Number) -> Number,
) -> Option<Number> {
    both(a, b, f).or_else(|| a.clone()).or_else(|| b.clone())
}

fn least(a: &Number, b: &Number) -> Number {
    a.min(b).clone()
}

fn greatest(a: &Number, b: &Number) -> Number {
    a.max(b).clone()
}

impl Bounds {
    fn finite(&self) -> Option<[&Number; 2]> {
        Some([self.low.as_ref()?, self.high.as_ref()?])
    }

    fn single(&self) -> Option<&Number> {
        self.finite().filter(|[low, high]| low == high).map(|[low, _]| low)
    }

    pub fn is_nonnegative(&self) -> bool {
        self.low.as_ref().is_some_and(|low| !low.is_negative())
    }

    pub fn may_be_zero(&self) -> bool {
        self.low.as_ref().is_none_or(|low| *low <= Number::ZERO)
            && self.high.as_ref().is_none_or(|high| *high >= Number::ZERO)
    }

    pub fn plus(&self, other: &Self) -> Self {
        let add = |a: &Number, b: &Number| a + b;
        Self { low: both(&self.low, &other.low, add), high: both(&self.high, &other.high, add) }
    }

    pub fn negated(&self) -> Self {
        Self { low: self.high.as_ref().map(|n| -n), high: self.low.as_ref().map(|n| -n) }
    }

    pub fn scaled(&self, factor: &Number) -> Self {
        let signed = if factor.is_negative() { self.negated() } else { self.clone() };
        let scale = |bound: Option<Number>| bound.map(|bound| bound * factor.abs());
        Self { low: scale(signed.low), high: scale(signed.high) }
    }

    pub fn times(&self, other: &Self) -> Self {
        let multiply = |a: &Number, b: &Number| a * b;
        if [self, other].iter().any(|factor| factor.single() == Some(&Number::ZERO)) {
            Self::between(Number::ZERO, Number::ZERO)
        } else if self.is_nonnegative() && other.is_nonnegative() {
            let low = both(&self.low, &other.low, multiply);
            Self { low, high: both(&self.high, &other.high, multiply) }
        } else {
            self.at_corners(other, |a, b| Some(a * b)).unwrap_or_default()
        }
    }

    /// The bounds of a division, exact or truncating.
    pub fn divided(&self, divisor: &Self, divide: fn(&Number, &Number) -> Option<Number>) -> Self {
        let corners = (!divisor.may_be_zero()).then(|| self.at_corners(divisor, divide));
        corners.flatten().unwrap_or_default()
    }

    /// The bounds of an operation that is monotone in each argument.
    fn at_corners(&self, other: &Self, f: fn(&Number, &Number) -> Option<Number>) -> Option<Self> {
        let ([a, b], [c, d]) = (self.finite()?, other.finite()?);
        let corners = [f(a, c)?, f(a, d)?, f(b, c)?, f(b, d)?];
        Some(Self { low: corners.iter().min().cloned(), high: corners.into_iter().max() })
    }

    pub fn remainder(&self, divisor: &Self) -> Self {
        let high = divisor.abs().high;
        let low =
            if self.is_nonnegative() { Some(Number::ZERO) } else { high.as_ref().map(|n| -n) };
        Self { low, high }
    }

    pub fn abs(&self) -> Self {
        let mirrored = self.max(&self.negated());
        Self { low: either(&mirrored.low, &Some(Number::ZERO), greatest), high: mirrored.high }
    }

    /// Bounds that also hold after rounding to a whole number, either way.
    pub fn rounded_out(&self) -> Self {
        let ceiling = |high: &Number| -&(-high).floor();
        Self { low: self.low.as_ref().map(Number::floor), high: self.high.as_ref().map(ceiling) }
    }

    pub fn min(&self, other: &Self) -> Self {
        Self {
            low: both(&self.low, &other.low, least),
            high: either(&self.high, &other.high, least),
        }
    }

    pub fn max(&self, other: &Self) -> Self {
        let low = either(&self.low, &other.low, greatest);
        Self { low, high: both(&self.high, &other.high, greatest) }
    }

    /// Bounds that hold for either.
    pub fn hull(&self, other: &Self) -> Self {
        let low = both(&self.low, &other.low, least);
        Self { low, high: both(&self.high, &other.high, greatest) }
    }

    /// The result of the comparison, if it is the same for all numbers within the bounds.
    pub fn compare(&self, comparison: Comparison, other: &Self) -> Option<bool> {
        let order = |a: &Option<Number>, b: &Option<Number>| Some(a.as_ref()?.cmp(b.as_ref()?));
        let lowest = order(&self.low, &other.high).unwrap_or(Ordering::Less);
        let highest = order(&self.high, &other.low).unwrap_or(Ordering::Greater);
        let mut results = [Ordering::Less, Ordering::Equal, Ordering::Greater]
            .into_iter()
            .filter(|order| (lowest..=highest).contains(order))
            .map(|order| comparison.accepts(order));
        let first = results.next()?;
        results.all(|result| result == first).then_some(first)
    }
}
