//! Branch and bound on the objective.

use std::task::{Poll, ready};

use super::{Ceiling, DepthFirst, Found, Guide, Network, Sought};
use crate::engine::appraisal::Stance;
use crate::engine::assessment::{Assessment, Prospect};
use crate::engine::situation::Situation;
use crate::model::ids::VariableId;
use crate::model::level::Level;

/// Takes the value that the objective's bound likes best, and among equals the first.
#[derive(Default)]
pub struct Cheapest {
    /// The step at which to give up.
    pub deadline: Option<u64>,
}

impl Guide for Cheapest {
    fn choose_value(
        &mut self,
        situation: &mut Situation,
        network: &Network,
        variable: VariableId,
    ) -> u32 {
        let Some(soft) = network.soft() else { return network.domains.first(variable) };
        situation.effort.spend(network.domains.size(variable) as usize);
        network
            .domains
            .values(variable)
            .min_by_key(|value| soft.cost_of(variable, *value))
            .unwrap_or_default()
    }

    fn has_had_enough(&self, situation: &Situation) -> bool {
        self.deadline.is_some_and(|deadline| situation.effort.searching() >= deadline)
    }
}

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
    search: Option<DepthFirst>,
    assessment: Option<Assessment>,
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
            search: None,
            assessment: None,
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
        let search = match &mut self.search {
            Some(search) => search,
            None => {
                ready!(network.prepare(situation, self.sought.lens(situation)));
                network.stance = self.stance.clone();
                network.set_ceiling(self.ceiling.clone());
                if network.restart(situation, |_| self.sought != Sought::Proved).is_err() {
                    return Poll::Ready(());
                }
                self.search.insert(DepthFirst::new(situation, network).with_restarts())
            }
        };
        loop {
            if let Some(assessment) = &mut self.assessment {
                match self.sought.judge(ready!(assessment.poll(situation, network)), network) {
                    Ok(prospect) => {
                        let level = self.stance.level(situation);
                        situation.refuse_stray_level(&prospect.assignment);
                        note_if_sound(&prospect, situation);
                        let is_enough = self.stops_at_first || self.floor.as_ref() == Some(&level);
                        network.set_ceiling(Ceiling::better_than(Some(level.clone())));
                        self.best = Some(Optimum { assignment: prospect.assignment, level });
                        if is_enough {
                            return Poll::Ready(());
                        }
                    }
                    Err(variables) => search.reject(&mut network.domains, &variables),
                }
                self.assessment = None;
            }
            match ready!(search.poll(situation, network, &mut self.guide)) {
                Found::Assignment => {
                    self.assessment = Some(Assessment::new(situation, network.domains.assignment()))
                }
                _ => return Poll::Ready(()),
            }
        }
    }
}

/// Keeps the situation's best solution up to date, so that a search stopped by its limit has one to show.
fn note_if_sound(prospect: &Prospect, situation: &mut Situation) {
    if prospect.is_proved(situation) && situation.failure.is_none() {
        let (objective, level) = (situation.objective(), Stance::PESSIMISTIC.level(situation));
        situation.standing.offer(objective, &prospect.assignment, level);
    }
}
