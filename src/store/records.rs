//! What the store keeps of a session. These types are the same for both databases.

use std::time::Duration;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use serde_json::Value as Json;
use serde_json::value::RawValue;
use utoipa::ToSchema;
use uuid::Uuid;

use super::{LessonRecord, Membership, Origin, Provenance, SharedFact, Sharing, SolverReport};
use crate::engine::{Assignment, Tolerance, Why};
use crate::model::{Fact, Number, Question};

/// A session is `solving` while it computes and `waiting` while it needs an answer. `solved` and
/// `unsolvable` are proved; `inconclusive` means that neither could be.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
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

impl SessionStatus {
    /// Whether the session is still working towards a verdict.
    pub fn is_active(self) -> bool {
        matches!(self, Self::Solving | Self::Waiting)
    }
}

/// A `withdrawn` query is no longer needed, and one that is `timed_out` counts as unavailable. Both
/// still take an answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum QueryStatus {
    Pending,
    Answered,
    Withdrawn,
    TimedOut,
}

/// A session without its problem, ledger and queries.
#[derive(Clone, Debug)]
pub struct SessionRecord {
    pub id: Uuid,
    pub tenant: String,
    pub status: SessionStatus,
    /// Goes up by one with every commit, starting from 1.
    pub version: u64,
    /// The number of its latest event.
    pub event_count: u64,
    /// The sum of the ledger's costs.
    pub cost: Number,
    /// How many answers were accepted.
    pub questions: u64,
    /// How long its solver has worked, on all servers together.
    pub computing_time: Duration,
    pub allowance: Allowance,
    pub dispatch: Dispatch,
    /// As the client wrote it, which is how it is shown.
    pub strategy: Json,
    pub metadata: Json,
    pub findings: SolverReport,
    /// The solution to stay near: its own last one, or that of the session it took its facts from.
    pub earlier_solution: Option<Assignment>,
    pub memory: Option<Membership>,
    /// The positions of the facts that have gone stale since its last verdict.
    pub expired: Vec<usize>,

    pub created_at: Timestamp,
    pub updated_at: Timestamp,
}

/// How much a session may use over its whole life, and when it may stop.
#[derive(Clone, Debug, PartialEq, Serialize, ToSchema)]
pub struct Allowance {
    #[schema(required, value_type = Option<f64>)]
    pub budget: Option<Number>,
    pub max_questions: u64,
    pub max_steps: u64,
    /// Left out if there is none.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<f64>, nullable = false)]
    pub time_limit_seconds: Option<Number>,
    /// Left out if there is none.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub tolerance: Option<Tolerance>,
    /// Left out if there is none.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<f64>, nullable = false)]
    pub question_weight: Option<Number>,
}

/// How many queries a session may have pending, and for how long.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Dispatch {
    #[schema(value_type = u64)]
    pub max_pending: usize,
    #[schema(required, value_type = Option<f64>)]
    pub query_timeout_seconds: Option<Number>,
}

/// Something that happened to a session, as its stream shows it.
#[derive(Debug, Serialize, Deserialize)]
pub struct Event {
    pub name: String,
    /// A ledger entry, a query or a session as it then was. It is only ever sent on, so it stays text.
    pub data: Box<RawValue>,
}

/// One entry of a session's ledger.
#[derive(Clone, Debug)]
pub struct FactRecord {
    pub id: Uuid,
    /// Its index in the ledger, which is also how the solver refers to it.
    pub position: usize,
    pub fact: Fact,
    pub cost: Number,
    pub query_id: Option<Uuid>,
    pub retracted: bool,
    /// It was found to be too old, or was taken back where it was borrowed from.
    pub is_stale: bool,
    pub provenance: Provenance,
    pub created_at: Timestamp,
}

impl FactRecord {
    pub fn observed_at(&self) -> Timestamp {
        self.provenance.observed_at.unwrap_or(self.created_at)
    }

    pub fn is_stale_at(&self, time: Timestamp) -> bool {
        self.is_stale || self.provenance.expires_at.is_some_and(|end| end <= time)
    }
}

