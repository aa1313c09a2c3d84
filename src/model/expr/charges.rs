//! Charges for large values. An operator on small ones has a fixed price, but a number of ten
//! thousand digits or a long list can take any time, and an evaluation cannot pause.

use super::evaluate::Env;
use super::partial::{Open, Partial};
use crate::model::limits::VALUE_BYTES;
use crate::model::number::Number;
use crate::model::value::Value;

/// Charges for what the next operation on `result` may cost.
#[inline]
pub fn paid(result: Partial, env: &mut impl Env) -> Partial {
    let steps = match &result {
        Partial::Known(Value::Number(number) | Value::Time(number) | Value::Duration(number)) => {
            number.effort()
        }
        Partial::Known(Value::Text(text)) => text.len() as u64 / 32,
        Partial::Open(Open { bounds, .. }) => {
            bounds.low.iter().chain(&bounds.high).map(Number::effort).sum()
        }
        _ => 0,
    };
    if steps == 0 || env.charge(steps) { result } else { Partial::Error }
}

/// The same for a sum, which may have joined texts or lists. Those may not outgrow a given value.
#[inline]
pub fn paid_sum(sum: Partial, env: &mut impl Env) -> Partial {
    let Partial::Known(joined @ (Value::Text(_) | Value::List(_))) = &sum else {
        return paid(sum, env);
    };
    let bytes = Some(joined.weight()).filter(|bytes| *bytes <= VALUE_BYTES);
    if env.charge(bytes.map_or(u64::MAX, |bytes| bytes as u64)) { sum } else { Partial::Error }
}

/// Charges for comparing or hashing a value.
#[inline]
pub fn pay_to_read(value: &Value, env: &mut impl Env) -> bool {
    !matches!(value, Value::List(_) | Value::Record(_)) || env.charge(value.weight() as u64 / 8)
}
