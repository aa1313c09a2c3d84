//! What a solver tells its caller.

use serde::{Deserialize, Serialize};

use super::query::Query;
use crate::engine::candidate;
use crate::engine::context::{Assignment, Known, all_named};
use crate::engine::proof::Explanation;
#[cfg(feature = "server")]
use crate::model::schema::DomainValue;
use crate::model::{Level, Number, Value, limits};

/// Where a solver stands after some work.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[expect(
    clippy::large_enum_variant,
    reason = "one is made for each slice, and never stored in bulk"
)]
pub enum Progress {
    /// The fuel ran out. Advance again.
    Working,
    /// Nothing more can be done until this is answered.
    Ask(Query),
    /// It has stopped. A new fact or limit may start it again.
    Done(Verdict),
    /// The solver cannot go on, for this reason.
    Failed(String),
}

/// How a solver ended.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Verdict {
    /// The solution holds whatever the unasked facts turn out to be. Its objective value is the level
    /// that it is sure to reach. It is optimal too, unless the limits have a tolerance or a question weight.
    Solved {
        /// A value for every variable.
        solution: Assignment,
        /// Only with an objective.
        objective_value: Option<Number>,
    },
    /// No answer to any open question could give a solution.
    Unsolvable {
        /// What rules every assignment out.
        explanation: Explanation,
    },
    /// Neither is proved.
    Inconclusive {
        /// What is in the way.
        reason: Reason,
    },
}

/// What stopped a solver short of a proof.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Reason {
    /// The budget does not cover a useful question.
    Budget,
    /// The verdict depends on what could not be found out.
    Unavailable,
    /// No questions are left.
    QuestionLimit,
    /// No steps are left.
    SearchLimit,
    /// The problem has grown too large to work on, and no limit can be raised to help that.
    /// [`Solver::warnings`](crate::Solver::warnings) says how.
    SizeLimit,
    /// No computing time is left. A solver has no clock, so only a caller that keeps one gives this.
    TimeLimit,
    /// A fact that the verdict needs went stale again after it was asked again. As with time, a caller gives this.
    Stale,
}

/// Where the optimum of a problem with an objective is known to lie.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Standing {
    /// The best solution proved so far.
    pub best: Option<Best>,
    /// No solution can be better than this.
    pub bound: Level,
    /// Once it is solved, why no better solution was sought.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub optimality: Option<Optimality>,
}

/// What can be said of a solution's level.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Optimality {
    /// No solution is better, whatever the answers.
    Proved,
    /// It is within the tolerance of the bound.
    WithinTolerance,
    /// No question is expected to pay for itself.
    NotWorthAsking,
}

/// With an objective, the best solution proved so far. A better one may exist.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct Best {
    /// A value for every variable.
    #[cfg_attr(feature = "server", schema(value_type = Map<String, DomainValue>))]
    pub solution: Assignment,
    /// The level that it is sure to reach.
    pub objective_value: Level,
}

/// The most promising assignment so far, which is being tested. It is not proved.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct Candidate {
    /// A variable that waits for a value not yet seen is left out.
    #[cfg_attr(feature = "server", schema(value_type = Map<String, DomainValue>))]
    pub assignment: Assignment,
    /// The chance that all it depends on goes well, by the problem's own guesses.
    pub probability: f64,
    /// The unknowns that it waits on.
    pub depends_on: Vec<Dependency>,
}

/// An unknown that a candidate waits on.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct Dependency {
    /// The name of the unknown or its family.
    pub unknown: String,
    /// Which member of a family.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[cfg_attr(feature = "server", schema(value_type = Vec<DomainValue>))]
    pub args: Vec<Value>,
    /// The estimated chance that it goes well.
    pub probability: f64,
    /// The price of asking.
    #[cfg_attr(feature = "server", schema(value_type = f64))]
    pub cost: Number,
    /// It was asked, and could not be found out.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub unavailable: bool,
}

/// The effort spent so far. It is the same on every machine.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Stats {
    /// Values tried for variables.
    pub nodes: u64,
    /// Times that a constraint was consulted.
    pub checks: u64,
    /// The unit of fuel and of `max_steps`.
    pub steps: u64,
    /// With an objective, how many levels of missing cells were given.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub elicited: Option<u64>,
    /// With an objective, how many different missing cells had to be thought about.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub effort: Option<u64>,
}

/// To this many significant digits, so that 0.85 does not read 0.8500000000000001.
pub fn rounded(estimate: f64, digits: usize) -> f64 {
    format!("{estimate:.places$e}", places = digits - 1).parse().unwrap_or(estimate)
}

/// Says of each list of arguments in turn whether it still fits. A list of members repeats their
/// arguments, so it can be far larger than the problem that it came from.
pub(super) fn within_bytes(mut left: usize) -> impl FnMut(&[Value]) -> bool {
    move |args| {
        left = left.saturating_sub(args.iter().map(Value::weight).sum());
        left > 0
    }
}

impl Candidate {
    pub(crate) fn new(known: &Known, candidate: &candidate::Candidate) -> Self {
        let mut fits = within_bytes(limits::LISTED_BYTES);
        let listed =
            candidate.needs.iter().take_while(|need| fits(&known.unknowns()[need.member].key.args));
        let depends_on = listed.map(|need| {
            let unknown = &known.unknowns()[need.member];
            Dependency {
                unknown: known.problem().family(unknown.key.family).name.clone(),
                args: unknown.key.args.to_vec(),
                probability: rounded(need.probability, 6),
                cost: unknown.price.clone(),
                unavailable: unknown.is_unavailable,
            }
        });
        Self {
            assignment: all_named(known, &candidate.assignment),
            probability: rounded(candidate.needs.iter().map(|need| need.probability).product(), 6),
            depends_on: depends_on.collect(),
        }
    }
}
