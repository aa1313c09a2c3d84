//! Seeded families of random problems. The same parameters and seed always give the same problem.

mod binary;
mod catalogue;
mod hidden_tuples;
mod jobs;
mod masked;
mod missing_levels;
mod open_values;
mod puzzles;
mod share;

use std::collections::BTreeMap;

use fastrand::Rng;
use serde_json::{Value as Json, json};

pub use self::catalogue::{NAMES_IN_BRIEF, Row, rows_named};
pub use self::masked::{Mask, Masked};
pub use self::share::Share;

use self::binary::{Constraint, Sieve, Tuple};
use self::jobs::Job;
use super::{Failure, chance};
use crate::model::Number;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Random constraints, with unknowns on random tuples.
    Random,
    /// As `Random`, and solvable once every unknown is known.
    Solvable,
    /// Graph colouring, with unknowns on equal and on adjacent colours.
    Colouring,
    /// Solvable random constraints over open variables.
    Open,
    /// Preferences with missing cells.
    Soft(Levels),
    ModelRb,
    Sudoku,
}

/// What the cells of a problem with an objective hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Levels {
    /// Degrees in hundredths, on single variables and on pairs.
    Fuzzy,
    /// The same with only 0 and 1.
    Hard,
    /// Degrees of the distances between events.
    Temporal,
    /// Costs from 0 to 10, on single variables and on pairs.
    Weighted,
    /// Costs of single values, with neighbours that must differ.
    Colouring,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Family {
    pub kind: Kind,
    pub variables: usize,
    pub values: usize,
    /// The share of pairs that have a constraint, among those outside a spanning tree if it has one.
    pub density: Share,
    /// The share of its tuples that a constraint forbids.
    pub tightness: Share,
    /// An unknown costs `50 * (2 * uniform)^cost_power`, rounded up.
    pub cost_power: u32,
    /// The share of a preference's cells that are missing.
    pub missing: Share,
}

/// Where each seed's problem comes from.
#[derive(Clone)]
pub enum Source {
    Family(Family),
    Masked(Box<Masked>),
    Job(Job),
}

impl Source {
    pub fn description(&self) -> String {
        match self {
            Self::Family(family) => family.description(),
            Self::Masked(masked) => masked.description(),
            Self::Job(job) => job.description(),
        }
    }

    pub fn generate(&self, seed: u64) -> Result<Instance, Failure> {
        match self {
            Self::Family(family) => family.generate(seed),
            Self::Masked(masked) => masked.generate(seed),
            Self::Job(job) => job.generate(seed),
        }
    }

    /// What a unit of question cost is worth, where costs and the objective are in the same units.
    pub fn usual_weight(&self) -> Option<Number> {
        if let Self::Job(job) = self { job.usual_weight() } else { None }
    }

    /// The order in which the paper's strategies take variables, where it is not their default.
    pub fn variable_order(&self) -> Option<&'static str> {
        matches!(self, Self::Family(Family { kind: Kind::Colouring, .. })).then_some("brelaz")
    }
}

/// A problem document, and its hidden truth as an answers file.
pub struct Instance {
    pub problem: Json,
    pub answers: Json,
}

impl Family {
    pub const MAX_VARIABLES: usize = 1_000;
    pub const MAX_VALUES: usize = Sieve::MAX_VALUES;
    const MAX_TUPLES: f64 = 1e6;

    pub fn has_tightness(&self) -> bool {
        !matches!(self.kind, Kind::Colouring | Kind::Sudoku)
    }

    pub fn has_unknowns(&self) -> bool {
        matches!(self.kind, Kind::Random | Kind::Solvable | Kind::Colouring)
    }

    pub fn has_missing_cells(&self) -> bool {
        matches!(self.kind, Kind::Soft(_) | Kind::Sudoku)
    }

