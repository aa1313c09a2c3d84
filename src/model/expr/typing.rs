//! Finds wrong types and missing fields when values arrive, rather than deep in a search.

use std::collections::HashSet;
use std::sync::Arc;

use super::shape::{Kinds, Shape, Type, kind};
use super::{Expr, ExprError, Function, Op};
use crate::model::ids::{FamilyId, VariableId};
use crate::model::limits::{CHECK_STEPS, EXPRESSION_DEGREE};
use crate::model::mistake::{excerpt, suggestion};
use crate::model::value::Value;

pub trait Types {
    fn variable(&self, variable: VariableId) -> Type;
    fn family(&self, family: FamilyId) -> Type;
}

/// Checks expressions against one shared allowance of work.
#[derive(Default)]
pub struct TypeChecker {
    steps: u64,
}

impl TypeChecker {
    pub fn is_spent(&self) -> bool {
        self.steps > CHECK_STEPS
    }

    /// The mistakes in `expr`, whose text is `source`. Its result must be of the `allowed` kinds.
    pub fn check(
        &mut self,
        source: &str,
        expr: &Expr,
        allowed: Kinds,
        types: &impl Types,
    ) -> Vec<ExprError> {
        let mut pass = Pass::new(self, source, expr, types);
        pass.require(expr, allowed);
        if pass.checker.is_spent() {
            return vec![ExprError::limit(
                0,
                "the expressions and values are too intricate to check",
            )];
        }
        pass.errors
    }

    /// The kinds of value that a checked expression can have.
    pub fn kinds_of(&mut self, expr: &Expr, types: &impl Types) -> Kinds {
        let mut pass = Pass::new(self, "", expr, types);
        let kinds = pass.infer(expr).kinds;
        if kinds == 0 || !pass.errors.is_empty() { Kinds::MAX } else { kinds }
    }
}

struct Pass<'a, T> {
    checker: &'a mut TypeChecker,
    source: &'a str,
    types: &'a T,
    /// Fields that the expression tests with `has`, which may therefore be missing.
    guarded: HashSet<&'a str>,
    /// Fields that it compares with `null`, which may therefore be null.
    nullable: HashSet<&'a str>,
    errors: Vec<ExprError>,
}

const QUANTITY: Kinds = kind::NUMBER | kind::DURATION;
const ORDERED: Kinds = QUANTITY | kind::TIMESTAMP | kind::TEXT;

impl<'a, T: Types> Pass<'a, T> {
    fn new(checker: &'a mut TypeChecker, source: &'a str, expr: &'a Expr, types: &'a T) -> Self {
        let (mut guarded, mut nullable) = (HashSet::new(), HashSet::new());
        for inner in expr.walk() {
            match (&inner.op, inner.args.as_slice()) {
                (Op::Has(name), _) => {
                    guarded.insert(&**name);
                }
                (Op::Compare(_), [a, b]) => match (&a.op, &b.op) {
                    (Op::Field(name), Op::Constant(Value::Null))
                    | (Op::Constant(Value::Null), Op::Field(name)) => {
                        nullable.insert(&**name);
                    }
                    _ => {}
                },
                (Op::In, [Expr { op: Op::Constant(Value::Text(name)), .. }, _]) => {
                    guarded.insert(&**name);
                }
                _ => {}
            }
        }
        Self { checker, source, types, guarded, nullable, errors: Vec::new() }
    }

    fn quoted(&self, expr: &Expr) -> String {
        let text = self.source.get(expr.span.0 as usize..expr.span.1 as usize);
        format!("`{}`", excerpt(text.unwrap_or_default()))
    }

    /// Records a mistake. The empty type that it returns raises no further ones.
    fn wrong(&mut self, expr: &Expr, detail: impl FnOnce(&Self) -> String) -> Type {
        const MOST_REPORTED: usize = 10;
        if self.errors.len() < MOST_REPORTED {
            self.errors.push(ExprError::new(expr.span.0 as usize, detail(self)));
        }
        Type::default()
    }

    fn require(&mut self, expr: &Expr, allowed: Kinds) -> Type {
        let found = self.infer(expr);
        self.conform(expr, found, allowed)
    }

    fn conform(&mut self, expr: &Expr, found: Type, allowed: Kinds) -> Type {
        let stray = found.kinds & !allowed;
        if stray == 0 {
            return found;
        }
        let needed = match allowed {
            kind::TIMESTAMP_TEXT => {
                "a time with its offset, such as \"2030-01-31T09:30:00Z\",".into()
            }
            kind::DURATION_TEXT => "a length of time in h, m, s or ms, such as \"1h30m\",".into(),
            _ if allowed & QUANTITY == QUANTITY && stray & kind::TIMESTAMP == 0 => {
                kind::describe(allowed & !(kind::DURATION | kind::TIMESTAMP))
            }
            _ => kind::describe(allowed),
        };
        let verb = if stray == found.kinds { "is" } else { "can be" };
        self.wrong(expr, |pass| {
            let (quoted, found) = (pass.quoted(expr), kind::describe(stray));
            let advice = match (stray, &expr.op) {
                (kind::NULL, _) => "; test for it with `!= null`",
                (kind::BOOL, Op::Compare(_)) if allowed == ORDERED => {
                    "; write `a < b && b < c` for `a < b < c`"
                }
                (kind::BOOL, _) if allowed & kind::NUMBER != 0 => "; `count` adds up conditions",
                (kind::LIST, _) if allowed == kind::TEXT => "; look in a list with `in`",
                _ => "",
            };
            match stray & !kind::TEXT {
                0 if allowed & kind::TEXT != 0 => {
                    format!("{quoted} {verb} a string of another form, where {needed} is needed")
                }
                _ => format!("{quoted} {verb} {found}, where {needed} is needed{advice}"),
            }
        })
    }

