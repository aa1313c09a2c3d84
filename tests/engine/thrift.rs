//! Situations in which `auto` must see the cheap way.

use askless::Limits;
use serde_json::{Value as Json, json};

use crate::driver::{auto, play, query};

fn first_question(problem: &Json) -> Json {
    json!(query(&mut auto(problem)))
}

#[test]
fn what_must_be_asked_anyway_comes_before_a_dear_page() {
    let problem = |cost: u32| {
        json!({
            "variables": [{"name": "hotel", "open": {"cost": 10}}, {"name": "day", "range": [1, 2]}],
            "unknowns": [{"name": "off", "args": ["day"], "cost": cost, "probability": 0.2}],
            "constraints": [{"expr": "off(day)"}, {"expr": "hotel.stars > 3"}],
        })
    };
    let played = play(&mut auto(&problem(1)), |_| json!({"value": false}));
    assert!(played.is_unsolvable());
    assert_eq!(played.cost, 2.0);
    assert_eq!(first_question(&problem(500))["variable"], "hotel");
}

#[test]
fn a_cheap_page_comes_before_a_dear_long_shot_but_not_for_ever() {
    let problem = json!({
        "variables": [{"name": "hotel", "values": [0], "open": {}}],
        "unknowns": [{"name": "ok", "args": ["hotel"], "probability": 0.9, "cases": [{"args": [0], "cost": 1000, "probability": 0.01}]}],
        "constraints": [{"expr": "ok(hotel) && hotel < 2"}],
    });
    let cost_when_pages_start_at = |start: u64| {
        let source = |query: &Json| {
            query["offset"]
                .as_u64()
                .map_or(json!({"value": true}), |offset| json!({"values": [start + offset]}))
        };
        play(&mut auto(&problem), source).cost
    };
    assert_eq!([1, 2].map(cost_when_pages_start_at), [2.0, 1020.0]);
}

#[test]
fn knowledge_lends_a_cheap_answer_and_shifts_the_odds() {
    let problem = |rule: &str, knowledge: &str| {
        json!({
            "variables": [{"name": "day", "range": [1, 20]}, {"name": "outdoors", "values": [true, false]}],
            "unknowns": [
                {"name": "free", "args": ["day"], "cost": 500},
                {"name": "survey", "cost": 100}, {"name": "rumour", "probability": 0.95},
                {"name": "dry", "probability": 0.6}, {"name": "hall", "probability": 0.4},
            ],
            "knowledge": [{"expr": knowledge}],
            "constraints": [{"expr": "free(day)"}, {"expr": rule}],
        })
    };
    let asked = |problem: Json| -> Vec<Json> {
        let played = play(&mut auto(&problem), |_| json!({"value": true}));
        played
            .queries
            .iter()
            .map(|query| query["unknown"].clone())
            .filter(|name| name != "free")
            .collect()
    };
    assert_eq!(asked(problem("survey", "survey == rumour")), ["rumour"]);
    assert_eq!(asked(problem("outdoors ? dry : hall", "!(dry && rumour)")), ["hall"]);
}

#[test]
fn a_candidate_that_the_budget_can_pay_for_is_preferred() {
    let problem = json!({
        "variables": [{"name": "fancy", "values": [true, false]}],
        "unknowns": [{"name": "a", "cost": 6, "probability": 0.99}, {"name": "b", "cost": 6, "probability": 0.99}, {"name": "c", "cost": 9, "probability": 0.1}],
        "constraints": [{"expr": "fancy ? a && b : c"}],
    });
    assert_ne!(first_question(&problem)["unknown"], "c");
    let mut solver = auto(&problem);
    solver.set_limits(Limits::default().budget_left(Some(10.into())));
    assert_eq!(json!(query(&mut solver))["unknown"], "c");
}

#[test]
fn a_source_that_ascends_in_time_is_read_only_up_to_the_deadline() {
    let problem = json!({
        "variables": [{"name": "train", "open": {"ascending": "leaves"}}],
        "constraints": [{"expr": "train.direct && timestamp(train.leaves) < timestamp('2030-01-01T12:00:00Z')"}],
    });
    let played = play(
        &mut auto(&problem),
        |query| json!({"values": [{"direct": false, "leaves": format!("2030-01-01T{}:00:00+01:00", 10 + query["offset"].as_u64().unwrap())}]}),
    );
    assert!(played.is_unsolvable());
    assert_eq!(played.queries.len(), 4);
}
