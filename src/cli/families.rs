//! The flags with which `generate` and `compare` vary a family, or make one from a file.

use std::path::PathBuf;

use clap::Args;
use clap::builder::RangedU64ValueParser;
use indexmap::IndexMap;

use super::Failure;
use super::input::{in_file, read_problem_file};
use crate::simulation::families::{Family, Mask, Masked, Row, Share, Source, rows_named};

/// Seeds stay exact in any reader of JSON.
pub(super) const MAX_SEED: u64 = 1 << 52;
pub(super) const MAX_PROBLEMS: u64 = 1_000_000;

#[derive(Args)]
#[command(next_help_heading = "Changes to the families")]
pub(super) struct Changes {
    /// How many variables
    #[arg(long, value_name = "COUNT", value_parser = from_two_to(Family::MAX_VARIABLES))]
    variables: Option<usize>,

    /// How many values each variable has
    #[arg(long, value_name = "COUNT", value_parser = from_two_to(Family::MAX_VALUES))]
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
                rows.entry(row.source.description()).or_insert(row);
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
        let Row { name, source: Source::Family(family), published, .. } = &mut row else {
            let Self { variables, values, density, tightness, cost_power, missing } = self;
            let is_changed = variables.or(*values).is_some()
                || density.or(*tightness).or(*missing).is_some()
                || cost_power.is_some();
            return if is_changed {
                Err(format!("{} has a fixed size and shape", row.name).into())
            } else {
                Ok(row)
            };
        };
        let original = *family;
        for (flag, is_given, applies) in [
            ("tightness", self.tightness.is_some(), family.has_tightness()),
            ("cost-power", self.cost_power.is_some(), family.has_unknowns()),
            ("missing", self.missing.is_some(), family.has_missing_cells()),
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
        if *family != original {
            published.clear();
        }
        Ok(row)
    }
}

#[derive(Args)]
#[command(next_help_heading = "From a real problem")]
pub(super) struct FromFile {
    /// Hide a part of this problem, XCSP3 file or wcsp file; repeat for more
    #[arg(long, value_name = "FILE")]
    from: Vec<PathBuf>,

    /// What to hide [default: preferences if it has an objective, or else unknowns]
    #[arg(long, value_name = "PART", requires = "from")]
    hide: Option<Mask>,

    /// The share of the constraints, variables or cells to hide
    #[arg(long, default_value_t = 0.3, requires = "from", value_parser = parse_share)]
    share: f64,
}

fn parse_share(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|share| *share > 0.0 && *share <= 1.0)
        .ok_or("expected a number above 0, up to 1")
}

impl FromFile {
    pub(super) fn rows(&self) -> Result<Vec<Row>, Failure> {
        let row = |path: &PathBuf| {
            let document = read_problem_file(path)?.problem;
            let usual =
                if document["objective"].is_null() { Mask::Unknowns } else { Mask::Preferences };
            let masked = Masked::new(document, self.hide.unwrap_or(usual), self.share)
                .map_err(in_file(path))?;
            Ok(Row::masked(path.file_stem().unwrap_or_default().to_string_lossy().into(), masked))
        };
        self.from.iter().map(row).collect()
    }
}
