//! One round: from the facts to a question or a verdict.

mod climbing;
mod plans;

use std::task::{Poll, ready};

use super::Memory;
use super::frontier::{Frontier, Plan};
use super::pass::{Contender, Pass};
use super::planning::Planning;
use super::weighing::{Weighed, Weighing};
use crate::engine::candidate::{Candidate, Optimiser, Regret, Sought};
use crate::engine::compile::{Ceiling, Decomposition, Network, Relaxation};
use crate::engine::context::{Cap, Completion, Known, Situation};
use crate::engine::strategy::auto::tuning::{
    INCUMBENT_STEPS, PAGES_BEFORE_ANY_SOLUTION, WEIGHING_STEPS,
};
use crate::engine::strategy::{Companions, Decision, auto};
use crate::model::Level;
use crate::model::ids::VariableId;

pub struct Round {
    pub companions: Companions,
    pub(super) memory: Memory,
    phase: Phase,
    /// The best assignment about which nothing can be asked, though it is not settled.
    blocked: Option<Candidate>,
    /// Whether the objective is a sum that waits on no answer.
    is_known: bool,
    has_planned: bool,
    /// Solutions that may be optimal although their levels are not known.
    doubtful: Vec<Vec<u64>>,
}

enum Phase {
    Starting,
    /// Looks for a better incumbent.
    Improving(Optimiser),
    /// Looks for a bound to hold the incumbent against, for a while.
    Gauging(Optimiser),
    Planning(Box<Planning>),
    Weighing(Box<Weighing>),
    /// Chooses between the plan and what is cheaper to check.
    Checking(Box<Frontier>),
    /// No question is worth asking. It takes the best that is sure.
    Settling(Optimiser),
    /// Finds the bound to show beside a solution that is good enough. It may prove that solution the best.
    Closing(Optimiser),
    /// Finds the bound. If it gives up, the decomposition takes over.
    Bounding(Optimiser, Option<Box<Decomposition>>),
    Decomposing(Box<Decomposition>),
    Passing(Pass),
    /// Lets `auto` choose among the assignments within the network's ceiling.
    Delegating(Box<auto::Round>, Box<Contender>),
    Doubting(Regret),
    /// Looks for something to ask about any assignment that may beat the incumbent.
    Challenging(Pass),
}

fn supply_revisions(known: &Known) -> u64 {
    known.supply_revisions().iter().sum()
}

/// For when nothing beats the incumbent by more than the tolerance.
fn verdict(situation: &mut Situation) -> Decision {
    match (situation.bounds.best.clone(), situation.target()) {
        (Some((_, level)), Some(target)) if target != level => {
            situation.bounds.raise(situation.known.objective(), target);
            Decision::GoodEnough
        }
        (Some((assignment, _)), _) => Decision::Solved(assignment),
        (None, _) => Decision::Unsolvable,
    }
}

fn bounding(situation: &Situation) -> Optimiser {
    Optimiser::new(Completion::OPTIMISTIC, Sought::Possible, Ceiling::of_rivals(situation))
        .tolerantly()
}

/// The least level that a search for the bound left possible, unless the incumbent is good enough.
fn found_bound(search: &mut Optimiser, situation: &Situation) -> Option<Level> {
    let level = search.best.take()?.level;
    Ceiling::of_rivals(situation).admits(situation.known.objective(), &level).then_some(level)
}

/// Takes the bound from a search for it that was not cut short.
fn note_bound(search: &mut Optimiser, situation: &mut Situation) {
    if let Some(bound) =
        found_bound(search, situation).or(situation.target()).filter(|_| search.is_complete)
    {
        situation.bounds.raise(situation.known.objective(), bound);
    }
}

fn closing(situation: &Situation, steps: u64) -> Phase {
    let search = Optimiser::new(
        Completion::OPTIMISTIC,
        Sought::Possible,
        Ceiling::beating(&situation.bounds),
    );
    Phase::Closing(search.until(situation.effort.searching() + steps))
}

fn improving(situation: &Situation) -> Optimiser {
    Optimiser::new(Completion::PESSIMISTIC, Sought::Proved, Ceiling::beating(&situation.bounds))
}

