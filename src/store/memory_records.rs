//! What the store keeps of a memory, and of a session's part in one.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use crate::model::memory::Lesson;
use crate::model::{Fact, Number};

pub struct MemoryRecord {
    pub id: Uuid,
    pub name: String,
    pub created_at: Timestamp,
}

/// The memory that a session has joined.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Membership {
    pub id: Uuid,
    pub name: String,
    /// Whether the session adds to it.
    pub records: bool,
    /// Whether the session's problem has a `valid_for`.
    pub shares: bool,
}

#[derive(Debug)]
pub struct LessonRecord {
    pub lesson: Lesson,
    /// What its session paid, and what the facts that it borrowed had cost others.
    pub cost: Number,
    pub saved: Number,
}

/// The ledger entry that a borrowed fact comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct Origin {
    pub session_id: Uuid,
    pub fact_id: Uuid,
}

/// Where a ledger's fact comes from, and how long it holds.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Provenance {
    /// When it was found out, if that was before it entered this ledger.
    pub observed_at: Option<Timestamp>,
    pub expires_at: Option<Timestamp>,
    pub origin: Option<Origin>,
    /// What a borrowed fact cost the session that asked for it.
    pub saved: Number,
    /// It came with `facts_from`.
    pub is_inherited: bool,
    /// Its answer said what it really cost.
    pub has_own_cost: bool,
}

impl Provenance {
    /// Whether the session itself was told it.
    pub fn is_own(&self) -> bool {
        self.origin.is_none() && !self.is_inherited
    }
}

/// What a question is about, in a form by which the database can match it with others.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Subject {
    pub hash: String,
    /// A pattern for `LIKE`, which the `items` of a question match if that covers this one.
    pub items: String,
}

/// How a query stands to those of other sessions.
#[derive(Clone, Debug)]
pub struct Sharing {
    pub subject: Subject,
    /// The memory that its answer will be shared in, if any.
    pub lends_to: Option<Uuid>,
    /// That of the last shared fact on the subject that its session has seen.
    pub generation: u64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SharedFact {
    pub origin: Origin,
    pub subject: Subject,
    /// When it is lent, `None` stands for whichever is next.
    #[serde(skip)]
    pub generation: Option<u64>,
    pub fact: Fact,
    pub cost: Number,
    pub observed_at: Timestamp,
    pub expires_at: Option<Timestamp>,
}

/// What a session has not yet heard from its memory.
#[derive(Default)]
pub struct News {
    /// The latest shared facts, and all on the subjects of its pending queries, fresh or not.
    pub offers: Vec<SharedFact>,
    /// The origins of those of its facts that have been taken back.
    pub recalled: Vec<Uuid>,
    /// When this was read.
    pub time: Timestamp,
}
