//! The built-in functions, on arguments that are all known.

use std::ops::RangeInclusive;

use crate::model::number::Number;
use crate::model::time;
use crate::model::value::Value;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Function {
    Size,
    Abs,
    Min,
    Max,
    Sum,
    Count,
    Div,
    Timestamp,
    Duration,
    StartsWith,
    EndsWith,
    Contains,
}

impl Function {
    pub const ALL: [Self; 12] = [
        Self::Size,
        Self::Abs,
        Self::Min,
        Self::Max,
        Self::Sum,
        Self::Count,
        Self::Div,
        Self::Timestamp,
        Self::Duration,
        Self::StartsWith,
        Self::EndsWith,
        Self::Contains,
    ];

    pub fn usage(self) -> &'static str {
        match self {
            Self::Size => "size(list)",
            Self::Abs => "abs(number)",
            Self::Min => "min(a, b, ...)",
            Self::Max => "max(a, b, ...)",
            Self::Sum => "sum(a, b, ...)",
            Self::Count => "count(condition, ...)",
            Self::Div => "div(a, b)",
            Self::Timestamp => "timestamp(string)",
            Self::Duration => "duration(string)",
            Self::StartsWith => "startsWith(string, start)",
            Self::EndsWith => "endsWith(string, end)",
            Self::Contains => "contains(string, part)",
        }
    }

    pub fn name(self) -> &'static str {
        self.usage().split('(').next().unwrap_or_default()
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|function| function.name() == name)
    }

    /// Whether it takes any number of arguments, or one list of them.
    pub fn is_aggregate(self) -> bool {
        matches!(self, Self::Min | Self::Max | Self::Sum | Self::Count)
    }

    pub fn arity(self) -> RangeInclusive<usize> {
        match self {
            Self::Size | Self::Abs | Self::Timestamp | Self::Duration => 1..=1,
            Self::Div | Self::StartsWith | Self::EndsWith | Self::Contains => 2..=2,
            Self::Min | Self::Max | Self::Sum | Self::Count => 1..=usize::MAX,
        }
    }

    /// The result, or `None` for an error such as the least of an empty list.
    pub fn apply(self, args: &[Value]) -> Option<Value> {
        let args = match args {
            [Value::List(items)] if self.is_aggregate() => items,
            _ => args,
        };
        let count = |count: usize| Value::from(count as i64);
        Some(match (self, args) {
            (Self::Size, [Value::Text(text)]) => count(text.chars().count()),
            (Self::Size, [Value::List(items)]) => count(items.len()),
            (Self::Size, [Value::Record(fields)]) => count(fields.len()),
            (Self::Abs, [Value::Number(number)]) => Value::Number(number.abs()),
            (Self::Min, _) => args.iter().min()?.clone(),
            (Self::Max, _) => args.iter().max()?.clone(),
            (Self::Sum, _) => {
                Value::Number(args.iter().map(Value::as_number).sum::<Option<Number>>()?)
            }
            (Self::Count, _) => count(args.iter().filter(|arg| **arg == Value::Bool(true)).count()),
            (Self::Div, [Value::Number(a), Value::Number(b)]) => Value::Number(a.quotient(b)?),
            (Self::Timestamp, [Value::Text(text)]) => Value::Number(time::timestamp(text)?),
            (Self::Duration, [Value::Text(text)]) => Value::Number(time::duration(text)?),
            (Self::StartsWith, [Value::Text(a), Value::Text(b)]) => a.starts_with(&**b).into(),
            (Self::EndsWith, [Value::Text(a), Value::Text(b)]) => a.ends_with(&**b).into(),
            (Self::Contains, [Value::Text(a), Value::Text(b)]) => a.contains(&**b).into(),
            _ => return None,
        })
    }
}
