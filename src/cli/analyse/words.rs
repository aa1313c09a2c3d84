//! Parts of results in words.

use serde_json::Value as Json;

use crate::cli::terminal::plain;

pub(super) fn items(list: &Json) -> impl Iterator<Item = &Json> {
    list.as_array().into_iter().flatten()
}

pub(super) fn value(value: &Json) -> String {
    match value {
        Json::Bool(true) => "yes".into(),
        Json::Bool(false) => "no".into(),
        other => plain(other),
    }
}

pub(super) fn assignment(values: &Json) -> String {
    let values = values.as_object().into_iter().flatten();
    let values = values.map(|(variable, value)| format!("{variable} = {}", plain(value)));
    values.collect::<Vec<_>>().join(", ")
}

/// A heading, and under it the lines or the word "none".
pub(super) fn section(heading: &str, lines: impl Iterator<Item = String>) -> Vec<String> {
    let mut lines: Vec<_> = lines.map(|line| format!("  {line}")).collect();
    lines.extend(lines.is_empty().then(|| "  none".into()));
    [vec![String::new(), format!("{heading}:")], lines].concat()
}

/// Rounding never makes an answer look impossible or certain.
pub(super) fn percent(probability: &Json) -> String {
    match (probability.as_f64().unwrap_or_default() * 1000.0).round() {
        ..1.0 => "<0.1%".into(),
        1000.0.. => ">99.9%".into(),
        thousandths => format!("{}%", thousandths / 10.0),
    }
}
