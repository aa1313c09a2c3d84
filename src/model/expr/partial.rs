//! What can be said of an expression's value while some of its inputs are open.
//!
//! The claim is one-sided: whatever the open inputs turn out to be, the real result is among
//! those that a [`Partial`] allows. With no input open it is exact.

use crate::model::ids::MemberId;
use crate::model::number::Number;
use crate::model::value::Value;

#[derive(Clone, Debug)]
pub enum Partial {
    Known(Value),
    /// Division by zero, an index out of range or the like.
    Error,
    Open(Open),
}

#[derive(Clone, Debug, Default)]
pub struct Open {
    /// Where the result lies, if it is a number.
    pub bounds: Bounds,
    /// Which result it is, if it is a Boolean and no error.
    pub only: Option<bool>,
    /// It may turn out to be an error.
    pub fallible: bool,
    /// The first open unknown on which it depends.
    pub blocker: Option<MemberId>,
}

/// Inclusive limits; `None` is no limit.
#[derive(Clone, Debug, Default)]
pub struct Bounds {
    pub low: Option<Number>,
    pub high: Option<Number>,
}

/// Whether a constraint holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Truth {
    Holds,
    Fails,
    /// With the unknown to look at next, unless only variables are open.
    Undecided(Option<MemberId>),
}

impl Bounds {
    pub fn between(low: Number, high: Number) -> Self {
        Self { low: Some(low), high: Some(high) }
    }

    /// The bounds of the values from `first` to `last`; none unless they are numbers or times.
    pub fn spanning(first: Option<Value>, last: Option<Value>) -> Self {
        let amount = |end: Option<Value>| end?.quantity().cloned();
        amount(first)
            .zip(amount(last))
            .map(|(low, high)| Self::between(low, high))
            .unwrap_or_default()
    }
}

impl Partial {
    /// Some value, within `bounds` if it is a number.
    pub fn open(bounds: Bounds, blocker: Option<MemberId>) -> Self {
        Self::Open(Open { bounds, blocker, ..Open::default() })
    }

    /// A value of which nothing is known.
    pub fn anything() -> Self {
        Self::Open(Open::default())
    }

    pub fn from_result(result: Option<Value>) -> Self {
        result.map_or(Self::Error, Self::Known)
    }

    pub fn known(self) -> Option<Value> {
        match self {
            Self::Known(value) => Some(value),
            _ => None,
        }
    }

    pub fn bounds(&self) -> Bounds {
        match self {
            Self::Known(Value::Number(number) | Value::Time(number) | Value::Duration(number)) => {
                Bounds::between(number.clone(), number.clone())
            }
            Self::Open(open) => open.bounds.clone(),
            _ => Bounds::default(),
        }
    }

    /// The one Boolean that it can be, errors aside.
    pub fn only(&self) -> Option<bool> {
        match self {
            Self::Known(Value::Bool(truth)) => Some(*truth),
            Self::Open(open) => open.only,
            _ => None,
        }
    }

    /// The bounds of a condition that counts as 1 when true and as 0 when false.
    pub fn as_zero_or_one(&self) -> Bounds {
        let number = |truth: bool| Number::from(i64::from(truth));
        Bounds::between(number(self.only() == Some(true)), number(self.only() != Some(false)))
    }

    /// Whether it holds as a constraint. An error fails it.
    pub fn truth(&self) -> Truth {
        match self {
            Self::Known(Value::Bool(true)) => Truth::Holds,
            Self::Open(open) if open.only != Some(false) => Truth::Undecided(open.blocker),
            _ => Truth::Fails,
        }
    }
}

impl Open {
    /// A result that depends on all of `inputs`.
    pub fn of<'a>(inputs: impl IntoIterator<Item = &'a Partial>) -> Self {
        let mut open = Self::default();
        inputs.into_iter().for_each(|input| open.depend_on(input));
        open
    }

    pub fn depend_on(&mut self, input: &Partial) {
        match input {
            Partial::Known(_) => {}
            Partial::Error => self.fallible = true,
            Partial::Open(open) => {
                self.fallible |= open.fallible;
                self.blocker = self.blocker.or(open.blocker);
            }
        }
    }

    pub fn within(self, bounds: Bounds) -> Partial {
        Partial::Open(Self { bounds, ..self })
    }

    pub fn fallible_if(self, condition: bool) -> Self {
        Self { fallible: self.fallible || condition, ..self }
    }

    /// A Boolean result, which is known if only one is possible and no error is.
    pub fn deciding(self, only: Option<bool>) -> Partial {
        match only {
            Some(truth) if !self.fallible => Partial::Known(Value::Bool(truth)),
            _ => Partial::Open(Self { only, ..self }),
        }
    }
}
