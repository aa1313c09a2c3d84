//! A family's arguments, as the constraints pass them.
//!
//! A case or a fact about `free("1")` says nothing about `free(1)`, so it is refused rather than
//! silently ignored.

use super::spelling::Vocabulary;
use super::{Declared, Family};
use crate::model::expr::{Expr, Kinds, Op, Shape, TypeChecker, kind};
use crate::model::mistake::excerpt;
use crate::model::reader::Node;
use crate::model::value::Value;

/// What the constraints pass as one argument.
#[derive(Clone, Debug, Default)]
pub struct Passed {
    kinds: Kinds,
    values: Vocabulary,
}

/// Notes what a constraint's expression passes to each family.
pub fn note(
    expr: &Expr,
    declared: &Declared,
    checker: &mut TypeChecker,
    passed: &mut [Vec<Passed>],
    vocabulary_bytes: &mut usize,
) {
    for call in expr.walk() {
        let Op::Unknown(family) = call.op else { continue };
        let passed = &mut passed[family.index()];
        passed.resize(call.args.len(), Passed::default());
        for (Passed { kinds, values }, arg) in passed.iter_mut().zip(&call.args) {
            values.note(arg, declared, vocabulary_bytes);
            // An open variable may get values of any type, and a quotient may be passed as text.
            let is_unsettled = arg.walk().any(|inner| match inner.op {
                Op::Variable(variable) => {
                    declared.find_variable(variable).is_none_or(|found| found.open.is_some())
                }
                Op::Divide | Op::Multiply => true,
                _ => false,
            });
            *kinds |= if is_unsettled { Kinds::MAX } else { checker.kinds_of(arg, declared) };
        }
    }
}

impl Family {
    /// What is wrong with `value` as the argument at `position`, if anything.
    pub fn misfit(&self, position: usize, value: &Value) -> Option<String> {
        let Passed { kinds, values } = self.passed.get(position).filter(|it| it.kinds != 0)?;
        if kind::broadened(*kinds) & Shape::of(value).kinds() != 0 {
            return values.slip(value);
        }
        let (name, arg, wanted) = (&self.name, &self.args[position], kind::describe(*kinds));
        Some(format!(
            "the constraints pass {wanted} as `{arg}` of `{name}`, and {} is not one",
            excerpt(value)
        ))
    }
}

/// Reports the arguments of `cases` that no constraint can pass.
pub fn check_cases(document: &Node<'_>, families: &[Option<Family>]) {
    for (node, family) in document.list_at("unknowns").zip(families) {
        let Some(family) = family else { continue };
        for args in node.list_at("cases").map(|case| case.list_at("args")) {
            for (position, arg) in args.enumerate() {
                let misfit = Value::try_from(arg.json)
                    .ok()
                    .and_then(|value| family.misfit(position, &value));
                misfit.into_iter().for_each(|detail| arg.report(detail));
            }
        }
    }
}

/// The first constant argument in a clause of `knowledge` that no constraint can pass.
pub fn misfit_in(expr: &Expr, families: &[Family]) -> Option<String> {
    expr.walk().find_map(|call| {
        let Op::Unknown(family) = call.op else { return None };
        call.args.iter().enumerate().find_map(|(position, arg)| match &arg.op {
            Op::Constant(value) => families[family.index()].misfit(position, value),
            _ => None,
        })
    })
}
