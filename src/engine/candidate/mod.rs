//! Candidates: the exact check of one assignment, and the searches for one that passes it.

mod check;
mod finder;
mod least_penalty;
mod objective_range;
mod optimiser;
mod regret;
mod shrinker;

pub use check::{Candidate, CandidateCheck, Support};
pub use finder::{Finder, Sought};
pub use least_penalty::LeastPenalty;
pub use objective_range::ObjectiveRange;
pub use optimiser::{Optimiser, Optimum, raise_bound};
pub use regret::{Regret, Rivalry};
pub use shrinker::Shrinker;
