//! What an answer does and is charged: once, whenever and however often it comes.

use crate::support::problems::*;
use crate::support::*;

#[test]
fn the_same_answer_again_is_free_and_a_different_one_is_refused() {
    let app = TestApp::start();
    let mut session = app.create(&rooms());
    let query = session.answer(json!({"value": false}));
    let after = session.state.clone();

    assert_eq!(session.answer_query(&query, json!({"value": false})).expect(200), after);
    for different in
        [json!({"value": true}), json!({"unavailable": true}), json!({"value": false, "cost": 9})]
    {
        session.answer_query(&query, different).expect_error(409, "conflict");
    }
    assert_eq!(session.stored(), after);
}

#[test]
fn an_answer_of_the_wrong_shape_leaves_the_query_pending() {
    let app = TestApp::start();
    let mut session = app.create(&rooms());
    let (query, before) = (session.query(), session.state.clone());
    for (answer, pointer) in [
        (json!({"value": "yes"}), "/value"),
        (json!({"value": true, "cost": -1}), "/cost"),
        (json!({"value": true, "note": ""}), "/note"),
        (json!(true), ""),
    ] {
        assert_eq!(session.answer_query(&query, answer).expect_mistakes(), [pointer]);
    }
    assert_eq!(session.stored(), before);
}

#[test]
fn racing_answers_are_charged_once() {
    let app = TestApp::start();
    let session = app.create(&rooms());
    let path = session.answer_path(&session.query());
    let accepted: Vec<bool> = std::thread::scope(|scope| {
        let answer = |value: bool| {
            (app.post(&path, &json!({"value": value})).status == 200).then_some(value)
        };
        let racers: Vec<_> =
            (0..8).map(|racer| scope.spawn(move || answer(racer % 2 == 0))).collect();
        racers.into_iter().filter_map(|racer| racer.join().unwrap()).collect()
    });
    let ledger = session.ledger();
    assert_eq!(ledger.len(), 1);
    assert_eq!(accepted, [ledger[0]["value"] == true; 4]);
}

#[test]
fn costs_add_up_exactly_and_an_answers_own_replaces_the_estimate() {
    let app = TestApp::start();
    let mut session = app.create(&checklist(3));
    let query = session.answer(json!({"value": true}));
    session.answer(json!({"value": true, "cost": 0.2}));
    assert_eq!(session.state["cost"].to_string(), "0.3");
    assert_eq!(session.ledger()[0]["query_id"], query["id"]);
}

#[test]
fn unavailable_is_charged_is_not_asked_again_and_proves_nothing() {
    let app = TestApp::start();
    let mut session = app.create(&rooms());
    session.answer(json!({"unavailable": true}));
    assert_eq!(session.play(no).len(), 2);
    assert_eq!(
        (session.status(), &session.state["reason"]),
        ("inconclusive", &json!("unavailable"))
    );
    assert_eq!(session.state["candidate"]["assignment"], json!({"room": "Oak"}));
    assert_eq!(session.state["cost"], 7);

    session.volunteer(room_is_free("Oak", true)).expect(200);
    assert_eq!(session.state["solution"], json!({"room": "Oak"}));
}

#[test]
fn pages_carry_their_offset_and_cursor() {
    let app = TestApp::start();
    let mut session = app.create(&hotels());
    assert_eq!(
        (&session.query()["kind"], &session.query()["offset"]),
        (&json!("more_values"), &json!(0))
    );

    session.answer(json!({"values": [{"price": 150}, {"price": 150}], "cursor": "p2"}));
    let query = session.query();
    assert_eq!((&query["offset"], &query["cursor"]), (&json!(2), &json!("p2")));
    assert_eq!(session.answer_query(&query, json!({"values": []})).expect_mistakes(), ["/values"]);
    let misspelt = json!({"values": [{"prise": 80}]});
    assert_eq!(session.answer_query(&query, misspelt).expect_mistakes(), ["/values/0"]);

    session.answer(json!({"values": [{"price": 80}]}));
    assert_eq!(session.state["solution"], json!({"hotel": {"price": 80}}));
    assert_eq!(session.state["cost"], 6);
}

#[test]
fn an_answer_against_knowledge_is_refused() {
    let app = TestApp::start();
    let mut session = app.create(&json!({
        "variables": [{"name": "seats", "values": [30]}],
        "unknowns": [{"name": "guests", "values": [20, 40, 80]}],
        "knowledge": [{"expr": "guests < 80"}],
        "constraints": [{"expr": "seats >= guests"}],
    }));
    let before = session.state.clone();
    session.answer_query(&session.query(), json!({"value": 80})).expect_error(422, "contradiction");
    assert_eq!(session.stored(), before);
}

fn a_hotel_found_elsewhere() -> Json {
    json!({"variable": "hotel", "added": [{"price": 80}]})
}

#[test]
fn a_withdrawn_query_still_takes_its_answer_and_charges_for_it() {
    let app = TestApp::start();
    let mut session = app.create(&hotels());
    let query = session.query();
    session.volunteer(a_hotel_found_elsewhere()).expect(200);
    assert_eq!(session.status(), "solved");
    assert_eq!(session.queries("withdrawn")[0]["id"], query["id"]);

    for _ in 0..2 {
        session.answer_query(&query, json!({"values": [{"price": 150}]})).expect(200);
        assert_eq!((session.status(), &session.state["cost"]), ("solved", &json!(3)));
    }
    assert_eq!(session.ledger().len(), 2);
}

#[test]
fn a_late_answer_that_differs_from_the_ledger_is_refused() {
    let app = TestApp::start();
    let mut session = app.create(&rooms());
    let query = session.query();
    session.volunteer(room_is_free("Oak", true)).expect(200);
    session.answer_query(&query, json!({"value": false})).expect_error(409, "conflict");
    assert_eq!(session.stored(), session.state);
}

#[test]
fn a_late_answer_settles_its_reissued_twin() {
    let app = TestApp::start();
    let mut session = app.create(&hotels());
    let first = session.query();
    session.volunteer(a_hotel_found_elsewhere()).expect(200);
    session.retract(&session.ledger()[0]).expect(200);
    let twin = session.query();
    assert_eq!(twin["offset"], first["offset"]);
    assert_ne!(twin["id"], first["id"]);

    let page = |price| json!({"values": [{"price": price}]});
    session.answer_query(&first, page(150)).expect(200);
    assert_eq!(session.query()["offset"], 1);
    session.answer_query(&twin, page(150)).expect(200);
    session.answer_query(&twin, page(160)).expect_error(409, "conflict");
    assert_eq!(session.state["cost"], 3);
}

#[test]
fn a_query_is_answered_only_through_its_own_session() {
    let app = TestApp::start();
    let (one, mut other) = (app.create(&rooms()), app.create(&rooms()));
    other.answer_query(&one.query(), json!({"value": true})).expect_error(404, "not-found");
}
