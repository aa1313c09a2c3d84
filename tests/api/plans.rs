//! Plans and decisions, over HTTP and in the terminal.

use crate::support::*;

fn start(app: &TestApp, session: &Session, request: Json) -> (String, Json) {
    let analysis = app.post(&format!("{}/analyses?wait=60", session.path), &request).expect(201);
    (format!("{}/analyses/{}/lookup", session.path, text(&analysis["id"])), analysis)
}

#[test]
fn a_stored_plan_gives_the_decision_for_an_observed_world() {
    let mut app = TestApp::start();
    let mut session =
        app.create(&json!({"problem": project_json("examples/outdoor-event.json"), "budget": 0}));
    let (lookup, _) = start(&app, &session, json!({"kind": "plan"}));
    let (not_a_plan, _) = start(&app, &session, json!({"kind": "decisions"}));
    session.volunteer(json!({"unknown": "weather", "value": "sun"})).expect(200);
    app.restart();

    let look = |world: Json| app.post(&lookup, &json!({"world": world}));
    let storm = look(json!({"weather": "storm", "guests": 50, "hall_free": true})).expect(200);
    assert_eq!(
        (&storm["status"], &storm["decision"]),
        (&json!("covered"), &json!({"venue": "hall", "food": "buffet"}))
    );
    assert_eq!(
        look(json!({"weather": "sun"})).expect(200)["decision"],
        json!({"venue": "lawn", "food": "barbecue"})
    );
    assert_eq!(look(json!({"weather": "rain", "guests": 200})).expect(200)["status"], "bad");
    look(json!({"weather": "storm", "guests": 200})).expect_error(422, "contradiction");
    assert_eq!(look(json!({"weather": "storm"})).expect_mistakes(), ["/world"]);
    assert_eq!(look(json!({"wether": "sun"})).expect_mistakes(), ["/world/wether"]);
    assert_eq!(look(json!({"weather": "fog"})).expect_mistakes(), ["/world/weather"]);
    app.post(&not_a_plan, &json!({"world": {}})).expect_error(409, "conflict");
}

#[test]
fn families_open_variables_and_partial_plans_are_named() {
    let app = TestApp::start();
    let mut problem = problems::rooms();
    problem["variables"][0]["open"] = json!({});
    let (lookup, analysis) =
        start(&app, &app.create(&problem), json!({"kind": "plan", "limit": 1}));
    let result = &analysis["result"];
    assert_eq!(
        (&analysis["status"], &result["open_variables"]),
        (&json!("partial"), &json!(["room"]))
    );
    assert_eq!(
        (&result["rules"][0]["when"], &result["covered"]),
        (&json!({"free(\"Oak\")": [true]}), &json!(0.5))
    );
    for (is_free, status) in [(true, "covered"), (false, "uncovered")] {
        assert_eq!(
            app.post(&lookup, &json!({"world": {"free( \"Oak\" )": is_free}})).expect(200)["status"],
            status
        );
    }
}

#[test]
fn the_terminal_shows_what_the_manual_does() {
    let manual = std::fs::read_to_string(project_file("docs/plans.md")).unwrap();
    let problem = std::fs::read(project_file("examples/outdoor-event.json")).unwrap();
    for kind in ["plan", "decisions"] {
        let run = Run::of("analyse", &problem, ("typed", b""), &["--kind", kind]);
        assert!(run.out.lines().count() > 3 && manual.contains(&run.out), "{}", run.out);
    }
}
