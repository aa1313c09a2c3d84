//! Turns a problem and its facts into the kernel's terms, and keeps that up to date.

mod cliques;
mod distinct_terms;
mod generic;
mod hosted;
mod network;
mod penalties;
mod plan;
mod relaxation;
mod representation;
mod shared_tables;
mod soft;
mod tables;
mod tabulated;
mod translate;

pub use network::Network;
pub use penalties::{Penalties, Penalty};
pub use relaxation::Relaxation;
pub use soft::{Ceiling, Cost, Decomposition};
pub use tabulated::Tabulated;
pub use translate::{Inequality, suits_objective};
