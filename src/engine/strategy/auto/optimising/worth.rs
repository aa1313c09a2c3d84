//! What checking a candidate is expected to cost, and what one answer about it is expected to save.

use indexmap::IndexMap;

use crate::engine::candidate::Candidate;
use crate::engine::context::forecast::{Forecast, Forecaster, Lack};
use crate::engine::context::{Completion, Gap, Known, Situation};
use crate::engine::strategy::Ask;
use crate::engine::strategy::auto::tuning::CHECKS_WASTED;
use crate::model::Level;

/// A term that a completion takes to be better than its worst.
pub struct OpenTerm {
    /// Its place in `Known::terms`.
    pub index: usize,

    pub forecast: Forecast,
    pub level: Level,
}

pub fn open_terms(
    completion: &Completion,
    assignment: &[u64],
    situation: &mut Situation,
) -> Vec<OpenTerm> {
    situation.place(assignment);
    let (terms, forecaster) = (situation.known.terms().clone(), Forecaster::default());
    let open = terms.iter().enumerate().filter_map(|(index, term)| {
        let forecast = forecaster.forecast(situation, term).ok()?;
        let level = completion.level_of_term(situation, index, term);
        (level != forecast.worst).then_some(OpenTerm { index, forecast, level })
    });
    open.collect()
}

/// What is expected to be spent on questions about constraints until a candidate like this one passes. It is
/// the scaled cost, except that a failure wastes only the last few answers, since the next candidate is
/// a near one.
pub fn expected_outlay(known: &Known, candidate: &Candidate) -> f64 {
    let mut checks = IndexMap::new();
    for need in &candidate.needs {
        checks.entry(known.unknowns()[need.member].question).or_insert((need.cost, 1.0)).1 *=
            need.probability;
    }
    let mut checks: Vec<(f64, f64)> = checks.into_values().collect();
    checks.sort_by(|a, b| (a.0 / (1.0 - a.1)).total_cmp(&(b.0 / (1.0 - b.1))));
    let outlays = checks.iter().enumerate().map(|(at, (cost, chance))| {
        let wasted: f64 =
            checks[at.saturating_sub(CHECKS_WASTED)..at].iter().map(|it| it.0 / it.1).sum();
        (cost + wasted * (1.0 - chance)) / chance
    });
    outlays.sum()
}

fn is_about(ask: &Ask, lack: &Lack) -> bool {
    match (ask, lack) {
        (Ask::About { member, .. }, Lack::Gap(Gap::Member(its))) => member == its,
        (Ask::Levels { question, .. }, Lack::Gap(Gap::Cell(cell))) => {
            question.cells().contains(cell)
        }
        (_, Lack::Page(variable)) => ask.paged() == Some(*variable),
        _ => false,
    }
}

/// How much better than the incumbent the answer is expected to make the solution, if there is an incumbent.
///
/// An answer about a term is set against that term in the incumbent, as far as the candidate gains at all.
/// One about a constraint is worth the candidate's gain if all of its checks pass.
pub fn expected_saving(
    ask: &Ask,
    completion: &Completion,
    candidate: &Candidate,
    situation: &mut Situation,
) -> Option<f64> {
    let (objective, (incumbent, sure)) =
        (situation.known.objective(), situation.bounds.best.clone()?);
    let open = open_terms(completion, &candidate.assignment, situation);
    let gain = objective.gap(&sure, &completion.level(situation)).max(0.0);
    let asked = open
        .iter()
        .filter(|term| term.forecast.lack.as_ref().is_some_and(|lack| is_about(ask, lack)));
    situation.place(&incumbent);
    let savings = asked.map(|OpenTerm { index, forecast, level }| {
        let held = situation.known.terms()[*index].clone().rate(situation).worst;
        let (held, hope) = (objective.as_cost(&held), objective.as_cost(level));
        let alternative = if held > hope && hope.is_finite() {
            held.min(hope + gain)
        } else if hope.is_finite() {
            hope + gain
        } else {
            held
        };
        Some(forecast.lottery.as_ref()?.saving(alternative))
    });
    let saving = match savings.collect::<Vec<_>>()[..] {
        [] => gain * candidate.needs.iter().map(|need| need.probability).product::<f64>(),
        ref each => each.iter().copied().sum::<Option<f64>>()?,
    };
    saving.is_finite().then_some(saving)
}
