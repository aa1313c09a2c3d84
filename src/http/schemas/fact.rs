//! Facts, as posted and as the ledger lists them.

use serde::Serialize;
use utoipa::ToSchema;

use super::problem::DomainValue;
use super::query::{QueryKind, Subject};

/// The place in `cells` of the worst or the best, or which element of the array `variable`.
#[derive(Serialize, ToSchema)]
#[serde(untagged)]
enum Index {
    Cell(u64),
    Element(Vec<DomainValue>),
}

/// What a query would name, with what its answer would say.
#[derive(Serialize, ToSchema)]
struct Fact {
    #[serde(flatten)]
    subject: Subject,
    /// Needed only for `worst_preference` and `best_preference`.
    kind: Option<QueryKind>,
    index: Option<Index>,
    /// No cell is worse than the threshold.
    none: Option<bool>,
    /// The unknown's value, or the level of the cell at `index`.
    value: Option<DomainValue>,
    /// The values of a group's members, the levels of cells, or a page from a variable's source.
    values: Option<Vec<DomainValue>>,
    /// The variable's source has no more.
    exhausted: Option<bool>,
    /// More values for an open variable, from elsewhere than its source.
    added: Option<Vec<DomainValue>>,
    /// Values that the variable no longer has.
    removed: Option<Vec<DomainValue>>,
    /// It cannot be found out.
    unavailable: Option<bool>,
}

#[derive(Serialize, ToSchema)]
#[schema(examples(
    json!({"unknown": "free", "args": ["Elm", 2], "value": true}),
    json!({"unknown": "free", "args": ["Elm", 2], "value": false, "replace": true}),
    json!({"variable": "caterer", "values": [{"name": "Fig", "max_guests": 30}], "cost": 2}),
    json!({"variable": "room", "removed": ["Oak"]})
))]
pub struct NewFact {
    #[serde(flatten)]
    fact: Fact,
    /// What it cost to learn; nothing if left out.
    #[schema(minimum = 0)]
    cost: Option<f64>,
    /// Retract the facts that it differs from, instead of refusing it.
    replace: Option<bool>,
}

#[derive(Serialize, ToSchema)]
#[schema(examples(json!({
    "id": "01a3f1c2-7b40-7e11-9d52-6c0a8e4f2b17", "unknown": "free", "args": ["Elm", 2],
    "value": true, "cost": 1, "query_id": "01a3f1c2-6e08-7c90-b3a4-1f5d7e9c0a63",
    "created_at": "2026-03-02T09:30:04.112Z", "retracted": false
})))]
pub struct LedgerEntry {
    #[schema(format = "uuid")]
    id: String,
    #[serde(flatten)]
    fact: Fact,
    /// What was charged for it.
    cost: f64,
    /// The query that it answered; null if it was volunteered or inherited.
    #[schema(required, format = "uuid")]
    query_id: Option<String>,
    #[schema(format = DateTime)]
    created_at: String,
    retracted: bool,
}

#[derive(Serialize, ToSchema)]
pub struct LedgerPage {
    items: Vec<LedgerEntry>,
    /// The `cursor` of the next page; null on the last.
    #[schema(required)]
    next_cursor: Option<String>,
}
