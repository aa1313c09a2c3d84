//! How good one assignment may be: its level if all that is open goes well, and if it goes badly.

use crate::engine::context::{Rating, Situation, rate};
use crate::model::level::{Level, Objective};

#[derive(Clone, Debug)]
pub struct Appraisal {
    pub best: Level,
    pub worst: Level,
    /// The ratings that have gaps, each with its preference's place in the problem.
    pub open: Vec<(usize, Rating)>,
}

impl Appraisal {
    pub fn of(situation: &mut Situation, assignment: &[u32]) -> Self {
        situation.place(assignment);
        let (objective, preferences) =
            (situation.objective(), situation.problem.preferences.clone());
        let mut appraisal =
            Self { best: objective.best(), worst: objective.best(), open: Vec::new() };
        for (index, preference) in preferences.iter().enumerate() {
            let rating = rate(situation, preference);
            appraisal.best = situation.combine(&appraisal.best, &rating.best);
            appraisal.worst = situation.combine(&appraisal.worst, &rating.worst);
            if rating.gap.is_some() {
                appraisal.open.push((index, rating));
            }
        }
        if objective == Objective::Fuzzy {
            // Only what can fall below the rest matters to a minimum.
            appraisal
                .open
                .retain(|(_, rating)| objective.is_better(&appraisal.best, &rating.worst));
        }
        appraisal
    }

    pub fn is_settled(&self) -> bool {
        self.best == self.worst
    }
}
