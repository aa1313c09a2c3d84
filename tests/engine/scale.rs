//! Wide constraints and huge families, which must be solved within a small number of steps.

use std::collections::HashSet;

use askless::{Limits, Progress, Reason, Solver, Verdict};
use serde_json::{Value as Json, json};

use crate::driver::{auto, play, query};

fn within(steps: u64, problem: &Json) -> Solver {
    let mut solver = auto(problem);
    solver.set_limits(Limits::default().max_steps(steps));
    solver
}

fn names(count: usize) -> Vec<String> {
    (0..count).map(|at| format!("x{at}")).collect()
}

fn variables(count: usize, range: [i64; 2]) -> Json {
    names(count).iter().map(|name| json!({"name": name, "range": range})).collect()
}

#[test]
fn a_family_is_never_expanded() {
    let problem = json!({
        "variables": variables(3, [1, 100_000]),
        "unknowns": [{"name": "fits", "args": ["a", "b", "c"]}],
        "constraints": [{"expr": "fits(x0, x1, x2)"}, {"expr": "x0 + x1 + x2 == 299990"}],
    });
    let mut answers = [false, false, true].into_iter();
    let played = play(&mut within(500_000_000, &problem), |_| json!({"value": answers.next()}));
    let sum: i64 = played.solution().as_object().unwrap().values().filter_map(Json::as_i64).sum();
    assert_eq!((sum, played.queries.len()), (299_990, 3));
}

#[test]
fn sums_and_pigeonholes_are_settled_by_propagation() {
    let sum = names(60).join(" + ");
    let all_nines = json!({"variables": variables(60, [0, 9]), "constraints": [{"expr": format!("{sum} >= 540")}]});
    assert_eq!(play(&mut within(1_000_000, &all_nines), |_| unreachable!()).solution()["x59"], 9);

    let crowded =
        json!({"variables": variables(40, [1, 39]), "constraints": [{"all_different": names(40)}]});
    assert!(play(&mut within(1_000_000, &crowded), |_| unreachable!()).is_unsolvable());
}

#[test]
fn equations_over_wide_ranges_are_solved_by_halving() {
    for (last, sum, difference) in [(100_000, 150_000, 124), (999_999, 1_500_000, 1_234)] {
        let equations = [format!("x0 + x1 == {sum}"), format!("x0 - x1 == {difference}")];
        let constraints = equations.map(|expr| json!({"expr": expr}));
        let problem = json!({"variables": variables(2, [0, last]), "constraints": constraints});
        let played = play(&mut within(50_000_000, &problem), |_| unreachable!());
        let expected = json!({"x0": (sum + difference) / 2, "x1": (sum - difference) / 2});
        assert_eq!(played.solution(), expected);
    }
}

#[test]
fn long_terms_that_rise_fall_or_turn_keep_exactly_their_solutions() {
    type Term = fn(i64) -> i64;
    let terms: [(&str, Term); 4] = [
        ("3 * x0", |x| 3 * x),
        ("900 - 2 * x0", |x| 900 - 2 * x),
        ("div(x0, 7)", |x| x / 7),
        ("abs(x0 - 200)", |x| (x - 200).abs()),
    ];
    for (text, term) in terms {
        for total in [-1, 0, 42, 301, 598, 900, 1_197, 1_198, 1_296, 1_597] {
            let constraints = [json!({"expr": format!("{text} + x1 == {total}")})];
            let problem = json!({"variables": variables(2, [0, 399]), "constraints": constraints});
            let played = play(&mut within(10_000_000, &problem), |_| unreachable!());
            if (0..400).any(|x| (0..400).contains(&(total - term(x)))) {
                let [x, y] = ["x0", "x1"].map(|name| played.solution()[name].as_i64().unwrap());
                assert_eq!(term(x) + y, total, "{text}");
            } else {
                assert!(played.is_unsolvable(), "{text} {total}");
            }
        }
    }
}

#[test]
fn a_count_over_many_unknowns_is_proved_without_listing_worlds() {
    let calls: Vec<_> = (0..60).map(|at| format!("comes({at})")).collect();
    let problem = json!({
        "variables": variables(1, [1, 1]),
        "unknowns": [{"name": "comes", "args": ["guest"]}],
        "constraints": [{"expr": format!("count({}) >= 30", calls.join(", "))}],
    });
    let played = play(&mut within(100_000_000, &problem), |_| json!({"value": true}));
    assert_eq!((played.solution(), played.queries.len()), (json!({"x0": 1}), 30));
}

#[test]
fn a_hard_search_pauses_when_its_fuel_is_spent() {
    let names = names(14);
    let pairs =
        names.iter().enumerate().flat_map(|(at, a)| names[..at].iter().map(move |b| (a, b)));
    let constraints: Json =
        pairs.map(|(a, b)| json!({"expr": format!("{a} - {b} != 0")})).collect();
    let mut solver =
        auto(&json!({"variables": variables(14, [1, 13]), "constraints": constraints}));
    for _ in 0..200 {
        let before = solver.stats().steps;
        assert_eq!(solver.advance(10_000), Progress::Working);
        assert!(solver.stats().steps - before < 12_000);
    }
    assert!(solver.stats().nodes > 0);
}

