//! Memories as clients see them. Doc comments here are published in the OpenAPI file.

use std::cmp::Reverse;

use indexmap::IndexMap;
use jiff::Timestamp;
use serde::Serialize;
use utoipa::ToSchema;

use crate::model::schema::DomainValue;
use crate::model::{Member, Memory, Number, Value};
use crate::store::{MemoryRecord, MemoryTotals};

const MEMBERS_SHOWN: usize = 100;
const VALUES_SHOWN: usize = 10;

/// Its figures cover the cases that it still holds.
#[derive(Serialize, ToSchema)]
#[schema(as = Memory)]
pub struct MemoryView {
    name: String,
    /// How many of its cases are sessions that have ended.
    sessions: u64,
    /// How many are rows of a history.
    imported: u64,
    /// What those sessions paid.
    #[schema(value_type = f64)]
    cost: Number,
    /// What the facts that they borrowed had cost the sessions that asked for them.
    #[schema(value_type = f64)]
    saved: Number,
    /// How many facts are fresh enough to borrow.
    shared_facts: u64,
    /// The 100 members that were observed most. A list of memories leaves this out.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub(super) learned: Option<Vec<Learned>>,
    created_at: Timestamp,
}

#[derive(Serialize, ToSchema)]
pub struct Learned {
    #[serde(flatten)]
    #[schema(inline)]
    member: Member,
    observations: u64,
    /// The ten commonest.
    values: Vec<ValueCount>,
}

#[derive(Serialize, ToSchema)]
struct ValueCount {
    #[schema(value_type = DomainValue)]
    value: Value,
    count: u64,
}

impl MemoryView {
    pub(super) fn new(
        MemoryRecord { name, created_at, .. }: MemoryRecord,
        totals: MemoryTotals,
    ) -> Self {
        let MemoryTotals { sessions, imported, cost, saved, shared_facts } = totals;
        Self { name, sessions, imported, cost, saved, shared_facts, learned: None, created_at }
    }
}

impl Learned {
    pub(super) fn most_observed(memory: &Memory) -> Vec<Self> {
        let mut counts = IndexMap::<&Member, IndexMap<&Value, u64>>::new();
        for column in memory.newest_first().flat_map(|lesson| &lesson.columns) {
            let counts = counts.entry(&column.member).or_default();
            for value in column.observed().filter_map(|(_, at)| column.values.get(at)) {
                *counts.entry(value).or_default() += 1;
            }
        }
        counts.sort_by_cached_key(|_, counts| Reverse(counts.values().sum::<u64>()));
        let shown = counts.into_iter().take(MEMBERS_SHOWN).map(|(member, mut counts)| {
            counts.sort_by_cached_key(|_, count| Reverse(*count));
            let values = counts
                .iter()
                .take(VALUES_SHOWN)
                .map(|(&value, &count)| ValueCount { value: value.clone(), count });
            Self {
                member: member.clone(),
                observations: counts.values().sum(),
                values: values.collect(),
            }
        });
        shown.collect()
    }
}
