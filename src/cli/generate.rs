//! `askless generate`: problems of the papers' families, or a real one with a part hidden, each with an answers file for `solve`.

use std::fs;
use std::path::PathBuf;

use clap::{Args, value_parser};

use super::families::{Changes, FromFile, MAX_PROBLEMS, MAX_SEED};
use super::input::in_file;
use super::{Failure, terminal};
use crate::simulation::families::NAMES_IN_BRIEF;

#[derive(Args)]
pub(super) struct Options {
    #[arg(value_name = "FAMILY", required_unless_present = "from", help = NAMES_IN_BRIEF)]
    families: Vec<String>,

    /// How many problems of each family
    #[arg(long, value_name = "COUNT", default_value_t = 1, value_parser = value_parser!(u64).range(1..=MAX_PROBLEMS))]
    problems: u64,

    /// The first problem's seed; the others count up from it
    #[arg(long, default_value_t = 0, value_parser = value_parser!(u64).range(..=MAX_SEED))]
    seed: u64,

    /// Where to write FAMILY-SEED.json and FAMILY-SEED-answers.json
    #[arg(long, value_name = "FOLDER", default_value = ".")]
    out: PathBuf,

    #[command(flatten)]
    changes: Changes,

    #[command(flatten)]
    from: FromFile,
}

pub(super) fn run(options: Options) -> Result<(), Failure> {
    let rows = [options.changes.applied_to(&options.families)?, options.from.rows()?].concat();
    fs::create_dir_all(&options.out).map_err(in_file(&options.out))?;
    for row in rows {
        for seed in options.seed..options.seed + options.problems {
            let instance =
                row.source.generate(seed).map_err(|why| format!("{}: {why}", row.name))?;
            for (ending, json) in [("", instance.problem), ("-answers", instance.answers)] {
                let path = options.out.join(format!("{}-{seed}{ending}.json", row.name));
                fs::write(&path, terminal::an_entry_a_line(&json) + "\n")
                    .map_err(in_file(&path))?;
                terminal::print(&path.display().to_string())?;
            }
        }
    }
    Ok(())
}
