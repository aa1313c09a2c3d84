//! The objective as terms whose levels combine.
//!
//! A weighted sum such as `flight.price + 3 * hotel.price` is split. Summands that wait on answers
//! and have the same variables stay together, since one choice takes them all.

use std::sync::Arc;

use indexmap::IndexMap;

use super::known::Known;
use super::rating::{Gap, Rating, rate_assuming};
use super::situation::Situation;
use super::unknowns::Assumptions;
use crate::model::expr::{Expr, Function, Op, Partial};
use crate::model::ids::VariableId;
use crate::model::level::Objective;
use crate::model::problem::{Conjunct, Preference};
use crate::model::{Level, Number, Problem, Value};

/// Sums are split into at most this many terms in all.
const MAX_TERMS: usize = 100_000;
/// Sums within sums are taken apart to this depth.
const MAX_DEPTH: usize = 8;

#[derive(Clone)]
pub struct Term {
    pub preference: Arc<Preference>,
    /// Its part of the preference's sum, if that is split.
    pub summand: Option<Arc<Conjunct>>,
}

impl Term {
    pub fn conjunct(&self) -> &Conjunct {
        self.summand.as_deref().unwrap_or(&self.preference.conjunct)
    }

    pub fn variables(&self) -> &[VariableId] {
        &self.conjunct().variables
    }

    /// Whether its level may depend on an answer.
    pub fn is_open(&self, known: &Known) -> bool {
        let tuples = || {
            let mut scope = self.preference.conjunct.expr.args.iter();
            scope.try_fold(1_usize, |count, entry| {
                let variable = known.problem().variable(entry.as_variable()?);
                count.checked_mul(variable.open.is_none().then_some(variable.domain.len())?)
            })
        };
        self.conjunct().has_unknowns
            || self.variables().iter().any(|id| known.stand_in(*id).is_some())
            || self
                .preference
                .table
                .as_ref()
                .is_some_and(|it| it.missing_among(tuples()) != Some(0))
    }

    /// Rates it with the variables as in the `Placement`.
    pub fn rate(&self, situation: &mut Situation) -> Rating {
        self.rate_assuming(situation, &Assumptions::default())
    }

    pub fn rate_assuming(&self, situation: &mut Situation, assumed: &Assumptions) -> Rating {
        let Some(summand) = &self.summand else {
            return rate_assuming(situation, &self.preference, assumed);
        };
        situation.placement.forget_reads();
        let result = situation.evaluate(&summand.expr, summand.size, assumed);
        let bounds = result.bounds();
        let best = bounds.low.map_or(Level::MinusInfinity, Level::Finite);
        match result {
            Partial::Error => Rating::exactly(Level::Infinity),
            Partial::Known(_) => Rating::exactly(best),
            Partial::Open(open) => {
                let worst =
                    bounds.high.filter(|_| !open.fallible).map_or(Level::Infinity, Level::Finite);
                Rating { gap: open.blocker.filter(|_| best != worst).map(Gap::Member), best, worst }
            }
        }
    }
}

pub(super) fn of(problem: &Problem) -> Arc<[Term]> {
    let mut terms = Vec::new();
    for preference in problem.preferences.iter() {
        let is_sum = problem.objective == Some(Objective::Weighted)
            && preference.table.is_none()
            && preference.conjunct.variables.len() > 1;
        let summands = if is_sum { summands(problem, &preference.conjunct) } else { Vec::new() };
        let term = |summand| Term { preference: preference.clone(), summand };
        match summands.len() {
            count if count < 2 || terms.len() + count > MAX_TERMS => terms.push(term(None)),
            _ => terms.extend(summands.into_iter().map(|it| term(Some(Arc::new(it))))),
        }
    }
    terms.into()
}

fn summands(problem: &Problem, whole: &Conjunct) -> Vec<Conjunct> {
    let may_wait = |expr: &Expr| {
        expr.mentions_unknowns()
            || expr
                .walk()
                .filter_map(Expr::as_variable)
                .any(|id| problem.variable(id).open.is_some())
    };
    let (mut waiting, mut summands) = (vec![(&whole.expr, Number::ONE, 0)], Vec::new());
    let mut by_variables: IndexMap<Vec<VariableId>, Vec<Expr>> = IndexMap::new();
    while let Some((expr, factor, depth)) = waiting.pop() {
        let is_open = may_wait(expr);
        let goes_on = depth == 0 || (is_open && depth < MAX_DEPTH && waiting.len() < MAX_TERMS);
        let expr = if is_open { expr.unshared() } else { expr };
        match (&expr.op, &expr.args[..]) {
            (Op::Sum | Op::Call(Function::Sum), args @ [_, _, ..]) if goes_on => {
                waiting.extend(args.iter().rev().map(|arg| (arg, factor.clone(), depth + 1)))
            }
            (Op::Negate, [inner]) if goes_on && is_open => {
                waiting.push((inner, -&factor, depth + 1))
            }
            (
                Op::Multiply,
                [Expr { op: Op::Constant(Value::Number(by)), .. }, inner]
                | [inner, Expr { op: Op::Constant(Value::Number(by)), .. }],
            ) if goes_on && is_open => waiting.push((inner, &factor * by, depth + 1)),
            _ => {
                let scaled = match factor == Number::ONE {
                    true => expr.clone(),
                    false => Expr::new(
                        Op::Multiply,
                        vec![Expr::constant(Value::Number(factor)), expr.clone()],
                    ),
                };
                match is_open {
                    true => by_variables.entry(scaled.variables()).or_default().push(scaled),
                    false => summands.push(scaled),
                }
            }
        }
    }
    let open = by_variables.into_values().map(|mut alike| {
        if alike.len() == 1 { alike.remove(0) } else { Expr::new(Op::Sum, alike) }
    });
    summands.into_iter().chain(open).map(|expr| Conjunct::new(whole.origin, expr)).collect()
}
