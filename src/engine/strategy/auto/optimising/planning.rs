//! Finds a good candidate to ask about, where the objective is known and only constraints wait on answers.
//!
//! Proving the best conceivable level first could take hours, and the next "no" would undo it. So it
//! takes the best that a limited search finds, and proves last that nothing beats the checked one.

use std::task::{Poll, ready};

use crate::engine::candidate::{Candidate, CandidateCheck, Finder, Sought, Support, raise_bound};
use crate::engine::compile::{Ceiling, Network};
use crate::engine::context::{Completion, Situation};
use crate::engine::kernel::Outcome;
use crate::engine::search::Cheapest;
use crate::engine::strategy::auto::tuning::{PLANNING_STEPS, REPLANNING_STEPS};
use crate::model::Level;

pub struct Planning {
    /// The last round's candidate, which an answer may have ruled out.
    check: Option<CandidateCheck>,
    last: Option<Vec<u64>>,
    finder: Finder,
    /// The best so far. It beats the incumbent.
    pub plan: Option<(Candidate, Level)>,
    deadline: u64,
    /// Whether this search takes in every possible assignment, so that it bounds them.
    is_complete: bool,
}

/// Finds what beats the incumbent by more than the tolerance, and may be proved.
fn finder(situation: &Situation) -> Finder {
    Finder::new(&situation.known, Sought::Provable, |_| false)
        .within(Completion::OPTIMISTIC, Ceiling::of_rivals(situation))
}

impl Planning {
    pub fn new(last: Option<Vec<u64>>, situation: &mut Situation) -> Self {
        let known = &situation.known;

        Self {
            is_complete: !known.may_be_stuck() && known.has_all_values(),
            finder: finder(situation),
            check: last.clone().map(|assignment| CandidateCheck::new(situation, assignment)),
            last,
            plan: None,
            deadline: u64::MAX,
        }
    }

    /// Whether having no plan proves that nothing beats the incumbent.
    pub fn is_complete(&self) -> bool {
        self.is_complete
    }

    pub fn poll(&mut self, situation: &mut Situation, network: &mut Network) -> Poll<()> {
        if let Some(check) = &mut self.check {
            if let Support::Possible(candidate @ Candidate { unprovable: None, .. }) =
                ready!(check.poll(situation, network))
            {
                self.take(candidate, REPLANNING_STEPS, situation, network);
            }
            self.check = None;
            self.finder = finder(situation);
        }
        if let Some(last) = self.last.take() {
            network.kernel.follow(last);
        }
        loop {
            let top = self.plan.as_ref().map(|(_, level)| level.clone()).or(situation.target());
            if top
                .as_ref()
                .zip(situation.bounds.bound.as_ref())
                .is_some_and(|(top, bound)| top <= bound)
            {
                return Poll::Ready(());
            }
            let wanted = self.plan.as_ref().and_then(|(_, level)| network.most_for(level, false));
            let deadline = if self.plan.is_some() { self.deadline } else { u64::MAX };
            self.finder.narrow(wanted, deadline);
            let found =
                self.finder.poll_with(situation, network, &mut Cheapest::default(), |_| None);
            match (&found, top) {
                _ if !self.is_complete => {}
                (Poll::Ready(Err(Outcome::NoMore)), Some(top)) => {
                    situation.bounds.raise(situation.known.objective(), top)
                }
                (_, top) if self.finder.learning().is_some() => {
                    raise_bound(top.as_ref(), situation, network)
                }
                _ => {}
            }
            let Ok(candidate) = ready!(found) else { return Poll::Ready(()) };
            self.take(candidate, PLANNING_STEPS, situation, network);
        }
    }

    /// A candidate that needs nothing becomes the incumbent, and any other the plan.
    fn take(
        &mut self,
        candidate: Candidate,
        steps: u64,
        situation: &mut Situation,
        network: &mut Network,
    ) {
        situation.place(&candidate.assignment);
        let (objective, level) =
            (situation.known.objective(), Completion::OPTIMISTIC.level(situation));
        situation.refuse_stray_level(&candidate.assignment);
        if candidate.needs.is_empty() && situation.failure().is_none() {
            situation.bounds.offer(objective, &candidate.assignment, level);
            network.set_ceiling(Ceiling::of_rivals(situation));
            self.plan = None;
        } else if Ceiling::of_rivals(situation).admits(objective, &level) {
            if self.plan.is_none() {
                self.deadline = situation.effort.searching() + steps;
            }
            self.plan = Some((candidate, level));
        }
    }
}
