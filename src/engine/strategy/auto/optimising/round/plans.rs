//! The phases that ask about a plan: the best assignment found under a completion.

use super::{Phase, Round, improving, is_long};

use crate::engine::candidate::Candidate;
use crate::engine::compile::{Ceiling, Network};
use crate::engine::context::{Completion, Situation};
use crate::engine::strategy::auto::optimising::choice::question_under;
use crate::engine::strategy::auto::optimising::frontier::{Frontier, Plan};
use crate::engine::strategy::auto::optimising::pass::Contender;
use crate::engine::strategy::auto::optimising::planning::Planning;
use crate::engine::strategy::auto::optimising::weighing::Weighing;
use crate::engine::strategy::auto::optimising::worth::expected_saving;
use crate::engine::strategy::auto::tuning::WEIGHING_STEPS;
use crate::engine::strategy::{Ask, Decision};

impl Round {
    pub(super) fn planning(&self, situation: &mut Situation) -> Phase {
        let last = self.memory.plan.lightest().cloned().or(situation.bounds.incumbent());
        Phase::Planning(Box::new(Planning::new(last, situation)))
    }

    pub(super) fn weighing(&self, situation: &Situation) -> Phase {
        let hints = self.memory.hints.clone().or(situation.bounds.incumbent());
        Phase::Weighing(Box::new(Weighing::new(hints)))
    }

    /// Asks about a plan, or first looks for what is nearly as good and cheaper to check.
    pub(super) fn check(
        &mut self,
        plan: Plan,
        situation: &mut Situation,
        network: &mut Network,
    ) -> Option<Decision> {
        let (known, objective) = (&situation.known, situation.known.objective());
        let is_weighed = |id| known.terms().iter().any(|term| term.variables().contains(&id));
        // Each list that is not opened looks better than any that is, so the plans would never fit together.
        let seeks_any = situation.bounds.best.is_none()
            && plan.completion == Completion::OPTIMISTIC
            && plan
                .candidate
                .unseen(known)
                .any(|id| known.problem().variable(id).origin.is_some() || is_long(known, id));
        if !seeks_any
            && plan.candidate.needs.is_empty()
            && plan.candidate.unseen(known).all(is_weighed)
        {
            return self.test(&plan.candidate, &plan.completion, None, situation);
        }
        let good_enough = known.allowance().tolerance.loosest(objective, &situation.bound());
        let first = match good_enough {
            _ if seeks_any => Ceiling::default(),
            level if self.is_known && objective.is_better(&plan.level, &level) => {
                Ceiling::as_good_as(level).and_better_than(objective, situation.bounds.level())
            }
            _ => Ceiling::as_good_as(plan.level.clone()),
        };
        self.phase = Phase::Checking(Box::new(Frontier::new(
            plan,
            first,
            &self.memory.plan,
            situation,
            network,
        )));
        None
    }

    /// Asks about a candidate. If there is nothing to ask, it has become the incumbent.
    pub(super) fn test(
        &mut self,
        candidate: &Candidate,
        completion: &Completion,
        hard: Option<Ask>,
        situation: &mut Situation,
    ) -> Option<Decision> {
        self.memory.hints = Some(candidate.assignment.clone());
        let ask = if self.is_known {
            hard
        } else {
            question_under(completion, candidate, situation, hard)
        };
        if let Some(ask) = ask {
            return Some(self.ask(ask, completion, candidate, situation));
        }
        Contender::new(situation, candidate.clone()).offer(situation);
        if situation.bounds.incumbent().as_ref() != Some(&candidate.assignment) {
            return self.without_plan(situation);
        }
        self.phase =
            if self.is_known { self.planning(situation) } else { self.weighing(situation) };
        None
    }

    pub(super) fn ask(
        &mut self,
        ask: Ask,
        completion: &Completion,
        candidate: &Candidate,
        situation: &mut Situation,
    ) -> Decision {
        self.companions.saving =
            situation.prepare(|situation| expected_saving(&ask, completion, candidate, situation));
        Decision::Ask(ask)
    }

    /// Stops if questions have a weight and there is a solution. Otherwise it works up from the bound.
    pub(super) fn without_plan(&mut self, situation: &Situation) -> Option<Decision> {
        self.phase = match situation.bounds.best.is_some()
            && situation.known.allowance().question_weight > 0.0
        {
            true => Phase::Settling(
                improving(situation).until(situation.effort.searching() + WEIGHING_STEPS),
            ),
            false => self.climbing(situation),
        };
        None
    }
}