/// Whether a source has given so many pages that it may be endless.
fn is_long(known: &Known, variable: VariableId) -> bool {
    known.facts().supply(variable).pages >= PAGES_BEFORE_ANY_SOLUTION
}

fn is_capped(known: &Known) -> bool {
    *known.allowance().cap() != Cap::Any
}

impl Round {
    pub fn new(mut memory: Memory, situation: &mut Situation) -> Self {
        let known = &situation.known;
        memory.climb.take_if(|climb| {
            climb.supply_revisions != supply_revisions(known) || known.may_be_stuck()
        });
        if let Some(climb) = &memory.climb {
            situation.bounds.raise(known.objective(), climb.bound.clone());
        }
        situation.rate_incumbent();
        Self {
            companions: Companions::default(),
            memory,
            phase: Phase::Starting,
            blocked: None,
            is_known: false,
            has_planned: false,
            doubtful: Vec::new(),
        }
    }

    fn improving(&self, situation: &Situation) -> Phase {
        let search = improving(situation);
        let floor = self.memory.climb.as_ref().map(|climb| climb.bound.clone());
        Phase::Improving(
            search.down_to(floor).until(situation.effort.searching() + INCUMBENT_STEPS),
        )
    }

    pub fn poll(&mut self, situation: &mut Situation, network: &mut Network) -> Poll<Decision> {
        loop {
            if let Some(decision) = self.proved(situation) {
                return Poll::Ready(decision);
            }
            match ready!(self.step(situation, network)) {
                Some(Decision::GoodEnough) if !matches!(self.phase, Phase::Closing(_)) => {
                    self.phase = closing(situation, INCUMBENT_STEPS);
                }
                Some(decision) => return Poll::Ready(decision),
                None => {}
            }
        }
    }

    fn step(&mut self, situation: &mut Situation, network: &mut Network) -> Poll<Option<Decision>> {
        Poll::Ready(match &mut self.phase {
            Phase::Starting => {
                self.phase = ready!(self.start(situation, network));
                None
            }
            Phase::Improving(search) => {
                ready!(search.poll(situation, network));
                self.phase = self.after_improving(situation, network);
                None
            }
            Phase::Gauging(search) => {
                ready!(search.poll(situation, network));
                note_bound(search, situation);
                self.phase = self.weighing(situation);
                situation.is_good_enough().then_some(Decision::GoodEnough)
            }
            Phase::Planning(planning) => {
                ready!(planning.poll(situation, network));
                self.has_planned = true;
                match planning.plan.take() {
                    Some((candidate, level)) => self.check(
                        Plan { candidate, level, completion: Completion::OPTIMISTIC },
                        situation,
                        network,
                    ),
                    None if planning.is_complete() => Some(verdict(situation)),
                    None => self.without_plan(situation),
                }
            }
            Phase::Weighing(weighing) => match ready!(weighing.poll(situation, network)) {
                Weighed::Plan(plan) => self.check(plan, situation, network),
                Weighed::Proved => Some(verdict(situation)),
                Weighed::Nothing => self.without_plan(situation),
            },
            Phase::Checking(frontier) => match ready!(frontier.poll(situation, network)) {
                Some(choice) if frontier.is_worth_checking(&choice, situation) => {
                    let completion = frontier.plan.completion.clone();
                    (self.memory.plan, self.companions) = (choice.memory, choice.companions);
                    self.test(&choice.candidate, &completion, choice.hard, situation)
                }
                _ => self.without_plan(situation),
            },
            Phase::Settling(search) => {
                ready!(search.poll(situation, network));
                self.phase = closing(situation, WEIGHING_STEPS);
                None
            }
            Phase::Closing(search) => {
                ready!(search.poll(situation, network));
                let found = search.best.take().map(|best| best.level);
                let bound = found.into_iter().chain(situation.bounds.level().cloned());
                let objective = situation.known.objective();
                if let Some(bound) =
                    bound.reduce(|a, b| objective.better(a, b)).filter(|_| search.is_complete)
                {
                    situation.bounds.raise(objective, bound);
                }
                Some(if is_capped(&situation.known) {
                    Decision::Stuck(Candidate::default())
                } else {
                    Decision::GoodEnough
                })
            }
            Phase::Decomposing(decomposition) => {
                if let Some(least) = ready!(decomposition.poll(situation, network)) {
                    let candidate =
                        Candidate { assignment: least.assignment.clone(), ..Candidate::default() };
                    Contender::new(situation, candidate).offer(situation);
                    if situation.bounds.level().is_some_and(|level| least.proves(level)) {
                        return Poll::Ready(situation.bounds.incumbent().map(Decision::Solved));
                    }
                }
                self.phase = self.climbing(situation);
                None
            }
            Phase::Bounding(search, rival) => {
                ready!(search.poll(situation, network));
                if let Some(other) = rival.take_if(|_| !search.is_complete) {
                    self.phase = Phase::Decomposing(other);
                    return Poll::Ready(None);
                }
                if !search.is_complete {
                    return Poll::Ready(Some(Decision::Stuck(Candidate::default())));
                }
                let bound = found_bound(search, situation);
                self.bound_at(bound, situation, network)
            }
            Phase::Passing(pass) | Phase::Challenging(pass) => {
                match ready!(pass.poll(situation, network)) {
                    Some(contender) => self.meet(contender, situation, network),
                    None => self.after_pass(situation),
                }
            }
            Phase::Delegating(auto, met) => {
                let decision = ready!(auto.poll(situation, network));
                self.companions = std::mem::take(&mut auto.companions);
                let met = (**met).clone();
                self.after_delegating(decision, met, situation, network)
            }
            Phase::Doubting(regret) => {
                match (ready!(regret.poll(situation)), self.doubtful.pop()) {
                    (false, Some(assignment)) => Some(Decision::Solved(assignment)),
                    _ => self.doubt(situation),
                }
            }
        })
    }

