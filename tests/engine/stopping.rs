//! Stopping before a proof: within a tolerance, or where no question pays.

use askless::{Limits, Optimality, Progress, Solver, Tolerance, Verdict};
use rand::RngExt;
use rand::seq::IndexedRandom;
use serde_json::{Value as Json, json};

use crate::driver::{Played, auto, next, number, play, query};
use crate::preferences::{CLOSED, MIXED, finish};
use crate::properties::seeds;
use crate::random;
use crate::session::Session;
use crate::soft_oracle::OBJECTIVES;

fn aiming(seed: u64, objective: &'static str, strategy: &str) -> Session {
    let features = if seed.is_multiple_of(2) || strategy != "auto" { CLOSED } else { MIXED };
    let mut session = Session::optimising(seed, features, &json!(strategy), objective);
    let rng = &mut session.rng;
    let scale = if objective == "weighted" { 1.0 } else { 0.1 };
    session.tolerance =
        *[[0, 0], [0, 0], [1, 0], [0, 1], [2, 4], [4, 0], [0, 8]].choose(rng).unwrap();
    session.question_weight = [None, Some(0.0), Some(0.1), Some(1.0), Some(5.0)]
        .choose(rng)
        .unwrap()
        .map(|it| it * scale);
    session.label += &format!(" {:?} {:?}", session.tolerance, session.question_weight);
    session
}

#[test]
fn a_tolerance_is_never_exceeded_and_a_solution_reaches_its_value() {
    for (objective, strategy) in
        OBJECTIVES.map(|it| (it, "auto")).into_iter().chain([("weighted", "preference_search")])
    {
        let mut ends = Vec::new();
        for seed in seeds(300) {
            let mut session = aiming(seed, objective, strategy);
            (session.failure_rate, session.budget) =
                [(0.0, None), (0.0, None), (0.2, None), (0.0, Some(4))][seed as usize / 2 % 4];
            finish(&mut session);
            ends.push(session.solver.standing().unwrap().optimality);
        }
        for end in [Optimality::Proved, Optimality::WithinTolerance, Optimality::NotWorthAsking] {
            assert!(ends.contains(&Some(end)), "{objective}, {strategy}: never {end:?}");
        }
    }
}

#[test]
fn it_pauses_and_restores_whatever_it_aims_for() {
    for seed in seeds(120) {
        Session::assert_pauses_and_restores(seed, || {
            aiming(seed, OBJECTIVES[seed as usize % 3], "auto")
        });
    }
}

#[test]
fn a_stricter_aim_takes_it_on_to_the_proof() {
    for seed in seeds(100) {
        let mut session = aiming(seed, "weighted", "auto");
        finish(&mut session);
        (session.tolerance, session.question_weight) = ([0; 2], None);
        finish(&mut session);
    }
}

/// Offers for some items, as `[effort, lowest price, step, true price]`. Each has five equally likely prices.
struct Market(Vec<Vec<[i64; 4]>>);

impl Market {
    fn random(seed: u64, items: usize) -> Self {
        let rng = &mut random::rng(seed);
        let mut offer = || {
            let (low, step) = (rng.random_range(50..100), rng.random_range(1..25));
            [rng.random_range(1..=8), low, step, low + step * rng.random_range(0..5)]
        };
        Self((0..items).map(|_| (0..5).map(|_| offer()).collect()).collect())
    }

    fn solver(&self, objective: &str) -> Solver {
        let mut problem = json!({
            "data": {"offers": self.0},
            "variables": [{"name": "seller", "for": "i in 0..size(offers) - 1", "range": [0, 4]}],
            "unknowns": [{
                "name": "price", "args": ["i", "s"], "cost": "offers[i][s][0]",
                "values": "(0..4).map(k, offers[i][s][1] + k * offers[i][s][2])",
            }],
        });
        let (key, expr) = objective.split_once(' ').unwrap();
        problem[key] =
            json!(expr.replace("BILL", "sum((0..size(offers) - 1).map(i, price(i, seller[i])))"));
        auto(&problem)
    }

    fn play(&self, solver: &mut Solver) -> Played {
        let at = |query: &Json, place: usize| query["args"][place].as_u64().unwrap() as usize;
        play(solver, |query| json!({"value": self.0[at(query, 0)][at(query, 1)][3]}))
    }

    /// The sure price and the effort under Weitzman's rule. `None` if it meets a tie, which may go either way.
    fn by_weitzman(&self) -> Option<f64> {
        let of_item = |offers: &Vec<[i64; 4]>| {
            let reservation = |&[effort, low, step, _]: &[i64; 4]| {
                (1..=5)
                    .map(|count| {
                        (5 * effort + (0..count).map(|k| low + k * step).sum::<i64>()) as f64
                            / count as f64
                    })
                    .fold(f64::MAX, f64::min)
            };
            let mut order: Vec<_> =
                offers.iter().map(|offer| (reservation(offer), offer)).collect();
            order.sort_by(|a, b| a.0.total_cmp(&b.0));
            let (mut best, mut paid) =
                (offers.iter().map(|it| it[1] + 4 * it[2]).min()? as f64, 0.0);
            order.windows(2).all(|pair| pair[1].0 - pair[0].0 > 0.05).then_some(())?;
            for (reservation, offer) in order {
                ((reservation - best).abs() > 0.05).then_some(())?;
                if reservation < best {
                    (best, paid) = (best.min(offer[3] as f64), paid + offer[0] as f64);
                }
            }
            Some(best + paid)
        };
        self.0.iter().map(of_item).sum()
    }
}

