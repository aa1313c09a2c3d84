//! API keys, tenants, and what each may see.

use crate::events::events;
use crate::support::problems::*;
use crate::support::schema::DESCRIPTION;
use crate::support::*;

fn key(app: &TestApp, flags: &[&str]) -> String {
    format!("Bearer {}", app.command(&[&["keys", "create"], flags].concat()).out.trim())
}

fn call(app: &TestApp, key: &str, method: &str, path: &str, body: &Json) -> Reply {
    app.send(method, path, &[("authorization", key)], body.to_string().as_bytes())
}

#[test]
fn every_route_keeps_out_strangers_other_tenants_and_sources() {
    let app = TestApp::start();
    let mut session =
        app.create(&json!({"problem": rooms(), "metadata": "private", "memory": "office"}));
    session.answer(json!({"value": false}));
    let analysis =
        app.post(&format!("{}/analyses", session.path), &json!({"kind": "plan"})).expect(201);
    let ids = [
        ("{id}", &session.state["id"]),
        ("{query}", &session.query()["id"]),
        ("{fact}", &session.ledger()[0]["id"]),
        ("{analysis}", &analysis["id"]),
    ]
    .map(|(name, id)| (name, text(id).to_owned()));
    let [owner, stranger, source, other_source, monitor] = [
        &[][..],
        &["--tenant", "other"],
        &["--source", "rooms"],
        &["--source", "hotels"],
        &["--metrics"],
    ]
    .map(|flags| key(&app, flags));

    let mut walked = 0;
    for (template, item) in DESCRIPTION["paths"].as_object().unwrap() {
        let path = ids
            .iter()
            .fold(template.replace("memories/{name}", "memories/office"), |path, (name, id)| {
                path.replace(name, id)
            });
        for method in item.as_object().unwrap().keys().map(|method| method.to_uppercase()) {
            let body = if path.ends_with("claim") {
                json!({"source": "rooms"})
            } else {
                json!({"lease": "x"})
            };
            let status = |key: &str| {
                let reply = call(&app, key, &method, &path, &body);
                assert!(
                    key == source || reply.status >= 400 || !reply.text.contains(&ids[0].1),
                    "{method} {path}: {}",
                    reply.text
                );
                assert!(
                    !reply.text.contains("private") && !reply.text.contains("why"),
                    "{method} {path}: {}",
                    reply.text
                );
                reply.status
            };
            let found = ["", &stranger, &source, &other_source, &monitor].map(status);
            let is_expected = match template.as_str() {
                "/healthz" | "/readyz" => found == [200; 5],
                "/metrics" => found == [401, 403, 403, 403, 200],
                "/v1/me" | "/v1/queries" => found == [401, 200, 200, 200, 403],
                "/v1/queries/claim" => found == [401, 200, 200, 403, 403],
                _ if template.starts_with("/v1/queries/") => {
                    matches!(found, [401, 404, 409 | 422, 404, 403])
                }
                "/v1/memories/{name}" => found == [401, 404, 403, 403, 403],
                _ if template.contains("{id}") => found == [401, 404, 403, 403, 403],
                _ => matches!(found, [401, 200 | 422, 403, 403, 403]),
            };
            assert!(is_expected, "{method} {template}: {found:?}");
            walked += 1;
        }
    }
    assert!(walked > 25);
    assert_eq!(call(&app, &owner, "GET", &session.path, &Json::Null).expect(200), session.state);
    let inheriting = json!({"problem": rooms(), "facts_from": session.state["id"]});
    assert_eq!(
        call(&app, &stranger, "POST", "/v1/sessions", &inheriting).expect_mistakes(),
        ["/facts_from"]
    );
    let [mine, theirs] = [&owner, &stranger].map(|key| {
        app.send(
            "POST",
            "/v1/sessions",
            &[("authorization", key), ("idempotency-key", "same")],
            rooms().to_string().as_bytes(),
        )
        .expect(201)
    });
    assert_ne!(mine["id"], theirs["id"]);
}

