//! Amounts, judged in a grid of worlds that takes in the ends of each interval and the limits written.

use askless::{Analysis, Limits, Problem, Refusal, Solver, Strategy, Tolerance, Verdict};
use rand::RngExt;
use rand::seq::IndexedRandom;
use serde_json::{Value as Json, json};

use crate::driver::{auto, fact, number, play, query, settle, solver};
use crate::oracle::product;
use crate::properties::seeds;
use crate::random;

/// Each variable's value, each amount in quarters, and a limit in quarters.
type Formula<T> = (&'static str, fn([usize; 2], &[i64], i64) -> T);

const RULES: [Formula<bool>; 9] = [
    ("p(x) <= K", |[x, _], p, k| p[x] <= k),
    ("p(y) > K", |[_, y], p, k| p[y] > k),
    ("p(x) + p(y) < 2 * K", |[x, y], p, k| p[x] + p[y] < 2 * k),
    ("p(x) == K || y == 1", |[x, y], p, k| p[x] == k || y == 1),
    ("p(x) != K", |[x, _], p, k| p[x] != k),
    ("p(x) < p(y)", |[x, y], p, _| p[x] < p[y]),
    ("p(0) >= K || p(y) < K", |[_, y], p, k| p[0] >= k || p[y] < k),
    ("x != y", |[x, y], _, _| x != y),
    ("abs(p(x) - p(2)) + y <= K", |[x, y], p, k| (p[x] - p[2]).abs() + 4 * y as i64 <= k),
];
const COSTS: [Formula<i64>; 4] = [
    ("p(x) + p(y)", |[x, y], p, _| p[x] + p[y]),
    ("max(p(x), p(y)) - x", |[x, y], p, _| p[x].max(p[y]) - 4 * x as i64),
    ("(y + 1) * p(x) - 2 * p(y)", |[x, y], p, _| (y as i64 + 1) * p[x] - 2 * p[y]),
    ("p(x) > K ? 3 : y", |[x, y], p, k| if p[x] > k { 12 } else { 4 * y as i64 }),
];

fn written<T>((formula, limit): &(Formula<T>, i64)) -> String {
    formula.0.replace('K', &(*limit as f64 / 4.0).to_string())
}

#[test]
fn verdicts_hold_for_every_decimal_that_is_left() {
    let mut ends = [0; 3];
    for seed in seeds(500) {
        let rng = &mut random::rng(seed);
        let intervals: Vec<[i64; 2]> = (0..3)
            .map(|_| rng.random_range(0..6))
            .collect::<Vec<i64>>()
            .into_iter()
            .map(|low| [low, low + rng.random_range(0..7)])
            .collect();
        let rules: Vec<_> = (0..rng.random_range(0..3))
            .map(|_| (*RULES.choose(rng).unwrap(), rng.random_range(0..12)))
            .collect();
        let cost =
            rng.random_bool(0.5).then(|| (*COSTS.choose(rng).unwrap(), rng.random_range(0..12)));
        let is_ordered = seed % 5 == 0 && intervals[0][0] <= intervals[1][1];
        let problem = json!({
            "data": {"ends": intervals},
            "variables": [{"name": "x", "range": [0, 2]}, {"name": "y", "range": [0, 2]}],
            "unknowns": [{"name": "p", "args": ["i"], "between": ["ends[i][0] / 4", "ends[i][1] / 4"], "typical": "ends[i][0] / 4"}],
            "knowledge": is_ordered.then(|| json!([{"expr": "p(0) <= p(1)"}])),
            "constraints": rules.iter().map(|rule| json!({"expr": written(rule)})).collect::<Json>(),
            "minimize": cost.as_ref().map(written),
        });
        let mut worlds = product(
            &intervals.iter().map(|[low, high]| (*low..=*high).collect()).collect::<Vec<_>>(),
        );
        worlds.retain(|p| !is_ordered || p[0] <= p[1]);
        let truth = worlds.choose(rng).unwrap().clone();
        let (margin, weight) =
            *[(0.0, 0.0), (0.0, 0.0), (0.5, 0.0), (0.0, 0.2)].choose(rng).unwrap();
        let mut solver = solver(
            &problem,
            &json!(if cost.is_none() && !is_ordered && seed % 2 == 0 { "ecb" } else { "auto" }),
        );
        solver.set_limits(
            Limits::default()
                .tolerance(Tolerance::new(None, number(margin)))
                .question_weight(number(weight)),
        );
        let played = play(&mut solver, |query| {
            let at = query["args"][0].as_u64().unwrap() as usize;
            worlds.retain(|world| world[at] == truth[at]);
            json!({"value": truth[at] as f64 / 4.0})
        });

        let holds = |choice, world: &[i64]| {
            rules.iter().all(|((_, rule), limit)| rule(choice, world, *limit))
        };
        let level = |choice, world: &[i64]| {
            cost.map_or(0.0, |((_, cost), limit)| cost(choice, world, limit) as f64 / 4.0)
        };
        let choices = || (0..9).map(|at| [at / 3, at % 3]);
        match &played.verdict {
            Verdict::Solved { objective_value, .. } => {
                let own = ["x", "y"].map(|name| played.solution()[name].as_u64().unwrap() as usize);
                for world in &worlds {
                    assert!(holds(own, world), "{world:?}: {problem}");
                    assert!(
                        level(own, world) <= objective_value.as_ref().map_or(0.0, |it| it.to_f64()),
                        "{world:?}: {problem}"
                    );
                    let is_beaten = choices().any(|rival| {
                        holds(rival, world) && level(rival, world) < level(own, world) - margin
                    });
                    assert!(!is_beaten || weight > 0.0, "{world:?}: {problem}");
                }
            }
            Verdict::Unsolvable { .. } => assert!(
                !worlds.iter().any(|world| choices().any(|it| holds(it, world))),
                "{problem}"
            ),
            other => panic!("{other:?}: {problem}"),
        }
        ends[usize::from(played.is_unsolvable())] += 1;
        ends[2] += usize::from(!played.queries.is_empty());
    }
    assert!(ends.iter().all(|count| *count > 40), "{ends:?}");
}

fn priced(rule: &str) -> Json {
    json!({
        "variables": [{"name": "buy", "values": [true]}],
        "unknowns": [{"name": "price", "between": [100, 200], "typical": 140}],
        "constraints": [{"expr": rule}],
    })
}

#[test]
fn it_is_asked_only_where_its_interval_does_not_decide() {
    assert!(!settle(&priced("price <= 200 && price >= 100")).is_unsolvable());
    assert!(settle(&priced("price > 200")).is_unsolvable());
    assert!(settle(&priced("price < 120 && price > 180")).is_unsolvable());
    for (rule, answer, is_unsolvable) in [
        ("price < 200", "200", true),
        ("price < 150", "149.99", false),
        ("price == 149.99", "149.991", true),
    ] {
        let played = play(&mut auto(&priced(rule)), |_| {
            format!(r#"{{"value": {answer}}}"#).parse().unwrap()
        });
        assert_eq!((played.queries.len(), played.is_unsolvable()), (1, is_unsolvable), "{rule}");
    }
}

#[test]
fn the_typical_value_sets_the_odds() {
    let mut solver = auto(&priced("price <= 140"));
    assert_eq!(
        query(&mut solver).answer_schema["properties"]["value"],
        json!({"type": "number", "minimum": 100, "maximum": 200})
    );
    assert!((solver.candidate().unwrap().probability - 0.4).abs() < 0.02);
}

#[test]
fn an_answer_must_keep_the_promise_and_agree_to_the_last_digit() {
    let mut solver = auto(&priced("price < 150"));
    let told = |value: Json| fact(json!({"unknown": "price", "value": value}));
    for wrong in [json!(200.01), json!(99), json!("150")] {
        assert!(
            solver
                .check(&told(wrong))
                .unwrap_err()
                .to_string()
                .contains("a number from 100 to 200")
        );
    }
    solver.tell(told(json!(149.99))).unwrap();
    assert_eq!(solver.check(&told(json!(149.99))), Ok(()));
    assert!(matches!(solver.check(&told(json!(149.98))), Err(Refusal::Conflict { .. })));
}

#[test]
fn an_unavailable_amount_counts_with_its_whole_interval() {
    let mut problem = priced("price + fee <= 230");
    problem["unknowns"].as_array_mut().unwrap().push(json!({"name": "fee", "between": [0, 90]}));
    let played = play(&mut auto(&problem), |query| {
        if query["unknown"] == "price" {
            json!({"unavailable": true})
        } else {
            json!({"value": 29.5})
        }
    });
    assert_eq!(played.solution(), json!({"buy": true}));
}

#[test]
fn mistakes_name_their_place() {
    for (change, pointer, words) in [
        (json!({"between": [2, 1]}), "/unknowns/0/between", "1 is less than 2"),
        (json!({"between": [1]}), "/unknowns/0/between", "[lowest, highest]"),
        (json!({"typical": 300}), "/unknowns/0/typical", "not between 100 and 200"),
        (json!({"values": [1]}), "/unknowns/0/values", "cannot go with `between`"),
        (json!({"probability": 0.5}), "/unknowns/0/probability", "`typical`"),
        (json!({"between": null}), "/unknowns/0/typical", "belongs with `between`"),
        (json!({}), "/constraints/0/expr", "cannot be part of a family's argument"),
    ] {
        let mut problem = priced("approved(price + 1)");
        problem["unknowns"][0].as_object_mut().unwrap().extend(change.as_object().unwrap().clone());
        problem["unknowns"]
            .as_array_mut()
            .unwrap()
            .push(json!({"name": "approved", "args": ["sum"]}));
        let mistakes = Problem::from_json(&problem).unwrap_err().mistakes;
        assert!(
            mistakes.iter().any(|it| it.pointer == pointer && it.detail.contains(words)),
            "{mistakes:?}"
        );
    }
}

#[test]
fn what_lists_every_outcome_refuses_an_open_amount() {
    let (problem, optimal) = (
        Problem::from_json(&priced("price < 150")).unwrap(),
        Strategy::from_json(&json!("optimal")).unwrap(),
    );
    assert!(Solver::new(problem, optimal).err().unwrap().to_string().contains("is an amount"));
    let mut solver = auto(&priced("price < 150"));
    let is_taken = |solver: &Solver| {
        ["plan", "decisions", "policy"]
            .map(|kind| Analysis::new(solver, &json!({"kind": kind})).is_ok())
    };
    assert_eq!(is_taken(&solver), [false; 3]);
    solver.tell(fact(json!({"unknown": "price", "value": 120}))).unwrap();
    assert_eq!(is_taken(&solver), [true; 3]);
}
