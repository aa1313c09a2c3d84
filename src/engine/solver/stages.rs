//! How a solver gets from its facts to a question or a verdict.

use std::task::{Poll, ready};

use super::Solver;
use crate::engine::compile::Ceiling;
use crate::engine::context::{Assignment, Cap, Completion, ObjectiveBounds, all_named};
use crate::engine::limits::Limits;
use crate::engine::output::{Candidate, Optimality, Progress, Query, Reason, Verdict};
use crate::engine::proof::{Explainer, Explanation, Verification};
use crate::engine::strategy::{self, Ask, Companions, Decision, Strategist};

pub(super) enum Stage {
    Starting,
    Deciding,
    /// Looks for the solution nearest an earlier one. With an objective, it must be within this ceiling.
    Steadying(Ceiling),
    /// The question wanted is beyond the limits, so `auto` looks for a way within them.
    Economising(Box<dyn Strategist>),
    /// With whether the strategy has shown it to be optimal.
    Verifying(Box<Verification>, bool),
    Explaining(Box<Explainer>),
    Reached(Box<Progress>),
}

pub(super) fn too_large() -> Progress {
    Progress::Done(Verdict::Inconclusive { reason: Reason::SizeLimit })
}

pub(super) fn failed_check(fault: String) -> String {
    format!("a solution failed its check: {fault}")
}

impl Solver {
    /// Works for about `fuel` steps. It repeats a question or a verdict until told something.
    pub fn advance(&mut self, fuel: u64) -> Progress {
        self.best_check.interrupt();
        self.take_new_aim();
        let end = self.situation.effort.steps.saturating_add(fuel.max(1));
        while !self.situation.is_too_big() {
            let effort = &mut self.situation.effort;
            let steps_left = match &self.stage {
                Stage::Reached(progress) => return (**progress).clone(),
                // An explanation has its own limit, so `max_steps` cannot lose a proved verdict.
                Stage::Explaining(_) => u64::MAX,
                _ if effort.preparing > Limits::DEFAULT_MAX_STEPS => 0,
                _ => self
                    .limits
                    .max_steps
                    .unwrap_or(Limits::DEFAULT_MAX_STEPS)
                    .saturating_sub(effort.searching()),
            };
            if steps_left == 0 {
                return Progress::Done(Verdict::Inconclusive { reason: Reason::SearchLimit });
            }
            if effort.steps >= end {
                return Progress::Working;
            }
            effort.pause_after(steps_left.min(end - effort.steps));
            if let Poll::Ready(stage) = self.step() {
                self.stage = stage;
            }
            if let Some(reason) = self.situation.take_failure() {
                self.forget();
                self.stage = Stage::Reached(Box::new(Progress::Failed(reason)));
            }
        }
        too_large()
    }

    fn take_new_aim(&mut self) {
        let is_proved = match &self.stage {
            Stage::Explaining(_) => true,
            Stage::Reached(progress)
                if matches!(**progress, Progress::Done(Verdict::Unsolvable { .. })) =>
            {
                true
            }
            _ => self.optimality == Some(Optimality::Proved) || self.problem().objective.is_none(),
        };
        if std::mem::replace(&mut self.aim, self.limits.aim()) != self.aim && !is_proved {
            self.reconsider();
        }
    }

