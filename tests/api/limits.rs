//! `budget`, `max_questions` and `max_steps`.

use crate::support::problems::*;
use crate::support::*;

#[track_caller]
fn assert_stopped_by(session: &Session, reason: &str) {
    assert_eq!((session.status(), &session.state["reason"]), ("inconclusive", &json!(reason)));
}

#[test]
fn a_budget_stops_a_session_and_raising_it_resumes() {
    let app = TestApp::start();
    let mut session = app.create(&json!({"problem": rooms(), "budget": 6.99}));
    session.play(no);
    assert_stopped_by(&session, "budget");
    assert_eq!(session.state["cost"], 3);
    assert_eq!(session.state["candidate"]["assignment"], json!({"room": "Ash"}));

    session.patch(json!({"budget": 7})).expect(200);
    assert_eq!(session.state["reason"], Json::Null);
    session.play(yes);
    assert_eq!((session.status(), &session.state["cost"]), ("solved", &json!(7)));
}

#[test]
fn an_actual_cost_may_overdraw_the_budget_and_null_lifts_it() {
    let app = TestApp::start();
    let mut session = app.create(&json!({"problem": rooms(), "budget": 5}));
    session.answer(json!({"value": false, "cost": 8}));
    assert_stopped_by(&session, "budget");
    session.patch(json!({"budget": null})).expect(200);
    assert_eq!(session.query()["args"], json!(["Elm"]));
}

#[test]
fn a_pending_query_is_withdrawn_only_if_it_no_longer_fits() {
    let app = TestApp::start();
    let mut session = app.create(&rooms());
    let query = session.query();
    session.patch(json!({"budget": 1, "max_questions": 1})).expect(200);
    assert_eq!(session.query(), query);

    session.patch(json!({"budget": 0.5})).expect(200);
    assert_stopped_by(&session, "budget");
    session.answer_query(&query, json!({"value": true})).expect(200);
    assert_eq!((session.status(), &session.state["cost"]), ("solved", &json!(1)));
}

#[test]
fn max_questions_ends_an_endless_source() {
    let app = TestApp::start();
    let mut session = app.create(&json!({"problem": hotels(), "max_questions": 3}));
    let too_dear = |query: &Json| json!({"values": [{"price": 500, "id": query["offset"]}]});
    assert_eq!(session.play(too_dear).len(), 3);
    assert_stopped_by(&session, "question_limit");

    session.patch(json!({"max_questions": 5})).expect(200);
    assert_eq!(session.play(too_dear).len(), 2);
}

#[test]
fn max_steps_ends_a_search_and_raising_it_resumes() {
    let app = TestApp::start();
    let mut session = app.create(&json!({"problem": pigeons(8), "max_steps": 100}));
    assert_stopped_by(&session, "search_limit");
    session.patch(json!({"max_steps": null})).expect(200);
    assert_eq!(session.status(), "unsolvable");
}

#[test]
fn a_patch_with_mistakes_changes_nothing() {
    let app = TestApp::start();
    let mut session = app.create(&rooms());
    let reply = session.patch(json!({"budget": 3, "max_steps": 1.5, "strategy": "ecb"}));
    assert_eq!(reply.expect_mistakes(), ["/max_steps", "/strategy"]);
    assert_eq!(session.stored(), session.state);
}
