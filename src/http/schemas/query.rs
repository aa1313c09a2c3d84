//! Queries and answers.

use std::collections::HashMap;

use serde::Serialize;
use serde_json::Value;
use utoipa::ToSchema;

use super::problem::{ConstraintRef, DomainValue, Level};

/// A question for a source.
#[derive(Serialize, ToSchema)]
#[schema(examples(json!({
    "id": "01a3f1c2-6e08-7c90-b3a4-1f5d7e9c0a63",
    "session_id": "01a3f1c2-6e05-7a22-8f07-93b1c4d6e580",
    "status": "pending", "kind": "determine", "unknown": "free", "args": ["Elm", 2],
    "cost": 1, "source": "rooms", "prompt": "Is Elm free on day 2?",
    "answer_schema": {"type": "object", "properties": {"value": {"type": "boolean"}}},
    "created_at": "2026-03-02T09:30:00.728Z", "closed_at": null
})))]
pub struct Query {
    #[schema(format = "uuid")]
    id: String,
    #[schema(format = "uuid")]
    session_id: String,
    status: QueryStatus,
    kind: QueryKind,
    #[serde(flatten)]
    subject: Subject,
    /// Which element of the array `variable`.
    index: Option<Vec<DomainValue>>,
    /// What its answer is charged, unless the answer states its own cost.
    cost: f64,
    source: String,
    /// The question in words.
    prompt: String,
    /// The `context` that the problem gave.
    context: Option<Value>,
    /// The JSON Schema of the answer's body.
    answer_schema: HashMap<String, Value>,
    why: Option<Why>,
    #[schema(format = DateTime)]
    created_at: String,
    /// When it was answered or withdrawn.
    #[schema(required, format = DateTime)]
    closed_at: Option<String>,
    /// When it times out, if its session has a `query_timeout_seconds`.
    #[schema(format = DateTime)]
    deadline: Option<String>,
}

/// A `withdrawn` query is no longer needed, and one that is `timed_out` counts as unavailable. Both
/// still take an answer.
#[derive(Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum QueryStatus {
    Pending,
    Answered,
    Withdrawn,
    TimedOut,
}

/// `determine` asks for one unknown, `determine_group` for several, and `more_values` for the
/// next page of an open variable. `preference` asks for the levels of missing cells, and
/// `worst_preference` and `best_preference` for one of them. `choose_value` asks the session's owner
/// which option to try next.
#[derive(Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum QueryKind {
    Determine,
    DetermineGroup,
    MoreValues,
    Preference,
    WorstPreference,
    BestPreference,
    ChooseValue,
}

/// What a query or a fact is about: an `unknown`, a `group`, a `variable` or `cells`.
#[derive(Serialize, ToSchema)]
pub struct Subject {
    unknown: Option<String>,
    /// The arguments of a family's member, or of a group.
    args: Option<Vec<DomainValue>>,
    group: Option<String>,
    /// The group's unknowns, in the order in which their values are given.
    members: Option<Vec<Member>>,
    variable: Option<String>,
    /// How many items the variable's source had delivered before.
    offset: Option<u64>,
    /// In a query, the cursor that the source last sent. In a page, the one to send it next.
    cursor: Option<String>,
    cells: Option<Vec<PreferenceCell>>,
    /// For `worst_preference`: only a cell worse than this is wanted.
    threshold: Option<Level>,
    /// For `choose_value`: the values to choose from, and those of earlier variables.
    options: Option<Vec<DomainValue>>,
    assignment: Option<HashMap<String, DomainValue>>,
}

/// One cell of a preference's table.
#[derive(Serialize, ToSchema)]
struct PreferenceCell {
    /// The table's index in the problem's `preferences`.
    preference: u64,
    /// If the table is repeated, the key of each loop's item.
    r#for: Option<HashMap<String, Value>>,
    tuple: Vec<DomainValue>,
}

#[derive(Serialize, ToSchema)]
pub struct Member {
    unknown: String,
    args: Option<Vec<DomainValue>>,
}

/// Why a query is asked. Only the session's owner sees this.
#[derive(Serialize, ToSchema)]
struct Why {
    /// A sentence for people.
    summary: String,
    /// The part of the candidate that the answer tests.
    candidate: Option<HashMap<String, DomainValue>>,
    /// The constraints that wait on the answer.
    constraints: Option<Vec<ConstraintRef>>,
    /// Open variables whose values so far cannot be combined.
    conflict: Option<Vec<String>>,
}

/// Each query's `answer_schema` says exactly what it takes.
#[derive(Serialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(examples(
    json!({"value": true}),
    json!({"values": [{"name": "Harbour Inn", "price": 85}], "cursor": "page-2", "cost": 1.5}),
    json!({"unavailable": true})
))]
pub struct Answer {
    /// For `determine` and `choose_value`. With `index`, that cell's level.
    value: Option<DomainValue>,
    /// One for each of the query's `members` or `cells`. For `more_values`, a page of any size.
    values: Option<Vec<DomainValue>>,
    /// The place in `cells` of the worst or the best, counted from 0.
    index: Option<u64>,
    /// For `worst_preference`: no cell is worse than the threshold.
    none: Option<bool>,
    /// For `more_values`: there are no more.
    exhausted: Option<bool>,
    /// For `more_values`: comes back in the next query.
    cursor: Option<String>,
    /// Instead of a value: it cannot be found out. This is charged, and not asked again.
    unavailable: Option<bool>,
    /// What the answer really cost, to be charged instead of the estimate.
    #[schema(minimum = 0)]
    cost: Option<f64>,
}

#[derive(Serialize, ToSchema)]
pub struct QueryPage {
    items: Vec<Query>,
    /// The `cursor` of the next page; null on the last.
    #[schema(required)]
    next_cursor: Option<String>,
}
