//! Starting, listing, stopping and erasing sessions.

use crate::support::problems::*;
use crate::support::*;

#[test]
fn a_session_asks_until_it_is_solved() {
    let app = TestApp::start();
    let mut session = app.create(&json!({"problem": rooms(), "metadata": {"ref": "B-1"}}));
    let query = session.query();
    assert_eq!(query["kind"], "determine");
    assert_eq!(query["prompt"], "Is Oak free?");
    assert_eq!((&query["source"], &query["cost"]), (&json!("rooms"), &json!(1)));
    assert_eq!(session.state["candidate"]["assignment"], json!({"room": "Oak"}));

    session.answer(json!({"value": false}));
    session.answer(json!({"value": true}));
    assert_eq!(session.status(), "solved");
    assert_eq!(session.state["solution"], json!({"room": "Elm"}));
    assert_eq!((&session.state["cost"], &session.state["questions"]), (&json!(3), &json!(2)));
    assert_eq!(session.state["metadata"], json!({"ref": "B-1"}));
    assert_eq!(session.stored(), session.state);
    assert_eq!(app.get(&format!("{}/problem", session.path)).expect(200), rooms());
}

#[test]
fn an_unsolvable_session_cites_its_constraints_and_ledger_entries() {
    let app = TestApp::start();
    let mut session = app.create(&rooms());
    session.play(no);
    assert_eq!(session.status(), "unsolvable");
    let explanation = &session.state["explanation"];
    assert_eq!(explanation["constraints"], json!([{"index": 0, "name": "the room is free"}]));
    assert_eq!(list(&explanation["facts"]), session.ledger());
}

#[test]
fn sessions_are_listed_newest_first_by_cursor_and_status() {
    let app = TestApp::start();
    let mut sessions: Vec<_> = (0..5).map(|_| app.create(&rooms())).collect();
    sessions[1].play(yes);

    let (mut listed, mut path) = (Vec::new(), "/v1/sessions?limit=2".to_owned());
    loop {
        let page = app.get(&path).expect(200);
        listed.extend_from_slice(list(&page["items"]));
        let Some(cursor) = page["next_cursor"].as_str() else { break };
        path = format!("/v1/sessions?limit=2&cursor={cursor}");
    }
    let newest_first: Vec<_> = sessions.iter().rev().map(|session| session.state.clone()).collect();
    assert_eq!(listed, newest_first);
    assert_eq!(app.items("/v1/sessions?status=solved"), [sessions[1].state.clone()]);
}

#[test]
fn a_cancelled_session_keeps_its_ledger_and_takes_no_changes() {
    let app = TestApp::start();
    let mut session = app.create(&rooms());
    let answered = session.answer(json!({"value": false}));
    let pending = session.query();

    let cancelled = session.cancel().expect(200);
    assert_eq!((session.status(), &cancelled["pending"]), ("cancelled", &json!([])));
    assert_eq!(session.cancel().expect(200), cancelled);
    assert!(app.items("/v1/queries").is_empty());

    let entry = session.ledger().remove(0);
    session.answer_query(&pending, json!({"value": true})).expect_error(409, "session-cancelled");
    session.volunteer(room_is_free("Ash", true)).expect_error(409, "session-cancelled");
    session.retract(&entry).expect_error(409, "session-cancelled");
    session.patch(json!({"budget": 9})).expect_error(409, "session-cancelled");
    assert_eq!(session.answer_query(&answered, json!({"value": false})).expect(200), cancelled);
}

#[test]
fn cancelling_leaves_a_solution_alone() {
    let app = TestApp::start();
    let mut session = app.create(&rooms());
    session.play(yes);
    let solved = session.state.clone();
    assert_eq!(session.cancel().expect(200), solved);
}

#[test]
fn deleting_erases_the_session_and_its_queries() {
    let app = TestApp::start();
    let mut session = app.create(&rooms());
    let query = session.query();
    app.delete(&session.path).expect(204);

    for part in ["", "/problem", "/facts", "/queries"] {
        app.get(&format!("{}{part}", session.path)).expect_error(404, "not-found");
    }
    session.answer_query(&query, json!({"value": true})).expect_error(404, "not-found");
    app.delete(&session.path).expect_error(404, "not-found");
    assert!(app.items("/v1/queries").is_empty());
}

#[test]
fn an_idempotency_key_creates_one_session_even_across_a_restart() {
    let mut app = TestApp::start();
    let create = |app: &TestApp, body: String| {
        app.send("POST", "/v1/sessions", &[("Idempotency-Key", "order 7")], body.as_bytes())
    };
    let first = create(&app, rooms().to_string());
    assert_eq!(first.header("location"), format!("/v1/sessions/{}", text(&first.json["id"])));

    app.restart();
    assert_eq!(create(&app, format!("{:#}", rooms())).expect(201), first.json);
    create(&app, hotels().to_string()).expect_error(422, "idempotency-key-reused");
    assert_eq!(app.items("/v1/sessions").len(), 1);
}

#[test]
fn racing_requests_with_one_key_create_one_session() {
    let app = TestApp::start();
    let body = rooms().to_string();
    std::thread::scope(|scope| {
        for _ in 0..8 {
            scope.spawn(|| {
                let reply =
                    app.send("POST", "/v1/sessions", &[("Idempotency-Key", "k")], body.as_bytes());
                if reply.status != 201 {
                    reply.expect_error(409, "idempotency-key-in-use");
                }
            });
        }
    });
    assert_eq!(app.items("/v1/sessions").len(), 1);
}

#[test]
fn hard_problems_do_not_hold_up_an_easy_one_and_can_be_stopped() {
    let app = TestApp::start();
    let hard: Vec<_> =
        (0..4).map(|_| app.post("/v1/sessions?wait=0", &endless_search()).expect(201)).collect();

    let mut easy = app.create(&rooms());
    easy.play(no);
    assert_eq!(easy.status(), "unsolvable");
    assert_eq!(app.items("/v1/sessions?status=solving").len(), hard.len());

    let path = |index: usize| format!("/v1/sessions/{}", text(&hard[index]["id"]));
    std::thread::scope(|scope| {
        let watcher = scope.spawn(|| app.get(&format!("{}?wait=60", path(0))).expect(200));
        app.post(&format!("{}/cancel", path(0)), &json!({})).expect(200);
        assert_eq!(watcher.join().unwrap()["status"], "cancelled");
    });
    app.delete(&path(1)).expect(204);
    assert_eq!(app.items("/v1/sessions?status=solving").len(), 2);
}

#[test]
fn new_sessions_are_turned_away_while_too_many_compute_but_answers_are_not() {
    let app = TestApp::with_flags(&["--max-solving", "2"]);
    let mut waiting = app.create(&rooms());
    let start_search = || app.post("/v1/sessions?wait=0", &endless_search());
    start_search().expect(201);
    start_search().expect(201);
    let refused = start_search();
    assert_eq!(refused.header("retry-after"), "1");
    refused.expect_error(503, "busy");

    waiting.play(yes);
    assert_eq!(waiting.status(), "solved");
}

#[test]
fn every_listed_strategy_can_be_named() {
    let app = TestApp::start();
    let strategies = app.items("/v1/strategies");
    assert!(strategies.iter().any(|strategy| strategy["name"] == "auto"));
    for strategy in strategies {
        let objective = (strategy["name"] == "preference_search").then_some("fuzzy");
        let problem = json!({"variables": [{"name": "x", "values": [1]}], "objective": objective});
        let session = app.create(&json!({"problem": problem, "strategy": strategy["name"]}));
        assert_eq!((session.status(), &session.state["strategy"]), ("solved", &strategy["name"]));
    }
}
