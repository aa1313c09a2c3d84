//! Finds the assignment to ask about where the objective waits on answers.
//!
//! It solves with each open term at its reservation level. The weight is the caller's, or a higher one
//! at which the budget is expected to last. At a weight of 0 each term is at its best, which is the way to a proof.

use std::sync::Arc;
use std::task::{Poll, ready};

use super::frontier::Plan;
use crate::engine::candidate::{Optimiser, Optimum, Sought};
use crate::engine::compile::{Ceiling, Network, suits_objective};
use crate::engine::context::forecast::{Reservations, Survey};
use crate::engine::context::{Completion, Known, Situation};
use crate::engine::strategy::auto::tuning::{MAX_WEIGHTS, WEIGHING_STEPS, WEIGHT_DIVISOR};

pub enum Weighed {
    /// It beats the incumbent, and is not sure to.
    Plan(Plan),
    /// Nothing beats the incumbent by more than the tolerance, whatever the answers.
    Proved,
    /// Nothing is worth asking about at the caller's weight, or the proof is left to another method.
    Nothing,
}

pub struct Weighing {
    /// `None` where no weight can apply.
    survey: Option<Arc<Survey>>,
    /// The weights still to try, the next last. `None` until the survey is done.
    weights: Option<Vec<f64>>,
    search: Option<(Optimiser, Completion)>,
    hints: Option<Vec<u64>>,
}

impl Weighing {
    /// Whether it has anything to add to the passes that work up from the bound.
    pub fn applies(known: &Known) -> bool {
        Self::needs_survey(known) || suits_objective(known, &Completion::OPTIMISTIC)
    }

    fn needs_survey(known: &Known) -> bool {
        known.allowance().question_weight > 0.0
            || known.allowance().budget().is_finite()
            || (known.may_be_stuck() && suits_objective(known, &Completion::OPTIMISTIC))
    }

    pub fn new(hints: Option<Vec<u64>>) -> Self {
        Self { survey: None, weights: None, search: None, hints }
    }

    fn list_weights(&mut self, situation: &mut Situation) -> Poll<Vec<f64>> {
        let (least, mut weights) = (situation.known.allowance().question_weight, Vec::new());
        if self.survey.is_none() && Self::needs_survey(&situation.known) {
            self.survey = Some(Arc::new(Survey::new(situation)));
        }
        if let Some(survey) = self.survey.as_mut().and_then(Arc::get_mut) {
            ready!(survey.poll(situation));
            let falling =
                std::iter::successors(Some(survey.weight_within_budget(situation)), |it| {
                    Some(it / WEIGHT_DIVISOR)
                });
            weights.extend(falling.take(MAX_WEIGHTS).filter(|weight| *weight > least));
        }
        situation.survey.clone_from(&self.survey);
        if least > 0.0 || suits_objective(&situation.known, &Completion::OPTIMISTIC) {
            weights.push(least);
        }
        weights.reverse();
        Poll::Ready(weights)
    }

    fn begin(&self, weight: f64, situation: &mut Situation) -> (Optimiser, Completion) {
        let (completion, sought) =
            match self.survey.clone().filter(|_| weight > 0.0 || situation.known.may_be_stuck()) {
                Some(survey) => (
                    Completion::reserving(Reservations::new(survey, weight, situation)),
                    Sought::Provable,
                ),
                None => (Completion::OPTIMISTIC, Sought::Possible),
            };
        let search = Optimiser::new(completion.clone(), sought, Ceiling::of_rivals(situation));
        (search.tolerantly().following(self.hints.clone()), completion)
    }

    pub fn poll(&mut self, situation: &mut Situation, network: &mut Network) -> Poll<Weighed> {
        if self.weights.is_none() {
            self.weights = Some(ready!(self.list_weights(situation)));
        }
        loop {
            let Some((search, completion)) = &mut self.search else {
                let Some(&weight) = self.weights.iter().flatten().last() else {
                    return Poll::Ready(Weighed::Nothing);
                };
                self.search = Some(self.begin(weight, situation));
                continue;
            };
            ready!(search.poll_patiently(WEIGHING_STEPS, situation, network));
            let (objective, is_proof) = (
                situation.known.objective(),
                *completion == Completion::OPTIMISTIC && search.is_complete,
            );
            match search
                .best
                .take()
                .filter(|best| Ceiling::of_rivals(situation).admits(objective, &best.level))
            {
                Some(Optimum { candidate, level }) => {
                    if is_proof {
                        situation.bounds.raise(objective, level.clone());
                    }
                    return Poll::Ready(Weighed::Plan(Plan {
                        candidate,
                        level,
                        completion: completion.clone(),
                    }));
                }
                None if is_proof => return Poll::Ready(Weighed::Proved),
                None if search.is_complete => drop(self.weights.as_mut().and_then(Vec::pop)),
                // What it found has become the incumbent, so it goes on from there.
                None => self.hints = situation.bounds.incumbent(),
            }
            self.search = None;
        }
    }
}
