//! An output as an iCalendar file, with an event for each row.

use std::collections::HashMap;

use jiff::civil::DateTime;
use jiff::tz::TimeZone;
use sha2::{Digest, Sha256};

use super::content_line::{Lines, parameter, text, uri};
use super::{Stamp, WriteError};
use crate::model::mistake::excerpt;
use crate::model::text::normal;
use crate::model::time::{self, Spelling};
use crate::model::{Output, Value};

const UTC_TIME: &str = "%Y%m%dT%H%M%SZ";
/// A calendar must have a component, so one with no events has this.
const UTC_ZONE: [&str; 8] = [
    "BEGIN:VTIMEZONE",
    "TZID:UTC",
    "BEGIN:STANDARD",
    "DTSTART:19700101T000000",
    "TZOFFSETFROM:+0000",
    "TZOFFSETTO:+0000",
    "END:STANDARD",
    "END:VTIMEZONE",
];

pub fn write(output: &Output, stamp: &Stamp) -> Result<Vec<u8>, WriteError> {
    let position = |name: &str| {
        let exact = output.columns.iter().position(|column| column == name);
        exact.or_else(|| output.columns.iter().position(|it| it.eq_ignore_ascii_case(name)))
    };
    if let Some(missing) = ["start", "end"].into_iter().find(|name| position(name).is_none()) {
        return Err(WriteError(format!(
            "a calendar needs the columns `start` and `end`, and the output `{}` has no `{missing}`",
            excerpt(&output.name)
        )));
    }
    let mut lines = Lines::default();
    lines.push("BEGIN:VCALENDAR");
    lines.push("VERSION:2.0");
    lines.push("PRODID:-//Askless//Askless//EN");
    let mut repeats = HashMap::new();
    for (at, row) in output.rows.iter().enumerate() {
        let cell = |name| position(name).and_then(|column| row.get(column)).unwrap_or(&Value::Null);
        let keys = Value::List(output.keys.get(at).map_or(&[][..], Vec::as_slice).into());
        let repeat = *repeats.entry(keys.clone()).and_modify(|count| *count += 1).or_insert(0);
        lines.push("BEGIN:VEVENT");
        lines.push(&format!("UID:{}", uid(stamp, &output.name, &keys, repeat)));
        lines.push(&format!("DTSTAMP:{}", stamp.updated_at.strftime(UTC_TIME)));
        lines.push(&format!("SEQUENCE:{}", stamp.version.min(i32::MAX as u64)));
        push_period(&mut lines, at, cell("start"), cell("end"))?;
        let title = label(cell("title")).or_else(|| label(&keys));
        lines.push(&format!("SUMMARY:{}", text(title.as_ref().unwrap_or(&output.name))));
        if let Some(location) = label(cell("location")) {
            lines.push(&format!("LOCATION:{}", text(&location)));
        }
        let attendees = match cell("attendees") {
            Value::List(items) => items,
            one => std::slice::from_ref(one),
        };
        attendees.iter().filter_map(attendee).for_each(|line| lines.push(&line));
        lines.push("END:VEVENT");
    }
    if output.rows.is_empty() {
        UTC_ZONE.into_iter().for_each(|line| lines.push(line));
    }
    lines.push("END:VCALENDAR");
    Ok(lines.into_bytes())
}

/// It depends on nothing that a correction changes. `repeat` tells rows with the same keys apart.
fn uid(stamp: &Stamp, output: &str, keys: &Value, repeat: usize) -> String {
    let identity = format!("{} {output} {keys} {repeat}", stamp.session);
    let digest = Sha256::digest(normal(&identity).as_bytes());
    let bytes = std::array::from_fn(|at| digest[at]);
    uuid::Builder::from_custom_bytes(bytes).into_uuid().to_string()
}

fn push_period(
    lines: &mut Lines,
    row: usize,
    start: &Value,
    end: &Value,
) -> Result<(), WriteError> {
    let read = |column, value| moment(value).map_err(|it| WriteError::at(row, column, &it));
    let ((start, is_date), (end, ends_on_date)) = (read("start", start)?, read("end", end)?);
    if is_date != ends_on_date {
        return Err(WriteError::at(
            row,
            "end",
            "`start` and `end` must be both times or both dates",
        ));
    }
    if end < start {
        return Err(WriteError::at(row, "end", "the event ends before it starts"));
    }
    let (kind, form) = if is_date { (";VALUE=DATE", "%Y%m%d") } else { ("", UTC_TIME) };
    let [start, end] = [start, end].map(|at| at.strftime(form).to_string());
    lines.push(&format!("DTSTART{kind}:{start}"));
    // DTEND must be later. Without it, an event takes no time, or its one day.
    if end != start {
        lines.push(&format!("DTEND{kind}:{end}"));
    }
    Ok(())
}

/// The time in UTC, and whether it is a date alone.
fn moment(value: &Value) -> Result<(DateTime, bool), String> {
    let shown = || excerpt(value);
    let (seconds, is_date) = match value {
        Value::Null => return Err("it has no value, and an event needs a time".into()),
        Value::Time(seconds) => (Some(seconds.clone()), false),
        Value::Text(text) if time::spelling(text) == Some(Spelling::Local) => {
            return Err(format!(
                "{} has no offset; make it a time with timestamp(text, zone)",
                shown()
            ));
        }
        Value::Text(text) => (time::timestamp(text), time::spelling(text) == Some(Spelling::Date)),
        _ => (None, false),
    };
    let civil = seconds.and_then(|it| time::civil(&it, &TimeZone::UTC)).filter(|it| it.year() > 0);
    civil
        .map(|civil| (civil, is_date))
        .ok_or_else(|| format!("{} is not a time or a date", shown()))
}

/// A value in words, with a record as its name. `None` if there is nothing to show.
fn label(value: &Value) -> Option<String> {
    let words = match value {
        Value::Null => return None,
        Value::List(items) => items.iter().filter_map(label).collect::<Vec<_>>().join(", "),
        _ => {
            let named = ["name", "id", "email"].iter().find_map(|name| label(value.field(name)?));
            named.unwrap_or_else(|| value.plain().into())
        }
    };
    (!words.trim().is_empty()).then_some(words)
}

/// An attendee must be a URI, so one with no e-mail address gets a URN.
fn attendee(value: &Value) -> Option<String> {
    let shown = label(value)?;
    let field = |name| value.field(name).and_then(label);
    let (name, bracketed) = match shown.strip_suffix('>').and_then(|it| it.rsplit_once('<')) {
        Some((name, address)) if is_address(address) => (name.trim(), Some(address.to_owned())),
        _ => (shown.as_str(), None),
    };
    let spellings = [field("email"), bracketed, field("id"), Some(shown.clone())];
    let mut addresses =
        spellings.iter().flatten().map(|it| it.trim().trim_start_matches("mailto:"));
    let target = match addresses.find(|it| is_address(it)) {
        Some(address) => format!("mailto:{}", uri(address)),
        None => format!("urn:askless:attendee:{}", uri(field("id").as_ref().unwrap_or(&shown))),
    };
    Some(format!("ATTENDEE;CN={}:{target}", parameter(name)))
}

fn is_address(text: &str) -> bool {
    let is_part = |part: &str| {
        !part.is_empty() && part.chars().all(|c| c.is_alphanumeric() || "-._+'=&%#!".contains(c))
    };
    text.split_once('@').is_some_and(|(user, host)| is_part(user) && is_part(host))
}