/// A question put to a source.
#[derive(Clone, Debug)]
pub struct QueryRecord {
    pub id: Uuid,
    pub session_id: Uuid,
    pub tenant: String,
    pub status: QueryStatus,
    pub question: Question,
    pub source: String,
    pub cost: Number,
    pub details: QueryDetails,
    /// The ledger entry that answered it.
    pub fact_position: Option<usize>,
    pub created_at: Timestamp,
    pub closed_at: Option<Timestamp>,
    pub deadline: Option<Timestamp>,
    pub sharing: Option<Sharing>,
}

/// The parts of a query that are only shown, and that no rule of the service depends on.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct QueryDetails {
    pub prompt: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub context: Option<Json>,
    pub answer_schema: Json,
    pub why: Why,
}

/// A session and its pending queries, as they stood at one moment.
#[derive(Clone, Debug)]
pub struct Snapshot {
    pub record: SessionRecord,
    pub pending: Vec<QueryRecord>,
}

/// Everything needed to carry on with a session.
pub struct StoredSession {
    pub snapshot: Snapshot,
    pub problem: String,
    pub ledger: Vec<FactRecord>,
    pub checkpoint: Option<String>,
}

/// Proof that a request with an idempotency key took effect.
#[derive(Clone, Debug)]
pub struct Receipt {
    /// The collection that was posted to. A key need only be unique within it.
    pub scope: String,
    pub key: String,
    /// A hash of the request's body.
    pub fingerprint: String,
}

/// The rows that change along with a session's own.
#[derive(Debug, Default)]
pub struct Changes {
    /// The problem document, in a session's first commit only.
    pub problem: Option<String>,
    pub new_facts: Vec<FactRecord>,
    pub retracted_positions: Vec<usize>,
    pub stale_positions: Vec<usize>,
    pub new_queries: Vec<QueryRecord>,
    /// Those that a shared fact on their subject has left pending.
    pub uncovered_queries: Vec<QueryRecord>,

    pub closed_queries: Vec<QueryRecord>,
    pub checkpoint: Option<String>,
    pub receipt: Option<Receipt>,
    /// For its memory: facts to share, shared facts to take back, and what it has to teach.
    pub lent: Vec<SharedFact>,
    pub recalled: Vec<Origin>,
    pub lesson: Option<LessonRecord>,
    /// A verdict was reached, perhaps with the same status as the one before.
    pub has_verdict: bool,
    /// There is a better `best` to tell of.
    pub has_progress: bool,
    pub events: Vec<Event>,
}

/// One step in a session's life, written whole or not at all.
///
/// It is refused unless the stored version is the one just before `record.version`.
#[derive(Debug)]
pub struct Commit {
    pub record: SessionRecord,
    pub changes: Changes,
}

/// Which part of a list to read.
#[derive(Clone, Copy, Debug)]
pub struct PageRequest<Cursor> {
    /// The last item of the page before.
    pub after: Option<Cursor>,
    pub limit: usize,
}

/// Part of a list.
#[derive(Debug)]
pub struct Page<T> {
    pub items: Vec<T>,
    pub next_cursor: Option<String>,
}

impl<T> Page<T> {
    /// Makes a page from up to `limit + 1` items; the extra one shows that more follow.
    pub(super) fn cut(mut items: Vec<T>, limit: usize, cursor: impl Fn(&T) -> String) -> Self {
        let has_more = items.len() > limit;
        items.truncate(limit);
        let next_cursor = items.last().filter(|_| has_more).map(cursor);
        Self { items, next_cursor }
    }

    pub fn map<U>(self, convert: impl FnMut(T) -> U) -> Page<U> {
        Page { items: self.items.into_iter().map(convert).collect(), next_cursor: self.next_cursor }
    }
}

/// The present, to the millisecond that the store keeps.
pub fn now() -> Timestamp {
    let exact = Timestamp::now();
    Timestamp::from_millisecond(exact.as_millisecond()).unwrap_or(exact)
}
