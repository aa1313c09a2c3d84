//! The exact policy against a plain recursion over sets of worlds.

use std::collections::HashMap;

use askless::{Analysis, Solver};
use serde_json::{Value as Json, json};

use crate::driver::{auto, fact, play, solver};
use crate::oracle::{Puzzle, World, product};
use crate::properties::{SMALL, seeds};
use crate::random;

struct Game {
    worlds: Vec<(World, f64)>,
    /// For each assignment, whether it is a solution in each world.
    solves: Vec<Vec<bool>>,
    /// Each question's cost, and the (unknown, member) pairs that it reveals.
    questions: Vec<(f64, Vec<(usize, usize)>)>,
    memo: HashMap<Vec<usize>, f64>,
}

impl Game {
    fn new(puzzle: &Puzzle) -> Self {
        let chance = |world: &World| -> f64 {
            let booleans =
                puzzle.unknowns.iter().zip(world).filter(|(unknown, _)| unknown.is_boolean);
            let each = booleans.flat_map(|(unknown, members)| {
                members.iter().map(|value| {
                    if *value == 1 { unknown.probability } else { 1.0 - unknown.probability }
                })
            });
            each.product()
        };
        let worlds: Vec<_> =
            puzzle.worlds().into_iter().map(|world| (world.clone(), chance(&world))).collect();
        let assignments = product(
            &puzzle.variables.iter().map(|variable| variable.values.clone()).collect::<Vec<_>>(),
        );
        let solves = assignments.iter().map(|choice| {
            worlds.iter().map(|(world, _)| puzzle.is_solution(choice, world)).collect()
        });
        let mut questions = vec![(7.0, Vec::new())];
        for (at, unknown) in puzzle.unknowns.iter().enumerate() {
            for member in 0..worlds[0].0[at].len() {
                match unknown.is_grouped {
                    true => questions[0].1.push((at, member)),
                    false => questions.push((f64::from(unknown.cost), vec![(at, member)])),
                }
            }
        }
        Self { solves: solves.collect(), worlds, questions, memo: HashMap::new() }
    }

    fn mass(&self, worlds: &[usize]) -> f64 {
        worlds.iter().map(|world| self.worlds[*world].1).sum()
    }

    /// The mass of `worlds` times the least expected cost from there.
    fn burden(&mut self, worlds: &[usize]) -> f64 {
        let is_proved = self.solves.iter().any(|solves| worlds.iter().all(|world| solves[*world]));
        if is_proved || !self.solves.iter().any(|solves| worlds.iter().any(|world| solves[*world]))
        {
            return 0.0;
        }
        if let Some(known) = self.memo.get(worlds) {
            return *known;
        }
        let mut least = f64::INFINITY;
        for (cost, revealed) in self.questions.clone() {
            let mut parts: HashMap<Vec<i64>, Vec<usize>> = HashMap::new();
            for &world in worlds {
                let answer = revealed.iter().map(|(at, member)| self.worlds[world].0[*at][*member]);
                parts.entry(answer.collect()).or_default().push(world);
            }
            if parts.len() > 1 {
                least = least.min(
                    cost * self.mass(worlds)
                        + parts.values().map(|part| self.burden(part)).sum::<f64>(),
                );
            }
        }
        self.memo.insert(worlds.to_vec(), least);
        least
    }
}

fn policy(solver: &Solver, limit: u32) -> Json {
    let mut analysis = Analysis::new(solver, &json!({"kind": "policy", "limit": limit})).unwrap();
    let findings = std::iter::repeat_with(|| analysis.advance(500)).flatten().next().unwrap();
    assert!(findings.is_complete);
    findings.result
}

fn cost_of_tree(node: &Json) -> f64 {
    let later = node["branches"].as_array().into_iter().flatten();
    let later =
        later.map(|branch| branch["probability"].as_f64().unwrap() * cost_of_tree(&branch["then"]));
    node["cost"].as_f64().unwrap_or_default() + later.sum::<f64>()
}

