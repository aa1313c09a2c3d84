//! Chooses which lists of a search to read, when the values so far give no candidate.
//!
//! The candidate that needs the fewest pages may need them to be bargains. So it is sought several
//! times, supposing in turn that a new value is a usual one, a good one and a rare one, and last
//! supposing nothing. Each counts for its pages divided by the chance of such a value.

use std::sync::Arc;
use std::task::{Poll, ready};

use indexmap::{IndexMap, IndexSet};

use super::paging::Outlays;
use super::tuning::{CHANCE_OF_ANY_VALUE, SCOUTING_STEPS, SUPPOSED_SHARES};
use crate::engine::candidate::{Candidate, Finder, LeastPenalty, Sought};
use crate::engine::compile::{Network, Penalties, Penalty};
use crate::engine::context::forecast::{Lottery, Specimens};
use crate::engine::context::{Known, Situation, Supposition};
use crate::model::expr::{Bounds, Op};
use crate::model::ids::VariableId;
use crate::model::{Number, Value};

const POINTS: usize = 64;
/// The penalty of the cheapest page, and the most of any.
const UNIT: f64 = 16.0;
const MAX_PENALTY: f64 = 1e9;

type Field = Option<Arc<str>>;

pub struct Scouting {
    penalties: Penalties,
    /// The guesses still to try, each with the chance that a page bears it out. The next is last.
    guesses: Vec<(Supposition, f64)>,
    search: Option<(LeastPenalty, Network)>,
    /// The least penalty of any candidate, as far as was found.
    least: Option<i64>,
    /// With its penalty divided by its chance.
    best: Option<(Candidate, f64)>,
}

/// For each stand-in, what its source will have had spent on it after the next page.
pub fn page_penalties(known: &Known) -> Penalties {
    let open = || known.problem().variable_ids().filter(|id| known.stand_in(*id).is_some());
    let of = |id| {
        known.stand_ins(id).map(move |index| {
            (
                known.source_of(id, index).map_or(0, |it| known.pages_from(&it)),
                known.usual_page_cost(id, index),
            )
        })
    };
    let each: Vec<Vec<_>> = open().map(|id| of(id).collect()).collect();
    let scale = Outlays::among(each.iter().flatten().map(|(_, cost)| *cost));
    let penalties = open().zip(each).map(|(variable, sources)| {
        let each = sources
            .into_iter()
            .map(|(pages, cost)| (UNIT * scale.after_next(pages, cost)).min(MAX_PENALTY) as i64);
        Penalty {
            variable,
            kept: None,
            stand_ins: (known.stand_ins(variable).start, each.collect()),
        }
    });
    Penalties(penalties.collect())
}

/// The fields of open variables that are added to something, as in a budget.
fn summed_fields(known: &Known) -> IndexMap<VariableId, IndexSet<Field>> {
    let mut fields: IndexMap<_, IndexSet<_>> = IndexMap::new();
    let is_open = |id: &VariableId| known.stand_in(*id).is_some();
    let shared = known
        .problem()
        .conjuncts
        .iter()
        .filter(|it| it.variables.iter().filter(|id| is_open(id)).count() > 1);
    for expr in shared.filter(|it| !it.is_link()).flat_map(|conjunct| conjunct.expr.walk()) {
        let (record, field) = match (&expr.op, &expr.args[..]) {
            (Op::Field(name), [record]) => (record, Some(name.clone())),
            _ => (expr, None),
        };
        record.as_variable().filter(is_open).map(|id| fields.entry(id).or_default().insert(field));
    }
    fields
}

/// The mean of the lowest outcomes, which together have this share of the chance.
fn mean_of_lowest(lottery: &Lottery, share: f64) -> f64 {
    let lowest = &lottery.outcomes()[..(share * lottery.outcomes().len() as f64).ceil() as usize];
    lowest.iter().map(|(cost, _)| cost).sum::<f64>() / lowest.len() as f64
}

