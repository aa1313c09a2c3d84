//! The published results in `tests/cases`, reached through HTTP.

use crate::support::*;

/// What a strategy pays on average, over every way in which Boolean unknowns can turn out.
fn expected_cost(app: &TestApp, problem: &Json, strategy: &str) -> f64 {
    let unknowns = list(&problem["unknowns"]);
    let cost_in = |scenario: usize| {
        let holds = |index: usize| scenario >> index & 1 == 1;
        let mut session = app.create(&json!({"problem": problem, "strategy": strategy}));
        session.play(|query| {
            let index = unknowns.iter().position(|unknown| unknown["name"] == query["unknown"]);
            json!({"value": holds(index.unwrap())})
        });
        assert!(["solved", "unsolvable"].contains(&session.status()), "{}", session.state);
        let chances = unknowns.iter().enumerate().map(|(index, unknown)| {
            let probability = unknown["probability"].as_f64().unwrap();
            if holds(index) { probability } else { 1.0 - probability }
        });
        chances.product::<f64>() * session.state["cost"].as_f64().unwrap()
    };
    (0..1 << unknowns.len()).map(cost_in).sum()
}

#[test]
fn ecb_pays_the_published_expected_costs() {
    let app = TestApp::start();
    for name in ["football-pitch", "shared-unknown"] {
        let case = project_json(&format!("tests/cases/{name}.json"));
        let published = case["expected"]["expected_cost"]["ecb"].as_f64().unwrap();
        let paid = expected_cost(&app, &case["problem"], "ecb");
        assert!((paid - published).abs() < 1e-6, "{name}: {paid} instead of {published}");
    }
}

#[test]
fn an_endless_source_does_not_starve_the_others() {
    let app = TestApp::start();
    let case = project_json("tests/cases/endless-source.json");
    for strategy in ["fo_search", "fco_search", "auto"] {
        for (third_value, verdict) in [(None, "unsolvable"), (Some(json!("blue")), "solved")] {
            let mut sources = case["expected"]["sources"].clone();
            sources["c"].as_array_mut().unwrap().extend(third_value);
            let mut session =
                app.create(&json!({"problem": case["problem"], "strategy": strategy}));
            session.play(|query| {
                let offset = query["offset"].as_u64().unwrap() as usize;
                match sources[text(&query["variable"])].as_array().map(|values| values.get(offset))
                {
                    Some(Some(value)) => json!({"values": [value]}),
                    Some(None) => json!({"values": [], "exhausted": true}),
                    None => json!({"values": [format!("colour-{}", offset + 1)]}),
                }
            });
            assert_eq!(session.status(), verdict, "{strategy}");
        }
    }
}
