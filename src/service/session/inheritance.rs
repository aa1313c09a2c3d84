//! `facts_from`: a new session takes over, free, the facts of an earlier one that still fit.

use std::collections::{HashMap, HashSet};

use super::LiveSession;
use crate::engine::Assignment;
use crate::model::{Fact, Problem};
use crate::service::Outcome;
use crate::store::{FactRecord, Provenance};

/// The problem, the ledger and the solution of the earlier session.
#[derive(Default)]
pub struct CopiedFacts {
    /// As JSON text.
    pub problem: String,
    pub ledger: Vec<FactRecord>,
    /// The last that it had.
    pub solution: Option<Assignment>,
}

impl LiveSession {
    pub fn inherit(
        &mut self,
        CopiedFacts { problem, ledger, solution }: CopiedFacts,
    ) -> Outcome<()> {
        solution.into_iter().for_each(|solution| self.stay_near(solution));
        let mut tables = HashMap::new();
        if ledger.iter().any(|entry| !entry.fact.cells().is_empty()) {
            let earlier = Problem::from_json(&serde_json::from_str(&problem)?)?;
            tables = earlier.same_tables_in(self.solver()?.problem());
        }
        // After a page that does not fit, a later one could close a list that has a gap in it.
        let mut broken_lists = HashSet::new();
        for entry in ledger {
            // A copy is as old as its original.
            let provenance = Provenance {
                observed_at: Some(entry.observed_at()),
                is_inherited: true,
                ..Provenance::default()
            };
            let FactRecord { fact, retracted, is_stale, .. } = entry;
            match &fact {
                // Where the earlier session started a list again, its new pages follow.
                Fact::Page(_) if is_stale && retracted => {}
                Fact::Page(page) if is_stale => drop(broken_lists.insert(page.variable.clone())),
                Fact::Page(page) if broken_lists.contains(&page.variable) => {}
                // A retracted page comes along too, since it holds the source's place in its list.
                Fact::Page(page) => {
                    if !self.enter_if_it_fits(fact.clone(), provenance)? {
                        broken_lists.insert(page.variable.clone());
                    } else if retracted {
                        self.strike_out(self.ledger.len() - 1);
                    }
                }
                _ if retracted || is_stale => {}
                _ => {
                    if let Some(fact) = fact.with_tables_renumbered(&tables) {
                        self.enter_whole_or_in_parts(&fact, provenance)?;
                    }
                }
            }
        }
        Ok(())
    }
}
