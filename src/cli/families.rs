//! The flags with which `generate` and `compare` vary a family.

use clap::Args;
use clap::builder::RangedU64ValueParser;
use indexmap::IndexMap;

use super::Failure;
use crate::simulation::families::{Family, Row, Share, rows_named};

/// Seeds stay exact in any reader of JSON.
pub(super) const MOST_SEED: u64 = 1 << 52;
pub(super) const MOST_PROBLEMS: u64 = 1_000_000;

#[derive(Args)]
#[command(next_help_heading = "Changes to the families")]
pub(super) struct Changes {
    /// How many variables
    #[arg(long, value_name = "COUNT", value_parser = from_two_to(Family::MOST_VARIABLES))]
    variables: Option<usize>,

    /// How many values each variable has
    #[arg(long, value_name = "COUNT", value_parser = from_two_to(Family::MOST_VALUES))]
    values: Option<usize>,

    /// The share of pairs that are constrained, or a range such as 0..0.8
    #[arg(long, value_name = "SHARE")]
    density: Option<Share>,

    /// The share of tuples that a constraint forbids, or a range
    #[arg(long, value_name = "SHARE")]
    tightness: Option<Share>,

    /// Each unknown costs 50 * (2 * uniform)^K, rounded up
    #[arg(long, value_name = "K", value_parser = clap::value_parser!(u32).range(0..=16))]
    cost_power: Option<u32>,

    /// The share of each preference's cells that are missing, or a range
    #[arg(long, value_name = "SHARE")]
    missing: Option<Share>,
}

fn from_two_to(most: usize) -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(2..=most as u64)
}

impl Changes {
    /// The families that the names stand for, changed, each once.
    pub(super) fn applied_to(&self, names: &[String]) -> Result<Vec<Row>, Failure> {
        let mut rows = IndexMap::new();
        for name in names {
            for row in rows_named(name)? {
                let row = self.change(row)?;
                rows.entry(row.family.description()).or_insert(row);
            }
        }
        Ok(rows.into_values().collect())
    }

    fn change(&self, mut row: Row) -> Result<Row, Failure> {
        fn set<T: Copy + PartialEq + std::fmt::Display>(
            name: &mut String,
            flag: &str,
            old: &mut T,
            new: Option<T>,
        ) {
            if let Some(new) = new.filter(|new| new != old) {
                *old = new;
                name.push_str(&format!(",{flag}={new}"));
            }
        }
        let (original, Row { name, family, .. }) = (row.family, &mut row);
        for (flag, is_given, applies) in [
            ("tightness", self.tightness.is_some(), family.has_tightness()),
            ("cost-power", self.cost_power.is_some(), family.has_unknowns()),
            ("missing", self.missing.is_some(), family.has_objective()),
        ] {
            if is_given && !applies {
                return Err(format!("--{flag} does not apply to {name}").into());
            }
        }
        set(name, "variables", &mut family.variables, self.variables);
        set(name, "values", &mut family.values, self.values);
        set(name, "density", &mut family.density, self.density);
        set(name, "tightness", &mut family.tightness, self.tightness);
        set(name, "cost-power", &mut family.cost_power, self.cost_power);
        set(name, "missing", &mut family.missing, self.missing);
        if row.family != original {
            row.published.clear();
        }
        Ok(row)
    }
}
