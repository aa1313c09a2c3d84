//! Checks a solution before anyone sees it, by evaluating every constraint afresh from the facts.
//!
//! It uses no propagator, no compiled network and no state of the strategy, so it catches their
//! mistakes. It shares the expression evaluator and the search over worlds with them, so it cannot
//! catch a mistake in those. Nor does it check that a solution is the best.

use std::task::{Poll, ready};

use crate::engine::context::worlds::{Goal, WorldSearch};
use crate::engine::context::{Completion, Known, Situation};
use crate::engine::effort::Effort;
use crate::model::Level;

pub struct Verification {
    situation: Situation,
    pub assignment: Vec<u64>,
    conjunct: usize,
    counterexample: WorldSearch,
}

impl Verification {
    pub fn new(known: &Known, assignment: Vec<u64>) -> Self {
        let mut situation = Situation::new(known.facts().clone());
        situation.place(&assignment);
        Self {
            situation,
            assignment,
            conjunct: 0,
            counterexample: WorldSearch::new([Goal::Fail(0)]),
        }
    }

    /// `Ok` if every variable has one of its values and no world breaks a conjunct. With an
    /// objective it holds the level that is sure to be reached, which may not be the worst.
    pub fn poll(&mut self, effort: &mut Effort) -> Poll<Result<Option<Level>, String>> {
        let Self { situation, assignment, conjunct, counterexample } = self;
        situation
            .paid_by(effort, |situation| check(situation, assignment, conjunct, counterexample))
    }

    /// The level if all that is open went well.
    pub fn level_at_best(&mut self) -> Level {
        self.situation.place(&self.assignment);
        Completion::OPTIMISTIC.level(&mut self.situation)
    }
}

fn check(
    situation: &mut Situation,
    assignment: &[u64],
    next: &mut usize,
    counterexample: &mut WorldSearch,
) -> Poll<Result<Option<Level>, String>> {
    let problem = situation.known.problem().clone();
    while let Some(conjunct) = problem.conjuncts.get(*next) {
        if ready!(counterexample.poll(situation)) {
            return Poll::Ready(Err(format!("it may break {}", problem.place_of(conjunct))));
        }
        *next += 1;
        *counterexample = WorldSearch::new([Goal::Fail(*next)]);
    }
    let lacking = problem.variable_ids().find(|variable| {
        let size = situation.known.domain(*variable).len();
        assignment.get(variable.index()).is_none_or(|value| *value as usize >= size)
    });
    if let Some(variable) = lacking {
        return Poll::Ready(Err(format!("`{}` has no value", problem.variable(variable).element)));
    }
    let Some(objective) = problem.objective else { return Poll::Ready(Ok(None)) };
    ready!(situation.apply_knowledge());
    let level =
        Some(Completion::PESSIMISTIC.level(situation)).filter(|level| *level != objective.worst());
    situation.refuse_stray_level(assignment);
    if let Some(failure) = situation.take_failure() {
        return Poll::Ready(Err(failure));
    }
    Poll::Ready(level.map(Some).ok_or_else(|| "it may be at the worst level".into()))
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::model::facts::Facts;
    use crate::model::{Fact, Problem};

    #[test]
    fn only_what_holds_in_every_world_passes() {
        let problem = json!({
            "variables": [{"name": "x", "values": [1, 2, 3], "open": {}}],
            "unknowns": [{"name": "free", "args": ["x"]}],
            "constraints": [{"expr": "free(x)"}],
        });
        let mut situation = Situation::new(Facts::new(Problem::from_json(&problem).unwrap()));
        for (x, value) in [(1, true), (2, false)] {
            situation.add(
                Fact::from_json(&json!({"unknown": "free", "args": [x], "value": value})).unwrap(),
            );
        }
        let passes = |index| {
            let mut effort = Effort { pause_at: u64::MAX, ..Effort::default() };
            Verification::new(&situation.known, vec![index]).poll(&mut effort)
                == Poll::Ready(Ok(None))
        };
        // Confirmed, refuted, never asked, and a value not yet seen.
        assert_eq!([0, 1, 2, 3].map(passes), [true, false, false, false]);
    }
}
