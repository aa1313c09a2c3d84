//! Strings that differ from a possible value only in case or in spaces at their ends.
//!
//! A string that never matches may be meant, as in a generated problem. One this close is a slip,
//! and would silently switch a rule off.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::expressions::Declared;
use crate::model::domain::Domain;
use crate::model::expr::{Expr, ExprError, Op, Source, is_literal};
use crate::model::mistake::excerpt;
use crate::model::value::Value;

/// The memory for all vocabularies of one problem. Strings beyond it go unchecked.
const MAX_BYTES: usize = 8 << 20;
const BYTES_A_VALUE: usize = 64;

/// The strings that some expressions can give.
#[derive(Clone, Debug, Default)]
pub struct Vocabulary {
    strings: HashSet<Arc<str>>,
    by_folded: HashMap<String, Arc<str>>,
    /// The lists of values that are in, by address, each perhaps by way of a field.
    noted: HashSet<(usize, Option<Arc<str>>)>,
    /// They may give others too.
    is_open: bool,
}

fn folded(text: &str) -> String {
    text.trim().to_lowercase()
}

/// The values of a closed variable, or of an unknown whose members all have the same.
pub(super) fn listed<'a>(expr: &Expr, declared: &'a Declared) -> Option<&'a Domain> {
    match expr.op {
        Op::Variable(id) => {
            let variable = &declared.variables[id.index()];
            variable.open.is_none().then_some(&variable.domain)
        }
        Op::Unknown(id) => declared.find_family(id)?.outcomes()?.domain(),
        _ => None,
    }
}

impl Vocabulary {
    /// Takes in a constant, a closed variable or an unknown, or a field of either.
    pub(super) fn note(&mut self, expr: &Expr, declared: &Declared, spent: &mut usize) {
        let (owner, field) = match (&expr.op, expr.args.as_slice()) {
            (Op::Constant(value), _) => return self.add(value, spent),
            (Op::Field(name), [record]) => (record, Some(name)),
            _ => (expr, None),
        };
        match listed(owner, declared) {
            None => self.is_open = true,
            Some(Domain::Listed(values))
                if !self.is_open
                    && self.noted.insert((Arc::as_ptr(values).addr(), field.cloned())) =>
            {
                for value in values.iter() {
                    let value = field.map_or(Some(value), |name| value.field(name));
                    self.add(value.unwrap_or(&Value::Null), spent);
                    if self.is_open {
                        break;
                    }
                }
            }
            Some(_) => {}
        }
    }

    fn add(&mut self, value: &Value, spent: &mut usize) {
        *spent += BYTES_A_VALUE;
        self.is_open |= *spent > MAX_BYTES;
        if let Value::Text(text) = value
            && !self.is_open
            && self.strings.insert(text.clone())
        {
            *spent += text.len();
            self.by_folded.entry(folded(text)).or_insert_with(|| text.clone());
        }
    }

    /// Advice, if `value` is not one of them but nearly is.
    pub fn slip(&self, value: &Value) -> Option<String> {
        let Value::Text(text) = value else { return None };
        if self.is_open || self.strings.contains(text) {
            return None;
        }
        let meant = Value::Text(self.by_folded.get(&folded(text))?.clone());
        Some(format!("{} never occurs here; did you mean {}?", excerpt(value), excerpt(meant)))
    }
}

/// The first such string that is written in `expr` and compared with something.
pub(super) fn slip_in(
    expr: &Expr,
    source: &Source,
    declared: &Declared,
    spent: &mut usize,
) -> Option<ExprError> {
    expr.walk().find_map(|inner| {
        let (subject, written, constant) = match (&inner.op, inner.args.as_slice()) {
            (Op::Compare(comparison), _) if !comparison.is_equality() => return None,
            (Op::Compare(_) | Op::In, [subject, written @ Expr { op: Op::Constant(it), .. }])
            | (
                Op::Compare(_) | Op::Index | Op::Lookup,
                [written @ Expr { op: Op::Constant(it), .. }, subject],
            ) if !matches!(subject.op, Op::Constant(_)) => (subject, written, it),
            _ => return None,
        };
        let is_met = |domain: &Domain| domain.contains(constant);
        let text = || source.text_at(written.span);
        if listed(subject, declared).is_some_and(is_met)
            || !(text().starts_with('{') || is_literal(text()))
        {
            return None;
        }
        let strings: Vec<Value> = match (&inner.op, constant) {
            (Op::Compare(_), Value::Text(_)) => vec![constant.clone()],
            (Op::In, Value::List(items)) => items.to_vec(),
            (Op::In | Op::Index | Op::Lookup, Value::Record(fields)) => {
                fields.keys().cloned().map(Value::Text).collect()
            }
            _ => return None,
        };
        strings.iter().find(|string| matches!(string, Value::Text(_)))?;
        let mut vocabulary = Vocabulary::default();
        vocabulary.note(subject, declared, spent);
        let detail = strings.iter().find_map(|string| vocabulary.slip(string))?;
        Some(ExprError::new(written.span.0 as usize, detail))
    })
}
