//! Claims, leases and deadlines.

use std::collections::HashSet;

use crate::support::problems::*;
use crate::support::*;

pub fn claim(app: &TestApp, terms: Json, wait: u32) -> Vec<Json> {
    let mut body = terms;
    body["source"] = json!("rooms");
    list(&app.post(&format!("/v1/queries/claim?wait={wait}"), &body).expect(200)["items"]).to_vec()
}

fn act(app: &TestApp, query: &Json, action: &str, body: Json) -> Reply {
    app.post(&format!("/v1/queries/{}/{action}", text(&query["id"])), &body)
}

#[test]
fn workers_that_claim_together_never_share_a_query() {
    let app = TestApp::start();
    let other = app.replica();
    let issued: HashSet<_> = (0..40).map(|_| app.create(&rooms()).query()["id"].clone()).collect();
    let claimed: Vec<Json> = std::thread::scope(|scope| {
        let drain = |app| {
            std::iter::repeat_with(|| claim(app, json!({"limit": 3}), 0))
                .take_while(|batch| !batch.is_empty())
                .flatten()
                .collect::<Vec<_>>()
        };
        let workers = [&app, other.as_ref().unwrap_or(&app)]
            .repeat(3)
            .into_iter()
            .map(|app| scope.spawn(move || drain(app)));
        workers.collect::<Vec<_>>().into_iter().flat_map(|worker| worker.join().unwrap()).collect()
    });
    assert_eq!(
        (claimed.len(), claimed.iter().map(|query| query["id"].clone()).collect()),
        (40, issued)
    );
    assert!(claimed.iter().all(|query| query.get("why").is_none() && query["attempts"] == 1));
}

#[test]
fn a_lease_outlasts_a_restart_and_its_end_wakes_a_long_poll() {
    let mut app = TestApp::start();
    app.create(&rooms());
    let first = claim(&app, json!({"lease_seconds": 3_600}), 0).remove(0);
    app.restart();
    assert!(claim(&app, json!({}), 0).is_empty());
    let renewed =
        act(&app, &first, "renew", json!({"lease": first["lease"], "lease_seconds": 0.3}))
            .expect(200);
    assert!(text(&renewed["lease_expires_at"]) < text(&first["lease_expires_at"]));
    app.restart();

    let second = claim(&app, json!({}), 60).remove(0);
    assert_eq!((&second["id"], &second["attempts"]), (&first["id"], &json!(2)));
    for action in ["renew", "release"] {
        act(&app, &first, action, json!({"lease": first["lease"]})).expect_error(409, "lease-lost");
    }
    // The slow worker's answer is taken, and the other's costs nothing more.
    for worker in [&first, &second] {
        act(&app, worker, "answer", json!({"value": true})).expect(200);
    }
    assert_eq!(app.session(&first["session_id"]).state["cost"], 1);
}

#[test]
fn a_query_that_expires_or_is_released_goes_behind_those_waiting() {
    let app = TestApp::start();
    let issued: Vec<_> = (0..3).map(|_| app.create(&rooms()).query()["id"].clone()).collect();
    let expiring = claim(&app, json!({"lease_seconds": 0.001}), 0).remove(0);
    std::thread::sleep(std::time::Duration::from_millis(5));
    let released = claim(&app, json!({}), 0).remove(0);
    act(&app, &released, "release", json!({"lease": released["lease"]})).expect(200);
    let order: Vec<_> =
        (0..3).map(|_| claim(&app, json!({}), 60).remove(0)["id"].clone()).collect();
    assert_eq!([&expiring["id"], &released["id"]], [&issued[0], &issued[1]]);
    assert_eq!(order, [2, 0, 1].map(|at| issued[at].clone()));
}

#[test]
fn a_waiting_claim_gets_a_query_issued_by_any_server() {
    let app = TestApp::start();
    let other = app.replica();
    std::thread::scope(|scope| {
        let worker = scope.spawn(|| claim(other.as_ref().unwrap_or(&app), json!({}), 60));
        let query = app.create(&rooms()).query();
        assert_eq!(worker.join().unwrap()[0]["id"], query["id"]);
    });
    let mistakes =
        app.post("/v1/queries/claim", &json!({"limit": 0, "lease_seconds": 0})).expect_mistakes();
    assert_eq!(mistakes, ["/lease_seconds", "/limit"]);
}

#[test]
fn a_query_past_its_deadline_is_unavailable_and_free_until_a_late_answer() {
    let mut app = TestApp::start();
    let first = app.create(&json!({"problem": rooms(), "query_timeout_seconds": 0.2})).query();
    app.restart();
    let mut session = eventually(|| {
        Some(app.session(&first["session_id"])).filter(|it| it.status() == "inconclusive")
    });
    assert_eq!(
        (&session.state["reason"], &session.state["cost"], session.queries("timed_out").len()),
        (&json!("unavailable"), &json!(0), 3)
    );

    session.answer_query(&first, json!({"value": 7})).expect(422);
    session.answer_query(&first, json!({"value": true})).expect(200);
    assert_eq!(
        (&session.state["solution"], &session.state["cost"]),
        (&json!({"room": "Oak"}), &json!(1))
    );
    session.answer_query(&first, json!({"value": true})).expect(200);
    assert_eq!(
        session.ledger().iter().map(|entry| entry["retracted"] == true).collect::<Vec<_>>(),
        [true, false, false, false]
    );
}
