//! The service under load on loopback, with every answer durable; docs/load.md explains the figures.
//!
//! `cargo bench --bench load`

mod bare;
mod server;

use std::time::{Duration, Instant};

use serde_json::{Value as Json, json};

use self::server::Server;

type Fallible<T> = Result<T, Box<dyn std::error::Error + Send + Sync>>;

const CLIENTS: usize = 64;
const SPELL: Duration = Duration::from_secs(5);

/// One of four rooms must be free. Three are not, so a session is one start and four answers.
fn small_problem() -> Json {
    json!({
        "variables": [{"name": "room", "values": ["Oak", "Elm", "Ash", "Yew"]}],
        "unknowns": [{"name": "free", "args": ["room"], "source": "rooms", "prompt": "Is {room} free?"}],
        "constraints": [{"expr": "free(room)"}],
    })
}

/// More pigeons than holes, put so that only search can show it.
fn hard_problem() -> Json {
    let variables: Json =
        (0..24).map(|at| json!({"name": format!("p{at}"), "range": [1, 23]})).collect();
    let pairs =
        (0..24).flat_map(|b| (0..b).map(move |a| json!({"expr": format!("p{a} - p{b} != 0")})));
    json!({"problem": {"variables": variables, "constraints": pairs.collect::<Json>()}, "max_steps": i64::MAX})
}

fn timed<T>(times: &mut Vec<Duration>, request: impl FnOnce() -> Fallible<T>) -> Fallible<T> {
    let started = Instant::now();
    request().inspect(|_| times.push(started.elapsed()))
}

/// Gives the number of requests, and adds each answer's time.
fn play(server: &Server, times: &mut Vec<Duration>) -> Fallible<usize> {
    let (mut session, before) = (server.post("/v1/sessions", &small_problem())?, times.len());
    while let Some(query) = session["pending"].get(0) {
        let ids = [&query["session_id"], &query["id"]].map(|id| id.as_str().unwrap_or_default());
        let path = format!("/v1/sessions/{}/queries/{}/answer", ids[0], ids[1]);
        session =
            timed(times, || server.post(&path, &json!({"value": query["args"][0] == "Yew"})))?;
    }
    if session["status"] == "solved" {
        Ok(1 + times.len() - before)
    } else {
        Err(format!("unexpected: {session}").into())
    }
}

/// Has each client repeat `work` while `goes_on` says so. Gives the requests a second, and all the times.
fn under_load(
    clients: usize,
    goes_on: impl Fn(usize, Duration) -> bool + Sync,
    work: impl Fn(&mut Vec<Duration>) -> Fallible<usize> + Sync,
) -> Fallible<(f64, Vec<Duration>)> {
    let started = Instant::now();
    let client = || -> Fallible<_> {
        let (mut requests, mut times) = (0, Vec::new());
        while goes_on(requests, started.elapsed()) {
            requests += work(&mut times)?;
        }
        Ok((requests, times))
    };
    let each = std::thread::scope(|scope| {
        let threads: Vec<_> = (0..clients).map(|_| scope.spawn(client)).collect();
        threads
            .into_iter()
            .map(|thread| thread.join().map_err(|_| "a client panicked")?)
            .collect::<Fallible<Vec<_>>>()
    })?;
    let rate = each.iter().map(|(requests, _)| requests).sum::<usize>() as f64
        / started.elapsed().as_secs_f64();
    Ok((rate, each.into_iter().flat_map(|(_, times)| times).collect()))
}

fn for_a_spell(_: usize, elapsed: Duration) -> bool {
    elapsed < SPELL
}

fn milliseconds(times: &mut [Duration], percentile: usize) -> f64 {
    times.sort_unstable();
    times.get(times.len() * percentile / 100).map_or(f64::NAN, |time| time.as_secs_f64() * 1e3)
}

fn throughput() -> Fallible<()> {
    println!(
        "| Load | Requests a second | Share of bare | p50, ms | p99, ms |\n|---|--:|--:|--:|--:|"
    );
    let (bare, server) = (Server::bare()?, Server::askless()?);
    let one_row = under_load(CLIENTS, for_a_spell, |times| {
        timed(times, || bare.post("/", &json!({"value": true}))).map(|_| 1)
    })?;
    let row = |name: &str, (rate, mut times): (f64, Vec<Duration>)| {
        let [median, tail] = [50, 99].map(|percentile| milliseconds(&mut times, percentile));
        println!("| {name} | {rate:.0} | {:.2} | {median:.1} | {tail:.1} |", rate / one_row.0);
    };
    row("64 clients, a bare handler", one_row.clone());
    row(
        "64 clients, small sessions",
        under_load(CLIENTS, for_a_spell, |times| play(&server, times))?,
    );
    row("1 client", under_load(1, for_a_spell, |times| play(&server, times))?);
    for _ in 0..2 * std::thread::available_parallelism()?.get() {
        server.post("/v1/sessions?wait=0", &hard_problem())?;
    }
    row(
        "1 client, every core on hard problems",
        under_load(1, for_a_spell, |times| play(&server, times))?,
    );
    Ok(())
}

fn backlog() -> Fallible<()> {
    println!(
        "\n| Waiting sessions | Peak, MB | Start-up, ms | Claim, ms | Answer, ms |\n|--:|--:|--:|--:|--:|"
    );
    let (mut server, mut stored) = (Server::askless()?, 0);
    for count in [10_000, 100_000] {
        let each = (count - std::mem::replace(&mut stored, count)) / 50;
        under_load(
            50,
            |requests, _| requests < each,
            |_| server.post("/v1/sessions", &small_problem()).map(|_| 1),
        )?;
        let peak = server.peak_megabytes().unwrap_or(f64::NAN);
        let (mut start_up, mut claims, mut answers) = (Vec::new(), Vec::new(), Vec::new());
        timed(&mut start_up, || server.restart())?;
        for _ in 0..500 {
            let claimed = timed(&mut claims, || {
                server.post("/v1/queries/claim", &json!({"source": "rooms"}))
            })?;
            let path = format!(
                "/v1/queries/{}/answer",
                claimed["items"][0]["id"].as_str().unwrap_or_default()
            );
            timed(&mut answers, || server.post(&path, &json!({"value": false})))?;
        }
        let [start_up, claim, answer] =
            [start_up, claims, answers].map(|mut times| milliseconds(&mut times, 50));
        println!("| {count} | {peak:.0} | {start_up:.0} | {claim:.2} | {answer:.2} |");
    }
    Ok(())
}

fn main() -> Fallible<()> {
    if std::env::args().any(|argument| argument == bare::FLAG) {
        return bare::serve();
    }
    throughput()?;
    backlog()
}
