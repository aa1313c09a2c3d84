//! What the store keeps, in forms that no database shows through.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use serde_json::{Map, Value as Json};
use uuid::Uuid;

use crate::model::{Fact, Number, Question, Warning};

/// Where a session stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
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

/// Where a query stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum QueryStatus {
    Pending,
    Answered,
    Withdrawn,
    /// It passed its deadline, and counts as unavailable until it is answered.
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
    pub allowance: Allowance,
    pub dispatch: Dispatch,
    pub strategy: Json,
    pub metadata: Json,
    pub findings: SolverReport,
    pub created_at: Timestamp,
    pub updated_at: Timestamp,
}

/// How much a session may use over its whole life.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Allowance {
    pub budget: Option<Number>,
    pub max_questions: u64,
    pub max_steps: u64,
}

/// How a session's queries go out.
#[derive(Clone, Debug, Serialize)]
pub struct Dispatch {
    pub max_pending: usize,
    pub query_timeout_seconds: Option<Number>,
}

/// Something that happened to a session, as its stream shows it.
#[derive(Debug, Serialize, Deserialize)]
pub struct Event {
    pub name: String,
    pub data: Box<RawValue>,
}

/// What the solver last reported, kept as clients see it so that reading needs no solver.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct SolverReport {
    pub candidate: Json,
    pub solution: Json,
    pub objective_value: Json,
    pub best: Json,
    pub bound: Json,
    pub explanation: Json,
    pub reason: Json,
    pub stats: Map<String, Json>,
    pub warnings: Vec<Warning>,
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
    pub created_at: Timestamp,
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
    /// The fields that are only shown, such as `prompt`, `answer_schema` and `why`.
    pub details: Map<String, Json>,
    /// The ledger entry that answered it.
    pub fact_position: Option<usize>,
    pub created_at: Timestamp,
    pub closed_at: Option<Timestamp>,
    pub deadline: Option<Timestamp>,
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
    /// The collection that was posted to. Keys of different scopes never meet.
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
    pub new_queries: Vec<QueryRecord>,
    pub closed_queries: Vec<QueryRecord>,
    pub checkpoint: Option<String>,
    pub receipt: Option<Receipt>,
    /// A verdict was reached, perhaps with the same status as the one before.
    pub has_verdict: bool,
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
#[derive(Debug, Serialize)]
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
