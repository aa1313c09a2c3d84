//! Reads the rows of a table, and the cells of a table constraint.

use std::sync::Arc;

use indexmap::IndexMap;

use super::expressions::{Declared, ExprReader, Typed};
use super::outcomes::Outcomes;
use super::spelling::listed;
use crate::model::bindings::Bindings;
use crate::model::domain::Domain;
use crate::model::expr::{Cell, Name, Names, Op, Table, kind};
use crate::model::ids::FamilyId;
use crate::model::json::Json;
use crate::model::mistake::{excerpt, suggestion};
use crate::model::reader::{Node, Object, collect_all};
use crate::model::value::Value;

pub struct TableReader<'a> {
    names: &'a Names,
    declared: &'a Declared,
}

/// What a row may have for one entry of the scope.
#[derive(Clone, Default)]
struct Column {
    /// The name and the values, if all of them are declared.
    closed: Option<(String, Domain)>,
    is_timed: bool,
}

/// The rows of a repeated table, which are read again only where its scope has other values.
pub struct Reused<T>(Option<(Vec<Column>, T)>);

impl<T> Default for Reused<T> {
    fn default() -> Self {
        Self(None)
    }
}

impl<T: Clone> Reused<T> {
    pub fn get_or_read(
        &mut self,
        table: &Object<'_>,
        scope: &[Option<Typed>],
        reader: &mut ExprReader<'_>,
        read: impl FnOnce(&TableReader<'_>) -> Option<T>,
    ) -> Option<T> {
        let tables =
            TableReader { names: &reader.formulas.namespace.names, declared: &reader.declared };
        let columns = tables.columns(scope);
        let is_same = |(a, b): (&Column, &Column)| match (&a.closed, &b.closed) {
            (Some((_, a)), Some((_, b))) => a.is_identical(b),
            (closed, other) => closed.is_none() && other.is_none() && a.is_timed == b.is_timed,
        };
        if let Some((_, rows)) =
            self.0.as_ref().filter(|(before, _)| before.iter().zip(&columns).all(is_same))
        {
            return Some(rows.clone());
        }
        let rows = read(&tables)?;
        if self.0.replace((columns, rows.clone())).is_some() {
            let count = table.node.list_at("rows").count();
            reader.grow(count * (scope.len() + 1), &table.node, &Bindings::default())?;
        }
        Some(rows)
    }
}

impl TableReader<'_> {
    /// An entry of `scope` is `None` if it had a mistake; the rows are still checked.
    pub fn read(&self, object: &Object<'_>, scope: &[Option<Typed>]) -> Option<Table> {
        let default =
            object.get("default").map_or(Some(Cell::Fixed(false)), |node| self.cell(&node));
        let rows = self.rows(&object.require("rows")?, scope, |node| self.cell(node))?;
        Some(Table { rows, default: default? })
    }

