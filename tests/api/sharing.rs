//! `valid_for`: facts that sessions lend each other, questions that they ask once, and facts that go stale.

use std::collections::HashMap;
use std::sync::RwLock;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::events::events;
use crate::replicas::insist;
use crate::support::problems::*;
use crate::support::*;

fn valid(mut problem: Json, pointer: &str, length: &str) -> Json {
    problem.pointer_mut(pointer).unwrap()["valid_for"] = json!(length);
    json!({"problem": problem, "memory": "office"})
}

fn booking() -> Json {
    valid(rooms(), "/unknowns/0", "1h")
}

fn seen_by_sources(app: &TestApp) -> Vec<Json> {
    app.items("/v1/queries").iter().map(|query| query["id"].clone()).collect()
}

fn rested(app: &TestApp, session: &Session) -> Json {
    app.session(&session.state["id"]).state
}

/// Waits until every fact that the session has is past its time.
fn outwait(session: &Session) {
    let ends = session
        .ledger()
        .into_iter()
        .filter_map(|it| it["expires_at"].as_str()?.parse::<jiff::Timestamp>().ok());
    let last = ends.max().unwrap();
    eventually(|| (jiff::Timestamp::now() > last).then_some(()));
}

#[test]
fn a_fresh_fact_is_borrowed_free_but_only_under_valid_for() {
    let app = TestApp::start();
    let mut first = app.create(&booking());
    first.answer(json!({"value": false}));
    first.answer(json!({"value": true}));
    let mut body = booking();
    body["budget"] = json!(0);
    let second = app.create(&body);
    assert_eq!(
        json!([second.state["solution"], second.state["cost"], second.state["questions"]]),
        json!([{"room": "Elm"}, 0, 0])
    );
    let (lent, borrowed) = (&first.ledger()[1], &second.ledger()[0]);
    assert_eq!(borrowed["origin"], json!({"session_id": first.state["id"], "fact_id": lent["id"]}));
    assert_eq!(borrowed["expires_at"], lent["expires_at"]);
    let memory = app.get("/v1/memories/office").expect(200);
    assert_eq!(json!([memory["cost"], memory["saved"], memory["shared_facts"]]), json!([3, 3, 2]));

    body["memory"] = json!("another");
    for body in [body, json!({"problem": rooms(), "memory": "office"})] {
        assert!(app.create(&body).ledger().is_empty());
    }
    let mut hasty = valid(rooms(), "/unknowns/0", "1ms");
    assert!(app.create(&hasty).ledger().is_empty());
    hasty["problem"]["unknowns"][0]["valid_for"] = json!("forever");
    assert_eq!(app.create(&hasty).ledger()[0]["expires_at"], lent["expires_at"]);
}

#[test]
fn nothing_crosses_tenants() {
    let app = TestApp::start();
    app.create(&booking()).answer(json!({"value": true}));
    let key =
        format!("Bearer {}", app.command(&["keys", "create", "--tenant", "other"]).out.trim());
    let call = |method, path, body: Json| {
        app.send(method, path, &[("authorization", &key)], body.to_string().as_bytes())
    };
    call("GET", "/v1/memories/office", Json::Null).expect(404);
    let session = call("POST", "/v1/sessions", booking()).expect(201);
    assert_eq!(session["pending"][0]["why"]["observations"], 0);
}

#[test]
fn a_fact_that_does_not_fit_is_left_out_and_its_question_is_asked() {
    let app = TestApp::start();
    let mut other = booking();
    other["problem"]["unknowns"][0]["values"] = json!(["yes", "no"]);
    other["problem"]["constraints"][0]["expr"] = json!("free(room) == 'yes'");
    let other = app.create(&other);
    let mut first = app.create(&booking());
    first.answer(json!({"value": true}));
    assert!(other.ledger().is_empty());
    assert_eq!(seen_by_sources(&app), [other.query()["id"].clone()]);

    let mut knowing = booking();
    knowing["problem"]["knowledge"] = json!([{"expr": "!free('Oak')"}]);
    let knowing = app.create(&knowing);
    assert!(knowing.ledger().is_empty());
    assert_eq!(knowing.query()["args"], json!(["Elm"]));
}

