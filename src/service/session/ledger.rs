//! How facts enter and leave a session, and what they are charged.

use std::collections::HashSet;

use serde_json::Value as Json;
use uuid::Uuid;

use super::LiveSession;
use super::freshness::expiry;
use crate::model::{Answer, Fact, Number, Refusal};
use crate::service::requests::Volunteered;
use crate::service::{Outcome, ServiceError};
use crate::store::{FactRecord, Provenance, QueryRecord, QueryStatus, SessionStatus, Subject, now};

impl LiveSession {
    /// Takes the answer to one of this session's queries, pending or not.
    pub fn answer(&mut self, query: QueryRecord, body: &Json) -> Outcome<()> {
        if self.take_answer(query, body)? { self.reconsider() } else { Ok(()) }
    }

    /// Takes several answers, in order. An error names the one at fault.
    pub fn answer_all<'a>(
        &mut self,
        answers: impl Iterator<Item = (QueryRecord, &'a Json)>,
    ) -> Outcome<()> {
        let mut has_news = false;
        for (at, (query, body)) in answers.enumerate() {
            has_news |= self
                .take_answer(query, body)
                .map_err(|error| error.under(&format!("/answers/{at}")))?;
        }
        if has_news { self.reconsider() } else { Ok(()) }
    }

    /// False if it only repeats the answer that the query has.
    fn take_answer(&mut self, query: QueryRecord, body: &Json) -> Outcome<bool> {
        // An earlier answer or a borrowed fact may have closed it since it was read.
        let mut closed = self.changes.iter().flat_map(|changes| &changes.closed_queries);
        let query = closed.rfind(|it| it.id == query.id).cloned().unwrap_or(query);
        let answer = query.question.read_answer(body)?;

        let earlier = query.fact_position.and_then(|position| self.ledger.get(position));
        let stand_in = match earlier {
            Some(entry) if query.status == QueryStatus::TimedOut => Some(entry.position),
            Some(entry) => {
                let entry = entry.clone();
                // A borrowed fact may say more than was asked.
                let is_borrowed = entry.provenance.origin.is_some();
                let agrees = entry.fact == answer.fact
                    || (is_borrowed && self.solver()?.knows(&answer.fact));
                return check_repeat(&query, &entry, &answer, agrees).map(|()| false);
            }
            None => None,
        };
        self.refuse_if_cancelled()?;
        stand_in.into_iter().for_each(|position| drop(self.strike_out(position)));
        self.make_way_for_answer(&answer.fact)?;
        let provenance =
            Provenance { has_own_cost: answer.cost.is_some(), ..Provenance::default() };
        let cost = answer.cost.unwrap_or_else(|| query.cost.clone());
        // The solver chose the members of its own question, so only a page can need a warning.
        let is_page = matches!(answer.fact, Fact::Page(_));
        let warnings =
            if is_page { self.solver()?.warnings_about(&answer.fact) } else { Vec::new() };
        let position = self.enter(answer.fact, cost, Some(query.id), provenance)?;
        self.warn_of_fact(position, warnings);
        self.record.questions += 1;

        // A late answer also settles the query that was issued in its place, so that one fact is paid for once.
        let asks_the_same = |other: &mut QueryRecord| other.question == query.question;
        let mut settled: Vec<_> = self.pending.extract_if(.., asks_the_same).collect();
        if query.status != QueryStatus::Pending {
            settled.push(query);
        }
        for query in settled {
            self.close_query(query, QueryStatus::Answered, Some(position));
        }
        Ok(true)
    }

    pub fn volunteer(&mut self, Volunteered { fact, cost, replace }: Volunteered) -> Outcome<()> {
        self.refuse_if_cancelled()?;
        let fact = self.solver()?.respelled(fact);
        let has_replaced = replace && self.make_way_for(&fact)?;
        // Saying again what has gone stale makes it fresh.
        let has_replaced = has_replaced | self.strike_out_stale_copies_of(&fact);
        let is_listed = self.ledger.iter().any(|entry| !entry.retracted && entry.fact == fact);
        if is_listed && self.solver()?.knows(&fact) {
            return if has_replaced { self.reconsider() } else { Ok(()) };
        }
        let warnings = self.solver()?.warnings_about(&fact);
        let position = self.enter(fact, cost, None, Provenance::default())?;
        self.warn_of_fact(position, warnings);
        self.reconsider()
    }

