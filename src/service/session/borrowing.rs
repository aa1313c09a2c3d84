//! How a session takes in what others in its memory have found out, or have taken back.

use std::collections::HashSet;

use jiff::Timestamp;

use super::LiveSession;
use super::freshness::expiry;
use crate::model::facts::{Facts, Flow};
use crate::model::{Fact, Member, Number};
use crate::service::Outcome;
use crate::store::{Membership, News, Provenance, QueryStatus, SharedFact, Subject, now};

/// The part of an offered fact that would be news, and that the problem lets be shared.
fn useful_part(facts: &Facts, fact: &Fact) -> Option<Fact> {
    let problem = facts.problem();
    let is_wanted = |member: &Member| {
        facts.key(member).is_some_and(|key| {
            facts.value(&key).is_none()
                && problem.validity_of_member(&key).is_some()
                && problem.why_unreached(&key).is_none()
        })
    };
    match fact {
        Fact::Value { member, .. } => is_wanted(member).then(|| fact.clone()),
        Fact::Values { group, args, .. } => {
            let wanted = fact.findings().filter(|(member, _)| is_wanted(member));
            let (members, values): (Vec<_>, _) =
                wanted.map(|(member, value)| (member.clone(), value.clone())).unzip();
            (!members.is_empty()).then(|| Fact::Values {
                group: group.clone(),
                args: args.clone(),
                members,
                values,
            })
        }
        Fact::Page(page) => {
            problem.validity_of_supply(&page.variable)?;
            let supply = facts.supply_named(&page.variable)?;
            let is_next = supply.flow != Flow::Closed && page.offset == Some(supply.offset);
            (is_next && !problem.takers_of(&page.variable).is_empty()).then(|| fact.clone())
        }
        _ => None,
    }
}

impl LiveSession {
    /// If its problem shares answers: its memory, and when it last heard from that.
    pub fn awaited_news(&self) -> Option<(&Membership, Option<Timestamp>)> {
        Some((self.record.memory.as_ref().filter(|it| it.shares)?, self.heard_at))
    }

    /// Makes a change in the light of the news. A session that has ended borrows only if the change reopens it.
    pub fn hearing(
        &mut self,
        news: News,
        change: impl FnOnce(&mut Self) -> Outcome<()>,
    ) -> Outcome<()> {
        self.heed_recalls(&news)?;
        let was_active = self.record.status.is_active();
        if was_active {
            self.borrow(&news)?;
        }
        self.note_generations(&news);
        let outcome = change(self);
        self.next_generations.clear();
        outcome?;
        if !was_active && self.record.status.is_active() {
            self.borrow(&news)?;
        }
        Ok(())
    }

    fn heed_recalls(&mut self, news: &News) -> Outcome<()> {
        let recalled = self.ledger.iter().filter(|entry| {
            !entry.retracted
                && entry.provenance.origin.is_some_and(|it| news.recalled.contains(&it.fact_id))
        });
        let recalled: Vec<_> = recalled.map(|entry| entry.position).collect();
        if recalled.is_empty() || !self.record.status.is_active() {
            recalled.into_iter().for_each(|position| self.mark_stale(position));
            return Ok(());
        }
        self.strike_out_stale(&recalled);
        self.reconsider()
    }

    fn borrow(&mut self, news: &News) -> Outcome<()> {
        self.heard_at = Some(news.time);
        // What its owner has retracted is not borrowed again.
        let refused = self.ledger.iter().filter(|entry| entry.retracted && !entry.is_stale);
        let mut passed: HashSet<_> =
            refused.filter_map(|it| Some(it.provenance.origin?.fact_id)).collect();
        let mut offers: Vec<_> = news
            .offers
            .iter()
            .filter(|it| it.origin.session_id != self.record.id && passed.insert(it.origin.fact_id))
            .collect();
        // The newest wins, and a list's pages come in order.
        offers.sort_by_key(|offer| {
            let offset = if let Fact::Page(page) = &offer.fact { page.offset } else { None };
            (offset, std::cmp::Reverse((offer.observed_at, offer.origin.fact_id)))
        });
        let before = self.ledger.len();
        offers.into_iter().try_for_each(|offer| self.take_offer(offer))?;
        if self.ledger.len() > before { self.reconsider() } else { Ok(()) }
    }

    fn take_offer(&mut self, offer: &SharedFact) -> Outcome<()> {
        let Some(fact) = useful_part(self.solver()?.facts(), &offer.fact) else { return Ok(()) };
        let follows_on = |own: Subject| own.hash == offer.subject.hash;
        if matches!(fact, Fact::Page(_)) && !self.subject_of(&fact)?.is_some_and(follows_on) {
            return Ok(());
        }
        let own_expiry = expiry(offer.observed_at, self.validity_of(&fact)?);
        let expires_at = own_expiry.into_iter().chain(offer.expires_at).min();
        if expires_at.is_some_and(|time| time <= now()) {
            return Ok(());
        }
        let is_new = self.ledger.iter().all(|entry| entry.provenance.origin != Some(offer.origin));
        let provenance = Provenance {
            observed_at: Some(offer.observed_at),
            expires_at,
            origin: Some(offer.origin),
            saved: if is_new { offer.cost.clone() } else { Number::ZERO },
            ..Provenance::default()
        };
        let position = self.ledger.len();
        self.enter_whole_or_in_parts(&fact, provenance)?;
        if self.ledger.len() > position {
            let mut pending = std::mem::take(&mut self.pending);
            let solver = self.solver()?;
            let settled: Vec<_> =
                pending.extract_if(.., |query| solver.settles(&query.question)).collect();
            self.pending = pending;
            settled
                .into_iter()
                .for_each(|query| self.close_query(query, QueryStatus::Answered, Some(position)));
        }
        Ok(())
    }

    /// The queries that are still pending are of use to sources, whatever has been shared so far.
    fn note_generations(&mut self, news: &News) {
        let mut noted = Vec::new();
        for query in &mut self.pending {
            let Some(sharing) = &mut query.sharing else { continue };
            let offers = news.offers.iter().filter(|it| it.subject.hash == sharing.subject.hash);
            let last = offers.clone().filter_map(|it| it.generation).max().unwrap_or(0);
            self.next_generations.insert(sharing.subject.hash.clone(), last + 1);
            let fresh = offers.filter(|it| it.expires_at.is_none_or(|time| time > news.time));
            if let Some(seen) =
                fresh.filter_map(|it| it.generation).max().filter(|it| *it > sharing.generation)
            {
                sharing.generation = seen;
                noted.push(query.clone());
            }
        }
        if !noted.is_empty() {
            self.changes().uncovered_queries.extend(noted);
        }
    }
}
