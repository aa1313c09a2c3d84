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

mod choice;
mod pass;
mod round;

use std::task::{Poll, ready};

use serde::{Deserialize, Serialize};

use self::round::Round;
use crate::engine::context::Situation;
use crate::engine::search::{Branch, Network};
use crate::engine::strategy::{Companions, Decision, Strategist};
use crate::model::{Json, Level};

#[derive(Default)]
pub struct Optimising {
    memory: Memory,
    round: Option<Box<Round>>,
    companions: Companions,
}

#[derive(Clone, Default, Serialize, Deserialize)]
struct Memory {
    /// The best assignment that is proved a solution.
    incumbent: Option<Vec<u32>>,
    climb: Option<Climb>,
}

/// How far the search has got. New values for a variable undo it.
#[derive(Clone, Serialize, Deserialize)]
struct Climb {
    supply_revisions: u64,
    /// No assignment is better than this.
    bound: Level,
    /// The limit on cost of the pass under way, as text since it has 128 bits; none at the bound itself.
    limit: Option<String>,
    path: Vec<Branch>,
    /// The assignment last asked about.
    tested: Option<Vec<u32>>,
}

impl Strategist for Optimising {
    fn poll(&mut self, situation: &mut Situation, network: &mut Network) -> Poll<Decision> {
        let round =
            self.round.get_or_insert_with(|| Box::new(Round::new(self.memory.clone(), situation)));
        let decision = ready!(round.poll(situation, network));
        self.companions = std::mem::take(&mut round.companions);
        self.memory =
            self.round.take().map(|round| round.into_memory(situation)).unwrap_or_default();
        Poll::Ready(decision)
    }

    fn take_companions(&mut self) -> Companions {
        std::mem::take(&mut self.companions)
    }

    fn interrupt(&mut self) {
        self.round = None;
    }

    fn memory(&self) -> Json {
        serde_json::json!(self.memory)
    }

    fn remember(&mut self, memory: &Json) {
        self.memory = Memory::deserialize(memory).unwrap_or_default();
    }
}
