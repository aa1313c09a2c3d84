//! Models with data, arrays, times and outputs, through the service and the command line.

use crate::support::problems::*;
use crate::support::*;

/// Talks share one hall, on the morning before the clocks change in Paris or the one after.
fn talks() -> Json {
    json!({
        "data": {"talks": [{"id": "sample", "minutes": 60}]},
        "variables": [{
            "name": "start", "for": "t in talks",
            "values": "['2027-03-26T09:00', '2027-03-29T09:00'].map(s, timestamp(s, 'Europe/Paris'))",
        }],
        "unknowns": [{"name": "free", "args": ["talk", "at"], "source": {"expr": "talk"}}],
        "constraints": [
            {"name": "{t} can be given", "for": "t in talks", "expr": "free(t.id, start[t])"},
            {"no_overlap": {"for": "t in talks", "start": "start[t]", "duration": "minutes(t.minutes)"}},
        ],
        "outputs": [{
            "name": "agenda", "for": "t in talks",
            "columns": {"title": "t.id", "start": "start[t]", "end": "start[t] + minutes(t.minutes)"},
        }],
    })
}

const FRIDAY: &str = "2027-03-26T08:00:00Z";
const MONDAY: &str = "2027-03-29T07:00:00Z";

fn two_talks() -> Json {
    let data = json!({"talks": [{"id": "=intro", "minutes": 30}, {"id": "Café", "minutes": 45}]});
    json!({"problem": talks(), "data": data})
}

fn only_intro_is_busy_on_friday(query: &Json) -> Json {
    json!({"value": query["args"] != json!(["=intro", FRIDAY])})
}

fn download(app: &TestApp, path: &str) -> String {
    let host = app.address();
    app.exchange_raw(&format!("GET {path} HTTP/1.1\r\nHost: {host}\r\nConnection: close\r\n\r\n"))
}

#[test]
fn a_model_runs_on_supplied_data_across_a_restart_and_gives_its_outputs() {
    let mut app = TestApp::start();
    let waiting = app.create(&two_talks()).state;
    assert_eq!(waiting["pending"][0]["source"], waiting["pending"][0]["args"][0]);
    app.restart();

    let mut session = app.session(&waiting["id"]);
    let agenda = format!("{}/outputs/agenda", session.path);
    app.get(&agenda).expect_error(409, "no-solution");
    session.play(only_intro_is_busy_on_friday);
    assert_eq!(session.state["solution"], json!({"start": {"=intro": MONDAY, "Café": FRIDAY}}));
    assert_eq!(
        app.get(&agenda).expect(200)["items"],
        json!([
            {"title": "=intro", "start": MONDAY, "end": "2027-03-29T07:30:00Z"},
            {"title": "Café", "start": FRIDAY, "end": "2027-03-26T08:45:00Z"},
        ])
    );
    assert!(download(&app, &format!("{agenda}.csv")).contains("\n'=intro,"));
    let calendar = download(&app, &format!("{agenda}.ics"));
    assert!(calendar.contains("text/calendar") && calendar.contains("DTSTART:20270329T070000Z"));
    app.get(&format!("{}/outputs/agena", session.path)).expect(404);
}

#[test]
fn a_misspelt_key_of_the_data_is_refused_with_the_near_name() {
    let app = TestApp::start();
    let body = json!({"problem": talks(), "data": {"talsk": []}});
    let error = app.post("/v1/sessions", &body).expect(422);
    assert_eq!(error["errors"][0]["pointer"], "/data/talsk");
    assert!(text(&error["errors"][0]["detail"]).contains("`talks`"), "{error}");
}

#[test]
fn a_correction_matches_in_another_spelling_of_its_time_and_name() {
    let app = TestApp::start();
    let mut session = app.create(&two_talks());
    session.play(only_intro_is_busy_on_friday);
    let args = json!(["Cafe\u{301}", "2027-03-26T09:00:00+01:00"]);
    let mut fact = json!({"unknown": "free", "args": args, "value": false});
    session.volunteer(fact.clone()).expect_error(409, "conflict");
    fact["replace"] = json!(true);
    session.volunteer(fact).expect(200);
    session.play(only_intro_is_busy_on_friday);
    assert_eq!((session.status(), &session.state["warnings"]), ("unsolvable", &json!([])));
}

#[test]
fn a_fact_that_spells_text_differently_is_warned_of_until_it_is_retracted() {
    let app = TestApp::start();
    let mut session = app.create(&json!({
        "variables": [{"name": "slot", "values": [FRIDAY]}],
        "unknowns": [{"name": "free", "args": ["at"]}],
        "constraints": [{"expr": "free(slot)"}],
    }));
    session.play(yes);
    let args = ["2027-03-26T09:00:00+01:00"];
    session
        .volunteer(json!({"unknown": "free", "args": args, "value": false, "replace": true}))
        .expect(200);
    assert!(text(&session.state["warnings"][0]["detail"]).contains(FRIDAY), "{}", session.state);
    session.retract(&session.ledger()[1]).expect(200);
    assert_eq!(session.state["warnings"], json!([]));
}

