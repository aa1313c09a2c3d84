//! `tolerance`, `question_weight` and `optimality`.

use crate::support::problems::*;
use crate::support::*;

/// One price is known, and the other is probably a little lower.
fn purchase() -> Json {
    json!({
        "variables": [{"name": "seller", "values": ["usual", "new"]}],
        "unknowns": [{"name": "quote", "between": [90, 120], "typical": 95, "cost": 2}],
        "minimize": "seller == 'usual' ? 100 : quote",
    })
}

fn outcome(session: &Session) -> Json {
    ["status", "optimality", "objective_value", "bound"]
        .iter()
        .map(|key| session.state[key].clone())
        .collect()
}

#[test]
fn a_session_says_why_it_stopped_and_goes_on_under_a_stricter_aim() {
    let mut app = TestApp::start();
    let settings = json!({"problem": purchase(), "question_weight": 3});
    let id = app.create(&settings).state["id"].clone();
    app.restart();
    let mut session = app.session(&id);
    assert_eq!(outcome(&session), json!(["solved", "not_worth_asking", 100, 90]));
    assert_eq!(session.state["question_weight"], 3);

    session.patch(json!({"question_weight": null, "tolerance": {"relative": 0.1}})).expect(200);
    assert_eq!(outcome(&session), json!(["solved", "within_tolerance", 100, 90]));
    assert_eq!(
        (session.state.get("question_weight"), &session.state["tolerance"]),
        (None, &json!({"relative": 0.1}))
    );

    session.patch(json!({"tolerance": {"relative": 0.05, "absolute": 4}})).expect(200);
    // The mean of what a triangle from 90 by way of 95 to 120 falls short of 100.
    assert!(
        (number(&session.query()["why"]["expected_saving"]) - 1.89).abs() < 0.05,
        "{}",
        session.query()
    );
    session.answer(json!({"value": 94.99}));
    assert_eq!(outcome(&session), json!(["solved", "proved", 94.99, 94.99]));
    assert_eq!(
        session.state["changed"],
        json!([{"variable": "seller", "from": "usual", "to": "new"}])
    );
}

#[test]
fn a_looser_aim_withdraws_the_question_even_after_a_restart() {
    let mut app = TestApp::start();
    let id = app.create(&purchase()).state["id"].clone();
    app.restart();
    let mut session = app.session(&id);
    session.patch(json!({"tolerance": {"absolute": 10}})).expect(200);
    assert_eq!(outcome(&session), json!(["solved", "within_tolerance", 100, 90]));
    assert_eq!(session.queries("withdrawn").len(), 1);
}

#[test]
fn a_problem_with_no_objective_has_no_optimality() {
    let app = TestApp::start();
    let mut session = app
        .create(&json!({"problem": rooms(), "question_weight": 100, "tolerance": {"absolute": 1}}));
    session.play(yes);
    assert_eq!((session.status(), session.state.get("optimality")), ("solved", None));
}

#[test]
fn a_bad_setting_is_refused_at_its_place() {
    let app = TestApp::start();
    let mut session = app.create(&purchase());
    for (change, pointer) in [
        (json!({"tolerance": 0.02}), "/tolerance"),
        (json!({"tolerance": {"relative": 2}}), "/tolerance/relative"),
        (json!({"tolerance": {"absolute": -1}}), "/tolerance/absolute"),
        (json!({"question_weight": -1}), "/question_weight"),
    ] {
        assert_eq!(session.patch(change).expect_mistakes(), [pointer]);
    }
}

#[test]
fn the_command_line_takes_both() {
    let folder = Folder::new();
    folder.write("purchase.json", &purchase());
    assert!(
        folder
            .run("solve purchase.json --tolerance 10%")
            .starts_with("Solved at 100, which is within the tolerance")
    );
    assert_eq!(
        folder.json("solve purchase.json --tolerance 1% --tolerance 10")["tolerance"],
        json!({"relative": 0.01, "absolute": 10})
    );
    assert_eq!(
        folder.json("solve purchase.json --question-weight 3")["optimality"],
        "not_worth_asking"
    );
}

#[test]
fn compare_sets_weighing_beside_proving() {
    let report = Folder::new().json("compare quotes-2 cheapest-tour --problems 2");
    for (subject, weighing) in
        list(&report["subjects"]).iter().zip(["auto, weight 1", "auto, weight 5"])
    {
        let [proving, weighing] = ["auto", weighing].map(|label| &subject["lines"][label]);
        assert_eq!(number(&proving["regret"]["value"]), 0.0);
        assert!(
            number(&weighing["cost"]["value"]) < number(&proving["cost"]["value"]),
            "{}",
            subject["lines"]
        );
    }
}
