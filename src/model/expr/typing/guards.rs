//! Tests in expressions that allow a field to be missing or null.

use std::collections::HashSet;
use std::sync::Arc;

use crate::model::expr::{Expr, Op};
use crate::model::ids::VariableId;
use crate::model::value::Value;

/// Fields that are tested with `has` or compared with `null`, and so may be missing or null.
#[derive(Debug, Default)]
pub struct Guards(pub(super) HashSet<(Option<VariableId>, Arc<str>, Absence)>);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Absence {
    Missing,
    Null,
}

impl Guards {
    /// Whether a field of this name may be missing, and whether it may be null, by the tests that
    /// were noted by name alone.
    pub fn allow(&self, name: &Arc<str>) -> [bool; 2] {
        [Absence::Missing, Absence::Null].map(|it| self.0.contains(&(None, name.clone(), it)))
    }

    /// Notes the tests in `expr`: by variable for other expressions, or else by name alone.
    pub fn note(&mut self, expr: &Expr, by_variable: bool) {
        for inner in expr.walk() {
            let (record, name, absence) = match (&inner.op, inner.args.as_slice()) {
                (Op::Has(name), [record])
                | (Op::In, [Expr { op: Op::Constant(Value::Text(name)), .. }, record]) => {
                    (record, name, Absence::Missing)
                }
                (Op::Compare(_), [a, b]) => {
                    match [(a, b), (b, a)].into_iter().find_map(null_test) {
                        Some((record, name)) => (record, name, Absence::Null),
                        None => continue,
                    }
                }
                _ => continue,
            };
            match by_variable {
                true => self.0.extend(
                    record.variables().into_iter().map(|id| (Some(id), name.clone(), absence)),
                ),
                false => self.0.extend([(None, name.clone(), absence)]),
            }
        }
    }
}

fn null_test<'a>((field, null): (&'a Expr, &Expr)) -> Option<(&'a Expr, &'a Arc<str>)> {
    match (&field.unshared().op, field.unshared().args.first(), &null.op) {
        (Op::Field(name), Some(record), Op::Constant(Value::Null)) => Some((record, name)),
        _ => None,
    }
}
