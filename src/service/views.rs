//! Sessions and queries as clients see them. Doc comments here are published in the OpenAPI file.

use jiff::Timestamp;
use serde::Serialize;
use serde_json::Value as Json;
use utoipa::ToSchema;
use uuid::Uuid;

use super::requests::{MemoryChoice, StrategyChoice};
use crate::engine::Why;
use crate::model::{Number, Question, Warning};
use crate::store::{
    Allowance, Dispatch, Lease, LedgerEntry, QueryRecord, QueryStatus, SessionStatus, Snapshot,
    SolverReport,
};

#[derive(Debug, Serialize, ToSchema)]
#[schema(as = Session, examples(json!({
    "id": "01a3f1c2-6e05-7a22-8f07-93b1c4d6e580", "status": "solved", "version": 3,
    "cost": 2, "questions": 2, "pending": [], "candidate": null,
    "solution": {"room": "Elm"}, "objective_value": null, "best": null, "bound": null,
    "explanation": null, "reason": null,
    "stats": {"nodes": 4, "checks": 6, "steps": 310}, "warnings": [], "strategy": "auto", "budget": 20, "max_questions": 10000,
    "max_steps": 20000000000_u64, "max_pending": 1, "query_timeout_seconds": null,
    "metadata": {"booking": "B-1042"},
    "created_at": "2026-03-02T09:30:00.725Z", "updated_at": "2026-03-02T09:30:04.112Z"
})))]
pub struct SessionView {
    id: Uuid,
    status: SessionStatus,
    /// Goes up with every change.
    version: u64,
    /// The exact sum of the ledger.
    #[schema(value_type = f64)]
    cost: Number,
    /// How many answers were accepted.
    questions: u64,
    /// How much of `time_limit_seconds` is used. Left out if there is no such limit.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    computing_seconds: Option<f64>,
    pending: Vec<QueryView>,
    #[serde(flatten)]
    #[schema(inline)]
    findings: SolverReport,
    #[schema(value_type = StrategyChoice)]
    strategy: Json,
    #[serde(flatten)]
    #[schema(inline)]
    allowance: Allowance,
    #[serde(flatten)]
    #[schema(inline)]
    dispatch: Dispatch,
    /// Left out if it has none.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    memory: Option<MemoryChoice>,
    #[schema(value_type = Value)]
    metadata: Json,
    created_at: Timestamp,
    updated_at: Timestamp,
}

impl SessionView {
    pub fn id(&self) -> Uuid {
        self.id
    }

    pub fn status(&self) -> SessionStatus {
        self.status
    }
}

impl From<Snapshot> for SessionView {
    fn from(Snapshot { record, pending }: Snapshot) -> Self {
        let has_time_limit = record.allowance.time_limit_seconds.is_some();
        Self {
            id: record.id,
            status: record.status,
            version: record.version,
            cost: record.cost,
            questions: record.questions,
            computing_seconds: has_time_limit
                .then(|| record.computing_time.as_millis() as f64 / 1e3),
            pending: pending.into_iter().map(QueryView::for_owner).collect(),
            findings: record.findings,
            strategy: record.strategy,
            allowance: record.allowance,
            dispatch: record.dispatch,
            memory: record.memory.map(|it| MemoryChoice { name: it.name, records: it.records }),
            metadata: record.metadata,
            created_at: record.created_at,
            updated_at: record.updated_at,
        }
    }
}

/// A session with its ledger, for an agent or a script.
#[derive(Debug, Serialize)]
pub struct SessionWithFacts {
    #[serde(flatten)]
    pub session: SessionView,
    pub facts: Vec<LedgerEntry>,
}

/// A question for a source.
#[derive(Debug, Serialize, ToSchema)]
#[schema(as = Query, examples(json!({
    "id": "01a3f1c2-6e08-7c90-b3a4-1f5d7e9c0a63",
    "session_id": "01a3f1c2-6e05-7a22-8f07-93b1c4d6e580",
    "status": "pending", "kind": "determine", "unknown": "free", "args": ["Elm", 2],
    "cost": 1, "source": "rooms", "prompt": "Is Elm free on day 2?",
    "answer_schema": {"type": "object", "properties": {"value": {"type": "boolean"}}},
    "created_at": "2026-03-02T09:30:00.728Z", "closed_at": null
})))]
pub struct QueryView {
    id: Uuid,
    session_id: Uuid,
    status: QueryStatus,
    #[serde(flatten)]
    #[schema(inline)]
    question: Question,
    /// What its answer is charged, unless the answer states its own cost.
    #[schema(value_type = f64)]
    cost: Number,
    source: String,
    /// The question in words.
    prompt: String,
    /// The `context` that the problem gave.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<Value>)]
    context: Option<Json>,
    /// The JSON Schema of the answer's body.
    #[schema(value_type = Map<String, Value>)]
    answer_schema: Json,
    /// Only the session's owner sees this.
    #[serde(skip_serializing_if = "Option::is_none")]
    why: Option<Why>,
    created_at: Timestamp,
    /// When it was answered or withdrawn.
    #[schema(required)]
    closed_at: Option<Timestamp>,
    /// When it times out, if its session has a `query_timeout_seconds`.
    #[serde(skip_serializing_if = "Option::is_none")]
    deadline: Option<Timestamp>,
}

impl QueryView {
    /// It has no `why`, which would show a source the owner's plans.
    pub fn for_source(query: QueryRecord) -> Self {
        Self {
            id: query.id,
            session_id: query.session_id,
            status: query.status,
            question: query.question,
            cost: query.cost,
            source: query.source,
            prompt: query.details.prompt,
            context: query.details.context,
            answer_schema: query.details.answer_schema,
            why: None,
            created_at: query.created_at,
            closed_at: query.closed_at,
            deadline: query.deadline,
        }
    }

    pub fn for_owner(query: QueryRecord) -> Self {
        Self { why: Some(query.details.why.clone()), ..Self::for_source(query) }
    }
}

#[derive(Debug, Serialize, ToSchema)]
#[schema(as = LeasedQuery)]
pub struct LeaseView {
    #[serde(flatten)]
    query: QueryView,
    /// For renewing and releasing. Answering needs none.
    lease: String,
    lease_expires_at: Timestamp,
    /// How often the query has been claimed, this time included.
    attempts: u64,
}

impl From<Lease> for LeaseView {
    fn from(Lease { query, token, expires_at, attempts }: Lease) -> Self {
        Self {
            query: QueryView::for_source(query),
            lease: token,
            lease_expires_at: expires_at,
            attempts,
        }
    }
}

#[derive(Debug, Serialize, ToSchema)]
pub struct Validation {
    /// Always true: a document with mistakes gets 422.
    pub(super) valid: bool,
    /// What asking every question would cost. Null with an open variable, or if they cannot be counted.
    #[schema(required, value_type = Option<f64>)]
    pub(super) cost_of_everything: Option<Number>,
    pub(super) warnings: Vec<Warning>,
}
