//! Random problems with data, arrays, macros, definitions, times, schedules and signed objectives.
//! The oracle shares nothing with the engine: each expression is written with its own closure.

mod cast;
mod lists;
mod model;
mod phrase;
mod schedules;
mod times;
mod trial;
mod writer;

use askless::Verdict;
use serde_json::{Value as Json, json};

use self::cast::Mix;
use self::trial::Trial;
use crate::properties::{EXPECTED_COST, seeds};

const CLOSED: Mix = Mix {
    unknowns: false,
    links: false,
    schedules: false,
    open: false,
    objective: false,
    cells: false,
};
const UNKNOWNS: Mix = Mix { unknowns: true, ..CLOSED };
const LINKED: Mix = Mix { links: true, ..UNKNOWNS };

/// Plays `count` problems, each with the next of the strategies, and a third of them with a twin.
/// Checks that they were not all of one easy kind.
fn agree_with_the_oracle(count: u64, mix: Mix, strategies: &[Json]) {
    let (mut solved, mut unsolvable, mut with_questions) = (0, 0, 0);
    for seed in seeds(count) {
        let strategy = &strategies[seed as usize % strategies.len()];
        let mix = Mix { schedules: seed / 16 % 2 == 1, ..mix };
        let Some(mut trial) = Trial::new(seed, mix, strategy) else { continue };
        let is_twinned = (seed / 32).is_multiple_of(3);
        match trial.play(is_twinned.then_some(1 + seed % 50)) {
            Verdict::Solved { .. } => solved += 1,
            _ => unsolvable += 1,
        }
        with_questions += u64::from(!trial.asked.is_empty());
    }
    let (count, asks) = (seeds(count).end, mix.unknowns || mix.cells || mix.open);
    assert!(
        solved >= count / 3 && unsolvable >= count / 25 && (!asks || with_questions >= count / 4),
        "of {count}: {solved} solved, {unsolvable} unsolvable, {with_questions} with questions"
    );
}

#[test]
fn closed_problems_agree_with_the_oracle() {
    let strategies = ["auto", "auto", "fo_search", "fco_search", "basic", "ecb", "optimal"];
    agree_with_the_oracle(200, CLOSED, &strategies.map(|name| json!(name)));
}

#[test]
fn closed_problems_have_just_the_oracles_solutions() {
    let mix = |seed| Mix { schedules: seed % 3 > 0, ..CLOSED };
    let trials = seeds(200).filter_map(|seed| Trial::new(seed, mix(seed), &json!("auto")));
    let with_several = trials.filter(|trial| trial.compare_all_solutions() > 1).count();
    assert!(with_several as u64 >= seeds(200).end / 2, "{with_several}");
}

#[test]
fn auto_agrees_with_the_oracle_about_unknowns() {
    agree_with_the_oracle(200, LINKED, &[json!("auto")]);
}

#[test]
fn expected_cost_strategies_agree_with_the_oracle() {
    agree_with_the_oracle(200, UNKNOWNS, &EXPECTED_COST.map(|name| json!(name)));
}

#[test]
fn optimal_agrees_with_the_oracle() {
    agree_with_the_oracle(100, LINKED, &[json!("optimal")]);
}

#[test]
fn open_arrays_agree_with_the_oracle() {
    let mix = Mix { open: true, ..CLOSED };
    agree_with_the_oracle(100, mix, &["auto", "fo_search", "fco_search"].map(|name| json!(name)));
    agree_with_the_oracle(64, Mix { unknowns: true, ..mix }, &[json!("auto")]);
    agree_with_the_oracle(100, Mix { objective: true, ..mix }, &[json!("auto")]);
}

#[test]
fn optima_of_any_sign_agree_with_the_oracle() {
    let strategies = ["auto", "auto", "preference_search"].map(|name| json!(name));
    agree_with_the_oracle(200, Mix { objective: true, ..CLOSED }, &strategies);
}

#[test]
fn optima_over_unknowns_agree_with_the_oracle() {
    agree_with_the_oracle(200, Mix { objective: true, ..LINKED }, &[json!("auto")]);
}

#[test]
fn missing_cells_beside_negative_costs_agree_with_the_oracle() {
    let mix = Mix { objective: true, cells: true, ..CLOSED };
    agree_with_the_oracle(200, mix, &crate::preference_search::variants("weighted"));
    agree_with_the_oracle(64, Mix { unknowns: true, ..mix }, &[json!("auto")]);
}
