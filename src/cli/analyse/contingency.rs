//! A plan as a table, and the single decisions as lists.

use indexmap::IndexSet;
use serde_json::Value as Json;

use super::words::{assignment, items, percent, section, value};
use crate::cli::terminal::{columns, plain};

pub(super) fn render_plan(result: &Json) -> Vec<String> {
    let rules: Vec<&Json> = items(&result["rules"]).collect();
    let keys = |part: &'static str| {
        rules
            .iter()
            .filter_map(move |rule| rule[part].as_object())
            .flat_map(|fields| fields.keys())
            .collect::<IndexSet<_>>()
    };
    let (unknowns, variables) = (keys("when"), keys("decision"));
    let row =
        |when: Vec<String>, decision: Vec<String>| [when, vec!["->".into()], decision].concat();
    let heading = row(
        unknowns.iter().map(|key| key.to_string()).collect(),
        variables.iter().map(|key| key.to_string()).collect(),
    );
    let rows = rules.iter().map(|rule| {
        let when =
            unknowns.iter().map(|key| rule["when"].get(key).map_or("any".into(), alternatives));
        row(when.collect(), variables.iter().map(|key| value(&rule["decision"][key])).collect())
    });

    let mut lines = vec![match &result["consistent"] {
        Json::Bool(true) => "There is a decision for every case.".into(),
        _ if rules.is_empty() => "No case is covered.".into(),
        _ => format!("The rules cover {} of the probability.", percent(&result["covered"])),
    }];
    if !rules.is_empty() {
        lines.push(String::new());
        lines.extend(columns(&[heading].into_iter().chain(rows).collect::<Vec<_>>(), usize::MAX));
    }
    for (key, heading) in [("bad", "No decision works when"), ("uncovered", "Not yet worked out")] {
        if items(&result[key]).next().is_some() {
            lines.extend(section(heading, items(&result[key]).map(condition)));
        }
    }
    lines.extend(caveats(result));
    lines
}

pub(super) fn render_decisions(result: &Json) -> Vec<String> {
    let safest = &result["safest"];
    if safest.is_null() {
        let is_proved = result["uniformly_consistent"] == false;
        return is_proved
            .then(|| "No decision works in any case.".into())
            .into_iter()
            .chain(caveats(result))
            .collect();
    }
    let (heading, chance) = match () {
        () if result["strongly_consistent"] == true => ("Sure to work", "100%".into()),
        () if result["uniformly_consistent"] == true => {
            ("Sure to work if anything does", percent(&safest["probability"]))
        }
        () => (
            "Undominated, as no other decision works in strictly more cases",
            percent(&safest["probability"]),
        ),
    };
    let title = if safest["proved"] == true { "Safest" } else { "Safest so far" };
    let mut lines = vec![format!(
        "{title}, working with probability {chance}: {}",
        assignment(&safest["decision"])
    )];
    lines.extend(section(heading, items(&result["undominated"]).map(assignment)));
    lines.extend(caveats(result));
    lines
}

fn alternatives(values: &Json) -> String {
    items(values).map(value).collect::<Vec<_>>().join(" | ")
}

fn condition(when: &Json) -> String {
    let parts = when
        .as_object()
        .into_iter()
        .flatten()
        .map(|(key, values)| format!("{key} = {}", alternatives(values)));
    Some(parts.collect::<Vec<_>>().join(", "))
        .filter(|text| !text.is_empty())
        .unwrap_or_else(|| "any case".into())
}

fn caveats(result: &Json) -> impl Iterator<Item = String> {
    let open = items(&result["open_variables"])
        .map(|name| format!("Only the values of {} seen so far were counted.", plain(name)));
    open.chain(
        (result["ignores_preferences"] == true).then(|| "Preferences played no part.".into()),
    )
}