    pub fn retract(&mut self, fact_id: Uuid) -> Outcome<()> {
        let entry = self.ledger.iter().find(|entry| entry.id == fact_id);
        let position = entry.ok_or(ServiceError::NotFound("fact"))?.position;
        self.refuse_if_cancelled()?;
        match self.take_back(position) {
            Some(_) => self.reconsider(),
            None => Ok(()),
        }
    }

    /// Retracts the facts that differ from `correction`, keeps what else they said, and says
    /// whether there were any.
    fn make_way_for(&mut self, correction: &Fact) -> Outcome<bool> {
        let (mut differing, mut struck) = (self.displaced_by(correction), Vec::new());
        loop {
            struck.extend(differing.into_iter().filter_map(|at| self.take_back(at)));
            differing = match self.solver()?.check(correction) {
                Err(Refusal::Conflict { with, .. }) => with,
                _ => break,
            };
            if differing.iter().all(|at| self.ledger.get(*at).is_none_or(|entry| entry.retracted)) {
                break;
            }
        }
        for old in &struck {
            let Provenance { expires_at, is_inherited, .. } = old.provenance;
            let provenance = Provenance {
                observed_at: Some(old.observed_at()),
                expires_at,
                is_inherited,
                ..Provenance::default()
            };
            if let Some(rest) = old.fact.without(correction) {
                self.enter_if_it_fits(rest, provenance)?;
            }
        }
        Ok(!struck.is_empty())
    }

    /// The positions of facts that could stand beside `correction`, but that it is meant to
    /// replace: another page at its offset, or the answer to what it calls unavailable.
    fn displaced_by(&self, correction: &Fact) -> Vec<usize> {
        let mut delivered = 0;
        let is_displaced = |entry: &&FactRecord| match (correction, &entry.fact) {
            (Fact::Page(new), Fact::Page(old)) if new.variable == old.variable => {
                let start = old.offset.unwrap_or(delivered);
                delivered = delivered.max(start + old.values.len() as u64);
                new.offset == Some(start) && new != old
            }
            (Fact::Unavailable(_), Fact::Unavailable(_) | Fact::Choice { .. }) => false,
            (Fact::Unavailable(question), old) => {
                let members: HashSet<_> = old.members().iter().collect();
                let cells: HashSet<_> = old.cells().iter().collect();
                question.members().iter().any(|member| members.contains(member))
                    || question.cells().iter().any(|cell| cells.contains(cell))
            }
            _ => false,
        };
        self.ledger.iter().filter(is_displaced).map(|entry| entry.position).collect()
    }

    /// Strikes out a fact that its owner says is wrong, here and wherever it is shared.
    fn take_back(&mut self, position: usize) -> Option<FactRecord> {
        self.strike_out(position).inspect(|_| self.recall(position))
    }

    /// Retracts the fact at a position and returns it, unless it was retracted already.
    pub(super) fn strike_out(&mut self, position: usize) -> Option<FactRecord> {
        let entry = self.ledger.get_mut(position).filter(|entry| !entry.retracted)?;
        entry.retracted = true;
        let entry = entry.clone();
        self.changes().retracted_positions.push(position);
        self.drop_warnings_of_fact(position);
        // A correction may retract thousands, so the solver is built again once, when next needed.
        self.solver = None;
        Some(entry)
    }

    pub(super) fn enter(
        &mut self,
        fact: Fact,
        cost: Number,
        query_id: Option<Uuid>,
        provenance: Provenance,
    ) -> Outcome<usize> {
        let subject = self.subject_of(&fact)?;
        match self.solver()?.tell(fact.clone()) {
            Ok(()) => self.append(fact, cost, query_id, provenance, subject),
            Err(refusal) => Err(self.explain(refusal)),
        }
    }

    /// Enters a fact that was paid for elsewhere, and says whether it fitted.
    pub(super) fn enter_if_it_fits(&mut self, fact: Fact, provenance: Provenance) -> Outcome<bool> {
        let fact = self.solver()?.respelled(fact);
        let subject = if provenance.is_own() { self.subject_of(&fact)? } else { None };
        let fits = self.solver()?.tell(fact.clone()).is_ok();
        if fits {
            self.append(fact, Number::ZERO, None, provenance, subject)?;
        }
        Ok(fits)
    }

    /// A group may have changed or gone while most of its members stay, and so may a table's cells.
    pub(super) fn enter_whole_or_in_parts(
        &mut self,
        fact: &Fact,
        mut provenance: Provenance,
    ) -> Outcome<()> {
        if !self.enter_if_it_fits(fact.clone(), provenance.clone())? {
            for part in fact.parts() {
                if self.enter_if_it_fits(part, provenance.clone())? {
                    provenance.saved = Number::ZERO;
                }
            }
        }
        Ok(())
    }

