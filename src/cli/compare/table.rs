//! A comparison as text.

use crate::cli::terminal::columns;
use crate::simulation::comparison::Trial;
use crate::simulation::statistics::{Estimate, Ratio};
use crate::simulation::summary::{EVERYTHING, FLOOR, Line, Report, Summary};

/// A heading, and the cell under it. A column with no cells is left out.
type Column = (&'static str, fn(&Line) -> Option<String>);

const COLUMNS: [Column; 16] = [
    ("cost", |line| Some(figure(line.cost.value))),
    ("±", |line| line.cost.interval.map(|[low, high]| figure((high - low) / 2.0))),
    ("paper", |line| line.published_cost.map(figure)),
    ("ratio", |line| line.ratio.map(ratio)),
    ("interval", |line| interval(line.ratio?)),
    ("regret", |line| Some(figure(line.regret?.value))),
    ("total", |line| Some(figure(line.total?.value))),
    ("elicited %", |line| Some(figure(line.rating.as_ref()?.elicited_percent.value))),
    ("effort %", |line| Some(figure(line.rating.as_ref()?.effort_percent.value))),
    ("ratio", |line| line.rating.as_ref()?.effort_ratio.map(ratio)),
    ("interval", |line| interval(line.rating.as_ref()?.effort_ratio?)),
    ("questions", |line| Some(figure(line.effort.as_ref()?.questions))),
    ("rounds", |line| {
        Some(figure(line.effort.as_ref().filter(|it| it.rounds < it.questions)?.rounds))
    }),
    ("nodes", |line| Some(figure(line.effort.as_ref()?.nodes))),
    ("checks", |line| Some(figure(line.effort.as_ref()?.checks))),
    ("ms", |line| Some(figure(line.effort.as_ref()?.seconds * 1e3))),
];

pub(super) fn write(report: &Report) -> String {
    let mut parts: Vec<String> = report.subjects.iter().map(subject).collect();
    if report.subjects.len() > 1 && report.overall.len() > 1 {
        let row = |(label, mean): (&String, &Ratio)| {
            vec![label.clone(), ratio(*mean), interval(*mean).unwrap_or_default()]
        };
        let rows = aligned(report.overall.iter().map(row).collect());
        parts.push(format!(
            "Geometric mean of the ratios over {} families\n{rows}",
            report.subjects.len()
        ));
    }
    parts.push("Figures are means for one session, with 95% confidence intervals.".into());
    parts.join("\n\n")
}

fn subject(summary: &Summary) -> String {
    let (heading, trials) = (&summary.results.heading, &summary.results.trials);
    let is_used = |(_, cell): &&Column| summary.lines.values().any(|line| cell(line).is_some());
    let used: Vec<_> = COLUMNS.iter().filter(is_used).collect();
    let mut rows = vec![
        [""].into_iter().chain(used.iter().map(|column| column.0)).map(String::from).collect(),
    ];
    rows.extend(summary.lines.iter().map(|(label, line)| {
        let cells = used.iter().map(|(_, cell)| cell(line).unwrap_or_default());
        [label.clone()].into_iter().chain(cells).collect()
    }));
    let title = match heading.description.as_str() {
        "" => heading.name.clone(),
        description => format!("{}: {description}", heading.name),
    };
    let [first, last] = [trials.first(), trials.last()].map(|trial| trial.map_or(0, |it| it.seed));
    let scope = format!("Seeds {first} to {last}. Ratios are to {}.", summary.baseline);
    [vec![title, scope, aligned(rows)], caveats(summary)].concat().join("\n")
}

/// Whatever keeps a figure from meaning what it seems to.
fn caveats(summary: &Summary) -> Vec<String> {
    let trials = &summary.results.trials;
    let count = |test: fn(&Trial) -> bool| trials.iter().filter(|trial| test(trial)).count();
    let inconclusive = summary.lines.iter().filter_map(|(label, line)| {
        let what = format!("{label} ended inconclusive, and its cost is what it had paid by then");
        Some((line.effort.as_ref()?.inconclusive, what))
    });
    let others = [
        (
            count(|trial| trial.solvable == Some(false)),
            format!("there is no solution, and so no {FLOOR}"),
        ),
        (
            count(|trial| trial.solvable != Some(false) && trial.floor.is_none()),
            format!("the {FLOOR} was not worked out"),
        ),
        (
            count(|trial| trial.everything.is_none()),
            format!("there are too many unknowns to {EVERYTHING}"),
        ),
        (
            count(|trial| trial.solvable.is_none()),
            "no solution was found, and the truth was not searched to the end".into(),
        ),
    ];
    let met = inconclusive.chain(others).filter(|(worlds, _)| *worlds > 0);
    let mut notes: Vec<_> = met
        .map(|(worlds, what)| format!("In {worlds} of {} worlds {what}.", trials.len()))
        .collect();
    let partial = summary.lines.iter().filter(|(_, line)| line.worlds < trials.len());
    notes.extend(partial.map(|(label, line)| {
        format!("The row for {label} covers only the other {}.", line.worlds)
    }));
    notes
}

pub(super) fn aligned(rows: Vec<Vec<String>>) -> String {
    columns(&rows, 1).join("\n")
}

/// At least three significant digits.
pub(super) fn figure(number: f64) -> String {
    match number.abs() {
        ..1e-9 => "0".into(),
        size => format!("{number:.*}", (2.0 - size.log10().floor()).max(0.0) as usize),
    }
}

pub(super) fn ratio(ratio: Ratio) -> String {
    figure(Estimate::from(ratio).value)
}

pub(super) fn interval(ratio: Ratio) -> Option<String> {
    let [low, high] = Estimate::from(ratio).interval?.map(figure);
    (low != high).then(|| format!("{low} to {high}"))
}
