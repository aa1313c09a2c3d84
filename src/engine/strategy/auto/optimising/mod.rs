//! `auto` for a problem with an objective.
//!
//! Every assignment that would beat the optimum if all went well has to be refuted, whatever the
//! order, and no other has to be looked at. So it works up from the best level that is still
//! conceivable, the **bound**, and asks one thing at a time about the assignments near it.
//!
//! Where only cells are missing, many answers each move the bound a little. Then one search under
//! a ceiling a little above the bound goes on from answer to answer. Where there are unknowns or
//! pages to pay for, the ceiling is the bound itself, and `auto` proper picks the cheapest of the
//! assignments there.
//!
//! That is the way to a proof. Where questions are weighed against the objective, or a budget will not
//! stretch to a proof, `weighing.rs` and `frontier.rs` choose instead. `planning.rs` serves an objective
//! that is known in full.

mod choice;
mod frontier;
mod pass;
mod planning;
mod round;
mod weighing;
mod worth;

use std::task::Poll;

use serde::{Deserialize, Serialize};

use self::round::Round;
use crate::engine::compile::Network;
use crate::engine::context::Situation;
use crate::engine::search::Branch;
use crate::engine::strategy::{Companions, Decision, Rounds};
use crate::model::Level;

pub struct Optimising;

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Memory {
    climb: Option<Climb>,
    /// Where the objective is known in full, the candidate being checked.
    plan: super::Memory,
    /// Where it is not, the assignment that was last asked about.
    hints: Option<Vec<u64>>,
}

/// How far the search has got. It is discarded when a variable's values change.
#[derive(Clone, Serialize, Deserialize)]
struct Climb {
    supply_revisions: u64,
    /// No assignment is better than this.
    bound: Level,
    /// The limit on cost of the pass under way, as text since it has 128 bits; none at the bound itself.
    limit: Option<String>,
    path: Vec<Branch>,
}

impl Rounds for Optimising {
    type Memory = Memory;
    type Round = Round;

    fn begin(&self, memory: &Memory, situation: &mut Situation) -> Round {
        Round::new(memory.clone(), situation)
    }

    fn poll(
        &self,
        round: &mut Self::Round,
        situation: &mut Situation,
        network: &mut Network,
    ) -> Poll<Decision> {
        round.poll(situation, network)
    }

    fn end(round: Round, memory: &mut Memory, _: &Situation) -> Companions {
        *memory = round.memory;
        round.companions
    }
}
