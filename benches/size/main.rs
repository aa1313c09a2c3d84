//! How `auto` does on problems of real size; docs/size.md explains the figures.
//!
//! `cargo bench --no-default-features --bench size -- [FILTER] [--seeds COUNT] [--first-seed SEED]`

mod instances;
mod measure;
mod report;

use std::process::{Command, Stdio};

use instances::{Instance, Shifts, flights, meetings, meetings_by_calendar, rota};
use measure::{Fallible, Run};
use report::{Figures, Sample, print_heading};

const SCALES: [usize; 2] = [1, 10];

struct Workload {
    name: &'static str,
    /// From a seed and a scale.
    generate: fn(u64, usize) -> Instance,
    as_met: AsMet,
}

enum AsMet {
    Basic,
    BasicByCalendar,
    /// `basic` takes no open variables.
    Refused,
}

const WORKLOADS: [Workload; 5] = [
    Workload {
        name: "meetings",
        generate: |seed, scale| meetings(seed, 40 * scale),
        as_met: AsMet::Basic,
    },
    Workload {
        name: "calendars",
        generate: |seed, scale| meetings_by_calendar(seed, 40 * scale),
        as_met: AsMet::BasicByCalendar,
    },
    Workload {
        name: "rota",
        generate: |seed, scale| rota(seed, 30 * scale, Shifts::One),
        as_met: AsMet::Basic,
    },
    Workload {
        name: "shifts",
        generate: |seed, scale| rota(seed, 30 * scale, Shifts::DayAndNight),
        as_met: AsMet::Basic,
    },
    Workload {
        name: "flights",
        generate: |seed, scale| flights(seed, 1_000 * scale, 50),
        as_met: AsMet::Refused,
    },
];

impl Workload {
    fn row(&self, scale: usize) -> String {
        format!("{}-{scale}x", self.name)
    }

    fn sample(&self, seed: u64, scale: usize) -> Fallible<Sample> {
        let instance = (self.generate)(seed, scale);
        // First, so that the peak of memory is its own.
        let auto = measure::auto(&instance)?;
        let as_met: Option<Run> = match self.as_met {
            AsMet::Basic => Some(measure::basic(&instance)?),
            AsMet::BasicByCalendar => {
                Some(measure::basic_by_calendar(&meetings(seed, 40 * scale))?)
            }
            AsMet::Refused => None,
        };
        let (unknowns, cost_of_everything) = (instance.unknowns(), instance.cost_of_everything);
        Ok(Sample { unknowns, cost_of_everything, auto, as_met })
    }
}

struct Options {
    filter: String,
    seeds: u64,
    first_seed: u64,
    /// Measure the first seed here and print it as JSON, for the parent process.
    is_child: bool,
}

impl Options {
    fn parse(mut args: impl Iterator<Item = String>) -> Fallible<Self> {
        let mut options = Self { filter: String::new(), seeds: 1, first_seed: 1, is_child: false };
        while let Some(arg) = args.next() {
            let mut number = || {
                let number = args.next().and_then(|text| text.parse::<u32>().ok());
                number.filter(|number| *number > 0).ok_or(format!("{arg} takes a positive number"))
            };
            match arg.as_str() {
                "--seeds" => options.seeds = number()?.into(),
                "--first-seed" => options.first_seed = number()?.into(),
                "--child" => options.is_child = true,
                "--bench" => {}
                flag if flag.starts_with("--") => return Err(format!("unknown flag {flag}").into()),
                _ => options.filter = arg,
            }
        }
        Ok(options)
    }
}

/// A process has one peak of memory, so each sample gets its own.
fn sample_in_child(row: &str, seed: u64) -> Fallible<Sample> {
    let output = Command::new(std::env::current_exe()?)
        .args([row, "--child", "--first-seed", &seed.to_string()])
        .stderr(Stdio::inherit())
        .output()?;
    if !output.status.success() {
        return Err(format!("{row} failed on seed {seed}: {}", output.status).into());
    }
    Ok(serde_json::from_slice(&output.stdout)?)
}

fn main() -> Fallible<()> {
    let Options { filter, seeds, first_seed, is_child } = Options::parse(std::env::args().skip(1))?;
    let rows = WORKLOADS.iter().flat_map(|workload| SCALES.map(|scale| (workload, scale)));
    let rows: Vec<_> = rows.filter(|(load, scale)| load.row(*scale).contains(&filter)).collect();
    let (workload, scale) = rows.first().ok_or(format!("no row has `{filter}` in its name"))?;
    if is_child {
        println!("{}", serde_json::to_string(&workload.sample(first_seed, *scale)?)?);
        return Ok(());
    }
    print_heading(
        "Row | Unknowns | First, ms | Median, ms | Worst, ms | Peak, MB | Questions | Cost | As met | Everything",
    );
    let mut measured = Vec::new();
    for (workload, scale) in rows {
        let name = workload.row(scale);
        let samples = (first_seed..first_seed + seeds).map(|seed| sample_in_child(&name, seed));
        let figures = Figures { samples: samples.collect::<Fallible<_>>()?, name };
        figures.print();
        measured.push((workload.name, figures));
    }
    print_heading("Ratio to 1x | Unknowns | First | Median | Mean | Peak");
    for same_workload in measured.chunk_by(|a, b| a.0 == b.0) {
        if let [(_, base), (_, larger)] = same_workload {
            larger.print_growth_from(base);
        }
    }
    Ok(())
}