/// For each of [`SUPPOSED_SHARES`], bounds that the best value of a page keeps to with that chance.
fn suppositions(situation: &mut Situation) -> Vec<(Supposition, f64)> {
    let mut lotteries = Vec::new();
    for (variable, fields) in summed_fields(&situation.known) {
        let specimens = Specimens::of(situation, variable, POINTS);
        let (known, first) = (&situation.known, situation.known.stand_ins(variable).start);
        let order = known.problem().variable(variable).order.as_ref();
        for field in fields {
            let number = |value: &Value| {
                Some(
                    field.as_ref().map_or(Some(value), |it| value.field(it))?.as_number()?.to_f64(),
                )
            };
            let limit =
                known.stand_in_at(variable, first).last_key().and_then(Value::as_number).cloned();
            let limits = order
                .filter(|it| it.field == field)
                .map(|it| it.following(limit))
                .unwrap_or_default();
            let ends = [(1.0, limits.low), (-1.0, limits.high)].map(|(sign, limit)| {
                let costs = specimens.usable.iter().filter_map(number).map(|it| sign * it);
                specimens.best_of_page(
                    costs.collect(),
                    limit.map_or(f64::NEG_INFINITY, |it| sign * it.to_f64()),
                    POINTS,
                )
            });
            lotteries.extend(ends.iter().any(Option::is_some).then_some((variable, field, ends)));
        }
    }
    let at_share = |share: f64| {
        let mut fields: rustc_hash::FxHashMap<_, Vec<_>> = Default::default();
        for (variable, field, [low, high]) in &lotteries {
            let end = |lottery: &Option<Lottery>, sign: f64| {
                Number::from_estimate(sign * mean_of_lowest(lottery.as_ref()?, share), 3)
            };
            let (low, high) = (end(low, 1.0), end(high, -1.0));
            let high = high.map(|high| low.iter().cloned().fold(high, Number::max));
            fields.entry(*variable).or_default().push((field.clone(), Bounds { low, high }));
        }
        (Supposition::Fields(Arc::new(fields)), share)
    };
    SUPPOSED_SHARES.into_iter().filter(|_| !lotteries.is_empty()).map(at_share).collect()
}

impl Scouting {
    pub fn new(situation: &mut Situation) -> Self {
        let mut guesses = suppositions(situation);
        guesses.push((Supposition::Nothing, CHANCE_OF_ANY_VALUE));
        Self {
            penalties: page_penalties(&situation.known),
            guesses,
            search: None,
            least: None,
            best: None,
        }
    }

    /// A candidate that waits on pages, within the ceiling of `outer`. `None` proves that there is none.
    pub fn poll(
        &mut self,
        situation: &mut Situation,
        outer: &mut Network,
    ) -> Poll<Option<Candidate>> {
        while let Some((guess, chance)) = self.guesses.last() {
            // Only a candidate that would count for less than the best is of interest.
            let most = self.best.as_ref().map(|(_, score)| (score * chance - 1e-6).floor() as i64);
            if self.least.zip(most).is_none_or(|(least, most)| least <= most) {
                let (search, network) = self.search.get_or_insert_with(|| {
                    let known = &situation.known;
                    let finder =
                        Finder::new(known, Sought::Provable, |id| known.can_ask_for_more(id))
                            .within(outer.completion.clone(), outer.ceiling().clone())
                            .following(Some(vec![0; known.variable_count()]));
                    let (search, mut network) = (
                        LeastPenalty::new(finder, SCOUTING_STEPS),
                        Network::lowering(self.penalties.clone()),
                    );
                    network.limit_penalties(most);
                    (
                        if most.is_some() {
                            search.until(situation.effort.searching() + SCOUTING_STEPS)
                        } else {
                            search
                        },
                        network,
                    )
                });
                let found = situation.supposing(guess, |situation| search.poll(situation, network));
                outer.borrowed_bytes = network.footprint();
                match ready!(found) {
                    Some((candidate, penalty)) => {
                        self.least.get_or_insert(penalty);
                        self.best = Some((candidate, penalty as f64 / chance));
                    }
                    None if self.best.is_none() => break,
                    None => {}
                }
            }
            (_, self.search) = (self.guesses.pop(), None);
        }
        Poll::Ready(self.best.take().map(|(candidate, _)| candidate))
    }
}