#[test]
fn sources_see_one_of_several_queries_and_an_answer_to_any_settles_all() {
    let app = TestApp::start();
    let [first, mut second, mut third] = [(); 3].map(|()| app.create(&booking()));
    assert_eq!(seen_by_sources(&app), [first.query()["id"].clone()]);
    assert_eq!(list(&app.post("/v1/queries/claim", &json!({"source": "rooms", "limit": 9})).expect(200)["items"]).len(), 1);
    let query = third.query();
    second.answer(json!({"value": true}));
    let outcomes = [&first, &second, &third]
        .map(|it| rested(&app, it))
        .map(|it| json!([it["status"], it["cost"]]));
    assert_eq!(json!(outcomes), json!([["solved", 0], ["solved", 1], ["solved", 0]]));
    assert_eq!(third.answer_query(&query, json!({"value": true})).expect(200)["cost"], 0);
    third.answer_query(&query, json!({"value": false})).expect_error(409, "conflict");
}

#[test]
fn the_next_query_takes_over_when_the_first_goes() {
    let app = TestApp::start();
    let [mut cancelled, deleted, mut unanswerable, last] = [(); 4].map(|()| app.create(&booking()));
    cancelled.cancel().expect(200);
    assert_eq!(seen_by_sources(&app), [deleted.query()["id"].clone()]);
    app.delete(&deleted.path).expect(204);
    unanswerable.answer(json!({"unavailable": true}));
    assert_eq!(
        seen_by_sources(&app),
        [last.query()["id"].clone(), unanswerable.query()["id"].clone()]
    );
    assert!(last.ledger().is_empty());
}

#[test]
fn a_session_that_does_not_record_borrows_but_covers_nobody() {
    let app = TestApp::start();
    let mut reading = booking();
    reading["memory"] = json!({"name": "office", "record": false});
    let [mut older, mut recorder, younger] =
        [&reading, &booking(), &reading].map(|body| app.create(body));
    assert_eq!(
        seen_by_sources(&app),
        [older.query()["id"].clone(), recorder.query()["id"].clone()]
    );
    older.answer(json!({"value": true}));
    assert!(recorder.ledger().is_empty());
    recorder.answer(json!({"value": true}));
    assert_eq!(rested(&app, &younger)["status"], "solved");
}

#[test]
fn a_groups_query_is_covered_only_by_one_with_all_its_members() {
    let app = TestApp::start();
    let days = |first: u32, last: u32| {
        let mut body = valid(calendar(), "/groups/0", "1h");
        body["problem"]["variables"][0]["range"] = json!([first, last]);
        app.create(&body)
    };
    let (mut week, part, mut beyond) = (days(1, 5), days(2, 3), days(5, 6));
    assert_eq!(seen_by_sources(&app), [week.query()["id"].clone(), beyond.query()["id"].clone()]);
    week.answer(json!({"values": [false, false, true, false, false]}));
    assert_eq!(rested(&app, &part)["solution"], json!({"day": 3}));
    // Its own answer is newer than what it borrowed of day 5, and wins.
    assert_eq!(seen_by_sources(&app), [beyond.query()["id"].clone()]);
    beyond.answer(json!({"values": [true, false]}));
    assert_eq!(beyond.state["solution"], json!({"day": 5}));
}

#[test]
fn pages_are_shared_in_order_until_a_value_goes() {
    let app = TestApp::start();
    let body = valid(hotels(), "/variables/0/open", "1h");
    let mut first = app.create(&body);
    first.answer(json!({"values": [{"price": 150}], "cursor": "p2"}));
    let second = app.create(&body);
    assert_eq!(json!([second.query()["offset"], second.query()["cursor"]]), json!([1, "p2"]));
    first.answer(json!({"values": [{"price": 90}], "exhausted": true}));
    for borrower in [&second, &app.create(&body)] {
        assert_eq!(rested(&app, borrower)["solution"], json!({"hotel": {"price": 90}}));
    }
    first.volunteer(json!({"variable": "hotel", "removed": [{"price": 90}]})).expect(200);
    assert_eq!(app.create(&body).query()["offset"], 1);
}

