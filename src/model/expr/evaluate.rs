//! Evaluates an expression as far as its known inputs allow.

use std::collections::HashSet;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::charges::{paid, paid_sum, pay_to_read};
use super::keys::{as_position, look_up};
use super::operators::{add, compare, connective, negation, one_of, opposite, product};
use super::partial::{Bounds, Open, Partial};
use super::{Cell, Comparison, Expr, Function, Op, Pattern, Schedule, Table};
use crate::model::ids::{FamilyId, VariableId};
use crate::model::number::Number;
use crate::model::value::Value;

/// Where an expression gets its inputs. Bounds are given only for inputs that are always numbers,
/// times or durations.
pub trait Env {
    fn variable(&mut self, variable: VariableId) -> Partial;

    /// Pays for work on a large value. False abandons the evaluation, whose result then means nothing.
    fn charge(&mut self, steps: u64) -> bool;

    /// What is known of `timestamp(variable.field)`, if the variable's own value is open.
    fn time_bounds(&mut self, _variable: VariableId, _field: &str) -> Bounds {
        Bounds::default()
    }

    /// Whether the variable's value is in its search's list for `args`, which are spelled out.
    fn is_offered(&mut self, _variable: VariableId, _args: &[Value]) -> Partial {
        Partial::anything()
    }

    /// What is known of a field of a variable whose own value is open.
    fn field_bounds(&mut self, _variable: VariableId, _field: &str) -> Bounds {
        Bounds::default()
    }

    /// Whether the variable stands for a value that is not among those seen so far.
    fn is_unseen(&self, _variable: VariableId) -> bool {
        false
    }

    /// Whether `value` has been seen, and so cannot be among the variable's values to come.
    fn has_seen(&mut self, _variable: VariableId, _value: &Value) -> bool {
        false
    }

    /// `args` are spelled out, as in a question.
    fn unknown(&mut self, _family: FamilyId, _args: &[Value]) -> Partial {
        Partial::anything()
    }

    /// Whether a plain unknown's value is among these indexes into its domain.
    fn unknown_among(&mut self, _family: FamilyId, _accepted: &[u64]) -> Partial {
        Partial::anything()
    }

    /// What is known of a member of a family whose arguments are open.
    fn any_member(&mut self, _family: FamilyId) -> Partial {
        Partial::anything()
    }
}

type Values = SmallVec<[Value; 4]>;

/// One evaluation under way.
pub(super) struct Evaluation<'a, E> {
    pub env: &'a mut E,
    /// The results of the shared parts, by address.
    shared: FxHashMap<usize, Partial>,
    /// The current item of each macro that is running.
    pub locals: Vec<(u32, Value)>,
}

impl Expr {
    pub fn evaluate(&self, env: &mut impl Env) -> Partial {
        self.evaluate_within(env, Vec::new())
    }

    /// Evaluates a part of a macro's body, given an item for each enclosing macro.
    pub fn evaluate_within(&self, env: &mut impl Env, locals: Vec<(u32, Value)>) -> Partial {
        Evaluation { env, shared: FxHashMap::default(), locals }.of(self)
    }
}

