//! The propagators, restarts and value orders, on problems with nothing to ask.

use std::collections::BTreeSet;

use askless::{Analysis, Progress, Verdict};
use rand::RngExt;
use rand::seq::IndexedRandom;
use rand::seq::index::sample;
use rand_chacha::ChaCha8Rng;
use serde_json::{Value as Json, json};

use crate::driver::{auto, next, settle, solver};
use crate::oracle::product;
use crate::properties::seeds;
use crate::random::rng;
use crate::session::whole;

type Test = Box<dyn Fn(&[i64]) -> bool>;

fn names(scope: &[usize]) -> Vec<String> {
    scope.iter().map(|at| format!("x{at}")).collect()
}

/// A constraint too wide or too special for a grid, with its meaning.
fn constraint(rng: &mut ChaCha8Rng, domains: &[Vec<i64>]) -> (Json, Test) {
    let width = rng.random_range(3..=domains.len());
    let scope = sample(rng, domains.len(), width).into_vec();
    let (labels, shift) = (names(&scope), rng.random_range(0..2));
    let values = {
        let scope = scope.clone();
        move |all: &[i64]| scope.iter().map(|at| all[*at]).collect::<Vec<_>>()
    };
    match rng.random_range(0..4) {
        0 => {
            let terms: Json = labels
                .iter()
                .zip(0..)
                .map(|(name, at)| format!("{name} + {}", at * shift))
                .collect();
            let count = move |all: &[i64]| {
                values(all)
                    .iter()
                    .zip(0..)
                    .map(|(value, at)| value + at * shift)
                    .collect::<BTreeSet<_>>()
                    .len()
            };
            (json!({"all_different": terms}), Box::new(move |all| count(all) == width))
        }
        1 => {
            let expr = format!(
                "[2, {}][{} - {shift}] == {}",
                labels[1..].join(", "),
                labels[0],
                labels[width - 1]
            );
            let holds = move |all: &[i64]| {
                let own = values(all);
                [&[2], &own[1..]].concat().get((own[0] - shift) as usize) == own.last()
            };
            (json!({"expr": expr}), Box::new(holds))
        }
        kind => {
            let mut tuples =
                product(&scope.iter().map(|at| domains[*at].clone()).collect::<Vec<_>>());
            let share = *[0.1, 0.5, 0.9].choose(rng).unwrap();
            tuples.retain(|_| rng.random_bool(share));
            let rows: Json = tuples
                .iter()
                .map(|tuple| {
                    tuple
                        .iter()
                        .map(|value| json!(value))
                        .chain([json!(kind == 2)])
                        .collect::<Json>()
                })
                .collect();
            let listed = BTreeSet::from_iter(tuples);
            (
                json!({"scope": labels, "rows": rows, "default": kind != 2}),
                Box::new(move |all| listed.contains(&values(all)) == (kind == 2)),
            )
        }
    }
}

#[test]
fn propagators_keep_exactly_the_solutions() {
    let mut found = 0;
    for rng in &mut seeds(300).map(rng).collect::<Vec<_>>() {
        let domain = |rng: &mut ChaCha8Rng| {
            let size = rng.random_range(2..=4);
            sample(rng, 6, size).iter().map(|value| value as i64).collect::<Vec<_>>()
        };
        let domains: Vec<_> = (0..6).map(|_| domain(rng)).collect();
        let (constraints, tests): (Vec<_>, Vec<_>) =
            (0..3).map(|_| constraint(rng, &domains)).unzip();
        let variables: Json = domains
            .iter()
            .enumerate()
            .map(|(at, values)| json!({"name": format!("x{at}"), "values": values}))
            .collect();
        let problem = json!({"variables": variables, "constraints": constraints});

        // With no unknowns, the universal decisions are all the solutions.
        let mut analysis =
            Analysis::new(&auto(&problem), &json!({"kind": "decisions", "limit": 5_000})).unwrap();
        let result = analysis.advance(u64::MAX).unwrap().result;
        let listed = result["universal"]
            .as_array()
            .unwrap()
            .iter()
            .map(|it| it.as_object().unwrap().values().map(whole).collect());
        let solutions: BTreeSet<_> = product(&domains)
            .into_iter()
            .filter(|all| tests.iter().all(|test| test(all)))
            .collect();
        assert_eq!(listed.collect::<BTreeSet<Vec<i64>>>(), solutions, "{problem}");
        found += solutions.len();
    }
    assert!(found > 1_000, "{found}");
}

fn ranged(count: usize, last: usize) -> Json {
    (0..count).map(|at| json!({"name": format!("x{at}"), "range": [0, last]})).collect()
}

#[test]
fn every_value_order_finds_a_planted_solution_through_restarts() {
    let mut long_searches = 0;
    for (seed, order) in seeds(30)
        .zip(["declared", "min_conflicts", "pac", "solution_count", "rational"].iter().cycle())
    {
        let rng = &mut rng(seed);
        let planted: Vec<usize> = (0..26).map(|_| rng.random_range(0..10)).collect();
        let table = |_| {
            let scope = sample(rng, 26, 2).into_vec();
            let forbidden = sample(rng, 100, 25)
                .into_iter()
                .filter(|at| [at / 10, at % 10] != [planted[scope[0]], planted[scope[1]]]);
            json!({"scope": names(&scope), "rows": forbidden.map(|at| json!([at / 10, at % 10, false])).collect::<Json>(), "default": true})
        };
        let problem = json!({"variables": ranged(26, 9), "constraints": (0..205).map(table).collect::<Json>()});
        let mut solver = solver(&problem, &json!({"name": "auto", "value_order": order}));
        assert!(matches!(next(&mut solver), Progress::Done(Verdict::Solved { .. })), "seed {seed}");
        long_searches += u32::from(solver.stats().nodes > 250);
    }
    assert!(long_searches >= 3, "{long_searches}");
}

#[test]
fn each_heuristic_prefers_the_value_that_leaves_most_room() {
    let constraints = [1, 2].map(|other| json!({"expr": format!("x{other} <= x0 + 1")}));
    let problem = json!({"variables": [{"name": "x0", "range": [0, 2]}, {"name": "x1", "range": [0, 3]}, {"name": "x2", "range": [0, 3]}], "constraints": constraints});
    for (order, first) in
        [("declared", 0), ("min_conflicts", 2), ("pac", 2), ("solution_count", 2), ("rational", 2)]
    {
        let played = crate::driver::play(
            &mut solver(&problem, &json!({"name": "auto", "value_order": order})),
            |_| unreachable!(),
        );
        assert_eq!(played.solution()["x0"], first, "{order}");
    }
}

#[test]
fn a_hall_set_takes_its_values_without_search() {
    let problem = json!({
        "variables": [{"name": "wide", "range": [1, 3]}, {"name": "a", "range": [1, 2]}, {"name": "b", "range": [1, 2]}],
        "constraints": [{"all_different": ["wide", "a", "b"]}],
    });
    let mut solver = solver(&problem, &json!({"name": "auto", "variable_order": "declared"}));
    next(&mut solver);
    assert_eq!(solver.stats().nodes, 1);
}

#[test]
fn pigeons_that_differ_pair_by_pair_are_refuted_at_once() {
    let pairs = (0..16).flat_map(|b| (0..b).map(move |a| json!({"expr": format!("x{a} != x{b}")})));
    assert!(
        settle(&json!({"variables": ranged(16, 14), "constraints": pairs.collect::<Json>()}))
            .is_unsolvable()
    );
}