#[test]
fn pages_from_two_readings_of_a_list_are_not_joined() {
    let app = TestApp::start();
    let body = valid(hotels(), "/variables/0/open", "1h");
    let mut first = app.create(&body);
    first.answer(json!({"values": [{"price": 150}], "cursor": "a"}));
    let mut reading = body.clone();
    reading["memory"] = json!({"name": "office", "record": false});
    let mut second = app.create(&reading);
    let other_page = json!({"variable": "hotel", "offset": 0, "values": [{"price": 160}], "cursor": "b", "replace": true});
    second.volunteer(other_page).expect(200);
    assert_eq!(second.query()["cursor"], "b");
    assert_eq!(seen_by_sources(&app).len(), 2);
    first.answer(json!({"values": [], "exhausted": true}));
    second.patch(json!({"budget": 50})).expect(200);
    assert_eq!((first.status(), second.status()), ("unsolvable", "waiting"));
}

#[test]
fn no_query_stays_covered_once_its_memory_is_erased() {
    let app = TestApp::start();
    let _sessions = [(); 2].map(|()| app.create(&booking()));
    app.delete("/v1/memories/office").expect(204);
    assert_eq!(seen_by_sources(&app).len(), 2);
}

#[test]
fn a_session_out_of_budget_can_go_on_with_what_others_have_paid_for() {
    let app = TestApp::start();
    let mut body = booking();
    body["budget"] = json!(0);
    let mut poor = app.create(&body);
    app.create(&booking()).answer(json!({"value": true}));
    assert_eq!(poor.patch(json!({})).expect(200)["status"], "solved");
}

#[test]
fn a_correction_reaches_those_who_borrowed_the_fact() {
    let app = TestApp::start();
    let mut lender = app.create(&booking());
    lender.answer(json!({"value": false}));
    let mut narrow = booking();
    narrow["problem"]["variables"][0]["values"] = json!(["Oak"]);
    narrow["problem"]["unknowns"][0]["cases"] = Json::Null;
    let (waiting, ended) = (app.create(&booking()), app.create(&narrow));
    assert_eq!(ended.status(), "unsolvable");
    lender
        .volunteer(json!({"unknown": "free", "args": ["Oak"], "value": true, "replace": true}))
        .expect(200);

    assert_eq!(rested(&app, &waiting)["solution"], json!({"room": "Oak"}));
    let marks = |session: &Session| -> Json {
        session.ledger().iter().map(|it| json!([it["retracted"], it["stale"]])).collect()
    };
    assert_eq!(marks(&waiting), json!([[true, true], [false, null]]));
    assert_eq!(
        (rested(&app, &ended)["status"].clone(), marks(&ended)),
        (json!("unsolvable"), json!([[false, true]]))
    );
    let (_, _, entry) = events(&app, &ended.path, "").find(|(_, name, _)| name == "stale").unwrap();
    assert_eq!(entry["id"], ended.ledger()[0]["id"]);
}

#[test]
fn a_fact_that_a_borrower_retracts_is_asked_again() {
    let app = TestApp::start();
    app.create(&booking()).answer(json!({"value": true}));
    let mut borrower = app.create(&booking());
    borrower.retract(&borrower.ledger()[0]).expect(200);
    assert_eq!(seen_by_sources(&app), [borrower.query()["id"].clone()]);
    assert!(app.create(&booking()).ledger().is_empty());
}

/// `quick` goes stale in a second, and is asked first.
fn quick_and_slow() -> Json {
    json!({
        "variables": [{"name": "x", "values": [1]}],
        "unknowns": [{"name": "quick", "valid_for": "1s"}, {"name": "slow", "cost": 9}],
        "constraints": [{"expr": "quick && slow"}],
    })
}

#[test]
fn a_stale_fact_is_asked_again_before_the_verdict_even_across_a_restart() {
    let mut app = TestApp::start();
    let mut session = app.create(&quick_and_slow());
    session.answer(json!({"value": true}));
    outwait(&session);
    let id = session.state["id"].clone();
    app.restart();
    let mut session = app.session(&id);
    session.answer(json!({"value": true}));
    assert_eq!(session.query()["unknown"], "quick");
    session.answer(json!({"value": false}));
    assert_eq!(session.state["status"], "unsolvable");
    assert_eq!(session.state["cost"], 11);

    // A verdict stays, but a session that starts from its facts does not trust them.
    outwait(&session);
    assert_eq!(
        session.volunteer(json!({"unknown": "slow", "value": true})).expect(200)["status"],
        "unsolvable"
    );
    assert_eq!(
        app.create(&json!({"problem": quick_and_slow(), "facts_from": id})).query()["unknown"],
        "quick"
    );
}

