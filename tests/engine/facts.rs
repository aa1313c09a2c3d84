//! Pages, groups, limits and refusals, by example.

use askless::{Limits, Progress, Reason, Refusal, Verdict};
use serde_json::{Value as Json, json};

use crate::driver::{auto, fact, next, play, query};

fn flights() -> Json {
    json!({
        "variables": [{"name": "flight", "open": {"ascending": "price", "context": {"to": "LIS"}}}],
        "constraints": [{"expr": "flight.price <= 200 && flight.stops == 0"}],
    })
}

fn page(values: Json) -> askless::Fact {
    fact(json!({"variable": "flight", "values": values}))
}

fn inconclusive(reason: Reason) -> Progress {
    Progress::Done(Verdict::Inconclusive { reason })
}

#[test]
fn the_offset_counts_repeats_and_the_cursor_comes_back() {
    let mut solver = auto(&flights());
    let flight = json!({"price": 90, "stops": 1});
    let first = query(&mut solver).question;
    solver
        .tell(first.read_answer(&json!({"values": [flight, flight], "cursor": "p2"})).unwrap().fact)
        .unwrap();
    solver.tell(fact(json!({"variable": "flight", "added": [{"price": 50, "stops": 2}]}))).unwrap();
    let second = query(&mut solver);
    let shown = json!(second);
    assert_eq!(
        [&shown["offset"], &shown["cursor"], &shown["context"]["to"]],
        [&json!(2), &json!("p2"), &json!("LIS")]
    );
    assert!(second.question.read_answer(&json!({"values": [], "cursor": "p2"})).is_err());
    assert!(second.question.read_answer(&json!({"values": [], "cursor": "p3"})).is_ok());
}

#[test]
fn a_page_that_does_not_fit_is_refused_whole() {
    let mut solver = auto(&flights());
    solver.tell(page(json!([{"price": 90, "stops": 1}]))).unwrap();
    for (bad, words) in [
        (json!({"price": 120}), "no field `stops` (in /constraints/0/expr)"),
        (json!({"price": 120, "stops": "0"}), "compares a string with a number"),
        (json!({"price": 80, "stops": 0}), "80 comes after a greater value"),
        (json!(7), "a record is needed"),
    ] {
        let Err(Refusal::Invalid(invalid)) =
            solver.tell(page(json!([{"price": 100, "stops": 0}, bad])))
        else {
            panic!()
        };
        assert_eq!(invalid.mistakes[0].pointer, "/values/1");
        assert!(invalid.mistakes[0].detail.contains(words), "{invalid}");
    }
    assert_eq!(json!(query(&mut solver))["offset"], 1);
}

#[test]
fn an_ascending_source_is_read_only_while_it_can_help() {
    let played = play(
        &mut auto(&flights()),
        |query| json!({"values": [{"price": 50 * (query["offset"].as_u64().unwrap() + 1), "stops": 1}]}),
    );
    assert!(played.is_unsolvable());
    assert_eq!(played.queries.len(), 5);
}

#[test]
fn a_group_question_lists_what_is_still_open_for_one_cost() {
    let problem = json!({
        "variables": [{"name": "room", "values": ["Oak"]}, {"name": "day", "range": [1, 3]}],
        "unknowns": [{"name": "free", "args": ["room", "day"], "group": "calendar",
                      "cases": [{"args": ["Oak", 1], "value": false}]}],
        "groups": [{"name": "calendar", "args": ["room"], "cost": 4, "prompt": "When is {room} free?"}],
        "constraints": [{"expr": "free(room, day)"}],
    });
    let played = play(&mut auto(&problem), |_| json!({"values": [false, true]}));
    assert_eq!((played.solution(), played.cost), (json!({"room": "Oak", "day": 3}), 4.0));
    assert_eq!(played.queries[0]["prompt"], "When is Oak free?");
    let members =
        json!([{"unknown": "free", "args": ["Oak", 2]}, {"unknown": "free", "args": ["Oak", 3]}]);
    assert_eq!(played.queries[0]["members"], members);
}

#[test]
fn a_limit_stops_a_solver_until_it_is_raised() {
    let problem = json!({
        "variables": [{"name": "x", "values": [1]}],
        "unknowns": [{"name": "approved", "cost": 0.3, "probability": 0.9}],
        "constraints": [{"expr": "approved"}],
    });
    let mut solver = auto(&problem);
    for (limits, reason) in [
        (Limits::default().max_steps(1), Reason::SearchLimit),
        (Limits::default().questions_left(0), Reason::QuestionLimit),
        (Limits::default().budget_left("0.29999999999999999999".parse().ok()), Reason::Budget),
    ] {
        solver.set_limits(limits);
        assert_eq!(next(&mut solver), inconclusive(reason));
    }
    let waiting_on = json!([{"unknown": "approved", "probability": 0.9, "cost": 0.3}]);
    assert_eq!(json!(solver.candidate().unwrap().depends_on), waiting_on);
    solver.set_limits(Limits::default().budget_left("0.3".parse().ok()));
    assert_eq!(json!(query(&mut solver))["unknown"], "approved");
}

#[test]
fn a_damaged_or_foreign_checkpoint_is_ignored() {
    let mut solver = auto(&flights());
    let asked = query(&mut solver);
    let checkpoint = solver.checkpoint();
    assert!(auto(&flights()).restore(&checkpoint));
    assert!(!crate::driver::solver(&flights(), &json!("fo_search")).restore(&checkpoint));
    for damaged in [
        "",
        "junk",
        &checkpoint[..checkpoint.len() - 1],
        &checkpoint.replace("\"offset\":0", "\"offset\":9"),
    ] {
        let mut fresh = auto(&flights());
        assert!(!fresh.restore(damaged), "{damaged}");
        assert_eq!(query(&mut fresh), asked);
    }
}

#[test]
fn a_retracted_page_loses_its_values_but_keeps_its_number_and_the_sources_place() {
    let mut solver = auto(&flights());
    solver.set_limits(Limits::default().questions_left(0));
    solver.tell(page(json!([{"price": 90, "stops": 0}]))).unwrap();
    solver.tell(page(json!([{"price": 120, "stops": 0}]))).unwrap();
    assert_eq!([0, 0, 2].map(|number| solver.retract(number)), [true, false, false]);
    assert_eq!(play(&mut solver, |_| unreachable!()).solution()["flight"]["price"], 120);

    assert!(solver.retract(1));
    assert_eq!(next(&mut solver), inconclusive(Reason::QuestionLimit));
    solver.set_limits(Limits::default());
    assert_eq!(json!(query(&mut solver))["offset"], 2);
}
