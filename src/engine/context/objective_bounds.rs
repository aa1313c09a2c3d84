//! What has been established about the optimum so far.

use serde::{Deserialize, Serialize};

use super::rating::Completion;
use super::situation::Situation;
use crate::model::level::Objective;
use crate::model::{Fact, Level};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct ObjectiveBounds {
    /// The incumbent: the best proved solution, with the level that it is sure to reach.
    pub best: Option<(Vec<u64>, Level)>,
    /// No assignment is better than this.
    pub bound: Option<Level>,
}

impl ObjectiveBounds {
    pub fn incumbent(&self) -> Option<Vec<u64>> {
        self.best.as_ref().map(|(assignment, _)| assignment.clone())
    }

    /// Takes a level that no assignment is better than.
    pub fn raise(&mut self, objective: Objective, bound: Level) {
        self.bound = Some(self.bound.take().into_iter().fold(bound, |a, b| objective.worse(a, b)));
    }

    pub fn level(&self) -> Option<&Level> {
        self.best.as_ref().map(|(_, level)| level)
    }

    /// Takes a proved solution that is sure to reach `level`, if that is the best yet.
    pub fn offer(&mut self, objective: Objective, assignment: &[u64], level: Level) {
        if level.number().is_some()
            && objective.is_better(&level, self.level().unwrap_or(&objective.worst()))
        {
            self.best = Some((assignment.to_vec(), level));
        }
    }

    /// Drops what a fact that takes nothing back can still overturn. A proved solution holds in
    /// every world that is left, but a new value may beat the bound.
    pub fn allow_for(&mut self, fact: &Fact) {
        if matches!(fact, Fact::Page(_) | Fact::Added { .. }) {
            self.bound = None;
        }
    }
}

impl Situation {
    /// Rates the incumbent again, since answers may have made its sure level better.
    pub fn rate_incumbent(&mut self) {
        if let Some((assignment, _)) = self.bounds.best.take() {
            self.place(&assignment);
            let level = Completion::PESSIMISTIC.level(self);
            self.refuse_stray_level(&assignment);
            self.bounds.offer(self.known.objective(), &assignment, level);
        }
    }

    /// What another solution must beat for the incumbent not to be good enough.
    pub fn target(&self) -> Option<Level> {
        Some(self.known.allowance().tolerance.target(self.known.objective(), self.bounds.level()?))
    }

    /// No assignment is better than this, even if nothing has been searched.
    pub fn bound(&self) -> Level {
        let (objective, preferences) =
            (self.known.objective(), self.known.problem().preferences.iter());
        let least = preferences.fold(objective.best(), |all, it| objective.combine(&all, &it.best));
        self.bounds.bound.iter().cloned().fold(least, |a, b| objective.worse(a, b))
    }

    /// Whether the incumbent is within the tolerance of the bound.
    pub fn is_good_enough(&self) -> bool {
        self.target()
            .is_some_and(|target| !self.known.objective().is_better(&self.bound(), &target))
    }
}
