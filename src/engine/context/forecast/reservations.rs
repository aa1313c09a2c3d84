//! Reservation levels (Weitzman, *Optimal Search for the Best Alternative*, 1979).
//!
//! An open term's reservation level is the one at which asking is expected to save just what it costs.
//! Solving with those levels in place of the open terms shows what to ask next, and when to stop.
//! That is the best policy where the terms are chosen independently. A term that is no better than
//! its worst level is taken unasked.

use std::sync::Arc;
use std::task::{Poll, ready};

use rustc_hash::FxHashMap;

use super::{Forecast, Forecaster};
use crate::engine::context::{Cap, Known, Situation, Term};
use crate::model::ids::MemberId;
use crate::model::level::Objective;
use crate::model::{Level, Number};

/// The most tuples that are forecast ahead, for one term and for all. The others are forecast when met.
const MAX_TUPLES: u64 = 65_536;
const TOTAL_TUPLES: u64 = 300_000;
/// The outcomes of all those together, as far as each can keep a few.
const TOTAL_POINTS: u64 = 400_000;
/// Reservation levels are rounded to about this share of a typical spread.
const PRECISION: f64 = 1e-3;

type Entry = Result<Forecast, Level>;

/// A forecast for each tuple of each open term.
pub struct Survey {
    forecaster: Forecaster,
    terms: Arc<[Term]>,
    /// For each term, how many tuples are forecast ahead, and those so far. The last variable varies fastest.
    tables: Vec<(usize, Vec<Entry>)>,
    next: usize,
    /// For each question about unknowns, how many terms it bears on, and the last of those.
    sharers: FxHashMap<MemberId, (f64, usize)>,
    /// The last survey, while its forecasts can be taken over.
    earlier: Option<Arc<Survey>>,
    basis: Basis,
    /// That of the unknowns.
    revision: u64,
}

/// What forecasts rest on, apart from the unknowns.
#[derive(PartialEq)]
struct Basis {
    epoch: u64,
    cap: Cap,
    supply_revisions: Vec<u64>,
    cell_changes: usize,
}

fn size(known: &Known, term: &Term) -> u64 {
    term.variables().iter().fold(1, |count, id| count.saturating_mul(known.stand_ins(*id).end))
}

impl Survey {
    pub fn new(situation: &mut Situation) -> Self {
        let known = &situation.known;
        let basis = Basis {
            epoch: known.facts().epoch(),
            cap: known.allowance().cap().clone(),
            supply_revisions: known.supply_revisions().to_vec(),
            cell_changes: known
                .facts()
                .ledger()
                .iter()
                .flatten()
                .filter(|it| !it.cells().is_empty())
                .count(),
        };
        let (terms, mut left) = (known.terms().clone(), TOTAL_TUPLES);
        let tables = terms.iter().map(|term| {
            let count = Some(size(known, term))
                .filter(|count| term.is_open(known) && *count <= MAX_TUPLES.min(left));
            left -= count.unwrap_or(0);
            (count.unwrap_or(0) as usize, Vec::new())
        });
        let tables = tables.collect();
        let points = (TOTAL_POINTS / (TOTAL_TUPLES - left + 1)).clamp(8, 64);
        Self {
            forecaster: Forecaster::with_points(1 << points.ilog2()),
            terms,
            tables,
            next: 0,
            sharers: FxHashMap::default(),
            earlier: situation.survey.take().filter(|it| it.basis == basis),
            basis,
            revision: known.unknowns().revision(),
        }
    }

    /// A forecast of this survey that no answer has touched since.
    fn standing(&self, known: &Known, term: usize, place: usize) -> Option<Entry> {
        let entry = self.tables[term].1.get(place)?;
        let mut reads = entry.iter().flat_map(|forecast| &forecast.reads);
        reads
            .all(|member| known.unknowns()[*member].changed_at <= self.revision)
            .then(|| entry.clone())
    }

    pub fn poll(&mut self, situation: &mut Situation) -> Poll<()> {
        while let Some((count, entries)) = self.tables.get_mut(self.next) {
            if entries.len() == *count {
                self.next += 1;
                continue;
            }
            ready!(situation.effort.proceed());
            let (term, mut rest) = (&self.terms[self.next], entries.len() as u64);
            for variable in term.variables().iter().rev() {
                let values = situation.known.stand_ins(*variable).end;
                situation.placement.fix(*variable, rest % values);
                rest /= values;
            }
            let earlier = self
                .earlier
                .as_ref()
                .and_then(|it| it.standing(&situation.known, self.next, entries.len()));
            situation.effort.spend(self.forecaster.points);
            let entry = earlier.unwrap_or_else(|| self.forecaster.forecast(situation, term));
            for (question, _) in entry.iter().flat_map(|forecast| &forecast.questions) {
                let (count, last) = self.sharers.entry(*question).or_insert((1.0, self.next));
                *count += f64::from(std::mem::replace(last, self.next) != self.next);
            }
            entries.push(entry);
        }
        self.earlier = None;
        Poll::Ready(())
    }

    pub fn heap_bytes(&self) -> usize {
        let entries: usize = self.tables.iter().map(|(count, _)| count).sum();
        entries * (size_of::<Entry>() + size_of::<Level>() + 16 * self.forecaster.points)
    }

    /// A question that several terms wait on costs each a share.
    fn cost_of(&self, forecast: &Forecast) -> f64 {
        let share = |(question, cost): &(MemberId, f64)| {
            cost / self.sharers.get(question).map_or(1.0, |it| it.0)
        };
        forecast.other_cost + forecast.questions.iter().map(share).sum::<f64>()
    }

