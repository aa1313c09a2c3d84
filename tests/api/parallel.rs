//! Several queries out at once.

use rand::{RngExt, SeedableRng};

use crate::support::problems::*;
use crate::support::*;

/// Either of two venues needs three likely checks.
fn venues() -> Json {
    json!({
        "variables": [{"name": "venue", "values": ["Barn", "Loft"]}],
        "unknowns": [{"name": "passes", "args": ["venue", "check"], "probability": 0.9}],
        "constraints": [{"expr": "passes(venue, 1) && passes(venue, 2) && passes(venue, 3)"}],
    })
}

#[test]
fn queries_go_out_together_and_are_withdrawn_when_they_stop_mattering() {
    let app = TestApp::start();
    let mut session = app.create(&json!({"problem": venues(), "max_pending": 4}));
    let first = list(&session.state["pending"]).to_vec();
    assert_eq!(first.iter().map(|query| text(&query["args"][0])).collect::<Vec<_>>(), ["Barn"; 3]);
    session.answer_query(&first[1], json!({"value": true})).expect(200);
    assert_eq!(list(&session.state["pending"]), [first[0].clone(), first[2].clone()]);
    session.answer(json!({"value": false}));
    assert_eq!(session.queries("withdrawn")[0]["id"], first[2]["id"]);
    assert_eq!(session.play(yes).len(), 3);
    assert_eq!(
        (&session.state["solution"]["venue"], &session.state["cost"]),
        (&json!("Loft"), &json!(5))
    );
}

#[test]
fn spent_and_pending_stay_within_the_limits_in_any_order_of_answers() {
    let mut app = TestApp::start();
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    let problems = [
        venues(),
        project_json("examples/meetings.json"),
        project_json("examples/rota.json"),
        checklist(9),
    ];
    let mut widest = 0;
    for (round, problem) in problems.iter().cycle().take(16).enumerate() {
        let (budget, most) = (rng.random_range(1..25), rng.random_range(2..12));
        let id = app.create(&json!({"problem": problem, "max_pending": 3, "budget": budget, "max_questions": most})).state["id"].clone();
        if round % 5 == 0 {
            app.restart();
        }
        let mut session = app.session(&id);
        while session.status() == "waiting" {
            let pending = list(&session.state["pending"]).to_vec();
            let committed: f64 =
                pending.iter().chain([&session.state]).map(|it| it["cost"].as_f64().unwrap()).sum();
            let count = pending.len() as u64 + session.state["questions"].as_u64().unwrap();
            assert!(
                committed <= f64::from(budget) + 1e-9
                    && count <= most
                    && (1..=3).contains(&pending.len()),
                "{}",
                session.state
            );
            widest = widest.max(pending.len());
            let query = &pending[rng.random_range(0..pending.len())];
            let answer = match query["members"].as_array() {
                Some(members) => {
                    json!({"values": members.iter().map(|_| rng.random_bool(0.8)).collect::<Vec<_>>()})
                }
                None => json!({"value": rng.random_bool(0.8)}),
            };
            session.answer_query(query, answer).expect(200);
        }
        assert_ne!(session.status(), "failed", "{}", session.state);
        assert_eq!(json!(session.ledger().len()), session.state["questions"]);
    }
    assert_eq!(widest, 3);
}

#[test]
fn every_empty_variable_is_asked_at_once_and_compare_counts_rounds() {
    let app = TestApp::start();
    let session =
        app.create(&json!({"problem": project_json("examples/trip.json"), "max_pending": 5}));
    assert_eq!(
        list(&session.state["pending"])
            .iter()
            .filter(|query| query["kind"] == "more_values")
            .count(),
        3
    );

    let report =
        Folder::new().json("compare density-0.15 -s auto --max-pending 4 --problems 4 --no-floor");
    let rounds = |label: &str| report["subjects"][0]["lines"][label]["rounds"].as_f64().unwrap();
    assert!(rounds("auto, 4 pending") < 0.75 * rounds("auto"));
}
