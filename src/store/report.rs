//! What a session's solver last reported. It is stored as clients see it, so reading needs no solver.

use std::collections::BTreeMap;

use jiff::Timestamp;
use serde::{Deserialize, Deserializer, Serialize, de};
use utoipa::ToSchema;
use uuid::Uuid;

use super::{FactRecord, Origin, Provenance};
use crate::engine::{
    Assignment, Best, Candidate, ConstraintRef, Explanation, Optimality, Reason, Stats,
};
use crate::model::schema::DomainValue;
use crate::model::{Element, Fact, Json, Level, Number, Problem, Value, Warning};

#[derive(Clone, Debug, Default, Serialize, Deserialize, ToSchema)]
pub struct SolverReport {
    #[serde(default, deserialize_with = "with_exact_doubles")]
    #[schema(required)]
    pub candidate: Option<Candidate>,
    /// When `solved`, a value for each variable. It holds whatever was left unasked.
    #[schema(required, value_type = Option<Map<String, DomainValue>>)]
    pub solution: Option<Assignment>,
    /// When `solved` with an objective, the level that the solution is sure to reach.
    #[schema(required)]
    pub objective_value: Option<Level>,
    /// When `solved` with an objective, why no better solution was sought.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub optimality: Option<Optimality>,
    /// When `solved` again, or after `facts_from`: what differs from the earlier solution.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub changed: Option<Vec<Change>>,
    #[schema(required)]
    pub best: Option<Best>,
    /// With an objective: no solution can be better than this.
    #[schema(required)]
    pub bound: Option<Level>,
    #[schema(required)]
    pub explanation: Option<LedgerExplanation>,
    /// When `inconclusive`: `budget`, `unavailable`, `question_limit`, `search_limit`,
    /// `time_limit`, `size_limit` or `stale`. When `failed`, the error.
    #[schema(required, value_type = Option<String>)]
    pub reason: Option<SessionReason>,
    /// The solver's `nodes`, `checks` and `steps` so far. With an objective,
    /// also the levels `elicited`, and the `effort`: how many missing cells were thought about.
    #[serde(default)]
    #[schema(required, value_type = Map<String, u64>)]
    pub stats: StatsSoFar,
    /// What is legal in the problem or its facts, but probably a slip.
    #[serde(default)]
    #[schema(required)]
    pub warnings: Vec<Warning>,
}

/// Read straight from text, a very small double can be off in its last digit. Read from a [`Json`]
/// number, it is not.
fn with_exact_doubles<'de, D: Deserializer<'de>>(from: D) -> Result<Option<Candidate>, D::Error> {
    Option::deserialize(Json::deserialize(from)?).map_err(de::Error::custom)
}

/// A variable whose value has moved.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct Change {
    pub variable: String,
    /// Which element, if it is an array.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[schema(value_type = Option<Vec<DomainValue>>, nullable = false)]
    pub index: Vec<Value>,
    #[schema(value_type = DomainValue)]
    pub from: Value,
    #[schema(value_type = DomainValue)]
    pub to: Value,
}

impl Change {
    /// In the problem's order. A variable that the earlier solution lacks has not moved.
    pub fn all(problem: &Problem, earlier: &Assignment, solution: &Assignment) -> Vec<Self> {
        let changes = problem.variables.iter().filter_map(|variable| {
            let element = &variable.element;
            let (from, to) = (element.among(earlier)?, element.among(solution)?);
            let index = element.index.iter().cloned().map(Value::spelled_out).collect();
            (from != to).then(|| Self {
                variable: element.variable.clone(),
                index,
                from: from.clone(),
                to: to.clone(),
            })
        });
        changes.collect()
    }
}

/// Why a session ended without a proof.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(untagged)]
pub enum SessionReason {
    Inconclusive(Reason),
    Failed(String),
}

/// As JSON it is `{}` until the solver first reports.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct StatsSoFar {
    #[serde(flatten)]
    pub latest: Option<Stats>,
}

/// When `unsolvable`, constraints and facts that together rule out every choice.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[schema(as = Explanation)]
pub struct LedgerExplanation {
    pub constraints: Vec<ConstraintRef>,
    pub knowledge: Vec<ConstraintRef>,
    /// The preferences whose worst levels it relies on.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub preferences: Vec<ConstraintRef>,
    /// The variables that the data leaves with no value.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub variables: Vec<Element>,
    pub facts: Vec<LedgerEntry>,
    /// False if the effort ran out before every needless part was dropped.
    pub minimal: bool,
    /// Up to three, the smallest first.
    #[serde(default)]
    #[schema(required)]
    pub remedies: Vec<LedgerRemedy>,
}

/// Constraints and facts without all of which a solution may exist.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[schema(as = Remedy)]
pub struct LedgerRemedy {
    pub constraints: Vec<ConstraintRef>,
    pub facts: Vec<LedgerEntry>,
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[schema(examples(json!({
    "id": "01a3f1c2-7b40-7e11-9d52-6c0a8e4f2b17", "unknown": "free", "args": ["Elm", 2],
    "value": true, "cost": 1, "query_id": "01a3f1c2-6e08-7c90-b3a4-1f5d7e9c0a63",
    "created_at": "2026-03-02T09:30:04.112Z", "retracted": false
})))]
pub struct LedgerEntry {
    id: Uuid,
    #[serde(flatten)]
    pub fact: Fact,
    /// For a group's fact in an explanation or a remedy: the places in `members` of those that matter.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<Vec<u64>>, nullable = false)]
    pub relevant: Option<Vec<usize>>,
    /// What was charged for it.
    #[schema(value_type = f64)]
    cost: Number,
    /// The query that it answered; null if it was volunteered, inherited or borrowed.
    #[schema(required)]
    query_id: Option<Uuid>,
    created_at: Timestamp,
    retracted: bool,
    /// Where it comes from, if it was borrowed from another session of the memory.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    origin: Option<Origin>,
    /// When it goes stale, under `valid_for`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    expires_at: Option<Timestamp>,
    /// The session found it too old, or it was taken back where it was borrowed from. Left out if false.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    stale: bool,
}

impl SolverReport {
    /// A report that was stored with an objective value and no `optimality` is of a proved optimum.
    pub(super) fn with_optimality(self) -> Self {
        let proved = self.objective_value.as_ref().map(|_| Optimality::Proved);
        Self { optimality: self.optimality.or(proved), ..self }
    }

