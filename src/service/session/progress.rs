//! Runs the solver for a slice, and records the question or verdict that it comes to.

use std::panic::{AssertUnwindSafe, catch_unwind};

use serde::Serialize;
use serde_json::{Map, Value as Json, to_value};

use super::{FUEL_PER_SLICE, LiveSession};
use crate::engine::{Explanation, Progress, Query, Verdict};
use crate::service::{FactView, Outcome, ServiceError};
use crate::store::SessionStatus;

impl LiveSession {
    /// Computes for a moment, if the session is `solving`. An error fails this session alone.
    pub fn compute_slice(&mut self) {
        if self.record.status != SessionStatus::Solving {
            return;
        }
        let reason = match catch_unwind(AssertUnwindSafe(|| self.advance())) {
            Ok(Ok(())) => return,
            Ok(Err(error)) => error.to_string(),
            Err(_) => "the solver stopped on an internal error".into(),
        };
        // The checkpoint may be the cause, so another try starts from the facts.
        (self.solver, self.checkpoint) = (None, None);
        self.changes().checkpoint = Some(String::new());
        self.close(SessionStatus::Failed, reason.into());
    }

    fn advance(&mut self) -> Outcome<()> {
        match self.solver()?.advance(FUEL_PER_SLICE) {
            Progress::Working => Ok(()),
            Progress::Ask(query) => self.note_position().and_then(|()| self.ask(query)),
            Progress::Done(verdict) => self.note_position().and_then(|()| self.conclude(verdict)),
            Progress::Failed(reason) => Err(ServiceError::Internal(reason)),
        }
    }

    fn note_position(&mut self) -> Outcome<()> {
        let solver = self.solver()?;
        let (candidate, standing, stats, checkpoint) =
            (solver.candidate(), solver.standing(), solver.stats(), solver.checkpoint());
        let warnings = solver.warnings();
        self.renew_warnings(warnings);
        let (best, bound) = standing.map(|standing| (standing.best, standing.bound)).unzip();
        (self.record.findings.best, self.record.findings.bound) =
            (to_value(best)?, to_value(bound)?);
        self.record.findings.candidate = to_value(candidate)?;
        self.record.findings.stats = fields_of(stats)?;
        self.changes().checkpoint = Some(checkpoint.clone());
        self.checkpoint = Some(checkpoint);
        Ok(())
    }

    fn ask(&mut self, query: Query) -> Outcome<()> {
        self.record.status = SessionStatus::Waiting;
        self.dispatch(query)
    }

    fn conclude(&mut self, verdict: Verdict) -> Outcome<()> {
        match verdict {
            Verdict::Solved { solution, objective_value } => {
                self.record.findings.solution = to_value(solution)?;
                self.record.findings.objective_value = to_value(objective_value)?;
                self.close(SessionStatus::Solved, Json::Null);
            }
            Verdict::Unsolvable { explanation } => {
                self.record.findings.explanation = self.with_ledger_entries(&explanation)?;
                self.close(SessionStatus::Unsolvable, Json::Null);
            }
            Verdict::Inconclusive { reason } => {
                self.close(SessionStatus::Inconclusive, to_value(reason)?)
            }
        }
        Ok(())
    }

    /// The solver cites facts by position, and clients know them as ledger entries.
    fn with_ledger_entries(&self, explanation: &Explanation) -> Outcome<Json> {
        let cited = explanation.facts.iter().filter_map(|&position| self.ledger.get(position));
        let entries: Vec<_> = cited.cloned().map(FactView::from).collect();
        let mut fields = fields_of(explanation)?;
        fields.insert("facts".into(), to_value(entries)?);
        Ok(fields.into())
    }
}

pub(super) fn fields_of(object: impl Serialize) -> Outcome<Map<String, Json>> {
    match to_value(object)? {
        Json::Object(fields) => Ok(fields),
        other => Err(ServiceError::Internal(format!(
            "expected an object from the solver, found {other}"
        ))),
    }
}