    /// What questions would cost under this weight if each term were chosen by itself.
    fn expected_outlay(&self, objective: Objective, weight: f64) -> f64 {
        let of_table = |entries: &Vec<Entry>| {
            let sure = entries.iter().map(|it| {
                objective.as_cost(it.as_ref().map_or_else(|level| level, |it| &it.worst))
            });
            let sure = sure.fold(f64::INFINITY, f64::min);
            let open = entries.iter().flatten().filter(|it| it.lack.is_some()).map(|it| {
                let (cost, lottery) = (self.cost_of(it), it.lottery.as_ref());
                (
                    lottery.map_or(objective.as_cost(&it.best), |it| it.reservation(weight * cost)),
                    cost,
                    lottery,
                )
            });
            let mut open: Vec<_> = open.filter(|it| it.0 < sure).collect();
            open.sort_by(|a, b| a.0.total_cmp(&b.0));
            const MAX_OPENED: usize = 32;
            let outlays =
                open.iter().take(MAX_OPENED).enumerate().map(|(at, (reservation, cost, _))| {
                    let earlier = open[..at].iter().filter_map(|it| it.2);
                    cost * earlier.map(|it| 1.0 - it.chance_below(*reservation)).product::<f64>()
                });
            outlays.sum::<f64>()
        };
        self.tables.iter().map(|(_, entries)| of_table(entries)).sum()
    }

    /// The least weight at which the questions are expected to cost no more than the budget.
    pub fn weight_within_budget(&self, situation: &mut Situation) -> f64 {
        const HALVINGS: usize = 12;
        let (objective, budget) =
            (situation.known.objective(), situation.known.allowance().budget());
        if budget.is_infinite() || self.expected_outlay(objective, 0.0) <= budget {
            return 0.0;
        }
        let forecasts = || self.tables.iter().flat_map(|(_, entries)| entries.iter().flatten());
        let rates =
            forecasts().filter_map(|it| Some(it.lottery.as_ref()?.spread() / self.cost_of(it)));
        let most = rates.filter(|rate| rate.is_finite()).fold(0.0, f64::max);
        let (mut low, mut high) = (most * 1e-6, most);
        for _ in 0..HALVINGS {
            let middle = (low * high).sqrt();
            *if self.expected_outlay(objective, middle) <= budget { &mut high } else { &mut low } =
                middle;
        }
        situation.effort.spend(HALVINGS * forecasts().count() * self.forecaster.points);
        high
    }
}

struct Levels {
    survey: Arc<Survey>,
    weight: f64,
    /// The power of ten to which they are rounded.
    grain: i32,
    tables: Vec<Vec<Level>>,
}

/// The reservation levels at one weight. Clones are equal, and no others.
#[derive(Clone)]
pub struct Reservations(Arc<Levels>);

impl PartialEq for Reservations {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl std::fmt::Debug for Reservations {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "reservations at weight {}", self.0.weight)
    }
}

impl Levels {
    fn of(&self, objective: Objective, entry: &Entry) -> Level {
        let forecast = match entry {
            Ok(forecast) => forecast,
            Err(level) => return level.clone(),
        };
        let charge = self.weight * self.survey.cost_of(forecast);
        let Some(lottery) =
            forecast.lottery.as_ref().filter(|_| charge > 0.0 && forecast.lack.is_some())
        else {
            return if forecast.lack.is_some() {
                forecast.best.clone()
            } else {
                forecast.worst.clone()
            };
        };
        let grains = (lottery.reservation(charge) / 10_f64.powi(self.grain)).round();
        let Ok(cost) = format!("{grains}e{}", self.grain).parse::<Number>() else {
            return forecast.worst.clone();
        };
        let level = objective.worsened(&Level::Finite(Number::ZERO), &cost);
        objective.better(objective.worse(level, forecast.best.clone()), forecast.worst.clone())
    }
}

impl Reservations {
    /// `survey` must be finished.
    pub fn new(survey: Arc<Survey>, weight: f64, situation: &mut Situation) -> Self {
        let objective = situation.known.objective();
        let entries = || survey.tables.iter().flat_map(|(_, entries)| entries);
        let mut spreads: Vec<f64> =
            entries().flatten().filter_map(|it| Some(it.lottery.as_ref()?.spread())).collect();
        spreads.retain(|spread| *spread > 0.0);
        spreads.sort_by(f64::total_cmp);
        let typical = spreads.get(spreads.len() / 4).copied().unwrap_or(1.0);
        situation.effort.spend(64 * entries().count());
        // In a product, a factor that grows by some amount adds only a part of that.
        let rest = situation.bounds.level().filter(|_| objective == Objective::Probabilistic);
        let weight = weight / rest.and_then(Level::number).map_or(1.0, Number::to_f64).max(1e-300);
        let mut levels = Levels {
            survey: survey.clone(),
            weight,
            grain: (typical * PRECISION).log10().floor() as i32,
            tables: Vec::new(),
        };
        levels.tables = survey
            .tables
            .iter()
            .map(|(_, entries)| entries.iter().map(|it| levels.of(objective, it)).collect())
            .collect();
        Self(Arc::new(levels))
    }

    /// The place of the placed tuple in a term's table, if it has one.
    fn place(&self, situation: &Situation, index: usize, term: &Term) -> Option<usize> {
        (!self.0.tables[index].is_empty()).then(|| {
            let place = term.variables().iter().fold(0, |place, id| {
                place * situation.known.stand_ins(*id).end + situation.placement.span(*id).start
            });
            place as usize
        })
    }

    /// For the term at `index` of [`Known::terms`], whose variables have one value each.
    pub fn level(&self, situation: &mut Situation, index: usize, term: &Term) -> Level {
        match self.place(situation, index, term) {
            Some(place) => self.0.tables[index][place].clone(),
            None => self.0.of(
                situation.known.objective(),
                &self.0.survey.forecaster.forecast(situation, term),
            ),
        }
    }
}
