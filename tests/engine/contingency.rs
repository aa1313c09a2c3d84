//! Plans and single decisions, judged by trying every decision in every world.

use std::collections::{BTreeSet, HashSet};

use askless::{Analysis, Findings, Progress, Refusal, Solver};
use serde_json::{Value as Json, json};

use crate::cases::case;
use crate::driver::auto;
use crate::oracle::{World, product};
use crate::properties::{EVERYTHING, SMALL, seeds};
use crate::random::Features;
use crate::session::{Session, index, whole};

fn analyse(solver: &Solver, request: Json) -> Findings {
    let mut analysis = Analysis::new(solver, &request).unwrap();
    std::iter::repeat_with(|| analysis.advance(10_000)).flatten().next().unwrap()
}

/// What it says at ever later stopping points, and at its end.
fn stages(solver: &Solver, kind: &str) -> Vec<Findings> {
    let mut analysis = Analysis::new(solver, &json!({"kind": kind})).unwrap();
    let mut stages: Vec<Findings> = Vec::new();
    loop {
        let end = analysis.advance(150);
        let stage = end.clone().unwrap_or_else(|| analysis.so_far());
        stages.extend((stages.last() != Some(&stage)).then_some(stage));
        if end.is_some() {
            return stages;
        }
    }
}

fn list(json: &Json) -> &[Json] {
    json.as_array().unwrap()
}

fn choice(decision: &Json) -> Vec<i64> {
    decision.as_object().unwrap().values().map(whole).collect()
}

/// A session some way in, with its possible worlds and each decision's cover.
struct Truth {
    session: Session,
    worlds: Vec<World>,
    covers: Vec<(Vec<i64>, BTreeSet<usize>)>,
}

impl Truth {
    fn new(seed: u64) -> Self {
        let features =
            Features { padding: false, ..if seed.is_multiple_of(4) { EVERYTHING } else { SMALL } };
        let mut session = Session::new(seed, features, "auto");
        session.failure_rate = 0.3;
        for _ in 0..seed % 3 {
            if let Progress::Ask(query) = session.advance(u64::MAX) {
                session.answer(&query);
            }
        }
        let known = session.known();
        let cover = |choice: Vec<i64>| {
            let covered = (0..known.worlds.len())
                .filter(|at| session.puzzle.is_solution(&choice, &known.worlds[*at]));
            (choice.clone(), covered.collect())
        };
        Self {
            covers: product(&known.values).into_iter().map(cover).collect(),
            worlds: known.worlds,
            session,
        }
    }

    fn matching(&self, when: &Json) -> BTreeSet<usize> {
        let holds = |world: &World| {
            when.as_object().unwrap().iter().all(|(key, values)| {
                let (name, arg) = key.trim_end_matches(')').split_once('(').unwrap_or((key, "0"));
                list(values)
                    .iter()
                    .any(|value| whole(value) == world[index(name)][arg.parse::<usize>().unwrap()])
            })
        };
        (0..self.worlds.len()).filter(|at| holds(&self.worlds[*at])).collect()
    }

    fn cover(&self, decision: &Json) -> &BTreeSet<usize> {
        &self.covers.iter().find(|(own, _)| *own == choice(decision)).unwrap().1
    }

    fn good(&self) -> BTreeSet<usize> {
        self.covers.iter().flat_map(|(_, cover)| cover).copied().collect()
    }

    fn probability(&self, worlds: &BTreeSet<usize>) -> f64 {
        // Where the facts rule a world's every rival out, its own small odds must not decide.
        let facts: Vec<_> = self
            .session
            .facts()
            .flat_map(|fact| fact.findings())
            .map(|(member, _)| member.clone())
            .collect();
        let weight = |world: &World| {
            let members =
                self.session.members().into_iter().filter(|member| !facts.contains(member));
            let chances = members.map(|member| {
                let (unknown, value) = (
                    &self.session.puzzle.unknowns[index(&member.unknown)],
                    crate::session::value_in(world, &member),
                );
                let chance =
                    if value == 1 { unknown.probability } else { 1.0 - unknown.probability };
                if unknown.is_boolean { chance.max(0.5e-12) } else { 1.0 }
            });
            chances.product::<f64>()
        };
        worlds.iter().map(|at| weight(&self.worlds[*at])).sum::<f64>()
            / self.worlds.iter().map(weight).sum::<f64>()
    }

