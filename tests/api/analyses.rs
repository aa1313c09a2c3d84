//! Analyses over HTTP: their results, their endings, and the facts that they describe.

use crate::support::problems::*;
use crate::support::*;

const COMPUTED_AT_ONCE: usize = 4;

fn policy() -> Json {
    json!({"kind": "policy"})
}

fn endless_policy() -> Json {
    json!({"kind": "policy", "max_steps": i64::MAX})
}

/// The path of a session that is at rest, and whose policy takes longer than any test runs.
fn hard_session(app: &TestApp) -> String {
    app.create(&json!({"problem": pigeons(24), "max_steps": 1})).path
}

fn start(app: &TestApp, session: &str, request: &Json) -> Reply {
    app.post(&format!("{session}/analyses?wait=0"), request)
}

/// The path of a new analysis that did not end at once.
#[track_caller]
fn start_running(app: &TestApp, session: &str, request: &Json) -> String {
    let reply = start(app, session, request);
    let path = reply.header("location").to_owned();
    let analysis = reply.expect(201);
    assert_eq!((&analysis["status"], &analysis["result"]), (&json!("running"), &Json::Null));
    path
}

fn finish(app: &TestApp, session: &str, request: &Json) -> Json {
    app.post(&format!("{session}/analyses?wait=60"), request).expect(201)
}

fn read(app: &TestApp, analysis: &str, wait: u32) -> Json {
    app.get(&format!("{analysis}?wait={wait}")).expect(200)
}

fn cancel(app: &TestApp, analysis: &str) -> Json {
    app.post(&format!("{analysis}/cancel"), &Json::Null).expect(200)
}

/// Keeps later analyses `running` until the session that this returns is deleted.
fn take_every_place(app: &TestApp) -> String {
    let session = hard_session(app);
    for _ in 0..COMPUTED_AT_ONCE {
        start_running(app, &session, &endless_policy());
    }
    session
}

#[track_caller]
fn assert_partial(analysis: &Json, reason: &str) {
    assert_eq!((&analysis["status"], &analysis["reason"]), (&json!("partial"), &json!(reason)));
    assert_eq!(analysis["result"]["truncated"], true, "it keeps what it could say");
    assert!(analysis["finished_at"].is_string());
}

#[test]
fn policies_have_the_published_expected_costs() {
    let app = TestApp::start();
    for (name, cost) in
        [("football-pitch", 89.916), ("shared-unknown", 176.25), ("two-tasks", 151.25)]
    {
        let session = app.create(&project_json(&format!("tests/cases/{name}.json"))["problem"]);
        let analysis = finish(&app, &session.path, &policy());
        assert_eq!(analysis["status"], "complete");
        assert_eq!(analysis["result"]["expected_cost"].as_f64(), Some(cost), "{name}");
        assert_eq!(analysis["result"]["tree"]["unknown"], session.query()["unknown"], "{name}");
        assert_eq!(session.stored(), session.state);
    }
}

#[test]
fn the_list_says_which_analyses_the_facts_have_overtaken() {
    let app = TestApp::start();
    let mut session = app.create(&rooms());
    let list_path = format!("{}/analyses", session.path);
    let changed = || -> Json {
        app.items(&list_path).iter().map(|item| item["facts_changed"].clone()).collect()
    };
    assert_eq!(changed(), json!([]));

    let first = finish(&app, &session.path, &policy());
    session.patch(json!({"budget": 50})).expect(200);
    assert_eq!(changed(), json!([false]));

    session.answer(json!({"value": false}));
    let second = finish(&app, &session.path, &policy());
    assert_eq!(second["version"], session.state["version"]);
    assert_eq!(
        [&first, &second].map(|one| one["result"]["expected_cost"].as_f64()),
        [Some(3.0), Some(4.0)]
    );
    assert_eq!(changed(), json!([false, true]));

    session.retract(&session.ledger()[0]).expect(200);
    session.cancel().expect(200);
    assert_eq!(finish(&app, &session.path, &policy())["result"], first["result"]);
    assert_eq!(changed(), json!([false, true, true]));

    let page = app.get(&format!("{list_path}?limit=2")).expect(200);
    let rest = app.items(&format!("{list_path}?cursor={}", text(&page["next_cursor"])));
    assert_eq!((rest.len(), &rest[0]["id"]), (1, &first["id"]));
}

#[test]
fn neither_corrections_nor_a_restart_change_what_an_analysis_describes() {
    for restarts in [false, true] {
        let mut app = TestApp::start();
        let mut session = app.create(&checklist(13));
        let check = |item: u32, value: bool| json!({"unknown": "passes", "args": [item], "value": value, "replace": true});
        session.volunteer(check(0, false)).expect(200);
        session.volunteer(check(0, true)).expect(200);
        let undisturbed = finish(&app, &session.path, &policy());

        let obstacle = take_every_place(&app);
        let analysis = start_running(&app, &session.path, &policy());
        session.answer(json!({"value": true}));
        session.volunteer(check(0, false)).expect(200);
        assert_eq!(read(&app, &analysis, 0)["status"], "running");
        if restarts {
            app.restart();
        }
        app.delete(&obstacle).expect(204);

        let disturbed = read(&app, &analysis, 60);
        assert_eq!(
            (&disturbed["status"], &disturbed["facts_changed"]),
            (&json!("complete"), &json!(true))
        );
        assert_eq!(disturbed["version"], undisturbed["version"]);
        assert_eq!(disturbed["result"], undisturbed["result"]);
    }
}

