//! Who may call the server, and what it logs about them.

use crate::support::problems::*;
use crate::support::*;

#[test]
fn a_page_from_another_origin_cannot_drive_the_server() {
    let app = TestApp::start();
    let create_from = |origin| {
        app.send("POST", "/v1/sessions", &[("Origin", origin)], rooms().to_string().as_bytes())
    };
    for origin in ["https://shop.example", "http://localhost:3000", "null"] {
        create_from(origin).expect_error(403, "foreign-origin");
    }
    assert!(app.items("/v1/sessions").is_empty());
    create_from(&app.url).expect(201);
}

#[test]
fn only_known_host_names_are_served() {
    let app = TestApp::with_flags(&["--allowed-hosts", "askless,solver.internal"]);
    let list_as = |host| app.send("GET", "/v1/sessions", &[("Host", host)], b"");
    list_as("shop.example").expect_error(403, "foreign-host");
    for host in ["localhost:8080", "askless:8080", "solver.internal"] {
        list_as(host).expect(200);
    }
}

#[test]
fn each_request_is_logged_with_the_id_that_its_reply_carries() {
    let app = TestApp::with_flags(&["--log-format", "json"]);
    let id_for = |sent| {
        app.send("GET", "/healthz", &[("X-Request-Id", sent)], b"")
            .header("x-request-id")
            .to_owned()
    };
    assert_eq!(id_for("trace-7"), "trace-7");
    let generated = id_for("status=500 \"");
    assert_eq!(generated.len(), 36);

    let lines: Vec<Json> =
        app.log().lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let line = lines.iter().find(|line| line["span"]["request_id"] == generated).unwrap();
    assert_eq!((&line["path"], &line["status"]), (&json!("/healthz"), &json!(200)));
}
