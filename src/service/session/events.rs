//! The events that a commit adds to a session's stream.

use serde::Serialize;
use serde_json::value::to_raw_value;

use super::LiveSession;
use crate::service::{LedgerEntry, Outcome, QueryView, SessionView};
use crate::store::{Changes, Event};

fn event(name: &str, data: impl Serialize) -> Outcome<Event> {
    Ok(Event { name: name.into(), data: to_raw_value(&data)? })
}

impl LiveSession {
    /// Causes come before their effects: facts, then queries, then progress, then the status.
    pub(super) fn events_for(&mut self, changes: &Changes) -> Outcome<Vec<Event>> {
        let retracted =
            changes.retracted_positions.iter().filter_map(|position| self.ledger.get(*position));
        let (earlier, later): (Vec<_>, Vec<_>) = retracted.partition(|entry| {
            changes.new_facts.first().is_none_or(|new| entry.position < new.position)
        });
        let facts = earlier
            .into_iter()
            .chain(&changes.new_facts)
            .chain(later)
            .map(|entry| event("fact", LedgerEntry::from(entry.clone())));
        let queries = changes
            .closed_queries
            .iter()
            .chain(&changes.new_queries)
            .map(|query| event("query", QueryView::for_owner(query.clone())));
        let mut events = facts.chain(queries).collect::<Outcome<Vec<_>>>()?;
        let stale =
            changes.stale_positions.iter().filter_map(|position| self.ledger.get(*position));
        for entry in stale.filter(|entry| !entry.retracted) {
            events.push(event("stale", LedgerEntry::from(entry.clone()))?);
        }
        if changes.has_progress {
            events.push(event("progress", SessionView::from(self.snapshot()))?);
        }
        if self.announced.replace(self.record.status) != Some(self.record.status)
            || changes.has_verdict
        {
            events.push(event("status", SessionView::from(self.snapshot()))?);
        }
        Ok(events)
    }
}
