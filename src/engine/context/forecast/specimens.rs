//! What a variable's next page is guessed to be like: some draws from the values seen so far.

use super::Lottery;
use super::samples::Samples;
use crate::engine::context::unknowns::{Assumptions, Span};
use crate::engine::context::{Situation, Supposition};
use crate::model::Value;
use crate::model::expr::Truth;
use crate::model::facts::Supply;
use crate::model::ids::VariableId;

pub struct Specimens {
    /// Values of its source or its search that pass the constraints on it alone.
    pub usable: Vec<Value>,
    /// How many such values a page has, if it has any, and the chance of that.
    draws: f64,
    chance: f64,
}

impl Specimens {
    /// It looks at about `most` values.
    pub fn of(situation: &mut Situation, variable: VariableId, most: usize) -> Self {
        let (facts, problem) = (situation.known.facts(), situation.known.problem().clone());
        let supplies: Vec<&Supply> = match &problem.variable(variable).origin {
            Some(origin) => facts
                .opened_lists()
                .filter(|it| it.0.search == origin.search)
                .map(|it| it.1)
                .collect(),
            None => vec![facts.supply(variable)],
        };
        let total = |count: fn(&Supply) -> u64| {
            supplies.iter().map(|supply| count(supply)).sum::<u64>() as f64
        };
        // A memory's pages stand in while the session has few of its own.
        let wanted = most.saturating_sub(total(|it| it.offset) as usize) / 2;
        let remembered = situation.known.remembered_pages(variable);
        let remembered = &remembered[..wanted.min(remembered.len())];
        let pages = total(|it| it.pages) + remembered.len() as f64;
        let empty = total(|it| u64::from(it.pages > 0 && it.offset == 0))
            + remembered.iter().filter(|it| it.is_empty()).count() as f64;
        let delivered = total(|it| it.offset) + remembered.iter().flatten().count() as f64;
        let size = (delivered / (pages - empty).max(1.0)).max(1.0);
        let stride = (total(|it| it.domain.len() as u64) as usize).div_ceil(most).max(1);
        let own = supplies.iter().flat_map(|it| it.domain.iter()).step_by(stride);
        let mut values: Vec<Value> =
            own.chain(remembered.iter().flatten().take(most).cloned()).collect();

        let (seen, before) = (values.len() as f64, situation.placement.span(variable));
        situation.effort.spend(problem.conjuncts.len() + stride * values.len());
        situation.placement.set(variable, Span::single(situation.known.stand_ins(variable).start));
        for conjunct in
            problem.conjuncts.iter().filter(|it| it.variables == [variable] && !it.is_link())
        {
            values.retain(|value| {
                let guess = Supposition::Value(variable, value.clone());
                situation.supposing(&guess, |it| it.truth(conjunct, &Assumptions::default()))
                    != Truth::Fails
            });
        }
        situation.placement.set(variable, before);

        let rate = (values.len() as f64 + 1.0) / (seen + 1.5);
        let has_one = 1.0 - (1.0 - rate).powf(size);
        Self {
            usable: values,
            draws: (size * rate / has_one).max(1.0),
            chance: has_one * (1.0 - empty / (pages + 1.0)),
        }
    }

    /// The least cost on the next page, given the cost of each usable value and a limit on those to come.
    pub fn best_of_page(&self, costs: Vec<f64>, least: f64, points: usize) -> Option<Lottery> {
        Samples::new(costs, least)?.best_of(self.draws, self.chance, points)
    }
}
