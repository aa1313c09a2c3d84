//! Times and durations as exact seconds, and how they are read and written.
//!
//! A time is counted from 1970-01-01T00:00:00Z. The sums are done on civil times, since jiff's own
//! timestamps stop a day short of the year 10000. The zone database is in the binary.

use std::sync::LazyLock;

use jiff::SignedDuration;
use jiff::civil::{DateTime, Time, date};
use jiff::fmt::temporal::Pieces;
use jiff::tz::{AmbiguousOffset, Offset, TimeZone, TimeZoneDatabase};

use super::mistake::{excerpt, suggestion};
use super::number::Number;

const EPOCH: DateTime = date(1970, 1, 1).at(0, 0, 0, 0);
const NANOSECONDS: i64 = 1_000_000_000;

static ZONES: LazyLock<TimeZoneDatabase> = LazyLock::new(TimeZoneDatabase::bundled);

/// How a time is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Spelling {
    Date,
    /// A date and a time of day, with no offset.
    Local,
    WithOffset,
}

fn pieces(text: &str) -> Option<(DateTime, Option<Offset>, Spelling)> {
    const DATE_LENGTH: usize = "2030-01-31".len();
    // Most text is no time, and a failed parse is slow.
    if text.len() < DATE_LENGTH || !text.as_bytes()[1..4].iter().all(u8::is_ascii_digit) {
        return None;
    }
    let pieces = Pieces::parse(text).ok()?;
    let offset = pieces.to_numeric_offset();
    let spelling = match (pieces.time(), offset) {
        (_, Some(_)) => Spelling::WithOffset,
        // A zone in brackets would otherwise be silently ignored.
        _ if pieces.time_zone_annotation().is_some() => return None,
        (Some(_), None) => Spelling::Local,
        (None, None) => Spelling::Date,
    };
    Some((pieces.date().to_datetime(pieces.time().unwrap_or(Time::midnight())), offset, spelling))
}

pub fn spelling(text: &str) -> Option<Spelling> {
    pieces(text).map(|(_, _, spelling)| spelling)
}

fn since_epoch(civil: DateTime, offset: Offset) -> Number {
    seconds(civil.duration_since(EPOCH)) - Number::from(i64::from(offset.seconds()))
}

/// An RFC 3339 time, or a date alone for its midnight in UTC.
pub fn timestamp(text: &str) -> Option<Number> {
    let (civil, offset, spelling) = pieces(text)?;
    (spelling != Spelling::Local).then(|| since_epoch(civil, offset.unwrap_or(Offset::UTC)))
}

/// A date, or a date and time, on the clocks of a zone. An offset in the text wins over the zone.
pub fn local_timestamp(text: &str, zone_name: &str) -> Result<Number, String> {
    let quoted = || format!("'{}'", excerpt(text));
    let zone = zone(zone_name)?;
    let (civil, offset, spelling) = pieces(text)
        .ok_or_else(|| format!("{} is no date or time such as '2030-01-31T09:30'", quoted()))?;
    let offset = match (offset, zone.to_ambiguous_timestamp(civil).offset()) {
        (Some(offset), _) | (_, AmbiguousOffset::Unambiguous { offset }) => offset,
        // A day has one start, even where the clocks change at midnight.
        (_, AmbiguousOffset::Gap { before, .. } | AmbiguousOffset::Fold { before, .. })
            if spelling == Spelling::Date =>
        {
            before
        }
        (_, AmbiguousOffset::Gap { .. }) => {
            return Err(format!("the clocks in {zone_name} skip {}", quoted()));
        }
        (_, AmbiguousOffset::Fold { .. }) => {
            return Err(format!(
                "the clocks in {zone_name} show {} twice; add its offset",
                quoted()
            ));
        }
    };
    Ok(since_epoch(civil, offset))
}

/// An IANA zone, or a fixed offset such as `+05:30`.
pub fn zone(name: &str) -> Result<TimeZone, String> {
    let found = match name.starts_with(['+', '-']) {
        true => pieces(&format!("2000-01-01T00:00{name}")).and_then(|it| it.1).map(TimeZone::fixed),
        false => ZONES.get(name).ok().filter(|zone| !zone.is_unknown()),
    };
    found.ok_or_else(|| {
        let names: Vec<_> = ZONES.available().collect();
        let mut advice = suggestion(name, names.iter().map(|name| name.as_str()));
        if advice.is_empty() {
            advice += "; write an IANA name such as 'Europe/Berlin'";
        }
        format!("no time zone is named '{}'{advice}", excerpt(name))
    })
}

