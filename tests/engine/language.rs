//! What data, arrays, times and objectives mean, and what is said about slips in them.

use askless::{Problem, Progress, Verdict};
use serde_json::{Value as Json, json};

use crate::driver::{auto, fact, next, play, settle};

fn optimum(problem: &Json) -> Json {
    match settle(problem).verdict {
        Verdict::Solved { objective_value, .. } => json!(objective_value),
        other => panic!("{other:?}"),
    }
}

fn weighted(variables: Json, constraints: &[&str], cost: &str) -> Json {
    let constraints: Vec<_> = constraints.iter().map(|expr| json!({"expr": expr})).collect();
    json!({
        "variables": variables, "constraints": constraints,
        "objective": "weighted", "preferences": [{"expr": cost}],
    })
}

fn one_of(values: Json, expr: &str) -> Json {
    json!({"variables": [{"name": "x", "values": values}], "constraints": [{"expr": expr}]})
}

#[track_caller]
fn assert_warns(problem: &Json, pointer: &str, words: &str) {
    let warnings = json!(auto(problem).warnings());
    let is_it = |it: &Json| it["pointer"] == pointer && it["detail"].to_string().contains(words);
    assert!(warnings.as_array().unwrap().iter().any(is_it), "{warnings}");
}

#[track_caller]
fn assert_refused(problem: &Json, words: &str) {
    let said = Problem::from_json(problem).expect_err("it is taken").to_string();
    assert!(said.contains(words), "{said}");
}

#[test]
fn an_answer_can_make_a_cost_negative() {
    let shops = json!([{"name": "shop", "values": ["A", "B"]}]);
    let mut problem = weighted(shops, &[], "{'A': 20, 'B': 40}[shop] - rebate(shop)");
    problem["unknowns"] = json!([{"name": "rebate", "args": ["shop"], "values": [0, 30]}]);
    let played = play(&mut auto(&problem), |_| json!({"value": 30}));
    let Verdict::Solved { objective_value, .. } = &played.verdict else { panic!("unsolved") };
    assert_eq!((json!(objective_value), played.solution()), (json!(-10), json!({"shop": "A"})));
}

#[test]
fn a_cost_that_is_negative_on_few_of_very_many_assignments_is_found() {
    let gains =
        [12, 9, 15, 11, 8, 14, 10, 13, 7, 16, 9, 12, 11, 10, 14, 8, 13, 15, 9, 11, 12, 10, 13, 14];
    let variables = json!([{"name": "t", "for": "i in 0..23", "range": [0, 1]}]);
    let cost = format!("240 - sum((0..23).map(i, {gains:?}[i] * t[i]))");
    assert_eq!(optimum(&weighted(variables, &["sum(t) <= 22"], &cost)), -21);
}

#[test]
fn a_level_that_the_constraints_rule_out_does_not_matter() {
    let times = json!([{"name": "at", "for": "i in 0..2", "range": [0, 50]}]);
    let order = ["at[0] + 3 <= at[1]", "at[1] + 4 <= at[2]"];
    assert_eq!(optimum(&weighted(times, &order, "at[2] - at[0]")), 7);

    let fares = json!([{"name": "fare", "values": [{"price": null}, {"price": 300}]}]);
    assert_eq!(optimum(&weighted(fares, &["fare.price != null"], "fare.price")), 300);
}

#[test]
fn objectives_are_reported_in_the_users_own_terms() {
    for (key, best) in [("minimize", json!(-6.5)), ("maximize", json!(2.5))] {
        let problem = json!({"variables": [{"name": "x", "range": [-2, 3]}], key: "2.5 - x * x"});
        assert_eq!(optimum(&problem), best);
    }
}

#[test]
fn equivalent_spellings_are_one_text() {
    let (composed, combining) = ("Zo\u{eb}", "Zoe\u{308}");
    for (value, literal) in [(composed, combining), (combining, composed)] {
        for expr in ["x != '@'", "!(x in ['@'])", "!x.startsWith('@')", "size(x) != 3"] {
            let problem = one_of(json!([value, "Al"]), &expr.replace('@', literal));
            assert_eq!(settle(&problem).solution(), json!({"x": "Al"}), "{expr}");
        }
    }
    let both = one_of(json!([combining, composed]), "true");
    assert_eq!(settle(&both).solution()["x"].as_str(), Some(combining));
    assert_eq!(auto(&both).warnings().len(), 1);
}

