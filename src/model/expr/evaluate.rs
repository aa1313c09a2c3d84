//! Evaluates an expression as far as its known inputs allow.

use std::collections::HashSet;

use smallvec::SmallVec;

use super::bulk::{paid, paid_sum, pay_to_read};
use super::partial::{Bounds, Open, Partial};
use super::{Cell, Comparison, Expr, Function, Op, Table};
use crate::model::ids::{FamilyId, VariableId};
use crate::model::number::Number;
use crate::model::value::Value;

/// Where an expression gets its inputs. Bounds are given only for inputs that are always numbers.
pub trait Scene {
    fn variable(&mut self, variable: VariableId) -> Partial;

    /// Pays for work on a bulky value. False abandons the evaluation, whose result then means nothing.
    fn charge(&mut self, steps: u64) -> bool;

    /// A time that `timestamp(variable.field)` is at least, if the variable's own value is open.
    fn earliest(&mut self, _variable: VariableId, _field: &str) -> Option<Number> {
        None
    }

    /// What is known of a field of a variable whose own value is open.
    fn field_bounds(&mut self, _variable: VariableId, _field: &str) -> Bounds {
        Bounds::default()
    }

    /// Whether the variable stands for a value that is not among those seen so far.
    fn is_unseen(&self, _variable: VariableId) -> bool {
        false
    }

    /// Whether `value` is among the variable's values seen so far.
    fn has_seen(&mut self, _variable: VariableId, _value: &Value) -> bool {
        false
    }

    fn unknown(&mut self, family: FamilyId, args: &[Value]) -> Partial;

    /// Whether a plain unknown's value is among these indexes into its domain.
    fn unknown_among(&mut self, family: FamilyId, accepted: &[u32]) -> Partial;

    /// Bounds that hold for every member of a family.
    fn family_bounds(&mut self, family: FamilyId) -> Bounds;
}

type Values = SmallVec<[Value; 4]>;

impl Expr {
    pub fn evaluate(&self, scene: &mut impl Scene) -> Partial {
        paid(self.evaluate_unpaid(scene), scene)
    }

    #[inline]
    fn evaluate_unpaid(&self, scene: &mut impl Scene) -> Partial {
        match (&self.op, self.args.as_slice()) {
            (Op::Constant(value), _) => Partial::Known(value.clone()),
            (Op::Variable(variable), _) => scene.variable(*variable),
            (Op::Unknown(family), args) => match all_known(args, scene) {
                Ok(args) => {
                    let args: Option<Values> = args.into_iter().map(Value::portable).collect();
                    args.map_or(Partial::Error, |args| scene.unknown(*family, &args))
                }
                Err(Partial::Open(open)) => open.within(scene.family_bounds(*family)),
                Err(error) => error,
            },
            (Op::Not, [operand]) => negation(operand.evaluate(scene)),
            (Op::All, args) => connective(args, false, scene),
            (Op::Any, args) => connective(args, true, scene),
            (Op::If, [condition, then, otherwise]) => choice(condition, then, otherwise, scene),
            (Op::Compare(comparison), [left, right]) => {
                let (a, b) = (left.evaluate(scene), right.evaluate(scene));
                match (&a, &b) {
                    (Partial::Known(bulky), Partial::Known(_)) if !pay_to_read(bulky, scene) => {
                        Partial::Error
                    }
                    (Partial::Open(_), Partial::Known(value))
                    | (Partial::Known(value), Partial::Open(_))
                        if comparison.is_equality()
                            && [left, right].iter().any(|side| cannot_be(side, value, scene)) =>
                    {
                        Partial::Known((*comparison == Comparison::NotEqual).into())
                    }
                    _ => compare(*comparison, &a, &b),
                }
            }
            (Op::Sum, [first, rest @ ..]) | (Op::Call(Function::Sum), [first, rest @ ..])
                if !rest.is_empty() =>
            {
                let first = first.evaluate(scene);
                rest.iter()
                    .fold(first, |total, term| paid_sum(add(&total, &term.evaluate(scene)), scene))
            }
            (Op::Negate, [operand]) => match operand.evaluate(scene) {
                Partial::Known(Value::Number(number)) => Partial::Known(Value::Number(-&number)),
                Partial::Open(open) => open.clone().within(open.bounds.negated()),
                _ => Partial::Error,
            },
            (op @ (Op::Multiply | Op::Divide | Op::Remainder), [left, right]) => {
                product(op, &left.evaluate(scene), &right.evaluate(scene))
            }
            (Op::Field(name), [record]) => field(record, name, scene),
            (Op::Has(name), [record]) => match record.evaluate(scene) {
                Partial::Known(record) => Partial::Known(record.field(name).is_some().into()),
                Partial::Open(open) => open.within(Bounds::default()),
                Partial::Error => Partial::Error,
            },
            (Op::Index, [container, index]) => element(container, index, scene),
            (Op::In, [item, container]) => membership(item, container, scene),
            (Op::List, items) => all_known(items, scene).map_or_else(
                |unsettled| unsettled,
                |items| Partial::Known(Value::List(items.into_iter().collect())),
            ),
            (Op::Call(function), args) => call(*function, args, scene),
            (Op::AllDifferent, terms) => all_different(terms, scene),
            (Op::Table(table), scope) => lookup(table, scope, scene),
            _ => Partial::Error,
        }
    }
}

