//! Wide constraints and huge families, which must be solved within a small number of steps.

use askless::{Limits, Progress, Solver};
use serde_json::{Value as Json, json};

use crate::driver::{auto, play};

fn within(steps: u64, problem: &Json) -> Solver {
    let mut solver = auto(problem);
    solver.set_limits(Limits { max_steps: Some(steps), ..Limits::default() });
    solver
}

fn names(count: usize) -> Vec<String> {
    (0..count).map(|at| format!("x{at}")).collect()
}

fn variables(count: usize, range: [i64; 2]) -> Json {
    names(count).iter().map(|name| json!({"name": name, "range": range})).collect()
}

#[test]
fn a_family_is_never_expanded() {
    let problem = json!({
        "variables": variables(3, [1, 100_000]),
        "unknowns": [{"name": "fits", "args": ["a", "b", "c"]}],
        "constraints": [{"expr": "fits(x0, x1, x2)"}, {"expr": "x0 + x1 + x2 == 299990"}],
    });
    let mut answers = [false, false, true].into_iter();
    let played = play(&mut within(500_000_000, &problem), |_| json!({"value": answers.next()}));
    let sum: i64 = played.solution().as_object().unwrap().values().filter_map(Json::as_i64).sum();
    assert_eq!((sum, played.queries.len()), (299_990, 3));
}

#[test]
fn sums_and_pigeonholes_are_settled_by_propagation() {
    let sum = names(60).join(" + ");
    let all_nines = json!({"variables": variables(60, [0, 9]), "constraints": [{"expr": format!("{sum} >= 540")}]});
    assert_eq!(play(&mut within(1_000_000, &all_nines), |_| unreachable!()).solution()["x59"], 9);

    let crowded =
        json!({"variables": variables(40, [1, 39]), "constraints": [{"all_different": names(40)}]});
    assert!(play(&mut within(1_000_000, &crowded), |_| unreachable!()).is_unsolvable());
}

#[test]
fn a_count_over_many_unknowns_is_proved_without_listing_worlds() {
    let calls: Vec<_> = (0..60).map(|at| format!("comes({at})")).collect();
    let problem = json!({
        "variables": variables(1, [1, 1]),
        "unknowns": [{"name": "comes", "args": ["guest"]}],
        "constraints": [{"expr": format!("count({}) >= 30", calls.join(", "))}],
    });
    let played = play(&mut within(100_000_000, &problem), |_| json!({"value": true}));
    assert_eq!((played.solution(), played.queries.len()), (json!({"x0": 1}), 30));
}

#[test]
fn a_hard_search_pauses_when_its_fuel_is_spent() {
    let names = names(14);
    let pairs =
        names.iter().enumerate().flat_map(|(at, a)| names[..at].iter().map(move |b| (a, b)));
    let constraints: Json = pairs.map(|(a, b)| json!({"expr": format!("{a} != {b}")})).collect();
    let mut solver =
        auto(&json!({"variables": variables(14, [1, 13]), "constraints": constraints}));
    for _ in 0..200 {
        let before = solver.stats().steps;
        assert_eq!(solver.advance(10_000), Progress::Working);
        assert!(solver.stats().steps - before < 12_000);
    }
    assert!(solver.stats().nodes > 0);
}
