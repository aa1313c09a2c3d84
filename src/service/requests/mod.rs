//! The bodies of commands. They are read by hand, so that all their mistakes are listed, and
//! `tests/api/request_schemas.rs` fails if a reader and its schema differ in their keys.

mod answers;
mod fact;
mod leases;
mod limits;
mod memory;
mod new_session;

pub use answers::Answers;
pub use fact::Volunteered;
pub use leases::{Claim, Release, Renewal};
pub use limits::AllowanceChange;
pub use memory::MemoryChoice;
pub use new_session::{NewSession, NewSessionBody, SessionRequest, StrategyChoice};

use crate::model::Number;
use crate::model::reader::Node;

/// A year, for timeouts and time limits.
const LONGEST_SECONDS: i64 = 366 * 24 * 3_600;

fn count_up_to(node: &Node, most: usize) -> Option<usize> {
    let count = usize::try_from(node.count()?).ok().filter(|count| (1..=most).contains(count));
    count.or_else(|| node.expected(&format!("a whole number from 1 to {most}")))
}

fn seconds_up_to(node: &Node, most: i64) -> Option<Number> {
    let seconds =
        Some(node.number()?).filter(|seconds| *seconds > Number::ZERO && *seconds <= most.into());
    seconds.or_else(|| node.expected(&format!("a number of seconds above 0, up to {most}")))
}

pub(super) fn milliseconds(seconds: &Number) -> i64 {
    (seconds.to_f64() * 1e3).ceil() as i64
}
