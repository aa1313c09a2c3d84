//! The shapes of bodies, for the OpenAPI file only.
//!
//! Requests are read by code that lists every mistake, and the model knows nothing of OpenAPI, so
//! these types are never built. The API tests hold every reply and every example to them.

#![expect(dead_code, reason = "only their schemas are used")]

mod analysis;
mod fact;
mod problem;
mod query;
mod session;
mod source;

pub(super) use analysis::{Analysis, AnalysisPage, Lookup, NewAnalysis, Observation};
pub(super) use fact::{LedgerPage, NewFact};
pub(super) use problem::{OutputRows, Problem, Validation};
pub(super) use query::{Answer, Query, QueryPage, QueryStatus};
pub(super) use session::{
    Session, SessionLimits, SessionPage, SessionRequest, SessionStatus, StrategyPage,
};
pub(super) use source::{Caller, Claim, LeasePage, LeasedQuery, Release, Renewal};
