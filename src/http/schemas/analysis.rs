//! Analyses, and the requests that start them.

use std::collections::HashMap;

use serde::Serialize;
use serde_json::Value;
use utoipa::ToSchema;

use super::problem::DomainValue;

#[derive(Serialize, ToSchema)]
#[schema(examples(json!({"kind": "policy"}), json!({"kind": "policy", "limit": 20, "max_steps": 1000000})))]
pub struct NewAnalysis {
    kind: AnalysisKind,
    /// The most items in a list of the result, or nodes in its tree.
    #[schema(default = 1000, minimum = 1, maximum = 100000)]
    limit: Option<u64>,
    /// The most steps of search; 20 billion by default.
    max_steps: Option<u64>,
}

/// `policy` gives the least `expected_cost` of reaching a verdict, and the `tree` of questions
/// that achieves it. `optimal_sets` gives the assignments that are optimal in some, and in every,
/// completion of the missing preferences. `plan` gives a decision for each way that the unknowns may
/// turn out, and `decisions` the single decisions that are safest.
#[derive(Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
enum AnalysisKind {
    Policy,
    OptimalSets,
    Plan,
    Decisions,
}

#[derive(Serialize, ToSchema)]
#[schema(examples(json!({
    "id": "01a3f1c2-9b40-7c31-a2d4-5e0f7a81c3b9",
    "session_id": "01a3f1c2-6e05-7a22-8f07-93b1c4d6e580",
    "kind": "policy", "status": "complete", "reason": null, "version": 2, "facts_changed": false,
    "created_at": "2026-03-02T09:30:02.310Z", "finished_at": "2026-03-02T09:30:02.312Z",
    "result": {
        "expected_cost": 1,
        "tree": {
            "kind": "determine", "unknown": "free", "args": ["Elm"], "prompt": "Is Elm free?",
            "cost": 1, "expected_cost": 1,
            "branches": [
                {"value": false, "probability": 0.5, "then": {"status": "unsolvable"}},
                {"value": true, "probability": 0.5,
                    "then": {"status": "solved", "solution": {"room": "Elm"}}}
            ]
        },
        "truncated": false
    }
})))]
pub struct Analysis {
    #[serde(flatten)]
    summary: AnalysisSummary,
    /// Its fields depend on `kind`. Null while `running`. When `partial`, what it says is still right.
    #[schema(required)]
    result: Option<HashMap<String, Value>>,
}

#[derive(Serialize, ToSchema)]
struct AnalysisSummary {
    #[schema(format = "uuid")]
    id: String,
    #[schema(format = "uuid")]
    session_id: String,
    kind: AnalysisKind,
    status: AnalysisStatus,
    /// When `partial`: `cancelled`, `search_limit` or `failed`.
    #[schema(required)]
    reason: Option<String>,
    /// The version of the session whose facts it describes.
    version: u64,
    /// Whether a fact has been added or retracted since that version.
    facts_changed: bool,
    #[schema(format = DateTime)]
    created_at: String,
    #[schema(required, format = DateTime)]
    finished_at: Option<String>,
}

/// An analysis is `running` while it computes or waits its turn, and `partial` if it stopped early.
#[derive(Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
enum AnalysisStatus {
    Running,
    Complete,
    Partial,
}

#[derive(Serialize, ToSchema)]
pub struct AnalysisPage {
    items: Vec<AnalysisSummary>,
    /// The `cursor` of the next page; null on the last.
    #[schema(required)]
    next_cursor: Option<String>,
}

#[derive(Serialize, ToSchema)]
#[schema(examples(json!({"world": {"weather": "rain", "free(\"Elm\", 2)": true}})))]
pub struct Observation {
    /// Each observed unknown's value. A member of a family has its arguments in JSON after its name.
    world: HashMap<String, DomainValue>,
}

#[derive(Serialize, ToSchema)]
#[schema(examples(json!({"status": "covered", "decision": {"venue": "hall"}, "rule": 2})))]
pub struct Lookup {
    status: Coverage,
    #[schema(required)]
    decision: Option<HashMap<String, DomainValue>>,
    /// The index of the rule that applies.
    #[schema(required)]
    rule: Option<u64>,
}

/// In a `bad` world no decision works. An `uncovered` one was not reached by a partial plan.
#[derive(Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
enum Coverage {
    Covered,
    Bad,
    Uncovered,
}
