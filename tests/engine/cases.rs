//! The papers' worked examples.

use serde_json::{Value as Json, json};

use crate::driver::{play, solver};
use crate::oracle::product;

pub fn case(name: &str) -> Json {
    let path = format!("{}/tests/cases/{name}.json", env!("CARGO_MANIFEST_DIR"));
    askless::read_json(&std::fs::read(path).unwrap()).unwrap()
}

/// Each value of an unknown, with its probability.
fn outcomes(unknown: &Json) -> Vec<(Json, f64)> {
    let values: Vec<Json> = match (unknown["values"].as_array(), unknown["range"].as_array()) {
        (Some(values), _) => values.clone(),
        (_, Some(range)) => {
            (range[0].as_i64().unwrap()..=range[1].as_i64().unwrap()).map(Json::from).collect()
        }
        _ => {
            let yes = unknown["probability"].as_f64().unwrap();
            return vec![(json!(true), yes), (json!(false), 1.0 - yes)];
        }
    };
    let probability =
        |at: usize| unknown["probabilities"][at].as_f64().unwrap_or(1.0 / values.len() as f64);
    values.iter().enumerate().map(|(at, value)| (value.clone(), probability(at))).collect()
}

pub fn expected_cost(problem: &Json, strategy: &Json) -> f64 {
    let unknowns = problem["unknowns"].as_array().unwrap();
    let scenarios = product(&unknowns.iter().map(outcomes).collect::<Vec<_>>());
    let weighted_cost = |scenario: &Vec<(Json, f64)>| {
        let played = play(&mut solver(problem, strategy), |query| {
            let at =
                unknowns.iter().position(|unknown| unknown["name"] == query["unknown"]).unwrap();
            json!({"value": scenario[at].0})
        });
        played.cost * scenario.iter().map(|(_, probability)| probability).product::<f64>()
    };
    scenarios.iter().map(weighted_cost).sum()
}

#[test]
fn expected_costs_are_those_of_the_paper() {
    for name in ["football-pitch", "shared-unknown", "two-tasks"] {
        let case = case(name);
        for (strategy, expected) in case["expected"]["expected_cost"].as_object().unwrap() {
            let strategy = match strategy.as_str() {
                "basic" => json!({"name": "basic", "variable_order": "declared"}),
                name => json!(name),
            };
            let cost = expected_cost(&case["problem"], &strategy);
            assert!((cost - expected.as_f64().unwrap()).abs() < 1e-9, "{name}, {strategy}: {cost}");
        }
    }
}

#[test]
fn a_slowly_rising_bound_finds_the_least_scaled_cost() {
    let case = case("two-tasks");
    let mut solver = solver(&case["problem"], &json!({"name": "ecb", "bound_growth": 1.01}));
    let query = json!(crate::driver::query(&mut solver));
    let expected = &case["expected"]["least_scaled_cost"];
    assert_eq!(query["unknown"], expected["first_question"]);
    assert_eq!(json!(solver.candidate().unwrap().assignment), expected["assignment"]);
}

#[test]
fn an_endless_source_does_not_starve_the_others() {
    let case = case("endless-source");
    for strategy in ["fo_search", "fco_search", "auto"] {
        for has_blue in [false, true] {
            let played = play(&mut solver(&case["problem"], &json!(strategy)), |query| {
                let offset = query["offset"].as_u64().unwrap() as usize;
                let value = match (query["variable"].as_str().unwrap(), offset) {
                    ("guest", _) => json!(format!("colour-{}", offset + 1)),
                    ("c", 2) if has_blue => json!("blue"),
                    (name, _) => case["expected"]["sources"][name][offset].clone(),
                };
                if value.is_null() {
                    json!({"values": [], "exhausted": true})
                } else {
                    json!({"values": [value]})
                }
            });
            assert!(played.queries.len() <= 12, "{strategy} asked {}", played.queries.len());
            assert_eq!(played.is_unsolvable(), !has_blue, "{strategy}");
        }
    }
}
