//! The solver: a value that is advanced a slice at a time. It has no I/O, clock or threads.
//!
//! Work that can be long is a struct with a `poll` method, which returns `Pending` when the fuel
//! is spent and goes on from there when called again.

mod analysis;
mod appraisal;
mod ask;
mod assessment;
mod bracket;
mod checkpoint;
mod companions;
mod explanation;
pub(crate) mod floor;
mod query;
mod regret;
mod report;
mod scene;
mod search;
mod shrinker;
mod situation;
mod solver;
mod strategy;
mod unknowns;
mod verify;
mod worlds;

pub use analysis::{Analysis, Findings};
pub use query::{Query, Why};
pub use report::{
    Assignment, Best, Candidate, ConstraintRef, Dependency, Explanation, Progress, Reason,
    Standing, Stats, Verdict,
};
pub use solver::{Limits, Solver};
pub use strategy::Strategy;
