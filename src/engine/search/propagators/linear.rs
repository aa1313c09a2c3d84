//! Bounds consistency for a sum compared with a number, where each term has one variable.
//!
//! A term is any function of its variable, such as `3 * x`, `part.price` or `shift == "night" ? 1 : 0`,
//! so this covers counts too. Each term is tabulated and scaled to whole numbers.

use std::collections::BTreeMap;

use super::term::Term;
use super::{Propagator, Pruning, tabulate};
use crate::engine::context::{Assumptions, Situation};
use crate::engine::search::Conflict;
use crate::model::Number;
use crate::model::Value;
use crate::model::expr::{Bounds, Comparison, Expr, Function, Op, Partial};
use crate::model::ids::VariableId;
use crate::model::problem::Conjunct;

/// Stands for no limit. All finite terms together stay below half of it.
const UNBOUNDED: i64 = 1 << 62;

pub struct Linear {
    /// In ascending order of their variables.
    terms: Vec<Term>,
    /// The sum of the terms must lie between these.
    pub least: i128,
    pub most: i128,
    /// Each term's least and greatest over the current domain.
    reach: Vec<(i64, i64)>,
    /// Every term is a known number, so nothing else need check the conjunct.
    pub is_exact: bool,
}

/// `factor * expr`, or `factor` times 0 or 1 if the expression is a counted condition.
struct Addend<'a> {
    factor: Number,
    expr: &'a Expr,
    is_counted: bool,
}

fn split<'a>(expr: &'a Expr, factor: Number, addends: &mut Vec<Addend<'a>>) {
    let number = |expr: &Expr| match &expr.op {
        Op::Constant(Value::Number(number)) => Some(number.clone()),
        _ => None,
    };
    match (&expr.op, expr.args.as_slice()) {
        (Op::Sum, terms) | (Op::Call(Function::Sum), terms @ [_, _, ..]) => {
            terms.iter().for_each(|term| split(term, factor.clone(), addends));
        }
        (Op::Call(Function::Count), conditions @ [_, _, ..]) => {
            addends.extend(conditions.iter().map(|expr| Addend {
                factor: factor.clone(),
                expr,
                is_counted: true,
            }))
        }
        (Op::Negate, [inner]) => split(inner, -&factor, addends),
        (Op::Multiply, [left, right]) => match (number(left), number(right)) {
            (Some(constant), _) => split(right, factor * constant, addends),
            (_, Some(constant)) => split(left, factor * constant, addends),
            _ => addends.push(Addend { factor, expr, is_counted: false }),
        },
        _ => addends.push(Addend { factor, expr, is_counted: false }),
    }
}

impl Addend<'_> {
    /// `None` if the result is an error or not a number.
    fn bounds(&self, result: &Partial) -> Option<Bounds> {
        let bounds = match result {
            Partial::Error => return None,
            _ if self.is_counted => result.as_zero_or_one(),
            Partial::Known(value) if value.quantity().is_none() => return None,
            _ => result.bounds(),
        };
        Some(bounds.scaled(&self.factor))
    }
}

fn addends(conjunct: &Conjunct) -> Option<(Comparison, Vec<Addend<'_>>)> {
    let (Op::Compare(comparison), [left, right]) =
        (&conjunct.expr.op, conjunct.expr.args.as_slice())
    else {
        return None;
    };
    let mut addends = Vec::new();
    split(left, Number::ONE, &mut addends);
    split(right, Number::from(-1), &mut addends);
    let is_separable = addends.iter().all(|addend| addend.expr.variables().len() <= 1);
    (is_separable && *comparison != Comparison::NotEqual).then_some((*comparison, addends))
}