#[test]
fn a_refusal_tells_a_source_nothing_of_other_answers_or_of_the_rules() {
    let app = TestApp::start();
    let mut problem = hotels();
    problem["constraints"] = json!([{"name": "secret", "expr": "hotel.price < 777"}]);
    let page = app.create(&problem).query();
    let mut session = app.create(&rooms());
    let room = session.query();
    session.volunteer(room_is_free("Oak", false)).expect(200);
    for (query, answer, status) in
        [(room, json!({"value": true}), 409), (page, json!({"values": [{"price": "low"}]}), 422)]
    {
        let key = key(&app, &["--source", text(&query["source"])]);
        let refusal = call(
            &app,
            &key,
            "POST",
            &format!("/v1/queries/{}/answer", text(&query["id"])),
            &answer,
        )
        .expect(status)
        .to_string();
        assert!(["Oak", "777", "secret"].iter().all(|word| !refusal.contains(word)), "{refusal}");
    }
}

#[test]
fn a_key_is_stored_hashed_and_revoking_it_ends_even_its_open_requests() {
    let app = TestApp::on_sqlite(&[]);
    let path = app.create(&rooms()).path;
    let (key, other) = (key(&app, &["--label", "front end"]), key(&app, &[]));
    let (secret, listed) = (&key["Bearer ".len()..], app.command(&["keys", "list"]).out);
    assert!(listed.contains("front end") && !listed.contains(secret));
    for entry in std::fs::read_dir(app.folder()).unwrap() {
        assert!(
            !String::from_utf8_lossy(&std::fs::read(entry.unwrap().path()).unwrap())
                .contains(secret)
        );
    }

    let mut stream = events(&app, &path, &format!("Last-Event-ID: 2\r\nAuthorization: {key}\r\n"));
    assert_eq!(app.command(&["keys", "revoke", secret]).code, Some(0));
    call(&app, &other, "POST", &format!("{path}/cancel"), &Json::Null).expect(200);
    assert_eq!(stream.next(), None);
    call(&app, &key, "GET", "/v1/me", &Json::Null).expect_error(401, "unauthorized");
    app.command(&["keys", "revoke", &other["Bearer ".len()..]]);
    assert_eq!(app.get("/v1/sessions").header("www-authenticate"), "Bearer");
    app.command(&["keys", "revoke", "nothing"]).expect_failure("there is no key");
}

#[test]
fn without_keys_only_loopback_is_served() {
    let folder = Folder::new();
    folder.expect_failure("serve --listen 0.0.0.0:0", "askless keys create");
}

#[test]
fn a_tenant_past_its_limits_slows_only_itself() {
    let app = TestApp::with_flags(&["--tenant-rate", "3", "--tenant-max-solving", "1"]);
    let [greedy, modest] = ["greedy", "modest"].map(|name| key(&app, &["--tenant", name]));
    call(&app, &greedy, "POST", "/v1/sessions?wait=0", &endless_search()).expect(201);
    let refusal =
        call(&app, &greedy, "POST", "/v1/sessions", &rooms()).expect_error(429, "over-quota");
    assert!(text(&refusal["detail"]).contains("computing"));
    let limited = (0..500)
        .map(|_| call(&app, &greedy, "GET", "/v1/me", &Json::Null))
        .find(|reply| reply.status == 429);
    assert_eq!(limited.unwrap().header("retry-after"), "1");
    call(&app, &modest, "POST", "/v1/sessions", &rooms()).expect(201);
}

#[test]
fn only_listed_sites_may_call_from_a_browser() {
    let app = TestApp::with_flags(&["--cors-origins", "https://app.example/"]);
    let asking = |origin| {
        [
            ("origin", origin),
            ("access-control-request-method", "POST"),
            ("access-control-request-headers", "authorization"),
        ]
    };
    let allowed = app.send("OPTIONS", "/v1/sessions", &asking("https://app.example"), b"");
    assert_eq!(
        (
            allowed.header("access-control-allow-origin"),
            allowed.header("access-control-allow-headers")
        ),
        ("https://app.example", "authorization")
    );
    for (method, path) in [("OPTIONS", "/v1/sessions"), ("POST", "/mcp")] {
        app.send(method, path, &asking("https://other.example"), b"")
            .expect_error(403, "foreign-origin");
    }
}
