//! The phases that work up from the bound, and ask about each assignment that may beat the incumbent.

use super::{Phase, Round, bounding, is_capped, is_long, supply_revisions, verdict};

use crate::engine::candidate::{Candidate, Regret};
use crate::engine::compile::{Ceiling, Cost, Network};
use crate::engine::context::{Completion, Known, Situation};
use crate::engine::strategy::auto::optimising::Climb;
use crate::engine::strategy::auto::optimising::choice::question;
use crate::engine::strategy::auto::optimising::pass::{Contender, Pass};
use crate::engine::strategy::auto::tuning::{
    ANSWERS_TO_OPEN, DETOUR_STEPS, MAX_DOUBTFUL, WIDEST_FUZZY_MARGIN, WIDEST_MARGIN,
};
use crate::engine::strategy::{Decision, auto};
use crate::model::Level;
use crate::model::level::Objective;

/// How far above the bound a pass's ceiling is, as a share of a typical cell's cost.
fn margin(known: &Known) -> f64 {
    let widest =
        if known.objective() == Objective::Fuzzy { WIDEST_FUZZY_MARGIN } else { WIDEST_MARGIN };
    widest * (known.facts().ledger().len() as f64 / ANSWERS_TO_OPEN).min(1.0)
}

/// Whether cells are all that there is to ask.
fn has_only_cells(known: &Known) -> bool {
    known.problem().families.is_empty() && known.has_all_values()
}

impl Round {
    pub(super) fn limit(&self) -> Option<Cost> {
        self.memory.climb.as_ref()?.limit.as_ref()?.parse().ok()
    }

    fn pass_ceiling(&self, situation: &Situation) -> Ceiling {
        match (&self.memory.climb, self.limit()) {
            (Some(climb), None) => Ceiling::as_good_as(climb.bound.clone()),
            (_, cost) => Ceiling { cost, ..Ceiling::beating(&situation.bounds) },
        }
    }

    /// The incumbent, if it has reached the bound.
    pub(super) fn proved(&self, situation: &Situation) -> Option<Decision> {
        let is_at_bound = self
            .memory
            .climb
            .as_ref()
            .is_some_and(|climb| situation.bounds.level() == Some(&climb.bound));
        situation.bounds.incumbent().filter(|_| is_at_bound).map(Decision::Solved)
    }

    /// Goes on with the pass at the bound, or finds the bound first.
    pub(super) fn climbing(&self, situation: &Situation) -> Phase {
        match self.memory.climb {
            Some(_) => self.passing(situation),
            // With the limits reached, a proof that takes long would change nothing but the bound.
            None if is_capped(&situation.known) => Phase::Bounding(
                bounding(situation).until(situation.effort.searching() + DETOUR_STEPS),
                None,
            ),
            None => Phase::Bounding(bounding(situation), None),
        }
    }

    pub(super) fn passing(&self, situation: &Situation) -> Phase {
        let path = self.memory.climb.as_ref().map(|climb| climb.path.clone());
        Phase::Passing(Pass::new(
            &situation.known,
            self.pass_ceiling(situation),
            path.unwrap_or_default(),
        ))
    }

    pub(super) fn bound_at(
        &mut self,
        bound: Option<Level>,
        situation: &mut Situation,
        network: &Network,
    ) -> Option<Decision> {
        let Some(bound) = bound else {
            return Some(verdict(situation));
        };
        let has_margin = has_only_cells(&situation.known) && !situation.known.may_be_stuck();
        let limit = network
            .soft()
            .filter(|_| has_margin)
            .map(|soft| soft.limit_beyond(&bound, margin(&situation.known)));
        situation.bounds.bound = Some(bound.clone());
        self.memory.climb = Some(Climb {
            supply_revisions: supply_revisions(&situation.known),
            bound,
            limit: limit.map(|limit| limit.to_string()),
            path: Vec::new(),
        });
        self.phase = self.passing(situation);
        None
    }

    pub(super) fn meet(
        &mut self,
        contender: Contender,
        situation: &mut Situation,
        network: &mut Network,
    ) -> Option<Decision> {
        let is_sound = contender.offer(situation);
        if is_sound && contender.range.is_settled() {
            network
                .set_ceiling(Ceiling { cost: self.limit(), ..Ceiling::beating(&situation.bounds) });
            return None;
        }
        let (Phase::Passing(pass) | Phase::Challenging(pass)) = &mut self.phase else {
            return None;
        };
        let Some(ask) = question(&contender, situation, network, None) else {
            pass.brancher.deadline.get_or_insert(situation.effort.searching() + DETOUR_STEPS);
            pass.skip_alike(&contender, &situation.known, network);
            if is_sound && self.doubtful.len() < MAX_DOUBTFUL {
                self.doubtful.push(contender.candidate.assignment.clone());
            }
            self.blocked.get_or_insert(contender.candidate);
            return None;
        };
        if let Some(climb) = &mut self.memory.climb {
            climb.path = pass.path();
        }
        if contender.candidate.is_proved(&situation.known) || situation.known.may_be_stuck() {
            return Some(self.ask(ask, &Completion::OPTIMISTIC, &contender.candidate, situation));
        }
        if situation.bounds.best.is_none()
            && contender.candidate.unseen(&situation.known).any(|id| is_long(&situation.known, id))
        {
            network.set_ceiling(Ceiling::default());
        }
        self.phase =
            Phase::Delegating(Box::new(auto::Round::new(&Default::default())), Box::new(contender));
        None
    }

    pub(super) fn after_delegating(
        &mut self,
        decision: Decision,
        met: Contender,
        situation: &mut Situation,
        network: &Network,
    ) -> Option<Decision> {
        let (chosen, hard) = match decision {
            Decision::Ask(ask) => (ask.candidate().cloned(), Some(ask)),
            Decision::Solved(assignment) => {
                (Some(Candidate { assignment, ..Candidate::default() }), None)
            }
            _ => (None, None),
        };
        let chosen = chosen.map(|candidate| Contender::new(situation, candidate));
        if let Some(chosen) = &chosen {
            chosen.offer(situation);
        }
        let ask = question(chosen.as_ref().unwrap_or(&met), situation, network, hard)
            .or_else(|| question(&met, situation, network, None));
        let tested = &chosen.as_ref().unwrap_or(&met).candidate;
        let asking = ask.map(|ask| self.ask(ask, &Completion::OPTIMISTIC, tested, situation));
        self.proved(situation).or(asking).or(Some(Decision::TooLarge))
    }

    pub(super) fn after_pass(&mut self, situation: &mut Situation) -> Option<Decision> {
        match (&self.phase, &self.blocked) {
            (Phase::Challenging(_), blocked) => blocked.clone().map(Decision::Stuck),
            (_, Some(_)) => {
                self.doubtful.extend(situation.bounds.incumbent());
                self.doubt(situation)
            }
            (_, None) => {
                self.memory.climb = None;
                self.phase = self.improving(situation);
                None
            }
        }
    }

    /// Checks the next solution that may be optimal although its level is not known.
    pub(super) fn doubt(&mut self, situation: &mut Situation) -> Option<Decision> {
        if let Some(assignment) = self.doubtful.last() {
            self.phase = Phase::Doubting(Regret::new(&situation.known, assignment.clone()));
            return None;
        }
        if situation.bounds.best.is_none() {
            return self.blocked.clone().map(Decision::Stuck);
        }
        self.phase = Phase::Challenging(Pass::new(
            &situation.known,
            Ceiling::beating(&situation.bounds),
            Vec::new(),
        ));
        None
    }
}
