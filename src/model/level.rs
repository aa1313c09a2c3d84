//! How good an assignment is, under each kind of objective.

use std::cmp::Ordering;
use std::fmt;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::json::Json;
use super::limits::VALUE_BYTES;
use super::number::Number;
use super::reader::{Node, read};
use super::value::Value;

/// A cost, a degree or a probability. As JSON, a number, `"infinity"` or `"-infinity"`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Level {
    /// Below every number. It is only ever a bound, where nothing limits how low a cost may be.
    MinusInfinity,
    /// A number.
    Finite(Number),
    /// The cost of what is no solution.
    Infinity,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Objective {
    /// The least sum.
    Weighted,
    /// The greatest minimum.
    Fuzzy,
    /// The greatest product.
    Probabilistic,
}

impl Level {
    /// `None` for either infinity.
    pub fn number(&self) -> Option<&Number> {
        match self {
            Self::Finite(number) => Some(number),
            Self::Infinity | Self::MinusInfinity => None,
        }
    }

    pub(crate) fn negated(&self) -> Self {
        match self {
            Self::MinusInfinity => Self::Infinity,
            Self::Finite(number) => Self::Finite(-number),
            Self::Infinity => Self::MinusInfinity,
        }
    }

    pub(crate) fn of_value(value: &Value) -> Option<Self> {
        match value {
            Value::Number(number) | Value::Duration(number) => Some(Self::Finite(number.clone())),
            Value::Text(text) if &**text == "infinity" => Some(Self::Infinity),
            _ => None,
        }
    }

    /// As [`Self::read`], for one that a solver may have worked out.
    pub(crate) fn read_computed(node: &Node<'_>) -> Option<Self> {
        Self::read_up_to(node, VALUE_BYTES)
    }

    fn read_up_to(node: &Node<'_>, max_digits: usize) -> Option<Self> {
        let text = node.json.as_number().map(|number| number.as_str()).or(node.json.as_str());
        if text == Some("-infinity") {
            return Some(Self::MinusInfinity);
        }
        let number = text.and_then(|text| Number::from_computed(text, max_digits));
        number.map(Self::Finite).or_else(|| Self::read(node))
    }

    pub(crate) fn read(node: &Node<'_>) -> Option<Self> {
        match node.json {
            Json::Number(_) => node.number().map(Self::Finite),
            Json::String(text) if text == "infinity" => Some(Self::Infinity),
            _ => node.expected("a number or \"infinity\""),
        }
    }
}

impl Objective {
    pub const NAMES: [(&str, Self); 3] = [
        ("weighted", Self::Weighted),
        ("fuzzy", Self::Fuzzy),
        ("probabilistic", Self::Probabilistic),
    ];

    /// The best that a cell of a table can be. Combining it with a level leaves that as it is.
    pub fn best(self) -> Level {
        Level::Finite(if self == Self::Weighted { Number::ZERO } else { Number::ONE })
    }

    /// An assignment at this level is no solution.
    pub fn worst(self) -> Level {
        if self == Self::Weighted { Level::Infinity } else { Level::Finite(Number::ZERO) }
    }

    /// The better level is the lesser.
    #[inline]
    pub fn rank(self, a: &Level, b: &Level) -> Ordering {
        if self == Self::Weighted { a.cmp(b) } else { b.cmp(a) }
    }

    #[inline]
    pub fn is_better(self, a: &Level, b: &Level) -> bool {
        self.rank(a, b).is_lt()
    }

    pub fn better(self, a: Level, b: Level) -> Level {
        if self.is_better(&b, &a) { b } else { a }
    }

    pub fn worse(self, a: Level, b: Level) -> Level {
        if self.is_better(&a, &b) { b } else { a }
    }

    #[inline]
    pub fn combine(self, a: &Level, b: &Level) -> Level {
        match (self, a, b) {
            (Self::Weighted, Level::Finite(a), Level::Finite(b)) => Level::Finite(a + b),
            (Self::Probabilistic, Level::Finite(a), Level::Finite(b)) => Level::Finite(a * b),
            (Self::Fuzzy, ..) => a.min(b).clone(),
            (_, Level::Infinity, _) | (_, _, Level::Infinity) => Level::Infinity,
            _ => Level::MinusInfinity,
        }
    }

    /// A level as a double that is lower the better it is.
    pub fn as_cost(self, level: &Level) -> f64 {
        match level {
            Level::Finite(number) if self == Self::Weighted => number.to_f64(),
            Level::Finite(number) => -number.to_f64(),
            Level::Infinity => f64::INFINITY,
            Level::MinusInfinity => f64::NEG_INFINITY,
        }
    }

    /// The level that is worse by this much. It may be off the scale.
    pub fn worsened(self, level: &Level, by: &Number) -> Level {
        match level {
            Level::Finite(number) if self == Self::Weighted => Level::Finite(number + by),
            Level::Finite(number) => Level::Finite(number - by),
            infinite => infinite.clone(),
        }
    }

    /// How much worse `level` is than `other`.
    pub fn gap(self, level: &Level, other: &Level) -> f64 {
        match level.number().zip(other.number()) {
            Some((level, other)) => self.as_cost(&Level::Finite(level - other)),
            None if level == other => 0.0,
            None => self.as_cost(level) - self.as_cost(other),
        }
    }

    pub fn admits(self, level: &Level) -> bool {
        !self.is_better(level, &self.best()) && !self.is_better(&self.worst(), level)
    }

    /// Why a level is not one of this objective's, if it is not.
    fn misfit(self, level: &impl fmt::Display, is_admitted: bool) -> Option<String> {
        let range = if self == Self::Weighted {
            "a cost is from 0 up, or \"infinity\""
        } else {
            "a degree is from 0 to 1"
        };
        (!is_admitted).then(|| format!("{range}, not {level}"))
    }

    pub fn check(self, level: &Level) -> Option<String> {
        self.misfit(level, self.admits(level))
    }

    /// The same for what an expression gives.
    pub fn check_value(self, value: &Value) -> Option<String> {
        self.misfit(value, Level::of_value(value).is_some_and(|level| self.admits(&level)))
    }
}

impl fmt::Display for Level {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Finite(number) => number.fmt(f),
            Self::Infinity => f.pad("infinity"),
            Self::MinusInfinity => f.pad("-infinity"),
        }
    }
}

impl Serialize for Level {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Finite(number) => number.serialize(serializer),
            infinite => serializer.collect_str(infinite),
        }
    }
}

/// Reads any level that was written, since a product of many probabilities has no limit on its digits.
impl<'de> Deserialize<'de> for Level {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        read(&Json::deserialize(deserializer)?, |node| Self::read_up_to(&node, usize::MAX))
            .map_err(de::Error::custom)
    }
}
