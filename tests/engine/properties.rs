//! Random sessions, each judged by brute force.

use std::collections::HashSet;

use askless::{
    Explanation, Fact, Limits, Member, Progress, Query, Question, Reason, Refusal, Solver, Verdict,
};
use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;
use serde_json::{Value as Json, json};

use crate::driver::{fact, solver};
use crate::oracle::{Puzzle, UNIVERSE, World, product};
use crate::random::{self, Features, some_values};

const UNKNOWNS: Features = Features { unknowns: true, open: false, links: false, padding: true };
const OPEN: Features = Features { unknowns: false, open: true, links: false, padding: false };
const LINKED: Features = Features { links: true, ..UNKNOWNS };
pub const SMALL: Features = Features { padding: false, ..LINKED };
const EVERYTHING: Features = Features { open: true, ..LINKED };

const EXPECTED_COST: [&str; 8] = [
    "basic",
    "basic_value",
    "basic_iterative",
    "ecb",
    "ecb_size_limit",
    "ecb_cost_limit",
    "cost_only",
    "probability_only",
];

/// `ASKLESS_TEST_SCALE=100 cargo test` runs a hundred times as many seeds.
pub fn seeds(count: u64) -> std::ops::Range<u64> {
    0..count * std::env::var("ASKLESS_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap())
}

/// A puzzle, the truth behind it, and a solver working on it.
struct Session {
    label: String,
    rng: ChaCha8Rng,
    puzzle: Puzzle,
    strategy: Json,
    truth: World,
    /// What each open variable's source holds.
    catalogues: Vec<Vec<i64>>,
    /// How often a source cannot say.
    failure_rate: f64,
    budget: Option<i64>,
    /// Each fact, and whether it was retracted.
    ledger: Vec<(Fact, bool)>,
    spent: i64,
    solver: Solver,
}

/// What some facts leave open.
struct Known {
    worlds: Vec<World>,
    values: Vec<Vec<i64>>,
    is_complete: Vec<bool>,
    /// The least value that an ascending source can still deliver.
    floors: Vec<i64>,
}

fn index(name: &str) -> usize {
    name[1..].parse().unwrap()
}

fn whole(value: &impl serde::Serialize) -> i64 {
    let json = json!(value);
    json.as_i64().or(json.as_bool().map(i64::from)).unwrap()
}

fn value_in(world: &World, member: &Member) -> i64 {
    world[index(&member.unknown)][member.args.first().map_or(0, whole) as usize]
}

impl Known {
    fn new<'a>(puzzle: &Puzzle, facts: impl IntoIterator<Item = &'a Fact>) -> Self {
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

    fn has_proved_solution(&self, puzzle: &Puzzle) -> bool {
        product(&self.values)
            .iter()
            .any(|choice| self.worlds.iter().all(|world| puzzle.is_solution(choice, world)))
    }

    fn has_possible_solution(&self, puzzle: &Puzzle) -> bool {
        let reachable = (0..self.values.len()).map(|at| {
            let may_come = |value: &i64| !self.is_complete[at] && *value >= self.floors[at];
            UNIVERSE
                .into_iter()
                .filter(|value| may_come(value) || self.values[at].contains(value))
                .collect()
        });
        let choices = product(&reachable.collect::<Vec<_>>());
        choices
            .iter()
            .any(|choice| self.worlds.iter().any(|world| puzzle.is_solution(choice, world)))
    }
}

impl Session {
    fn new(seed: u64, features: Features, strategy: &str) -> Self {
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
            strategy: json!(strategy),
            failure_rate: 0.0,
            budget: None,
            ledger: Vec::new(),
            spent: 0,
            puzzle,
            rng,
        }
    }

    fn facts(&self) -> impl Iterator<Item = &Fact> {
        self.ledger.iter().filter(|(_, is_retracted)| !is_retracted).map(|(fact, _)| fact)
    }

    fn known(&self) -> Known {
        Known::new(&self.puzzle, self.facts())
    }

    fn restart(&mut self, checkpoint: Option<&str>) {
        self.solver = solver(&self.puzzle.to_json(), &self.strategy);
        for (fact, is_retracted) in &self.ledger {
            // Through JSON, as a store would keep it.
            self.solver.recall(Fact::from_json(&json!(fact)).unwrap(), *is_retracted);
        }
        assert!(
            checkpoint.is_none_or(|checkpoint| self.solver.restore(checkpoint)),
            "{}",
            self.label
        );
    }

    fn advance(&mut self, fuel: u64) -> Progress {
        let budget_left = self.budget.map(|budget| (budget - self.spent).into());
        self.solver.set_limits(Limits { budget_left, ..Limits::default() });
        std::iter::repeat_with(|| self.solver.advance(fuel))
            .find(|progress| *progress != Progress::Working)
            .unwrap()
    }

    fn tell(&mut self, fact: Fact) {
        self.solver
            .tell(fact.clone())
            .unwrap_or_else(|refusal| panic!("{refusal}: {}", self.label));
        self.ledger.push((fact, false));
    }

    fn answer(&mut self, query: &Query) {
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
            group => json!({"values": group.members().iter().map(value).collect::<Json>()}),
        };
        self.spent += whole(&query.cost);
        self.tell(query.question.read_answer(&body).unwrap().fact);
    }

    fn judge_query(&self, query: &Query) {
        let known = self.known();
        let given_up = self.facts().filter(|fact| matches!(fact, Fact::Unavailable(_)));
        let given_up: Vec<&Fact> = given_up.collect();
        for member in query.question.members() {
            let values: HashSet<i64> =
                known.worlds.iter().map(|world| value_in(world, member)).collect();
            assert!(values.len() > 1, "asked {member}, which is known: {}", self.label);
            assert!(
                !given_up.iter().any(|fact| fact.members().contains(member)),
                "asked again: {}",
                self.label
            );
        }
        if let Question::MoreValues { variable, .. } = &query.question {
            assert!(!known.is_complete[index(variable)], "asked a closed variable: {}", self.label);
        }
        assert!(
            self.budget.is_none_or(|budget| self.spent + whole(&query.cost) <= budget),
            "{}",
            self.label
        );
    }

    fn judge_verdict(&self, verdict: &Verdict) {
        let (known, label) = (self.known(), &self.label);
        match verdict {
            Verdict::Solved { solution, .. } => {
                let choice: Vec<i64> = solution.values().map(whole).collect();
                assert!(
                    choice.iter().zip(&known.values).all(|(value, values)| values.contains(value)),
                    "{label}"
                );
                assert!(
                    known.worlds.iter().all(|world| self.puzzle.is_solution(&choice, world)),
                    "not proved: {label}"
                );
            }
            Verdict::Unsolvable { explanation } => {
                assert!(!known.has_possible_solution(&self.puzzle), "solvable: {label}");
                self.judge_explanation(explanation);
            }
            Verdict::Inconclusive { reason } => {
                assert!(!known.has_proved_solution(&self.puzzle), "a solution is proved: {label}");
                assert!(self.solver.candidate().is_some(), "{label}");
                let is_closed = known.is_complete.iter().all(|is_complete| *is_complete);
                assert!(
                    !is_closed || known.has_possible_solution(&self.puzzle),
                    "unsolvable: {label}"
                );
                match reason {
                    Reason::Budget => assert!(self.budget.is_some(), "{label}"),
                    _ => self.judge_giving_up(is_closed),
                }
            }
            other => panic!("{other:?}"),
        }
    }

    /// Every answer that could still be had must leave the matter open too.
    fn judge_giving_up(&self, is_closed: bool) {
        let lost = self.facts().filter(|fact| matches!(fact, Fact::Unavailable(_)));
        let lost: Vec<&Fact> = lost.collect();
        assert!(!lost.is_empty(), "{}", self.label);
        let mut known = self.known();
        for member in self
            .members()
            .iter()
            .filter(|member| !lost.iter().any(|fact| fact.members().contains(member)))
        {
            known.worlds.retain(|world| value_in(world, member) == value_in(&self.truth, member));
        }
        assert!(!known.has_proved_solution(&self.puzzle), "gave up on a solution: {}", self.label);
        assert!(
            !is_closed || known.has_possible_solution(&self.puzzle),
            "gave up on a refutation: {}",
            self.label
        );
    }

    fn judge_explanation(&self, explanation: &Explanation) {
        // The oracle knows padded variables only by their few values.
        if self.puzzle.variables.iter().any(|variable| variable.is_padded) {
            return;
        }
        let count =
            explanation.constraints.len() + explanation.knowledge.len() + explanation.facts.len();
        let is_solvable_without = |dropped: usize| {
            let mut numbers = 0..;
            let mut keep = || numbers.next() != Some(dropped);
            let mut part = self.puzzle.clone();
            let rules = explanation.constraints.iter().filter(|_| keep());
            part.rules = rules.map(|rule| self.puzzle.rules[rule.index].clone()).collect();
            let knowledge = explanation.knowledge.iter().filter(|_| keep());
            part.knowledge =
                knowledge.map(|rule| self.puzzle.knowledge[rule.index].clone()).collect();
            let facts = explanation.facts.iter().filter(|_| keep()).map(|at| &self.ledger[*at].0);
            Known::new(&part, facts).has_possible_solution(&part)
        };
        assert!(!is_solvable_without(count), "{explanation:?} is not enough: {}", self.label);
        assert!(explanation.minimal, "{}", self.label);
        if self.puzzle.variables.iter().all(|variable| variable.open.is_none()) {
            assert!(
                (0..count).all(is_solvable_without),
                "{explanation:?} is not minimal: {}",
                self.label
            );
        }
    }

    fn members(&self) -> Vec<Member> {
        let of_unknown = |(at, unknown): (usize, &crate::oracle::Unknown)| match unknown.is_family {
            true => UNIVERSE.map(|arg| Member::new(format!("u{at}"), vec![arg.into()])).to_vec(),
            false => vec![Member::new(format!("u{at}"), Vec::new())],
        };
        self.puzzle.unknowns.iter().enumerate().flat_map(of_unknown).collect()
    }

    /// Judges the next question and answers it, or judges the verdict and returns it.
    fn step(&mut self) -> Option<Verdict> {
        match self.advance(u64::MAX) {
            Progress::Ask(query) => {
                self.judge_query(&query);
                self.answer(&query);
                None
            }
            Progress::Done(verdict) => {
                self.judge_verdict(&verdict);
                Some(verdict)
            }
            other => panic!("{other:?}: {}", self.label),
        }
    }

    fn finish(&mut self) -> Verdict {
        (0..200)
            .find_map(|_| self.step())
            .unwrap_or_else(|| panic!("it never stops: {}", self.label))
    }

    /// Volunteers a value that may be wrong. It must be taken exactly when some world fits it.
    fn volunteer(&mut self) {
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

    fn remove_a_value(&mut self) {
        let at = self.rng.random_range(0..self.puzzle.variables.len());
        if let Some(value) = self.known().values[at].choose(&mut self.rng) {
            self.tell(fact(json!({"variable": format!("x{at}"), "removed": [value]})));
        }
    }

    fn retract(&mut self) {
        if !self.ledger.is_empty() {
            let checkpoint = self.solver.checkpoint();
            let at = self.rng.random_range(0..self.ledger.len());
            self.ledger[at].1 = true;
            self.restart(Some(&checkpoint));
        }
    }
}

