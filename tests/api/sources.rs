//! The routes for those who answer.

use crate::support::problems::*;
use crate::support::*;

#[test]
fn a_source_sees_its_own_queries_oldest_first_and_not_why_they_are_asked() {
    let app = TestApp::start();
    let sessions = [app.create(&rooms()), app.create(&hotels()), app.create(&rooms())];
    let as_source_sees = |index: usize| {
        let mut query = sessions[index].query();
        assert!(query.as_object_mut().unwrap().remove("why").is_some());
        query
    };
    assert_eq!(app.items("/v1/queries"), [0, 1, 2].map(as_source_sees));

    let first = app.get("/v1/queries?source=rooms&limit=1").expect(200);
    assert_eq!(list(&first["items"]), [as_source_sees(0)]);
    let rest = format!("/v1/queries?source=rooms&cursor={}", text(&first["next_cursor"]));
    assert_eq!(app.items(&rest), [as_source_sees(2)]);
    assert!(app.items("/v1/queries?source=rooms'%20OR%20''='").is_empty());
}

#[test]
fn a_source_that_answers_gets_the_query_back_and_not_the_session() {
    let app = TestApp::start();
    let session = app.create(&rooms());
    let path = format!("/v1/queries/{}/answer", text(&session.query()["id"]));

    let reply = app.post(&path, &json!({"value": true})).expect(200);
    assert_eq!((&reply["id"], &reply["status"]), (&session.query()["id"], &json!("answered")));
    assert_eq!(reply.get("why"), None);
    assert_eq!(app.post(&path, &json!({"value": true})).expect(200), reply);
    app.post(&path, &json!({"value": false})).expect_error(409, "conflict");
    assert_eq!(app.session(&session.state["id"]).status(), "solved");
}

#[test]
fn a_long_poll_returns_the_query_that_comes_while_it_waits() {
    let app = TestApp::start();
    std::thread::scope(|scope| {
        let poll = scope.spawn(|| app.items("/v1/queries?source=search&wait=60"));
        app.create(&rooms());
        let session = app.create(&hotels());
        assert_eq!(poll.join().unwrap()[0]["id"], session.query()["id"]);
    });
    assert!(app.items("/v1/queries?source=nobody&wait=0.05").is_empty());
}
