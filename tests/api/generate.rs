//! `askless generate`.

use crate::support::*;

#[test]
fn families_have_as_many_unknowns_as_the_paper_says() {
    let folder = Folder::new();
    for (family, count) in
        [("random-k1", 2_444), ("density-0.15", 336), ("density-0.5", 720), ("colouring-k4", 726)]
    {
        folder.run(&format!("generate {family}"));
        let problem: Json = folder.read(&format!("{family}-0.json")).parse().unwrap();
        assert_eq!(list(&problem["unknowns"]).len(), count, "{family}");
    }
}

/// The figures in docs/benchmarks.md hold only for as long as a seed gives the same problem.
#[test]
fn a_seed_keeps_its_problem() {
    let report =
        Folder::new().json("compare random-k2 density-0.3 colouring-k3 -s basic --problems 1");
    let prices = list(&report["subjects"])
        .iter()
        .map(|each| each["trials"][0]["everything"].as_f64().unwrap());
    assert_eq!(prices.collect::<Vec<_>>(), [168176.0, 24145.0, 71438.0]);
}

#[test]
fn solve_pays_for_a_generated_problem_what_compare_reports() {
    let folder = Folder::new();
    for (family, strategy) in [("density-0.3", "basic"), ("open-7", "fo_search")] {
        folder.run(&format!("generate {family} --seed 5 --problems 3"));
        let report = folder.json(&format!("compare {family} --seed 5 --problems 3 -s {strategy}"));
        for trial in list(&report["subjects"][0]["trials"]) {
            let stem = format!("{family}-{}", trial["seed"]);
            let session = folder.json(&format!(
                "solve {stem}.json --answers {stem}-answers.json --strategy {strategy}"
            ));
            assert_eq!(session["status"], "solved");
            assert_ne!(session["questions"], 0);
            assert_eq!(session["cost"].as_f64(), trial["sessions"][strategy]["cost"].as_f64());
        }
    }
}

#[test]
fn parameters_that_make_no_family_are_refused() {
    let folder = Folder::new();
    for (flags, words) in [
        ("tabel-3", "table-3"),
        ("random-k1 --density 1.5", "from 0 to 1"),
        ("random-k1 --variables 1", "--variables"),
        ("random-k1 --variables 1000", "tuples in all"),
        ("colouring-k1 --tightness 0.2", "does not apply"),
        ("random-k1 --tightness 0", "needs a question"),
    ] {
        folder.expect_failure(&format!("generate {flags}"), words);
    }
}
