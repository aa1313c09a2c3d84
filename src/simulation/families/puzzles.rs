//! Solvable problems with nothing to ask, for measuring search alone.

use fastrand::Rng;
use serde_json::{Value as Json, json};

use super::binary::{Constraint, tuples};
use super::{Family, Instance, table, variable_name};
use crate::simulation::chance::{below, sample};

/// Model RB (Xu and Li 2000), forced to allow a planted solution. Pairs are drawn with repetition.
pub fn model_rb(family: &Family, rng: &mut Rng) -> Instance {
    let planted: Vec<usize> = (0..family.variables).map(|_| below(rng, family.values)).collect();
    let pairs = (family.variables * (family.variables - 1) / 2) as f64;
    let count = (family.density.draw(rng) * pairs).round() as usize;
    let forbidden_count =
        (family.tightness.draw(rng) * family.values.pow(2) as f64).round() as usize;
    let constraint = |_| {
        let pair = sample(rng, (0..family.variables).collect(), 2);
        let others =
            tuples(family.values).filter(|tuple| *tuple != (planted[pair[0]], planted[pair[1]]));
        table(
            &Constraint {
                scope: [pair[0], pair[1]],
                forbidden: sample(rng, others.collect(), forbidden_count),
            },
            [],
        )
    };
    let constraints: Json = (0..count).map(constraint).collect();
    Instance {
        problem: json!({"variables": family.closed_variables(), "constraints": constraints}),
        answers: json!([]),
    }
}

/// Generalised Sudoku (Ansótegui et al. 2006) of side `values`, with boxes as square as they can be,
/// and the share `missing` of its cells empty. Its cells differ pair by pair.
pub fn sudoku(family: &Family, rng: &mut Rng) -> Instance {
    let side = family.values;
    let height = (1..=side.isqrt()).rfind(|height| side.is_multiple_of(*height)).unwrap_or(1);
    let width = side / height;
    let mut shuffled = |blocks: usize, each: usize| -> Vec<usize> {
        let order = sample(rng, (0..blocks).collect(), blocks);
        order
            .into_iter()
            .flat_map(|block| sample(rng, (block * each..(block + 1) * each).collect(), each))
            .collect()
    };
    let (rows, columns, symbols) =
        (shuffled(width, height), shuffled(height, width), shuffled(1, side));
    let solution = |cell: usize| {
        let (row, column) = (rows[cell / side], columns[cell % side]);
        symbols[(row % height * width + row / height + column) % side]
    };
    let cells = side * side;
    let empty_count = (family.missing.draw(rng) * cells as f64).round() as usize;
    let empty = sample(rng, (0..cells).collect(), empty_count);
    let variables = (0..cells).map(|cell| match empty.contains(&cell) {
        true => json!({"name": variable_name(cell), "range": [0, side - 1]}),
        false => json!({"name": variable_name(cell), "values": [solution(cell)]}),
    });
    let units = |cell: usize| {
        [cell / side, cell % side, cell / side / height * height + cell % side / width]
    };
    let pairs = (0..cells).flat_map(|b| (0..b).map(move |a| (a, b)));
    let rivals = pairs
        .filter(|(a, b)| units(*a).iter().zip(units(*b)).any(|(first, second)| *first == second));
    let constraints: Json = rivals.map(|(a, b)| json!({"expr": format!("x{a} != x{b}")})).collect();
    Instance {
        problem: json!({"variables": variables.collect::<Json>(), "constraints": constraints}),
        answers: json!([]),
    }
}