    fn append(
        &mut self,
        fact: Fact,
        cost: Number,
        query_id: Option<Uuid>,
        mut provenance: Provenance,
        subject: Option<Subject>,
    ) -> Outcome<usize> {
        let (position, created_at) = (self.ledger.len(), now());
        let own_expiry =
            expiry(provenance.observed_at.unwrap_or(created_at), self.validity_of(&fact)?);
        provenance.expires_at = own_expiry.into_iter().chain(provenance.expires_at).min();
        let entry = FactRecord {
            id: Uuid::now_v7(),
            position,
            fact,
            cost,
            query_id,
            retracted: false,
            is_stale: false,
            provenance,
            created_at,
        };
        self.lend(&entry, subject);
        self.record.cost += &entry.cost;
        self.ledger_size += json_size(&entry);
        self.changes().new_facts.push(entry.clone());
        self.ledger.push(entry);
        Ok(position)
    }

    fn explain(&self, refusal: Refusal) -> ServiceError {
        match refusal {
            Refusal::Invalid(invalid) => invalid.into(),
            Refusal::Contradiction { detail } => ServiceError::Contradiction(detail),
            Refusal::Conflict { detail, with } => {
                let entries = with.iter().filter_map(|&position| self.ledger.get(position));
                let ids: Vec<_> = entries.map(|entry| entry.id.to_string()).collect();
                ServiceError::Conflict(format!(
                    "{detail} (see fact {}); {HOW_TO_CORRECT}",
                    ids.join(", ")
                ))
            }
        }
    }

    /// After the facts changed: withdraws the queries that they settle, and looks for a verdict.
    pub(super) fn reconsider(&mut self) -> Outcome<()> {
        let pending = self.pending.clone();
        let solver = self.solver()?;
        let settled = pending.iter().filter(|query| solver.settles(&query.question));
        let settled: Vec<Uuid> = settled.map(|query| query.id).collect();
        self.withdraw(|query| settled.contains(&query.id));
        self.withdraw_unaffordable();
        self.pass_limits_on();
        if !self.verdict_survives_changes() {
            self.reopen();
            self.revise_standing()?;
        }
        Ok(())
    }

    /// A proof covers every way that open questions can turn out, so learning one leaves it
    /// standing. Solving again could swap a solution that a client has acted on for another.
    fn verdict_survives_changes(&mut self) -> bool {
        let findings = &self.record.findings;
        let survives_new_values = match self.record.status {
            // Its level is still open, and the new fact may settle it.
            SessionStatus::Solved if findings.objective_value != findings.bound => return false,
            SessionStatus::Solved => findings.objective_value.is_none(),
            SessionStatus::Unsolvable => false,
            _ => return false,
        };
        let (changes, ledger) = (self.changes.get_or_insert_default(), &self.ledger);
        changes
            .retracted_positions
            .iter()
            .all(|at| matches!(ledger[*at].fact, Fact::Unavailable(_)))
            && changes.new_facts.iter().all(|entry| match entry.fact {
                Fact::Page(_) | Fact::Added { .. } => survives_new_values,
                Fact::Removed { .. } => false,
                _ => true,
            })
    }
}

pub const HOW_TO_CORRECT: &str = r#"to correct it, post a fact with "replace": true"#;

/// Accepts an answer to a query that has one, if it says the same.
fn check_repeat(
    query: &QueryRecord,
    earlier: &FactRecord,
    answer: &Answer,
    agrees: bool,
) -> Outcome<()> {
    let id = earlier.id;
    // A query that another settled was not charged, so its cost has nothing to agree with.
    let was_charged = earlier.query_id == Some(query.id);
    let difference = if earlier.retracted && !earlier.is_stale {
        format!("this query's answer was retracted (see fact {id})")
    } else if !agrees {
        format!("this query already has a different answer (see fact {id}); {HOW_TO_CORRECT}")
    } else if was_charged && answer.cost.as_ref().is_some_and(|cost| *cost != earlier.cost) {
        format!("this query was already answered at a cost of {}", earlier.cost)
    } else {
        return Ok(());
    };
    Err(ServiceError::Conflict(difference))
}

pub(super) fn json_size(entry: &FactRecord) -> usize {
    serde_json::to_vec(&entry.fact).map_or(0, |json| json.len())
}
