//! The search kernel: bitset domains, propagation, and a depth-first search that can pause.

mod compile;
mod depth_first;
mod domains;
mod finder;
mod grid;
mod lens;
mod network;
mod optimiser;
mod propagators;
mod soft;
mod surrogate;

pub use depth_first::{Branch, DepthFirst, Found, Guide, Inspection};
pub use domains::{Conflict, Domains};
pub use finder::{Finder, Sought};
pub use grid::Grid;
pub use lens::Lens;
pub use network::Network;
pub use optimiser::{Cheapest, Optimiser, Optimum};
pub use propagators::Linear;
pub use soft::{Ceiling, Cost};
