//! `askless compare`.

use crate::support::*;

fn number(json: &Json) -> f64 {
    json.as_f64().unwrap_or_else(|| panic!("expected a number, found {json}"))
}

fn trials(report: &Json) -> &[Json] {
    list(&report["subjects"][0]["trials"])
}

fn compare(problem: Json, answers: Json, flags: &str) -> Json {
    let folder = Folder::new();
    folder.write("p.json", &problem);
    folder.write("a.json", &answers);
    folder.json(&format!("compare --file p.json --answers a.json {flags}"))
}

fn share_solvable(report: &Json) -> f64 {
    let solvable = trials(report).iter().filter(|trial| trial["solvable"] == true);
    solvable.count() as f64 / trials(report).len() as f64
}

/// Tries every assignment of a generated problem with 5 variables of 4 values.
fn floor_by_brute_force(problem: &Json, truth: &Json) -> Option<f64> {
    let proof = |code: u64| {
        let value = |name: &Json| code >> (2 * text(name)[1..].parse::<u64>().unwrap()) & 3;
        let price = |table: &Json| {
            let is_met = |row: &&Json| (0..2).all(|at| row[at] == value(&table["scope"][at]));
            let Some(row) = list(&table["rows"]).iter().find(is_met) else { return Some(0.0) };
            let at: usize = row[2].as_str()?[1..].parse().unwrap();
            (truth[at]["value"] == true).then(|| number(&problem["unknowns"][at]["cost"]))
        };
        list(&problem["constraints"]).iter().map(price).sum::<Option<f64>>()
    };
    (0..1 << 10).filter_map(proof).min_by(f64::total_cmp)
}

#[test]
fn the_floor_is_the_cheapest_proof_and_no_strategy_pays_less() {
    let folder = Folder::new();
    let family = "random-k2 --variables 5 --values 4 --density 0.8 --tightness 0.5 --problems 40";
    let paths = folder.run(&format!("generate {family}"));
    let mut files = paths.lines().map(|path| folder.read(path).parse::<Json>().unwrap());
    let report = folder.json(&format!("compare {family}"));
    for trial in trials(&report) {
        let floor = floor_by_brute_force(&files.next().unwrap(), &files.next().unwrap());
        assert_eq!(trial["floor"].as_f64(), floor, "{trial}");
        for session in trial["sessions"].as_object().unwrap().values() {
            assert_eq!(session["status"], if floor.is_some() { "solved" } else { "unsolvable" });
            let bounds = floor.unwrap_or(0.0)..=number(&trial["everything"]);
            assert!(bounds.contains(&number(&session["cost"])), "{trial}");
        }
    }
    assert!((0.1..0.95).contains(&share_solvable(&report)));
}

#[test]
fn the_floor_pays_once_for_a_group_and_for_pages_up_to_the_value() {
    let problem = json!({
        "variables": [{"name": "day", "range": [1, 3]}, {"name": "van", "open": {"cost": 2}}],
        "groups": [{"name": "diary", "cost": 10}],
        "unknowns": [{"name": "free", "args": ["day"], "group": "diary"}],
        "constraints": [{"expr": "free(day)"}, {"expr": "free(day + 1)"}, {"expr": "van > 6"}],
    });
    let answers = json!([
        {"unknown": "free", "default": true},
        {"variable": "van", "values": [5, 6, 7, 8, 9], "page_size": 2, "cost": 3},
    ]);
    let report = compare(problem, answers, "--problems 1");
    let trial = &trials(&report)[0];
    assert_eq!([number(&trial["floor"]), number(&trial["everything"])], [16.0, 19.0]);
}

#[test]
fn no_floor_is_claimed_for_a_constraint_with_several_proofs() {
    let problem = json!({
        "variables": [{"name": "x", "values": [1]}],
        "unknowns": [{"name": "a", "probability": 1}, {"name": "b", "probability": 1}],
        "constraints": [{"expr": "a || b"}],
    });
    let report = compare(problem, json!([]), "--problems 1");
    assert_eq!((share_solvable(&report), &trials(&report)[0]["floor"]), (1.0, &Json::Null));
}

#[test]
fn worlds_follow_the_probabilities_given_the_knowledge() {
    let mut problem = json!({
        "variables": [{"name": "x", "values": [1]}],
        "unknowns": [
            {"name": "size", "values": [30, 10, 20], "probabilities": [0.1, 0.6, 0.3]},
            {"name": "open", "args": ["x"], "probability": 0.8},
        ],
        "constraints": [{"expr": "size == 10 && open(x)"}],
    });
    let share = |problem: &Json| {
        share_solvable(&compare(problem.clone(), json!([]), "-s auto --problems 2000"))
    };
    assert!((share(&problem) - 0.48).abs() < 0.035);
    problem["knowledge"] = json!([{"expr": "size == 10 || !open(1)"}]);
    assert!((share(&problem) - 0.48 / (0.6 + 0.4 * 0.2)).abs() < 0.035);
}