fn value(played: &Played) -> f64 {
    let Verdict::Solved { objective_value: Some(value), .. } = &played.verdict else {
        panic!("{:?}", played.verdict)
    };
    value.to_f64()
}

#[test]
fn independent_quotes_follow_weitzmans_rule_however_the_objective_is_written() {
    let mut compared = 0;
    for seed in seeds(60) {
        let market = Market::random(seed, 3);
        let Some(expected) = market.by_weitzman() else { continue };
        for (objective, factor) in
            [("minimize BILL", 1.0), ("maximize -BILL", -1.0), ("minimize 10 * BILL", 10.0_f64)]
        {
            let mut solver = market.solver(objective);
            solver.set_limits(Limits::default().question_weight(number(factor.abs())));
            let played = market.play(&mut solver);
            assert_eq!(value(&played) / factor + played.cost, expected, "seed {seed}, {objective}");
            for query in &played.queries {
                let saving = query["why"]["expected_saving"].as_f64().unwrap();
                assert!(saving >= 0.99 * factor.abs() * query["cost"].as_f64().unwrap(), "{query}");
            }
        }
        compared += 1;
    }
    assert!(compared > 30);
}

#[test]
fn a_tolerance_saves_questions() {
    let [mut exact, mut tolerant] = [0.0; 2];
    for market in (0..10).map(|seed| Market::random(seed, 6)) {
        let proved = market.play(&mut market.solver("minimize BILL"));
        let mut solver = market.solver("minimize BILL");
        solver.set_limits(Limits::default().tolerance(Tolerance::new(number(0.15), None)));
        let near = market.play(&mut solver);
        assert!(value(&near) * 0.85 <= value(&proved));
        (exact, tolerant) = (exact + proved.cost, tolerant + near.cost);
    }
    assert!(tolerant < 0.8 * exact, "{tolerant} against {exact}");
}

#[test]
fn a_budget_goes_where_it_saves_most() {
    // The cheapest conceivable price is dear to ask about and unlikely.
    let mut solver = auto(&json!({
        "variables": [{"name": "seller", "values": ["far", "near"]}],
        "unknowns": [
            {"name": "far", "values": [10, 100], "probabilities": [0.01, 0.99], "cost": 5},
            {"name": "near", "values": [50, 100], "cost": 5},
        ],
        "minimize": "seller == 'far' ? far : near",
    }));
    assert_eq!(query(&mut solver).prompt, "What is far?");
    solver.set_limits(Limits::default().budget_left(number(4.0)));
    next(&mut solver);
    solver.set_limits(Limits::default().budget_left(number(5.0)));
    assert_eq!(query(&mut solver).prompt, "What is near?");
}

#[test]
fn a_better_day_is_asked_about_only_if_that_pays() {
    // Day 9 is known to be free. Each day earlier saves 1, and day 1 is all but sure to be taken.
    let problem = json!({
        "variables": [{"name": "day", "range": [1, 9]}],
        "unknowns": [{"name": "free", "args": ["day"], "cases": [{"args": [9], "value": true}, {"args": [1], "probability": 0.01}]}],
        "constraints": [{"expr": "free(day)"}],
        "minimize": "day",
    });
    for (weight, expected) in
        [(0.0, vec![1, 2, 3, 4, 5, 6, 7, 8]), (1.9, vec![2, 3, 4, 5]), (4.0, vec![])]
    {
        let mut solver = auto(&problem);
        solver.set_limits(Limits::default().question_weight(number(weight)));
        let played = play(&mut solver, |_| json!({"value": false}));
        assert_eq!(
            played.queries.iter().map(|it| it["args"][0].as_i64().unwrap()).collect::<Vec<_>>(),
            expected
        );
        assert_eq!(value(&played), 9.0);
    }
}

#[test]
fn an_endless_list_with_no_order_is_read_only_while_that_pays() {
    let mut solver =
        auto(&json!({"variables": [{"name": "hotel", "open": {}}], "minimize": "hotel.price"}));
    solver.set_limits(Limits::default().question_weight(number(2.0)));
    let rng = &mut random::rng(1);
    let played = play(
        &mut solver,
        |query| json!({"values": (0..3).map(|at| json!({"id": query["offset"].as_u64().unwrap() + at, "price": rng.random_range(100..300)})).collect::<Json>()}),
    );
    assert!((2..30).contains(&played.queries.len()), "{}", played.queries.len());
    assert!(value(&played) < 130.0);
    assert!(matches!(next(&mut solver), Progress::Done(_)));
    assert_eq!(json!(solver.standing())["optimality"], "not_worth_asking");
}
