//! Pins what each strategy pays and how long it searches, so that no change to either goes unseen.

use std::collections::BTreeMap;
use std::fmt::Write;

use crate::support::*;

const FILE: &str = "tests/snapshots/strategies.tsv";

/// Arguments of `compare`, which runs the strategies that suit a family unless some are named.
const RUNS: [&str; 12] = [
    "random-k1 --variables 8 --values 5 --problems 12",
    "random-k3 --variables 8 --values 5 --problems 12",
    "random-k2 --variables 4 --values 2 --problems 12 -s optimal -s ecb -s auto",
    "random-k2 --problems 3 -s ecb -s auto",
    "colouring-k2 --problems 2 -s ecb -s auto",
    "open-7 --problems 12",
    "model-rb --problems 1",
    "fuzzy-30 --variables 6 --values 4 --problems 6",
    "hard-100 --variables 6 --values 4 --problems 6",
    "temporal-30 --variables 5 --values 4 --problems 6",
    "weighted-30 --variables 6 --values 4 --problems 6",
    "priced-colouring --problems 1",
];

/// Each strategy's cost, questions and steps, added up over the problems.
fn totals(run: &str) -> BTreeMap<String, [f64; 3]> {
    let report = Folder::new().json(&format!("compare {run} --no-floor"));
    let mut totals = BTreeMap::<_, [f64; 3]>::new();
    for trial in list(&report["subjects"][0]["trials"]) {
        for (strategy, session) in trial["sessions"].as_object().unwrap() {
            assert_ne!(session["status"], "inconclusive", "{run}: {strategy}");
            let sums = totals.entry(strategy.clone()).or_default();
            for (sum, key) in sums.iter_mut().zip(["cost", "questions", "steps"]) {
                *sum += session[key].as_f64().unwrap();
            }
        }
    }
    totals
}

#[test]
fn every_strategy_pays_and_searches_as_recorded() {
    let mut table = String::from("problems\tstrategy\tcost\tquestions\tsteps\n");
    let (mut auto, mut ecb) = (0.0, 0.0);
    for run in RUNS {
        let totals = totals(run);
        let problems = run.split(" -s ").next().unwrap();
        for (strategy, [cost, questions, steps]) in &totals {
            writeln!(table, "{problems}\t{strategy}\t{cost}\t{questions}\t{steps}").unwrap();
        }
        if let Some([cost, ..]) = totals.get("ecb") {
            (auto, ecb) = (auto + totals["auto"][0], ecb + cost);
        }
    }
    // This holds even when the file is rewritten.
    assert!(auto < ecb, "`auto` pays {auto}, and `ecb` {ecb}");

    if std::env::var_os("UPDATE_SNAPSHOT").is_some() {
        std::fs::write(project_file(FILE), &table).unwrap();
    }
    let recorded = std::fs::read_to_string(project_file(FILE)).unwrap();
    let changed: Vec<_> = table.lines().zip(recorded.lines()).filter(|(a, b)| a != b).collect();
    assert!(table == recorded, "now and before: {changed:#?}\nif meant, set UPDATE_SNAPSHOT=1");
}