    /// The union of `operands`, which must all be of one kind.
    fn uniform(&mut self, expr: &Expr, operands: Type) -> Type {
        let kinds = kind::broadened(operands.kinds);
        if kinds.count_ones() <= 1 || kinds == kind::TEXT {
            return operands;
        }
        let mixed = kind::describe(kinds).replace(" or ", " with ");
        self.wrong(expr, |pass| format!("{} mixes {mixed}", pass.quoted(expr)))
    }

    fn all(&mut self, args: &[Expr], allowed: Kinds) -> Type {
        args.iter().map(|arg| self.require(arg, allowed)).collect()
    }

    fn comparable(&mut self, expr: &Expr, left: Kinds, right: Kinds) {
        let is_unsettled = |kinds| kinds == 0 || kinds == kind::NULL;
        if !is_unsettled(left) && !is_unsettled(right) && kind::broadened(left) & right == 0 {
            let (left, right) = (kind::describe(left), kind::describe(right));
            self.wrong(expr, |pass| format!("{} compares {left} with {right}", pass.quoted(expr)));
        }
    }

    fn grown(&mut self, expr: &Expr, mut result: Type, growth: u32) -> Type {
        if growth >= EXPRESSION_DEGREE {
            let detail = format!("at most {EXPRESSION_DEGREE} values may be multiplied or joined");
            self.errors.push(ExprError::limit(expr.span.0 as usize, detail));
            return Type::default();
        }
        result.growth = growth;
        result
    }

    fn infer(&mut self, expr: &Expr) -> Type {
        if self.checker.is_spent() {
            return Type::default();
        }
        let found = self.infer_uncounted(expr);
        self.checker.steps += found.breadth();
        found
    }

    fn infer_uncounted(&mut self, expr: &Expr) -> Type {
        let boolean = Type::plain(kind::BOOL);
        match (&expr.op, expr.args.as_slice()) {
            (Op::Constant(value), _) => {
                self.checker.steps += value.weight() as u64 / 8;
                Type::from(&Arc::new(Shape::of(value)))
            }
            (Op::Variable(variable), _) => self.types.variable(*variable),
            (Op::Unknown(family), args) => {
                self.all(args, kind::PORTABLE);
                self.types.family(*family)
            }
            (Op::Not | Op::All | Op::Any, args) => {
                self.all(args, kind::BOOL);
                boolean
            }
            (Op::If, [condition, branches @ ..]) => {
                self.require(condition, kind::BOOL);
                self.all(branches, Kinds::MAX)
            }
            (Op::Compare(comparison), [left, right]) if comparison.is_equality() => {
                let (left, right) = (self.infer(left), self.infer(right));
                self.comparable(expr, left.kinds, right.kinds);
                boolean
            }
            (Op::Compare(_), args) => {
                let operands = self.all(args, ORDERED);
                self.uniform(expr, operands);
                boolean
            }
            (Op::Sum, terms) => self.sum(expr, terms),
            (Op::Negate, args) => self.all(args, QUANTITY),
            (Op::Multiply | Op::Divide | Op::Remainder, [left, right]) => {
                self.product(expr, left, right)
            }
            (Op::Field(name), [record]) => self.field(expr, record, name),
            (Op::Has(_), args) => {
                self.all(args, kind::RECORD);
                boolean
            }
            (Op::Index, [record, Expr { op: Op::Constant(Value::Text(name)), .. }]) => {
                self.field(expr, record, name)
            }
            (Op::Index, [container, index]) => self.element(container, index),
            (Op::In, [item, container]) => {
                let item = self.infer(item);
                let container = self.require(container, kind::LIST | kind::RECORD);
                let keys = if container.kinds & kind::RECORD == 0 { 0 } else { kind::TEXT };
                self.comparable(expr, item.kinds, keys | container.elements().kinds);
                boolean
            }
            (Op::List, items) => Type::list_of(self.all(items, Kinds::MAX)),
            (Op::Call(function), args) => self.call(expr, *function, args),
            (_, args) => {
                self.all(args, Kinds::MAX);
                boolean
            }
        }
    }