/// What the clocks of a zone show at a time, to the nanosecond below it.
pub fn civil(time: &Number, zone: &TimeZone) -> Option<DateTime> {
    let length = signed_duration(time)?;
    let (earliest, latest) = (jiff::Timestamp::MIN, jiff::Timestamp::MAX);
    // No zone changes its clocks on the last days that can be written.
    let second = length.as_secs() - i64::from(length.subsec_nanos() < 0);
    let second = second.clamp(earliest.as_second(), latest.as_second());
    let offset = zone.to_offset(jiff::Timestamp::from_second(second).ok()?);
    EPOCH.checked_add(length.checked_add(SignedDuration::from_secs(offset.seconds().into()))?).ok()
}

fn signed_duration(length: &Number) -> Option<SignedDuration> {
    if let Some(whole) = length.to_i64() {
        return Some(SignedDuration::from_secs(whole));
    }
    let most = i128::from(i64::MAX) * i128::from(NANOSECONDS);
    let (nanoseconds, _) = length.floor_scaled(NANOSECONDS.into(), most);
    (nanoseconds.abs() < most).then(|| SignedDuration::from_nanos_i128(nanoseconds))
}

/// As in `2027-03-26T08:00:00Z`. `None` if that would not read back as the same time.
pub fn write_timestamp(time: &Number) -> Option<String> {
    let civil = civil(time, &TimeZone::UTC)?;
    (since_epoch(civil, Offset::UTC) == *time).then(|| format!("{civil}Z"))
}

/// A length of time such as `1h30m`, `1.5h30m`, `0` or `PT2H`.
pub fn duration(text: &str) -> Option<Number> {
    if !text.starts_with(|first: char| first.is_ascii_digit() || "+-.Pp".contains(first)) {
        return None;
    }
    cel_duration(text).or_else(|| Some(seconds(text.parse().ok()?)))
}

/// CEL's own form, in which each part may have a fraction and the units come in any order.
fn cel_duration(text: &str) -> Option<Number> {
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
    let (mut rest, mut total) = (if unsigned == "0" { "0s" } else { unsigned }, Number::ZERO);
    loop {
        let is_numeric = |c: char| c.is_ascii_digit() || c == '.';
        let (amount, after) = rest.split_at(rest.find(|c| !is_numeric(c))?);
        let (unit, after) = after.split_at(after.find(is_numeric).unwrap_or(after.len()));
        let nanoseconds = match unit {
            "h" => 3_600 * NANOSECONDS,
            "m" => 60 * NANOSECONDS,
            "s" => NANOSECONDS,
            "ms" => 1_000_000,
            "us" | "µs" | "μs" => 1_000,
            "ns" => 1,
            _ => return None,
        };
        total += &(amount.parse::<Number>().ok()? * Number::from(nanoseconds));
        if after.is_empty() {
            let length = total.divide(&NANOSECONDS.into())?;
            return Some(if text.starts_with('-') { -&length } else { length });
        }
        rest = after;
    }
}

/// As in `1h30m`, which [`duration`] reads back unless the seconds are a fraction such as 1/3.
pub fn write_duration(length: &Number) -> String {
    let (mut text, mut rest) =
        (String::from(if length.is_negative() { "-" } else { "" }), length.abs());
    for (size, unit) in [(3_600, 'h'), (60, 'm')] {
        let count = rest.quotient(&size.into()).unwrap_or_default();
        if count != Number::ZERO {
            text += &format!("{count}{unit}");
            rest = rest - count * size.into();
        }
    }
    if rest != Number::ZERO || *length == Number::ZERO {
        text += &format!("{rest}s");
    }
    text
}

fn seconds(length: SignedDuration) -> Number {
    let whole = Number::from(length.as_secs());
    match length.subsec_nanos() {
        0 => whole,
        part => {
            whole + Number::from(i64::from(part)).divide(&NANOSECONDS.into()).unwrap_or_default()
        }
    }
}
