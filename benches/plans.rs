//! How fast a plan covers 16 million worlds; docs/plans.md explains the figures.
//!
//! `cargo bench --no-default-features --bench plans`

use std::error::Error;
use std::time::Duration;

use askless::{Analysis, Problem, Solver, Strategy};
use cpu_time::ProcessTime;
use rand::seq::index::sample;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::{Value as Json, json};

const VARIABLES: usize = 20;
const VALUES: usize = 5;
const UNKNOWNS: usize = 12;
const OUTCOMES: usize = 4;
const SEEDS: std::ops::Range<u64> = 0..20;
const MILLISECONDS: [u64; 5] = [10, 30, 100, 300, 1_000];
/// A plan that is not finished by then is measured against all that it has not shown to be bad.
const PATIENCE: Duration = Duration::from_secs(3);

fn table(rng: &mut ChaCha8Rng, scope: [String; 2], sizes: [usize; 2], tightness: f64) -> Json {
    let cells = sizes[0] * sizes[1];
    let forbidden = sample(rng, cells, (tightness * cells as f64).round() as usize);
    let rows: Json =
        forbidden.iter().map(|at| json!([at / sizes[1], at % sizes[1], false])).collect();
    json!({"scope": scope, "rows": rows, "default": true})
}

/// Each unknown bears on `reach` variables, and three pairs of unknowns are tied by `knowledge`.
fn problem(seed: u64, reach: usize, tightness: f64) -> Json {
    let rng = &mut ChaCha8Rng::seed_from_u64(seed);
    let variables: Json = (0..VARIABLES)
        .map(|at| json!({"name": format!("x{at}"), "range": [0, VALUES - 1]}))
        .collect();
    let (mut unknowns, mut constraints, mut knowledge) = (Vec::new(), Vec::new(), Vec::new());
    for _ in 0..30 {
        let pair = sample(rng, VARIABLES, 2);
        constraints.push(table(
            rng,
            [0, 1].map(|at| format!("x{}", pair.index(at))),
            [VALUES; 2],
            0.2,
        ));
    }
    for unknown in 0..UNKNOWNS {
        let weights = [(); OUTCOMES].map(|()| rng.random_range(0.05..1.0));
        let probabilities = weights.map(|weight| weight / weights.iter().sum::<f64>());
        unknowns.push(json!({"name": format!("u{unknown}"), "range": [0, OUTCOMES - 1], "probabilities": probabilities}));
        for variable in sample(rng, VARIABLES, reach) {
            constraints.push(table(
                rng,
                [format!("u{unknown}"), format!("x{variable}")],
                [OUTCOMES, VALUES],
                tightness,
            ));
        }
    }
    for first in [0, 4, 8] {
        knowledge.push(table(
            rng,
            [first, first + 1].map(|at| format!("u{at}")),
            [OUTCOMES; 2],
            0.125,
        ));
    }
    json!({"variables": variables, "unknowns": unknowns, "constraints": constraints, "knowledge": knowledge})
}

/// The share of the coverable probability at each time, and the number of rules if it finished.
fn measure(problem: &Json) -> Result<([f64; 5], Option<usize>), Box<dyn Error>> {
    let solver = Solver::new(Problem::from_json(problem)?, Strategy::default())?;
    let mut analysis = Analysis::new(&solver, &json!({"kind": "plan", "limit": 100_000}))?;
    let (mut spent, mut finished) = (Duration::ZERO, None);
    let mut result_at = |time: Duration| {
        while finished.is_none() && spent < time {
            let started = ProcessTime::now();
            finished = analysis.advance(100_000);
            spent += started.elapsed();
        }
        finished.clone().unwrap_or_else(|| analysis.so_far())
    };
    let number = |json: &Json| json.as_f64().unwrap_or_default();
    let covered =
        MILLISECONDS.map(|time| number(&result_at(Duration::from_millis(time)).result["covered"]));
    let last = result_at(PATIENCE);
    let coverable = 1.0 - number(&last.result["bad_probability"]);
    let rules = last.result["rules"].as_array().map(Vec::len).filter(|_| last.is_complete);
    Ok((covered.map(|covered| if coverable > 0.0 { covered / coverable } else { 1.0 }), rules))
}

fn main() -> Result<(), Box<dyn Error>> {
    println!(
        "| Variables an unknown | Tightness | 10 ms | 30 ms | 100 ms | 300 ms | 1 s | At 99% by 1 s | Finished | Rules |"
    );
    println!("|--:|--:|--:|--:|--:|--:|--:|--:|--:|--:|");
    for (reach, tightness) in [(1, 0.3), (1, 0.5), (2, 0.2), (2, 0.3)] {
        let runs = SEEDS
            .map(|seed| measure(&problem(seed, reach, tightness)))
            .collect::<Result<Vec<_>, _>>()?;
        let mean = |at: usize| {
            100.0 * runs.iter().map(|(shares, _)| shares[at]).sum::<f64>() / runs.len() as f64
        };
        let means: String =
            (0..MILLISECONDS.len()).map(|at| format!(" {:.1}% |", mean(at))).collect();
        let reached = runs.iter().filter(|(shares, _)| shares[4] >= 0.99).count();
        let mut rules: Vec<usize> = runs.iter().filter_map(|(_, rules)| *rules).collect();
        rules.sort_unstable();
        let median = rules.get(rules.len() / 2).map_or(String::new(), ToString::to_string);
        println!("| {reach} | {tightness} |{means} {reached} | {} | {median} |", rules.len());
    }
    Ok(())
}
