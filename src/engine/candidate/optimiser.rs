//! Branch and bound on the objective.

use std::task::{Poll, ready};

use super::check::Prospect;
use super::leaves::{Leaves, Sought};
use crate::engine::context::{Situation, Stance};
use crate::engine::search::{Ceiling, Cheapest, DepthFirst, Guide, Network};
use crate::model::level::Level;

pub struct Optimum {
    pub assignment: Vec<u32>,
    pub level: Level,
}

pub struct Optimiser<G = Cheapest> {
    stance: Stance,
    sought: Sought,
    ceiling: Ceiling,
    /// No assignment is better than this, so one that reaches it ends the search.
    floor: Option<Level>,
    stops_at_first: bool,
    guide: G,
    leaves: Option<Leaves>,
    /// The best so far.
    pub best: Option<Optimum>,
}

impl Optimiser {
    pub fn new(stance: Stance, sought: Sought, ceiling: Ceiling) -> Self {
        Self::guided(stance, sought, ceiling, Cheapest::default())
    }

    /// Lets it give up at this step, with the best that it has.
    pub fn until(self, deadline: u64) -> Self {
        Self { guide: Cheapest { deadline: Some(deadline) }, ..self }
    }
}

impl<G: Guide> Optimiser<G> {
    /// Stand-ins take part unless a proved assignment is sought.
    pub fn guided(stance: Stance, sought: Sought, ceiling: Ceiling, guide: G) -> Self {
        Self {
            stance,
            sought,
            ceiling,
            floor: None,
            stops_at_first: false,
            guide,
            leaves: None,
            best: None,
        }
    }

    pub fn down_to(self, floor: Option<Level>) -> Self {
        Self { floor, ..self }
    }

    /// Any assignment within the ceiling will do.
    pub fn for_any(self) -> Self {
        Self { stops_at_first: true, ..self }
    }

    /// Afterwards `best` is the optimum, or `None` if nothing is within the ceiling.
    pub fn poll(&mut self, situation: &mut Situation, network: &mut Network) -> Poll<()> {
        let leaves = match &mut self.leaves {
            Some(leaves) => leaves,
            None => {
                ready!(network.prepare(situation, self.sought.lens(situation)));
                network.stance = self.stance.clone();
                network.set_ceiling(self.ceiling.clone());
                if network.restart(situation, |_| self.sought != Sought::Proved).is_err() {
                    return Poll::Ready(());
                }
                let search = DepthFirst::new(situation, network).with_restarts();
                self.leaves.insert(Leaves::new(search, self.sought))
            }
        };
        while let Ok(prospect) = ready!(leaves.poll(situation, network, &mut self.guide)) {
            let level = self.stance.level(situation);
            situation.refuse_stray_level(&prospect.assignment);
            note_if_sound(&prospect, situation);
            let is_enough = self.stops_at_first || self.floor.as_ref() == Some(&level);
            network.set_ceiling(Ceiling::better_than(Some(level.clone())));
            self.best = Some(Optimum { assignment: prospect.assignment, level });
            if is_enough {
                break;
            }
        }
        Poll::Ready(())
    }
}

/// Keeps the situation's best solution up to date, so that a search stopped by its limit has one to show.
fn note_if_sound(prospect: &Prospect, situation: &mut Situation) {
    if prospect.is_proved(situation) && situation.failure.is_none() {
        let (objective, level) = (situation.objective(), Stance::PESSIMISTIC.level(situation));
        situation.standing.offer(objective, &prospect.assignment, level);
    }
}
