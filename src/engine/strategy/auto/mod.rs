//! The default strategy. A round goes down this list until it has a decision:
//!
//! 1. Test the best candidate that answers could prove; if few unknowns matter, follow the exact policy.
//! 2. Ask for values that could give such a candidate.
//! 3. Nothing can be proved a solution. Stop if some assignment can never be ruled out either.
//! 4. Ask what may rule out the assignments that remain. If none remains, there is no solution.
//!
//! The last two arise only when something is unavailable or beyond the limits.

mod attempt;
mod bound;
mod candidates;
mod demand;
mod local_search;
mod neighbourhood;
mod open_variable_core;
mod optimising;
mod paging;
mod plain;
mod pool;
mod prices;
mod promise;
mod reduced_costs;
mod scouting;
mod steadiness;
mod tuning;

use std::ops::ControlFlow::{self, Break, Continue};
use std::task::{Poll, ready};

use self::candidates::{Candidates, Memory};
use self::open_variable_core::OpenVariableCore;
pub use self::optimising::Optimising;
pub use self::plain::Plain;
use self::pool::Pool;
use self::scouting::Scouting;
pub use self::steadiness::Steadiness;
use self::tuning::{EXACT_STATES, EXACT_STEPS, EXACT_UNKNOWNS};
use super::published::optimal::{Exact, Planner};
use super::{Ask, Companions, Decision, Rounds};
use crate::engine::candidate::{Candidate, Finder, Sought};
use crate::engine::compile::Network;
use crate::engine::context::{Known, Situation};

pub struct Auto;

pub struct Round {
    phase: Phase,
    pool: Pool,
    memory: Memory,
    companions: Companions,
}

enum Phase {
    Candidates(Box<Candidates>),
    Exact(Exact),
    OpenVariableCore(OpenVariableCore),
    Scouting(Box<Scouting>),
    /// A page is wanted, but a question that does not depend on it may be worth asking first.
    Gate {
        page: Ask,
        is_independent: Vec<bool>,
        candidates: Box<Candidates>,
    },
    Deadlock(Finder),
    Refutation(Finder),
}

impl Round {
    fn new(memory: &Memory) -> Self {
        Self {
            phase: Phase::Candidates(Box::new(Candidates::new(memory))),
            pool: Pool::default(),
            memory: Memory::default(),
            companions: Companions::default(),
        }
    }

    fn may_be_exact(&self, known: &Known) -> bool {
        known.has_all_values()
            && known.allowance().max_pending() == 1
            && !known.may_be_stuck()
            && (1..=EXACT_UNKNOWNS).contains(&self.pool.unknown_count())
    }

    fn poll(&mut self, situation: &mut Situation, network: &mut Network) -> Poll<Decision> {
        loop {
            self.phase = match &mut self.phase {
                Phase::Candidates(candidates) => {
                    (self.pool, self.memory) = ready!(candidates.poll(situation, network));
                    if self.may_be_exact(&situation.known) {
                        self.companions.relevant = Some(self.pool.questions());
                        Phase::Exact(Exact::Planning(Planner::new(EXACT_STATES, EXACT_STEPS)))
                    } else if let Some(decision) =
                        self.pool.choose(&situation.known, &mut self.companions)
                    {
                        return Poll::Ready(decision);
                    } else if situation.known.problem().searches.is_empty() {
                        Phase::OpenVariableCore(OpenVariableCore::new(&situation.known))
                    } else {
                        Phase::Scouting(Box::new(Scouting::new(situation)))
                    }
                }
                Phase::Exact(exact) => {
                    let decision = ready!(exact.poll(
                        situation,
                        network,
                        situation.known.allowance().budget()
                    ));
                    let decision = decision
                        .or_else(|| self.pool.choose(&situation.known, &mut self.companions));
                    return Poll::Ready(decision.unwrap_or(Decision::TooLarge));
                }
                Phase::OpenVariableCore(core) => {
                    let page = ready!(core.poll(situation, network));
                    match after_paging(page, situation) {
                        Break(decision) => return Poll::Ready(decision),
                        Continue(phase) => phase,
                    }
                }
                Phase::Scouting(scouting) => {
                    let found = ready!(scouting.poll(situation, network));
                    let mut pages = found
                        .map_or_else(Vec::new, |it| paging::pages_for(situation, &it))
                        .into_iter();
                    let page = pages.next();
                    self.companions.asks = pages.collect();
                    match after_paging(page, situation) {
                        Break(decision) => return Poll::Ready(decision),
                        Continue(phase) => phase,
                    }
                }
                Phase::Gate { page, is_independent, candidates } => {
                    let (pool, _) = ready!(candidates.poll(situation, network));
                    let first = match (pool.lightest(), page.paged()) {
                        (Some(best), Some(variable)) => {
                            paging::before_paging(&situation.known, best, is_independent, variable)
                        }
                        _ => None,
                    };
                    return Poll::Ready(Decision::Ask(first.unwrap_or_else(|| page.clone())));
                }
                Phase::Deadlock(finder) => match ready!(finder.poll(situation, network)) {
                    Some(candidate) => return Poll::Ready(Decision::Stuck(candidate)),
                    None => {
                        Phase::Refutation(Finder::new(&situation.known, Sought::Possible, |_| true))
                    }
                },
                Phase::Refutation(finder) => {
                    let remaining = ready!(finder.poll(situation, network));
                    return Poll::Ready(
                        remaining
                            .map_or(Decision::Unsolvable, |candidate| refute(situation, candidate)),
                    );
                }
            };
        }
    }
}

/// What follows the choice of a page, or the finding that none would help.
fn after_paging(page: Option<Ask>, situation: &mut Situation) -> ControlFlow<Decision, Phase> {
    let known = &situation.known;
    match page {
        Some(page) => match paging::independent_conjuncts(situation) {
            is_independent if is_independent.contains(&true) => Continue(Phase::Gate {
                page,
                is_independent,
                candidates: Box::new(Candidates::with_stand_ins()),
            }),
            _ => Break(Decision::Ask(page)),
        },
        None if !known.may_be_stuck() => Break(Decision::Unsolvable),
        None => Continue(Phase::Deadlock(Finder::new(known, Sought::Irrefutable, |id| {
            !known.can_ask_for_more(id) || known.problem().variable(id).origin.is_some()
        }))),
    }
}

fn refute(situation: &mut Situation, candidate: Candidate) -> Decision {
    if let Some(member) = candidate.refuter {
        return Decision::Ask(Ask::About { member, candidate });
    }
    let page = paging::pages_for(situation, &candidate).into_iter().next();
    page.map_or(Decision::Stuck(candidate), Decision::Ask)
}

impl Rounds for Auto {
    type Memory = Memory;
    type Round = Round;

    fn begin(&self, memory: &Memory, _: &mut Situation) -> Round {
        Round::new(memory)
    }

    fn poll(
        &self,
        round: &mut Self::Round,
        situation: &mut Situation,
        network: &mut Network,
    ) -> Poll<Decision> {
        round.poll(situation, network)
    }

    fn end(round: Round, memory: &mut Memory, _: &Situation) -> Companions {
        *memory = round.memory;
        round.companions
    }
}
