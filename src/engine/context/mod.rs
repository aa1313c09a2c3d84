//! What is known: the facts, the unknowns met, the possible worlds, and evaluation among them.

mod allowance;
mod env;
pub mod forecast;
mod known;
pub mod learning;
mod naming;
mod objective_bounds;
mod pages;
mod placement;
mod rating;
mod situation;
mod terms;
mod tolerance;
pub mod unknowns;
pub mod worlds;

pub use allowance::{Allowance, Cap};
pub use known::Known;
pub use naming::{Assignment, all_named, in_words, named};
pub use objective_bounds::ObjectiveBounds;
pub use pages::Source;
pub use placement::{Placement, Supposition};
pub use rating::{Completion, Gap, Rating, cell_at, rate};
pub use situation::Situation;
pub use terms::Term;
pub use tolerance::Tolerance;
pub use unknowns::Assumptions;
