//! Random sessions, each judged by brute force.

use std::collections::HashSet;

use askless::{Explanation, Fact, Progress, Query, Question, Reason, Verdict};
use rand::RngExt;

use crate::random::Features;
use crate::session::{Known, Session, index, value_in, whole};

const UNKNOWNS: Features = Features { unknowns: true, open: false, links: false, padding: true };
const OPEN: Features = Features { unknowns: false, open: true, links: false, padding: false };
const LINKED: Features = Features { links: true, ..UNKNOWNS };
pub const SMALL: Features = Features { padding: false, ..LINKED };
pub const EVERYTHING: Features = Features { open: true, ..LINKED };

pub const EXPECTED_COST: [&str; 8] = [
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

impl Session {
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

    pub fn finish(&mut self) -> Verdict {
        (0..200)
            .find_map(|_| self.step())
            .unwrap_or_else(|| panic!("it never stops: {}", self.label))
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
            Session::assert_pauses_and_restores(seed, || Session::new(seed, features, strategy));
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
                            reasons.insert(format!("{reason:?}"));
                        }
                    }
                }
            }
            session.budget = None;
            session.finish();
        }
    }
    assert_eq!(reasons, HashSet::from(["Budget", "Unavailable"].map(String::from)));
}
