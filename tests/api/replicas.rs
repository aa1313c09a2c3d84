//! Servers that are killed, and several on one database. Some of these need PostgreSQL; see `.ci/with-postgres`.

use std::collections::HashSet;
use std::sync::RwLock;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::support::problems::*;
use crate::support::*;

const CHECKS: usize = 12;

/// Repeats a request, on any of the servers, until one takes it.
pub fn insist(
    servers: &[RwLock<TestApp>],
    rng: &mut ChaCha8Rng,
    (method, path): (&str, &str),
    key: &str,
    body: &Json,
) -> Json {
    loop {
        let server = servers[rng.random_range(0..servers.len())].read().unwrap();
        match server.try_send(
            method,
            path,
            &[("idempotency-key", key)],
            body.to_string().as_bytes(),
        ) {
            Ok(reply) if reply.status < 300 => return reply.json,
            Ok(reply) => {
                assert!(reply.status == 503 || reply.text.contains("key-in-use"), "{}", reply.text)
            }
            Err(_) => {}
        }
        drop(server);
        std::thread::sleep(Duration::from_millis(10));
    }
}

/// Plays sessions on any server until told to stop. Gives each session with its acknowledged answers.
fn client(
    servers: &[RwLock<TestApp>],
    seed: u64,
    is_over: &AtomicBool,
) -> Vec<(Json, HashSet<Json>)> {
    let (mut rng, mut sessions) = (ChaCha8Rng::seed_from_u64(seed), Vec::new());
    let mut insist = |method: &str, path: &str, key: &str, body: Json| {
        insist(servers, &mut rng, (method, path), key, &body)
    };
    while !is_over.load(Ordering::Relaxed) {
        let key = format!("{seed}-{}", sessions.len());
        let mut state = insist("POST", "/v1/sessions", &key, checklist(CHECKS));
        let (path, mut acknowledged) =
            (format!("/v1/sessions/{}", text(&state["id"])), HashSet::new());
        while state["status"] != "solved" {
            let Some(query) = state["pending"][0].get("id").cloned() else {
                assert_eq!(state["status"], "solving");
                state = insist("GET", &path, &key, Json::Null);
                continue;
            };
            state = insist(
                "POST",
                &format!("{path}/queries/{}/answer", text(&query)),
                &key,
                json!({"value": true}),
            );
            acknowledged.insert(query);
        }
        sessions.push((state["id"].clone(), acknowledged));
    }
    sessions
}

/// `ASKLESS_TEST_KILLS=200` makes it the long run.
fn answer_through_kills(now_and_then: impl Fn()) {
    let app = TestApp::start();
    let servers: Vec<_> = app.replica().into_iter().chain([app]).map(RwLock::new).collect();
    let (is_over, mut rng) = (AtomicBool::new(false), ChaCha8Rng::seed_from_u64(0));
    let played: Vec<_> = std::thread::scope(|scope| {
        let (servers, is_over) = (&servers, &is_over);
        let clients: Vec<_> =
            (1..=4).map(|seed| scope.spawn(move || client(servers, seed, is_over))).collect();
        for kill in 0..std::env::var("ASKLESS_TEST_KILLS").map_or(6, |count| count.parse().unwrap())
        {
            std::thread::sleep(Duration::from_millis(rng.random_range(20..200)));
            let victim = &servers[rng.random_range(0..servers.len())];
            victim.read().unwrap().signal("KILL");
            victim.write().unwrap().restart();
            if kill % 10 == 3 {
                now_and_then();
            }
        }
        is_over.store(true, Ordering::Relaxed);
        clients.into_iter().flat_map(|client| client.join().unwrap()).collect()
    });

    let app = servers[0].read().unwrap();
    for (id, acknowledged) in &played {
        let session = app.session(id);
        let ledger: Vec<_> =
            session.ledger().iter().map(|entry| entry["query_id"].clone()).collect();
        assert_eq!(
            (ledger.len(), &HashSet::from_iter(ledger), &session.state["cost"]),
            (CHECKS, acknowledged, &json!(1.2))
        );
    }
    assert!(played.len() >= 4 && app.items("/v1/sessions?status=waiting").is_empty());
    println!("{} answers in {} sessions", played.len() * CHECKS, played.len());
}

#[test]
fn every_acknowledged_answer_survives_kills_at_random_moments() {
    answer_through_kills(|| {});
}

#[test]
#[ignore = "needs PostgreSQL to itself"]
fn every_acknowledged_answer_survives_crashes_of_postgres_too() {
    let restart = std::env::var("ASKLESS_TEST_POSTGRES_CRASH").unwrap();
    answer_through_kills(|| {
        assert!(std::process::Command::new("sh").args(["-c", &restart]).status().unwrap().success())
    });
}

#[test]
#[ignore = "needs PostgreSQL"]
fn two_servers_given_the_same_answers_at_once_charge_each_once() {
    let app = TestApp::start();
    let other = app.replica().unwrap();
    let mut problem = checklist(24);
    problem["unknowns"][0]["probability"] = json!(0.99);
    let id = app.create(&json!({"problem": problem, "max_pending": 4})).state["id"].clone();
    while let session = other.session(&id)
        && session.status() == "waiting"
    {
        std::thread::scope(|scope| {
            for (query, server) in list(&session.state["pending"])
                .iter()
                .flat_map(|query| [(query, &app), (query, &other)])
            {
                let path = session.answer_path(query);
                scope.spawn(move || server.post(&path, &json!({"value": true})).expect(200));
            }
        });
    }
    let session = app.session(&id);
    assert_eq!(
        (session.status(), session.ledger().len(), &session.state["cost"]),
        ("solved", 24, &json!(2.4))
    );
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_stalled_servers_session_is_taken_over_and_it_cannot_write_over_that() {
    let app = TestApp::start();
    let other = app.replica().unwrap();
    let id = app.post("/v1/sessions?wait=0", &endless_search()).expect(201)["id"].clone();
    app.signal("STOP");
    other.tamper("UPDATE sessions SET max_steps = 1000");
    let mut taken = other.session(&id);
    assert_eq!(taken.state["reason"], "search_limit");
    app.signal("CONT");
    assert_eq!(app.session(&id).state, taken.state);
    taken.cancel().expect(200);
    app.send("PATCH", &taken.path, &[], br#"{"max_steps": null}"#)
        .expect_error(409, "session-cancelled");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn another_server_goes_on_with_the_best_and_the_time_used() {
    let mut app = TestApp::start();
    let other = app.replica().unwrap();
    let body = json!({"problem": layout(HARD), "time_limit_seconds": 1000});
    let id = app.post("/v1/sessions?wait=0", &body).expect(201)["id"].clone();
    let path = format!("/v1/sessions/{}?wait=0", text(&id));
    let used = |session: &Json| number(&session["computing_seconds"]);
    let before = eventually(|| {
        Some(other.get(&path).expect(200)).filter(|it| used(it) > 1.0 && !it["best"].is_null())
    });
    app.kill();
    let after = other.send("PATCH", &path, &[], br#"{"time_limit_seconds": 1}"#).expect(200);
    assert_eq!(after["reason"], "time_limit");
    assert!(
        used(&after) >= used(&before) && true_cost_of_best(&after) <= true_cost_of_best(&before)
    );
}
