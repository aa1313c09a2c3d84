//! Guesses at what answers will bring, and what that is worth. They only choose questions.

mod lottery;
mod reservations;
mod samples;
mod specimens;

use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashMap;

pub use self::lottery::Lottery;
pub use self::reservations::{Reservations, Survey};
pub use self::specimens::Specimens;
use super::unknowns::{Assumptions, Span};
use super::{Gap, Rating, Situation, Supposition, Term};
use crate::model::ids::{MemberId, VariableId};
use crate::model::level::Objective;
use crate::model::{Cell, Level};

/// How many levels of other cells a missing one is guessed from.
const MAX_CELLS_COMPARED: usize = 64;

/// What would be asked to narrow a term.
#[derive(Clone, Debug)]
pub enum Lack {
    Gap(Gap),
    Page(VariableId),
}

/// A term whose level is open, for one value of each of its variables.
#[derive(Clone)]
pub struct Forecast {
    pub best: Level,
    pub worst: Level,
    /// `None` if nothing has been seen to guess from.
    pub lottery: Option<Lottery>,
    /// `None` if it cannot be asked.
    pub lack: Option<Lack>,
    /// The questions about unknowns that settle it, each with its cost.
    questions: Vec<(MemberId, f64)>,
    /// The open unknowns that it was made from.
    reads: Vec<MemberId>,
    /// The cost of its cell or its page.
    other_cost: f64,
}

impl Forecast {
    pub fn cost(&self) -> f64 {
        self.other_cost + self.questions.iter().map(|(_, cost)| cost).sum::<f64>()
    }
}

/// Makes forecasts for the facts as they are, and keeps what many of them share.
pub struct Forecaster {
    /// How many outcomes a forecast has at most.
    points: usize,
    specimens: Mutex<FxHashMap<VariableId, Arc<Specimens>>>,
}

impl Default for Forecaster {
    fn default() -> Self {
        Self::with_points(64)
    }
}

impl Forecaster {
    fn with_points(points: usize) -> Self {
        Self { points, specimens: Mutex::default() }
    }

    /// With the variables as in the `Placement`. The error is the level of a term that is settled.
    pub fn forecast(&self, situation: &mut Situation, term: &Term) -> Result<Forecast, Level> {
        let Rating { best, worst, gap } = term.rate(situation);
        let is_unseen = |id: &&VariableId| {
            situation.known.stand_ins(**id).contains(&situation.placement.span(**id).start)
        };
        let unseen = term.variables().iter().find(is_unseen).copied();
        if best == worst {
            return Err(best);
        }
        let mut forecast = Forecast {
            best,
            worst,
            lottery: None,
            lack: None,
            questions: Vec::new(),
            reads: situation.placement.reads().to_vec(),
            other_cost: 0.0,
        };
        match (unseen, gap) {
            (Some(variable), _) => self.of_page(situation, term, variable, &mut forecast),
            (_, Some(Gap::Member(_))) => self.of_unknowns(situation, term, &mut forecast),
            (_, Some(Gap::Cell(cell))) => self.of_cell(situation, cell, &mut forecast),
            (None, None) => {}
        }
        Ok(forecast)
    }

    fn of_page(
        &self,
        situation: &mut Situation,
        term: &Term,
        variable: VariableId,
        forecast: &mut Forecast,
    ) {
        let (objective, index) =
            (situation.known.objective(), situation.placement.span(variable).start);
        forecast.worst = objective.worst();
        if situation.known.can_ask_for(variable, index) == Some(false) {
            return;
        }
        forecast.lack = Some(Lack::Page(variable));
        forecast.other_cost = situation.known.usual_page_cost(variable, index);
        let specimens = {
            let mut all = self.specimens.lock().unwrap_or_else(PoisonError::into_inner);
            all.entry(variable)
                .or_insert_with(|| Arc::new(Specimens::of(situation, variable, self.points)))
                .clone()
        };
        let stray = situation.placement.stray.take();
        let costs = specimens.usable.iter().map(|value| {
            let rating = situation
                .supposing(&Supposition::Value(variable, value.clone()), |it| term.rate(it));
            objective.as_cost(&rating.best)
        });
        let costs = costs.collect();
        situation.placement.stray = stray;
        forecast.lottery =
            specimens.best_of_page(costs, objective.as_cost(&forecast.best), self.points);
    }

