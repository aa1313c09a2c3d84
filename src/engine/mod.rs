//! The solver: a value that is advanced a slice at a time. It has no I/O, clock or threads.
//!
//! Work that can be long is a struct with a `poll` method, which returns `Pending` when the fuel
//! is spent and goes on from there when called again.
//!
//! The folders are layers, and each imports only from those below it. `docs/architecture.md` has
//! their order.

mod analysis;
mod candidate;

mod compile;
mod context;
mod effort;
mod kernel;
mod limits;
mod output;
mod proof;
mod search;
mod solver;
mod strategy;

#[cfg(feature = "server")]
pub(crate) use analysis::floor;
pub use analysis::{Analysis, Findings};
pub use context::{Assignment, Tolerance};
pub use limits::Limits;
pub use output::{
    Best, Candidate, Dependency, Optimality, Progress, Query, Reason, Standing, Stats, Verdict, Why,
};
pub use proof::{ConstraintRef, Explanation, Remedy};
pub use solver::Solver;
pub use strategy::Strategy;
#[cfg(feature = "server")]
pub(crate) use strategy::StrategyDescription;