#[test]
fn a_saved_report_is_paired_as_if_it_had_been_run_alongside() {
    let folder = Folder::new();
    let run = |flags: &str| folder.json(&format!("compare open-7 --problems 8 {flags}"));
    folder.write("old.json", &run("-s fo_search --threads 1"));
    let ratio = |report: Json| report["subjects"][0]["lines"]["auto"]["ratio"].clone();
    let together = ratio(run("-s auto -s fo_search --threads 3"));
    assert_ne!(number(&together["value"]), 1.0);
    assert_eq!(ratio(run("-s auto --with old.json")), together);
    folder.expect_failure("compare open-7 --problems 9 --with old.json", "lacks seed 8");
    folder.expect_failure("compare open-7 --values 9 --with old.json", "other problems");
}

#[test]
fn settings_reach_the_strategy_and_colouring_uses_brelaz() {
    let ordered = |order| format!("-s {}", json!({"name": "basic", "variable_order": order}));
    let line = format!(
        "compare colouring-k1 --problems 3 -s basic {} {}",
        ordered("brelaz"),
        ordered("min_domain")
    );
    let report = Folder::new().json(&line);
    let cost = |label: &str| number(&report["subjects"][0]["lines"][label]["cost"]["value"]);
    assert_eq!(cost("basic"), cost("basic,variable_order=brelaz"));
    assert_ne!(cost("basic"), cost("basic,variable_order=min_domain"));
}

/// Naming an unknown in a second constraint turns off the shortcut for values over the bound.
#[test]
fn the_bounded_searches_ask_the_same_without_their_shortcut() {
    let folder = Folder::new();
    folder.run("generate density-0.2 --problems 3");
    for seed in 0..3 {
        let [mut problem, answers] = ["", "-answers"].map(|end| {
            folder.read(&format!("density-0.2-{seed}{end}.json")).parse::<Json>().unwrap()
        });
        let outcome = |problem: &Json| {
            let flags = "--problems 1 -s ecb -s ecb_size_limit -s cost_only -s probability_only";
            let report = compare(problem.clone(), answers.clone(), flags);
            let sessions = trials(&report)[0]["sessions"].as_object().unwrap().values();
            sessions
                .map(|each| [number(&each["cost"]), number(&each["questions"])])
                .collect::<Vec<_>>()
        };
        let with_shortcut = outcome(&problem);
        problem["constraints"].as_array_mut().unwrap().push(json!({"expr": "u0 || !u0"}));
        assert_eq!(outcome(&problem), with_shortcut);
    }
}

#[test]
fn the_table_and_chart_keep_text_as_text_and_say_what_is_missing() {
    let folder = Folder::new();
    let problem = json!({
        "title": "\u{1b}[2J",
        "variables": [{"name": "x", "values": [1]}],
        "unknowns": [{"name": "u", "probability": 0}],
        "constraints": [{"expr": "u"}],
    });
    folder.write("<b>\u{1b}", &problem);
    let table = folder.run("compare --file <b>\u{1b} --problems 4 --chart c.svg");
    assert!(
        table.contains("In 4 of 4 worlds there is no solution") && !table.contains('\u{1b}'),
        "{table}"
    );
    let chart = folder.read("c.svg");
    assert!(chart.contains("&lt;b&gt;") && !chart.contains('\u{1b}'), "{chart}");
    let cut_off = folder.run("compare density-0.2 --problems 2 -s ecb --max-steps 10");
    assert!(cut_off.contains("In 2 of 2 worlds ecb ended inconclusive"), "{cut_off}");
}

#[test]
fn what_cannot_be_compared_is_refused() {
    let folder = Folder::new();
    folder.write("open.json", &project_json("examples/booking.json"));
    folder.write("none.json", &json!([]));
    for (flags, words) in [
        ("open.json", "--file open.json"),
        ("--file open.json", "`caterer` is open"),
        ("--file open.json --answers none.json", "caterer"),
        ("--file open.json --variables 3", "cannot be used with"),
        ("open-7 -s ecb", "takes no open variables"),
        ("open-7 --baseline ecb", "fo_search fco_search auto"),
        ("open-7 --with none.json", "not a report"),
    ] {
        folder.expect_failure(&format!("compare {flags}"), words);
    }
}
