//! An analysis of a session's facts, and the ways in which it can end.

use serde_json::Value as Json;
use serde_json::value::to_raw_value;

use super::{FUEL_PER_SLICE, LiveSession};
use crate::engine::{Analysis, Findings};
use crate::service::Outcome;
use crate::store::{AnalysisReport, AnalysisStatus, StopReason};

/// It has its own copy of the facts, so nothing that happens to the session reaches it.
pub struct LiveAnalysis(Analysis);

impl LiveSession {
    pub fn analyse(mut self, request: &Json) -> Outcome<LiveAnalysis> {
        // It is about the search for the next question, which an analysis has no use for.
        self.checkpoint = None;
        Ok(LiveAnalysis(Analysis::new(self.solver()?, request)?))
    }
}

impl LiveAnalysis {
    /// Computes for a moment. `None` means that there is more to do.
    pub fn compute_slice(&mut self) -> Outcome<Option<AnalysisReport>> {
        let Some(Findings { is_complete, result }) = self.0.advance(FUEL_PER_SLICE) else {
            return Ok(None);
        };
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
