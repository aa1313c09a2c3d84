//! The strategies from the literature, one folder for each paper.

pub mod expected_cost;
pub mod open_domains;
pub mod optimal;
pub mod preference_search;