    /// Works on the current stage, and gives the next.
    fn step(&mut self) -> Poll<Stage> {
        let Self { situation, network, .. } = self;
        let reached = |progress| Poll::Ready(Stage::Reached(Box::new(progress)));
        situation.apply_learning();
        match &mut self.stage {
            Stage::Starting if situation.known.lacks_values() => {
                Poll::Ready(self.act_on(Decision::Unsolvable, Reason::Unavailable))
            }
            Stage::Starting if !ready!(situation.apply_knowledge()) => {
                reached(Progress::Failed("the facts contradict `knowledge`; retract one".into()))
            }
            Stage::Starting
                if self.steadiness.is_some() && situation.known.problem().objective.is_none() =>
            {
                Poll::Ready(self.steady(Ceiling::default()))
            }
            Stage::Starting => Poll::Ready(Stage::Deciding),
            Stage::Deciding => {
                // Only `auto` weighs questions against the objective.
                let is_weighing = situation.known.allowance().question_weight > 0.0
                    && situation.bounds.best.is_some();
                let strategist = match &mut self.named {
                    Some(named) if !situation.known.may_be_stuck() && !is_weighing => named,
                    _ => &mut self.auto,
                };
                let (decision, companions) = ready!(strategist.poll(situation, network));
                self.companions = companions;
                Poll::Ready(self.act_on(decision, Reason::Unavailable))
            }
            Stage::Steadying(ceiling) => {
                let outcome = match &mut self.steadiness {
                    Some(steadiness) => ready!(steadiness.poll(ceiling, situation)),
                    None => None,
                };
                let ceiling = ceiling.clone();
                Poll::Ready(self.after_steadying(outcome, &ceiling))
            }
            Stage::Economising(auto) => {
                let (decision, companions) = ready!(auto.poll(situation, network));
                self.companions = companions;
                let is_out_of_questions = *situation.known.allowance().cap() == Cap::Nothing;
                let reason =
                    if is_out_of_questions { Reason::QuestionLimit } else { Reason::Budget };
                Poll::Ready(self.act_on(decision, reason))
            }
            Stage::Verifying(verification, is_optimal) => {
                let level = match ready!(verification.poll(&mut situation.effort)) {
                    Ok(level) => level,
                    Err(fault) => return reached(Progress::Failed(failed_check(fault))),
                };
                let best = level.map(|level| (verification.assignment.clone(), level));
                let (solution, is_optimal) =
                    (all_named(&situation.known, &verification.assignment), *is_optimal);
                let bound = match is_optimal {
                    true => best.as_ref().map(|_| verification.level_at_best()),
                    false => situation.bounds.bound.take(),
                };
                situation.bounds = ObjectiveBounds { best, bound };
                reached(self.conclude(solution, is_optimal))
            }
            Stage::Explaining(explainer) => {
                let explanation = ready!(
                    situation.prepare(|all| explainer.poll(all.known.facts(), &mut all.effort))
                );
                reached(Progress::Done(Verdict::Unsolvable { explanation }))
            }
            Stage::Reached(_) => Poll::Pending,
        }
    }

    /// For a solution that has passed its check and, with an objective, is the incumbent.
    fn conclude(&mut self, solution: Assignment, is_optimal: bool) -> Progress {
        let Some(level) = self.situation.bounds.level().cloned() else {
            return Progress::Done(Verdict::Solved { solution, objective_value: None });
        };
        let known = &self.situation.known;
        self.optimality = Some(match () {
            () if is_optimal || !known.objective().is_better(&self.situation.bound(), &level) => {
                Optimality::Proved
            }
            () if self.situation.is_good_enough() => Optimality::WithinTolerance,
            () if known.allowance().question_weight > 0.0 => Optimality::NotWorthAsking,
            () => return Progress::Failed(failed_check("it may be outside the tolerance".into())),
        });
        let objective_value = known.problem().goal.shown(level).number().cloned();
        Progress::Done(Verdict::Solved { solution, objective_value })
    }

    fn verify(&mut self, assignment: Vec<u64>, is_optimal: bool) -> Stage {
        (self.candidate, self.companions) = (None, Companions::default());
        Stage::Verifying(Box::new(Verification::new(&self.situation.known, assignment)), is_optimal)
    }

    /// It asks nothing beyond the limits, since there may be a solution without.
    fn steady(&mut self, ceiling: Ceiling) -> Stage {
        let is_capped = self.limits.cap() != Cap::Any;
        self.situation.known.allow(self.limits.allowance(is_capped));
        Stage::Steadying(ceiling)
    }

    fn after_steadying(
        &mut self,
        outcome: Option<(Decision, Companions)>,
        ceiling: &Ceiling,
    ) -> Stage {
        let situation = &mut self.situation;
        match outcome {
            Some((Decision::Ask(ask), companions)) => {
                self.companions = companions;
                return self.ask(&ask);
            }
            Some((Decision::Solved(assignment), _)) => {
                situation.place(&assignment);
                let level = Completion::PESSIMISTIC.level(situation);
                if ceiling.admits(situation.known.objective(), &level) {
                    return self.verify(assignment, false);
                }
            }
            _ => {}
        }
        match situation.bounds.incumbent() {
            Some(assignment) => self.verify(assignment, false),
            None => {
                situation.known.allow(self.limits.allowance(false));
                Stage::Deciding
            }
        }
    }

