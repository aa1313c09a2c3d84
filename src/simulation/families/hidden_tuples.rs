//! Problems in which some tuples hold only if an unknown of their own is true (Wilson, Grimes and
//! Freuder 2010, section 5.1).

use fastrand::Rng;
use serde_json::json;

use super::binary::{Constraint, Exhausted, Sieve, Tuple, tuples};
use super::{Family, Instance, Kind, table};
use crate::simulation::chance::{sample, take};

struct Unknown {
    tuple: Tuple,
    cost: u32,
    probability: f64,
    is_true: bool,
}

/// `None` if the problem drawn is not of the family.
pub fn draw(
    family: &Family,
    rng: &mut Rng,
    sieve: &mut Sieve,
) -> Result<Option<Instance>, Exhausted> {
    let mut constraints = family.constraints(rng);
    if family.kind == Kind::Solvable && !sieve.is_solvable(&constraints)? {
        return Ok(None);
    }
    let hidden: Vec<_> = constraints.iter().map(|each| hide(family, rng, each)).collect();
    for (constraint, unknowns) in constraints.iter_mut().zip(&hidden) {
        constraint.forbidden.extend(unknowns.iter().map(|unknown| unknown.tuple));
    }
    let needs_no_question = sieve.is_solvable(&constraints)?;
    Ok((!needs_no_question).then(|| write(family, &constraints, &hidden)))
}

fn hide(family: &Family, rng: &mut Rng, constraint: &Constraint) -> Vec<Unknown> {
    let mut forbidden = constraint.forbidden.clone();
    let mut allowed: Vec<_> =
        tuples(family.values).filter(|tuple| !forbidden.contains(tuple)).collect();
    if family.kind == Kind::Colouring {
        allowed.retain(|(a, b)| a.abs_diff(*b) == 1);
    }
    let of_each = 2 * allowed.len().min(forbidden.len()) / 3;
    if family.kind != Kind::Solvable {
        let chosen = [sample(rng, allowed, of_each), sample(rng, forbidden, of_each)].concat();
        return chosen.into_iter().map(|tuple| Unknown { tuple, ..unknown(family, rng) }).collect();
    }
    // Each unknown goes on a tuple that agrees with it, so the true problem keeps its solutions.
    let placed = std::iter::repeat_with(|| {
        let unknown = unknown(family, rng);
        let tuple = take(rng, if unknown.is_true { &mut allowed } else { &mut forbidden })?;
        Some(Unknown { tuple, ..unknown })
    });
    placed.flatten().take(2 * of_each).collect()
}

pub fn random_cost(power: u32, rng: &mut Rng) -> u32 {
    let doubled = 2.0 * rng.f64();
    (0..power).fold(50.0, |cost, _| cost * doubled).ceil().max(1.0) as u32
}

/// An unknown that has yet to be given its tuple.
fn unknown(family: &Family, rng: &mut Rng) -> Unknown {
    let probability = f64::from(rng.u32(1..10_000)) / 10_000.0;
    let cost = random_cost(family.cost_power, rng);
    Unknown { tuple: (0, 0), cost, probability, is_true: rng.f64() < probability }
}

fn write(family: &Family, constraints: &[Constraint], hidden: &[Vec<Unknown>]) -> Instance {
    let (mut declared, mut truth, mut tables) = (Vec::new(), Vec::new(), Vec::new());
    for (constraint, unknowns) in constraints.iter().zip(hidden) {
        let cells = unknowns.iter().map(|&Unknown { tuple, cost, probability, is_true }| {
            let name = format!("u{}", declared.len());
            declared.push(json!({"name": name, "cost": cost, "probability": probability}));
            truth.push(json!({"unknown": name, "value": is_true}));
            (tuple, json!(name))
        });
        tables.push(table(constraint, cells));
    }
    let variables = family.closed_variables();
    Instance {
        problem: json!({"variables": variables, "unknowns": declared, "constraints": tables}),
        answers: truth.into(),
    }
}
