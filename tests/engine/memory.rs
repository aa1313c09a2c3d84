//! Learning from a memory: it never changes a verdict, and it lowers the bill where there is a pattern.

use askless::{Answer, Memory, Question, Solver};
use rand::RngExt;
use rand::seq::IndexedRandom;
use serde_json::{Value as Json, json};

use crate::driver::*;
use crate::properties::{EVERYTHING, SMALL, seeds};
use crate::random::rng;
use crate::session::{Session, index, value_in};

fn memory_of(members: impl IntoIterator<Item = Json>, rows: Json) -> Memory {
    let mut memory = Memory::default();
    memory.add_history(&json!({"members": Json::from_iter(members), "rows": rows})).unwrap();
    memory
}

fn learning(problem: &Json, memory: &Memory) -> Solver {
    let mut solver = auto(problem);
    solver.learn_from(memory);
    solver
}

fn answer(question: Json, body: Json) -> Answer {
    serde_json::from_value::<Question>(question).unwrap().read_answer(&body).unwrap()
}

#[test]
fn verdicts_agree_with_the_oracle_whatever_the_memory_holds() {
    let (mut sessions, mut changed) = (0, 0);
    for (features, strategy) in [(EVERYTHING, "auto"), (SMALL, "auto"), (SMALL, "optimal")] {
        for seed in seeds(200) {
            let [mut plain, mut session] = [(); 2].map(|()| Session::new(seed, features, strategy));
            let (mut rng, members, worlds) =
                (rng(seed), session.members(), session.puzzle.worlds());
            // A few worlds over and over make a strong pattern, which the truth need not follow.
            let usual: Vec<_> = (0..3).map(|_| worlds.choose(&mut rng).unwrap()).collect();
            let rows = (0..rng.random_range(1..80)).map(|_| {
                let world = usual.choose(&mut rng).unwrap();
                let cells = members.iter().map(|member| match rng.random_range(0..12) {
                    0 => Json::Null,
                    1 => json!("nonsense"),
                    _ => session.puzzle.value_json(index(&member.unknown), value_in(world, member)),
                });
                cells.collect::<Json>()
            });
            let mut memory = memory_of(members.iter().map(|member| json!(member)), rows.collect());
            for member in &members {
                memory.record([answer(
                    json!(Question::Determine(member.clone())),
                    json!({"value": 0, "cost": rng.random_range(0..40)}),
                )]);
            }
            session.solver.learn_from(&memory);
            for each in [&mut plain, &mut session] {
                each.budget = (seed % 3 == 0).then_some(6);
                each.failure_rate = if seed % 4 == 0 { 0.3 } else { 0.0 };
                each.finish();
            }
            (sessions, changed) =
                (sessions + 1, changed + u64::from(plain.ledger != session.ledger));
            session.retract();
            session.finish();
        }
    }
    assert!(changed > sessions / 20, "{changed} of {sessions}");
}

const DOORS: usize = 30;

/// One of many pairs of doors must be open.
fn doors() -> Json {
    json!({
        "variables": [{"name": "way", "range": [0, DOORS / 2 - 1]}],
        "unknowns": [{"name": "open", "args": ["door"], "probability": 0.4}],
        "constraints": [{"expr": "open(2 * way) && open(2 * way + 1)"}],
    })
}

fn door_history(worlds: &[Vec<bool>]) -> Memory {
    memory_of((0..DOORS).map(|door| json!({"unknown": "open", "args": [door]})), json!(worlds))
}

fn cost_in(worlds: &[Vec<bool>], memory: &Memory) -> f64 {
    let cost = |world: &Vec<bool>| {
        let source =
            |query: &Json| json!({"value": world[query["args"][0].as_u64().unwrap() as usize]});
        play(&mut learning(&doors(), memory), source).cost
    };
    worlds.iter().map(cost).sum::<f64>() / worlds.len() as f64
}

fn worlds(seed: u64, count: usize, chance: impl Fn(usize, usize) -> f64) -> Vec<Vec<bool>> {
    let mut rng = rng(seed);
    (0..count)
        .map(|case| (0..DOORS).map(|door| rng.random_bool(chance(case, door))).collect())
        .collect()
}

#[test]
fn the_answers_so_far_pick_out_the_cases_like_this_one() {
    // Each door is open as often as any other, but a shut door means that its whole half is shut.
    let halves =
        |case: usize, door: usize| if (door < 16) == case.is_multiple_of(2) { 0.97 } else { 0.03 };
    let (memory, test) = (door_history(&worlds(0, 200, halves)), worlds(1, 20, halves));
    assert!(cost_in(&test, &memory) < 3.0);
    assert!(cost_in(&test, &Memory::default()) > 5.0);
}

#[test]
fn a_history_with_no_pattern_leaves_the_guesses_as_they_were() {
    for seed in 10..15 {
        let mut solver = learning(&doors(), &door_history(&worlds(seed, 300, |_, _| 0.4)));
        for query in play(&mut solver, |_| json!({"value": false})).queries {
            assert_eq!(query["why"]["probability"], 0.4, "{seed}");
        }
    }
}