/// The values of `args`, or else the error or the open result that they force on their user.
fn all_known(args: &[Expr], scene: &mut impl Scene) -> Result<Values, Partial> {
    let mut values = Values::new();
    let mut open = None;
    for arg in args {
        match arg.evaluate(scene) {
            Partial::Known(value) if pay_to_read(&value, scene) => values.push(value),
            Partial::Known(_) | Partial::Error => return Err(Partial::Error),
            input => open.get_or_insert_with(Open::default).depend_on(&input),
        }
    }
    open.map_or(Ok(values), |open| Err(Partial::Open(open)))
}

/// A value still to come differs from every value that has come already.
fn cannot_be(expr: &Expr, value: &Value, scene: &mut impl Scene) -> bool {
    expr.as_variable().is_some_and(|id| scene.is_unseen(id) && scene.has_seen(id, value))
}

fn negation(operand: Partial) -> Partial {
    match operand {
        Partial::Known(Value::Bool(truth)) => Partial::Known(Value::Bool(!truth)),
        Partial::Open(open) => Partial::Open(Open { only: open.only.map(|only| !only), ..open }),
        _ => Partial::Error,
    }
}

/// `||` when `decisive` is true, and `&&` when it is false.
fn connective(args: &[Expr], decisive: bool, scene: &mut impl Scene) -> Partial {
    let mut open = Open::default();
    let (mut any_open, mut may_be_decisive, mut may_be_neutral) = (false, false, true);
    for arg in args {
        let operand = arg.evaluate(scene);
        match &operand {
            Partial::Known(Value::Bool(truth)) if *truth == decisive => return operand,
            Partial::Known(Value::Bool(_)) => {}
            Partial::Open(input) => {
                any_open = true;
                may_be_decisive |= input.only != Some(!decisive);
                may_be_neutral &= input.only != Some(decisive);
                open.depend_on(&operand);
            }
            _ => (open.fallible, may_be_neutral) = (true, false),
        }
    }
    match (may_be_decisive, may_be_neutral) {
        (false, false) if !any_open => Partial::Error,
        (false, _) => open.deciding(Some(!decisive)),
        (true, false) => open.deciding(Some(decisive)),
        (true, true) => open.deciding(None),
    }
}

fn choice(condition: &Expr, then: &Expr, otherwise: &Expr, scene: &mut impl Scene) -> Partial {
    match condition.evaluate(scene) {
        Partial::Known(Value::Bool(truth)) => if truth { then } else { otherwise }.evaluate(scene),
        condition @ Partial::Open(_) => {
            one_of(Open::of([&condition]), [then, otherwise].map(|branch| branch.evaluate(scene)))
        }
        _ => Partial::Error,
    }
}

/// The result of an open choice, `selector`, among `options`.
fn one_of(mut selector: Open, options: impl IntoIterator<Item = Partial>) -> Partial {
    let mut common: Option<(Bounds, Option<bool>)> = None;
    for option in options {
        selector.depend_on(&option);
        if !matches!(option, Partial::Error) {
            let (bounds, only) = (option.bounds(), option.only());
            common = Some(match common {
                Some((hull, agreed)) => (hull.hull(&bounds), agreed.filter(|_| agreed == only)),
                None => (bounds, only),
            });
        }
    }
    match common {
        Some((bounds, only)) => Open { bounds, ..selector }.deciding(only),
        None => Partial::Error,
    }
}

