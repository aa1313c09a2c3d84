//! Volunteering, correcting, retracting and inheriting facts.

use crate::support::problems::*;
use crate::support::*;

fn with(mut fact: Json, key: &str, value: impl Into<Json>) -> Json {
    fact[key] = value.into();
    fact
}

fn column(ledger: &[Json], key: &str) -> Json {
    ledger.iter().map(|entry| entry[key].clone()).collect()
}

#[test]
fn a_volunteered_fact_is_free_and_withdraws_only_the_query_that_it_settles() {
    let app = TestApp::start();
    let mut session = app.create(&rooms());
    let query = session.query();
    session.volunteer(room_is_free("Elm", false)).expect(200);
    assert_eq!(session.query(), query);

    session.volunteer(room_is_free("Oak", false)).expect(200);
    assert_eq!(session.query()["args"], json!(["Ash"]));
    assert_eq!(session.queries("withdrawn")[0]["id"], query["id"]);
    assert_eq!((&session.state["cost"], &session.state["questions"]), (&json!(0), &json!(0)));
}

#[test]
fn a_fact_sent_twice_is_entered_and_charged_once() {
    let app = TestApp::start();
    let mut session = app.create(&rooms());
    for _ in 0..2 {
        session.volunteer(with(room_is_free("Elm", false), "cost", 2)).expect(200);
    }
    assert_eq!(column(&session.ledger(), "cost"), json!([2]));
}

#[test]
fn a_repeat_with_an_idempotency_key_does_not_bring_back_a_retracted_fact() {
    let app = TestApp::start();
    let mut session = app.create(&rooms());
    let (path, fact) = (format!("{}/facts", session.path), room_is_free("Ash", true).to_string());
    let post = || app.send("POST", &path, &[("Idempotency-Key", "k")], fact.as_bytes()).expect(200);
    post();
    session.retract(&session.ledger()[0]).expect(200);
    assert_eq!(post(), session.state);
}

#[test]
fn a_correction_reopens_a_solved_session_and_keeps_what_was_paid_for() {
    let app = TestApp::start();
    let mut session = app.create(&rooms());
    session.answer(json!({"value": false}));
    let elm = session.answer(json!({"value": true}));

    session.volunteer(room_is_free("Elm", false)).expect_error(409, "conflict");
    assert_eq!(session.stored(), session.state);
    session.volunteer(with(room_is_free("Elm", false), "replace", true)).expect(200);
    assert_eq!(session.state["solution"], Json::Null);
    session.answer_query(&elm, json!({"value": true})).expect_error(409, "conflict");

    assert_eq!(column(&session.play(yes), "args"), json!([["Ash"]]));
    assert_eq!(column(&session.ledger(), "retracted"), json!([false, true, false, false]));
    assert_eq!(session.state["cost"], 7);
}

#[test]
fn a_solution_stays_as_it_is_when_more_becomes_known() {
    let app = TestApp::start();
    let mut session = app.create(&json!({"problem": rooms(), "strategy": "ecb"}));
    session.answer(json!({"unavailable": true}));
    session.answer(json!({"value": true}));
    session.volunteer(room_is_free("Oak", true)).expect(200);
    assert_eq!(session.state["solution"], json!({"room": "Elm"}));
    assert_eq!(session.ledger().len(), 3);
}

#[test]
fn new_values_reopen_an_unsolvable_session() {
    let app = TestApp::start();
    let mut session = app.create(&hotels());
    session.answer(json!({"values": [{"price": 150}], "exhausted": true}));
    assert_eq!(session.status(), "unsolvable");
    session.volunteer(json!({"variable": "hotel", "added": [{"price": 80}]})).expect(200);
    assert_eq!(session.state["solution"], json!({"hotel": {"price": 80}}));
}

#[test]
fn a_correction_retracts_every_fact_that_it_differs_from() {
    let app = TestApp::start();
    let mut session = app.create(&rooms());
    let query = session.query();
    session.volunteer(room_is_free("Oak", true)).expect(200);
    session.answer_query(&query, json!({"value": true})).expect(200);

    session.volunteer(with(room_is_free("Oak", false), "replace", true)).expect(200);
    assert_eq!(column(&session.ledger(), "retracted"), json!([true, true, false]));
    assert_eq!(session.query()["args"], json!(["Elm"]));
}

