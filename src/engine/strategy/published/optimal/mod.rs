//! The policy of least expected cost, by dynamic programming (Wilson, Grimes and Freuder 2010,
//! propositions 1 and 4), extended to groups and `knowledge`.
//!
//! It first lists the undominated assignments, each with the worlds where it is a solution. The
//! programme then runs over every state of knowledge about the unknowns that those mention.

mod lattice;
mod survey;
mod world_set;

use std::task::{Poll, ready};

pub use lattice::{Lattice, Move, State};
use survey::{Survey, Surveyed};

use crate::engine::candidate::{CandidateCheck, Support};
use crate::engine::compile::Network;
use crate::engine::context::Situation;
use crate::engine::strategy::{Ask, Decision, Rounds};
use crate::model::Invalid;
use crate::model::facts::Facts;
use crate::model::ids::MemberId;

/// The most states of knowledge that `optimal` and the `policy` analysis take on: 13 Booleans.
pub const MAX_STATES: usize = 2_000_000;

/// Refuses a problem whose open unknowns may make more than [`MAX_STATES`].
pub fn admit(facts: &Facts, who: &str) -> Result<(), Invalid> {
    let problem = facts.problem();
    if problem.objective.is_some() {
        return Err(Invalid::at(
            format!("/{}", problem.goal.key()),
            format!("{who} takes no objective"),
        ));
    }
    if let Some(open) = problem.variable_ids().find(|id| facts.supply(*id).is_incomplete()) {
        let detail = format!("{who} needs every variable's values, and more may come for this one");
        return Err(Invalid::at(problem.variable(open).opening_pointer(), detail));
    }
    facts.refuse_amounts(who)?;
    let domains = problem.variable_ids().map(|id| Some(&facts.supply(id).domain));
    let states = problem.reachable_members(domains.collect()).map(|members| {
        let open = members.iter().filter(|key| facts.value(key).is_none());
        open.fold(1_usize, |states, key| {
            states.saturating_mul(problem.case(key).outcomes.len() as usize + 1)
        })
    });
    match states {
        Some(..=MAX_STATES) => Ok(()),
        _ => Err(Invalid::at(
            "/unknowns",
            format!(
                "too many unknowns for {who}, which takes {MAX_STATES} states of knowledge: each \
                 unknown multiplies them by its number of values plus one, so 13 Booleans fit"
            ),
        )),
    }
}

/// Works out the lattice for the facts so far.
pub enum Planner {
    Surveying(Box<Survey>),
    Solving(Box<Lattice>),
}

impl Planner {
    /// It gives up at more than `most_states`, or when the survey takes more than `most_steps`.
    pub fn new(most_states: usize, most_steps: u64) -> Self {
        Self::Surveying(Box::new(Survey::new(most_states, most_steps)))
    }

    /// `None` if it gave up.
    pub fn poll(
        &mut self,
        situation: &mut Situation,
        network: &mut Network,
    ) -> Poll<Option<&Lattice>> {
        if let Self::Surveying(survey) = self {
            let Some(surveyed): Option<Surveyed> = ready!(survey.poll(situation, network)) else {
                return Poll::Ready(None);
            };
            *self = Self::Solving(Box::new(Lattice::new(surveyed, &situation.known)));
        }
        match self {
            Self::Solving(lattice) => {
                lattice.solve(&mut situation.effort).map(|()| Some(&**lattice))
            }
            Self::Surveying(_) => Poll::Pending,
        }
    }
}

/// One round of the optimal policy. Nothing may be unavailable.
pub enum Exact {
    Planning(Planner),
    /// Finds out what the likeliest candidate needs, to show it beside the question.
    Presenting(MemberId, Box<CandidateCheck>),
}

impl Exact {
    /// `None` if the planner gave up, or the questions together cost more than `budget`.
    pub fn poll(
        &mut self,
        situation: &mut Situation,
        network: &mut Network,
        budget: f64,
    ) -> Poll<Option<Decision>> {
        loop {
            *self = match self {
                Self::Planning(planner) => {
                    let lattice = ready!(planner.poll(situation, network));
                    let Some(lattice) = lattice.filter(|lattice| lattice.total_cost() <= budget)
                    else {
                        return Poll::Ready(None);
                    };
                    match lattice.best_move(lattice.root()) {
                        Move::Solved(assignment) => {
                            return Poll::Ready(Some(Decision::Solved(assignment.to_vec())));
                        }
                        Move::Unsolvable => return Poll::Ready(Some(Decision::Unsolvable)),
                        Move::Stuck => return Poll::Ready(None),
                        Move::Ask(question) => {
                            let assignment = lattice.likeliest_candidate(question).to_vec();
                            Self::Presenting(
                                lattice.members(question)[0],
                                Box::new(CandidateCheck::new(situation, assignment)),
                            )
                        }
                    }
                }
                Self::Presenting(member, check) => {
                    return Poll::Ready(match ready!(check.poll(situation, network)) {
                        Support::Possible(candidate) => {
                            Some(Decision::Ask(Ask::About { member: *member, candidate }))
                        }
                        Support::Impossible(_) => None,
                    });
                }
            };
        }
    }
}

/// The strategy `optimal`. It remembers nothing, since the facts determine the policy.
pub struct Optimal;

impl Rounds for Optimal {
    type Memory = ();
    type Round = Exact;

    fn begin(&self, (): &(), _: &mut Situation) -> Exact {
        Exact::Planning(Planner::new(MAX_STATES, u64::MAX))
    }

    fn poll(
        &self,
        round: &mut Self::Round,
        situation: &mut Situation,
        network: &mut Network,
    ) -> Poll<Decision> {
        round.poll(situation, network, f64::INFINITY).map(|it| it.unwrap_or(Decision::TooLarge))
    }
}
