//! Searches through the service, the store and the command line.

use crate::support::*;

fn page(query: &Json) -> Json {
    let price = 40 + 10 * query["args"][2].as_u64().unwrap();
    json!({"values": [{"price": price, "hour": 3}, {"price": price + 5, "hour": 9}], "exhausted": true})
}

#[test]
fn a_tour_survives_a_restart_and_lends_its_pages() {
    let (mut app, tour) = (TestApp::start(), project_json("examples/tour.json"));
    let mut session = app.create(&tour);
    let first = session.answer(page(&session.query()));
    assert_eq!(
        [&first["kind"], &first["search"], &first["source"]],
        ["more_values", "flights", "airlines"]
    );
    let (id, pending) = (session.state["id"].clone(), session.query());
    app.restart();

    let mut session = app.session(&id);
    assert_eq!(session.query(), pending);
    assert_eq!(session.play(page).len(), 2);
    assert_eq!(session.status(), "solved");
    let entry = &session.ledger()[0];
    assert_eq!(
        [&entry["search"], &entry["args"], &entry["variable"]],
        [&first["search"], &first["args"], &Json::Null]
    );

    let again = app.create(&json!({"problem": tour, "facts_from": id})).state;
    assert_eq!(
        [&again["solution"], &again["cost"], &again["changed"]],
        [&session.state["solution"], &json!(0), &json!([])]
    );
}

#[test]
fn a_flight_that_sells_out_is_replaced_and_the_rest_stays() {
    let app = TestApp::start();
    let mut session = app.create(&project_json("examples/tour.json"));
    let last = session.play(page).pop().unwrap();
    let gone = session.state["solution"]["flight"]["2"].clone();
    session
        .volunteer(json!({"search": "flights", "args": last["args"], "removed": [gone]}))
        .expect(200);
    assert_eq!(session.play(page).len(), 1);
    let moved: Vec<_> = list(&session.state["changed"])
        .iter()
        .map(|it| json!([it["variable"], it["index"]]))
        .collect();
    assert_eq!(moved, [json!(["day", [2]]), json!(["flight", [2]])]);
}

#[test]
fn generated_jobs_are_solved_from_their_answers_files() {
    let folder = Folder::new();
    folder.run("generate tour quotes");
    for job in ["tour", "quotes"] {
        assert_eq!(
            folder.json(&format!("solve {job}-0.json --answers {job}-0-answers.json"))["status"],
            "solved"
        );
    }
    let report = folder.json("compare tour meetings-12 --problems 2 --no-floor");
    assert!(
        list(&report["subjects"])
            .iter()
            .all(|it| number(&it["lines"]["auto"]["ratio"]["value"]) == 1.0)
    );
}

#[test]
fn an_answers_file_can_call_every_other_list_empty() {
    let folder = Folder::new();
    folder.write("tour.json", &project_json("examples/tour.json"));
    folder.write("none.json", &json!([{"search": "flights", "default": []}]));
    assert_eq!(folder.json("solve tour.json --answers none.json")["status"], "unsolvable");
}