fn compare(comparison: Comparison, left: &Partial, right: &Partial) -> Partial {
    match (left, right) {
        (Partial::Known(a), Partial::Known(b)) => {
            let same_type = std::mem::discriminant(a) == std::mem::discriminant(b);
            let comparable = same_type || comparison.is_equality();
            Partial::from_result(comparable.then(|| comparison.accepts(a.cmp(b)).into()))
        }
        (Partial::Error, _) | (_, Partial::Error) => Partial::Error,
        _ => Open::of([left, right]).deciding(left.bounds().compare(comparison, &right.bounds())),
    }
}

fn add(left: &Partial, right: &Partial) -> Partial {
    match (left, right) {
        (Partial::Known(a), Partial::Known(b)) => Partial::from_result(match (a, b) {
            (Value::Number(a), Value::Number(b)) => Some(Value::Number(a + b)),
            (Value::Text(a), Value::Text(b)) => Some(Value::Text(format!("{a}{b}").into())),
            (Value::List(a), Value::List(b)) => Some(Value::List([&**a, &**b].concat().into())),
            _ => None,
        }),
        (Partial::Error, _) | (_, Partial::Error) => Partial::Error,
        _ => Open::of([left, right]).within(left.bounds().plus(&right.bounds())),
    }
}

fn product(op: &Op, left: &Partial, right: &Partial) -> Partial {
    match (left, right) {
        (Partial::Known(Value::Number(a)), Partial::Known(Value::Number(b))) => {
            let result = match op {
                Op::Multiply => Some(a * b),
                Op::Divide => a.divide(b),
                _ => a.remainder(b),
            };
            Partial::from_result(result.map(Value::Number))
        }
        (Partial::Error, _) | (_, Partial::Error) | (Partial::Known(_), Partial::Known(_)) => {
            Partial::Error
        }
        _ => {
            let (open, a, b) = (Open::of([left, right]), left.bounds(), right.bounds());
            match op {
                Op::Multiply => open.within(a.times(&b)),
                Op::Divide => {
                    open.fallible_if(b.may_be_zero()).within(a.divided(&b, Number::divide))
                }
                _ => open.fallible_if(b.may_be_zero()).within(a.remainder(&b)),
            }
        }
    }
}

fn field(record: &Expr, name: &str, scene: &mut impl Scene) -> Partial {
    match record.evaluate(scene) {
        Partial::Known(record) => Partial::from_result(record.field(name).cloned()),
        Partial::Open(open) => {
            let bounds = record.as_variable().map(|variable| scene.field_bounds(variable, name));
            // A field that has bounds is never missing.
            let bounds = bounds.unwrap_or_default();
            open.fallible_if(bounds.low.is_none()).within(bounds)
        }
        Partial::Error => Partial::Error,
    }
}

/// Of a list written out, only the chosen element is evaluated, so `[u, v][i]` needs one unknown.
fn element(container: &Expr, index: &Expr, scene: &mut impl Scene) -> Partial {
    let index = index.evaluate(scene);
    let position = |index: &Value| usize::try_from(index.as_number()?.to_i64()?).ok();
    match (&container.op, &index) {
        (_, Partial::Error) => Partial::Error,
        (Op::List, Partial::Known(index)) => position(index)
            .and_then(|position| container.args.get(position))
            .map_or(Partial::Error, |chosen| chosen.evaluate(scene)),
        (Op::List, _) => {
            let options = container.args.iter().map(|option| option.evaluate(scene));
            one_of(Open::of([&index]).fallible_if(true), options)
        }
        _ => match (&container.evaluate(scene), &index) {
            (Partial::Known(Value::List(items)), Partial::Known(index)) => {
                Partial::from_result(position(index).and_then(|at| items.get(at)).cloned())
            }
            (Partial::Known(record), Partial::Known(Value::Text(key))) => {
                Partial::from_result(record.field(key).cloned())
            }
            (Partial::Error, _) | (Partial::Known(_), Partial::Known(_)) => Partial::Error,
            (container, index) => Partial::Open(Open::of([container, index]).fallible_if(true)),
        },
    }
}