    /// One unknown with few values has them all tried. Otherwise each is sampled evenly, in an order of its own.
    fn of_unknowns(&self, situation: &mut Situation, term: &Term, forecast: &mut Forecast) {
        let objective = situation.known.objective();
        let (known, unknowns) = (&situation.known, situation.known.unknowns());
        let mut members: Vec<_> =
            forecast.reads.iter().copied().filter(|member| known.can_ask(*member)).collect();
        members.sort_by_key(|member| &unknowns[*member].key);
        for unknown in members.iter().map(|member| &unknowns[*member]) {
            if forecast.questions.iter().all(|(question, _)| *question != unknown.question) {
                forecast.questions.push((unknown.question, unknown.cost));
            }
        }
        let draws: Vec<_> = members
            .iter()
            .map(|member| unknowns[*member].draws(self.points, members.len() == 1))
            .collect();
        let spread_for_cost = |member: &&MemberId| {
            let bounds = unknowns[**member]
                .possible
                .clip(Span::EVERYTHING)
                .map(|it| unknowns[**member].outcomes.bounds(it.range()));
            let spread = bounds.and_then(|it| Some((it.high? - it.low?).to_f64())).unwrap_or(1.0);
            spread / (unknowns[**member].cost + 1e-12)
        };
        let widest =
            members.iter().rev().max_by(|a, b| spread_for_cost(a).total_cmp(&spread_for_cost(b)));
        let Some(&member) = widest else { return };
        forecast.lack = Some(Lack::Gap(Gap::Member(member)));
        let (stray, count) = (situation.placement.stray.take(), draws[0].len());
        let mut assumed = Assumptions::default();
        let outcomes = (0..count).map(|sample| {
            for (at, (member, draws)) in members.iter().zip(&draws).enumerate() {
                // The count is a power of two, so each odd stride visits every draw.
                assumed.insert(*member, Span::single(draws[sample * (1 + 26 * at) % count].0));
            }
            let Rating { best, worst, gap } = term.rate_assuming(situation, &assumed);
            let [best, worst] = [best, worst].map(|level| objective.as_cost(&level));
            // What an unavailable unknown leaves open counts at its worst, as the sure level does.
            let is_stuck =
                matches!(gap, Some(Gap::Member(other)) if !situation.known.can_ask(other));
            let cost = match () {
                () if is_stuck => worst,
                () if worst.is_finite() => best.midpoint(worst),
                () => best,
            };
            (cost, draws[0][sample].1)
        });
        forecast.lottery = Lottery::new(outcomes.collect());
        situation.placement.stray = stray;
    }

    /// A missing cell is guessed to be like its table's other cells, or else like those answered last.
    fn of_cell(&self, situation: &mut Situation, cell: Cell, forecast: &mut Forecast) {
        let (known, objective) = (&situation.known, situation.known.objective());
        let given = known.problem().table(&cell).into_iter().flat_map(|table| table.given_levels());
        let learned = known.facts().cell_facts().changes.iter().rev().take(MAX_CELLS_COMPARED);
        let learned = learned.filter_map(|other| {
            Some((other, known.facts().learned(other).filter(|it| it.is_settled())?))
        });
        let (own, others): (Vec<_>, Vec<_>) =
            learned.partition(|(other, _)| other.preference == cell.preference);
        let mut levels: Vec<&Level> =
            given.take(MAX_CELLS_COMPARED).chain(own.iter().map(|it| &it.1.best)).collect();
        if levels.len() < samples::ENOUGH {
            levels.extend(others.iter().map(|it| &it.1.best));
        }
        let [best, worst] = [&forecast.best, &forecast.worst].map(|level| objective.as_cost(level));
        let mut costs: Vec<f64> = levels.iter().map(|level| objective.as_cost(level)).collect();
        if objective != Objective::Weighted {
            costs.push(worst);
        }
        let finite = costs.iter().filter(|cost| cost.is_finite()).count() as f64;
        let chance = (finite + 1.0) / (costs.len() as f64 + 1.0);
        forecast.lottery =
            samples::Samples::new(costs, best).and_then(|it| it.best_of(1.0, chance, self.points));
        let gap = Gap::Cell(cell);
        forecast.other_cost = known.price_of(&gap).map_or(0.0, |price| price.to_f64());
        forecast.lack = known.price_of(&gap).map(|_| Lack::Gap(gap));
        situation.effort.spend(8 * (MAX_CELLS_COMPARED + self.points));
    }
}
