//! Pending queries: issuing, withdrawing and timing out.

use jiff::Timestamp;
use uuid::Uuid;

use super::LiveSession;
use crate::engine::{Limits, Query};
use crate::model::{Fact, Number};
use crate::service::Outcome;
use crate::service::requests::milliseconds;
use crate::store::{Provenance, QueryDetails, QueryRecord, QueryStatus, now};

impl LiveSession {
    /// Someone may be at work on a pending query, so it stays even if another is now better, unless
    /// nothing waits on it at all.
    pub(super) fn dispatch(&mut self, first: Query) -> Outcome<()> {
        let pending = self.pending.clone();
        let solver = self.solver()?;
        let wanted: Vec<Query> =
            [first].into_iter().chain(solver.companions().iter().cloned()).collect();
        let is_wanted =
            |old: &QueryRecord| wanted.iter().any(|new| new.question.overlaps(&old.question));
        let needless =
            pending.iter().filter(|old| !is_wanted(old) && !solver.has_use_for(&old.question));
        let needless: Vec<Uuid> = needless.map(|old| old.id).collect();
        self.withdraw(|query| needless.contains(&query.id));
        for query in wanted {
            if self.has_room_for(&query) && !self.has_gone_stale_twice(&query.question) {
                self.issue(query)?;
            }
        }
        Ok(())
    }

    fn has_room_for(&self, query: &Query) -> bool {
        let costs = self.pending.iter().map(|out| &out.cost).chain([&query.cost]);
        self.pending.len() < self.record.dispatch.max_pending
            && !self.pending.iter().any(|out| out.question.overlaps(&query.question))
            && fits(&self.limits(), self.pending.len() + 1, &costs.sum())
    }

    fn issue(&mut self, query: Query) -> Outcome<()> {
        let sharing = self.sharing_of(&query.question)?;
        let Query { question, cost, source, prompt, context, answer_schema, why } = query;
        let (created_at, timeout) = (now(), self.record.dispatch.query_timeout_seconds.as_ref());
        let issued = QueryRecord {
            id: Uuid::now_v7(),
            session_id: self.record.id,
            tenant: self.record.tenant.clone(),
            status: QueryStatus::Pending,
            question,
            source,
            cost,
            details: QueryDetails { prompt, context, answer_schema, why },
            fact_position: None,
            created_at,
            closed_at: None,
            sharing,

            deadline: timeout.and_then(|seconds| {
                Timestamp::from_millisecond(created_at.as_millisecond() + milliseconds(seconds))
                    .ok()
            }),
        };
        self.changes().new_queries.push(issued.clone());
        self.pending.push(issued);
        Ok(())
    }

    /// Counts each query that is past its deadline as unavailable, free.
    pub fn time_out_queries(&mut self) -> Outcome<()> {
        let is_overdue =
            |query: &mut QueryRecord| query.deadline.is_some_and(|deadline| deadline <= now());
        let overdue: Vec<_> = self.pending.extract_if(.., is_overdue).collect();
        if overdue.is_empty() {
            return Ok(());
        }
        for query in overdue {
            let position = self.enter(
                Fact::Unavailable(query.question.clone()),
                Number::ZERO,
                Some(query.id),
                Provenance::default(),
            )?;
            self.close_query(query, QueryStatus::TimedOut, Some(position));
        }
        self.reconsider()
    }

    pub(super) fn withdraw(&mut self, mut is_needless: impl FnMut(&QueryRecord) -> bool) {
        let needless: Vec<_> = self.pending.extract_if(.., |query| is_needless(query)).collect();
        for query in needless {
            self.close_query(query, QueryStatus::Withdrawn, None);
        }
    }

    /// Withdraws the queries that the limits no longer cover, keeping the oldest.
    pub(super) fn withdraw_unaffordable(&mut self) {
        let (limits, mut count, mut total) = (self.limits(), 0, Number::ZERO);
        let has_time = !self.is_out_of_time();
        self.withdraw(|query| {
            let is_kept = has_time && fits(&limits, count + 1, &(&total + &query.cost));
            if is_kept {
                (count, total) = (count + 1, &total + &query.cost);
            }
            !is_kept
        });
    }

    pub(super) fn close_query(
        &mut self,
        query: QueryRecord,
        status: QueryStatus,
        fact_position: Option<usize>,
    ) {
        let closed = QueryRecord { status, fact_position, closed_at: Some(now()), ..query };
        self.changes().closed_queries.push(closed);
    }
}

fn fits(limits: &Limits, count: usize, cost: &Number) -> bool {
    limits.questions_left.is_none_or(|left| count as u64 <= left)
        && limits.budget_left.as_ref().is_none_or(|left| cost <= left)
}
