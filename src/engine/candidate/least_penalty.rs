//! Looks for the candidate of least penalty, in a network that lowers penalties.

use std::task::{Poll, ready};

use super::{Candidate, Finder};
use crate::engine::compile::Network;
use crate::engine::context::Situation;
use crate::engine::search::Cheapest;

pub struct LeastPenalty {
    finder: Finder,
    brancher: Cheapest,
    /// The steps that it goes on for after its first candidate.
    patience: u64,
    best: Option<(Candidate, i64)>,
}

impl LeastPenalty {
    pub fn new(finder: Finder, patience: u64) -> Self {
        Self { finder, brancher: Cheapest::default(), patience, best: None }
    }

    /// Lets it give up at this step even if it has found nothing.
    pub fn until(self, deadline: u64) -> Self {
        Self { brancher: Cheapest { deadline: Some(deadline) }, ..self }
    }

    /// The best candidate found, with its penalty. Without a deadline, `None` proves that there is none
    /// within the network's limit.
    pub fn poll(
        &mut self,
        situation: &mut Situation,
        network: &mut Network,
    ) -> Poll<Option<(Candidate, i64)>> {
        while let Ok(candidate) =
            ready!(self.finder.poll_with(situation, network, &mut self.brancher, |_| None))
        {
            let penalty =
                network.penalties().map_or(0, |penalties| penalties.of(&candidate.assignment));
            self.best = Some((candidate, penalty));
            if penalty == 0 {
                break;
            }
            let deadline =
                *self.brancher.deadline.get_or_insert(situation.effort.searching() + self.patience);
            self.finder.narrow(None, deadline);
            network.limit_penalties(Some(penalty - 1));
        }
        Poll::Ready(self.best.take())
    }
}