#[test]
fn cases_from_before_a_change_are_left_out() {
    let good = |way: usize| move |_, door: usize| if door / 2 == way { 0.95 } else { 0.1 };
    let memory = door_history(&[worlds(0, 900, good(3)), worlds(1, 30, good(11))].concat());
    let first = query(&mut learning(&doors(), &memory));
    assert_eq!(json!(first.why.candidate), json!({"way": 11}));
    assert!(first.why.observations.unwrap() < 60, "{:?}", first.why);
}

#[test]
fn a_member_never_seen_is_judged_by_those_that_share_an_argument() {
    let problem = json!({
        "variables": [{"name": "room", "values": ["Oak", "Elm", "Ash"]}],
        "unknowns": [{"name": "free", "args": ["room", "day"]}],
        "constraints": [{"expr": "free(room, 99)"}],
    });
    let members =
        || ["Oak", "Elm", "Ash"].into_iter().flat_map(|room| (0..12).map(move |day| (room, day)));
    let row: Json = members().map(|(room, day)| (room == "Elm") == (day != 0)).collect();
    let memory =
        memory_of(members().map(|args| json!({"unknown": "free", "args": args})), json!([row]));
    let first = query(&mut learning(&problem, &memory));
    assert_eq!((&json!(first)["args"], first.why.observations), (&json!(["Elm", 99]), Some(12)));
    assert!(first.why.probability.unwrap().to_f64() > 0.7);
}

#[test]
fn amounts_and_listed_values_are_learned() {
    for outcomes in [
        json!({"between": [100, 200]}),
        json!({"range": [100, 200]}),
        json!({"values": [105, 150, 190]}),
    ] {
        let mut unknown = outcomes;
        (unknown["name"], unknown["args"]) = (json!("price"), json!(["seller"]));
        let problem = json!({
            "variables": [{"name": "seller", "values": ["a", "b", "c"]}],
            "unknowns": [unknown],
            "constraints": [{"expr": "price(seller) <= 120"}],
        });
        let members = ["a", "b", "c"].map(|seller| json!({"unknown": "price", "args": [seller]}));
        let memory = memory_of(members, json!(vec![[190, 105, 150]; 6]));
        assert_eq!(
            json!(query(&mut learning(&problem, &memory)))["args"],
            json!(["b"]),
            "{problem}"
        );
    }
}

#[test]
fn a_question_that_proved_dear_goes_later_and_is_listed_as_before() {
    let problem = json!({
        "variables": [{"name": "room", "values": ["Oak", "Elm"]}],
        "groups": [{"name": "diary", "args": ["room"], "cost": "room == 'Oak' ? 1 : 2"}],
        "unknowns": [{"name": "free", "args": ["room"], "group": "diary"}],
        "constraints": [{"expr": "free(room)"}],
    });
    let mut memory = Memory::default();
    let first = query(&mut learning(&problem, &memory));
    assert_eq!(json!(first)["args"], json!(["Oak"]));
    memory.record([first.question.read_answer(&json!({"values": [true], "cost": 50})).unwrap()]);
    let stored: Memory = serde_json::from_str(&serde_json::to_string(&memory).unwrap()).unwrap();
    let played = play(&mut learning(&problem, &stored), |_| json!({"values": [false]}));
    let asked: Vec<_> =
        played.queries.iter().map(|query| json!([query["args"][0], query["cost"]])).collect();
    assert_eq!(asked, [json!(["Elm", 2]), json!(["Oak", 1])]);
}

#[test]
fn remembered_pages_show_that_a_list_is_not_worth_opening() {
    let problem = json!({
        "variables": [{"name": "hotel", "values": [{"price": 80}], "open": {"cost": 10}}],
        "minimize": "hotel.price",
    });
    let questions = |prices: Json| {
        let mut memory = Memory::default();
        for _ in 0..10 {
            let values: Json =
                prices.as_array().unwrap().iter().map(|it| json!({"price": it})).collect();
            memory.record([answer(
                json!({"kind": "more_values", "variable": "hotel", "offset": 0}),
                json!({"values": values}),
            )]);
        }
        let mut solver = learning(&problem, &memory);
        solver.set_limits(askless::Limits::default().question_weight(Some(number(1.0))));
        play(&mut solver, |_| json!({"values": [], "exhausted": true})).queries.len()
    };
    assert_eq!(questions(json!([200, 210, 220])), 0);
    assert_eq!(questions(json!([20, 30, 40])), 1);
    // Values that this problem cannot use are no guide, and do no harm.
    assert!(questions(json!(["free", null, {"a": [1]}])) <= 1);
}

#[test]
fn a_memory_keeps_only_its_latest_cases() {
    let mut memory = door_history(&worlds(0, 5_000, |_, _| 0.5));
    assert_eq!(memory.cases(), 2_000);
    (0..3_000).for_each(|_| memory.record([]));
    assert_eq!(memory.cases(), 2_000);
    assert!(!serde_json::to_string(&memory).unwrap().contains("open"));
}