    fn assert_probability(&self, found: &Json, worlds: &BTreeSet<usize>) {
        assert!(
            (found.as_f64().unwrap() - self.probability(worlds)).abs() < 1e-6,
            "{found}: {}",
            self.session.label
        );
    }
}

#[test]
fn a_plan_is_right_at_every_stopping_point() {
    let (mut partial, mut mixed) = (0, 0);
    for truth in seeds(500).map(Truth::new) {
        let (label, good) = (&truth.session.label, truth.good());
        for Findings { is_complete, result, .. } in stages(&truth.session.solver, "plan") {
            let rules: Vec<_> =
                list(&result["rules"]).iter().map(|rule| truth.matching(&rule["when"])).collect();
            for (rule, matched) in list(&result["rules"]).iter().zip(&rules) {
                assert!(matched.is_subset(truth.cover(&rule["decision"])), "{rule}: {label}");
            }
            let covered: BTreeSet<usize> = rules.iter().flatten().copied().collect();
            let [bad, uncovered] = ["bad", "uncovered"].map(|key| {
                list(&result[key])
                    .iter()
                    .flat_map(|when| truth.matching(when))
                    .collect::<BTreeSet<_>>()
            });
            assert!(
                bad.is_disjoint(&good)
                    && uncovered.is_disjoint(&bad)
                    && uncovered.is_disjoint(&covered),
                "{result}: {label}"
            );
            assert_eq!(
                covered.len() + bad.len() + uncovered.len(),
                truth.worlds.len(),
                "{result}: {label}"
            );
            truth.assert_probability(&result["covered"], &covered);
            truth.assert_probability(&result["bad_probability"], &bad);
            assert!(
                result["consistent"]
                    .as_bool()
                    .is_none_or(|it| it == (good.len() == truth.worlds.len())),
                "{label}"
            );
            if is_complete {
                assert!(covered == good && result["consistent"].is_boolean(), "{label}");
                let is_needed = |own: &BTreeSet<usize>| {
                    own.iter()
                        .any(|world| rules.iter().filter(|it| it.contains(world)).count() == 1)
                };
                assert!(rules.iter().all(is_needed), "a rule is redundant in {result}: {label}");
                mixed += u32::from(rules.len() > 1 && !bad.is_empty());
            }
            partial += u32::from(!rules.is_empty() && !uncovered.is_empty());
        }
    }
    assert!(partial > 50 && mixed > 10, "{partial} {mixed}");
}

#[test]
fn the_decisions_are_those_of_their_definitions() {
    let mut kinds = HashSet::new();
    for truth in seeds(500).map(Truth::new) {
        let (label, good) = (&truth.session.label, truth.good());
        let those = |test: &dyn Fn(&BTreeSet<usize>) -> bool| -> BTreeSet<Vec<i64>> {
            truth
                .covers
                .iter()
                .filter(|(_, cover)| !cover.is_empty() && test(cover))
                .map(|(choice, _)| choice.clone())
                .collect()
        };
        let expected = [
            (
                "undominated",
                those(&|own| {
                    !truth.covers.iter().any(|(_, other)| other != own && own.is_subset(other))
                }),
            ),
            ("universal", those(&|own| *own == good)),
            ("strong_universal", those(&|own| own.len() == truth.worlds.len())),
        ];
        for Findings { is_complete, result, .. } in stages(&truth.session.solver, "decisions") {
            for (key, expected) in &expected {
                let found: BTreeSet<_> = list(&result[key]).iter().map(choice).collect();
                assert!(
                    found.is_subset(expected)
                        && (!is_complete || list(&result[key]).len() == expected.len()),
                    "{key} in {result}: {label}"
                );
            }
            for (key, (_, set)) in
                ["uniformly_consistent", "strongly_consistent"].iter().zip(&expected[1..])
            {
                assert!(
                    result[key] == !set.is_empty() || (result[key].is_null() && !is_complete),
                    "{key}: {label}"
                );
            }
            let safest = &result["safest"];
            assert!(!is_complete || safest["proved"] == true || good.is_empty(), "{label}");
            if !safest.is_null() {
                truth.assert_probability(&safest["probability"], truth.cover(&safest["decision"]));
            }
            if safest["proved"] == true {
                let covers: BTreeSet<_> = truth.covers.iter().map(|(_, cover)| cover).collect();
                let best =
                    covers.into_iter().map(|cover| truth.probability(cover)).fold(0.0, f64::max);
                assert!(safest["probability"].as_f64().unwrap() > best - 1e-6, "{label}");
            }
        }
        kinds.insert(expected.map(|(_, set)| set.is_empty()));
    }
    assert_eq!(kinds.len(), 4);
}