#[test]
fn cancelling_is_for_good_whether_it_computes_or_queues() {
    let mut app = TestApp::start();
    let session = hard_session(&app);
    let analyses: Vec<_> =
        (0..=COMPUTED_AT_ONCE).map(|_| start_running(&app, &session, &endless_policy())).collect();
    let cancelled: Vec<_> = analyses.iter().rev().map(|path| cancel(&app, path)).collect();
    // It gets a place only if the others have really stopped.
    assert_eq!(finish(&app, &app.create(&checklist(12)).path, &policy())["status"], "complete");

    app.restart();
    for (path, analysis) in analyses.iter().rev().zip(cancelled) {
        assert_partial(&analysis, "cancelled");
        assert_eq!(cancel(&app, path), analysis);
    }
}

#[test]
fn an_analysis_out_of_steps_is_partial_and_a_late_cancel_changes_nothing() {
    let app = TestApp::start();
    let session = hard_session(&app);
    for max_steps in [0, 5_000_000] {
        let analysis = finish(&app, &session, &json!({"kind": "policy", "max_steps": max_steps}));
        assert_partial(&analysis, "search_limit");
        assert_eq!(
            cancel(&app, &format!("{session}/analyses/{}", text(&analysis["id"]))),
            analysis
        );
    }
}

#[test]
fn sigterm_leaves_an_analysis_running_and_one_that_cannot_resume_fails_alone() {
    let mut app = TestApp::start();
    let analysis = start_running(&app, &hard_session(&app), &endless_policy());
    app.signal("TERM");
    assert!(app.wait_for_exit().success());
    assert!(!app.log().contains("ERROR"), "{}", app.log());

    app.tamper("UPDATE problems SET document = '{}'");
    app.restart();
    assert_partial(&read(&app, &analysis, 60), "failed");
    assert_eq!(finish(&app, &app.create(&rooms()).path, &policy())["status"], "complete");
}

#[test]
fn long_analyses_are_turned_away_at_the_limit_but_quick_work_is_not() {
    let app = TestApp::with_flags(&["--max-analyses", "1"]);
    let session = hard_session(&app);
    let analysis = start_running(&app, &session, &endless_policy());
    start(&app, &session, &endless_policy()).expect_error(503, "busy");
    assert_eq!(app.items(&format!("{session}/analyses")).len(), 1);

    let mut easy = app.create(&rooms());
    assert_eq!(finish(&app, &easy.path, &policy())["status"], "complete");
    assert_eq!(easy.play(no).len(), 3);

    app.delete(&session).expect(204);
    app.get(&analysis).expect_error(404, "not-found");
    app.get(&format!("{session}/analyses")).expect_error(404, "not-found");
}

#[test]
fn a_repeated_request_starts_one_analysis() {
    let app = TestApp::start();
    let path = format!("{}/analyses", app.create(&rooms()).path);
    let send = |body: Json| {
        app.send("POST", &path, &[("Idempotency-Key", "k")], body.to_string().as_bytes())
    };
    send(json!({"kind": "polcy"})).expect(422);
    assert_eq!(send(policy()).expect(201), send(policy()).expect(201));
    send(endless_policy()).expect_error(422, "idempotency-key-reused");
    assert_eq!(app.items(&path).len(), 1);
}

#[test]
fn refusals_name_their_cause_and_store_nothing() {
    let app = TestApp::start();
    let session = app.create(&rooms()).path;
    let wrong = json!({"kind": "polcy", "limit": 0, "budget": 1});
    assert_eq!(start(&app, &session, &wrong).expect_mistakes(), ["/budget", "/kind", "/limit"]);
    start(&app, &session, &json!([])).expect(422);
    assert!(app.items(&format!("{session}/analyses")).is_empty());

    for (problem, cause) in [(hotels(), "more may come"), (checklist(14), "too many unknowns")] {
        let error = start(&app, &app.create(&problem).path, &policy()).expect(422);
        assert!(text(&error["detail"]).contains(cause), "{error}");
    }

    let id = finish(&app, &session, &policy())["id"].clone();
    let elsewhere = format!("{}/analyses/{}", app.create(&rooms()).path, text(&id));
    app.get(&elsewhere).expect_error(404, "not-found");
    app.post(&format!("{elsewhere}/cancel"), &Json::Null).expect_error(404, "not-found");
    start(&app, &format!("/v1/sessions/{}", text(&id)), &policy()).expect_error(404, "not-found");
}
