//! The search kernel: bitset domains, propagation, and a depth-first search that can pause.

mod cheapest;
mod cliques;
mod compile;
mod depth_first;
mod domains;
mod network;
mod nogoods;
mod propagators;
mod relaxation;
mod shared_tables;
mod soft;
mod surrogate;
mod tabulated;
mod trailed;
mod value_order;

pub use cheapest::Cheapest;
pub use depth_first::{Branch, Brancher, DepthFirst, Found, Inspection};
pub use domains::{Conflict, Domains};
pub use network::Network;
pub use propagators::Linear;
pub use relaxation::Relaxation;
pub use soft::{Ceiling, Cost};
pub use tabulated::Tabulated;
pub use value_order::{Ordering, OrderingBrancher};