#[test]
fn text_that_is_ordered_as_if_it_were_a_time_or_a_number_is_warned_of() {
    let lands = json!(["2031-03-04T10:00:00-05:00"]);
    let late = one_of(lands, "x <= '2031-03-04T13:00:00Z'");
    assert_warns(&late, "/constraints/0/expr", "timestamp(");
    let rates = json!([{"amount": "31.40"}, {"amount": "6.20"}]);
    assert_warns(&one_of(rates, "x.amount <= '10.00'"), "/constraints/0/expr", "double(");
    assert!(auto(&one_of(json!(["Oak", "12"]), "x < 'P'")).warnings().is_empty());
}

#[test]
fn other_likely_slips_are_warned_of() {
    assert_warns(&one_of(json!(["day", "off"]), "x != 'night'"), "/constraints/0/expr", "night");
    let mut problem = one_of(json!(["desk"]), "free(x)");
    problem["unknowns"] = json!([{"name": "free", "args": ["who"], "source": "{who}"}]);
    assert_warns(&problem, "/unknowns/0/source", "expr");
}

#[test]
fn these_hold() {
    for expr in [
        "double('6.20') == 6.2 && int('7') == 7 && int(-7.9) == -7 && string(6.20) == '6.2'",
        "'A-12'.matches('^[A-Z]-[0-9]+$') && !'a'.matches('b')",
        "'a1'.matches('a' + string(x)) && !'a2'.matches('a' + string(x))",
        "(1..3) == [1, 2, 3] && (3..1) == [] && 3 in 1 + 1..2 + 2",
        "distinct([1, 2, 1.0]) == [1, 2] && flatten([[1], [2, 3]]) == [1, 2, 3]",
        "[1, 2].exists_one(n, n > x) && [].all(n, false) && ![].exists(n, true)",
        "sum((1..4).filter(n, n > x).map(n, n * x)) == 9",
        "timestamp('9999-12-31') > timestamp('0001-01-01')",
        "duration('0') == minutes(0) && duration('1.5h30m') == minutes(120)",
        "timestamp('2031-11-03T14:00:00Z').getHours('America/New_York') == 9",
        "timestamp('2031-11-01T14:00:00Z').getHours('America/New_York') == 10",
        "timestamp('2027-03-28').getDayOfWeek('UTC') == 0",
        "timestamp('2027-03-29', 'Europe/Paris') - timestamp('2027-03-28', 'Europe/Paris') == duration('23h')",
        "date(timestamp('2027-03-26T23:30:00Z'), 'Europe/Paris') == '2027-03-27'",
        "size(times(timestamp('2027-03-26'), timestamp('2027-03-27'), minutes(30))) == 48",
    ] {
        assert!(!settle(&one_of(json!([1]), expr)).is_unsolvable(), "{expr}");
        assert!(settle(&one_of(json!([1]), &format!("!({expr})"))).is_unsolvable(), "{expr}");
    }
}

#[test]
fn a_local_time_that_the_clock_skips_or_repeats_is_refused() {
    for (time, words) in [("2027-03-28T02:30", "skip"), ("2027-10-31T02:30", "twice")] {
        let expr = format!("timestamp('{time}', 'Europe/Paris').getHours('UTC') > x");
        assert_refused(&one_of(json!([1]), &expr), words);
    }
}

fn ward(expr: &str) -> Json {
    json!({
        "data": {"nurses": [{"id": "A", "off": 5}, {"id": "B", "off": 4}]},
        "variables": [{"name": "works", "for": "n in nurses, d in 4..5", "values": [true, false]}],
        "constraints": [{"for": "n in nurses, d in 4..5", "expr": expr}],
    })
}

#[test]
fn an_array_is_nested_objects_by_key() {
    assert_eq!(
        settle(&ward("works[n][d] == (d != n.off)")).solution(),
        json!({"works": {"A": {"4": true, "5": false}, "B": {"4": false, "5": true}}})
    );
}