    fn start(&mut self, situation: &mut Situation, network: &mut Network) -> Poll<Phase> {
        let known = &situation.known;
        if known.terms().iter().any(|term| term.is_open(known)) {
            let goes_on = self.limit().is_some() && !Weighing::applies(known);
            return Poll::Ready(if goes_on {
                self.passing(situation)
            } else {
                self.improving(situation)
            });
        }
        ready!(network.prepare(situation, Relaxation::Potential));
        self.is_known = network.kernel.objective().is_some();
        // Solving the known problem makes the kernel forget, so it is done less and less often.
        let is_due = (situation.known.facts().ledger().len() + 1).is_power_of_two()
            || situation.known.may_be_stuck();
        let may_improve = is_due && network.conjuncts().iter().any(|it| it.has_unknowns);
        Poll::Ready(if self.is_known && !may_improve {
            self.planning(situation)
        } else {
            self.improving(situation)
        })
    }

    fn after_improving(&mut self, situation: &mut Situation, network: &mut Network) -> Phase {
        let (known, is_first) = (&situation.known, !std::mem::replace(&mut self.has_planned, true));
        let has_questions = !known.problem().families.is_empty()
            || !known.has_all_values()
            || known.terms().iter().any(|it| it.is_open(known));
        if is_first && self.is_known {
            self.planning(situation)
        } else if is_first && has_questions && Weighing::applies(known) {
            let is_weighted =
                known.allowance().question_weight > 0.0 || known.allowance().budget().is_finite();
            match is_weighted
                && (situation.bounds.bound.is_none() || !known.allowance().tolerance.is_zero())
            {
                true => Phase::Gauging(
                    bounding(situation).until(situation.effort.searching() + INCUMBENT_STEPS),
                ),
                false => self.weighing(situation),
            }
        } else if self.memory.climb.is_none()
            && let Some(other) = Decomposition::new(situation, network)
        {
            // The search may be far quicker, so it first gets as many steps.
            Phase::Bounding(
                bounding(situation).until(situation.effort.searching() + other.steps),
                Some(Box::new(other)),
            )
        } else {
            self.climbing(situation)
        }
    }
}
