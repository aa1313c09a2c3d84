//! Connections and memory are not held without bound.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::time::Duration;

use crate::support::problems::*;
use crate::support::*;

/// All that arrives before the server closes the connection.
fn until_closed(mut connection: TcpStream) -> String {
    connection.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
    let mut received = String::new();
    connection.read_to_string(&mut received).expect("the server closes the connection");
    received
}

#[test]
fn quiet_connections_are_closed_but_a_long_poll_is_not_cut_short() {
    let app = TestApp::with_flags(&["--idle-seconds", "1"]);
    let silent = app.send_raw("");
    let unfinished = app.send_raw("GET /healthz HTTP/1.1\r\nHost: local");
    let kept_alive = app.send_raw("GET /v1/queries?wait=2 HTTP/1.1\r\nHost: localhost\r\n\r\n");
    assert_eq!(until_closed(silent), "");
    assert_eq!(until_closed(unfinished), "");
    assert!(until_closed(kept_alive).starts_with("HTTP/1.1 200"));
}

#[test]
fn a_refusal_that_comes_before_the_body_leaves_the_connection_usable() {
    let app = TestApp::start();
    let mut connection =
        app.send_raw("POST /nowhere HTTP/1.1\r\nHost: localhost\r\nContent-Length: 2\r\n\r\n");
    connection.peek(&mut [0]).unwrap();
    let rest = b"{}GET /healthz HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n";
    connection.write_all(rest).unwrap();
    let replies = until_closed(connection);
    assert!(replies.starts_with("HTTP/1.1 404") && replies.contains("HTTP/1.1 200"), "{replies}");
}

/// Adds a few lines to a problem that compile to over 8 MiB of tables.
fn bulky(mut problem: Json) -> Json {
    for index in 0..40 {
        let variable = json!({"name": format!("x{index}"), "range": [1, 250]});
        problem["variables"].as_array_mut().unwrap().push(variable);
        let constraint = json!({"expr": format!("x{index} + {index} != x{}", (index + 1) % 40)});
        problem["constraints"].as_array_mut().unwrap().push(constraint);
    }
    problem
}

#[test]
fn large_sessions_take_turns_at_memory_and_small_ones_pass_them() {
    let app = TestApp::with_flags(&["--memory-mib", "16"]);
    let start = |body: Json| app.post("/v1/sessions?wait=0", &body).expect(201)["id"].clone();
    let hog = start(json!({"problem": bulky(pigeons(24)), "max_steps": i64::MAX}));
    let queued = start(bulky(rooms()));
    let path = |id: &Json| format!("/v1/sessions/{}", text(id));
    while !app.log().contains(&format!("waiting for memory session={}", text(&queued))) {
        assert_eq!(
            app.get(&format!("{}?wait=0.1", path(&queued))).expect(200)["status"],
            "solving"
        );
    }
    assert_eq!(app.create(&pigeons(9)).status(), "unsolvable");

    app.delete(&path(&hog)).expect(204);
    let mut session = app.session(&queued);
    session.play(yes);
    assert_eq!(session.status(), "solved");
}
