//! Sessions, queries and facts as clients see them.

use jiff::Timestamp;
use serde::Serialize;
use serde_json::{Map, Value as Json};
use uuid::Uuid;

use crate::model::{Fact, Number, Question, Warning};
use crate::store::{
    Allowance, Dispatch, FactRecord, Lease, QueryRecord, QueryStatus, SessionStatus, Snapshot,
    SolverReport,
};

#[derive(Debug, Serialize)]
pub struct SessionView {
    id: Uuid,
    status: SessionStatus,
    version: u64,
    cost: Number,
    questions: u64,
    pending: Vec<QueryView>,
    #[serde(flatten)]
    findings: SolverReport,
    strategy: Json,
    #[serde(flatten)]
    allowance: Allowance,
    #[serde(flatten)]
    dispatch: Dispatch,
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
        Self {
            id: record.id,
            status: record.status,
            version: record.version,
            cost: record.cost,
            questions: record.questions,
            pending: pending.into_iter().map(QueryView::for_owner).collect(),
            findings: record.findings,
            strategy: record.strategy,
            allowance: record.allowance,
            dispatch: record.dispatch,
            metadata: record.metadata,
            created_at: record.created_at,
            updated_at: record.updated_at,
        }
    }
}

#[derive(Debug, Serialize)]
pub struct QueryView {
    id: Uuid,
    session_id: Uuid,
    status: QueryStatus,
    #[serde(flatten)]
    question: Question,
    cost: Number,
    source: String,
    #[serde(flatten)]
    details: Map<String, Json>,
    created_at: Timestamp,
    closed_at: Option<Timestamp>,
    #[serde(skip_serializing_if = "Option::is_none")]
    deadline: Option<Timestamp>,
}

impl QueryView {
    pub fn for_owner(query: QueryRecord) -> Self {
        Self {
            id: query.id,
            session_id: query.session_id,
            status: query.status,
            question: query.question,
            cost: query.cost,
            source: query.source,
            details: query.details,
            created_at: query.created_at,
            closed_at: query.closed_at,
            deadline: query.deadline,
        }
    }

    /// Leaves out `why`, which would show a source the owner's plans.
    pub fn for_source(mut query: QueryRecord) -> Self {
        query.details.shift_remove("why");
        Self::for_owner(query)
    }
}

#[derive(Debug, Serialize)]
pub struct LeaseView {
    #[serde(flatten)]
    query: QueryView,
    lease: String,
    lease_expires_at: Timestamp,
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

#[derive(Debug, Serialize)]
pub struct FactView {
    id: Uuid,
    #[serde(flatten)]
    fact: Fact,
    cost: Number,
    query_id: Option<Uuid>,
    created_at: Timestamp,
    retracted: bool,
}

impl From<FactRecord> for FactView {
    fn from(entry: FactRecord) -> Self {
        Self {
            id: entry.id,
            fact: entry.fact,
            cost: entry.cost,
            query_id: entry.query_id,
            created_at: entry.created_at,
            retracted: entry.retracted,
        }
    }
}

#[derive(Debug, Serialize)]
pub struct Validation {
    pub(super) valid: bool,
    pub(super) cost_of_everything: Option<Number>,
    pub(super) warnings: Vec<Warning>,
}
