//! Bodies as people really send them, and clear refusals of the rest.

use crate::support::problems::*;
use crate::support::*;

const CAFE: &str = "{\n  \"variables\": [{\"name\": \"venue\", \"values\": [\"Café\"]}]\n}\n";

fn create(app: &TestApp, body: &[u8]) -> Reply {
    app.send("POST", "/v1/sessions", &[("Content-Type", "application/x-www-form-urlencoded")], body)
}

#[test]
fn json_is_read_however_it_was_saved_and_labelled() {
    let app = TestApp::start();
    let with_mark = format!("\u{feff}{CAFE}").into_bytes();
    for body in [with_mark, CAFE.replace('\n', "\r\n").into_bytes(), utf16_with_mark(CAFE)] {
        assert_eq!(create(&app, &body).expect(201)["solution"], json!({"venue": "Café"}));
    }
}

#[test]
fn text_that_is_not_json_gets_400_with_the_place_or_the_encoding() {
    let app = TestApp::start();
    let error = create(&app, b"{\n  \"variables\": [,]\n}").expect_error(400, "not-json");
    assert_eq!((&error["line"], &error["column"]), (&json!(2), &json!(17)));

    let latin1: Vec<u8> = CAFE.chars().map(|c| c as u8).collect();
    assert!(
        text(&create(&app, &latin1).expect_error(400, "not-json")["detail"])
            .contains("Windows-1252")
    );
    create(&app, b"").expect_error(400, "not-json");
    create(&app, &[b'['; 100_000]).expect_error(400, "not-json");
}

#[test]
fn all_mistakes_are_listed_and_nothing_is_created() {
    let app = TestApp::start();
    let mut problem = rooms();
    problem["constraints"][0]["expr"] = json!("free(rom)");
    let body = json!({"problem": problem, "strategy": "ebc", "budgit": 5, "max_questions": -1});
    for path in ["/v1/sessions", "/v1/problems/validate"] {
        let reply = app.post(path, &body);
        assert!(reply.text.contains("did you mean `budget`"), "{}", reply.text);
        assert_eq!(
            reply.expect_mistakes(),
            ["/budgit", "/max_questions", "/problem/constraints/0/expr", "/strategy"]
        );
        assert_eq!(app.post(path, &problem).expect_mistakes(), ["/constraints/0/expr"]);
    }
    assert_eq!(
        create(&app, br#"{"variables": [], "variables": []}"#).expect_mistakes(),
        ["/variables"]
    );
    assert_eq!(
        app.post("/v1/problems/validate", &rooms()).expect(200),
        json!({"valid": true, "cost_of_everything": 7, "warnings": []})
    );
    assert!(app.items("/v1/sessions").is_empty());
}

#[test]
fn settings_that_cannot_be_honoured_are_refused() {
    let app = TestApp::start();
    let body = json!({"problem": rooms(), "max_pending": 0, "query_timeout_seconds": -30});
    assert_eq!(
        app.post("/v1/sessions", &body).expect_mistakes(),
        ["/max_pending", "/query_timeout_seconds"]
    );
    let mismatch = json!({"problem": hotels(), "strategy": "ecb"});
    assert_eq!(
        app.post("/v1/sessions", &mismatch).expect_mistakes(),
        ["/problem/variables/0/open"]
    );
    app.create(&json!({"problem": rooms(), "max_pending": 1}));
}

#[test]
fn documents_past_a_limit_get_413() {
    let app = TestApp::start();
    let deep = (0..70).fold(json!(0), |inner, _| json!([inner]));
    for body in [
        json!({"variables": [{"name": "x", "range": [0, i64::MAX]}]}),
        json!({"problem": rooms(), "metadata": "x".repeat(20_000)}),
        json!({"problem": rooms(), "metadata": deep}),
    ] {
        app.post("/v1/sessions", &body).expect_error(413, "too-large");
    }
}

#[test]
fn a_body_past_the_limit_is_refused_whether_or_not_it_says_its_length() {
    let app = TestApp::with_flags(&["--max-body-mib", "1"]);
    let head = "POST /v1/sessions HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n";
    let announced = app
        .exchange_raw(&format!("{head}Expect: 100-continue\r\nContent-Length: 9000000000\r\n\r\n"));
    assert!(announced.starts_with("HTTP/1.1 413"), "{announced}");

    let length = (1 << 20) + 1;
    let chunk = format!("{length:x}\r\n{}\r\n0\r\n\r\n", " ".repeat(length));
    let chunked = app.exchange_raw(&format!("{head}Transfer-Encoding: chunked\r\n\r\n{chunk}"));
    assert!(chunked.starts_with("HTTP/1.1 413"), "{chunked}");
    create(&app, &vec![b' '; 20 << 20]).expect_error(413, "too-large");
}

#[test]
fn stalled_uploads_turn_away_large_bodies_but_not_small_ones() {
    let app = TestApp::with_flags(&["--max-body-mib", "1"]);
    let head = "POST /v1/sessions HTTP/1.1\r\nHost: localhost\r\nContent-Length: 1048576\r\n\r\n";
    let large = format!("{}{}", rooms(), " ".repeat(200_000));

    // Two stalled bodies fill the room, but the server reads them at its own pace.
    let mut stalled = Vec::new();
    let mut replies = (0..50).map(|_| {
        stalled.push(app.send_raw(&format!("{head}{}", " ".repeat(1_000_000))));
        app.send("POST", "/v1/problems/validate", &[], large.as_bytes())
    });
    replies.find(|reply| reply.status != 200).unwrap().expect_error(503, "busy");
    assert_eq!(app.create(&rooms()).status(), "waiting");
}

#[test]
fn wrong_routes_and_parameters_get_problem_details_too() {
    let app = TestApp::start();
    for path in ["/v1/session", "/v1/sessions/7", "/v1/sessions/%FF/facts", "/docs/nothing"] {
        app.get(path).expect_error(404, "not-found");
    }
    let reply = app.send("PUT", "/v1/sessions", &[], b"");
    assert!(reply.header("allow").contains("POST"));
    reply.expect_error(405, "method-not-allowed");

    for (parameter, value) in
        [("sorce", "a"), ("limit", "0"), ("cursor", "x"), ("wait", "-1"), ("wait", "NaN")]
    {
        let error =
            app.get(&format!("/v1/queries?{parameter}={value}")).expect_error(400, "bad-request");
        assert!(text(&error["detail"]).contains(parameter), "{error}");
    }
}

#[test]
fn awkward_text_and_numbers_come_back_as_they_went_in() {
    let app = TestApp::start();
    let metadata: Json =
        r#"{"a'; DROP TABLE sessions; --": "\u0000\u001b[2J😀", "n": 0.10000000000000000001}"#
            .parse()
            .unwrap();
    assert_eq!(
        app.create(&json!({"problem": rooms(), "metadata": metadata})).stored()["metadata"],
        metadata
    );

    let reserved = br#"{"variables": [{"name": "x", "values": [{"a": 1, "$serde_json::private::Number": "b"}]}]}"#;
    create(&app, reserved).expect_error(422, "invalid-document");
}

#[test]
fn only_arguments_that_can_be_read_back_are_asked_about() {
    let app = TestApp::start();
    let start = |expr: &str| {
        app.create(&json!({
            "variables": [{"name": "h", "values": [{"tag": null, "n": 1}, {"tag": "a", "n": 2}]}],
            "unknowns": [{"name": "ok", "args": ["it"]}],
            "constraints": [{"expr": expr}],
        }))
    };
    for expr in [
        "h.n == 1 && (h.tag != null || ok(h.tag))".into(),
        format!("ok('{}')", "a".repeat(70_000)),
        format!("ok({}1{})", "{'a':".repeat(100), "}".repeat(100)),
    ] {
        assert_eq!(start(&expr).stored()["status"], "unsolvable");
    }
    let mut session = start("h.n == 1 && ok(h.n / 3)");
    assert_eq!(session.query()["args"], json!(["1/3"]));
    session.answer(json!({"value": true}));
    assert_eq!(session.stored()["status"], "solved");
    assert_eq!(app.items("/v1/sessions").len(), 4);
}

#[test]
fn an_empty_source_beside_wide_ranges_is_unsolvable() {
    let app = TestApp::start();
    let mut session = app.create(&json!({
        "variables": [{"name": "x", "range": [1, 70000]}, {"name": "y", "range": [1, 70000]}, {"name": "z", "open": {}}],
        "constraints": [{"expr": "x * y * z == 7"}],
    }));
    session.answer(json!({"values": [], "exhausted": true}));
    assert_eq!(session.status(), "unsolvable");
}

#[test]
fn an_agents_body_is_checked_like_any_other() {
    let app = TestApp::start();
    let body = r#"{"jsonrpc": "2.0", "id": 1, "method": "tools/call", "params": {"name": "validate",
        "arguments": {"problem": {"variables": [], "constraints": [{"expr": "false"}], "constraints": []}}}}"#;
    let reply = app.exchange_raw(&format!(
        "POST /mcp HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\nContent-Length: {}\r\n\r\n{body}", body.len()));
    assert!(reply.starts_with("HTTP/1.1 422") && reply.contains("/problem/constraints"), "{reply}");
}

