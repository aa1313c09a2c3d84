//! `auto` on problems too large for the oracle, where it keeps one candidate and mends it.

use std::collections::HashSet;

use askless::{Fact, Limits, Member, Number, Progress, Question, Reason, Solver, Verdict};
use serde_json::{Value as Json, json};

use crate::driver::{auto, next};
use crate::planted::{Cell, Planted, meetings, rota};

/// A solver that never stops, checked at every turn against one restored from its checkpoint.
struct Trial {
    world: Planted,
    solver: Solver,
    ledger: Vec<Fact>,
    asked: HashSet<Cell>,
    /// A question about any of these is answered `unavailable`.
    silent: HashSet<Cell>,
    budget_left: Option<i64>,
}

impl Trial {
    fn new(world: Planted) -> Self {
        let solver = auto(&world.problem);
        let (asked, silent) = Default::default();
        Self { world, solver, ledger: Vec::new(), asked, silent, budget_left: None }
    }

    fn cell(&self, member: &Member) -> Cell {
        let is_it = |cell: &&Cell| cell.0 == member.unknown;
        let unknown = self.world.truth.keys().find(is_it).unwrap().0;
        let [row, column] = [0, 1].map(|at| json!(member.args[at]).as_u64().unwrap());
        (unknown, row, column)
    }

    fn answer(&mut self, question: &Question) -> Json {
        let cells: Vec<Cell> = question.members().iter().map(|member| self.cell(member)).collect();
        cells.iter().for_each(|cell| assert!(self.asked.insert(*cell), "asked {cell:?} twice"));
        let values: Vec<bool> = cells.iter().map(|cell| self.world.truth[cell]).collect();
        match question {
            _ if cells.iter().any(|cell| self.silent.contains(cell)) => {
                json!({"unavailable": true})
            }
            Question::Determine(_) => json!({"value": values[0]}),
            _ => json!({"values": values}),
        }
    }

    fn limits(&self) -> Limits {
        let budget_left = self.budget_left.map(Number::from);
        Limits::default().budget_left(budget_left).max_steps(3_000_000_000)
    }

    fn restored(&self) -> Solver {
        let mut solver = auto(&self.world.problem);
        self.ledger.iter().for_each(|fact| solver.recall(fact.clone(), false));
        solver.set_limits(self.limits());
        assert!(solver.restore(&self.solver.checkpoint()));
        solver
    }

    fn play(&mut self) -> Verdict {
        loop {
            self.solver.set_limits(self.limits());
            let mut restored = self.restored();
            let progress = next(&mut self.solver);
            assert_eq!(next(&mut restored), progress, "after {} facts", self.ledger.len());
            let query = match progress {
                Progress::Ask(query) => query,
                Progress::Done(verdict) => return verdict,
                other => panic!("{other:?}"),
            };
            if let Some(left) = &mut self.budget_left {
                *left -= query.cost.to_f64() as i64;
                assert!(*left >= 0, "it overspent");
            }
            let fact = query.question.read_answer(&self.answer(&query.question)).unwrap().fact;
            self.solver.tell(fact.clone()).unwrap();
            self.ledger.push(fact);
        }
    }

    #[track_caller]
    fn expect_solution(&mut self) {
        let solution = match self.play() {
            Verdict::Solved { solution, .. } => json!(solution),
            other => panic!("a solution was planted, but got {other:?}"),
        };
        assert!(solution.as_object().unwrap().len() > 100);
        for cell in (self.world.check)(&solution) {
            assert!(self.world.truth[&cell], "{cell:?} is false");
            assert!(self.asked.contains(&cell) && !self.silent.contains(&cell), "{cell:?} is open");
        }
    }
}

/// A rota and some meetings, asked cell by cell and by groups. Each test has its own seeds.
fn trials(test: u64) -> impl Iterator<Item = Trial> {
    let scale = std::env::var("ASKLESS_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap());
    let worlds = (0..scale).map(move |round: u64| 4 * round + test).flat_map(|seed| {
        [rota(seed), rota(seed).grouped(), meetings(seed), meetings(seed).grouped()]
    });
    worlds.map(Trial::new)
}

#[test]
fn a_planted_solution_is_found() {
    trials(0).for_each(|mut trial| trial.expect_solution());
}

#[test]
fn unavailable_answers_are_worked_around() {
    for mut trial in trials(1).filter(|trial| trial.world.problem["groups"].is_null()) {
        let spare = trial.world.truth.keys().filter(|cell| !trial.world.vital.contains(cell));
        trial.silent = spare.filter(|cell| (cell.1 + 2 * cell.2) % 5 == 0).copied().collect();
        trial.expect_solution();
        assert!(!trial.asked.is_disjoint(&trial.silent));
    }
}

#[test]
fn a_silent_calendar_that_is_needed_leaves_it_inconclusive() {
    let mut trial = Trial::new(meetings(2).grouped());
    trial.silent.insert(("can_host", 0, 0));
    assert_eq!(trial.play(), Verdict::Inconclusive { reason: Reason::Unavailable });
}

#[test]
fn a_small_budget_stops_it_and_a_larger_one_resumes_it() {
    for mut trial in trials(3) {
        trial.budget_left = Some(20);
        assert_eq!(trial.play(), Verdict::Inconclusive { reason: Reason::Budget });
        trial.budget_left = Some(1_000);
        trial.expect_solution();
    }
}
