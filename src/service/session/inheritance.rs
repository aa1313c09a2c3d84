//! `facts_from`: a new session takes over, free, the facts of an earlier one that still fit.

use std::collections::{HashMap, HashSet};

use super::LiveSession;
use crate::engine::Assignment;
use crate::model::{Fact, Problem};
use crate::service::Outcome;
use crate::store::FactRecord;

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
        for FactRecord { fact, retracted, .. } in ledger {
            match &fact {
                Fact::Page(page) if broken_lists.contains(&page.variable) => {}
                // A retracted page comes along too, since it holds the source's place in its list.
                Fact::Page(page) => {
                    if !self.enter_if_it_fits(fact.clone())? {
                        broken_lists.insert(page.variable.clone());
                    } else if retracted {
                        self.strike_out(self.ledger.len() - 1);
                    }
                }
                _ if retracted => {}
                _ => {
                    if let Some(fact) = fact.with_tables_renumbered(&tables) {
                        self.inherit_whole_or_in_parts(&fact)?;
                    }
                }
            }
        }
        Ok(())
    }

    /// A group may have changed or gone while most of its members stay, and so may a table's cells.
    fn inherit_whole_or_in_parts(&mut self, fact: &Fact) -> Outcome<()> {
        if !self.enter_if_it_fits(fact.clone())? {
            if let Fact::Levels { cells, values } = fact {
                for (cell, level) in cells.iter().zip(values) {
                    self.enter_if_it_fits(Fact::Levels {
                        cells: vec![cell.clone()],
                        values: vec![level.clone()],
                    })?;
                }
            }
            for (member, value) in fact.findings() {
                self.enter_if_it_fits(Fact::Value {
                    member: member.clone(),
                    value: value.clone(),
                })?;
            }
        }
        Ok(())
    }
}
