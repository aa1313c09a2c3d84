//! Chooses which candidate to check, where a worse one may be much cheaper to check than the best.
//!
//! `auto` finds the cheapest candidate under each of a few ceilings. Each counts for its level and the
//! weighted cost of checking it, and one that the budget cannot pay for counts last.

use std::task::{Poll, ready};

use super::pass::Contender;
use super::worth::expected_outlay;
use crate::engine::candidate::Candidate;
use crate::engine::compile::{Ceiling, Network};
use crate::engine::context::{Completion, Situation};
use crate::engine::strategy::auto::tuning::{MAX_CEILINGS, MIN_DESCENT};
use crate::engine::strategy::{Ask, Companions, Decision, auto};
use crate::model::{Level, Number};

/// The best assignment found under a completion.
#[derive(Clone)]
pub struct Plan {
    pub candidate: Candidate,
    pub level: Level,
    pub completion: Completion,
}

/// A candidate, with what `auto` would ask about its constraints.
pub struct Choice {
    pub candidate: Candidate,
    pub hard: Option<Ask>,
    pub companions: Companions,
    pub memory: auto::Memory,
    /// How far its level and its weighted outlay together are from the plan's level.
    excess: f64,
    /// By how much its outlay is beyond the budget.
    shortfall: f64,
}

pub struct Frontier {
    pub plan: Plan,
    round: Box<auto::Round>,
    ceilings: usize,
    best: Option<Choice>,
}

impl Frontier {
    /// `first` is the first ceiling, and must admit the plan.
    pub fn new(
        plan: Plan,
        first: Ceiling,
        memory: &auto::Memory,
        situation: &Situation,
        network: &mut Network,
    ) -> Self {
        network.completion = plan.completion.clone();
        network.set_ceiling(first);
        let memory = match plan.candidate.unseen(&situation.known).next() {
            Some(_) => auto::Memory::default(),
            None => memory.holding(plan.candidate.assignment.clone()),
        };
        Self { plan, round: Box::new(auto::Round::new(&memory)), ceilings: 1, best: None }
    }

    /// Whether the choice is expected to beat the incumbent by more than its questions cost.
    pub fn is_worth_checking(&self, choice: &Choice, situation: &Situation) -> bool {
        let gain = situation
            .bounds
            .level()
            .map(|level| situation.known.objective().gap(level, &self.plan.level));
        situation.known.allowance().question_weight == 0.0
            || gain.is_none_or(|gain| choice.excess < gain)
    }

    /// `None` if `auto` could choose nothing.
    pub fn poll(
        &mut self,
        situation: &mut Situation,
        network: &mut Network,
    ) -> Poll<Option<Choice>> {
        loop {
            let decision = ready!(self.round.poll(situation, network));
            let Some(ceiling) = self.take(decision, situation) else {
                return Poll::Ready(self.best.take());
            };
            network.set_ceiling(ceiling);
            (*self.round, self.ceilings) =
                (auto::Round::new(&auto::Memory::default()), self.ceilings + 1);
        }
    }

    /// Gives the next ceiling, if another may lead to a better choice.
    fn take(&mut self, decision: Decision, situation: &mut Situation) -> Option<Ceiling> {
        let (candidate, hard) = match decision {
            Decision::Ask(ask) => {
                (ask.candidate().unwrap_or(&self.plan.candidate).clone(), Some(ask))
            }
            Decision::Solved(assignment) => {
                (Candidate { assignment, ..Candidate::default() }, None)
            }
            _ => return None,
        };
        let contender = Contender::new(situation, candidate);
        contender.offer(situation);
        let (objective, level) =
            (situation.known.objective(), self.plan.completion.level(situation));
        let (known, allowance) = (&situation.known, situation.known.allowance());
        let outlay = expected_outlay(known, &contender.candidate)
            + unweighed_pages(&contender.candidate, situation);
        let (distance, charge) =
            (objective.gap(&level, &self.plan.level), allowance.question_weight * outlay);
        let choice = Choice {
            candidate: contender.candidate,
            hard,
            companions: std::mem::take(&mut self.round.companions),
            memory: std::mem::take(&mut self.round.memory),
            excess: distance + charge,
            shortfall: (outlay - allowance.budget()).max(0.0),
        };
        let rank = |it: &Choice| (it.shortfall, it.excess);
        let best = match self.best.take() {
            Some(best) if rank(&best) <= rank(&choice) => self.best.insert(best),
            _ => self.best.insert(choice),
        };

        // The first candidate is the best and the second the cheapest. Each later one lies between the last and the first.
        let excess = if best.shortfall > 0.0 { f64::INFINITY } else { best.excess };
        let room = match self.ceilings {
            1 => excess,
            MAX_CEILINGS.. => return None,
            _ if outlay > allowance.budget() => return None,
            _ => (excess - charge).min(distance * (1.0 - MIN_DESCENT)),
        };
        (room > 0.0 && self.plan.level.number().is_some() && (self.ceilings > 1 || outlay > 0.0))
            .then_some(())?;
        let top =
            Number::from_estimate(room, 6).map(|room| objective.worsened(&self.plan.level, &room));
        Some(Ceiling::better_than(
            top.into_iter().chain(situation.target()).reduce(|a, b| objective.better(a, b)),
        ))
    }
}

/// The cost of the pages that a candidate needs for variables that no term has. The others are in its level.
fn unweighed_pages(candidate: &Candidate, situation: &Situation) -> f64 {
    let known = &situation.known;
    let unweighed = candidate
        .unseen(known)
        .filter(|id| !known.terms().iter().any(|term| term.variables().contains(id)));
    unweighed.map(|id| known.usual_page_cost(id, candidate.assignment[id.index()])).sum()
}
