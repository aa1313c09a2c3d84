//! How low a cost can be, for the preferences that may be negative.
//!
//! The search falls back on this bound wherever interval arithmetic gives it none.

use std::collections::HashMap;

use rustc_hash::FxHashMap;

use super::reach::combinations;
use super::witness::Assigned;
use super::{Family, Outcomes, Preference, Variable};
use crate::model::domain::Domain;
use crate::model::expr::{Bounds, Env, Expr, Function, Op, Partial};
use crate::model::ids::{FamilyId, VariableId};
use crate::model::level::Level;
use crate::model::limits::CHECK_STEPS;
use crate::model::number::Number;
use crate::model::value::Value;

/// Lowers the `best` of each preference that may be negative to a bound that holds for it.
pub fn bound_from_below(
    preferences: &mut [Preference],
    variables: &[Variable],
    families: &[Family],
) {
    let mut hull =
        Hull { variables, families, known: HashMap::new(), signs: FxHashMap::default(), steps: 0 };
    for preference in preferences.iter_mut().filter(|preference| preference.is_signed) {
        let least = hull.least(&preference.conjunct.expr);
        preference.best =
            least.map_or(Level::MinusInfinity, |it| Level::Finite(it.min(Number::ZERO)));
    }
}

/// Gives each variable, and each field of one, the bounds of all its values.
struct Hull<'a> {
    variables: &'a [Variable],
    families: &'a [Family],
    known: HashMap<(VariableId, Option<String>), Bounds>,
    /// Whether lists of values and shared parts have nothing negative, by address.
    signs: FxHashMap<usize, bool>,
    steps: u64,
}

impl Hull<'_> {
    fn least(&mut self, expr: &Expr) -> Option<Number> {
        if self.has_nothing_negative(expr) {
            return Some(Number::ZERO);
        }
        if let (Op::Sum | Op::Call(Function::Sum), terms @ [_, _, ..]) = (&expr.op, &expr.args[..])
        {
            return terms.iter().try_fold(Number::ZERO, |sum, term| Some(sum + self.least(term)?));
        }
        if let (Op::If, [_, then, otherwise]) = (&expr.op, &expr.args[..])
            && [then, otherwise].iter().any(|it| matches!(it.as_constant(), Some(Value::Text(_))))
        {
            return Some(self.least(then)?.min(self.least(otherwise)?));
        }
        let by_intervals = expr.evaluate(self).bounds().low.filter(|_| self.steps <= CHECK_STEPS);
        match by_intervals {
            Some(least) if !least.is_negative() => Some(least),
            _ => self.least_by_trying(expr).or(by_intervals),
        }
    }

    /// True only if no number in any result of it is below zero, even inside a record or a list.
    fn has_nothing_negative(&mut self, expr: &Expr) -> bool {
        let inputs = match (&expr.op, &expr.args[..]) {
            (Op::Constant(value), _) => {
                return self.charge(value.weight() as u64 / 8) && !value.holds_negative();
            }
            (Op::Variable(id), _) => {
                let variable = &self.variables[id.index()];
                return variable.open.is_none() && self.has_no_negative_value(&variable.domain);
            }
            (Op::Unknown(id), _) => {
                let outcomes = self.families[id.index()].outcomes();
                return outcomes
                    .and_then(Outcomes::domain)
                    .is_some_and(|it| self.has_no_negative_value(it));
            }
            (Op::Shared(shared), _) => {
                let known = self.signs.get(&shared.address()).copied();
                let sign = known.unwrap_or_else(|| self.has_nothing_negative(&shared.expr));
                self.signs.insert(shared.address(), sign);
                return sign;
            }
            (Op::Call(Function::Abs | Function::Count | Function::Size), _) => return true,
            (Op::If, [_, branches @ ..]) => branches,
            (Op::Field(_) | Op::Index | Op::Lookup, args) => &args[..1],
            (Op::Call(Function::Max), args) => {
                let is_floor = |arg: &Expr| {
                    arg.as_constant().and_then(Value::quantity).is_some_and(|it| !it.is_negative())
                };
                if args.iter().any(is_floor) { &[] } else { args }
            }
            (Op::Sum | Op::Multiply | Op::Divide | Op::Remainder | Op::List, args)
            | (Op::Call(Function::Sum | Function::Min | Function::Div | Function::Minutes), args) => {
                args
            }
            _ => return false,
        };
        inputs.iter().all(|input| self.has_nothing_negative(input))
    }

    fn has_no_negative_value(&mut self, domain: &Domain) -> bool {
        match domain {
            Domain::Range { first, .. } => *first >= 0,
            Domain::Listed(values) => {
                let known = self.signs.entry(std::sync::Arc::as_ptr(values).addr());
                *known.or_insert_with(|| !values.iter().any(Value::holds_negative))
            }
        }
    }

    fn least_by_trying(&mut self, expr: &Expr) -> Option<Number> {
        const MAX_STEPS: u64 = 1_000_000;
        let scope = expr.variables();
        let closed = scope
            .iter()
            .map(|id| &self.variables[id.index()])
            .map(|it| it.open.is_none().then_some(&it.domain));
        let domains: Vec<&Domain> = closed.collect::<Option<_>>()?;
        let work = domains
            .iter()
            .fold(expr.size() as u64 + 8, |work, it| work.saturating_mul(it.len() as u64));
        if work > MAX_STEPS || expr.mentions_unknowns() || !self.charge(work) {
            return None;
        }
        let mut env = Assigned::new(scope, MAX_STEPS);
        let domains: Vec<Vec<Value>> =
            domains.iter().map(|domain| domain.iter().collect()).collect();
        let results = combinations(&domains).filter_map(|values| {
            env.values = values;
            env.value_of(expr)?.quantity().cloned()
        });
        let least = results.min().unwrap_or_default();
        (self.charge(env.steps) && env.steps <= MAX_STEPS).then_some(least)
    }

    fn bounds(&mut self, id: VariableId, field: Option<&str>) -> Bounds {
        let Variable { domain, open: None, .. } = &self.variables[id.index()] else {
            return Bounds::default();
        };
        let Domain::Listed(values) = domain else {
            return Bounds::spanning(domain.get(0), domain.get(domain.len() - 1));
        };
        let known = self.known.entry((id, field.map(str::to_owned))).or_insert_with(|| {
            self.steps += values.len() as u64;
            let amounts =
                values.iter().map(|it| field.map_or(Some(it), |name| it.field(name))?.quantity());
            let amounts = amounts.collect::<Option<Vec<_>>>().unwrap_or_default();
            Bounds {
                low: amounts.iter().copied().min().cloned(),
                high: amounts.into_iter().max().cloned(),
            }
        });
        known.clone()
    }
}

impl Env for Hull<'_> {
    fn variable(&mut self, variable: VariableId) -> Partial {
        Partial::open(self.bounds(variable, None), None)
    }

    fn field_bounds(&mut self, variable: VariableId, field: &str) -> Bounds {
        self.bounds(variable, Some(field))
    }

    fn charge(&mut self, steps: u64) -> bool {
        self.steps = self.steps.saturating_add(steps);
        self.steps <= CHECK_STEPS
    }

    fn unknown(&mut self, family: FamilyId, _: &[Value]) -> Partial {
        self.any_member(family)
    }

    fn any_member(&mut self, family: FamilyId) -> Partial {
        self.families[family.index()].any_member()
    }
}
