//! An analysis of a session's facts, and the ways in which it can end.

use serde_json::Value as Json;
use serde_json::value::to_raw_value;

use super::{FUEL_PER_SLICE, LiveSession};
use crate::engine::{Analysis, Findings, Solver};
use crate::model::{Invalid, Refusal};
use crate::service::{Outcome, ServiceError};
use crate::store::{AnalysisReport, AnalysisStatus, StopReason};

/// It has its own copy of the facts, so nothing that happens to the session reaches it.
pub struct LiveAnalysis(Analysis);

impl LiveSession {
    pub fn analyse(self, request: &Json) -> Outcome<LiveAnalysis> {
        Ok(LiveAnalysis(Analysis::new(&self.into_solver()?, request)?))
    }

    /// The decision for an observed world in a plan that was made from this session's facts.
    pub fn look_up(self, plan: &Json, request: &Json) -> Outcome<Json> {
        Analysis::look_up(self.into_solver()?, plan, request).map_err(|refusal| match refusal {
            Refusal::Invalid(invalid) => invalid.into(),
            other => ServiceError::Contradiction(other.to_string()),
        })
    }

    fn into_solver(mut self) -> Outcome<Solver> {
        // It is about the search for the next question, which an analysis has no use for.
        self.checkpoint = None;
        self.solver.take().map_or_else(|| self.rebuild_solver(), Ok)
    }
}

impl LiveAnalysis {
    /// Computes for a moment. `None` means that there is more to do.
    pub fn compute_slice(&mut self) -> Outcome<Option<AnalysisReport>> {
        let Some(Findings { is_complete, result }) = self.0.advance(FUEL_PER_SLICE) else {
            return Ok(None);
        };
        if let Some(failure) = self.0.failure() {
            return Err(Invalid::at("", failure).into());
        }
        let result = Some(to_raw_value(&result)?);
        Ok(Some(if is_complete {
            AnalysisReport { status: AnalysisStatus::Complete, reason: None, result }
        } else {
            AnalysisReport::stopped(StopReason::SearchLimit, result)
        }))
    }

    /// What can be said while it is still running.
    pub fn so_far(&self) -> Outcome<AnalysisReport> {
        let result = Some(to_raw_value(&self.0.so_far().result)?);
        Ok(AnalysisReport { status: AnalysisStatus::Running, reason: None, result })
    }
}
