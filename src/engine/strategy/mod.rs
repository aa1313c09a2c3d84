//! Strategies choose what to ask.
//!
//! Each works in rounds. A round starts from the facts and a small memory, and ends in a decision.
//! Memory changes only as a round ends, and only caches and the objective's bounds outlive one.

mod ask;
mod auto;
pub mod published;
mod rounds;
mod settings;

pub use ask::{Ask, Companions};
pub use auto::Steadiness;
use auto::{Auto, Optimising};
use rounds::Rounds;
pub use rounds::Strategist;
pub use settings::Strategy;
#[cfg(feature = "server")]
pub use settings::StrategyDescription;

use super::candidate::Candidate;
use super::context::Known;
use super::context::unknowns::Need;
use crate::model::Problem;

/// `auto`, in the form that suits the problem.
pub fn auto(problem: &Problem) -> Box<dyn Strategist> {
    match problem.objective {
        Some(_) => Optimising.boxed(),
        None => Auto.boxed(),
    }
}

pub enum Decision {
    Ask(Ask),
    Solved(Vec<u64>),
    /// The incumbent is within the tolerance, or no question is expected to pay for itself.
    GoodEnough,
    Unsolvable,
    /// This assignment remains possible, and no question that can be asked leads to a verdict.
    Stuck(Candidate),
    /// Deciding would take more memory than the strategy allows itself.
    TooLarge,
}

impl Decision {
    /// Asks about the askable need with the least `rank`, or is solved if there are no needs.
    fn testing(known: &Known, candidate: Candidate, rank: impl Fn(&Need) -> f64) -> Self {
        let askable = candidate.needs.iter().filter(|need| known.can_ask(need.member));
        match askable.min_by(|a, b| rank(a).total_cmp(&rank(b))).map(|need| need.member) {
            Some(member) => Self::Ask(Ask::About { member, candidate }),
            None if candidate.needs.is_empty() => Self::Solved(candidate.assignment),
            None => Self::Stuck(candidate),
        }
    }
}