#[test]
fn a_stale_fact_that_the_verdict_does_not_need_is_not_asked_again() {
    let app = TestApp::start();
    let mut session = app.create(&quick_and_slow());
    session.answer(json!({"value": true}));
    outwait(&session);
    session.answer(json!({"value": false}));
    assert_eq!(session.state["status"], "unsolvable");
}

#[test]
fn facts_that_keep_going_stale_end_the_session() {
    let app = TestApp::start();
    let mut problem = quick_and_slow();
    problem["unknowns"][1]["valid_for"] = json!("1s");
    let mut session = app.create(&problem);
    session.answer(json!({"value": true}));
    while session.status() == "waiting" {
        outwait(&session);
        session.answer(json!({"value": true}));
    }
    assert_eq!(json!([session.state["reason"], session.state["questions"]]), json!(["stale", 4]));
    session.patch(json!({})).expect(200);
    assert_eq!(session.query()["unknown"], "quick");
}

#[test]
fn a_stale_list_starts_again() {
    let app = TestApp::start();
    let mut session = app.create(&valid(hotels(), "/variables/0/open", "1s")["problem"]);
    session.answer(json!({"values": [{"price": 150}], "cursor": "p2"}));
    outwait(&session);
    session.answer(json!({"values": [], "exhausted": true}));
    assert_eq!(json!([session.query()["offset"], session.query()["cursor"]]), json!([0, null]));
    session.answer(json!({"values": [{"price": 80}]}));
    assert_eq!(session.state["status"], "solved");
}

/// Each owner answers its own queries as fast as it can, on any server, while servers are killed.
#[test]
fn each_answer_is_charged_once_through_races_and_kills() {
    const CHECKS: u64 = 12;
    let app = TestApp::start();
    let servers: Vec<_> = app.replica().into_iter().chain([app]).map(RwLock::new).collect();
    let is_over = AtomicBool::new(false);
    let owner = |seed: u64| {
        let (mut rng, mut sessions) = (ChaCha8Rng::seed_from_u64(seed), Vec::new());
        let mut insist = |method: &str, path: &str, key: &str, body: &Json| {
            insist(&servers, &mut rng, (method, path), key, body)
        };
        while !is_over.load(Ordering::Relaxed) {
            let (round, mut body) =
                (sessions.len(), valid(checklist(CHECKS as usize), "/unknowns/0", "forever"));
            body["memory"] = json!(format!("round {round}"));
            let key = format!("{seed}-{round}");
            let mut state = insist("POST", "/v1/sessions", &key, &body);
            let path = format!("/v1/sessions/{}", text(&state["id"]));
            while state["status"] != "solved" {
                state = match state["pending"][0]["id"].as_str() {
                    Some(query) => insist(
                        "POST",
                        &format!("{path}/queries/{query}/answer"),
                        &key,
                        &json!({"value": true}),
                    ),
                    None => insist("GET", &path, &key, &Json::Null),
                };
            }
            sessions.push((round, state["id"].clone()));
        }
        sessions
    };
    let played: Vec<_> = std::thread::scope(|scope| {
        let owners: Vec<_> = (1..=4).map(|seed| scope.spawn(move || owner(seed))).collect();
        let mut rng = ChaCha8Rng::seed_from_u64(0);
        for kill in 0..std::env::var("ASKLESS_TEST_KILLS").map_or(6, |count| count.parse().unwrap())
        {
            std::thread::sleep(Duration::from_millis(rng.random_range(50..300)));
            servers[kill % servers.len()].write().unwrap().restart();
        }
        is_over.store(true, Ordering::Relaxed);
        owners.into_iter().flat_map(|owner| owner.join().unwrap()).collect()
    });
    let (app, mut paid) = (servers[0].read().unwrap(), HashMap::new());
    for (round, id) in &played {
        let ledger = app.session(id).ledger();
        assert_eq!(ledger.len() as u64, CHECKS);
        *paid.entry(round).or_insert(0) +=
            ledger.iter().filter(|entry| number(&entry["cost"]) > 0.0).count() as u64;
    }
    assert!(paid.len() < played.len());
    assert!(paid.values().all(|count| *count == CHECKS), "{paid:?}");
}