impl<E: Env> Evaluation<'_, E> {
    pub fn of(&mut self, expr: &Expr) -> Partial {
        paid(self.unpaid(expr), self.env)
    }

    #[inline]
    fn unpaid(&mut self, expr: &Expr) -> Partial {
        match (&expr.op, expr.args.as_slice()) {
            (Op::Constant(value), _) => Partial::Known(value.clone()),
            (Op::Variable(variable), _) => self.env.variable(*variable),
            (Op::Unknown(family), args) => self.unknown(*family, args),
            (Op::Not, [operand]) => negation(self.of(operand)),
            (op @ (Op::All | Op::Any), args) => {
                connective(matches!(op, Op::Any), args.iter().map(|arg| self.of(arg)))
            }
            (Op::If, [condition, then, otherwise]) => self.choice(condition, then, otherwise),
            (Op::Compare(comparison), [left, right]) => self.comparison(*comparison, left, right),
            (Op::Sum | Op::Call(Function::Sum), terms @ [_, _, ..]) => self.sum(terms),
            (Op::Negate, [operand]) => opposite(&self.of(operand)),
            (op @ (Op::Multiply | Op::Divide | Op::Remainder), [left, right]) => {
                product(op, &self.of(left), &self.of(right))
            }
            (Op::Field(name), [record]) => self.field(record, name),
            (Op::Index, [container, index]) => self.element(container, index),
            (Op::In, [item, container]) => self.membership(item, container),
            (Op::Call(Function::Matches), args) => self.matches(None, args),
            (Op::Call(function), args) => self.call(*function, args),
            (Op::Table(table), scope) => self.cell(table, scope),
            _ => self.rarer(expr),
        }
    }

    /// Kept apart so that the stack frame of the usual operators stays small.
    #[inline(never)]
    fn rarer(&mut self, expr: &Expr) -> Partial {
        match (&expr.op, expr.args.as_slice()) {
            (Op::Has(name), args) => {
                self.strictly(args, false, |args| Some(args.first()?.field(name).is_some().into()))
            }
            (Op::Matches(pattern), args) => self.matches(Some(pattern), args),
            (Op::Lookup, args) => {
                self.strictly(args, true, |args| look_up(args.first()?, args.get(1)?).cloned())
            }
            (Op::Position(keys), args) => self
                .strictly(args, true, |args| Some((keys.position(args.first()?)? as i64).into())),
            (Op::List, items) => self.strictly(items, false, |all| Some(Value::List(all.into()))),
            (Op::Filtered, pairs) => self.filtered(pairs),
            (Op::Macro(kind, local), [list, body]) => self.comprehension(*kind, *local, list, body),
            (Op::Local(local), _) => {
                let found = self.locals.iter().rfind(|(its, _)| its == local);
                // Evaluated apart from its macro, it may be any item.
                found.map_or_else(Partial::anything, |(_, item)| Partial::Known(item.clone()))
            }
            (Op::Shared(shared), _) => {
                if let Some(result) = self.shared.get(&shared.address()) {
                    return result.clone();
                }
                let result = self.of(&shared.expr);
                self.shared.insert(shared.address(), result.clone());
                result
            }
            (Op::Offered, [Expr { op: Op::Variable(id), .. }, args @ ..]) => self.offer(*id, args),
            (Op::AllDifferent, terms) => self.all_different(terms),
            (Op::Schedule, args) => self.schedule(Schedule::of(args)),
            _ => Partial::Error,
        }
    }

    /// An operator that can say nothing until all its arguments are known.
    fn strictly(
        &mut self,
        args: &[Expr],
        may_fail: bool,
        apply: impl FnOnce(&[Value]) -> Option<Value>,
    ) -> Partial {
        match self.all_known(args) {
            Ok(values) => Partial::from_result(apply(&values)),
            Err(Partial::Open(open)) => Partial::Open(open.fallible_if(may_fail)),
            Err(error) => error,
        }
    }

    /// Unless the pattern is `compiled`, it is the second argument.
    #[inline(never)]
    fn matches(&mut self, compiled: Option<&Pattern>, args: &[Expr]) -> Partial {
        let values = match self.all_known(args) {
            Ok(values) => values,
            Err(Partial::Open(open)) => return Partial::Open(open.fallible_if(compiled.is_none())),
            Err(error) => return error,
        };
        let computed = match &values[..] {
            [_, Value::Text(written)] if self.env.charge(Pattern::COMPILE_STEPS) => {
                Pattern::new(written).ok()
            }
            _ => None,
        };
        match (values.first(), compiled.or(computed.as_ref())) {
            (Some(Value::Text(text)), Some(it)) if self.env.charge(it.steps_for(text)) => {
                Partial::Known(it.is_found_in(text).into())
            }
            _ => Partial::Error,
        }
    }

    /// The values of `args`, or else the error or open result that their operator must give.
    fn all_known(&mut self, args: &[Expr]) -> Result<Values, Partial> {
        let mut values = Values::new();
        let mut open = None;
        for arg in args {
            match self.of(arg) {
                Partial::Known(value) if pay_to_read(&value, self.env) => values.push(value),
                Partial::Known(_) | Partial::Error => return Err(Partial::Error),
                input => open.get_or_insert_with(Open::default).depend_on(&input),
            }
        }
        open.map_or(Ok(values), |open| Err(Partial::Open(open)))
    }

    fn unknown(&mut self, family: FamilyId, args: &[Expr]) -> Partial {
        match self.all_known(args) {
            Ok(args) => {
                let args: Option<Values> = args.into_iter().map(Value::portable).collect();
                args.map_or(Partial::Error, |args| self.env.unknown(family, &args))
            }
            Err(Partial::Open(mut open)) => {
                let member = self.env.any_member(family);
                open.depend_on(&member);
                open.within(member.bounds())
            }
            Err(error) => error,
        }
    }

    fn offer(&mut self, variable: VariableId, args: &[Expr]) -> Partial {
        match self.all_known(args) {
            Ok(args) => {
                let args: Option<Values> = args.into_iter().map(Value::portable).collect();
                args.map_or(Partial::Error, |args| self.env.is_offered(variable, &args))
            }
            Err(unsettled) => unsettled,
        }
    }

    /// A value still to come differs from every value that has come already.
    fn cannot_be(&mut self, expr: &Expr, value: &Value) -> bool {
        expr.as_variable().is_some_and(|id| self.env.is_unseen(id) && self.env.has_seen(id, value))
    }

    fn comparison(&mut self, comparison: Comparison, left: &Expr, right: &Expr) -> Partial {
        let (a, b) = (self.of(left), self.of(right));
        match (&a, &b) {
            (Partial::Known(large), Partial::Known(_)) if !pay_to_read(large, self.env) => {
                Partial::Error
            }
            (Partial::Open(_), Partial::Known(value))
            | (Partial::Known(value), Partial::Open(_))
                if comparison.is_equality()
                    && [left, right].iter().any(|side| self.cannot_be(side, value)) =>
            {
                Partial::Known((comparison == Comparison::NotEqual).into())
            }
            _ => compare(comparison, &a, &b),
        }
    }

    fn choice(&mut self, condition: &Expr, then: &Expr, otherwise: &Expr) -> Partial {
        match self.of(condition) {
            Partial::Known(Value::Bool(truth)) => self.of(if truth { then } else { otherwise }),
            condition @ Partial::Open(_) => {
                one_of(Open::of([&condition]), [then, otherwise].map(|branch| self.of(branch)))
            }
            _ => Partial::Error,
        }
    }

    /// The result is a time if one more time is added than is subtracted.
    fn sum(&mut self, terms: &[Expr]) -> Partial {
        let (mut total, mut times) = (None, 0);
        for term in terms {
            let is_time = |result: &Partial| matches!(result, Partial::Known(Value::Time(_)));
            let term = match (&term.op, term.args.as_slice()) {
                (Op::Negate, [subtracted]) => {
                    let subtracted = self.of(subtracted);
                    times -= i32::from(is_time(&subtracted));
                    opposite(&subtracted)
                }
                _ => self.of(term),
            };
            times += i32::from(is_time(&term));
            total = Some(match total {
                Some(total) => paid_sum(add(&total, &term), self.env),
                None => term,
            });
        }
        match total.unwrap_or(Partial::Error) {
            Partial::Known(Value::Duration(at)) if times == 1 => Partial::Known(Value::Time(at)),
            total => total,
        }
    }

    fn field(&mut self, record: &Expr, name: &str) -> Partial {
        match self.of(record) {
            Partial::Known(record) => Partial::from_result(record.field(name).cloned()),
            Partial::Open(open) => {
                let bounds = record.as_variable().map(|id| self.env.field_bounds(id, name));
                // A field that has bounds is never missing.
                let bounds = bounds.unwrap_or_default();
                open.fallible_if(bounds.low.is_none() && bounds.high.is_none()).within(bounds)
            }
            Partial::Error => Partial::Error,
        }
    }

    /// Of a list written out, only the chosen element is evaluated, so `[u, v][i]` needs one unknown.
    fn element(&mut self, container: &Expr, index: &Expr) -> Partial {
        let index = self.of(index);
        match (&container.op, &index) {
            (_, Partial::Error) => Partial::Error,
            (Op::List, Partial::Known(index)) => as_position(index)
                .and_then(|position| container.args.get(position))
                .map_or(Partial::Error, |chosen| self.of(chosen)),
            (Op::List, _) => {
                let options = container.args.iter().map(|option| self.of(option));
                one_of(Open::of([&index]).fallible_if(true), options)
            }
            _ => match (&self.of(container), &index) {
                (Partial::Known(Value::List(items)), Partial::Known(index)) => {
                    Partial::from_result(as_position(index).and_then(|at| items.get(at)).cloned())
                }
                (Partial::Known(record), Partial::Known(Value::Text(key))) => {
                    Partial::from_result(record.field(key).cloned())
                }
                (Partial::Error, _) | (Partial::Known(_), Partial::Known(_)) => Partial::Error,
                (container, index) => Partial::Open(Open::of([container, index]).fallible_if(true)),
            },
        }
    }

    fn membership(&mut self, sought: &Expr, container: &Expr) -> Partial {
        let item = self.of(sought);
        if let Op::List = container.op {
            let mut open = Open::default();
            let (mut found, mut undecided) = (false, false);
            for option in &container.args {
                let equal = compare(Comparison::Equal, &item, &self.of(option));
                if let Partial::Error = equal {
                    return equal;
                }
                open.depend_on(&equal);
                found |= equal.only() == Some(true);
                undecided |= equal.only().is_none();
            }
            return open.deciding((found || !undecided).then_some(found));
        }
        match (&item, &self.of(container)) {
            (_, Partial::Known(list @ Value::List(_))) if !pay_to_read(list, self.env) => {
                Partial::Error
            }
            (Partial::Known(item), Partial::Known(Value::List(items))) => {
                Partial::Known(items.contains(item).into())
            }
            (Partial::Known(Value::Text(key)), Partial::Known(record @ Value::Record(_))) => {
                Partial::Known(record.field(key).is_some().into())
            }
            (Partial::Error, _) | (_, Partial::Error) | (Partial::Known(_), Partial::Known(_)) => {
                Partial::Error
            }
            (_, Partial::Known(Value::List(items)))
                if items.iter().all(|value| self.cannot_be(sought, value)) =>
            {
                Open::of([&item]).deciding(Some(false))
            }
            (item, container) => Partial::Open(Open::of([item, container])),
        }
    }

    fn call(&mut self, function: Function, written: &[Expr]) -> Partial {
        if let (Function::Min | Function::Max, [Expr { op: Op::Filtered, args: pairs, .. }]) =
            (function, written)
        {
            return self.extreme_of_filtered(pairs, function == Function::Max);
        }
        let args: SmallVec<[Partial; 2]> = written.iter().map(|arg| self.of(arg)).collect();
        let is_usable = |arg: &Partial| match arg {
            Partial::Known(value) => pay_to_read(value, self.env),
            other => !matches!(other, Partial::Error),
        };
        if !args.iter().all(is_usable) {
            return Partial::Error;
        }
        if args.iter().all(|arg| matches!(arg, Partial::Known(_))) {
            let values: Values = args.into_iter().filter_map(Partial::known).collect();
            let extra = function.extra_steps(&values);
            let is_paid = extra == 0 || self.env.charge(extra);
            return Partial::from_result(is_paid.then(|| function.apply(&values)).flatten());
        }
        let open = Open::of(&args);
        let fold = |bounds: fn(&Partial) -> Bounds, combine: fn(&Bounds, &Bounds) -> Bounds| {
            args.iter().map(bounds).reduce(|a, b| combine(&a, &b)).unwrap_or_default()
        };
        match (function, args.as_slice()) {
            (Function::Abs, [number]) => open.within(number.bounds().abs()),
            (Function::Minutes, [count]) => open.within(count.bounds().scaled(&60.into())),
            (Function::Div, [a, b]) => {
                let (a, b) = (a.bounds(), b.bounds());
                open.fallible_if(b.may_be_zero()).within(a.divided(&b, Number::quotient))
            }
            (Function::Timestamp, _) => {
                let bounds = match written {
                    [Expr { op: Op::Field(name), args, .. }] => args
                        .first()
                        .and_then(Expr::as_variable)
                        .map(|id| self.env.time_bounds(id, name)),
                    _ => None,
                };
                open.fallible_if(true).within(bounds.unwrap_or_default())
            }
            // An open input with bounds is no text, so converting it cannot fail.
            (Function::Double | Function::Int, [number]) => {
                let bounds = number.bounds();
                let is_text = bounds.low.is_none() && bounds.high.is_none();
                let bounds = if function == Function::Int { bounds.rounded_out() } else { bounds };
                open.fallible_if(is_text).within(bounds)
            }
            // With a single argument, an aggregate may have been given a list.
            (Function::Min, [_, _, ..]) => open.within(fold(Partial::bounds, Bounds::min)),
            (Function::Max, [_, _, ..]) => open.within(fold(Partial::bounds, Bounds::max)),
            (Function::Count, [_, _, ..]) => {
                open.within(fold(Partial::as_zero_or_one, Bounds::plus))
            }
            _ => Partial::Open(open.fallible_if(true)),
        }
    }

    fn all_different(&mut self, terms: &[Expr]) -> Partial {
        let mut seen = HashSet::with_capacity(terms.len());
        let mut open = None;
        for term in terms {
            match self.of(term) {
                Partial::Known(value) if !pay_to_read(&value, self.env) => return Partial::Error,
                Partial::Known(value) => {
                    if !seen.insert(value) {
                        return Partial::Known(Value::Bool(false));
                    }
                }
                Partial::Error => return Partial::Error,
                input => open.get_or_insert_with(Open::default).depend_on(&input),
            }
        }
        open.map_or(Partial::Known(Value::Bool(true)), Partial::Open)
    }

    fn cell(&mut self, table: &Table, scope: &[Expr]) -> Partial {
        match self.all_known(scope) {
            Ok(tuple) => match table.cell(&tuple) {
                Cell::Fixed(truth) => Partial::Known(Value::Bool(*truth)),
                Cell::When(family, accepted) => self.env.unknown_among(*family, accepted),
            },
            Err(Partial::Open(open)) if table.default == Cell::Fixed(false) => {
                let is_unseen =
                    |entry: &Expr| entry.as_variable().is_some_and(|id| self.env.is_unseen(id));
                let is_hopeless = scope.iter().any(is_unseen) && !self.may_match(table, scope);
                open.deciding(is_hopeless.then_some(false))
            }
            Err(unsettled) => unsettled,
        }
    }

    /// Whether some row that is not `false` may turn out to be the scope's tuple.
    fn may_match(&mut self, table: &Table, scope: &[Expr]) -> bool {
        let known: Vec<_> = scope.iter().map(|entry| self.of(entry).known()).collect();
        table.rows.iter().any(|(tuple, cell)| {
            !scope.iter().zip(tuple).any(|(entry, value)| self.cannot_be(entry, value))
                && known
                    .iter()
                    .zip(tuple)
                    .all(|(known, value)| known.as_ref().is_none_or(|known| known == value))
                && *cell != Cell::Fixed(false)
        })
    }
}
