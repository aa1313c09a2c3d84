//! Small documents that would expand without end are refused, and sharing is not undone.

use askless::Problem;
use serde_json::{Value as Json, json};

use crate::driver::settle;

fn over_x(key: &str, entry: Json) -> Json {
    let mut problem = json!({"variables": [{"name": "x", "range": [0, 5]}]});
    problem[key] = json!([entry]);
    problem
}

/// Each definition is `step`, with `@` for the one before it. The constraint's `@` is the last.
fn chain(length: usize, args: &[&str], [first, step, constraint]: [&str; 3]) -> Json {
    let after = |text: &str, link: usize| text.replace('@', &format!("d{link}"));
    let mut problem = over_x("constraints", json!({"expr": after(constraint, length)}));
    problem["definitions"] = (0..=length)
        .map(|link| {
            let expr = if link == 0 { first.to_owned() } else { after(step, link - 1) };
            let mut definition = json!({"name": format!("d{link}"), "expr": expr});
            if !args.is_empty() {
                definition["args"] = json!(args);
            }
            definition
        })
        .collect();
    problem
}

/// The refusal must state the limit.
#[track_caller]
fn assert_too_large(problem: &Json) {
    let said = Problem::from_json(problem).expect_err("it is taken").to_string();
    assert!(said.contains("000000") || said.contains("100000") || said.contains("256"), "{said}");
}

#[test]
fn nested_loops_are_refused() {
    let cube = "a in 1..1000, b in 1..1000, c in 1..1000";
    for (key, entry) in [
        ("constraints", json!({"for": cube, "expr": "x != a + b + c"})),
        ("constraints", json!({"for": cube, "where": "a < 0", "expr": "x != a"})),
        ("constraints", json!({"expr": "size((1..9000).map(a, (1..9000).map(b, [a, b]))) > x"})),
        ("constraints", json!({"no_overlap": {"for": cube, "start": "x + a", "duration": "1"}})),
        ("variables", json!({"name": "v", "for": cube, "range": [0, 1]})),
        ("outputs", json!({"name": "o", "for": cube, "columns": {"c": "x"}})),
    ] {
        assert_too_large(&over_x(key, entry));
    }
}

#[test]
fn definitions_that_double_are_refused() {
    assert_too_large(&chain(60, &[], ["[1]", "@ + @", "size(@) > x"]));
    assert_too_large(&chain(60, &[], ["'ab'", "@ + @", "size(@) > x"]));
    assert_too_large(&chain(60, &["k"], ["x + k", "@(2 * k) + @(2 * k + 1)", "@(0) > x"]));
    assert_too_large(&chain(60, &["k"], ["k + 1", "@(@(k))", "@(x) > x"]));
}

#[test]
fn matching_is_paid_for_by_the_size_of_the_pattern_and_the_text() {
    let mut problem =
        over_x("constraints", json!({"expr": "x > 0 || text.matches('(y{100}){50}z')"}));
    problem["data"] = json!({"text": "y".repeat(60_000)});
    assert_too_large(&problem);
}

#[test]
fn a_long_chain_of_definitions_is_refused_before_it_fills_the_stack() {
    for (first, step) in [("x", "@ + 1"), ("1", "@ + 1"), ("1", "size([@])")] {
        assert_too_large(&chain(5_000, &[], [first, step, "@ > x"]));
    }
}

#[test]
fn a_definition_that_is_used_twice_is_worked_out_once() {
    let problem = chain(60, &[], ["x", "@ + @", "@ == 3458764513820540928"]);
    assert_eq!(settle(&problem).solution(), json!({"x": 3}));
}
