//! What a session gives its memory: facts to share, word of those taken back, and a lesson.

use uuid::Uuid;

use super::{LiveSession, subject};
use crate::model::memory::Lesson;
use crate::model::{Answer, Fact, Member, Memory, Question};
use crate::service::Outcome;
use crate::store::{
    Changes, FactRecord, LessonRecord, Membership, Origin, SharedFact, Sharing, Subject,
};

impl LiveSession {
    pub fn join(&mut self, memory: Uuid, name: String, records: bool) -> Outcome<()> {
        let shares = self.solver()?.problem().has_validity();
        self.record.memory = Some(Membership { id: memory, name, records, shares });
        Ok(())
    }

    /// Gives it what its memory holds now. It learns from no later case while it stays in the cache.
    pub fn learn_from(&mut self, memory: Memory) {
        self.solver.iter_mut().for_each(|solver| solver.learn_from(&memory));
        self.memory = Some(memory);
    }

    /// Whether all that is asked or told has a `valid_for`.
    fn is_shared(&mut self, members: &[Member], list: Option<&str>) -> Outcome<bool> {
        let facts = self.solver()?.facts();
        let is_valid = |member| {
            facts.key(member).and_then(|key| facts.problem().validity_of_member(&key)).is_some()
        };
        Ok(members.iter().all(is_valid)
            && list.is_none_or(|name| facts.problem().validity_of_supply(name).is_some()))
    }

    pub(super) fn sharing_of(&mut self, question: &Question) -> Outcome<Option<Sharing>> {
        let Some((&Membership { id, records, .. }, _)) = self.awaited_news() else {
            return Ok(None);
        };
        let list = if let Question::MoreValues { variable, .. } = question {
            Some(variable.as_str())
        } else {
            None
        };
        let subject =
            self.is_shared(question.members(), list)?.then(|| subject::of_question(id, question));
        Ok(subject.flatten().map(|subject| Sharing {
            subject,
            lends_to: records.then_some(id),
            generation: 0,
        }))
    }

    fn is_lender(&self) -> bool {
        self.record.memory.as_ref().is_some_and(|it| it.shares && it.records)
    }

    /// For a fact that is about to be told, if it is of a kind to share.
    pub(super) fn subject_of(&mut self, fact: &Fact) -> Outcome<Option<Subject>> {
        let Some((&Membership { id, .. }, _)) = self.awaited_news() else { return Ok(None) };
        let fact = self.solver()?.respelled(fact.clone());
        let is_shared = self.is_shared(fact.members(), fact.variable())?;
        Ok(subject::of_fact(id, &fact, self.solver()?.facts()).filter(|_| is_shared))
    }

    /// Offers a new entry to the other sessions, if it is this one's to share.
    pub(super) fn lend(&mut self, entry: &FactRecord, subject: Option<Subject>) {
        if !self.is_lender() || !entry.provenance.is_own() {
            return;
        }
        if let Fact::Removed { variable, values } = &entry.fact {
            let has_one = |it: &&FactRecord| matches!(&it.fact, Fact::Page(page) if page.variable == *variable && values.iter().any(|value| page.values.contains(value)));
            let pages: Vec<_> = self
                .ledger
                .iter()
                .filter(|it| !it.retracted)
                .filter(has_one)
                .map(|it| it.position)
                .collect();
            pages.into_iter().for_each(|position| self.recall(position));
        }
        if let Some(subject) = subject {
            let shared = SharedFact {
                origin: Origin { session_id: self.record.id, fact_id: entry.id },
                generation: self.next_generations.remove(&subject.hash),
                subject,
                fact: entry.fact.clone(),
                cost: entry.cost.clone(),
                observed_at: entry.observed_at(),
                expires_at: entry.provenance.expires_at,
            };
            self.changes().lent.push(shared);
        }
    }

    /// Takes an entry back from the memory and from all who borrowed it, whoever lent it.
    pub(super) fn recall(&mut self, position: usize) {
        let entry = &self.ledger[position];
        if self.is_lender() && !entry.provenance.is_inherited {
            let own = Origin { session_id: self.record.id, fact_id: entry.id };
            let origin = entry.provenance.origin.unwrap_or(own);
            self.changes().recalled.push(origin);
        }
    }

    /// A session teaches when it ends, and again if its facts change after that.
    pub(super) fn lesson_for(&self, changes: &Changes) -> Option<LessonRecord> {
        self.record.memory.as_ref().filter(|it| it.records && !self.record.status.is_active())?;
        (changes.has_verdict
            || !changes.new_facts.is_empty()
            || !changes.retracted_positions.is_empty())
        .then_some(())?;
        // A fact that has only gone stale was true when it was told.
        let told = self
            .ledger
            .iter()
            .filter(|entry| entry.provenance.is_own() && (!entry.retracted || entry.is_stale));
        let answers = told.map(|entry| Answer {
            fact: entry.fact.clone(),
            cost: entry.provenance.has_own_cost.then(|| entry.cost.clone()),
        });
        Some(LessonRecord {
            lesson: Lesson::of_session(answers),
            cost: self.record.cost.clone(),
            saved: self.ledger.iter().map(|entry| &entry.provenance.saved).sum(),
        })
    }
}