#[test]
fn optimal_auto_and_the_policy_analysis_have_the_least_expected_cost() {
    let mut costly = 0;
    for seed in seeds(250) {
        let mut puzzle = random::puzzle(&mut random::rng(seed), SMALL);
        puzzle
            .unknowns
            .iter_mut()
            .for_each(|unknown| unknown.probability = unknown.probability.clamp(0.1, 0.7));
        let (problem, mut game) = (puzzle.to_json(), Game::new(&puzzle));
        let all: Vec<usize> = (0..game.worlds.len()).collect();
        let least = game.burden(&all) / game.mass(&all);
        costly += u32::from(least > 0.0);
        let assert_least = |cost: f64, who: &str| {
            assert!(
                (cost - least).abs() < 1e-6,
                "seed {seed}: {who} pays {cost}, not {least}: {problem}"
            );
        };

        let policy = policy(&auto(&problem), 100_000);
        assert_least(policy["expected_cost"].as_f64().unwrap(), "the policy");
        assert_least(cost_of_tree(&policy["tree"]), "its tree");
        for strategy in ["optimal", "auto"].into_iter().filter(|_| all.len() <= 48) {
            let paid = game.worlds.iter().map(|(world, chance)| {
                let value = |member: &Json| {
                    let at: usize = member["unknown"].as_str().unwrap()[1..].parse().unwrap();
                    puzzle.value_json(
                        at,
                        world[at][member["args"][0].as_u64().unwrap_or_default() as usize],
                    )
                };
                let played = play(&mut solver(&problem, &json!(strategy)), |query| {
                    match query["members"].as_array() {
                        Some(members) => {
                            json!({"values": members.iter().map(value).collect::<Json>()})
                        }
                        None => json!({"value": value(query)}),
                    }
                });
                played.cost * chance
            });
            assert_least(paid.sum::<f64>() / game.mass(&all), strategy);
        }
    }
    assert!(costly > 40, "{costly}");
}

fn any_of(count: usize) -> Json {
    json!({
        "variables": [{"name": "x", "range": [1, count]}],
        "unknowns": [{"name": "ok", "args": ["x"]}],
        "constraints": [{"expr": "ok(x)"}],
    })
}

#[test]
fn a_policy_stops_at_its_limit_and_allows_for_what_is_unavailable() {
    let mut solver = auto(&any_of(3));
    let cut = policy(&solver, 3);
    assert_eq!((&cut["expected_cost"], &cut["truncated"]), (&json!(1.75), &json!(true)));
    assert_eq!(cut["tree"]["branches"][0]["then"]["truncated"], true);
    assert_eq!(cut["tree"]["branches"][1]["then"]["status"], "solved");

    solver.tell(fact(json!({"unknown": "ok", "args": [1], "value": false}))).unwrap();
    solver.tell(fact(json!({"unknown": "ok", "args": [2], "unavailable": true}))).unwrap();
    let tree = &policy(&solver, 10)["tree"];
    assert_eq!(
        (&tree["args"], &tree["branches"][0]["then"]["status"]),
        (&json!([3]), &json!("inconclusive"))
    );
}

#[test]
fn too_many_unknowns_are_refused_until_facts_leave_few_enough() {
    let problem = askless::Problem::from_json(&any_of(14)).unwrap();
    let refusal = Solver::new(problem, askless::Strategy::from_json(&json!("optimal")).unwrap())
        .err()
        .unwrap();
    assert!(refusal.to_string().contains("13 Booleans"));

    let mut solver = auto(&any_of(14));
    assert!(Analysis::new(&solver, &json!({"kind": "policy"})).is_err());
    solver.tell(fact(json!({"unknown": "ok", "args": [1], "value": false}))).unwrap();
    assert_eq!(policy(&solver, 1)["expected_cost"], 1.999755859);
}