#[test]
fn meetings_do_not_crowd_into_one_room() {
    let places = (0..12).flat_map(|at| {
        [
            json!({"name": format!("room{at}"), "range": [1, 3]}),
            json!({"name": format!("slot{at}"), "range": [1, 8]}),
        ]
    });
    let pairs: Vec<_> = (0..12).map(|at| format!("[room{at}, slot{at}]")).collect();
    let problem =
        json!({"variables": places.collect::<Json>(), "constraints": [{"all_different": pairs}]});
    let solution = play(&mut within(1_000_000, &problem), |_| unreachable!()).solution();
    let place = |at| ["room", "slot"].map(|part| solution[format!("{part}{at}")].as_i64().unwrap());
    assert_eq!((0..12).map(place).collect::<HashSet<_>>().len(), 12);
}

#[test]
fn one_meeting_more_than_the_open_rooms_can_hold_is_refuted_by_matching() {
    // Half of the 4 rooms times 8 slots are open.
    for (count, fits) in [(16, true), (17, false)] {
        let (mut places, mut constraints, mut pairs) = (Vec::new(), Vec::new(), Vec::new());
        for at in 0..count {
            places.push(json!({"name": format!("room{at}"), "range": [1, 4]}));
            places.push(json!({"name": format!("slot{at}"), "range": [1, 8]}));
            constraints.push(json!({"expr": format!("(room{at} + slot{at}) % 2 == 0")}));
            pairs.push(format!("[room{at}, slot{at}]"));
        }
        constraints.push(json!({"all_different": pairs}));
        let problem = json!({"variables": places, "constraints": constraints});
        let played = play(&mut within(5_000_000, &problem), |_| unreachable!());
        assert_eq!(matches!(played.verdict, Verdict::Solved { .. }), fits);
        assert_eq!(played.is_unsolvable(), !fits);
    }
}

#[test]
fn a_rota_that_is_one_shift_short_is_refuted_by_counting() {
    for (staff, days, cover, load) in [(10, 7, 3, 2), (30, 28, 13, 12), (29, 28, 12, 12)] {
        let cell = |person: usize, day: usize| format!("x{}", person * days + day);
        // The first few work one day more or less, so that the hours fall short by exactly one.
        let spare = (days * cover) as i64 - 1 - (staff * load) as i64;
        let limit = |person: usize| {
            load as i64 + if (person as i64) < spare.abs() { spare.signum() } else { 0 }
        };
        let sum = |cells: Vec<String>| cells.join(" + ");
        let covers = (0..days).map(|day| {
            format!("{} >= {cover}", sum((0..staff).map(|person| cell(person, day)).collect()))
        });
        let loads = (0..staff).map(|person| {
            format!(
                "{} <= {}",
                sum((0..days).map(|day| cell(person, day)).collect()),
                limit(person)
            )
        });
        let constraints: Json = covers.chain(loads).map(|expr| json!({"expr": expr})).collect();
        let problem =
            json!({"variables": variables(staff * days, [0, 1]), "constraints": constraints});
        assert!(
            play(&mut within(50_000_000, &problem), |_| unreachable!()).is_unsolvable(),
            "{staff}"
        );
    }
}

#[test]
fn an_evaluation_that_grows_without_bound_ends_at_the_size_limit() {
    let fractions: Vec<_> = (0..2_000).map(|at| format!("1 / (x0 * 1e300 + {at})")).collect();
    let joined = ["text"; 60].join(" + ");
    for expr in [format!("{} < 0", fractions.join(" + ")), format!("size({joined}) < x0")] {
        let variables = json!([{"name": "x0", "range": [1, 100]}, {"name": "text", "values": ["a".repeat(60_000)]}]);
        let mut solver = auto(&json!({"variables": variables, "constraints": [{"expr": expr}]}));
        assert_eq!(
            solver.advance(1_000_000),
            Progress::Done(Verdict::Inconclusive { reason: Reason::SizeLimit })
        );
    }
}

#[test]
fn a_question_never_repeats_a_large_argument_without_bound() {
    let problem = json!({
        "variables": [{"name": "room", "values": ["a".repeat(60_000)]}, {"name": "day", "range": [1, 1_000]}],
        "unknowns": [{"name": "free", "args": ["room", "day"], "group": "diary"}],
        "groups": [{"name": "diary", "args": ["room"]}],
        "constraints": [{"expr": "free(room, day)"}],
    });
    let members = query(&mut auto(&problem)).question.members().len();
    assert!((2..50).contains(&members), "{members}");
}

#[test]
fn too_many_members_end_at_the_size_limit_with_advice_that_helps() {
    let mut solver = auto(&json!({
        "variables": [{"name": "long", "values": ["a".repeat(60_000)]}],
        "unknowns": [{"name": "ok", "args": ["text", "number"]}],
        "constraints": [{"for": "n in 1..4000", "expr": "ok(long, n)"}],
    }));
    assert_eq!(
        solver.advance(u64::MAX),
        Progress::Done(Verdict::Inconclusive { reason: Reason::SizeLimit })
    );
    assert_eq!(solver.warnings()[0].pointer, "/unknowns");
}
