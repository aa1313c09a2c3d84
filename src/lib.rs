//! Askless solves constraint problems whose facts cost something to find out.
//!
//! This is the engine behind the `askless` service. It has no I/O, clock or threads: you
//! [`advance`](Solver::advance) a [`Solver`] until it asks a question, find the answer in your own
//! time, and [`tell`](Solver::tell) it. Problems, strategies and answers are the same JSON as over
//! HTTP, which the crate's `docs` folder describes.
//!
//! ```
//! use askless::{Problem, Progress, Solver, Strategy, Value, Verdict};
//! use serde_json::json;
//!
//! let problem = Problem::from_json(&json!({
//!     "variables": [{"name": "room", "values": ["Oak", "Elm"]}],
//!     "unknowns": [{"name": "free", "args": ["room"], "cost": 2}],
//!     "constraints": [{"expr": "free(room)"}],
//! }))?;
//! let mut solver = Solver::new(problem, Strategy::default())?;
//! let verdict = loop {
//!     match solver.advance(1_000_000) {
//!         Progress::Ask(query) => {
//!             let is_free = query.question.members()[0].args == [Value::from("Elm")];
//!             solver.tell(query.question.read_answer(&json!({"value": is_free}))?.fact)?;
//!         }
//!         Progress::Done(verdict) => break verdict,
//!         Progress::Failed(reason) => return Err(reason.into()),
//!         _ => {} // Still working. This is the moment to yield.
//!     }
//! };
//! let Verdict::Solved { solution, .. } = verdict else { panic!("Elm is free") };
//! assert_eq!(solution["room"], Value::from("Elm"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Depend on it with `default-features = false` to leave the server out. It turns on serde_json's
//! `arbitrary_precision` and `preserve_order`, which then apply to your whole program.

#![warn(missing_docs)]
// Some helpers of the engine serve only the server.
#![cfg_attr(not(feature = "server"), allow(dead_code))]

mod engine;
mod model;

pub use engine::{
    Analysis, Assignment, Best, Candidate, ConstraintRef, Dependency, Explanation, Findings,
    Limits, Optimality, Progress, Query, Reason, Remedy, Solver, Standing, Stats, Strategy,
    Tolerance, Verdict, Why,
};
pub use model::fact::Page;
pub use model::number::NumberError;
pub use model::{
    Answer, Cell, Element, Fact, Invalid, Json, Level, Member, Memory, Mistake, Number, Output,
    Problem, Question, ReadError, Refusal, SearchList, Value, Warning, read_json,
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
mod tables;

#[cfg(feature = "server")]
#[doc(hidden)]
pub use cli::run_command_line;
