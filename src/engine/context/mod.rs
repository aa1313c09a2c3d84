//! What is known: the facts, the unknowns met, the possible worlds, and evaluation among them.

mod env;
mod naming;
mod objective_bounds;
mod rating;
mod situation;
pub mod unknowns;
pub mod worlds;

pub use env::Assumptions;
pub use naming::{Assignment, all_named, in_words, named};
pub use objective_bounds::ObjectiveBounds;
pub use rating::{Completion, Gap, Rating, cell_at, rate};
pub use situation::{Allowance, Situation};
