//! `valid_for`: no verdict rests on a fact that has gone stale.
//!
//! Stale facts are struck out when a verdict is at hand, and the solver goes on without them. So it
//! asks again only for those that the verdict needs.

use std::collections::HashSet;

use jiff::Timestamp;

use super::LiveSession;
use crate::engine::Verdict;
use crate::model::problem::Validity;
use crate::model::{Fact, Member, Question, Refusal};
use crate::service::Outcome;
use crate::store::{FactRecord, SessionStatus, now};

/// The end of a fact's validity, if it has one.
pub(super) fn expiry(observed_at: Timestamp, validity: Option<Validity>) -> Option<Timestamp> {
    let Validity::Milliseconds(length) = validity? else { return None };
    Timestamp::from_millisecond(observed_at.as_millisecond() + length).ok()
}

fn is_about(entry: &FactRecord, question: &Question, members: &HashSet<&Member>) -> bool {
    match (&entry.fact, question) {
        // A list goes stale as a whole, so its first page stands for it.
        (Fact::Page(page), Question::MoreValues { variable, .. }) => {
            page.variable == *variable
                && page.offset == Some(0)
                && (page.exhausted || !page.values.is_empty())
        }
        (fact, _) => fact.findings().any(|(member, _)| members.contains(member)),
    }
}

impl LiveSession {
    /// The shortest `valid_for` among the things that a fact is about.
    pub(super) fn validity_of(&mut self, fact: &Fact) -> Outcome<Option<Validity>> {
        let facts = self.solver()?.facts();
        if !facts.problem().has_validity() {
            return Ok(None);
        }
        Ok(match fact {
            Fact::Page(page) => facts.problem().validity_of_supply(&page.variable),
            Fact::Added { variable, .. } => facts.problem().validity_of_supply(variable),
            _ => fact
                .findings()
                .filter_map(|(member, _)| facts.problem().validity_of_member(&facts.key(member)?))
                .min(),
        })
    }

    /// Strikes out these entries as stale. A list with such a page starts again from its first.
    pub(super) fn strike_out_stale(&mut self, positions: &[usize]) -> Vec<usize> {
        let list_of = |entry: &FactRecord| match &entry.fact {
            Fact::Page(page) => Some(page.variable.clone()),
            _ => None,
        };
        let lists: HashSet<_> =
            positions.iter().filter_map(|at| list_of(&self.ledger[*at])).collect();
        let is_gone = |entry: &FactRecord| entry.retracted && entry.is_stale;
        let pages = self
            .ledger
            .iter()
            .filter(|it| !is_gone(it) && list_of(it).is_some_and(|list| lists.contains(&list)));
        let mut struck: Vec<_> =
            pages.map(|entry| entry.position).chain(positions.iter().copied()).collect();
        struck.sort_unstable();
        struck.dedup();
        for &position in &struck {
            self.mark_stale(position);
            self.strike_out(position);
        }
        struck
    }

    /// Strikes out the stale entries that say something of the same members, unless that would undo a
    /// verdict. It says whether there were any.
    pub(super) fn strike_out_stale_copies_of(&mut self, fact: &Fact) -> bool {
        let has_verdict =
            matches!(self.record.status, SessionStatus::Solved | SessionStatus::Unsolvable);
        let (time, members): (_, HashSet<_>) =
            (now(), fact.findings().map(|(member, _)| member).collect());
        let stale = self
            .ledger
            .iter()
            .filter(|entry| !has_verdict && !entry.retracted && entry.is_stale_at(time));
        let copies =
            stale.filter(|entry| entry.fact.members().iter().any(|it| members.contains(it)));
        let copies: Vec<_> = copies.map(|entry| entry.position).collect();
        !self.strike_out_stale(&copies).is_empty()
    }

    pub(super) fn mark_stale(&mut self, position: usize) {
        if !std::mem::replace(&mut self.ledger[position].is_stale, true) {
            self.changes().stale_positions.push(position);
        }
    }

    /// Goes on solving if the verdict may rest on a stale fact, and says whether it does.
    pub(super) fn distrusts(&mut self, verdict: &Verdict) -> Outcome<bool> {
        if matches!(verdict, Verdict::Inconclusive { .. }) {
            return Ok(false);
        }
        let time = now();
        let stale = self.ledger.iter().filter(|entry| !entry.retracted && entry.is_stale_at(time));
        let stale: Vec<_> = stale.map(|entry| entry.position).collect();
        if stale.is_empty() {
            self.record.expired.clear();
            return Ok(false);
        }
        let struck = self.strike_out_stale(&stale);
        self.record.expired.extend(struck);
        self.reconsider()?;
        // What held a while ago is the likeliest to hold now.
        if let (Verdict::Solved { solution, .. }, None) = (verdict, &self.record.earlier_solution) {
            self.solver()?.stay_near(solution);
        }
        Ok(true)
    }

    /// Whether the question was asked again since the last verdict, and that answer has gone stale too.
    pub(super) fn has_gone_stale_twice(&self, question: &Question) -> bool {
        if self.record.expired.is_empty() {
            return false;
        }
        let members = question.members().iter().collect();
        let expired = self.record.expired.iter().filter_map(|at| self.ledger.get(*at));
        let expired: Vec<_> = expired.filter(|entry| is_about(entry, question, &members)).collect();
        expired.iter().enumerate().filter(|(_, entry)| entry.query_id.is_some()).any(
            |(at, again)| {
                let members =
                    again.fact.members().iter().filter(|it| members.contains(it)).collect();
                expired[..at].iter().any(|first| is_about(first, question, &members))
            },
        )
    }

    /// A source's answer is newer than any borrowed or stale fact, so those give way to it.
    pub(super) fn make_way_for_answer(&mut self, answer: &Fact) -> Outcome<()> {
        while self.solver()?.problem().has_validity()
            && let Err(Refusal::Conflict { with, .. }) = self.solver()?.check(answer)
        {
            let gives_way = |at: &usize| {
                self.ledger.get(*at).is_some_and(|it| {
                    !it.retracted && (it.provenance.origin.is_some() || it.is_stale_at(now()))
                })
            };
            let older: Vec<_> = with.into_iter().filter(gives_way).collect();
            if self.strike_out_stale(&older).is_empty() {
                break;
            }
        }
        Ok(())
    }
}