    /// The error, if the session is `failed`.
    pub fn failure(&self) -> Option<&str> {
        match &self.reason {
            Some(SessionReason::Failed(error)) => Some(error),
            _ => None,
        }
    }
}

impl LedgerExplanation {
    /// The solver cites facts by their positions, and clients know them as entries of the ledger.
    pub fn new(explanation: Explanation, ledger: &[FactRecord]) -> Self {
        let cite = |positions: Vec<usize>, mut relevant: BTreeMap<usize, Vec<usize>>| -> Vec<_> {
            let entries = positions.into_iter().filter_map(|position| ledger.get(position));
            entries
                .map(|it| LedgerEntry {
                    relevant: relevant.remove(&it.position),
                    ..it.clone().into()
                })
                .collect()
        };
        let Explanation {
            constraints,
            knowledge,
            preferences,
            variables,
            facts,
            minimal,
            relevant,
            remedies,
        } = explanation;
        let remedies = remedies.into_iter().map(|it| LedgerRemedy {
            constraints: it.constraints,
            facts: cite(it.facts, it.relevant),
        });
        let (facts, remedies) = (cite(facts, relevant), remedies.collect());
        Self { constraints, knowledge, preferences, variables, facts, minimal, remedies }
    }
}

impl From<FactRecord> for LedgerEntry {
    fn from(
        FactRecord {
            id, fact, cost, query_id, created_at, retracted, is_stale, provenance, ..
        }: FactRecord,
    ) -> Self {
        let Provenance { origin, expires_at, .. } = provenance;
        Self {
            id,
            fact,
            relevant: None,
            cost,
            query_id,
            created_at,
            retracted,
            origin,
            expires_at,
            stale: is_stale,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read_and_written(text: &str) -> String {
        serde_json::to_string(&serde_json::from_str::<SolverReport>(text).unwrap()).unwrap()
    }

    #[test]
    fn a_report_with_nothing_in_it_has_nulls_and_empty_stats() {
        let empty = concat!(
            r#"{"candidate":null,"solution":null,"objective_value":null,"best":null,"bound":null,"#,
            r#""explanation":null,"reason":null,"stats":{},"warnings":[]}"#
        );
        assert_eq!(read_and_written("{}"), empty);
        assert_eq!(read_and_written(empty), empty);
    }

    #[test]
    fn a_stored_report_is_written_again_digit_for_digit() {
        let template = r#"{
            "candidate": {"assignment": {"x": VALUE}, "probability": CHANCE, "depends_on": [
                {"unknown": "u", "args": [VALUE], "probability": 0.85, "cost": COST, "unavailable": true}]},
            "solution": {"y": VALUE, "x": {"A": VALUE}},
            "objective_value": LEVEL, "optimality": "within_tolerance",
            "changed": [{"variable": "x", "index": [VALUE], "from": VALUE, "to": VALUE}],
            "best": {"solution": {"x": VALUE}, "objective_value": LEVEL},
            "bound": LEVEL,
            "explanation": {
                "constraints": [{"index": 0, "name": "c", "for": {"n": VALUE}}], "knowledge": [],
                "variables": [{"variable": "x", "index": [VALUE]}],
                "facts": [{
                    "id": "01a3f1c2-7b40-7e11-9d52-6c0a8e4f2b17", "unknown": "u", "args": [VALUE],
                    "value": VALUE, "relevant": [0, 2], "cost": COST, "query_id": null,
                    "created_at": "2026-03-02T09:30:04.11Z", "retracted": false}],
                "minimal": true, "remedies": []},
            "reason": REASON,
            "stats": {"nodes": 1, "checks": 2, "steps": 18446744073709551615, "elicited": 0, "effort": 3},
            "warnings": []}"#;
        let long = format!("0.{}", "3".repeat(70_000));
        for (value, level, chance, reason) in [
            ("18446744073709551616", "-18446744073709551617", "1.0", r#""budget""#),
            ("-0.10000000000000000001", r#""-1/3""#, "1.23457e-30", r#""broken""#),
            ("0.0000001", r#""infinity""#, "9.53674e-207", "null"),
            (r#""2027-03-26T08:00:00Z""#, r#""-infinity""#, "7.88861e-31", "null"),
            (r#"{"at":"1h30m","list":[null,2.5]}"#, &long, "0.0", "null"),
        ] {
            let text = (template.split_whitespace().collect::<String>())
                .replace("VALUE", value)
                .replace("LEVEL", level)
                .replace("CHANCE", chance)
                .replace("REASON", reason)
                .replace("COST", "123456789012345678901234567890.000000000000000000001");
            assert_eq!(read_and_written(&text), text);
        }
    }
}
