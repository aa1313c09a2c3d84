//! Damaged problems, expressions and facts. Each must be refused or solved, and never panic or fail.

use askless::{Fact, Limits, Problem, Progress, Solver, Strategy, read_json};
use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;
use serde_json::{Value as Json, json};

use crate::properties::seeds;
use crate::random::rng;

const EXAMPLES: [&str; 6] = ["booking", "meetings", "trip", "rota", "pc", "cheapest-trip"];
const ODD_VALUES: &str = r#"[null, true, 0, -1, 0.5, 1e300, 1e-300, 9223372036854775807, -9223372036854775808, "", "infinity", "é", [], [[]], {}, [0, 0], {"a": null}]"#;
const ODD_WORDS: [&str; 28] = [
    "(",
    ")",
    "[",
    "]",
    "{",
    "}",
    "'",
    "`",
    "\\",
    ".",
    ",",
    " ? ",
    " : ",
    "!",
    "-",
    " / 0",
    " % ",
    " in ",
    "1e99",
    "é",
    "[0]",
    "has(",
    "min(",
    "size(",
    "duration('9h')",
    "timestamp(",
    " == null",
    " || true",
];

fn places(json: &Json, pointer: String, all: &mut Vec<String>) {
    json.as_array()
        .into_iter()
        .flatten()
        .zip(0..)
        .for_each(|(item, at)| places(item, format!("{pointer}/{at}"), all));
    json.as_object()
        .into_iter()
        .flatten()
        .for_each(|(key, field)| places(field, format!("{pointer}/{key}"), all));
    all.push(pointer);
}

fn damage(json: &mut Json, rng: &mut ChaCha8Rng, odd: &[Json]) {
    let mut all = Vec::new();
    places(json, String::new(), &mut all);
    let exprs: Vec<_> = all.iter().filter(|at| at.ends_with("/expr")).cloned().collect();
    let other = json.pointer(all.choose(rng).unwrap()).cloned().unwrap_or_default();
    let target = exprs.choose(rng).filter(|_| rng.random_bool(0.4)).or(all.choose(rng)).unwrap();
    match (json.pointer_mut(target), rng.random_range(0..4)) {
        (Some(Json::String(text)), 0..3) => {
            let start = text.floor_char_boundary(rng.random_range(0..=text.len()));
            let end = text.floor_char_boundary(start + rng.random_range(0..4));
            text.replace_range(start..end, ODD_WORDS.choose(rng).unwrap());
        }
        (Some(Json::Array(items)), 0) => drop(items.pop()),
        (Some(place), 1) => *place = other,
        (Some(place), _) => *place = odd.choose(rng).unwrap().clone(),
        (None, _) => {}
    }
}

#[test]
fn damaged_input_is_refused_or_solved() {
    let read = |name: &str| {
        read_json(
            &std::fs::read(format!("{}/examples/{name}.json", env!("CARGO_MANIFEST_DIR"))).unwrap(),
        )
        .unwrap()
    };
    let originals = EXAMPLES.map(|name| (read(name), read(&format!("{name}-answers"))));
    let odd: Vec<Json> = serde_json::from_str(ODD_VALUES).unwrap();
    let mut accepted = 0;
    for seed in seeds(4_000) {
        let rng = &mut rng(seed);
        let (mut problem, mut facts) = originals.choose(rng).unwrap().clone();
        (0..rng.random_range(1..3)).for_each(|_| damage(&mut problem, rng, &odd));
        let mut bytes = problem.to_string().into_bytes();
        if seed % 10 == 0 {
            *rand::seq::IndexedMutRandom::choose_mut(&mut bytes[..], rng).unwrap() = rng.random();
        }
        let made = read_json(&bytes).ok().and_then(|json| {
            Solver::new(Problem::from_json(&json).ok()?, Strategy::default()).ok()
        });
        let Some(mut solver) = made else { continue };
        accepted += 1;
        solver.set_limits(Limits::default().max_steps(200_000));
        (0..3).for_each(|_| damage(&mut facts, rng, &odd));
        for mut fact in facts.as_array().cloned().unwrap_or_default() {
            fact.as_object_mut().map(|fields| fields.remove("page_size"));
            let _ = Fact::from_json(&fact).map(|fact| solver.tell(fact));
        }
        assert!(
            !matches!(solver.advance(2_000_000), Progress::Failed(_)),
            "seed {seed}: {}",
            json!([problem, facts])
        );
    }
    assert!(accepted > 200, "{accepted}");
}
