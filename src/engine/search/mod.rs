//! The search kernel: bitset domains, propagation, and a depth-first search that can pause.

mod cliques;
mod compile;
mod depth_first;
mod domains;
mod finder;
mod grid;
mod lens;
mod network;
mod nogoods;
mod optimiser;
mod propagators;
mod soft;
mod surrogate;
mod trailed;
mod twins;
mod value_order;

pub use depth_first::{Branch, DepthFirst, Found, Guide, Inspection};
pub use domains::{Conflict, Domains};
pub use finder::{Finder, Sought};
pub use grid::Grid;
pub use lens::Lens;
pub use network::Network;
pub use optimiser::{Cheapest, Optimiser, Optimum};
pub use propagators::Linear;
pub use soft::{Ceiling, Cost};
pub use value_order::{Ordering, OrderingGuide};