#[test]
fn a_missing_index_names_the_item_unless_the_data_rules_out_its_branch() {
    assert_refused(&ward("works[n][d + 1]"), "/constraints/0/expr, for n = A, d = 5: ");
    for guarded in ["d == 5 || works[n][d + 1]", "d < 5 ? works[n][d + 1] : true"] {
        assert!(!settle(&ward(guarded)).is_unsolvable());
    }
}

#[test]
fn items_that_share_a_key_are_refused() {
    let mut problem = ward("true");
    problem["data"]["nurses"][1]["id"] = json!("A");
    assert_refused(&problem, "/variables/0");
}

#[test]
fn a_definition_may_not_use_itself_and_wins_over_a_built_in() {
    let mut problem = one_of(json!([1, 2]), "minutes(x) == 4");
    problem["definitions"] = json!([{"name": "minutes", "args": ["n"], "expr": "2 * n"}]);
    assert_eq!(settle(&problem).solution(), json!({"x": 2}));
    problem["definitions"][0]["expr"] = json!("minutes(n - 1)");
    assert_refused(&problem, "itself");
}

#[test]
fn a_numeric_unknown_is_told_to_list_its_values() {
    let mut problem = one_of(json!([1]), "price + x < 5");
    problem["unknowns"] = json!([{"name": "price"}]);
    assert_refused(&problem, "`range`");
}

#[test]
fn an_explanation_names_an_empty_domain_or_the_item_of_a_repeated_constraint() {
    let explanation = |problem: &Json| match settle(problem).verdict {
        Verdict::Unsolvable { explanation, .. } => json!(explanation),
        other => panic!("{other:?}"),
    };
    let mut problem = ward("works[n][d] && (n.id != 'B' || d != 4 || !works[n][d])");
    problem["constraints"][0]["name"] = json!("{n} on day {d}");
    assert_eq!(
        explanation(&problem)["constraints"],
        json!([{"index": 0, "name": "B on day 4", "for": {"n": "B", "d": 4}}])
    );

    let mut problem = ward("true");
    problem["variables"][0]["values"] = json!("d..n.off");
    assert_eq!(
        explanation(&problem)["variables"],
        json!([{"variable": "works", "index": ["B", 5]}])
    );
}

#[test]
fn a_time_is_one_argument_in_any_spelling() {
    let mut problem = one_of(json!("[timestamp('2027-03-26T09:00', 'Europe/Paris')]"), "free(x)");
    problem["unknowns"] = json!([{"name": "free", "args": ["at"]}]);
    for spelling in
        ["2027-03-26T08:00:00Z", "2027-03-26T09:00:00+01:00", "2027-03-26T08:00:00.000Z"]
    {
        let mut solver = auto(&problem);
        solver.tell(fact(json!({"unknown": "free", "args": [spelling], "value": false}))).unwrap();
        assert!(matches!(next(&mut solver), Progress::Done(Verdict::Unsolvable { .. })));
    }
}

#[test]
fn a_mistake_in_what_tasks_share_is_reported_once() {
    let mut problem = one_of(json!([1]), "true");
    let tasks = json!([{"start": "x"}, {"start": "x + 2"}]);
    problem["constraints"] = json!([{"no_overlap": {"duration": 2, "on": "oven", "tasks": tasks}}]);
    assert_eq!(Problem::from_json(&problem).unwrap_err().mistakes.len(), 1);
}

#[test]
fn a_value_that_indexes_nothing_is_warned_of_unless_it_is_tested_for() {
    let with = |expr| {
        let mut problem = one_of(json!(["oak", "elm", "none"]), expr);
        problem["data"] = json!({"rooms": [{"id": "oak", "seats": 4}, {"id": "elm", "seats": 8}]});
        problem
    };
    assert_warns(&with("rooms[x].seats > 5"), "/constraints/0/expr", "none");
    assert!(auto(&with("x == 'none' || rooms[x].seats > 5")).warnings().is_empty());
    assert_warns(&one_of(json!([1, 2]), "[5, 6][x] > 5"), "/constraints/0/expr", "is 2");
}

#[test]
fn a_supplied_key_that_names_a_variable_is_the_mistake() {
    let invalid = Problem::with_data(&ward("true"), &json!({"works": []})).unwrap_err();
    let pointers: Vec<_> = invalid.mistakes.iter().map(|mistake| &mistake.pointer).collect();
    assert_eq!(pointers, ["/data/works"]);
}
