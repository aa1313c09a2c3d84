//! What a caller is shown: queries, candidates and verdicts.

mod companions;
mod query;
mod report;

pub use query::{Query, Why};
pub use report::{
    Best, Candidate, Dependency, Optimality, Progress, Reason, Standing, Stats, Verdict, rounded,
};