    fn sum(&mut self, expr: &Expr, terms: &[Expr]) -> Type {
        let mut operands = Type::default();
        let (mut timestamps, mut growth, mut unsettled) = (0_i64, 0, false);
        for term in terms {
            let (found, sign) = match (&term.op, term.args.as_slice()) {
                (Op::Negate, [inner]) => (self.require(inner, QUANTITY | kind::TIMESTAMP), -1),
                _ => (self.require(term, ORDERED | kind::LIST), 1),
            };
            timestamps += if found.kinds == kind::TIMESTAMP { sign } else { 0 };
            unsettled |= found.kinds == 0;
            growth += found.growth + 1;
            operands = operands.or(found);
        }
        if operands.kinds & kind::TIMESTAMP != 0
            && operands.kinds & !kind::DURATION == kind::TIMESTAMP
        {
            return match timestamps {
                _ if unsettled => Type::default(),
                0 => Type::plain(kind::DURATION),
                1 => Type::plain(kind::TIMESTAMP),
                _ => self.wrong(expr, |pass| format!("{} adds timestamps", pass.quoted(expr))),
            };
        }
        let mut result = self.uniform(expr, operands);
        if result.kinds & (kind::TEXT | kind::LIST) == 0 {
            return result;
        }
        if result.kinds & kind::TEXT != 0 {
            result.kinds = kind::TEXT;
        }
        self.grown(expr, result, growth.saturating_sub(1))
    }

    fn product(&mut self, expr: &Expr, left: &Expr, right: &Expr) -> Type {
        let (left, right) = (self.require(left, QUANTITY), self.require(right, QUANTITY));
        let kinds = match (&expr.op, left.kinds, right.kinds) {
            (_, 0, _) | (_, _, 0) => 0,
            (_, kind::NUMBER, kind::NUMBER) | (Op::Divide, kind::DURATION, kind::DURATION) => {
                kind::NUMBER
            }
            (Op::Multiply | Op::Divide, kind::DURATION, kind::NUMBER)
            | (Op::Multiply, kind::NUMBER, kind::DURATION)
            | (Op::Remainder, kind::DURATION, kind::DURATION) => kind::DURATION,
            _ => {
                return self
                    .wrong(expr, |pass| format!("{} has no unit of time", pass.quoted(expr)));
            }
        };
        self.grown(expr, Type::plain(kinds), left.growth + right.growth + 1)
    }

    fn field(&mut self, expr: &Expr, record: &Expr, name: &str) -> Type {
        let records = self.require(record, kind::RECORD);
        let (mut found, always) = records.field(name);
        if self.nullable.contains(name) {
            found.kinds &= !kind::NULL;
        }
        if always || self.guarded.contains(name) {
            return found;
        }
        self.wrong(expr, |pass| {
            let (owner, name) = (pass.quoted(record), excerpt(name));
            if found.kinds == 0 {
                let advice = suggestion(&name, records.fields().map(|(name, _)| name));
                format!("{owner} has no field `{name}`{advice}")
            } else {
                format!("not every value of {owner} has the field `{name}`; test for it with `has`")
            }
        })
    }

    fn element(&mut self, container: &Expr, index: &Expr) -> Type {
        let containers = self.require(container, kind::LIST | kind::RECORD);
        let containers = self.uniform(container, containers);
        match containers.kinds {
            kind::RECORD => {
                self.require(index, kind::TEXT);
                let fields: Vec<Type> = containers.fields().map(|(_, found)| found).collect();
                self.checker.steps += fields.len() as u64;
                fields.into_iter().collect()
            }
            kind::LIST => {
                self.require(index, kind::NUMBER);
                containers.elements()
            }
            _ => {
                self.require(index, kind::NUMBER | kind::TEXT);
                Type::default()
            }
        }
    }

    fn call(&mut self, expr: &Expr, function: Function, args: &[Expr]) -> Type {
        let (takes, gives) = match function {
            Function::Size => (kind::TEXT | kind::LIST | kind::RECORD, Some(kind::NUMBER)),
            Function::Abs | Function::Sum => (QUANTITY, None),
            Function::Min | Function::Max => (ORDERED, None),
            Function::Count => (kind::BOOL, Some(kind::NUMBER)),
            Function::Div => (QUANTITY, Some(kind::NUMBER)),
            Function::Timestamp => (kind::TIMESTAMP_TEXT, Some(kind::TIMESTAMP)),
            Function::Duration => (kind::DURATION_TEXT, Some(kind::DURATION)),
            Function::StartsWith | Function::EndsWith | Function::Contains => {
                (kind::TEXT, Some(kind::BOOL))
            }
        };
        let operands = match args {
            [only] if function.is_aggregate() => {
                let found = self.infer(only);
                let found = if found.kinds == kind::LIST { found.elements() } else { found };
                self.conform(only, found, takes)
            }
            // Whether joined text reads as a time is known only once it is joined.
            [Expr { op: Op::Sum, .. }]
                if matches!(function, Function::Timestamp | Function::Duration) =>
            {
                self.all(args, kind::TEXT)
            }
            _ => self.all(args, takes),
        };
        let operands =
            if function == Function::Size { operands } else { self.uniform(expr, operands) };
        match gives {
            Some(kinds) if function == Function::Div => {
                self.grown(expr, Type::plain(kinds), operands.growth + 1)
            }
            Some(kinds) => Type::plain(kinds),
            None => operands,
        }
    }
}
