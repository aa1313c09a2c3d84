//! Nothing acknowledged is lost, however the server stops or its database misbehaves.

use std::io::Read;

use crate::support::problems::*;
use crate::support::*;

#[test]
fn a_session_killed_at_every_question_runs_as_one_that_never_was() {
    let mut app = TestApp::start();
    let problem = project_json("tests/cases/football-pitch.json")["problem"].clone();
    let source = |query: &Json| json!({"value": query["unknown"] == "permit_4"});
    let mut unbroken = app.create(&problem);
    let (expected, outcome) = (unbroken.play(source), unbroken.state);

    let mut state = app.create(&problem).state;
    for query in &expected {
        app.restart();
        let mut session = app.session(&state["id"]);
        assert_eq!(session.state, state);
        assert_eq!(session.answer(source(query))["unknown"], query["unknown"]);
        state = session.state;
    }
    assert_eq!((&state["solution"], &state["cost"]), (&outcome["solution"], &outcome["cost"]));
}

#[test]
fn a_session_that_was_computing_goes_on_after_a_kill() {
    let mut app = TestApp::start();
    let id = app.post("/v1/sessions?wait=0", &endless_search()).expect(201)["id"].clone();
    app.kill();
    app.tamper("UPDATE sessions SET max_steps = 1000");
    app.restart();
    assert_eq!(app.session(&id).state["reason"], "search_limit");
}

#[test]
fn a_corrupt_checkpoint_costs_no_question() {
    let mut app = TestApp::start();
    let mut session = app.create(&checklist(4));
    session.answer(json!({"value": true}));
    let id = session.state["id"].clone();
    app.kill();
    app.tamper("UPDATE sessions SET checkpoint = 'rubbish'");
    app.restart();

    let mut session = app.session(&id);
    assert_eq!(session.play(yes).len(), 3);
    assert_eq!(session.status(), "solved");
}

#[test]
fn an_answer_that_cannot_be_stored_is_refused_whole_and_can_be_sent_again() {
    let app = TestApp::on_sqlite(&[]);
    let mut session = app.create(&rooms());
    app.tamper("CREATE TRIGGER fault BEFORE INSERT ON queries BEGIN SELECT RAISE(FAIL, 'no'); END");
    let reply = session.answer_query(&session.query(), json!({"value": false}));
    assert_eq!(reply.header("retry-after"), "1");
    reply.expect_error(503, "storage");
    assert_eq!(session.stored(), session.state);
    assert!(session.ledger().is_empty());

    app.tamper("DROP TRIGGER fault");
    session.answer(json!({"value": true}));
    assert_eq!((session.status(), &session.state["cost"]), ("solved", &json!(1)));
}

#[test]
fn a_stale_solver_cannot_overwrite_a_newer_session() {
    let app = TestApp::start();
    let mut session = app.create(&rooms());
    app.tamper("UPDATE sessions SET version = version + 1, budget = '2'");
    session.answer(json!({"value": false}));
    assert_eq!(session.state["reason"], "budget");
}

#[test]
fn a_session_whose_problem_is_damaged_fails_alone() {
    let mut app = TestApp::start();
    let id = app.post("/v1/sessions?wait=0", &endless_search()).expect(201)["id"].clone();
    app.kill();
    app.tamper("UPDATE problems SET document = '{}'");
    app.restart();
    let damaged = app.session(&id);
    assert_eq!(damaged.status(), "failed");
    assert!(text(&damaged.state["reason"]).contains("stored problem"));
    assert_eq!(app.create(&rooms()).status(), "waiting");
}

#[test]
fn a_client_that_hangs_up_leaves_nothing_half_done() {
    let app = TestApp::start();
    let mut session = app.create(&checklist(10));
    while session.status() == "waiting" {
        let (path, body) = (session.answer_path(&session.query()), r#"{"value": true}"#);
        let head = format!(
            "POST {path} HTTP/1.1\r\nHost: localhost\r\nContent-Length: {}\r\n\r\n",
            body.len()
        );
        drop(app.send_raw(&format!("{head}{}", &body[..5])));
        drop(app.send_raw(&format!("{head}{body}")));
        session.answer(json!({"value": true}));
    }
    assert_eq!((session.status(), session.ledger().len()), ("solved", 10));
}

#[test]
fn sigterm_ends_long_polls_and_searches_and_exits_cleanly() {
    let mut app = TestApp::start();
    app.post("/v1/sessions?wait=0", &endless_search()).expect(201);
    // The reply to the first of two pipelined requests shows that the second has been taken in.
    let request = |path| format!("GET {path} HTTP/1.1\r\nHost: localhost\r\n\r\n");
    let mut poll = app.send_raw(&(request("/healthz") + &request("/v1/queries?wait=60")));
    poll.read_exact(&mut [0]).unwrap();
    app.get("/readyz").expect(200);

    app.signal("TERM");
    assert!(app.wait_for_exit().success());
    assert!(!app.log().contains("cut off"), "{}", app.log());
    app.restart();
    assert_eq!(app.items("/v1/sessions?status=solving").len(), 1);
}

fn refusal_to_serve(app: &TestApp, database: &str) -> String {
    let mut command = askless();
    command.arg("serve").env("ASKLESS_LISTEN", "127.0.0.1:0").env("ASKLESS_DATABASE", database);
    let output = command.current_dir(app.folder()).output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    String::from_utf8(output.stderr).unwrap()
}

#[test]
fn a_database_that_cannot_be_used_safely_is_refused_with_the_reason() {
    let mut app = TestApp::on_sqlite(&[]);
    assert!(refusal_to_serve(&app, "sqlite://askless.db").contains("another Askless server"));
    assert!(refusal_to_serve(&app, "sqlite://missing/askless.db").contains("missing/askless.db"));
    assert!(refusal_to_serve(&app, "sqlite::memory:").contains("must be an SQLite file"));

    app.kill();
    app.tamper("UPDATE _sqlx_migrations SET version = version + 1000");
    let before = std::fs::read(app.database()).unwrap();
    assert!(refusal_to_serve(&app, "sqlite://askless.db").contains("newer version"));
    assert!(std::fs::read(app.database()).unwrap() == before, "the file was changed");
}
