//! Reads timestamps and durations as exact seconds. Only the type checker tells them from numbers.

use jiff::{SignedDuration, Timestamp};

use crate::model::number::Number;

/// An RFC 3339 time, or a date alone for its midnight in UTC.
pub fn timestamp(text: &str) -> Option<Number> {
    const DATE_LENGTH: usize = "2030-01-31".len();
    let moment: Timestamp = match text.len() {
        DATE_LENGTH => format!("{text}T00:00:00Z").parse().ok()?,
        _ => text.parse().ok()?,
    };
    seconds(moment.as_duration())
}

/// A length of time such as `1h30m`, `90s` or `PT2H`.
pub fn duration(text: &str) -> Option<Number> {
    seconds(text.parse().ok()?)
}

fn seconds(length: SignedDuration) -> Option<Number> {
    let nanoseconds = Number::from(i64::from(length.subsec_nanos()));
    Some(Number::from(length.as_secs()) + nanoseconds.divide(&1_000_000_000.into())?)
}
