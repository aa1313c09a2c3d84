//! Objectives: random sessions judged by brute force, and the optimal sets.

use std::collections::HashSet;

use askless::{Analysis, Fact, Optimality, Progress, Question, Reason, Refusal, Solver, Verdict};
use rand::RngExt;
use serde_json::{Value as Json, json};

use crate::driver::{auto, fact, play};
use crate::oracle::{UNIVERSE, World, product};
use crate::properties::{SMALL, seeds};
use crate::random::Features;
use crate::session::{Known, Session, whole};
use crate::soft_oracle::{Key, OBJECTIVES, Ranges, Tastes, key, level_of};

pub const CLOSED: Features =
    Features { unknowns: false, open: false, links: false, padding: false };
pub const MIXED: Features = Features { open: true, ..SMALL };

/// What the facts of a session leave open.
pub struct Judge<'a> {
    session: &'a Session,
    tastes: &'a Tastes,
    known: Known,
    ranges: Ranges,
}

impl<'a> Judge<'a> {
    pub fn new(session: &'a Session) -> Self {
        let tastes = session.tastes.as_ref().unwrap();
        Self { known: session.known(), ranges: tastes.ranges(session.facts()), session, tastes }
    }

    /// Each assignment and world in which the constraints hold, values still to come included.
    fn possibilities(&self) -> Vec<(Vec<i64>, &World)> {
        let choices = product(&self.known.reachable());
        let pairs = choices
            .into_iter()
            .flat_map(|choice| self.known.worlds.iter().map(move |world| (choice.clone(), world)));
        pairs.filter(|(choice, world)| self.session.puzzle.is_solution(choice, world)).collect()
    }

    fn level(&self, choice: &[i64], world: &World, end: usize) -> f64 {
        self.tastes.level(choice, world, |key| self.ranges[key][end])
    }

    fn optimistic_optimum(&self) -> f64 {
        self.tastes.best_of(
            self.possibilities().iter().map(|(choice, world)| self.level(choice, world, 0)),
        )
    }

    /// The level that it is sure to reach; the worst if it may break a constraint.
    pub fn sure_level(&self, choice: &[i64]) -> f64 {
        let levels = self.known.worlds.iter().map(|world| {
            match self.session.puzzle.is_solution(choice, world) {
                true => self.level(choice, world, 1),
                false => self.tastes.worst(),
            }
        });
        levels.reduce(|a, b| if self.tastes.is_better(a, b) { b } else { a }).unwrap()
    }

    fn is_proved_optimal(&self, choice: &[i64]) -> bool {
        self.sure_level(choice) != self.tastes.worst()
            && !self
                .possibilities()
                .iter()
                .any(|(rival, world)| self.tastes.may_beat(rival, choice, world, &self.ranges))
    }

