//! `/v1/memories`, and what sessions learn through them.

use crate::support::problems::*;
use crate::support::*;

fn in_office(problem: Json) -> Json {
    json!({"problem": problem, "memory": "office"})
}

fn only_ash(query: &Json) -> Json {
    json!({"value": query["args"][0] == "Ash"})
}

fn history() -> Json {
    let members = ["Oak", "Elm", "Ash"].map(|room| json!({"unknown": "free", "args": [room]}));
    json!({"members": members, "rows": vec![json!([false, false, true]); 20]})
}

#[test]
fn sessions_get_cheaper_and_stay_so_across_a_restart() {
    let mut app = TestApp::start();
    let cost = |app: &TestApp| {
        let mut session = app.create(&in_office(rooms()));
        session.play(only_ash);
        assert_eq!(session.state["solution"], json!({"room": "Ash"}));
        number(&session.state["cost"])
    };
    let costs: Vec<_> = (0..10).map(|_| cost(&app)).collect();
    assert_eq!((costs[0], costs[9]), (7.0, 4.0));
    app.restart();
    assert_eq!(cost(&app.replica().unwrap_or(app)), 4.0);
}

#[test]
fn history_teaches_but_is_never_shared() {
    let app = TestApp::start();
    let memory = app.post("/v1/memories/office/history", &history()).expect(200);
    assert_eq!((&memory["imported"], &memory["sessions"]), (&json!(20), &json!(0)));
    assert_eq!(
        memory["learned"][2],
        json!({"unknown": "free", "args": ["Ash"], "observations": 20, "values": [{"value": true, "count": 20}]})
    );
    let mut problem = rooms();
    problem["unknowns"][0]["valid_for"] = json!("forever");
    let session = app.create(&in_office(problem));
    let query = session.query();
    assert_eq!(
        (&query["args"], &query["cost"], &query["why"]["observations"]),
        (&json!(["Ash"]), &json!(4), &json!(20))
    );
    assert!(number(&query["why"]["probability"]) > 0.9);
    assert_eq!(session.state["memory"], json!({"name": "office", "record": true}));
    assert_eq!(
        app.create(&json!({"problem": rooms(), "memory": "other"})).query()["args"],
        json!(["Oak"])
    );
    let names: Vec<_> = app.items("/v1/memories").iter().map(|it| it["name"].clone()).collect();
    assert_eq!(names, ["office", "other"]);
}

#[test]
fn a_csv_history_reads_however_it_was_saved() {
    let app = TestApp::start();
    let files: [Vec<u8>; 4] = [
        "Bookings last spring\n\nfree（Oak, 2）;price('7');ok\nyes;1,5;\nno;;yes\n".into(),
        "\"free(Oak, 2)\",price('7'),ok\nyes,1.5,\nno,n/a,TRUE\n".into(),
        "\u{feff}free( Oak ,2);\"price(\"\"7\"\")\";ok\r\nja;1,5;\r\n\r\nnein;;true\r\n".into(),
        utf16_with_mark("free(\"Oak\", 2)\tprice('7')\tok\nTrue\t1.50\t\nFalse\t\tYes\n"),
    ];
    for (at, file) in files.iter().enumerate() {
        let memory =
            app.send("POST", &format!("/v1/memories/m{at}/history"), &[], file).expect(200);
        let learned: Json = list(&memory["learned"])
            .iter()
            .map(|it| {
                json!([it["unknown"], it["args"], it["observations"], it["values"][0]["value"]])
            })
            .collect();
        assert_eq!(
            learned,
            json!([
                ["free", ["Oak", 2], 2, false],
                ["price", ["7"], 1, 1.5],
                ["ok", null, 1, true]
            ]),
            "{at}"
        );
    }
}