    /// With an objective and an earlier solution, one that is as good may be nearer that.
    fn settle_on(&mut self, assignment: Vec<u64>, is_optimal: bool) -> Stage {
        let situation = &mut self.situation;
        let is_near =
            self.steadiness.as_ref().is_none_or(|it| it.is_kept_by(&situation.known, &assignment));
        let Some(objective) = situation.known.problem().objective.filter(|_| !is_near) else {
            return self.verify(assignment, is_optimal);
        };
        situation.place(&assignment);
        let [best, sure] =
            [Completion::OPTIMISTIC, Completion::PESSIMISTIC].map(|it| it.level(situation));
        if is_optimal && best != sure {
            // It is optimal although its level is open, and another with that sure level need not be.
            return self.verify(assignment, true);
        }
        if is_optimal {
            situation.bounds.raise(objective, sure.clone());
        }
        situation.bounds.offer(objective, &assignment, sure.clone());
        let good_enough =
            situation.known.allowance().tolerance.loosest(objective, &situation.bound());
        self.steady(Ceiling::as_good_as(objective.worse(sure, good_enough)))
    }

    fn ask(&mut self, ask: &Ask) -> Stage {
        let known = &mut self.situation.known;
        self.candidate = ask.candidate().map(|candidate| Candidate::new(known, candidate));
        let progress = match Query::for_ask(known, ask) {
            Ok(query) if known.facts().settles(&query.question) => {
                Progress::Failed(format!("the strategy asked again: {}", query.prompt))
            }
            Ok(mut query) if self.limits.cap().covers(&query.cost) => {
                self.companions.saving.into_iter().for_each(|saving| query.why.add_saving(saving));
                if known.allowance().max_pending() > 1 && self.strategy.asks_several() {
                    self.companion_queries = self.companions.queries(known, &query);
                }
                Progress::Ask(query)
            }
            Ok(_) if *known.allowance().cap() == Cap::Any => {
                known.allow(self.limits.allowance(true));
                self.companions = Companions::default();
                // A copy for one round, which leaves the memory as it is.
                let mut within_limits = strategy::auto(known.problem());
                within_limits.remember(&self.auto.memory());
                return Stage::Economising(within_limits);
            }
            Err(reason) => Progress::Failed(reason),
            Ok(_) => Progress::Failed("the strategy asked what cannot be asked".into()),
        };
        Stage::Reached(Box::new(progress))
    }

    fn act_on(&mut self, decision: Decision, if_stuck: Reason) -> Stage {
        let situation = &mut self.situation;
        let may_stop =
            !situation.known.allowance().tolerance.is_zero() && situation.is_good_enough();
        let progress = match decision {
            Decision::Solved(assignment) => return self.settle_on(assignment, true),
            Decision::Ask(ask) if !may_stop => return self.ask(&ask),
            Decision::Stuck(candidate) if !situation.is_good_enough() => {
                // The candidate that the limits kept from being tested is the better one to show.
                if self.candidate.is_none() && !candidate.assignment.is_empty() {
                    self.candidate = Some(Candidate::new(&situation.known, &candidate));
                }
                Progress::Done(Verdict::Inconclusive { reason: if_stuck })
            }
            Decision::Ask(_) | Decision::Stuck(_) | Decision::GoodEnough => {
                match situation.bounds.incumbent() {
                    Some(assignment) => return self.settle_on(assignment, false),
                    None => Progress::Failed("the strategy stopped with no solution".into()),
                }
            }
            Decision::Unsolvable => {
                self.candidate = None;
                situation.bounds = ObjectiveBounds {
                    best: None,
                    bound: Some(situation.known.objective().worst()),
                };
                match Explanation::of_empty_domain(situation.known.problem()) {
                    Some(explanation) => Progress::Done(Verdict::Unsolvable { explanation }),
                    None => {
                        return Stage::Explaining(Box::new(Explainer::new(
                            situation.known.facts(),
                        )));
                    }
                }
            }
            Decision::TooLarge => too_large(),
        };
        Stage::Reached(Box::new(progress))
    }
}
