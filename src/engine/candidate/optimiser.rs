//! Branch and bound on the objective.

use std::task::{Poll, ready};

use super::check::Candidate;
use super::finder::{Finder, Sought};
use crate::engine::compile::{Ceiling, Network};
use crate::engine::context::{Completion, Situation};
use crate::engine::kernel::Outcome;
use crate::engine::search::{Brancher, Cheapest};
use crate::model::level::Level;

pub struct Optimum {
    pub candidate: Candidate,
    pub level: Level,
}

pub struct Optimiser<G = Cheapest> {
    completion: Completion,
    sought: Sought,
    ceiling: Ceiling,
    /// No assignment is better than this, so one that reaches it ends the search.
    floor: Option<Level>,
    stops_at_first: bool,
    /// What an incumbent leaves within the tolerance is not looked at.
    is_tolerant: bool,
    hints: Option<Vec<u64>>,
    brancher: G,
    finder: Option<Finder>,
    /// The best so far.
    pub best: Option<Optimum>,
    /// It ended without giving up.
    pub is_complete: bool,
}

impl Optimiser {
    pub fn new(completion: Completion, sought: Sought, ceiling: Ceiling) -> Self {
        Self::with_brancher(completion, sought, ceiling, Cheapest::default())
    }

    /// Lets it give up at this step, with the best that it has.
    pub fn until(self, deadline: u64) -> Self {
        Self { brancher: Cheapest { deadline: Some(deadline) }, ..self }
    }

    /// As [`Self::poll`], giving up so many steps after the first assignment that it finds.
    pub fn poll_patiently(
        &mut self,
        steps: u64,
        situation: &mut Situation,
        network: &mut Network,
    ) -> Poll<()> {
        while ready!(self.poll_next(situation, network)) {
            let deadline =
                *self.brancher.deadline.get_or_insert(situation.effort.searching() + steps);
            self.finder.iter_mut().for_each(|finder| finder.narrow(None, deadline));
        }
        Poll::Ready(())
    }
}

impl<G: Brancher> Optimiser<G> {
    /// Stand-ins take part unless a proved assignment is sought.
    pub fn with_brancher(
        completion: Completion,
        sought: Sought,
        ceiling: Ceiling,
        brancher: G,
    ) -> Self {
        Self {
            completion,
            sought,
            ceiling,
            floor: None,
            stops_at_first: false,
            is_tolerant: false,
            hints: None,
            is_complete: false,
            brancher,
            finder: None,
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

    pub fn tolerantly(self) -> Self {
        Self { is_tolerant: true, ..self }
    }

    pub fn following(self, hints: Option<Vec<u64>>) -> Self {
        Self { hints, ..self }
    }

    /// Afterwards `best` is the optimum, or `None` if nothing is within the ceiling.
    pub fn poll(&mut self, situation: &mut Situation, network: &mut Network) -> Poll<()> {
        while ready!(self.poll_next(situation, network)) {}
        Poll::Ready(())
    }

    /// True if it has found a better assignment, and should go on.
    fn poll_next(&mut self, situation: &mut Situation, network: &mut Network) -> Poll<bool> {
        let (objective, known) = (situation.known.objective(), &situation.known);
        let finder = self.finder.get_or_insert_with(|| {
            let has_stand_in = |id| {
                self.sought == Sought::Possible
                    || (self.sought != Sought::Proved && known.can_ask_for_more(id))
            };
            Finder::new(known, self.sought, has_stand_in)
                .within(self.completion.clone(), self.ceiling.clone())
                .following(self.hints.take())
        });
        let is_bounding =
            self.sought == Sought::Possible && self.completion == Completion::OPTIMISTIC;
        loop {
            let found = finder.poll_with(situation, network, &mut self.brancher, |_| None);
            if is_bounding && finder.learning().is_some() {
                raise_bound(
                    self.ceiling.level.as_ref().map(|(level, _)| level),
                    situation,
                    network,
                );
            }
            let candidate = match ready!(found) {
                Ok(candidate) => candidate,
                Err(end) => {
                    self.is_complete = end == Outcome::NoMore;
                    return Poll::Ready(false);
                }
            };
            let level = self.completion.level(situation);
            situation.refuse_stray_level(&candidate.assignment);
            if !self.ceiling.admits(objective, &level) && situation.failure().is_none() {
                // The terms together can say more than each does alone, which is all that a kernel sees.
                finder
                    .reject(network, &situation.known.problem().variable_ids().collect::<Vec<_>>());
                continue;
            }
            note_if_sound(&candidate, situation);
            self.is_complete = self.stops_at_first || self.floor.as_ref() == Some(&level);
            let target = situation.target().filter(|_| self.is_tolerant);
            self.ceiling = Ceiling::better_than(Some(
                target.into_iter().fold(level.clone(), |a, b| objective.better(a, b)),
            ));
            network.set_ceiling(self.ceiling.clone());
            self.best = Some(Optimum { candidate, level });
            return Poll::Ready(!self.is_complete);
        }
    }
}

/// Offers a proved candidate as the incumbent, so that a search stopped early has one to show.
fn note_if_sound(candidate: &Candidate, situation: &mut Situation) {
    if candidate.is_proved(&situation.known) && situation.failure().is_none() {
        let (objective, level) =
            (situation.known.objective(), Completion::PESSIMISTIC.level(situation));
        situation.bounds.offer(objective, &candidate.assignment, level);
    }
}

/// Takes the kernel's bound. What is no better than `top` was not searched, so the bound stops there.
pub fn raise_bound(top: Option<&Level>, situation: &mut Situation, network: &Network) {
    if let Some(bound) = network.lower_bound() {
        situation
            .bounds
            .raise(situation.known.objective(), top.cloned().into_iter().fold(bound, Level::min));
    }
}