#[test]
fn correcting_one_member_keeps_the_rest_of_a_groups_answer() {
    let app = TestApp::start();
    let mut session = app.create(&calendar());
    assert_eq!(session.query()["kind"], "determine_group");
    session.answer(json!({"values": [true, false, true]}));
    let day = session.state["solution"]["day"].clone();

    session
        .volunteer(json!({"unknown": "free", "args": [day], "value": false, "replace": true}))
        .expect(200);
    assert_eq!(session.status(), "solved");
    assert_ne!(session.state["solution"]["day"], day);
    assert_eq!(column(&session.ledger(), "cost"), json!([5, 0, 0]));
}

#[test]
fn a_refused_correction_retracts_nothing() {
    let app = TestApp::start();
    let mut session =
        app.create(&with(rooms(), "knowledge", json!([{"expr": "free('Oak') || free('Elm')"}])));
    session.volunteer(room_is_free("Oak", false)).expect(200);
    session.volunteer(room_is_free("Elm", true)).expect(200);

    let correction = with(room_is_free("Elm", false), "replace", true);
    session.volunteer(correction).expect_error(422, "contradiction");
    session.volunteer(room_is_free("Ash", false)).expect(200);
    assert_eq!(column(&session.ledger(), "retracted"), json!([false, false, false]));
    assert_eq!(session.state["solution"], json!({"room": "Elm"}));
}

#[test]
fn a_retracted_fact_stays_paid_for_and_is_asked_again_as_a_new_query() {
    let app = TestApp::start();
    let mut session = app.create(&rooms());
    let asked = session.play(no);
    let oak = session.ledger().remove(0);
    let reopened = session.retract(&oak).expect(200);
    assert_eq!(reopened["explanation"], Json::Null);
    assert_eq!(session.retract(&oak).expect(200), reopened);
    session.answer_query(&asked[0], json!({"value": false})).expect_error(409, "conflict");

    assert_ne!(session.answer(json!({"value": true}))["id"], asked[0]["id"]);
    assert_eq!((session.status(), &session.state["cost"]), ("solved", &json!(8)));
    session.retract(&asked[0]).expect_error(404, "not-found");
}

#[test]
fn values_that_go_reopen_a_session_and_leave_the_offset_alone() {
    let app = TestApp::start();
    let mut session = app.create(&hotels());
    session.answer(json!({"values": [{"price": 80}, {"price": 200}]}));
    session.volunteer(json!({"variable": "hotel", "removed": [{"price": 80}]})).expect(200);
    assert_eq!(session.answer(json!({"values": [{"price": 90}]}))["offset"], 2);

    session.retract(&session.ledger()[2]).expect(200);
    assert_eq!(session.query()["offset"], 3);
}

#[test]
fn a_wrong_fact_gets_all_its_mistakes_listed() {
    let app = TestApp::start();
    let mut session = app.create(&rooms());
    let wrong = json!({"unknown": "free", "args": "Oak", "value": true, "cost": -1, "replace": 1});
    assert_eq!(session.volunteer(wrong).expect_mistakes(), ["/args", "/cost", "/replace"]);
    let misspelt = session.volunteer(with(room_is_free("Oak", true), "unknown", "fre"));
    assert!(misspelt.text.contains("did you mean `free`"), "{}", misspelt.text);
    assert!(session.ledger().is_empty());
}

#[test]
fn the_ledger_is_paged() {
    let app = TestApp::start();
    let mut session = app.create(&checklist(3));
    session.play(yes);
    let first = app.get(&format!("{}/facts?limit=2", session.path)).expect(200);
    let rest = app.items(&format!("{}/facts?cursor={}", session.path, text(&first["next_cursor"])));
    assert_eq!([list(&first["items"]), &rest].concat(), session.ledger());
}

