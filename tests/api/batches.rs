//! `POST /v1/sessions/{id}/answers`.

use crate::support::problems::*;
use crate::support::*;

fn three_pending(app: &TestApp) -> (Session<'_>, Vec<Json>) {
    let mut problem = checklist(3);
    problem["unknowns"][0]["probability"] = json!(0.99);
    let session = app.create(&json!({"problem": problem, "max_pending": 3}));
    let ids: Vec<_> =
        list(&session.state["pending"]).iter().map(|query| query["id"].clone()).collect();
    assert_eq!(ids.len(), 3);
    (session, ids)
}

#[test]
fn several_answers_are_one_commit_and_are_charged_once() {
    let app = TestApp::start();
    let (mut session, ids) = three_pending(&app);
    let version = number(&session.state["version"]);
    let answers: Json = ids
        .iter()
        .chain([&ids[0]])
        .map(|id| json!({"query": id, "value": true, "cost": 2}))
        .collect();
    let solved = session.answer_all(answers.clone()).expect(200);
    assert_eq!(
        (session.status(), &solved["cost"], &solved["questions"]),
        ("solved", &json!(6), &json!(3))
    );
    assert_eq!(number(&solved["version"]), version + 1.0);
    assert_eq!(session.answer_all(answers).expect(200), solved);
    assert_eq!((session.ledger().len(), session.queries("answered").len()), (3, 3));
}

#[test]
fn an_answer_that_ends_the_session_does_not_lose_those_after_it() {
    let app = TestApp::start();
    let (mut session, ids) = three_pending(&app);
    session
        .answer_all(ids.iter().map(|id| json!({"query": id, "value": false})).collect())
        .expect(200);
    assert_eq!((session.status(), session.queries("answered").len()), ("unsolvable", 3));
}

#[test]
fn one_bad_answer_leaves_all_untaken() {
    let app = TestApp::start();
    let (mut session, ids) = three_pending(&app);
    let (before, good) = (session.stored(), json!({"query": ids[0], "value": true}));
    let elsewhere = app.create(&rooms()).query()["id"].clone();
    for (bad, pointer) in [
        (json!({"query": ids[1], "value": "yes"}), "/answers/1/value"),
        (json!({"query": elsewhere, "value": true}), "/answers/1/query"),
        (json!({"query": "first", "value": true}), "/answers/1/query"),
        (json!({"value": true}), "/answers/1"),
    ] {
        assert_eq!(session.answer_all(json!([good, bad])).expect_mistakes(), [pointer]);
    }
    let conflict = session.answer_all(json!([good, {"query": ids[0], "value": false}])).expect(409);
    assert!(text(&conflict["detail"]).starts_with("/answers/1: "), "{conflict}");
    assert_eq!((session.stored(), session.ledger().len()), (before, 0));
    assert_eq!(session.answer_all(json!([good])).expect(200)["questions"], 1);
}
