//! The outcome of `solve`, for a person or for a script.

use std::time::Duration;

use serde::Serialize;
use serde_json::json;

use crate::engine::{Assignment, ConstraintRef, Dependency, Optimality, Reason};
use crate::formats::FileObjective;
use crate::model::bindings::Bindings;
use crate::model::problem::Variable;
use crate::model::{Member, Number, Problem};
use crate::service::{LedgerEntry, LiveSession, SessionWithFacts};
use crate::store::{LedgerExplanation, SessionReason, SolverReport};

/// The figures that are reported beside the session.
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
        let best = session.record().findings.best.as_ref();
        let cost = best.and_then(|best| best.objective_value.number());
        Self {
            seconds: time.as_secs_f64(),
            file_objective: objective.zip(cost).map(|(objective, cost)| objective.value(cost)),
        }
    }
}

/// The session as the HTTP API shows it, with its ledger.
pub(super) fn as_json(session: &LiveSession, extras: Extras) -> serde_json::Result<String> {
    #[derive(Serialize)]
    struct Report {
        #[serde(flatten)]
        session: SessionWithFacts,
        #[serde(flatten)]
        extras: Extras,
    }
    let facts = session.ledger().iter().cloned().map(LedgerEntry::from).collect();
    let session = SessionWithFacts { session: session.snapshot().into(), facts };
    serde_json::to_string_pretty(&Report { session, extras })
}

pub(super) fn in_words(session: &LiveSession, problem: &Problem, extras: &Extras) -> String {
    let record = session.record();
    let mut lines = verdict(&record.findings, problem);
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

fn verdict(findings: &SolverReport, problem: &Problem) -> Vec<String> {
    let mut lines = Vec::new();
    if let Some(solution) = &findings.solution {
        lines.push(match findings.objective_value.as_ref().zip(findings.bound.as_ref()) {
            None => "Solved:".into(),
            Some((level, bound)) => match findings.optimality {
                Some(Optimality::WithinTolerance) => format!("Solved at {level}, which is within the tolerance; nothing can beat {bound}:"),
                Some(Optimality::NotWorthAsking) if bound.number().is_none() => format!("Solved at {level}; no further question is worth its cost:"),
                Some(Optimality::NotWorthAsking) => format!("Solved at {level}; no further question is worth its cost, and nothing can beat {bound}:"),
                _ => format!("Solved, and proved best at {level}:"),
            },
        });
        lines.extend(assignment(problem, solution));
    } else if let Some(explanation) = &findings.explanation {
        lines.push("Unsolvable. Together, these rule out every choice:".into());
        lines.extend(causes(explanation));
        for (at, remedy) in explanation.remedies.iter().enumerate() {
            lines
                .push(if at == 0 { "A solution may exist without:" } else { "Or without:" }.into());
            lines.extend(
                cited(&remedy.constraints, "constraints", "constraint")
                    .chain(remedy.facts.iter().map(fact)),
            );
        }
    } else if let Some(SessionReason::Inconclusive(reason)) = findings.reason {
        lines.push(format!("Inconclusive: {}.", why_stopped(reason)));
        if let Some((best, bound)) = findings.best.as_ref().zip(findings.bound.as_ref()) {
            let level = &best.objective_value;
            lines.push(format!("The best solution so far, at {level}; none can beat {bound}:"));
            lines.extend(assignment(problem, &best.solution));
        } else if let Some(candidate) = &findings.candidate {
            lines.push(
                "There is no solution yet. This candidate has not been checked in full:".into(),
            );
            lines.extend(assignment(problem, &candidate.assignment));
            lines.extend(dependencies(&candidate.depends_on));
        }
    }
    lines
}

/// A line for each variable that has a value, in the problem's order.
fn assignment(problem: &Problem, values: &Assignment) -> Vec<String> {
    let lines = problem.variables.iter().filter_map(|Variable { element, .. }| {
        Some(format!("  {element} = {}", element.among(values)?.plain()))
    });
    lines.collect()
}

fn dependencies(list: &[Dependency]) -> impl Iterator<Item = String> {
    const MAX_SHOWN: usize = 20;
    list.iter().take(MAX_SHOWN).map(|entry| {
        let member = Member::new(&entry.unknown, entry.args.clone());
        match entry.unavailable {
            true => format!("It depends on {member}, which is unavailable."),
            false => format!("It depends on {member}, at a cost of {}.", entry.cost),
        }
    })
}

fn causes(explanation: &LedgerExplanation) -> impl Iterator<Item = String> {
    let LedgerExplanation { constraints, knowledge, preferences, variables, facts, .. } =
        explanation;
    cited(constraints, "constraints", "constraint")
        .chain(cited(knowledge, "knowledge", "knowledge"))
        .chain(cited(preferences, "preferences", "preference"))
        .chain(variables.iter().map(|it| format!("  variable: the data leaves {it} with no value")))
        .chain(facts.iter().map(fact))
}

/// Of a group's fact, only the members that matter.
fn fact(entry: &LedgerEntry) -> String {
    let Some(relevant) = &entry.relevant else { return format!("  fact: {}", json!(entry.fact)) };
    let findings = entry.fact.findings().enumerate().filter(|(at, _)| relevant.contains(at));
    let findings: Vec<_> =
        findings.map(|(_, (member, value))| format!("{member} is {}", value.plain())).collect();
    format!("  fact: {}", findings.join("; "))
}

/// A line for each entry of the problem's list `key`: its name, or else its place.
fn cited(entries: &[ConstraintRef], key: &str, noun: &str) -> impl Iterator<Item = String> {
    entries.iter().map(move |ConstraintRef { index, name, item }| match (name, item) {
        (Some(name), _) => format!("  {noun}: {name}"),
        (None, None) => format!("  {noun} at /{key}/{index}"),
        (None, Some(item)) => {
            format!("  {noun} at /{key}/{index}, for {}", Bindings::from_record(item))
        }
    })
}

fn why_stopped(reason: Reason) -> &'static str {
    match reason {
        Reason::Budget => "the budget does not cover the next question (--budget)",
        Reason::Unavailable => "the verdict depends on something that cannot be found out",
        Reason::QuestionLimit => "the limit on questions was reached (--max-questions)",
        Reason::SearchLimit => "the limit on search was reached (--max-steps)",
        Reason::Stale => "an answer went stale twice before the others were in (valid_for)",
        Reason::TimeLimit => "the limit on computing time was reached (--time-limit-seconds)",
        Reason::SizeLimit => "the problem has grown too large to work on; see the warning",
    }
}