    fn judge(&self, progress: &Progress) {
        let (label, solver) = (&self.session.label, &self.session.solver);
        let standing = solver.standing().unwrap();
        if let Some(best) = &standing.best {
            let sure = self.sure_level(&best.solution.values().map(whole).collect::<Vec<_>>());
            assert!(
                !self.tastes.is_better(level_of(&best.objective_value), sure),
                "the best is overstated: {label}"
            );
        }
        match progress {
            Progress::Ask(query) => {
                let is_open = |cell| self.ranges[&key(cell)][0] != self.ranges[&key(cell)][1];
                let is_needed = match &query.question {
                    Question::ChooseValue { cells, .. } => cells.iter().any(is_open),
                    question => question.cells().iter().all(is_open),
                };
                assert!(is_needed, "asked a known cell: {label}");
                assert!(
                    !self.tastes.is_better(self.optimistic_optimum(), level_of(&standing.bound)),
                    "bound: {label}"
                );
            }
            Progress::Done(Verdict::Solved { solution, objective_value }) => {
                let choice: Vec<i64> = solution.values().map(whole).collect();
                let (level, bound) =
                    (objective_value.as_ref().unwrap().to_f64(), level_of(&standing.bound));
                let [relative, absolute] =
                    self.session.tolerance.map(|quarters| quarters as f64 / 4.0);
                match standing.optimality.unwrap() {
                    Optimality::Proved => assert!(
                        self.is_proved_optimal(&choice),
                        "{choice:?} is not proved optimal: {label}"
                    ),
                    optimality => {
                        assert!(
                            !self.tastes.is_better(self.optimistic_optimum(), bound),
                            "bound: {label}"
                        );
                        let is_within =
                            (level - bound).abs() <= absolute.max(relative * level.abs()) + 1e-12;
                        assert_eq!(is_within, optimality == Optimality::WithinTolerance, "{label}");
                        assert!(is_within || self.session.question_weight.is_some(), "{label}");
                    }
                }
                assert!(
                    !self.tastes.is_better(
                        objective_value.as_ref().unwrap().to_f64(),
                        self.sure_level(&choice)
                    ),
                    "{label}"
                );
                if self.session.puzzle.unknowns.is_empty() {
                    assert_eq!(
                        objective_value.as_ref().unwrap().to_f64(),
                        self.sure_level(&choice),
                        "{label}"
                    );
                }
            }
            Progress::Done(Verdict::Unsolvable { .. }) => {
                assert_eq!(self.optimistic_optimum(), self.tastes.worst(), "{label}")
            }
            Progress::Done(Verdict::Inconclusive {
                reason: Reason::Budget | Reason::Unavailable,
            }) => {
                assert!(
                    self.session.budget.is_some()
                        || self.session.facts().any(|fact| matches!(fact, Fact::Unavailable(_))),
                    "{label}"
                );
                if self.session.puzzle.unknowns.is_empty()
                    && self.known.is_complete.iter().all(|is_complete| *is_complete)
                {
                    let choices = product(&self.known.values);
                    assert!(
                        self.session.question_weight.is_some()
                            || !choices.iter().any(|choice| self.is_proved_optimal(choice)),
                        "an optimum is proved: {label}"
                    );
                    assert_ne!(
                        self.optimistic_optimum(),
                        self.tastes.worst(),
                        "unsolvable: {label}"
                    );
                    let sure =
                        self.tastes.best_of(choices.iter().map(|choice| self.sure_level(choice)));
                    assert_eq!(
                        standing
                            .best
                            .map_or(self.tastes.worst(), |best| level_of(&best.objective_value)),
                        sure,
                        "{label}"
                    );
                }
            }
            other => panic!("{other:?}: {label}"),
        }
    }
}

/// Judges what comes next, and answers it or returns the verdict.
pub fn step(session: &mut Session) -> Option<Verdict> {
    let progress = session.advance(u64::MAX);
    Judge::new(session).judge(&progress);
    match progress {
        Progress::Ask(query) => session.answer(&query),
        Progress::Done(verdict) => return Some(verdict),
        _ => {}
    }
    None
}

pub fn finish(session: &mut Session) -> Verdict {
    (0..2_000)
        .find_map(|_| step(session))
        .unwrap_or_else(|| panic!("it never stops: {}", session.label))
}

pub fn hint(session: &mut Session) {
    if let Some(told) = session.tastes.as_ref().unwrap().hint(&mut session.rng) {
        session.tell(told);
    }
}

#[test]
fn auto_finds_what_is_optimal_in_every_completion() {
    for (objective, features) in
        OBJECTIVES.into_iter().flat_map(|objective| [(objective, CLOSED), (objective, MIXED)])
    {
        let mut solved = 0;
        for seed in seeds(200) {
            let mut session = Session::optimising(seed, features, &json!("auto"), objective);
            solved += u32::from(
                matches!(finish(&mut session), Verdict::Solved { .. })
                    && !session.ledger.is_empty(),
            );
            assert!(
                session
                    .facts()
                    .all(|fact| !matches!(fact, Fact::Extreme { .. } | Fact::Choice { .. }))
            );
        }
        assert!(solved > 20, "{objective}: {solved}");
    }
}

#[test]
fn optima_stay_right_through_bounds_budgets_failures_corrections_and_restarts() {
    let mut inconclusive = 0;
    for (objective, features) in
        OBJECTIVES.into_iter().flat_map(|objective| [(objective, CLOSED), (objective, MIXED)])
    {
        for seed in seeds(150) {
            let mut session = Session::optimising(seed, features, &json!("auto"), objective);
            session.failure_rate = [0.0, 0.2, 0.5][seed as usize % 3];
            for _ in 0..16 {
                match session.rng.random_range(0..16) {
                    0..4 => hint(&mut session),
                    4 => session.retract(),
                    5 => session.remove_a_value(),
                    6 => session.restart(None),
                    7 => session.budget = Some(session.spent + session.rng.random_range(0..6)),
                    _ => {
                        inconclusive += u32::from(matches!(
                            step(&mut session),
                            Some(Verdict::Inconclusive { .. })
                        ))
                    }
                }
            }
            session.budget = None;
            finish(&mut session);
        }
    }
    assert!(inconclusive > 100, "{inconclusive}");
}

