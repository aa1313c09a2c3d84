//! Solvable problems whose values must all be asked for, one at a time (Macho González, Ansótegui
//! and Meseguer 2006, section 7).

use fastrand::Rng;
use serde_json::{Value as Json, json};

use super::binary::{Exhausted, Sieve};
use super::{Family, Instance, table, variable_name};

/// `None` if the problem drawn has no solution.
pub fn draw(
    family: &Family,
    rng: &mut Rng,
    sieve: &mut Sieve,
) -> Result<Option<Instance>, Exhausted> {
    let constraints = family.constraints(rng);
    if !sieve.is_solvable(&constraints)? {
        return Ok(None);
    }
    let names = || (0..family.variables).map(variable_name);
    let variables: Json = names().map(|name| json!({"name": name, "open": {"cost": 1}})).collect();
    let tables: Json = constraints.iter().map(|constraint| table(constraint, [])).collect();
    let values: Json = (0..family.values).collect();
    let source = |name| json!({"variable": name, "values": values, "page_size": 1});
    Ok(Some(Instance {
        problem: json!({"variables": variables, "constraints": tables}),
        answers: names().map(source).collect(),
    }))
}