#[test]
fn common_slips_get_their_remedy() {
    let app = TestApp::start();
    let refusal = |change: Json| {
        let mut problem = rooms();
        problem.as_object_mut().unwrap().extend(change.as_object().unwrap().clone());
        let refusal = app.post("/v1/problems/validate", &problem).expect(422);
        text(&refusal["errors"][0]["detail"]).to_owned()
    };
    let rule = |expr: &str| json!({"constraints": [{"expr": expr}]});
    let free = |key: &str, value: Json| json!({"unknowns": [{"name": "free", "args": ["room"], key: value}]});
    for (change, remedy) in [
        (rule("room != 'oak'"), r#"did you mean "Oak""#),
        (rule("room in ['Elm', 'Oak ']"), r#"did you mean "Oak""#),
        (rule("{'OAK': true}[room]"), r#"did you mean "Oak""#),
        (rule("room not in ['Oak']"), "!(a in list)"),
        (rule("room in ('Oak', 'Elm')"), "[a, b]"),
        (rule("room <> 'Oak'"), "`!=`"),
        (rule("free(room) => true"), "!a || b"),
        (rule("1 <= len(room)"), "`size`"),
        (rule("1 <= size(room) <= 2"), "a < b && b < c"),
        (rule("sum(free('Oak'), free('Elm')) > 1"), "`count`"),
        (free("cases", json!([{"args": ["elm"], "value": true}])), r#"did you mean "Elm""#),
        (free("prompt", json!("Is {place} free?")), "did you mean `room`"),
        (json!({"objective": "minimize"}), "`preferences`"),
        (json!({"budget": 4}), "beside the problem"),
    ] {
        let detail = refusal(change);
        assert!(detail.contains(remedy), "{detail}");
    }

    let mut session = app.create(&rooms());
    assert_eq!(session.volunteer(room_is_free("oak", true)).expect_mistakes(), ["/args/0"]);
    session.volunteer(room_is_free("Yew", true)).expect(200);
    let slip = json!({"unknown": "free", "args": ["Oak"], "value": true, "replce": true});
    assert!(session.volunteer(slip).text.contains("did you mean `replace`"));
}
