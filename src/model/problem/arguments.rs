//! A family's arguments, as the constraints pass them.
//!
//! A case or a fact about `free("1")` says nothing about `free(1)`, so it is refused rather than
//! silently ignored.

use super::Family;
use super::expressions::Declared;
use super::spelling::Vocabulary;
use crate::model::expr::{Checked, Expr, ExprError, Kinds, Op, Shape, kind};
use crate::model::mistake::excerpt;
use crate::model::value::Value;

const TIMED: Kinds = kind::TIMESTAMP | kind::DURATION;

/// What the constraints pass as one argument.
#[derive(Clone, Debug, Default)]
pub struct Passed {
    kinds: Kinds,
    /// An open variable may get values of any type, and a quotient may be passed as text.
    is_unsettled: bool,
    values: Vocabulary,
}

impl Passed {
    /// Whether text from a client is to be read as a time or a duration.
    pub fn is_timed(&self) -> bool {
        self.kinds & TIMED != 0 && self.kinds & kind::TEXT == 0
    }

    pub fn absorb_kinds(&mut self, other: &Self) {
        self.kinds |= other.kinds;
    }

    /// Converts an argument from a client's form, in which times are text, to an expression's.
    pub fn revived(&self, arg: &Value) -> Value {
        self.is_timed().then(|| arg.as_time_or_duration()).flatten().unwrap_or_else(|| arg.clone())
    }

    pub fn note_kinds(&mut self, kinds: Kinds) {
        self.kinds |= if kinds == 0 { kind::TEXT } else { kinds };
        self.is_unsettled |= kinds == 0;
    }

    pub fn note_values(&mut self, arg: &Expr, declared: &Declared, vocabulary_bytes: &mut usize) {
        self.values.note(arg, declared, vocabulary_bytes);
        self.is_unsettled |= arg.walk().any(|inner| match inner.op {
            Op::Variable(id) => declared.variables[id.index()].open.is_some(),
            Op::Divide | Op::Multiply => true,
            _ => false,
        });
    }

    /// What is wrong with `value` as this argument, which is `arg` of `name`, if anything.
    pub fn misfit(&self, value: &Value, arg: &str, name: &str) -> Option<String> {
        (self.kinds != 0 && (!self.is_unsettled || self.kinds & !TIMED == 0)).then_some(())?;
        let found = Shape::of(&self.revived(value)).kinds();
        // A computed fraction is passed as its text.
        let is_fraction = matches!(value, Value::Text(text) if text.contains('/'))
            && self.kinds & kind::NUMBER != 0;
        if kind::broadened(self.kinds) & found != 0 || is_fraction {
            return self.values.slip(value);
        }
        let mut wanted = kind::describe(self.kinds);
        if self.kinds == kind::TIMESTAMP {
            wanted += ", such as \"2030-01-31T09:30:00Z\",";
        }
        Some(format!(
            "the constraints pass {wanted} as `{arg}` of `{name}`, and {} is not one",
            excerpt(value)
        ))
    }
}

/// Notes what a constraint's expression passes to each family.
pub fn note(expr: &Expr, checked: &Checked, declared: &mut Declared, vocabulary_bytes: &mut usize) {
    for &(family, position, kinds) in &checked.arguments {
        if let Some(Some(family)) = declared.families.get_mut(family.index()) {
            family.passed[position].note_kinds(kinds);
        }
    }
    for call in expr.walk().filter(|_| !checked.arguments.is_empty()) {
        let Op::Unknown(id) = call.op else { continue };
        let Some(Some(family)) = declared.families.get_mut(id.index()) else { continue };
        let mut all_passed = std::mem::take(&mut family.passed);
        for (passed, arg) in all_passed.iter_mut().zip(&call.args) {
            passed.note_values(arg, declared, vocabulary_bytes);
        }
        declared.families[id.index()]
            .iter_mut()
            .for_each(|it| it.passed = std::mem::take(&mut all_passed));
    }
}

/// The first amount that `expr` passes to a family. No question could name that member.
pub fn passed_amount(expr: &Expr, declared: &Declared) -> Option<ExprError> {
    let calls = expr.walk().filter(|call| matches!(call.op, Op::Unknown(_)));
    calls.flat_map(|call| &call.args).flat_map(Expr::walk).find_map(|inner| {
        let Op::Unknown(id) = inner.op else { return None };
        let name = &declared.find_family(id).filter(|family| family.is_amount())?.name;
        let detail = format!("`{name}` is an amount, so it cannot be part of a family's argument");
        Some(ExprError::within(inner.span, detail))
    })
}

impl Family {
    /// What is wrong with `value` as the argument at `position`, if anything.
    pub fn misfit(&self, position: usize, value: &Value) -> Option<String> {
        self.passed.get(position)?.misfit(value, &self.args[position], &self.name)
    }
}

/// The first constant argument in a conjunct of `knowledge` that no constraint can pass.
pub fn misfit_in(expr: &Expr, families: &[Family]) -> Option<String> {
    expr.walk().find_map(|call| {
        let Op::Unknown(family) = call.op else { return None };
        let family = &families[family.index()];
        call.args.iter().enumerate().find_map(|(position, arg)| match arg.as_constant()? {
            // As text it would name another member, unless it happened to be spelled just so.
            text @ Value::Text(_) if family.passed[position].is_timed() => Some(format!(
                "the constraints pass a time as `{}`, so convert {} with `timestamp()`",
                family.args[position],
                excerpt(text)
            )),
            value => family.misfit(position, value),
        })
    })
}