fn membership(sought: &Expr, container: &Expr, scene: &mut impl Scene) -> Partial {
    let item = sought.evaluate(scene);
    if let Op::List = container.op {
        let mut open = Open::default();
        let (mut found, mut undecided) = (false, false);
        for option in &container.args {
            let equal = compare(Comparison::Equal, &item, &option.evaluate(scene));
            if let Partial::Error = equal {
                return equal;
            }
            open.depend_on(&equal);
            found |= equal.only() == Some(true);
            undecided |= equal.only().is_none();
        }
        return open.deciding((found || !undecided).then_some(found));
    }
    match (&item, &container.evaluate(scene)) {
        (_, Partial::Known(list @ Value::List(_))) if !pay_to_read(list, scene) => Partial::Error,
        (Partial::Known(item), Partial::Known(Value::List(items))) => {
            Partial::Known(items.contains(item).into())
        }
        (Partial::Known(Value::Text(key)), Partial::Known(Value::Record(fields))) => {
            Partial::Known(fields.contains_key(key).into())
        }
        (Partial::Error, _) | (_, Partial::Error) | (Partial::Known(_), Partial::Known(_)) => {
            Partial::Error
        }
        (_, Partial::Known(Value::List(items)))
            if items.iter().all(|value| cannot_be(sought, value, scene)) =>
        {
            Open::of([&item]).deciding(Some(false))
        }
        (item, container) => Partial::Open(Open::of([item, container])),
    }
}

fn call(function: Function, written: &[Expr], scene: &mut impl Scene) -> Partial {
    let args: SmallVec<[Partial; 2]> = written.iter().map(|arg| arg.evaluate(scene)).collect();
    let is_usable = |arg: &Partial| match arg {
        Partial::Known(value) => pay_to_read(value, scene),
        other => !matches!(other, Partial::Error),
    };
    if !args.iter().all(is_usable) {
        return Partial::Error;
    }
    if args.iter().all(|arg| matches!(arg, Partial::Known(_))) {
        let values: Values = args.into_iter().filter_map(Partial::known).collect();
        return Partial::from_result(function.apply(&values));
    }
    let open = Open::of(&args);
    let fold = |bounds: fn(&Partial) -> Bounds, combine: fn(&Bounds, &Bounds) -> Bounds| {
        args.iter().map(bounds).reduce(|a, b| combine(&a, &b)).unwrap_or_default()
    };
    match (function, args.as_slice()) {
        (Function::Abs, [number]) => open.within(number.bounds().abs()),
        (Function::Div, [a, b]) => {
            let (a, b) = (a.bounds(), b.bounds());
            open.fallible_if(b.may_be_zero()).within(a.divided(&b, Number::quotient))
        }
        (Function::Timestamp, _) => {
            let low = match written {
                [Expr { op: Op::Field(name), args, .. }] => {
                    args.first().and_then(Expr::as_variable).and_then(|id| scene.earliest(id, name))
                }
                _ => None,
            };
            open.fallible_if(true).within(Bounds { low, high: None })
        }
        // With a single argument, an aggregate may have been given a list.
        (Function::Min, [_, _, ..]) => open.within(fold(Partial::bounds, Bounds::min)),
        (Function::Max, [_, _, ..]) => open.within(fold(Partial::bounds, Bounds::max)),
        (Function::Count, [_, _, ..]) => open.within(fold(Partial::as_zero_or_one, Bounds::plus)),
        _ => Partial::Open(open.fallible_if(true)),
    }
}

fn all_different(terms: &[Expr], scene: &mut impl Scene) -> Partial {
    let mut seen = HashSet::with_capacity(terms.len());
    let mut open = None;
    for term in terms {
        match term.evaluate(scene) {
            Partial::Known(value) if !pay_to_read(&value, scene) => return Partial::Error,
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

fn lookup(table: &Table, scope: &[Expr], scene: &mut impl Scene) -> Partial {
    match all_known(scope, scene) {
        Ok(tuple) => match table.cell(&tuple) {
            Cell::Fixed(truth) => Partial::Known(Value::Bool(*truth)),
            Cell::When(family, accepted) => scene.unknown_among(*family, accepted),
        },
        Err(Partial::Open(open)) if table.default == Cell::Fixed(false) => {
            let is_unseen =
                |entry: &Expr| entry.as_variable().is_some_and(|id| scene.is_unseen(id));
            let is_hopeless = scope.iter().any(is_unseen) && !may_match(table, scope, scene);
            open.deciding(is_hopeless.then_some(false))
        }
        Err(unsettled) => unsettled,
    }
}

/// Whether some row that is not `false` may turn out to be the scope's tuple.
fn may_match(table: &Table, scope: &[Expr], scene: &mut impl Scene) -> bool {
    let known: Vec<_> = scope.iter().map(|entry| entry.evaluate(scene).known()).collect();
    table.rows.iter().any(|(tuple, cell)| {
        !scope.iter().zip(tuple).any(|(entry, value)| cannot_be(entry, value, scene))
            && known
                .iter()
                .zip(tuple)
                .all(|(known, value)| known.as_ref().is_none_or(|known| known == value))
            && *cell != Cell::Fixed(false)
    })
}
