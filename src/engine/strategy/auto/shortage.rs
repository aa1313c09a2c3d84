//! Chooses an open variable to ask for more values, when those so far give no candidate.
//!
//! It finds a minimal set of open variables that cannot be satisfied with their present values,
//! even if every other one gets just what it needs. Any solution needs a new value for one of
//! them. Among them it asks the one that has had least spent on it, so none starves.

use std::task::{Poll, ready};

use crate::engine::search::{Finder, Network, Sought};
use crate::engine::shrinker::Shrinker;
use crate::engine::situation::Situation;
use crate::engine::strategy::Ask;
use crate::model::ids::VariableId;

pub struct Shortage {
    shrinker: Shrinker<VariableId>,
    trial: Option<Finder>,
}

/// A free source counts as costing this share of the dearest, or an endless one would be read for ever.
const LEAST_COST_SHARE: f64 = 0.01;

pub fn page_cost(situation: &Situation, variable: VariableId) -> f64 {
    situation.problem.variable(variable).open.as_ref().map_or(0.0, |terms| terms.cost.to_f64())
}

/// What will have been spent on each variable after one more page.
fn outlay(situation: &Situation, variables: &[VariableId]) -> impl Fn(&VariableId) -> f64 {
    let cost = |id: &VariableId| page_cost(situation, *id);
    let floor =
        (variables.iter().map(cost).fold(0.0, f64::max) * LEAST_COST_SHARE).max(f64::MIN_POSITIVE);
    move |id| (situation.facts.supply(*id).pages + 1) as f64 * cost(id).max(floor)
}

impl Shortage {
    /// There must be no provable assignment of the values so far.
    pub fn new(situation: &Situation) -> Self {
        let askable = situation.problem.variable_ids().filter(|id| situation.can_ask_for_more(*id));
        let askable: Vec<_> = askable.collect();
        let outlay = outlay(situation, &askable);
        // Those at the front are left out first, and a variable with no values is a conflict by itself.
        let has_values = |id: &VariableId| situation.facts.supply(*id).domain.len() > 0;
        let mut order = askable.clone();
        order.sort_by(|a, b| {
            has_values(a).cmp(&has_values(b)).then(outlay(a).total_cmp(&outlay(b)))
        });
        order.reverse();
        Self { shrinker: Shrinker::new(order), trial: None }
    }

    /// `None` if no new values that can be asked for would help.
    pub fn poll(&mut self, situation: &mut Situation, network: &mut Network) -> Poll<Option<Ask>> {
        while let Some(confined) = self.shrinker.trial() {
            let trial = self.trial.get_or_insert_with(|| {
                let mut is_confined = vec![false; situation.spans.len()];
                confined.for_each(|id| is_confined[id.index()] = true);
                Finder::new(situation, Sought::Provable, |id| {
                    !is_confined[id.index()] && situation.can_ask_for_more(id)
                })
            });
            let found = ready!(trial.poll(situation, network));
            self.shrinker.record(found.is_none());
            self.trial = None;
        }
        let mut conflict = self.shrinker.items().to_vec();
        conflict.sort_unstable();
        Poll::Ready(least_asked(situation, conflict))
    }
}

/// Asks the variable of `conflict` that has had least spent on it.
pub fn least_asked(situation: &Situation, conflict: Vec<VariableId>) -> Option<Ask> {
    let outlay = outlay(situation, &conflict);
    let variable = *conflict.iter().min_by(|a, b| outlay(a).total_cmp(&outlay(b)))?;
    drop(outlay);
    Some(Ask::ForMore { variable, conflict })
}
