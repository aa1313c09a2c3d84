//! Objectives and missing preferences, over HTTP and in the terminal.

use crate::support::*;

/// Tuesday is known to cost 4, and Monday and Friday are missing.
fn days() -> Json {
    json!({
        "variables": [{"name": "day", "values": ["Mon", "Tue", "Fri"]}],
        "objective": "weighted",
        "preferences": [{"scope": ["day"], "rows": [["Tue", 4]],
            "ask": {"cost": 2, "source": "guest", "prompt": "How much do you mind {day}?"}}],
    })
}

fn with_variant(problem: Json, who: &str, what: &str) -> Json {
    json!({"problem": problem, "strategy": {"name": "preference_search", "who": who, "what": what, "when": "branch"}})
}

#[test]
fn a_session_shows_its_best_and_its_bound_until_they_meet() {
    let mut app = TestApp::start();
    let mut session = app.create(&json!({"problem": days(), "budget": 2}));
    let query = session.query();
    assert_eq!(
        (&query["kind"], &query["source"], &query["prompt"]),
        (&json!("preference"), &json!("guest"), &json!("How much do you mind Mon?"))
    );
    assert_eq!(
        (&session.state["best"]["objective_value"], &session.state["bound"]),
        (&json!(4), &json!(0))
    );
    assert_eq!(
        session.answer_query(&query, json!({"values": [-1]})).expect_mistakes(),
        ["/values/0"]
    );
    session.answer(json!({"values": [3]}));
    assert_eq!(
        (session.status(), &session.state["best"]["solution"]),
        ("inconclusive", &json!({"day": "Mon"}))
    );

    let id = session.state["id"].clone();
    app.restart();
    let mut session = app.session(&id);
    session.patch(json!({"budget": null})).expect(200);
    session.answer(json!({"values": ["infinity"]}));
    let state = &session.state;
    assert_eq!(
        (session.status(), &state["objective_value"], &state["bound"]),
        ("solved", &json!(3), &json!(3))
    );
    assert_eq!(
        (&state["cost"], &state["stats"]["elicited"], &state["stats"]["effort"]),
        (&json!(4), &json!(2), &json!(2))
    );

    let correction =
        json!({"cells": [{"preference": 0, "tuple": ["Mon"]}], "values": [9], "replace": true});
    session.volunteer(correction).expect(200);
    assert_eq!(
        (&session.state["solution"], &session.state["cost"]),
        (&json!({"day": "Tue"}), &json!(4))
    );
}

#[test]
fn an_answer_against_an_earlier_bound_is_refused_with_that_fact() {
    let app = TestApp::start();
    let mut problem = days();
    problem["preferences"] = json!([{"scope": ["day"]}, {"scope": ["day"]}]);
    let mut session = app.create(&with_variant(problem, "dpi", "bb"));
    assert_eq!(session.answer(json!({"index": 1, "value": 5}))["kind"], "best_preference");
    let error = session
        .answer_query(&session.query(), json!({"index": 0, "value": 4}))
        .expect_error(409, "conflict");
    assert!(text(&error["detail"]).contains(text(&session.ledger()[0]["id"])), "{error}");
    session.answer(json!({"index": 0, "value": 5}));
}

#[test]
fn a_choice_is_free_and_only_the_owner_sees_it() {
    let app = TestApp::start();
    let mut session = app.create(&with_variant(days(), "lu", "all"));
    let query = session.query();
    assert_eq!(
        (&query["kind"], &query["options"], &query["cost"]),
        (&json!("choose_value"), &json!(["Mon", "Fri"]), &json!(0))
    );
    assert!(app.items("/v1/queries").is_empty());
    app.post(&format!("/v1/queries/{}/answer", text(&query["id"])), &json!({"value": "Fri"}))
        .expect_error(404, "not-found");
    session.answer(json!({"value": "Fri"}));
    assert_eq!(session.query()["cells"], json!([{"preference": 0, "tuple": ["Fri"]}]));
    assert_eq!(session.ledger().len(), 1);
}

#[test]
fn a_page_out_of_order_is_refused() {
    let app = TestApp::start();
    let problem = json!({"variables": [{"name": "fare", "open": {"ascending": true}}], "constraints": [{"expr": "fare > 5"}],
        "objective": "weighted", "preferences": [{"expr": "fare"}]});
    let mut session = app.create(&problem);
    session.answer(json!({"values": [4]}));
    assert_eq!(
        session.answer_query(&session.query(), json!({"values": [3]})).expect_mistakes(),
        ["/values/0"]
    );
    session.answer(json!({"values": [7]}));
    assert_eq!((session.status(), &session.state["objective_value"]), ("solved", &json!(7)));
}

