//! A random puzzle being played against its hidden truth.

use askless::{
    Assignment, Fact, Limits, Member, Progress, Query, Question, Refusal, Solver, Tolerance,
};
use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;
use serde_json::{Value as Json, json};

use crate::driver::{fact, number, solver};
use crate::oracle::{Puzzle, UNIVERSE, World, product};
use crate::random::{self, Features, some_values};
use crate::soft_oracle::Tastes;

/// A puzzle, the truth behind it, and a solver working on it.
pub struct Session {
    pub label: String,
    pub rng: ChaCha8Rng,
    pub puzzle: Puzzle,
    pub tastes: Option<Tastes>,
    problem: Json,
    strategy: Json,
    pub truth: World,
    /// What each open variable's source holds.
    pub catalogues: Vec<Vec<i64>>,
    /// How often a source cannot say.
    pub failure_rate: f64,
    pub budget: Option<i64>,
    /// The relative and the absolute margin, in quarters.
    pub tolerance: [i64; 2],
    pub question_weight: Option<f64>,
    /// The solution that it stays near.
    pub earlier: Option<Assignment>,
    /// Each fact, and whether it was retracted.
    pub ledger: Vec<(Fact, bool)>,
    pub spent: i64,
    pub solver: Solver,
}

/// What some facts leave open.
pub struct Known {
    pub worlds: Vec<World>,
    pub values: Vec<Vec<i64>>,
    pub is_complete: Vec<bool>,
    /// The least value that an ascending source can still deliver.
    pub floors: Vec<i64>,
}

pub fn index(name: &str) -> usize {
    name[1..].parse().unwrap()
}

pub fn whole(value: &impl serde::Serialize) -> i64 {
    let json = json!(value);
    json.as_i64().or(json.as_bool().map(i64::from)).unwrap()
}

pub fn value_in(world: &World, member: &Member) -> i64 {
    world[index(&member.unknown)][member.args.first().map_or(0, whole) as usize]
}

impl Known {
    pub fn new<'a>(puzzle: &Puzzle, facts: impl IntoIterator<Item = &'a Fact>) -> Self {
        let mut known = Self {
            worlds: puzzle.worlds(),
            values: puzzle.variables.iter().map(|variable| variable.values.clone()).collect(),
            is_complete: puzzle.variables.iter().map(|variable| variable.open.is_none()).collect(),
            floors: vec![0; puzzle.variables.len()],
        };
        for fact in facts {
            known.worlds.retain(|world| {
                fact.findings().all(|(member, value)| value_in(world, member) == whole(value))
            });
            match fact {
                Fact::Page(page) => {
                    let at = index(&page.variable);
                    known.values[at].extend(page.values.iter().map(whole));
                    known.is_complete[at] |= page.exhausted;
                    if puzzle.variables[at].is_ascending {
                        known.floors[at] =
                            page.values.iter().map(whole).fold(known.floors[at], i64::max);
                    }
                }
                Fact::Removed { variable, values } => {
                    known.values[index(variable)]
                        .retain(|value| !values.iter().any(|gone| whole(gone) == *value));
                }
                _ => {}
            }
        }
        known
    }

    pub fn has_proved_solution(&self, puzzle: &Puzzle) -> bool {
        product(&self.values)
            .iter()
            .any(|choice| self.worlds.iter().all(|world| puzzle.is_solution(choice, world)))
    }

    /// Each variable's values, with those that may still come.
    pub fn reachable(&self) -> Vec<Vec<i64>> {
        let reachable = (0..self.values.len()).map(|at| {
            let may_come = |value: &i64| !self.is_complete[at] && *value >= self.floors[at];
            UNIVERSE
                .into_iter()
                .filter(|value| may_come(value) || self.values[at].contains(value))
                .collect()
        });
        reachable.collect()
    }

    pub fn has_possible_solution(&self, puzzle: &Puzzle) -> bool {
        let choices = product(&self.reachable());
        choices
            .iter()
            .any(|choice| self.worlds.iter().any(|world| puzzle.is_solution(choice, world)))
    }
}

