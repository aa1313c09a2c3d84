//! Branch and bound with elicitation (Gelain, Pini, Rossi, Venable and Walsh, "Elicitation
//! strategies for soft constraint problems with missing preferences", Artificial Intelligence 174,
//! 2010, section 5).
//!
//! The best assignment when every missing cell goes badly is the first incumbent. The search then
//! looks for one that would beat it if every missing cell went well, and asks about that one's
//! cells until it either does or cannot. Variables are taken in their declared order.
//!
//! It departs from the paper only to ask less: the bounds that an answer puts on the cells that it
//! did not name are kept, and nothing is asked about what the bound has ruled out already.

mod elicitation;
mod settings;
mod value_order;
mod walk;

use std::task::{Poll, ready};

use serde::{Deserialize, Serialize};

pub use self::settings::Settings;
use self::settings::{What, When};
use self::value_order::InOrder;
use self::walk::{Place, Walk};
use crate::engine::candidate::{Candidate, Optimiser, Optimum, Sought};
use crate::engine::compile::{Ceiling, Network};
use crate::engine::context::{Completion, Situation};
use crate::engine::strategy::{Ask, Companions, Decision, Rounds};
use crate::model::Level;

pub struct PreferenceSearch {
    pub settings: Settings,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Memory {
    /// The optimistic optimum when last worked out; `None` at the start.
    bound: Option<Level>,
    /// With `tree`: that optimum's assignment, and how many questions it has had.
    target: Option<(Vec<u64>, u64)>,
    /// With `branch` and `node`.
    place: Place,
}

pub enum Phase {
    Improving(Optimiser),
    Bounding(Optimiser<InOrder>),
    Targeting,
    Walking(Walk),
}

impl PreferenceSearch {
    fn asking(&self, memory: &Memory, situation: &mut Situation) -> Phase {
        match self.settings.when {
            When::Tree => Phase::Targeting,
            _ => Phase::Walking(Walk::new(self.settings, memory.place.clone(), situation)),
        }
    }

    /// Which optimum comes first in the order of values does not depend on the strength of the
    /// bound, so this can use the one in `search/`.
    fn bounding(&self, memory: &Memory, situation: &Situation) -> Phase {
        let (ceiling, brancher) =
            (Ceiling::beating(&situation.bounds), InOrder::new(self.settings.who));
        let search =
            Optimiser::with_brancher(Completion::OPTIMISTIC, Sought::Possible, ceiling, brancher);
        Phase::Bounding(search.down_to(memory.bound.clone()))
    }

    /// The next question about the target, or `None` once it is known whether it is the best yet.
    fn ask_about_target(&self, memory: &mut Memory, situation: &mut Situation) -> Option<Ask> {
        let (assignment, asked) = memory.target.take()?;
        situation.place(&assignment);
        let (objective, level) =
            (situation.known.objective(), Completion::OPTIMISTIC.level(situation));
        if !Ceiling::beating(&situation.bounds).admits(objective, &level) {
            return None;
        }
        let preferences = 0..situation.known.problem().preferences.len();
        let Some(question) =
            elicitation::question(self.settings.what, asked, preferences, &level, situation)
        else {
            situation.bounds.offer(objective, &assignment, level);
            return None;
        };
        let is_targeted = self.settings.what != What::Random;
        memory.target = is_targeted.then(|| (assignment.clone(), asked + 1));
        let candidate = is_targeted.then(|| Candidate { assignment, ..Candidate::default() });
        Some(Ask::Levels { question, candidate })
    }
}

impl Rounds for PreferenceSearch {
    type Memory = Memory;
    type Round = (Memory, Phase);

    fn begin(&self, memory: &Memory, situation: &mut Situation) -> (Memory, Phase) {
        if let Some(bound) = memory.bound.clone() {
            situation.bounds.raise(situation.known.objective(), bound);
        }
        situation.rate_incumbent();
        let phase = match memory.bound {
            None => Phase::Improving(Optimiser::new(
                Completion::PESSIMISTIC,
                Sought::Proved,
                Ceiling::default(),
            )),
            Some(_) => self.asking(memory, situation),
        };
        (memory.clone(), phase)
    }

    fn poll(
        &self,
        (memory, phase): &mut Self::Round,
        situation: &mut Situation,
        network: &mut Network,
    ) -> Poll<Decision> {
        let verdict = |situation: &Situation| {
            situation.bounds.incumbent().map_or(Decision::Unsolvable, Decision::Solved)
        };
        loop {
            *phase = match phase {
                Phase::Improving(search) => {
                    ready!(search.poll(situation, network));
                    self.bounding(memory, situation)
                }
                Phase::Bounding(search) => {
                    // Only asking about an assignment makes it the incumbent, not visiting it.
                    let before = situation.bounds.clone();
                    let progress = search.poll(situation, network);
                    situation.bounds = before;
                    ready!(progress);
                    let Some(Optimum { candidate: Candidate { assignment, .. }, level }) =
                        search.best.take()
                    else {
                        return Poll::Ready(verdict(situation));
                    };
                    situation.bounds.bound = Some(level.clone());
                    (memory.bound, memory.target) = (Some(level), Some((assignment, 0)));
                    self.asking(memory, situation)
                }
                Phase::Targeting => match self.ask_about_target(memory, situation) {
                    Some(ask) => return Poll::Ready(Decision::Ask(ask)),
                    None => self.bounding(memory, situation),
                },
                Phase::Walking(walk) => {
                    let ask = ready!(walk.poll(situation));
                    (memory.place, memory.target) = (walk.place.clone(), None);
                    return Poll::Ready(ask.map_or_else(|| verdict(situation), Decision::Ask));
                }
            };
        }
    }

    fn end(round: Self::Round, memory: &mut Memory, _: &Situation) -> Companions {
        *memory = round.0;
        Companions::default()
    }
}
