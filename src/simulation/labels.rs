//! Short names for strategies with their settings.

use serde_json::{Value as Json, json};

/// The strategy of this name. One such as `dpi.worst.branch` is a variant of `preference_search`.
pub fn strategy_named(name: &str) -> Json {
    match name.split('.').collect::<Vec<_>>()[..] {
        [who, what, when] => {
            json!({"name": "preference_search", "who": who, "what": what, "when": when})
        }
        _ => json!(name),
    }
}

/// A strategy's name, with its settings if it was given any.
pub fn label(strategy: &Json) -> String {
    let Json::Object(fields) = strategy else { return plain(strategy) };
    if let [Some(who), Some(what), Some(when)] =
        ["who", "what", "when"].map(|key| strategy[key].as_str())
    {
        return format!("{who}.{what}.{when}");
    }
    let settings = fields.iter().filter(|(key, _)| *key != "name");
    settings.fold(plain(&strategy["name"]), |label, (key, value)| {
        format!("{label},{key}={}", plain(value))
    })
}

/// Text without its quotes, and anything else as JSON.
pub fn plain(json: &Json) -> String {
    json.as_str().map_or_else(|| json.to_string(), String::from)
}