impl Linear {
    /// How many operators building it would evaluate, if the conjunct has this form.
    pub fn work(conjunct: &Conjunct, sizes: &[u32]) -> Option<u64> {
        let work = |addend: &Addend<'_>| {
            let values =
                addend.expr.variables().first().map_or(1, |variable| sizes[variable.index()]);
            u64::from(values) * addend.expr.size() as u64
        };
        Some(addends(conjunct)?.1.iter().map(work).sum())
    }

    pub fn terms(&self) -> &[Term] {
        &self.terms
    }

    pub fn new(situation: &mut Situation, conjunct: &Conjunct, sizes: &[u32]) -> Option<Self> {
        let (comparison, addends) = addends(conjunct)?;
        let zero = Bounds::between(Number::ZERO, Number::ZERO);
        let mut constant = zero.clone();
        let mut terms: BTreeMap<VariableId, Vec<Bounds>> = BTreeMap::new();
        let mut is_exact = true;
        for addend in &addends {
            let Some(&variable) = addend.expr.variables().first() else {
                let result = situation.evaluate(
                    addend.expr,
                    addend.expr.size() as u64,
                    &Assumptions::default(),
                );
                is_exact &= matches!(result, Partial::Known(_));
                constant = constant.plus(&addend.bounds(&result)?);
                continue;
            };
            let size = sizes[variable.index()];
            let sums = terms.entry(variable).or_insert_with(|| vec![zero.clone(); size as usize]);
            for (sum, result) in
                sums.iter_mut().zip(tabulate(situation, addend.expr, &[variable], sizes))
            {
                is_exact &= matches!(result, Partial::Known(_));
                *sum = sum.plus(&addend.bounds(&result)?);
            }
        }
        let scale = Scale::fitting(terms.values().flatten().chain([&constant]), terms.len() + 1)?;
        let (low, high) = scale.apply(&constant)?;
        let (low, high) = (i128::from(low), i128::from(high));
        let (least, most) = match comparison {
            Comparison::Less => (i128::MIN, -low - 1),
            Comparison::LessOrEqual => (i128::MIN, -low),
            Comparison::Greater => (-high + 1, i128::MAX),
            Comparison::GreaterOrEqual => (-high, i128::MAX),
            Comparison::Equal | Comparison::NotEqual => (-high, -low),
        };
        let terms = terms.into_iter().map(|(variable, bounds)| {
            let by_value =
                bounds.iter().map(|bounds| scale.apply(bounds)).collect::<Option<_>>()?;
            Some(Term::new(variable, by_value))
        });
        Some(Self {
            terms: terms.collect::<Option<_>>()?,
            least,
            most,
            reach: Vec::new(),
            is_exact,
        })
    }
}

/// A factor that makes every bound whole.
struct Scale {
    factor: Number,
    /// No scaled bound may be larger than this.
    limit: u64,
}

impl Scale {
    fn fitting<'a>(bounds: impl Iterator<Item = &'a Bounds>, terms: usize) -> Option<Self> {
        let mut factor = 1_i64;
        for number in bounds.flat_map(|bounds| bounds.low.iter().chain(&bounds.high)) {
            factor = factor.checked_mul((number * &Number::from(factor)).denominator()?)?;
        }
        Some(Self { factor: factor.into(), limit: UNBOUNDED as u64 / 2 / terms as u64 })
    }

    fn apply(&self, bounds: &Bounds) -> Option<(i64, i64)> {
        let scale = |bound: &Option<Number>, missing: i64| match bound {
            Some(number) => {
                (number * &self.factor).to_i64().filter(|whole| whole.unsigned_abs() < self.limit)
            }
            None => Some(missing),
        };
        Some((scale(&bounds.low, -UNBOUNDED)?, scale(&bounds.high, UNBOUNDED)?))
    }
}

impl Propagator for Linear {
    fn as_linear(&self) -> Option<&Linear> {
        Some(self)
    }

    fn propagate(&mut self, pruning: &mut Pruning<'_>) -> Result<(), Conflict> {
        let Pruning { domains, situation, .. } = pruning;
        situation.effort.checks += 1;
        self.reach.clear();
        let (mut lowest, mut highest) = (0, 0);
        for term in &self.terms {
            let (low, high) = term.reach(domains, &mut situation.effort);
            self.reach.push((low, high));
            (lowest, highest) = (lowest + i128::from(low), highest + i128::from(high));
        }
        if lowest > self.most || highest < self.least {
            return Err(Conflict);
        }
        for (term, &(low, high)) in self.terms.iter().zip(&self.reach) {
            let (others_low, others_high) = (lowest - i128::from(low), highest - i128::from(high));
            let is_too_low = |high: i64| others_high + i128::from(high) < self.least;
            let is_too_high = |low: i64| others_low + i128::from(low) > self.most;
            if is_too_low(low) || is_too_high(high) {
                term.trim(domains, is_too_low, is_too_high)?;
            }
        }
        Ok(())
    }
}