impl Session {
    pub fn new(seed: u64, features: Features, strategy: &str) -> Self {
        let mut rng = random::rng(seed);
        let puzzle = random::puzzle(&mut rng, features);
        let catalogues = puzzle.variables.iter().map(|variable| {
            let mut values =
                if variable.open.is_some() { some_values(&mut rng, 1) } else { Vec::new() };
            if variable.is_ascending {
                values.sort_unstable();
            }
            values
        });
        Self {
            label: format!("seed {seed}, {strategy}: {}", puzzle.to_json()),
            catalogues: catalogues.collect(),
            truth: puzzle.worlds().choose(&mut rng).unwrap().clone(),
            solver: solver(&puzzle.to_json(), &json!(strategy)),
            tastes: None,
            problem: puzzle.to_json(),
            strategy: json!(strategy),
            failure_rate: 0.0,
            budget: None,
            tolerance: [0; 2],
            question_weight: None,
            earlier: None,
            ledger: Vec::new(),
            spent: 0,
            puzzle,
            rng,
        }
    }

    /// The same with preferences.
    pub fn optimising(
        seed: u64,
        features: Features,
        strategy: &Json,
        objective: &'static str,
    ) -> Self {
        let mut session = Self::new(seed, features, "auto");
        session.puzzle.rules.truncate(seed as usize % 3);
        // A group's members must be listed, which an argument computed from anything would prevent.
        session
            .puzzle
            .unknowns
            .iter_mut()
            .for_each(|unknown| unknown.is_grouped &= !unknown.is_family);
        let tastes = Tastes::random(&mut session.rng, &session.puzzle, objective);
        (session.problem, session.strategy) = (tastes.add_to(&session.puzzle), strategy.clone());
        (session.label, session.tastes) =
            (format!("seed {seed}, {strategy}: {}", session.problem), Some(tastes));
        session.restart(None);
        session
    }

    /// Plays three sessions alike: one in small slices, and one restored before and after every answer.
    /// These problems are too small for what a restored solver forgets to change a question.
    pub fn assert_pauses_and_restores(seed: u64, make: impl Fn() -> Self) {
        let [mut steady, mut sliced, mut stopped] = [make(), make(), make()];
        for session in [&mut steady, &mut sliced, &mut stopped] {
            (session.failure_rate, session.budget) =
                if seed.is_multiple_of(3) { (0.1, Some(45)) } else { (0.0, None) };
        }
        loop {
            let progress = steady.advance(u64::MAX);
            assert_eq!(sliced.advance(1 + seed % 50), progress, "{}", steady.label);
            assert_eq!(sliced.solver.stats(), steady.solver.stats(), "{}", steady.label);
            assert_eq!(stopped.advance(u64::MAX), progress, "{}", steady.label);
            let Progress::Ask(query) = &progress else { break };
            let checkpoint = stopped.solver.checkpoint();
            stopped.restart(Some(&checkpoint));
            assert_eq!(stopped.advance(1), progress, "{}", steady.label);
            assert_eq!(stopped.solver.standing(), steady.solver.standing(), "{}", steady.label);
            [&mut steady, &mut sliced, &mut stopped].into_iter().for_each(|it| it.answer(query));
            stopped.restart(Some(&checkpoint));
        }
    }

    pub fn facts(&self) -> impl Iterator<Item = &Fact> {
        self.ledger.iter().filter(|(_, is_retracted)| !is_retracted).map(|(fact, _)| fact)
    }

    pub fn known(&self) -> Known {
        Known::new(&self.puzzle, self.facts())
    }

    pub fn restart(&mut self, checkpoint: Option<&str>) {
        self.solver = solver(&self.problem, &self.strategy);
        for (fact, is_retracted) in &self.ledger {
            // Through JSON, as a store would keep it.
            self.solver.recall(Fact::from_json(&json!(fact)).unwrap(), *is_retracted);
        }
        self.earlier.iter().for_each(|earlier| self.solver.stay_near(earlier));
        assert!(
            checkpoint.is_none_or(|checkpoint| self.solver.restore(checkpoint)),
            "{}",
            self.label
        );
    }

