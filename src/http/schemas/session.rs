//! Sessions, and the settings that they start with.

use std::collections::HashMap;

use serde::Serialize;
use serde_json::Value;
use utoipa::ToSchema;

use super::fact::LedgerEntry;
use super::problem::{ConstraintRef, DomainValue, Level, Problem};
use super::query::{Member, Query};
use crate::model::Warning;

#[derive(Serialize, ToSchema)]
#[serde(untagged)]
pub enum SessionRequest {
    WithSettings(Box<NewSession>),
    Bare(Box<Problem>),
}

#[derive(Serialize, ToSchema)]
#[schema(examples(json!({
    "problem": {
        "variables": [{"name": "room", "values": ["Oak", "Elm"]}],
        "unknowns": [{"name": "free", "args": ["room"], "prompt": "Is {room} free?"}],
        "constraints": [{"expr": "free(room)"}]
    },
    "budget": 20,
    "metadata": {"booking": "B-1042"}
})))]
pub struct NewSession {
    problem: Problem,
    /// Replaces the problem's `data`, key by key.
    data: Option<HashMap<String, Value>>,
    strategy: Option<Strategy>,
    #[serde(flatten)]
    limits: SessionLimits,
    /// Any JSON up to 16 KiB, returned with the session.
    metadata: Option<Value>,
    /// An earlier session. Those of its facts that fit this problem are copied, free.
    #[schema(format = "uuid")]
    facts_from: Option<String>,
    /// How many queries `auto` may have pending at once; 1 if left out.
    #[schema(minimum = 1, maximum = 100)]
    max_pending: Option<u64>,
    /// A query that is unanswered for this long counts as unavailable, free.
    #[schema(exclusive_minimum = 0)]
    query_timeout_seconds: Option<f64>,
}

/// Each limit covers the session's whole life. Null stands for the default.
#[derive(Serialize, ToSchema)]
#[schema(examples(json!({"budget": 50, "max_questions": 200})))]
pub struct SessionLimits {
    /// No query is issued that would take `cost` past this. By default there is no budget.
    #[schema(minimum = 0)]
    budget: Option<f64>,
    /// The most answers to ask for; 10,000 by default.
    max_questions: Option<u64>,
    /// The most steps of search; 20 billion by default.
    max_steps: Option<u64>,
}

/// How questions are chosen: a name from `/v1/strategies`, or an object with `name` and
/// settings. The default is `auto`.
#[derive(Serialize, ToSchema)]
#[serde(untagged)]
enum Strategy {
    Name(String),
    WithSettings(HashMap<String, Value>),
}

#[derive(Serialize, ToSchema)]
#[schema(examples(json!({
    "id": "01a3f1c2-6e05-7a22-8f07-93b1c4d6e580", "status": "solved", "version": 3,
    "cost": 2, "questions": 2, "pending": [], "candidate": null,
    "solution": {"room": "Elm"}, "objective_value": null, "best": null, "bound": null,
    "explanation": null, "reason": null,
    "stats": {"nodes": 4, "checks": 6, "steps": 310}, "warnings": [], "strategy": "auto", "budget": 20, "max_questions": 10000,
    "max_steps": 20000000000_u64, "max_pending": 1, "query_timeout_seconds": null,
    "metadata": {"booking": "B-1042"},
    "created_at": "2026-03-02T09:30:00.725Z", "updated_at": "2026-03-02T09:30:04.112Z"
})))]
pub struct Session {
    #[schema(format = "uuid")]
    id: String,
    status: SessionStatus,
    /// Goes up with every change.
    version: u64,
    /// The exact sum of the ledger.
    cost: f64,
    /// How many answers were accepted.
    questions: u64,
    pending: Vec<Query>,
    #[schema(required)]
    candidate: Option<Candidate>,
    /// When `solved`, a value for each variable. It holds whatever was left unasked.
    #[schema(required)]
    solution: Option<HashMap<String, DomainValue>>,
    /// When `solved` with an objective, the level that the solution is sure to reach.
    #[schema(required)]
    objective_value: Option<Level>,
    #[schema(required)]
    best: Option<Best>,
    /// With an objective: no solution can be better than this.
    #[schema(required)]
    bound: Option<Level>,
    #[schema(required)]
    explanation: Option<Explanation>,
    /// When `inconclusive`: `budget`, `unavailable`, `question_limit`, `search_limit` or
    /// `size_limit`. When `failed`, the error.
    #[schema(required)]
    reason: Option<String>,
    /// The solver's `nodes`, `checks` and `steps` up to its last question or verdict. With an objective,
    /// also the levels `elicited`, and the `effort`: how many missing cells were thought about.
    stats: HashMap<String, u64>,
    /// What is legal in the problem or its facts, but probably a slip.
    warnings: Vec<Warning>,
    strategy: Strategy,
    #[schema(required)]
    budget: Option<f64>,
    max_questions: u64,
    max_steps: u64,
    max_pending: u64,
    #[schema(required)]
    query_timeout_seconds: Option<f64>,
    metadata: Value,
    #[schema(format = DateTime)]
    created_at: String,
    #[schema(format = DateTime)]
    updated_at: String,
}

/// A session is `solving` while it computes and `waiting` while it needs an answer. `solved` and
/// `unsolvable` are proved; `inconclusive` means that neither could be.
#[derive(Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum SessionStatus {
    Solving,
    Waiting,
    Solved,
    Unsolvable,
    Inconclusive,
    Cancelled,
    Failed,
}

/// With an objective, the best solution proved so far. A better one may exist.
#[derive(Serialize, ToSchema)]
struct Best {
    solution: HashMap<String, DomainValue>,
    /// The level that it is sure to reach.
    objective_value: Level,
}

/// The most promising choice so far. It is not proved.
#[derive(Serialize, ToSchema)]
struct Candidate {
    /// A variable that waits for a value not yet seen is left out.
    assignment: HashMap<String, DomainValue>,
    /// The chance that it holds, by the problem's own guesses.
    probability: f64,
    depends_on: Vec<Dependency>,
}

/// An unknown that a candidate waits on.
#[derive(Serialize, ToSchema)]
struct Dependency {
    #[serde(flatten)]
    member: Member,
    /// The chance that it goes well.
    probability: f64,
    cost: f64,
    /// It was asked, and could not be found out.
    unavailable: Option<bool>,
}

/// When `unsolvable`, constraints and facts that together rule out every choice.
#[derive(Serialize, ToSchema)]
struct Explanation {
    constraints: Vec<ConstraintRef>,
    knowledge: Vec<ConstraintRef>,
    /// The preferences whose worst levels it relies on.
    preferences: Option<Vec<ConstraintRef>>,
    /// The variables that the data leaves with no value.
    variables: Option<Vec<Element>>,
    facts: Vec<LedgerEntry>,
    /// False if the effort ran out before every needless part was dropped.
    minimal: bool,
}

/// A variable, or one element of an array.
#[derive(Serialize, ToSchema)]
struct Element {
    variable: String,
    index: Option<Vec<DomainValue>>,
}

#[derive(Serialize, ToSchema)]
pub struct SessionPage {
    items: Vec<Session>,
    /// The `cursor` of the next page; null on the last.
    #[schema(required)]
    next_cursor: Option<String>,
}

#[derive(Serialize, ToSchema)]
struct StrategyDescription {
    name: String,
    summary: String,
    /// The keys that it takes beside `name`.
    settings: Vec<String>,
}

#[derive(Serialize, ToSchema)]
pub struct StrategyPage {
    items: Vec<StrategyDescription>,
    /// Always null.
    #[schema(required)]
    next_cursor: Option<String>,
}
