//! Which fields of a page's values the expressions read, and as what, so that a source can be told.
//!
//! A field's type is worked out from what it is added to, compared with or passed to. Where that
//! shows nothing, or two uses disagree, it has none.

use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use super::Problem;
use crate::model::expr::{
    Expr, Function, Guards, Kinds, Op, Shape, Source, Type, TypeChecker, Types, kind,
};
use crate::model::ids::{FamilyId, VariableId};
use crate::model::value::Value;

/// So many terms of a sum are looked at for its type.
const MAX_SIBLINGS: usize = 4;
const ANYTHING: Kinds = Kinds::MAX;

/// How a value, or a field of one, is used.
pub struct Usage {
    kinds: Kinds,
    pub is_time: bool,
    pub may_be_missing: bool,
    may_be_null: bool,
    pub fields: IndexMap<Arc<str>, Usage>,
}

impl Default for Usage {
    fn default() -> Self {
        Self {
            kinds: ANYTHING,
            is_time: false,
            may_be_missing: false,
            may_be_null: false,
            fields: IndexMap::new(),
        }
    }
}

impl Usage {
    /// Its types as JSON Schema names them; none if it may be anything.
    pub fn types(&self) -> Vec<&'static str> {
        const NAMES: [(Kinds, &str); 5] = [
            (kind::NUMBER, "number"),
            (kind::TEXT, "string"),
            (kind::BOOL, "boolean"),
            (kind::LIST, "array"),
            (kind::RECORD, "object"),
        ];
        let names: Vec<_> =
            NAMES.iter().filter(|(kinds, _)| self.kinds & kinds != 0).map(|it| it.1).collect();
        match names.len() {
            1..5 => names.into_iter().chain(self.may_be_null.then_some("null")).collect(),
            _ => Vec::new(),
        }
    }

    fn field(&mut self, name: &Arc<str>, guards: &Guards) -> &mut Self {
        self.kinds &= kind::RECORD;
        let [may_be_missing, may_be_null] = guards.allow(name);
        self.fields.entry(name.clone()).or_insert(Self {
            may_be_missing,
            may_be_null,
            ..Self::default()
        })
    }
}

impl Problem {
    /// The use of the values of the open variable or the list with this name.
    pub(crate) fn fields_read(&self, name: &str) -> Usage {
        let takers = self.takers_of(name);
        let formulas: Vec<_> = self
            .open_formulas
            .iter()
            .filter(|it| it.variables.iter().any(|id| takers.contains(id)))
            .collect();
        let mut guards = Guards::default();
        formulas.iter().for_each(|it| guards.note(&it.expr, false));
        let mut usage = Usage::default();
        if let Some(field) =
            takers.first().and_then(|id| self.variable(*id).order.as_ref()?.field.as_ref())
        {
            usage.field(field, &Guards::default()).kinds = kind::NUMBER | kind::TEXT;
        }
        let mut checker = TypeChecker::default();
        for formula in formulas {
            let mut walk = Walk {
                problem: self,
                takers: &takers,
                guards: &guards,
                source: &formula.formula.source,
                checker: &mut checker,
                usage: &mut usage,
                seen: FxHashSet::default(),
            };
            walk.visit(&formula.expr, formula.allowed);
        }
        usage
    }
}

struct Walk<'a> {
    problem: &'a Problem,
    takers: &'a [VariableId],
    guards: &'a Guards,
    source: &'a Source,
    checker: &'a mut TypeChecker,
    usage: &'a mut Usage,
    seen: FxHashSet<(usize, Kinds)>,
}

impl Walk<'_> {
    /// The usage of an expression that is one of the variables, or a field of one.
    fn usage_of(&mut self, expr: &Expr) -> Option<&mut Usage> {
        let (expr, guards) = (expr.unshared(), self.guards);
        match (&expr.op, &expr.args[..]) {
            (Op::Variable(id), _) => self.takers.contains(id).then_some(&mut *self.usage),
            (Op::Field(name), [record])
            | (
                Op::Index | Op::Lookup,
                [record, Expr { op: Op::Constant(Value::Text(name)), .. }],
            ) => Some(self.usage_of(record)?.field(name, guards)),
            _ => None,
        }
    }

    /// What goes with the first of these whose type is known.
    fn like<'e>(&mut self, siblings: impl IntoIterator<Item = &'e Expr>) -> Option<Kinds> {
        let mut siblings: Vec<&Expr> = siblings.into_iter().collect();
        siblings.sort_by_key(|it| it.as_constant().is_none());
        siblings.into_iter().take(MAX_SIBLINGS).find_map(|sibling| {
            let kinds = self.checker.check(self.source, sibling, ANYTHING, self.problem).kinds
                & !kind::NULL;
            (kinds != 0).then(|| kind::broadened(kinds))
        })
    }

    fn visit(&mut self, expr: &Expr, wanted: Kinds) {
        if let Some(usage) = self.usage_of(expr) {
            usage.kinds &= wanted;
            return;
        }
        let args = &expr.args[..];
        let each = match (&expr.op, args) {
            (Op::Shared(shared), _) if self.seen.insert((shared.address(), wanted)) => {
                return self.visit(&shared.expr, wanted);
            }
            (Op::If, [condition, then, otherwise]) => {
                self.visit(condition, kind::BOOL);
                return [then, otherwise].into_iter().for_each(|branch| self.visit(branch, wanted));
            }
            (Op::In, [item, container]) => {
                let items = match container.as_constant() {
                    Some(Value::List(items)) => {
                        items.iter().fold(0, |all, it| all | Shape::of(it).kinds())
                    }
                    _ => 0,
                };
                self.visit(
                    item,
                    if items & !kind::NULL == 0 { ANYTHING } else { kind::broadened(items) },
                );
                return self.visit(container, kind::LIST | kind::RECORD);
            }
            (Op::Macro(..), [list, body]) => {
                self.visit(list, kind::LIST | kind::RECORD);
                return self.visit(body, ANYTHING);
            }
            (Op::Has(name), [record]) => {
                let guards = self.guards;
                self.usage_of(record).map(|usage| usage.field(name, guards));
                kind::RECORD
            }
            (Op::Call(Function::Timestamp), [time]) => {
                self.usage_of(time).into_iter().for_each(|usage| usage.is_time = true);
                kind::TEXT
            }
            (
                Op::Call(Function::Timestamp | Function::Duration | Function::Matches)
                | Op::Matches(_),
                _,
            ) => kind::TEXT,
            (Op::Not | Op::All | Op::Any, _) | (Op::Call(Function::Count), [_, _, ..]) => {
                kind::BOOL
            }
            (Op::Negate | Op::Multiply | Op::Divide | Op::Remainder, _)
            | (Op::Call(Function::Abs | Function::Div | Function::Minutes), _)
            | (Op::Call(Function::Sum), [_, _, ..]) => kind::NUMBER,
            (Op::Sum, _) | (Op::Call(Function::Min | Function::Max), [_, _, ..]) => {
                self.like(args).unwrap_or(wanted)
            }
            (Op::Compare(comparison), _) => self
                .like(args)
                .unwrap_or(if comparison.is_equality() { ANYTHING } else { kind::ORDERED }),
            _ => ANYTHING,
        };
        args.iter().for_each(|arg| self.visit(arg, each));
    }
}

impl Types for Problem {
    fn variable(&self, variable: VariableId) -> Type {
        Type::from(&self.variables[variable.index()].shape)
    }

    fn family(&self, family: FamilyId) -> Type {
        Type::from(&self.families[family.index()].shape)
    }
}
