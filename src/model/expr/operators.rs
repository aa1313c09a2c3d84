//! The operators, on operands that may be open.

use super::partial::{Bounds, Open, Partial};
use super::{Comparison, Op};
use crate::model::number::Number;
use crate::model::value::Value;

pub fn negation(operand: Partial) -> Partial {
    match operand {
        Partial::Known(Value::Bool(truth)) => Partial::Known(Value::Bool(!truth)),
        Partial::Open(open) => Partial::Open(Open { only: open.only.map(|only| !only), ..open }),
        _ => Partial::Error,
    }
}

/// `||` when `decisive` is true, and `&&` when it is false. It stops at a decisive operand.
#[inline]
pub fn connective(decisive: bool, operands: impl Iterator<Item = Partial>) -> Partial {
    let mut open = Open::default();
    let (mut any_open, mut may_be_decisive, mut may_be_neutral) = (false, false, true);
    for operand in operands {
        match &operand {
            Partial::Known(Value::Bool(truth)) if *truth == decisive => return operand,
            Partial::Known(Value::Bool(_)) => {}
            Partial::Open(input) => {
                any_open = true;
                may_be_decisive |= input.only != Some(!decisive);
                may_be_neutral &= input.only != Some(decisive);
                open.depend_on(&operand);
            }
            _ => (open.fallible, may_be_neutral) = (true, false),
        }
    }
    match (may_be_decisive, may_be_neutral) {
        (false, false) if !any_open => Partial::Error,
        (false, _) => open.deciding(Some(!decisive)),
        (true, false) => open.deciding(Some(decisive)),
        (true, true) => open.deciding(None),
    }
}

/// The result of an open choice, `selector`, among `options`.
pub fn one_of(mut selector: Open, options: impl IntoIterator<Item = Partial>) -> Partial {
    let mut common: Option<(Bounds, Option<bool>)> = None;
    for option in options {
        selector.depend_on(&option);
        if !matches!(option, Partial::Error) {
            let (bounds, only) = (option.bounds(), option.only());
            common = Some(match common {
                Some((hull, agreed)) => (hull.hull(&bounds), agreed.filter(|_| agreed == only)),
                None => (bounds, only),
            });
        }
    }
    match common {
        Some((bounds, only)) => Open { bounds, ..selector }.deciding(only),
        None => Partial::Error,
    }
}

pub fn compare(comparison: Comparison, left: &Partial, right: &Partial) -> Partial {
    match (left, right) {
        // A sum of no durations is the number 0.
        (
            Partial::Known(Value::Number(a)),
            Partial::Known(Value::Number(b) | Value::Duration(b)),
        )
        | (Partial::Known(Value::Duration(a)), Partial::Known(Value::Number(b))) => {
            Partial::Known(comparison.accepts(a.cmp(b)).into())
        }
        (Partial::Known(a), Partial::Known(b)) => {
            let same_type = std::mem::discriminant(a) == std::mem::discriminant(b);
            let comparable = same_type || comparison.is_equality();
            Partial::from_result(comparable.then(|| comparison.accepts(a.cmp(b)).into()))
        }
        (Partial::Error, _) | (_, Partial::Error) => Partial::Error,
        _ => Open::of([left, right]).deciding(left.bounds().compare(comparison, &right.bounds())),
    }
}

/// A time's opposite is the duration from it back to 1970.
pub fn opposite(operand: &Partial) -> Partial {
    match operand {
        Partial::Known(Value::Number(number)) => Partial::Known(Value::Number(-number)),
        Partial::Known(Value::Time(seconds) | Value::Duration(seconds)) => {
            Partial::Known(Value::Duration(-seconds))
        }
        Partial::Open(open) => open.clone().within(open.bounds.negated()),
        _ => Partial::Error,
    }
}

/// With a time or a duration in it, the result is a duration. The caller knows when it is a time.
pub fn add(left: &Partial, right: &Partial) -> Partial {
    match (left, right) {
        (Partial::Known(a), Partial::Known(b)) => Partial::from_result(match (a, b) {
            (Value::Number(a), Value::Number(b)) => Some(Value::Number(a + b)),
            (Value::Text(a), Value::Text(b)) => Some(Value::Text(format!("{a}{b}").into())),
            (Value::List(a), Value::List(b)) => Some(Value::List([&**a, &**b].concat().into())),
            _ => a.quantity().zip(b.quantity()).map(|(a, b)| Value::Duration(a + b)),
        }),
        (Partial::Error, _) | (_, Partial::Error) => Partial::Error,
        _ => Open::of([left, right]).within(left.bounds().plus(&right.bounds())),
    }
}

fn known_product(op: &Op, left: &Value, right: &Value) -> Option<Value> {
    let (a, b) = (left.quantity()?, right.quantity()?);
    let result = match op {
        Op::Multiply => a * b,
        Op::Divide => a.divide(b)?,
        _ => a.remainder(b)?,
    };
    Some(match (op, left, right) {
        (_, Value::Number(_), Value::Number(_)) | (Op::Divide, _, Value::Duration(_)) => {
            Value::Number(result)
        }
        _ => Value::Duration(result),
    })
}

/// `op` is `Multiply`, `Divide` or `Remainder`.
pub fn product(op: &Op, left: &Partial, right: &Partial) -> Partial {
    match (left, right) {
        (Partial::Known(a), Partial::Known(b)) => Partial::from_result(known_product(op, a, b)),
        (Partial::Error, _) | (_, Partial::Error) => Partial::Error,
        _ => {
            let (open, a, b) = (Open::of([left, right]), left.bounds(), right.bounds());
            match op {
                Op::Multiply => open.within(a.times(&b)),
                Op::Divide => {
                    open.fallible_if(b.may_be_zero()).within(a.divided(&b, Number::divide))
                }
                _ => open.fallible_if(b.may_be_zero()).within(a.remainder(&b)),
            }
        }
    }
}
