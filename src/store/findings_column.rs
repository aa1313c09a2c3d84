//! A session's `findings` column: its solver's report, and beside that what has no column of its own.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::{Membership, SessionRecord, SolverReport};
use crate::engine::{Assignment, Tolerance};
use crate::model::Number;

#[derive(Serialize)]
pub(super) struct FindingsColumn<'a> {
    #[serde(flatten)]
    report: &'a SolverReport,
    #[serde(flatten)]
    sidecar: Sidecar,
}

/// The two parts are read one after the other, since `flatten` cannot read the report's doubles.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Sidecar {
    pub time_limit_seconds: Option<Number>,
    computing_microseconds: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tolerance: Option<Tolerance>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub question_weight: Option<Number>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub earlier_solution: Option<Assignment>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub memory: Option<Membership>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub expired: Vec<usize>,
}

impl Sidecar {
    pub fn computing_time(&self) -> Duration {
        Duration::from_micros(self.computing_microseconds)
    }
}

impl<'a> FindingsColumn<'a> {
    pub fn of(record: &'a SessionRecord) -> Self {
        let sidecar = Sidecar {
            time_limit_seconds: record.allowance.time_limit_seconds.clone(),
            tolerance: record.allowance.tolerance.clone(),
            question_weight: record.allowance.question_weight.clone(),
            earlier_solution: record.earlier_solution.clone(),
            memory: record.memory.clone(),
            expired: record.expired.clone(),
            computing_microseconds: u64::try_from(record.computing_time.as_micros())
                .unwrap_or(u64::MAX),
        };
        Self { report: &record.findings, sidecar }
    }
}