#[test]
fn validate_gives_the_warnings_that_a_session_would() {
    let app = TestApp::start();
    let problem = json!({
        "variables": [{"name": "rate", "values": ["31.40", "6.20"]}],
        "constraints": [{"expr": "rate <= '10.00'"}],
    });
    let warnings = app.post("/v1/problems/validate", &problem).expect(200)["warnings"].take();
    assert_eq!(warnings[0]["pointer"], "/constraints/0/expr");
    assert_eq!(app.create(&problem).state["warnings"], warnings);
}

#[test]
fn facts_about_times_carry_over_to_other_data() {
    let app = TestApp::start();
    let mut first = app.create(&two_talks());
    first.play(only_intro_is_busy_on_friday);
    let data = json!({"talks": [{"id": "Café", "minutes": 90}]});
    let second =
        app.create(&json!({"problem": talks(), "data": data, "facts_from": first.state["id"]}));
    assert_eq!(second.state["solution"], json!({"start": {"Café": FRIDAY}}));
    assert_eq!(second.state["questions"], 0);
}

fn stays() -> Json {
    json!({
        "data": {"cities": ["Oslo", "Rome"]},
        "variables": [{"name": "hotel", "for": "c in cities", "open": {"prompt": "Hotels in {c}?"}}],
        "constraints": [{"for": "c in cities", "expr": "hotel[c].price < 100"}],
    })
}

#[test]
fn queries_and_facts_name_an_element_by_its_index() {
    let app = TestApp::start();
    let mut session = app.create(&stays());
    let rome = json!({"variable": "hotel", "index": ["Rome"], "added": [{"price": 70}]});
    session.volunteer(rome).expect(200);
    let query = session.answer(json!({"values": [{"price": 90}]}));
    assert_eq!((&query["variable"], &query["index"]), (&json!("hotel"), &json!(["Oslo"])));
    assert_eq!(query["prompt"], "Hotels in Oslo?");
    let solution = json!({"hotel": {"Oslo": {"price": 90}, "Rome": {"price": 70}}});
    assert_eq!(session.state["solution"], solution);
    assert_eq!(session.ledger()[1]["index"], json!(["Oslo"]));

    session.volunteer(json!({"variable": "hotel", "index": ["Bern"], "added": []})).expect(422);
    let heir = app.create(&json!({"problem": stays(), "facts_from": session.state["id"]}));
    assert_eq!(heir.state["solution"], solution);
}

#[test]
fn an_analysis_gives_arrays_as_a_solution_does() {
    let app = TestApp::start();
    let mut session = app.create(&two_talks());
    session
        .volunteer(json!({"unknown": "free", "args": ["=intro", FRIDAY], "value": false}))
        .expect(200);
    let path = format!("{}/analyses?wait=60", session.path);
    let safest =
        app.post(&path, &json!({"kind": "decisions"})).expect(201)["result"]["safest"].take();
    assert_eq!(safest["decision"], json!({"start": {"=intro": MONDAY, "Café": FRIDAY}}));
}

#[test]
fn a_page_that_repeats_the_last_one_and_its_cursor_is_refused_uncharged() {
    let app = TestApp::start();
    let mut session = app.create(&hotels());
    let page = |price, cursor| json!({"values": [{"price": price}], "cursor": cursor});
    session.answer(page(180, "p2"));
    session.answer_query(&session.query(), page(180, "p2")).expect(422);
    assert_eq!(session.stored()["cost"], 3);
    session.answer(page(180, "p3"));
    session.answer(page(170, "p3"));
    assert_eq!(session.state["cost"], 9);
}

#[test]
fn solve_reads_data_files_and_writes_outputs() {
    let folder = Folder::new();
    folder.write("model.json", &talks());
    folder.write_text("Talks.csv", "\u{feff}Programme\r\n\r\nID;Minutes\r\n007;30\r\n008;45\r\n");
    let busy =
        json!({"unknown": "free", "args": ["007", "2027-03-26T09:00:00+01:00"], "value": false});
    folder.write("answers.json", &json!([busy, {"unknown": "free", "default": true}]));

    let solve = "solve model.json --data Talks.csv --answers answers.json";
    let said = folder.run(&format!("{solve} --output agenda.ics --output agenda.csv"));
    assert!(said.contains(&format!("start[007] = {MONDAY}")), "{said}");
    assert_eq!(folder.read("agenda.ics").matches("BEGIN:VEVENT").count(), 2);
    assert_eq!(folder.read("agenda.csv").lines().count(), 3);
    folder.expect_failure(&format!("{solve} --output agenda.pdf"), ".xlsx");

    folder.write("more.json", &json!({"talk": []}));
    folder.expect_failure("validate model.json --data more.json", "`talks`");
}