    pub fn advance(&mut self, fuel: u64) -> Progress {
        let budget_left = self.budget.map(|budget| (budget - self.spent).into());
        let [relative, absolute] = self.tolerance.map(|quarters| number(quarters as f64 / 4.0));
        let limits = Limits::default()
            .budget_left(budget_left)
            .tolerance(Tolerance::new(relative, absolute));
        self.solver.set_limits(limits.question_weight(self.question_weight.map(number)));
        std::iter::repeat_with(|| self.solver.advance(fuel))
            .find(|progress| *progress != Progress::Working)
            .unwrap()
    }

    pub fn tell(&mut self, fact: Fact) {
        self.solver
            .tell(fact.clone())
            .unwrap_or_else(|refusal| panic!("{refusal}: {}", self.label));
        self.ledger.push((fact, false));
    }

    pub fn answer(&mut self, query: &Query) {
        let value = |member: &Member| {
            self.puzzle.value_json(index(&member.unknown), value_in(&self.truth, member))
        };
        let body = match &query.question {
            _ if self.rng.random_bool(self.failure_rate) => json!({"unavailable": true}),
            Question::Determine(member) => json!({"value": value(member)}),
            Question::MoreValues { variable, offset, .. } => {
                let rest = &self.catalogues[index(variable)][*offset as usize..];
                let page = &rest[..rest.len().min(self.rng.random_range(1..=2))];
                json!({"values": page, "exhausted": page.is_empty()})
            }
            Question::DetermineGroup { members, .. } => {
                json!({"values": members.iter().map(value).collect::<Json>()})
            }
            about_cells => self.tastes.as_ref().unwrap().answer(about_cells),
        };
        self.spent += whole(&query.cost);
        self.tell(query.question.read_answer(&body).unwrap().fact);
    }

    pub fn members(&self) -> Vec<Member> {
        let of_unknown = |(at, unknown): (usize, &crate::oracle::Unknown)| match unknown.is_family {
            true => UNIVERSE.map(|arg| Member::new(format!("u{at}"), vec![arg.into()])).to_vec(),
            false => vec![Member::new(format!("u{at}"), Vec::new())],
        };
        self.puzzle.unknowns.iter().enumerate().flat_map(of_unknown).collect()
    }

    /// Volunteers a value that may be wrong. It must be taken exactly when some world fits it.
    pub fn volunteer(&mut self) {
        let Some(member) = self.members().choose(&mut self.rng).cloned() else { return };
        let at = index(&member.unknown);
        let value = *self.puzzle.unknowns[at].values.choose(&mut self.rng).unwrap();
        let told = fact(
            json!({"unknown": member.unknown, "args": member.args, "value": self.puzzle.value_json(at, value)}),
        );
        let mut worlds = self.known().worlds;
        worlds.retain(|world| value_in(world, &member) == value);
        match worlds.choose(&mut self.rng) {
            Some(world) => {
                self.truth = world.clone();
                self.tell(told);
            }
            None => {
                let refusal = self.solver.tell(told).expect_err(&self.label);
                assert!(!matches!(refusal, Refusal::Invalid(_)), "{refusal}: {}", self.label);
            }
        }
    }

    pub fn remove_a_value(&mut self) {
        let at = self.rng.random_range(0..self.puzzle.variables.len());
        if let Some(value) = self.known().values[at].choose(&mut self.rng) {
            self.tell(fact(json!({"variable": format!("x{at}"), "removed": [value]})));
        }
    }

    pub fn retract(&mut self) {
        if !self.ledger.is_empty() {
            let checkpoint = self.solver.checkpoint();
            let at = self.rng.random_range(0..self.ledger.len());
            let was_retracted = std::mem::replace(&mut self.ledger[at].1, true);
            if at.is_multiple_of(2) {
                assert_eq!(self.solver.retract(at), !was_retracted);
            } else {
                self.restart(Some(&checkpoint));
            }
        }
    }
}
