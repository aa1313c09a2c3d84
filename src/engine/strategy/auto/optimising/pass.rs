//! Goes through the assignments within a ceiling until one has something to ask.

use std::task::{Poll, ready};

use crate::engine::candidate::{Candidate, Finder, ObjectiveRange, Sought};
use crate::engine::compile::{Ceiling, Network};
use crate::engine::context::{Completion, Known, Situation};
use crate::engine::search::{Branch, Cheapest};

/// An assignment that some world supports, and how good it may be.
#[derive(Clone)]
pub struct Contender {
    pub candidate: Candidate,
    pub range: ObjectiveRange,
}

impl Contender {
    pub fn new(situation: &mut Situation, candidate: Candidate) -> Self {
        let range = ObjectiveRange::of(situation, &candidate.assignment);
        situation.refuse_stray_level(&candidate.assignment);
        Self { range, candidate }
    }

    /// Whether it is a solution in every world, if perhaps not the best.
    fn is_sound(&self, known: &Known) -> bool {
        self.candidate.is_proved(known) && self.range.worst != known.objective().worst()
    }

    /// Lets it become the incumbent. False if it is no solution.
    pub fn offer(&self, situation: &mut Situation) -> bool {
        let (objective, is_sound) = (situation.known.objective(), self.is_sound(&situation.known));
        if is_sound {
            situation.bounds.offer(objective, &self.candidate.assignment, self.range.worst.clone());
        }
        is_sound
    }
}

pub struct Pass {
    pub brancher: Cheapest,
    finder: Finder,
}

impl Pass {
    /// Skips what an earlier pass under the same or a higher ceiling had finished on reaching `path`.
    pub fn new(known: &Known, ceiling: Ceiling, path: Vec<Branch>) -> Self {
        let finder = Finder::new(known, Sought::Possible, |_| true).resuming(path);
        Self {
            brancher: Cheapest::default(),
            finder: finder.within(Completion::OPTIMISTIC, ceiling),
        }
    }

    pub fn path(&mut self) -> Vec<Branch> {
        self.finder.depth_first().map_or_else(Vec::new, |search| search.path().to_vec())
    }

    /// Skips every assignment with the same values wherever the last has needs or preferences.
    pub fn skip_alike(&mut self, contender: &Contender, known: &Known, network: &mut Network) {
        let mut variables = network.variables_of(contender.candidate.conjuncts());
        variables.extend(known.problem().preferences.iter().flat_map(|it| &it.conjunct.variables));
        variables.extend(contender.candidate.unseen(known));
        variables.sort_unstable();
        self.finder.reject(network, &variables);
    }

    /// The next assignment, if there is one.
    pub fn poll(
        &mut self,
        situation: &mut Situation,
        network: &mut Network,
    ) -> Poll<Option<Contender>> {
        let found = ready!(self.finder.poll_with(situation, network, &mut self.brancher, |_| None));
        Poll::Ready(found.ok().map(|candidate| Contender::new(situation, candidate)))
    }
}
