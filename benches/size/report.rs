//! The figures, as Markdown tables.

use serde::{Deserialize, Serialize};

use crate::measure::{Run, Wait};

/// One row on one seed.
#[derive(Serialize, Deserialize)]
pub struct Sample {
    pub unknowns: usize,
    pub cost_of_everything: f64,
    pub auto: Run,
    pub as_met: Option<Run>,
}

pub struct Figures {
    pub name: String,
    pub samples: Vec<Sample>,
}

impl Figures {
    fn mean(&self, figure: impl Fn(&Sample) -> f64) -> f64 {
        self.samples.iter().map(figure).sum::<f64>() / self.samples.len() as f64
    }

    fn most(&self, figure: impl Fn(&Sample) -> Option<f64>) -> f64 {
        self.samples.iter().filter_map(figure).fold(f64::NAN, f64::max)
    }

    fn first(&self, clock: fn(&Wait) -> f64) -> f64 {
        self.most(|sample| sample.auto.waits.first().map(clock))
    }

    /// The wait that this share of all later waits is within.
    fn later(&self, share: f64, clock: fn(&Wait) -> f64) -> f64 {
        let waits = self.samples.iter().flat_map(|sample| sample.auto.waits.iter().skip(1));
        let mut times: Vec<f64> = waits.map(clock).collect();
        times.sort_by(f64::total_cmp);
        let rank = (times.len().saturating_sub(1) as f64 * share).round() as usize;
        times.get(rank).copied().unwrap_or(f64::NAN)
    }

    fn mean_later_cpu(&self) -> f64 {
        let waits = || self.samples.iter().flat_map(|sample| sample.auto.waits.iter().skip(1));
        waits().map(|wait| wait.cpu).sum::<f64>() / waits().count() as f64
    }

    fn peak(&self) -> f64 {
        self.most(|sample| sample.auto.peak_megabytes)
    }

    fn unknowns(&self) -> f64 {
        self.mean(|sample| sample.unknowns as f64)
    }

    fn cost(&self, run_of: fn(&Sample) -> Option<&Run>) -> String {
        let runs: Vec<&Run> = self.samples.iter().filter_map(run_of).collect();
        let cost = runs.iter().map(|run| run.cost).sum::<f64>() / runs.len() as f64;
        match runs.iter().filter(|run| !run.is_solved).count() {
            _ if runs.is_empty() => "refused".into(),
            0 => format!("{cost:.0}"),
            unsolved => format!("{cost:.0}, with {unsolved} of {} unsolved", runs.len()),
        }
    }

    pub fn print(&self) {
        let [cpu, wall]: [fn(&Wait) -> f64; 2] = [|wait| wait.cpu, |wait| wait.wall];
        let cells = [
            self.name.clone(),
            format!("{:.0}", self.unknowns()),
            format!("{:.0} ({:.0})", self.first(cpu), self.first(wall)),
            format!("{:.1} ({:.1})", self.later(0.5, cpu), self.later(0.5, wall)),
            format!("{:.0} ({:.0})", self.later(1.0, cpu), self.later(1.0, wall)),
            format!("{:.0}", self.peak()),
            format!("{:.0}", self.mean(|sample| sample.auto.waits.len() as f64 - 1.0)),
            self.cost(|sample| Some(&sample.auto)),
            self.cost(|sample| sample.as_met.as_ref()),
            format!("{:.0}", self.mean(|sample| sample.cost_of_everything)),
        ];
        println!("| {} |", cells.join(" | "));
    }

    pub fn print_growth_from(&self, base: &Self) {
        let figures: [fn(&Self) -> f64; 5] = [
            Self::unknowns,
            |row| row.first(|wait| wait.cpu),
            |row| row.later(0.5, |wait| wait.cpu),
            Self::mean_later_cpu,
            Self::peak,
        ];
        let ratios = figures.map(|figure| format!("{:.1}", figure(self) / figure(base)));
        println!("| {} | {} |", self.name, ratios.join(" | "));
    }
}

pub fn print_heading(columns: &str) {
    println!("\n| {columns} |\n|{}", "---|".repeat(columns.split('|').count()));
}