#[test]
fn a_wrong_history_or_memory_is_refused_at_its_place_and_makes_nothing() {
    let app = TestApp::start();
    let path = "/v1/memories/office/history";
    let twice = json!({"members": [{"unknown": "a"}, {"unknown": "a"}], "rows": []});
    assert_eq!(app.post(path, &twice).expect_mistakes(), ["/members/1"]);
    assert_eq!(
        app.post(path, &json!({"members": [{"unknown": "a"}], "rows": [[1], [1, 2]]}))
            .expect_mistakes(),
        ["/rows/1"]
    );
    for (file, words) in [
        ("a,b\n1,2,3\n", "row 2, column C"),
        ("free(Oak,2)\nyes\n", "quotation marks"),
        ("a\n", "a row for each case"),
    ] {
        let refusal = app.send("POST", path, &[], file.as_bytes()).expect(422);
        assert!(text(&refusal["detail"]).contains(words), "{refusal}");
    }
    for memory in [json!(""), json!(7), json!(".."), json!({"name": "a", "record": "no"})] {
        let pointers = app
            .post("/v1/sessions", &json!({"problem": rooms(), "memory": memory}))
            .expect_mistakes();
        assert!(pointers[0].starts_with("/memory"));
    }
    for length in [json!(15), json!("soon"), json!("0s"), json!("-1h")] {
        let mut problem = rooms();
        problem["unknowns"][0]["valid_for"] = length;
        assert_eq!(
            app.post("/v1/sessions", &in_office(problem)).expect_mistakes(),
            ["/problem/unknowns/0/valid_for"]
        );
    }
    assert!(app.items("/v1/memories").is_empty());
    app.get("/v1/memories/office").expect(404);
}

#[test]
fn erasing_a_session_or_a_fact_erases_what_it_taught() {
    let app = TestApp::start();
    let observed = || list(&app.get("/v1/memories/office").expect(200)["learned"]).len();
    let mut reader =
        app.create(&json!({"problem": rooms(), "memory": {"name": "office", "record": false}}));
    reader.play(only_ash);
    assert_eq!(observed(), 0);
    let mut session = app.create(&in_office(rooms()));
    session.play(only_ash);
    assert_eq!(observed(), 3);
    session.retract(&session.ledger()[0]).expect(200);
    assert_eq!(observed(), 2);
    app.delete(&session.path).expect(204);
    assert_eq!(observed(), 0);
}

#[test]
fn a_session_outlives_its_memory_and_does_not_bring_it_back() {
    let app = TestApp::start();
    let mut problem = rooms();
    problem["unknowns"][0]["valid_for"] = json!("1h");
    let mut session = app.create(&in_office(problem));
    app.delete("/v1/memories/office").expect(204);
    session.play(only_ash);
    assert_eq!(session.status(), "solved");
    app.delete("/v1/memories/office").expect(404);
}

#[test]
fn a_memory_is_bounded() {
    let app = TestApp::start();
    let rows = json!({"members": [{"unknown": "a"}], "rows": vec![[true]; 1_900]});
    let held = (0..3)
        .map(|_| number(&app.post("/v1/memories/office/history", &rows).expect(200)["imported"]));
    assert!(held.into_iter().all(|count| (1_900.0..=2_000.0).contains(&count)));
}

#[test]
fn the_command_line_keeps_a_memory_in_a_file() {
    let folder = Folder::new();
    for name in ["office.json", "office-answers.json", "office-history.csv"] {
        folder.write_text(
            name,
            &std::fs::read_to_string(project_file(&format!("examples/{name}"))).unwrap(),
        );
    }
    let solve = "solve office.json --answers office-answers.json";
    let cost = |flags: &str| number(&folder.json(&format!("{solve}{flags}"))["cost"]);
    assert!(cost("") > 5.0);
    assert_eq!(cost(" --memory office.memory --history office-history.csv"), 5.0);
    assert_eq!(cost(" --memory office.memory"), 0.0);
    let before = folder.read("office.json");
    folder.expect_failure(&format!("{solve} --memory office.json"), "this is not a memory");
    assert_eq!(folder.read("office.json"), before);
}

#[test]
fn compare_draws_the_learning_curve() {
    let folder = Folder::new();
    folder.write("rooms.json", &rooms());
    folder.write("worlds.json", &history());
    let line =
        "compare --file rooms.json --worlds worlds.json --memory --problems 20 --chart curve.svg";
    let last = &folder.json(line)["curves"][0]["points"][1];
    assert_eq!(
        json!([last["first"], last["with_memory"]["value"], last["without"]["value"]]),
        json!([10, 4.0, 7.0])
    );
    assert!(folder.read("curve.svg").contains("with a memory"));
    folder.expect_failure("compare --file rooms.json --worlds worlds.json", "only 20 rows");
    assert!(folder.run("compare bookings --memory --problems 3").contains("0 to 2"));
}
