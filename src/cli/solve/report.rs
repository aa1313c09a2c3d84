//! The outcome of `solve`, for a person or for a script.

use std::time::Duration;

use serde::{Deserialize, Serialize};
use serde_json::Value as Json;

use crate::cli::input::drop_bookkeeping;
use crate::cli::terminal::plain;
use crate::formats::FileObjective;
use crate::model::problem::Variable;
use crate::model::{Element, Member, Number, Problem, Value};
use crate::service::{FactView, LiveSession, SessionStatus, SessionView};

/// What the session itself does not know.
#[derive(Serialize)]
pub(super) struct Extras {
    /// Processor time after the file was read.
    seconds: f64,
    /// The best solution's value as an XCSP3 or wcsp file counts it; null if that counts it as none.
    #[serde(skip_serializing_if = "Option::is_none")]
    file_objective: Option<Option<Number>>,
}

impl Extras {
    pub(super) fn new(
        session: &LiveSession,
        objective: Option<&FileObjective>,
        time: Duration,
    ) -> Self {
        let cost = Number::deserialize(&session.record().findings.best["objective_value"]).ok();
        Self {
            seconds: time.as_secs_f64(),
            file_objective: objective.zip(cost).map(|(objective, cost)| objective.value(&cost)),
        }
    }
}

/// The session as the HTTP API shows it, with its ledger.
pub(super) fn as_json(session: &LiveSession, extras: Extras) -> serde_json::Result<String> {
    #[derive(Serialize)]
    struct Report {
        #[serde(flatten)]
        session: SessionView,
        facts: Vec<FactView>,
        #[serde(flatten)]
        extras: Extras,
    }
    serde_json::to_string_pretty(&Report {
        session: session.snapshot().into(),
        facts: session.ledger().iter().cloned().map(FactView::from).collect(),
        extras,
    })
}

pub(super) fn in_words(session: &LiveSession, problem: &Problem, extras: &Extras) -> String {
    let assignment = |values| assignment(problem, values);
    let record = session.record();
    let findings = &record.findings;
    let mut lines = Vec::new();
    match record.status {
        SessionStatus::Solved => {
            lines.push(match &findings.objective_value {
                Json::Null => "Solved:".into(),
                level => format!("Solved, and proved best at {level}:"),
            });
            lines.extend(assignment(&findings.solution));
        }
        SessionStatus::Unsolvable => {
            lines.push("Unsolvable. Together, these rule out every choice:".into());
            lines.extend(causes(&findings.explanation));
        }
        _ => {
            lines.push(format!("Inconclusive: {}.", why_stopped(&findings.reason)));
            if !findings.best.is_null() {
                let (level, bound) = (&findings.best["objective_value"], plain(&findings.bound));
                lines.push(format!("The best solution so far, at {level}; none can beat {bound}:"));
                lines.extend(assignment(&findings.best["solution"]));
            } else if !findings.candidate.is_null() {
                lines.push("The best candidate, not proved:".into());
                lines.extend(assignment(&findings.candidate["assignment"]));
                lines.extend(dependencies(&findings.candidate["depends_on"]));
            }
        }
    }
    lines.extend(extras.file_objective.iter().map(|value| match value {
        Some(value) => format!("The file's objective is {value}."),
        None => {
            "That is not below the file's upper bound, so the file counts it as no solution.".into()
        }
    }));
    let plural = if record.questions == 1 { "" } else { "s" };
    lines
        .push(format!("Asked {} question{plural} at a cost of {}.", record.questions, record.cost));
    lines.join("\n")
}

/// A line for each variable that has a value, in the problem's order.
fn assignment(problem: &Problem, values: &Json) -> Vec<String> {
    let lines = problem.variables.iter().filter_map(|Variable { element, .. }| {
        let mut keys = element.index.iter();
        let value =
            keys.try_fold(values.get(&element.variable)?, |row, key| row.get(&*key.plain()))?;
        Some(format!("  {element} = {}", plain(value)))
    });
    lines.collect()
}

fn dependencies(list: &Json) -> impl Iterator<Item = String> {
    const MAX_SHOWN: usize = 20;
    list.as_array().into_iter().flatten().take(MAX_SHOWN).map(|entry| {
        let args: Vec<Value> = Vec::deserialize(&entry["args"]).unwrap_or_default();
        let member = Member::new(plain(&entry["unknown"]), args);
        match entry["unavailable"] == true {
            true => format!("It depends on {member}, which is unavailable."),
            false => format!("It depends on {member}, at a cost of {}.", entry["cost"]),
        }
    })
}

fn causes(explanation: &Json) -> impl Iterator<Item = String> {
    let list = |key: &str| explanation[key].as_array().into_iter().flatten();
    let cited = |key: &'static str, noun: &'static str| {
        list(key).map(move |entry| match entry["name"].as_str() {
            Some(name) => format!("  {noun}: {name}"),
            None => format!("  {noun} at /{key}/{}{}", entry["index"], item(&entry["for"])),
        })
    };
    let empty = list("variables").filter_map(|entry| Element::deserialize(entry).ok());
    let facts = list("facts").map(|entry| {
        let mut fact = entry.clone();
        drop_bookkeeping(&mut fact);
        fact.as_object_mut().map(|fields| fields.shift_remove("cost"));
        format!("  fact: {fact}")
    });
    cited("constraints", "constraint")
        .chain(cited("knowledge", "knowledge"))
        .chain(cited("preferences", "preference"))
        .chain(empty.map(|element| format!("  variable: the data leaves {element} with no value")))
        .chain(facts)
}

/// As in `, for n = A, d = 3`, or nothing for an entry that is not repeated.
fn item(keys: &Json) -> String {
    let pairs = keys
        .as_object()
        .map(|keys| keys.iter().map(|(name, key)| format!("{name} = {}", plain(key))));
    pairs.map(|pairs| format!(", for {}", pairs.collect::<Vec<_>>().join(", "))).unwrap_or_default()
}

fn why_stopped(reason: &Json) -> String {
    match plain(reason).as_str() {
        "budget" => "the budget does not cover the next question (--budget)".into(),
        "unavailable" => "the verdict depends on something that cannot be found out".into(),
        "question_limit" => "the limit on questions was reached (--max-questions)".into(),
        "search_limit" => "the limit on search was reached (--max-steps)".into(),
        "size_limit" => "the problem has grown too large to work on; see the warning".into(),
        other => other.into(),
    }
}