/// Runs many sessions, and checks that they were not all of one easy kind.
fn agree_with_the_oracle(count: u64, features: Features, strategy: &str) {
    let (mut solved, mut unsolvable) = (0, 0);
    for seed in seeds(count) {
        let mut session = Session::new(seed, features, strategy);
        match session.finish() {
            _ if session.ledger.is_empty() => {}
            Verdict::Solved { .. } => solved += 1,
            Verdict::Unsolvable { .. } => unsolvable += 1,
            other => panic!("{other:?}: {}", session.label),
        }
    }
    assert!(
        solved.min(unsolvable) >= count / 20,
        "{strategy}: {solved} solved, {unsolvable} unsolvable"
    );
}

#[test]
fn expected_cost_strategies_agree_with_the_oracle() {
    EXPECTED_COST.iter().for_each(|strategy| agree_with_the_oracle(200, UNKNOWNS, strategy));
}

#[test]
fn open_domain_strategies_agree_with_the_oracle() {
    ["fo_search", "fco_search", "auto"]
        .iter()
        .for_each(|strategy| agree_with_the_oracle(600, OPEN, strategy));
}

#[test]
fn optimal_agrees_with_the_oracle() {
    agree_with_the_oracle(400, SMALL, "optimal");
}

#[test]
fn auto_agrees_with_the_oracle() {
    [UNKNOWNS, LINKED, EVERYTHING]
        .into_iter()
        .for_each(|features| agree_with_the_oracle(500, features, "auto"));
}

