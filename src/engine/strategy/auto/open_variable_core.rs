//! Chooses an open variable to ask for more values, when those so far give no candidate.
//!
//! It finds a minimal set of open variables that cannot be satisfied with their present values,
//! even if every other one gets just what it needs. Any solution needs a new value for one of
//! them. It asks the most promising, unless that has had far more spent on it than another, so each
//! is asked in the end.

use std::task::{Poll, ready};

use super::paging::Outlays;
use super::promise::PagePromise;
use super::tuning::MAX_FAVOUR;
use crate::engine::candidate::{Finder, Shrinker, Sought};
use crate::engine::compile::Network;
use crate::engine::context::{Known, Situation, Source};
use crate::engine::strategy::Ask;
use crate::model::ids::VariableId;

pub struct OpenVariableCore {
    /// For each variable, what will have been spent on it after one more page, in cheapest pages.
    outlay: Vec<f64>,
    promise: Vec<f64>,
    phase: Phase,
}

enum Phase {
    Estimating(Vec<VariableId>, Box<PagePromise>),
    Shrinking(Shrinker<VariableId>, Option<Box<Finder>>),
}

pub fn page_cost(known: &Known, variable: VariableId) -> f64 {
    known.page_cost(&Source::Variable(variable))
}

fn outlays(known: &Known, among: &[VariableId]) -> Vec<f64> {
    let scale = Outlays::among(among.iter().map(|id| page_cost(known, *id)));
    let outlay = |id| scale.after_next(known.facts().supply(id).pages, page_cost(known, id));
    known.problem().variable_ids().map(outlay).collect()
}

impl OpenVariableCore {
    /// There must be no provable assignment of the values so far.
    pub fn new(known: &Known) -> Self {
        let mut askable: Vec<_> =
            known.problem().variable_ids().filter(|id| known.can_ask_for_more(*id)).collect();
        let outlay = outlays(known, &askable);
        // A variable with no values is a conflict by itself.
        let empty = askable.iter().filter(|id| known.domain(**id).len() == 0);
        if let Some(&cheapest) =
            empty.min_by(|a, b| outlay[a.index()].total_cmp(&outlay[b.index()]))
        {
            askable = vec![cheapest];
        }
        let phase = if askable.len() > 1 {
            let estimate =
                PagePromise::new(askable.iter().map(|id| (*id, outlay[id.index()].ln())).collect());
            Phase::Estimating(askable, Box::new(estimate))
        } else {
            Phase::Shrinking(Shrinker::new(askable), None)
        };
        Self { promise: vec![0.0; outlay.len()], outlay, phase }
    }

    /// `None` if no new values that can be asked for would help.
    pub fn poll(&mut self, situation: &mut Situation, network: &mut Network) -> Poll<Option<Ask>> {
        loop {
            match &mut self.phase {
                Phase::Estimating(askable, estimate) => {
                    self.promise = ready!(estimate.poll(situation, network));
                    // The least promising are left out of the conflict first.
                    let mut order = std::mem::take(askable);
                    order.sort_by(|a, b| self.compare(*b, *a));
                    self.phase = Phase::Shrinking(Shrinker::new(order), None);
                }
                Phase::Shrinking(shrinker, trial) => {
                    let Some(confined) = shrinker.trial() else {
                        let conflict = shrinker.items().to_vec();
                        return Poll::Ready(self.choose(conflict));
                    };
                    let finder = trial.get_or_insert_with(|| {
                        let mut is_confined = vec![false; situation.known.variable_count()];
                        confined.for_each(|id| is_confined[id.index()] = true);
                        Box::new(Finder::new(&situation.known, Sought::Provable, |id| {
                            !is_confined[id.index()] && situation.known.can_ask_for_more(id)
                        }))
                    });
                    shrinker.record(ready!(finder.poll(situation, network)).is_none());
                    *trial = None;
                }
            }
        }
    }

    /// The better variable to ask is the lesser.
    fn compare(&self, a: VariableId, b: VariableId) -> std::cmp::Ordering {
        let by_promise = self.promise[b.index()].total_cmp(&self.promise[a.index()]);
        by_promise.then(self.outlay[a.index()].total_cmp(&self.outlay[b.index()])).then(a.cmp(&b))
    }

    fn choose(&self, mut conflict: Vec<VariableId>) -> Option<Ask> {
        conflict.sort_unstable();
        let least = conflict.iter().map(|id| self.outlay[id.index()]).reduce(f64::min)?;
        let eligible = conflict.iter().filter(|id| self.outlay[id.index()] <= MAX_FAVOUR * least);
        let variable = *eligible.min_by(|a, b| self.compare(**a, **b))?;
        Some(Ask::ForMore { variable, conflict })
    }
}