    /// The parameters in words. This also seeds the problems, so rewording it changes them.
    pub fn description(&self) -> String {
        let kind = match self.kind {
            Kind::Random => "random",
            Kind::Solvable => "solvable random",
            Kind::Colouring => "colouring",
            Kind::Open => "open",
            Kind::Soft(Levels::Fuzzy) => "fuzzy",
            Kind::Soft(Levels::Hard) => "hard",
            Kind::Soft(Levels::Temporal) => "fuzzy temporal",
            Kind::Soft(Levels::Weighted) => "weighted",
            Kind::Soft(Levels::Colouring) => "weighted colouring",
            Kind::ModelRb => "model RB",
            Kind::Sudoku => {
                return format!("Sudoku of side {}, missing {}", self.values, self.missing);
            }
        };
        let Self { variables, values, density, tightness, cost_power, .. } = self;
        let mut parts =
            vec![format!("{kind}, {variables} variables, {values} values, density {density}")];
        parts.extend(self.has_tightness().then(|| format!("tightness {tightness}")));
        parts.extend(self.has_unknowns().then(|| format!("cost power {cost_power}")));
        parts.extend(self.has_missing_cells().then(|| format!("missing {}", self.missing)));
        parts.join(", ")
    }

    pub fn generate(&self, seed: u64) -> Result<Instance, Failure> {
        let pairs = (self.variables * (self.variables - 1) / 2) as f64;
        let constraints = self.variables as f64 + self.density.most() * pairs;
        if constraints * self.values.pow(2) as f64 > Self::MAX_TUPLES {
            let advice = "lower the variables, the values or the density";
            return Err(
                format!("a problem may have {} tuples in all; {advice}", Self::MAX_TUPLES).into()
            );
        }
        let mut rng = chance::stream(&self.description(), seed);
        let mut sieve = Sieve::new(self.variables, self.values);
        loop {
            let drawn = match self.kind {
                Kind::Open => open_values::draw(self, &mut rng, &mut sieve),
                Kind::Soft(levels) => return Ok(missing_levels::draw(self, levels, &mut rng)),
                Kind::ModelRb => return Ok(puzzles::model_rb(self, &mut rng)),
                Kind::Sudoku => return Ok(puzzles::sudoku(self, &mut rng)),
                _ => hidden_tuples::draw(self, &mut rng, &mut sieve),
            };
            if let Some(instance) = drawn.map_err(|_| self.too_rare())? {
                return Ok(instance);
            }
        }
    }

    fn too_rare(&self) -> String {
        let wanted = match self.kind {
            Kind::Random | Kind::Colouring => "needs a question",
            Kind::Solvable => "has a solution and needs a question",
            _ => "has a solution",
        };
        format!("found no problem that surely {wanted}; try another density, tightness or size")
    }

    fn closed_variables(&self) -> Json {
        let variable = |at| json!({"name": variable_name(at), "range": [0, self.values - 1]});
        (0..self.variables).map(variable).collect()
    }

    fn constraints(&self, rng: &mut Rng) -> Vec<Constraint> {
        let (density, tightness) = (self.density.draw(rng), self.tightness.draw(rng));
        let graph = binary::connected_graph(rng, self.variables, density);
        let mut forbidden = || match self.kind {
            Kind::Colouring => (0..self.values).map(|colour| (colour, colour)).collect(),
            _ => binary::random_tuples(rng, self.values, tightness),
        };
        graph.into_iter().map(|scope| Constraint { scope, forbidden: forbidden() }).collect()
    }
}

fn variable_name(variable: usize) -> String {
    format!("x{variable}")
}

/// The constraint as a table, with `exceptions` in place of those tuples' cells.
fn table(constraint: &Constraint, exceptions: impl IntoIterator<Item = (Tuple, Json)>) -> Json {
    let mut cells: BTreeMap<_, _> =
        constraint.forbidden.iter().map(|tuple| (*tuple, json!(false))).collect();
    cells.extend(exceptions);
    let rows: Json = cells.into_iter().map(|((a, b), cell)| json!([a, b, cell])).collect();
    json!({"scope": constraint.scope.map(variable_name), "rows": rows, "default": true})
}