fn every_strategy() -> impl Iterator<Item = (Features, &'static str, u64)> {
    let others = [
        (OPEN, "fo_search"),
        (OPEN, "fco_search"),
        (SMALL, "optimal"),
        (LINKED, "auto"),
        (EVERYTHING, "auto"),
    ];
    let papers = EXPECTED_COST.into_iter().map(|strategy| (UNKNOWNS, strategy, 60));
    papers.chain(others.map(|(features, strategy)| (features, strategy, 300)))
}

#[test]
fn a_solver_restored_at_every_question_behaves_like_one_never_stopped() {
    for (features, strategy, count) in every_strategy() {
        for seed in seeds(count) {
            let [mut steady, mut stopped] =
                [(); 2].map(|()| Session::new(seed, features, strategy));
            for session in [&mut steady, &mut stopped] {
                (session.failure_rate, session.budget) =
                    if seed % 3 == 0 { (0.1, Some(45)) } else { (0.0, None) };
            }
            loop {
                let progress = steady.advance(u64::MAX);
                assert_eq!(stopped.advance(1 + seed % 50), progress, "{}", steady.label);
                assert_eq!(stopped.solver.stats(), steady.solver.stats(), "{}", steady.label);
                let Progress::Ask(query) = &progress else { break };
                let checkpoint = stopped.solver.checkpoint();
                stopped.restart(Some(&checkpoint));
                assert_eq!(stopped.advance(1), progress, "{}", steady.label);
                steady.answer(query);
                stopped.answer(query);
                stopped.restart(Some(&checkpoint));
            }
        }
    }
}

#[test]
fn verdicts_stay_right_through_budgets_failures_corrections_and_restarts() {
    let mut reasons = HashSet::new();
    for (features, strategy, count) in every_strategy() {
        for seed in seeds(2 * count) {
            let mut session = Session::new(seed, features, strategy);
            session.failure_rate = [0.0, 0.2, 0.6][seed as usize % 3];
            for _ in 0..12 {
                match session.rng.random_range(0..16) {
                    0 | 1 => session.volunteer(),
                    2 => session.retract(),
                    3 => session.remove_a_value(),
                    4 => session.restart(None),
                    5 | 6 => session.budget = Some(session.spent + session.rng.random_range(0..12)),
                    7 => session.budget = None,
                    _ => {
                        if let Some(Verdict::Inconclusive { reason }) = session.step() {
                            reasons.insert(reason.as_str());
                        }
                    }
                }
            }
            session.budget = None;
            session.finish();
        }
    }
    assert_eq!(reasons, HashSet::from(["budget", "unavailable"]));
}
