//! The default strategy. A round goes down this list until it has a decision:
//!
//! 1. Test the best candidate that answers could prove.
//! 2. Ask for values that could give such a candidate.
//! 3. Nothing can be proved a solution. Stop if some assignment can never be ruled out either.
//! 4. Ask what may rule out the assignments that remain. If none remains, there is no solution.
//!
//! The last two arise only when something is unavailable or beyond the limits.

mod shortage;

use std::task::{Poll, ready};

use self::shortage::{Shortage, least_asked};
use super::{Ask, Decision, Strategist};
use crate::engine::assessment::Prospect;
use crate::engine::search::{Finder, Network, Sought};
use crate::engine::situation::Situation;
use crate::engine::unknowns::Need;
use crate::model::Json;

#[derive(Default)]
pub struct Auto {
    round: Option<Phase>,
}

enum Phase {
    Candidates(Finder),
    Shortage(Shortage),
    Deadlock(Finder),
    Refutation(Finder),
}

impl Auto {
    /// A copy for one round, which leaves this one's memory as it is.
    pub fn understudy(&self) -> Self {
        Self::default()
    }

    fn decide(&mut self, situation: &mut Situation, network: &mut Network) -> Poll<Decision> {
        let first = || Phase::Candidates(Finder::new(situation, Sought::Provable, |_| false));
        let phase = self.round.get_or_insert_with(first);
        loop {
            *phase = match phase {
                Phase::Candidates(finder) => match ready!(finder.poll(situation, network)) {
                    Some(prospect) => {
                        return Poll::Ready(Decision::testing(
                            situation,
                            prospect,
                            Need::cost_per_failure,
                        ));
                    }
                    None => Phase::Shortage(Shortage::new(situation)),
                },
                Phase::Shortage(shortage) => match ready!(shortage.poll(situation, network)) {
                    Some(ask) => return Poll::Ready(Decision::Ask(ask)),
                    None if !situation.may_be_stuck() => return Poll::Ready(Decision::Unsolvable),
                    None => Phase::Deadlock(Finder::new(situation, Sought::Irrefutable, |id| {
                        !situation.can_ask_for_more(id)
                    })),
                },
                Phase::Deadlock(finder) => match ready!(finder.poll(situation, network)) {
                    Some(prospect) => return Poll::Ready(Decision::Stuck(prospect)),
                    None => Phase::Refutation(Finder::new(situation, Sought::Possible, |_| true)),
                },
                Phase::Refutation(finder) => {
                    let remaining = ready!(finder.poll(situation, network));
                    return Poll::Ready(
                        remaining
                            .map_or(Decision::Unsolvable, |prospect| refute(situation, prospect)),
                    );
                }
            };
        }
    }
}

fn refute(situation: &Situation, prospect: Prospect) -> Decision {
    if let Some(member) = prospect.refuter {
        return Decision::Ask(Ask::About { member, prospect });
    }
    let unseen = situation.problem.variable_ids().filter(|id| {
        situation.stand_in(*id) == Some(prospect.assignment[id.index()])
            && situation.can_ask_for_more(*id)
    });
    least_asked(situation, unseen.collect()).map_or(Decision::Stuck(prospect), Decision::Ask)
}

impl Strategist for Auto {
    fn poll(&mut self, situation: &mut Situation, network: &mut Network) -> Poll<Decision> {
        let decision = ready!(self.decide(situation, network));
        self.round = None;
        Poll::Ready(decision)
    }

    fn interrupt(&mut self) {
        self.round = None;
    }

    fn memory(&self) -> Json {
        Json::Null
    }

    fn remember(&mut self, _: &Json) {}
}
