//! Askless solves constraint problems whose facts cost something to find out.

mod engine;
mod model;

pub use engine::{
    Analysis, Assignment, Best, Candidate, ConstraintRef, Dependency, Explanation, Findings,
    Limits, Progress, Query, Reason, Solver, Standing, Stats, Strategy, StrategyInfo, Verdict, Why,
};
pub use model::fact::Page;
pub use model::number::NumberError;
pub use model::{
    Answer, Cell, Fact, Invalid, Level, Member, Mistake, Number, Problem, Question, ReadError,
    Refusal, Value, read_json,
};

#[cfg(feature = "server")]
mod cli;
#[cfg(feature = "server")]
mod formats;
#[cfg(feature = "server")]
mod http;
#[cfg(feature = "server")]
mod mcp;
#[cfg(feature = "server")]
mod service;
#[cfg(feature = "server")]
mod simulation;
#[cfg(feature = "server")]
mod store;

#[cfg(feature = "server")]
#[doc(hidden)]
pub use cli::run_command_line;