#[test]
fn an_optimiser_restored_at_every_question_behaves_like_one_never_stopped() {
    for (objective, features) in
        OBJECTIVES.into_iter().flat_map(|objective| [(objective, CLOSED), (objective, MIXED)])
    {
        seeds(60).for_each(|seed| {
            Session::assert_pauses_and_restores(seed, || {
                Session::optimising(seed, features, &json!("auto"), objective)
            })
        });
    }
}

fn optimal_sets(solver: &Solver, limit: u32) -> Json {
    let mut analysis =
        Analysis::new(solver, &json!({"kind": "optimal_sets", "limit": limit})).unwrap();
    std::iter::repeat_with(|| analysis.advance(300)).flatten().next().unwrap().result
}

#[test]
fn the_optimal_sets_are_those_of_their_definitions() {
    let mut kinds = HashSet::new();
    for (objective, seed) in
        OBJECTIVES.into_iter().flat_map(|objective| seeds(200).map(move |seed| (objective, seed)))
    {
        let mut session = Session::optimising(seed, CLOSED, &json!("auto"), objective);
        (0..seed % 4).for_each(|_| hint(&mut session));
        let (judge, world) = (Judge::new(&session), World::new());
        let (tastes, ranges) = (judge.tastes, &judge.ranges);
        let choices: Vec<Vec<i64>> =
            judge.possibilities().into_iter().map(|(choice, _)| choice).collect();
        let is_necessary = |own: &&Vec<i64>| {
            !choices.iter().any(|rival| tastes.may_beat(rival, own, &world, ranges))
        };
        // Other cells may as well be at their worst, so only the assignment's own are varied.
        let is_possible = |own: &&Vec<i64>| {
            let keys = tastes.cells_of(own, &world);
            let within = |key: &Key, level: &f64| {
                !tastes.is_better(*level, ranges[key][0])
                    && !tastes.is_better(ranges[key][1], *level)
            };
            let options: Vec<Vec<f64>> = keys
                .iter()
                .map(|key| tastes.levels().into_iter().filter(|level| within(key, level)).collect())
                .collect();
            product(&options).iter().any(|levels| {
                let cell = |key: &Key| {
                    keys.iter().position(|own| own == key).map_or(ranges[key][1], |at| levels[at])
                };
                let level = tastes.level(own, &world, cell);
                !choices
                    .iter()
                    .any(|rival| tastes.is_better(tastes.level(rival, &world, cell), level))
            })
        };

        let found = optimal_sets(&session.solver, 1_000);
        let listed = |name: &str| -> HashSet<Vec<i64>> {
            found[name]
                .as_array()
                .unwrap()
                .iter()
                .map(|choice| choice.as_object().unwrap().values().map(whole).collect())
                .collect()
        };
        assert_eq!(
            listed("necessarily_optimal"),
            choices.iter().filter(is_necessary).cloned().collect(),
            "{}",
            session.label
        );
        assert_eq!(
            listed("possibly_optimal"),
            choices.iter().filter(is_possible).cloned().collect(),
            "{}",
            session.label
        );
        let optima = [1, 0].map(|end| {
            tastes.best_of(choices.iter().map(|choice| judge.level(choice, &world, end)))
        });
        let reported = ["pessimistic_optimum", "optimistic_optimum"]
            .map(|name| found[name].as_f64().unwrap_or(f64::INFINITY));
        assert_eq!(reported, optima, "{}", session.label);
        kinds.insert((
            optima.map(|level| level == tastes.worst()),
            listed("necessarily_optimal").is_empty(),
        ));
    }
    // Theorem 2's case, a necessarily optimal solution although none is sure, must be among them.
    assert!(kinds.len() >= 5 && kinds.contains(&([true, false], false)), "{kinds:?}");
}

#[test]
fn the_honeymoon_has_the_papers_optimal_sets() {
    let case = crate::cases::case("honeymoon");
    let solver = auto(&case["problem"]);
    let found = optimal_sets(&solver, 1_000);
    case["expected"]
        .as_object()
        .unwrap()
        .iter()
        .for_each(|(name, expected)| assert_eq!(found[name], *expected, "{name}"));
    let cut = optimal_sets(&solver, 4);
    assert_eq!(
        (cut["possibly_optimal"].as_array().unwrap().len(), &cut["truncated"], &found["truncated"]),
        (4, &json!(true), &json!(false))
    );
}