    pub fn rows<C: Clone + PartialEq>(
        &self,
        list: &Node<'_>,
        scope: &[Option<Typed>],
        read_cell: impl Fn(&Node<'_>) -> Option<C>,
    ) -> Option<IndexMap<Box<[Value]>, C>> {
        let domains = self.columns(scope);
        let mut rows = IndexMap::new();
        list.list(|row| {
            let (tuple, cell) = self.row(row, &domains, &read_cell)?;
            match rows.insert(tuple, cell.clone()) {
                Some(earlier) if earlier != cell => {
                    row.refuse("an earlier row gives the same values a different cell")
                }
                _ => Some(()),
            }
        })?;
        Some(rows)
    }

    fn columns(&self, scope: &[Option<Typed>]) -> Vec<Column> {
        let column = |Typed { expr, kinds }: &Typed| {
            let name = match expr.op {
                Op::Variable(id) => Some(self.declared.variables[id.index()].element.to_string()),
                Op::Unknown(id) => self.declared.find_family(id).map(|family| family.name.clone()),
                _ => None,
            };
            let is_timed = *kinds != 0 && kinds & !(kind::TIMESTAMP | kind::DURATION) == 0;
            Column { closed: name.zip(listed(expr, self.declared).cloned()), is_timed }
        };
        scope.iter().map(|entry| entry.as_ref().map(column).unwrap_or_default()).collect()
    }

    fn row<C>(
        &self,
        row: &Node<'_>,
        domains: &[Column],
        read_cell: impl Fn(&Node<'_>) -> Option<C>,
    ) -> Option<(Box<[Value]>, C)> {
        let mut items = row.items()?;
        if items.len() != domains.len() + 1 {
            return row.refuse(format!(
                "a row has {} items, a value for each entry of the scope and then the cell, not {}",
                domains.len() + 1,
                items.len()
            ));
        }
        let tuple = domains.iter().zip(items.by_ref()).map(|(domain, node)| {
            let value = node.value()?;
            match &domain.closed {
                Some((name, domain)) => {
                    domain.find(&value).and_then(|at| domain.get(at)).or_else(|| {
                        let advice = near_value(&value, domain);
                        node.refuse(format!(
                            "{} is not a value of `{name}`{advice}",
                            excerpt(value)
                        ))
                    })
                }
                None if domain.is_timed => value
                    .as_time_or_duration()
                    .or_else(|| node.expected("a time or a length of time")),
                None => Some(value),
            }
        });
        let tuple = collect_all(tuple);
        let cell = read_cell(&items.next()?);
        Some((tuple?.into(), cell?))
    }

    fn cell(&self, node: &Node<'_>) -> Option<Cell> {
        match node.json {
            Json::Bool(truth) => Some(Cell::Fixed(*truth)),
            Json::String(_) => match self.plain_unknown(node)? {
                (id, _, outcomes) if outcomes.is_boolean() => Some(Cell::When(id, Arc::new([1]))),
                (_, name, _) => node.refuse(format!(
                    "`{name}` is not Boolean; write {{\"unknown\": \"{name}\", \"in\": [...]}}"
                )),
            },
            Json::Object(_) => {
                let object = node.object(&["unknown", "in"])?;
                let (unknown, among) = (object.require("unknown"), object.require("in"));
                let (id, name, outcomes) = self.plain_unknown(&unknown?)?;
                let mut accepted = among?.list(|value| outcomes.read(name, value))?;
                accepted.sort_unstable();
                accepted.dedup();
                Some(Cell::When(id, accepted.into()))
            }
            _ => node.expected("true, false, the name of an unknown, or {\"unknown\", \"in\"}"),
        }
    }

    fn plain_unknown(&self, node: &Node<'_>) -> Option<(FamilyId, &str, &Outcomes)> {
        let name = node.text()?;
        match self.names.get(name) {
            Some(Name::Unknown { family, arity: 0 }) => {
                let found = self.declared.find_family(*family)?;
                if found.is_amount() {
                    return node.refuse(format!("`{name}` is an amount; compare it in an `expr`"));
                }
                Some((*family, &found.name, found.outcomes()?))
            }
            Some(Name::Unknown { .. }) => {
                node.refuse(format!("`{name}` takes arguments; put it in the scope or an `expr`"))
            }
            _ => {
                let unknowns =
                    self.names.iter().filter(|(_, name)| matches!(name, Name::Unknown { .. }));
                let advice = suggestion(name, unknowns.map(|(name, _)| name.as_str()));
                node.refuse(format!("no unknown is named `{}`{advice}", excerpt(name)))
            }
        }
    }
}

fn near_value(value: &Value, domain: &Domain) -> String {
    let (Value::Text(wrong), Domain::Listed(values)) = (value, domain) else {
        return String::new();
    };
    let texts = values.iter().filter_map(|value| match value {
        Value::Text(text) => Some(&**text),
        _ => None,
    });
    suggestion(wrong, texts)
}
