//! Analyses as clients see them.

use jiff::Timestamp;
use serde::Serialize;
use serde_json::Value as Json;
use serde_json::value::RawValue;
use uuid::Uuid;

use crate::store::{AnalysisRecord, AnalysisStatus, StopReason};

/// An analysis without its result, which may be large.
#[derive(Debug, Serialize)]
pub struct AnalysisSummary {
    id: Uuid,
    session_id: Uuid,
    kind: Json,
    status: AnalysisStatus,
    reason: Option<StopReason>,
    version: u64,
    facts_changed: bool,
    created_at: Timestamp,
    finished_at: Option<Timestamp>,
}

impl From<&AnalysisRecord> for AnalysisSummary {
    fn from(AnalysisRecord { order, report, facts_changed, finished_at }: &AnalysisRecord) -> Self {
        Self {
            id: order.key.id,
            session_id: order.key.session_id,
            kind: order.request["kind"].clone(),
            status: report.status,
            reason: report.reason,
            version: order.version,
            facts_changed: *facts_changed,
            created_at: order.created_at,
            finished_at: *finished_at,
        }
    }
}

#[derive(Debug, Serialize)]
pub struct AnalysisView {
    #[serde(flatten)]
    summary: AnalysisSummary,
    result: Option<Box<RawValue>>,
}

impl From<AnalysisRecord> for AnalysisView {
    fn from(record: AnalysisRecord) -> Self {
        Self { summary: (&record).into(), result: record.report.result }
    }
}