#[test]
fn the_papers_examples_hold() {
    for case in ["contingency", "contingency-universal"].map(case) {
        let (problem, expected) = (&case["problem"], &case["expected"]);
        let plan = analyse(&auto(problem), json!({"kind": "plan"})).result;
        let (mut possible, mut bad) = (0, Vec::new());
        for pair in product(&[["a", "b", "c", "d"].to_vec(), ["a", "b", "c", "d"].to_vec()]) {
            let world = json!({"l1": pair[0], "l2": pair[1]});
            match Analysis::look_up(auto(problem), &plan, &json!({"world": world})) {
                Ok(found) if found["status"] == "bad" => bad.push(world),
                Ok(found) => possible += usize::from(found["status"] == "covered"),
                Err(refusal) => assert!(matches!(refusal, Refusal::Contradiction { .. })),
            }
        }
        assert_eq!(
            (json!(possible + bad.len()), json!(bad)),
            (expected["possible_worlds"].clone(), expected["bad_worlds"].clone())
        );
        assert_eq!(plan["consistent"], expected["consistent"]);
        let decisions = analyse(&auto(problem), json!({"kind": "decisions"})).result;
        for key in ["universal", "strong_universal", "undominated"] {
            assert_eq!(decisions[key], expected[key], "{key}");
        }
    }
}

/// Each of `count` variables must match its own unknown, so every world needs its own rule.
fn mirror(count: usize) -> Json {
    let variables: Json =
        (0..count).map(|at| json!({"name": format!("x{at}"), "values": [false, true]})).collect();
    let constraints: Json =
        (0..count).map(|at| json!({"expr": format!("x{at} == up({at})")})).collect();
    json!({"variables": variables, "unknowns": [{"name": "up", "args": ["at"]}], "constraints": constraints})
}

#[test]
fn lists_stop_at_the_limit_and_say_so() {
    let plan = analyse(&auto(&mirror(40)), json!({"kind": "plan", "limit": 5}));
    assert_eq!(
        (plan.is_complete, list(&plan.result["rules"]).len(), &plan.result["truncated"]),
        (false, 5, &json!(true))
    );
    let decisions = analyse(&auto(&mirror(4)), json!({"kind": "decisions", "limit": 5})).result;
    assert_eq!((list(&decisions["undominated"]).len(), &decisions["truncated"]), (5, &json!(true)));
    assert_eq!(
        (&decisions["safest"]["probability"], &decisions["uniformly_consistent"]),
        (&json!(0.0625), &json!(false))
    );
}

#[test]
fn a_plan_stays_right_when_its_diagrams_are_tidied_or_full() {
    let plan = analyse(&auto(&mirror(12)), json!({"kind": "plan", "limit": 5_000}));
    let decisions: HashSet<_> =
        list(&plan.result["rules"]).iter().map(|rule| choice(&rule["decision"])).collect();
    assert_eq!(
        (plan.is_complete, decisions.len(), &plan.result["consistent"]),
        (true, 4_096, &json!(true))
    );

    let mut problem = mirror(1);
    let votes: Vec<_> = (0..60).map(|at| format!("up({at})")).collect();
    problem["constraints"] = json!([{"expr": format!("x0 == (count({}) > 30)", votes.join(", "))}]);
    let plan = analyse(&auto(&problem), json!({"kind": "plan"}));
    assert_eq!(
        (plan.is_complete, &plan.result["bad"], &plan.result["consistent"]),
        (false, &json!([]), &Json::Null)
    );
}