#[test]
fn the_honeymoon_has_its_optimal_sets_over_http_and_in_words() {
    let (app, case) = (TestApp::start(), project_json("tests/cases/honeymoon.json"));
    let path = format!("{}/analyses", app.create(&case["problem"]).path);
    let result = &app.post(&path, &json!({"kind": "optimal_sets"})).expect(201)["result"];
    case["expected"]
        .as_object()
        .unwrap()
        .iter()
        .for_each(|(key, expected)| assert_eq!(result[key], *expected));

    let run = Run::of(
        "analyse",
        days().to_string().as_bytes(),
        ("typed", b""),
        &["--kind", "optimal_sets"],
    );
    assert!(
        run.out.contains("goes badly: 4\n")
            && run.out.contains("missing:\n  none\n\nPossibly optimal:\n  day = Mon\n"),
        "{run:?}"
    );
}

#[test]
fn a_person_can_answer_every_kind_in_the_terminal() {
    for (strategy, typed) in [("auto", "3\ninfinity\n"), ("lu.ww.branch", "Fri\n0\n9\n0\n3\n")] {
        let run = Run::of(
            "solve",
            days().to_string().as_bytes(),
            ("typed", typed.as_bytes()),
            &["--strategy", strategy],
        );
        assert!(run.out.starts_with("Solved, and proved best at 3:\n  day = Mon\n"), "{run:?}");
    }
}

#[test]
fn every_family_is_generated_solved_and_compared() {
    let folder = Folder::new();
    let report = folder.json("compare preferences --variables 4 --problems 3");
    assert_eq!(list(&report["subjects"]).len(), 9);
    for line in list(&report["subjects"]).iter().map(|subject| &subject["lines"]["auto"]) {
        assert_eq!(line["elicited_percent"], line["effort_percent"]);
        assert!(line["effort_percent"]["value"].as_f64().unwrap() < 100.0);
    }

    folder.run("generate fuzzy-30");
    let problem: Json = folder.read("fuzzy-30-0.json").parse().unwrap();
    let given: Vec<_> =
        list(&problem["preferences"]).iter().map(|table| list(&table["rows"]).len()).collect();
    assert_eq!(given, [vec![5 - 1; 10], vec![25 - 7; 22]].concat(), "the paper's own example");
    let solve = |strategy| {
        folder.json(&format!(
            "solve fuzzy-30-0.json --answers fuzzy-30-0-answers.json --strategy {strategy}"
        ))
    };
    assert_eq!(solve("su.worst.node")["objective_value"], solve("auto")["objective_value"]);
}

#[test]
fn a_threshold_that_is_no_decimal_is_stored_and_read_back() {
    let mut app = TestApp::start();
    let problem = json!({
        "variables": [{"name": "x", "values": [1, 2]}, {"name": "y", "values": [1, 2]}],
        "objective": "fuzzy", "preferences": [{"expr": "x / 3"}, {"scope": ["y"]}],
    });
    let id = app.create(&with_variant(problem, "dpi", "worst")).state["id"].clone();
    app.restart();
    assert_eq!(app.items("/v1/queries")[0]["threshold"], "2/3");
    let mut session = app.session(&id);
    session.play(|_| json!({"none": true}));
    assert_eq!((session.status(), &session.state["objective_value"]), ("solved", &json!("2/3")));
    assert_eq!(session.ledger()[0]["threshold"], "2/3");
}

#[test]
fn a_level_that_is_left_open_has_a_true_bound_until_a_fact_settles_it() {
    let app = TestApp::start();
    let problem = json!({
        "variables": [{"name": "x", "values": [1, 2]}], "unknowns": [{"name": "fee", "values": [1, 5]}],
        "objective": "weighted", "preferences": [{"expr": "x + fee"}],
    });
    let mut session = app.create(&json!({"problem": problem, "budget": 0}));
    let standing =
        |state: &Json| json!([state["status"], state["objective_value"], state["bound"]]);
    assert_eq!(standing(&session.state), json!(["solved", 6, 2]));
    session.volunteer(json!({"unknown": "fee", "value": 1})).expect(200);
    assert_eq!(standing(&session.state), json!(["solved", 2, 2]));
}

#[test]
fn a_cost_may_be_negative_unless_an_open_variable_is_in_it() {
    let app = TestApp::start();
    let start = |last: u32, constraint: &str| {
        app.post("/v1/sessions", &json!({
            "variables": [{"name": "a", "range": [0, last]}, {"name": "b", "range": [0, last]}],
            "constraints": [{"expr": constraint}], "objective": "weighted", "preferences": [{"expr": "b - a"}],
        }))
    };
    for last in [5, 500] {
        assert_eq!(start(last, "a > 1").expect(201)["objective_value"], -i64::from(last));
        assert_eq!(start(last, "b > a").expect(201)["objective_value"], 1);
    }
    let mut session = app.create(&json!({
        "variables": [{"name": "dock", "values": [40]}, {"name": "laptop", "open": {}}],
        "objective": "weighted", "preferences": [{"expr": "laptop + dock - 900"}],
    }));
    let reply = session.answer_query(&session.query(), json!({"values": [880, 850]}));
    assert_eq!(reply.expect_mistakes(), ["/values/1"]);
}
