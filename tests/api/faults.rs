//! Faults under a running server. Each gives a clear error or recovers, and harms no other session.

use sqlx::Connection;

use crate::support::problems::*;
use crate::support::*;

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_refuses_changes_whole_until_there_is_room() {
    let app = TestApp::on_sqlite(&[]);
    let limit_files_to = |size: &str| {
        let limit = std::process::Command::new("prlimit")
            .args([format!("--pid={}", app.process_id()), format!("--fsize={size}:")])
            .status();
        assert!(limit.unwrap().success());
    };
    let mut session = app.create(&rooms());
    limit_files_to("1000");
    session.answer_query(&session.query(), json!({"value": true})).expect_error(503, "storage");
    app.post("/v1/sessions", &rooms()).expect_error(503, "storage");
    assert_eq!(session.stored(), session.state);

    limit_files_to("unlimited");
    session.answer(json!({"value": true}));
    assert_eq!(
        (session.status(), session.ledger().len(), app.items("/v1/sessions").len()),
        ("solved", 1, 1)
    );
}

#[test]
fn a_locked_database_can_be_read_and_takes_the_answer_afterwards() {
    let app = TestApp::on_sqlite(&[]);
    let mut session = app.create(&rooms());
    block_on(async {
        let mut intruder =
            sqlx::SqliteConnection::connect(&format!("sqlite://{}", app.database().display()))
                .await
                .unwrap();
        let lock = intruder.begin_with("BEGIN IMMEDIATE").await.unwrap();
        session.answer_query(&session.query(), json!({"value": true})).expect_error(503, "storage");
        assert_eq!(session.stored(), session.state);
        lock.rollback().await.unwrap();
    });
    session.answer(json!({"value": true}));
    assert_eq!(session.ledger().len(), 1);
}

#[test]
fn a_panic_in_one_solver_fails_only_its_session_and_that_can_go_on() {
    let mut app = TestApp::start();
    let problem = json!({
        "variables": [{"name": "x", "open": {}}],
        "unknowns": [{"name": "free", "args": ["x"]}],
        "constraints": [{"expr": "free(x)"}],
    });
    let [long, short] = [50, 2].map(|count| {
        let mut session = app.create(&problem);
        session.answer(json!({"values": (0..count).collect::<Vec<_>>()}));
        text(&session.state["id"]).to_owned()
    });
    app.kill();
    // The checkpoint is genuine, and names values that this session does not have.
    app.tamper(&format!("UPDATE sessions SET checkpoint = (SELECT checkpoint FROM sessions WHERE id = '{long}') WHERE id = '{short}'"));
    app.restart();

    let mut victim = app.session(&json!(short));
    victim.answer(json!({"value": false}));
    assert!(victim.status() == "failed" && app.log().contains("panicked"), "{}", victim.state);
    victim.patch(json!({"budget": 99})).expect(200);
    for mut session in [victim, app.session(&json!(long))] {
        session.play(yes);
        assert_eq!(session.status(), "solved");
    }
}

#[test]
fn a_client_that_sends_its_body_slowly_holds_up_nobody() {
    let app = TestApp::start();
    let mut session = app.create(&rooms());
    let head = format!(
        "POST {} HTTP/1.1\r\nHost: localhost\r\nContent-Length: 99\r\n\r\n{{",
        session.answer_path(&session.query())
    );
    let _stalled: Vec<_> = (0..50).map(|_| app.send_raw(&head)).collect();
    session.answer(json!({"value": true}));
    assert_eq!(session.status(), "solved");
}
