//! The evidence for a verdict: the check of a solution, or the explanation of why there is none.

mod best_check;
mod core;
mod explainer;
mod explanation;
mod ground;
mod hitting_set;
mod remedies;
mod rotation;
mod trial;
mod verify;

pub use best_check::BestCheck;
pub use explainer::Explainer;
pub use explanation::{ConstraintRef, Explanation, Remedy};
pub use verify::Verification;