#[test]
fn facts_from_copies_the_standing_facts_that_fit_at_no_charge() {
    let app = TestApp::start();
    let mut earlier = app.create(&rooms());
    earlier.play(no);
    earlier.retract(&earlier.ledger()[1]).expect(200);

    let mut changed = rooms();
    changed["unknowns"][0]["cases"][1] = json!({"args": ["Ash"], "value": true});
    let session = app.create(&json!({"problem": changed, "facts_from": earlier.state["id"]}));
    assert_eq!(column(&session.ledger(), "args"), json!([["Oak"]]));
    assert_eq!(session.state["cost"], 0);

    app.delete(&earlier.path).expect(204);
    let orphan = json!({"problem": rooms(), "facts_from": earlier.state["id"]});
    assert_eq!(app.post("/v1/sessions", &orphan).expect_mistakes(), ["/facts_from"]);
}

#[test]
fn facts_from_keeps_the_pages_after_a_retracted_one() {
    let app = TestApp::start();
    let mut earlier = app.create(&hotels());
    earlier.answer(json!({"values": [{"price": 110}]}));
    earlier.answer(json!({"values": [{"price": 120}]}));
    earlier.retract(&earlier.ledger()[0]).expect(200);

    let richer = with(hotels(), "constraints", json!([{"expr": "hotel.price < 150"}]));
    let session = app.create(&json!({"problem": richer, "facts_from": earlier.state["id"]}));
    assert_eq!(session.state["solution"], json!({"hotel": {"price": 120}}));
}

#[test]
fn facts_from_keeps_the_members_of_a_group_that_has_gone() {
    let app = TestApp::start();
    let mut earlier = app.create(&calendar());
    earlier.answer(json!({"values": [false, true, false]}));

    let mut ungrouped = with(calendar(), "groups", json!([]));
    ungrouped["unknowns"][0]["group"] = Json::Null;
    let session = app.create(&json!({"problem": ungrouped, "facts_from": earlier.state["id"]}));
    assert_eq!(session.state["solution"], json!({"day": 2}));
}

#[test]
fn a_page_is_corrected_by_another_at_its_offset() {
    let app = TestApp::start();
    let page = |price: u32, exhausted: bool| json!({"variable": "hotel", "offset": 0, "values": [{"price": price}], "exhausted": exhausted, "replace": true});
    let mut session = app.create(&hotels());
    session.answer(json!({"values": [{"price": 70}]}));
    session.volunteer(page(150, true)).expect(200);
    assert_eq!(session.status(), "unsolvable");
    for _ in 0..2 {
        session.volunteer(page(150, false)).expect(200);
    }
    assert_eq!(session.query()["offset"], 1);
    assert_eq!(column(&session.ledger(), "retracted"), json!([true, true, false]));
}

#[test]
fn unavailable_can_replace_an_answer() {
    let app = TestApp::start();
    let mut session = app.create(&rooms());
    session.answer(json!({"value": true}));
    let doubt = json!({"unknown": "free", "args": ["Oak"], "unavailable": true, "replace": true});
    session.volunteer(doubt).expect(200);
    assert_eq!(session.query()["args"], json!(["Elm"]));
}

#[test]
fn a_query_about_a_value_that_has_gone_is_withdrawn() {
    let app = TestApp::start();
    let mut session = app.create(&rooms());
    session.volunteer(json!({"variable": "room", "removed": ["Oak"]})).expect(200);
    assert_eq!(session.query()["args"], json!(["Elm"]));
}

#[test]
fn inherited_levels_follow_their_table_by_name_and_scope() {
    let app = TestApp::start();
    let problem = |objective: &str, names: &[&str]| {
        let tables: Vec<_> =
            names.iter().map(|name| json!({"name": name, "scope": ["x"]})).collect();
        json!({"variables": [{"name": "x", "values": [1, 2]}], "objective": objective, "preferences": tables})
    };
    let mut first = app.create(&problem("weighted", &["price"]));
    first.play(|_| json!({"values": [0.5]}));
    let tables = |problem: Json| {
        let heir = app.create(&json!({"problem": problem, "facts_from": first.state["id"]}));
        heir.ledger().iter().map(|entry| entry["cells"][0]["preference"].clone()).collect::<Json>()
    };
    assert_eq!(tables(problem("weighted", &["distance", "price"])), json!([1, 1]));
    assert_eq!(tables(problem("weighted", &["distance"])), json!([]));
    assert_eq!(tables(problem("fuzzy", &["price"])), json!([]));
}
