//! Problems with an objective, in which some cells are missing (Gelain, Pini, Rossi, Venable and
//! Walsh 2010, sections 6 to 8).

use fastrand::Rng;
use serde_json::{Value as Json, json};

use super::binary::{connected_graph, tuples};
use super::{Family, Instance, Levels, variable_name};
use crate::simulation::chance::{below, sample};

/// A preference's scope, and every tuple with its true level.
type Table = (Vec<String>, Vec<(Vec<i64>, Json)>);

pub fn draw(family: &Family, levels: Levels, rng: &mut Rng) -> Instance {
    let (density, tightness) = (family.density.draw(rng), family.tightness.draw(rng));
    let all_pairs =
        (0..family.variables).flat_map(|second| (0..second).map(move |first| [first, second]));
    let all_pairs: Vec<_> = all_pairs.collect();
    let count = share_of(density, all_pairs.len());
    let pairs = match levels {
        Levels::Colouring => connected_graph(rng, family.variables, density),
        _ => sample(rng, all_pairs, count),
    };
    let mut table = |scope: &[usize], tuples: Vec<Vec<i64>>| -> Table {
        let levels = random_levels(levels, tuples.len(), tightness, rng);
        (
            scope.iter().copied().map(variable_name).collect(),
            tuples.into_iter().zip(levels).collect(),
        )
    };
    let (mut tables, mut constraints) = (Vec::new(), Vec::new());
    if levels != Levels::Temporal {
        let values = || (0..family.values as i64).map(|value| vec![value]).collect();
        tables.extend((0..family.variables).map(|variable| table(&[variable], values())));
    }
    match levels {
        Levels::Colouring => {
            constraints.extend(pairs.iter().map(|[a, b]| json!({"expr": format!("x{a} != x{b}")})));
        }
        Levels::Temporal => {
            let times: Vec<i64> =
                (0..family.variables).map(|_| below(rng, family.values) as i64).collect();
            tables.extend(pairs.iter().map(|&[a, b]| {
                let cells =
                    distances(times[b] - times[a], family.values as i64 - 1, tightness, rng);
                (vec![format!("x{b} - x{a}")], cells)
            }));
        }
        _ => {
            let both = || tuples(family.values).map(|(a, b)| vec![a as i64, b as i64]).collect();
            tables.extend(pairs.iter().map(|pair| table(pair, both())));
        }
    }
    write(family, levels, tables, constraints, rng)
}

/// Rounded down, as in the paper's example.
fn share_of(share: f64, count: usize) -> usize {
    (share * count as f64 + 1e-9) as usize
}

/// Exactly the share `tightness` of them are the worst level.
fn random_levels(levels: Levels, count: usize, tightness: f64, rng: &mut Rng) -> Vec<Json> {
    let draw = |at: usize| match (levels, at < share_of(tightness, count)) {
        (Levels::Weighted | Levels::Colouring, true) => json!("infinity"),
        (Levels::Weighted | Levels::Colouring, false) => json!(rng.u32(0..=10)),
        (_, true) => json!(0),
        (Levels::Hard, false) => json!(1),
        (_, false) => json!(f64::from(rng.u32(1..=100)) / 100.0),
    };
    let drawn: Vec<Json> = (0..count).map(draw).collect();
    sample(rng, drawn, count)
}

/// The degree of each distance between two events: a parabola over an interval that holds the
/// `planted` distance, and 0 outside it. The interval leaves out the share `tightness`.
fn distances(planted: i64, most: i64, tightness: f64, rng: &mut Rng) -> Vec<(Vec<i64>, Json)> {
    let count = 2 * most + 1;
    let width = (count - share_of(tightness, count as usize) as i64).max(1);
    let first = (planted - rng.i64(0..width)).clamp(-most, most + 1 - width);
    let (peak, height) = (first + rng.i64(0..width), f64::from(rng.u32(50..=100)));
    let degree = |distance: i64| match (first..first + width).contains(&distance) {
        true => (height * (1.0 - ((distance - peak) as f64 / width as f64).powi(2))).ceil() / 100.0,
        false => 0.0,
    };
    (-most..=most).map(|distance| (vec![distance], json!(degree(distance)))).collect()
}

fn write(
    family: &Family,
    levels: Levels,
    tables: Vec<Table>,
    constraints: Vec<Json>,
    rng: &mut Rng,
) -> Instance {
    let missing = family.missing.draw(rng);
    let (mut preferences, mut answers) = (Vec::new(), Vec::new());
    for (index, (scope, cells)) in tables.into_iter().enumerate() {
        let hidden = sample(rng, (0..cells.len()).collect(), share_of(missing, cells.len()));
        let (mut rows, mut asked, mut values) = (Vec::new(), Vec::new(), Vec::new());
        for (at, (tuple, level)) in cells.into_iter().enumerate() {
            if hidden.contains(&at) {
                asked.push(json!({"preference": index, "tuple": tuple}));
                values.push(level);
            } else {
                rows.push(tuple.into_iter().map(Json::from).chain([level]).collect::<Json>());
            }
        }
        preferences.push(json!({"scope": scope, "rows": rows}));
        answers.extend((!asked.is_empty()).then(|| json!({"cells": asked, "values": values})));
    }
    let objective =
        if matches!(levels, Levels::Weighted | Levels::Colouring) { "weighted" } else { "fuzzy" };
    let problem = json!({"variables": family.closed_variables(), "constraints": constraints, "objective": objective, "preferences": preferences});
    Instance { problem, answers: answers.into() }
}