#[test]
fn an_answer_against_an_earlier_bound_names_that_fact() {
    let mut solver = auto(
        &json!({"variables": [{"name": "x", "values": UNIVERSE}], "objective": "fuzzy", "preferences": [{"scope": ["x"]}]}),
    );
    let cells = |values: &[i64]| {
        values.iter().map(|value| json!({"preference": 0, "tuple": [value]})).collect::<Json>()
    };
    solver.tell(fact(json!({"cells": cells(&[3]), "values": [0.1]}))).unwrap();
    solver
        .tell(fact(
            json!({"kind": "worst_preference", "cells": cells(&[0, 1]), "index": 0, "value": 0.4}),
        ))
        .unwrap();
    let refusal = solver.tell(fact(json!({"cells": cells(&[1]), "values": [0.3]}))).unwrap_err();
    let detail = "an earlier fact says that the preference for x = 1 is no worse than 0.4".into();
    assert_eq!(refusal, Refusal::Conflict { detail, with: vec![1] });
    assert!(matches!(
        solver.tell(fact(json!({"cells": cells(&[1]), "values": [1.5]}))),
        Err(Refusal::Invalid(_))
    ));
    assert_eq!((solver.stats().elicited, solver.stats().effort), (Some(2), Some(3)));
}

#[test]
fn the_cheapest_trip_is_proved_without_reading_either_list_to_its_end() {
    let problem = json!({
        "variables": [{"name": "flight", "open": {"ascending": "price"}}, {"name": "hotel", "open": {"ascending": "price"}}],
        "unknowns": [{"name": "seat", "args": ["flight"], "cost": 2, "probability": 0.8}],
        "constraints": [{"expr": "flight.day == hotel.day"}, {"expr": "seat(flight.id)"}],
        "objective": "weighted",
        "preferences": [{"expr": "flight.price + 3 * hotel.price"}],
    });
    let played = play(&mut auto(&problem), |query| {
        match (query["variable"].as_str(), query["offset"].as_i64()) {
            (Some("flight"), Some(at)) => {
                json!({"values": [{"id": at, "day": at % 3, "price": 100 + 10 * at}]})
            }
            (_, Some(at)) => {
                json!({"values": [{"day": (at + 1) % 3, "price": 50.5 + 5.0 * at as f64}]})
            }
            _ => json!({"value": query["args"][0] != 1}),
        }
    });
    let solution = played.solution();
    assert_eq!((&solution["flight"]["id"], &solution["hotel"]["price"]), (&json!(0), &json!(60.5)));
    assert!(played.queries.len() <= 10, "{}", played.queries.len());
}

#[test]
fn a_fee_that_cannot_be_found_out_does_not_hide_the_optimum() {
    let problem = json!({
        "variables": [{"name": "x", "values": [3, 1, 2]}],
        "unknowns": [{"name": "fee", "values": [0, 10]}],
        "objective": "weighted",
        "preferences": [{"expr": "x"}, {"expr": "fee"}],
    });
    assert_eq!(
        play(&mut auto(&problem), |_| json!({"unavailable": true})).solution(),
        json!({"x": 1})
    );
}

#[test]
fn ties_and_near_ties_are_exact() {
    let best = |objective: &str, first: [&str; 2], second: [&str; 2]| {
        let preferences =
            [0, 1].map(|at| json!({"expr": format!("x == 0 ? {} : {}", first[at], second[at])}));
        let solver = auto(
            &json!({"variables": [{"name": "x", "values": [0, 1]}], "objective": objective, "preferences": preferences}),
        );
        optimal_sets(&solver, 9)["necessarily_optimal"]
            .as_array()
            .unwrap()
            .iter()
            .map(|choice| whole(&choice["x"]))
            .collect::<Vec<_>>()
    };
    assert_eq!(best("weighted", ["0.1", "0.2"], ["0.3", "0"]), [0, 1]);
    assert_eq!(best("weighted", ["1 / 3", "2 / 3"], ["1", "0"]), [0, 1]);
    assert_eq!(best("weighted", ["1e60", "1e-60"], ["1e60", "0"]), [1]);
    assert_eq!(best("probabilistic", ["0.1", "0.9"], ["0.3", "0.3"]), [0, 1]);
    assert_eq!(
        best("probabilistic", ["1e-300", "1e-300"], ["1e-300", "1.000000000000000000001e-300"]),
        [1]
    );
    assert_eq!(best("fuzzy", ["1e-40", "1"], ["2e-40", "1"]), [1]);
}
