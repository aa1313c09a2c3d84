//! Arithmetic on times and durations, in the corners that random problems seldom reach.

use askless::Verdict;
use serde_json::{Value as Json, json};

use crate::driver::settle;

const DAWN: &str = "timestamp('2027-03-26T06:00:00Z')";

fn optimum(problem: &Json) -> f64 {
    match settle(problem).verdict {
        Verdict::Solved { objective_value: Some(value), .. } => value.to_f64(),
        other => panic!("{other:?}: {problem}"),
    }
}

#[test]
fn a_duration_made_of_times_can_be_maximized() {
    let times = "times(dawn, dawn + minutes(90), minutes(30))";
    for (maximize, seconds) in [
        ("(a + minutes(10)) - b", 4_200.0),
        ("min(a, b) - dawn", 3_600.0),
        ("min((a + minutes(10)) - b, b - dawn)", 1_800.0),
    ] {
        let problem = json!({
            "definitions": [{"name": "dawn", "expr": DAWN}],
            "variables": [{"name": "a", "values": times}, {"name": "b", "values": times}],
            "maximize": maximize,
        });
        assert_eq!(optimum(&problem), seconds, "{maximize}");
    }
}

#[test]
fn a_start_that_the_data_leaves_with_no_time_is_unsolvable_and_no_mistake() {
    let problem = json!({
        "data": {"slots": []},
        "variables": [{"name": "start", "values": "slots.map(s, timestamp(s))"}],
        "constraints": [
            {"expr": format!("start + minutes(30) <= {DAWN}")},
            {"no_overlap": {"tasks": [{"start": "start - minutes(5)", "duration": "minutes(30)"}]}},
        ],
    });
    assert!(settle(&problem).is_unsolvable());
}

#[test]
fn a_sum_of_no_durations_can_be_divided_by_one() {
    for hours in ["total / minutes(60)", "(total % minutes(60)) / minutes(60)"] {
        let problem = json!({
            "data": {"breaks": []},
            "definitions": [{"name": "total", "expr": "sum(breaks.map(b, minutes(b)))"}],
            "variables": [{"name": "x", "values": [2, 3]}],
            "minimize": format!("x + {hours}"),
        });
        assert_eq!(optimum(&problem), 2.0, "{hours}");
    }
}
