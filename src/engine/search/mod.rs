//! The search kernel: bitset domains, propagation, and a depth-first search that can pause.

mod cheapest;
mod cliques;
mod compile;
mod depth_first;
mod domains;
mod grid;
mod lens;
mod network;
mod nogoods;
mod propagators;
mod soft;
mod surrogate;
mod trailed;
mod twins;
mod value_order;

pub use cheapest::Cheapest;
pub use depth_first::{Branch, DepthFirst, Found, Guide, Inspection};
pub use domains::{Conflict, Domains};
pub use grid::Grid;
pub use lens::Lens;
pub use network::Network;
pub use propagators::Linear;
pub use soft::{Ceiling, Cost};
pub use value_order::{Ordering, OrderingGuide};
