//! Metrics, retention, backups, and databases of earlier releases.

use std::fs;

use tempfile::TempDir;

use crate::events::events;
use crate::support::problems::*;
use crate::support::*;

fn serving_a_copy_of(database: &std::path::Path) -> TestApp {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("askless.db"), fs::read(database).unwrap()).unwrap();
    TestApp::in_folder(folder, &[])
}

#[test]
fn metrics_count_sessions_backlogs_spend_and_time() {
    let app = TestApp::start();
    app.create(&rooms()).answer(json!({"value": true, "cost": 2.5}));
    let mut problem = rooms();
    problem["unknowns"][0]["source"] = json!("the \"desk\"");
    app.create(&problem);
    let text = app.get("/metrics").text;
    for line in [
        r#"askless_sessions{status="solved"} 1"#,
        r#"askless_sessions{status="failed"} 0"#,
        r#"askless_pending_queries{tenant="default",source="the \"desk\""} 1"#,
        r#"askless_oldest_pending_query_seconds{tenant="default""#,
        r#"askless_spend_total{tenant="default"} 2.5"#,
        "askless_solve_seconds_count ",
        r#"askless_request_seconds_count{method="POST",route="/v1/sessions",status="201"} 2"#,
    ] {
        assert!(text.contains(line), "{line} in {text}");
    }
}

#[test]
fn retention_erases_only_old_sessions_that_have_stopped() {
    let mut app = TestApp::with_flags(&["--retention-days", "1"]);
    app.create(&rooms()).answer(json!({"value": true}));
    app.create(&rooms());
    app.tamper("UPDATE sessions SET updated_at = 1");
    app.create(&rooms()).cancel().expect(200);
    app.restart();
    let left = eventually(|| Some(app.items("/v1/sessions")).filter(|all| all.len() < 3));
    assert_eq!(
        left.iter().map(|session| text(&session["status"])).collect::<Vec<_>>(),
        ["cancelled", "waiting"]
    );
}

#[test]
fn a_backup_of_a_live_database_can_be_served() {
    let app = TestApp::on_sqlite(&[]);
    let mut session = app.create(&checklist(60));
    session.answer(json!({"value": true}));
    let id = session.state["id"].clone();
    std::thread::scope(|scope| {
        scope.spawn(|| session.play(yes));
        assert_eq!(app.command(&["backup", "copy.db"]).code, Some(0));
    });
    app.command(&["backup", "copy.db"]).expect_failure("exists already");

    let copy = serving_a_copy_of(&app.folder().join("copy.db"));
    let mut restored = copy.session(&id);
    assert!(!restored.ledger().is_empty());
    restored.play(yes);
    assert_eq!((restored.status(), &restored.state["cost"]), ("solved", &json!(6)));
}

/// Each file there has a session in every status, whose metadata names that status.
#[test]
fn databases_of_every_release_open_whole_and_their_sessions_finish() {
    let files: Vec<_> = fs::read_dir(project_file("tests/databases")).unwrap().collect();
    assert!(!files.is_empty());
    for file in files {
        let app = serving_a_copy_of(&file.unwrap().path());
        let stored = app.items("/v1/sessions");
        assert_eq!(stored.len(), 7);
        for listed in stored {
            let (mut session, was) = (app.session(&listed["id"]), text(&listed["metadata"]));
            assert_eq!(
                (session.status(), session.ledger().len().min(1)),
                (if was == "solving" { "waiting" } else { was }, 1)
            );
            assert_eq!(events(&app, &session.path, "").next().unwrap().0, 1);
            assert_eq!(app.items(&format!("{}/analyses", session.path))[0]["status"], "complete");
            session.patch(json!({"budget": 100}));
            session.play(yes);
            assert_eq!(
                session.status(),
                if ["unsolvable", "cancelled"].contains(&was) { was } else { "solved" }
            );
        }
    }
}

#[test]
#[ignore = "writes this version's database, to be kept in tests/databases when its format is released"]
fn write_this_versions_database() {
    let mut app = TestApp::on_sqlite(&[]);
    for status in
        ["solving", "waiting", "solved", "unsolvable", "inconclusive", "cancelled", "failed"]
    {
        let mut session = app.create(&json!({"problem": rooms(), "metadata": status, "budget": if status == "inconclusive" { 1 } else { 50 }}));
        session.answer(json!({"value": status == "solved"}));
        app.post(&format!("{}/analyses", session.path), &json!({"kind": "plan"})).expect(201);
        match status {
            "unsolvable" => drop(session.play(no)),
            "cancelled" => drop(session.cancel()),
            _ => {}
        }
    }
    app.kill();
    // As a crash between two questions leaves one, and as an error does.
    app.tamper(
        r#"DELETE FROM queries WHERE status = 'pending' AND session_id IN (SELECT id FROM sessions WHERE metadata IN ('"solving"', '"failed"'));
        UPDATE sessions SET status = trim(metadata, '"'), findings = '{}' WHERE metadata IN ('"solving"', '"failed"')"#,
    );
    let target =
        format!("{}/askless-{}.db", env!("CARGO_TARGET_TMPDIR"), env!("CARGO_PKG_VERSION"));
    let _ = fs::remove_file(&target);
    assert_eq!(app.command(&["backup", &target]).code, Some(0));
}
