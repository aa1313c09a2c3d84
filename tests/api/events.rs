//! Server-sent events.

use std::io::{BufRead, BufReader};
use std::time::Duration;

use crate::support::problems::*;
use crate::support::*;

/// Each event's number, name and data, until the stream ends.
pub fn events(
    app: &TestApp,
    path: &str,
    headers: &str,
) -> impl Iterator<Item = (u64, String, Json)> + use<> {
    let connection =
        app.send_raw(&format!("GET {path}/events HTTP/1.0\r\nHost: localhost\r\n{headers}\r\n"));
    connection.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
    let mut lines = BufReader::new(connection).lines().map(Result::unwrap);
    assert!(lines.next().unwrap().contains("200"));
    let mut next =
        move |name: &str| lines.find_map(|line| line.strip_prefix(name).map(String::from));
    std::iter::from_fn(move || {
        Some((next("id: ")?.parse().unwrap(), next("event: ")?, next("data: ")?.parse().unwrap()))
    })
}

#[test]
fn events_come_live_and_are_replayed_from_any_point_with_no_gap_or_repeat() {
    let mut app = TestApp::start();
    let mut session = app.create(&rooms());
    let (path, live) = (session.path.clone(), events(&app, &session.path, ""));
    session.answer(json!({"value": false}));
    session.answer(json!({"value": true}));
    session.retract(&session.ledger()[1]).expect(200);
    let all: Vec<_> = live.take(11).collect();
    let names: Vec<_> = all
        .iter()
        .map(|(_, name, data)| {
            format!(
                "{name} {}",
                data["status"].as_str().unwrap_or(if data["retracted"] == true {
                    "retracted"
                } else {
                    "new"
                })
            )
        })
        .collect();
    assert_eq!(
        names.join(", "),
        "query pending, status waiting, fact new, query answered, query pending, fact new, query answered, status solved, fact retracted, query pending, status waiting"
    );
    assert!(all.iter().map(|(number, ..)| *number).eq(1..=11) && all[10].2 == session.state);

    app.restart();
    for seen in 0..all.len() {
        let rest =
            events(&app, &path, &format!("Last-Event-ID: {seen}\r\n")).take(all.len() - seen);
        assert_eq!(rest.collect::<Vec<_>>(), all[seen..]);
    }
    app.send("GET", &format!("{path}/events"), &[("last-event-id", "x")], b"")
        .expect_error(400, "bad-request");
}

#[test]
fn a_stream_ends_when_its_session_is_erased_or_the_server_stops() {
    let mut app = TestApp::start();
    let [erased, kept] = [(); 2].map(|()| app.create(&rooms()).path);
    let [mut first, mut second] =
        [&erased, &kept].map(|path| events(&app, path, "Last-Event-ID: 2\r\n"));
    app.delete(&erased).expect(204);
    assert_eq!(first.next(), None);
    app.signal("TERM");
    assert_eq!(second.next(), None);
    assert!(app.wait_for_exit().success() && !app.log().contains("cut off"));
}
