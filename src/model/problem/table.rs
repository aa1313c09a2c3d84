//! Reads the rows of a table, and the cells of a table constraint.

use std::sync::Arc;

use indexmap::IndexMap;

use super::{Declared, Family};
use crate::model::domain::Domain;
use crate::model::expr::{Cell, Expr, Name, Names, Op, Table};
use crate::model::ids::FamilyId;
use crate::model::json::Json;
use crate::model::mistake::{excerpt, suggestion};
use crate::model::reader::{Node, Object, collect_all};
use crate::model::value::Value;

pub struct TableReader<'a> {
    pub names: &'a Names,
    pub declared: &'a Declared,
}

impl TableReader<'_> {
    /// An entry of `scope` is `None` if it had a mistake; the rows are still checked.
    pub fn read(&self, object: &Object<'_>, scope: &[Option<Expr>]) -> Option<Table> {
        let default =
            object.get("default").map_or(Some(Cell::Fixed(false)), |node| self.cell(&node));
        let rows = self.rows(&object.require("rows")?, scope, |node| self.cell(node))?;
        Some(Table { rows, default: default? })
    }

    pub fn rows<C: Clone + PartialEq>(
        &self,
        list: &Node<'_>,
        scope: &[Option<Expr>],
        read_cell: impl Fn(&Node<'_>) -> Option<C>,
    ) -> Option<IndexMap<Box<[Value]>, C>> {
        let domains: Vec<_> =
            scope.iter().map(|entry| self.closed_domain(entry.as_ref()?)).collect();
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

    /// The name and values of a scope entry, if all of them are declared.
    fn closed_domain(&self, entry: &Expr) -> Option<(&str, &Domain)> {
        match entry.op {
            Op::Variable(variable) => {
                let variable = self.declared.find_variable(variable)?;
                variable.open.is_none().then_some((&variable.name, &variable.domain))
            }
            Op::Unknown(family) => {
                self.declared.find_family(family).map(|family| (&*family.name, &family.domain))
            }
            _ => None,
        }
    }

    fn row<C>(
        &self,
        row: &Node<'_>,
        domains: &[Option<(&str, &Domain)>],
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
            match domain {
                Some((name, domain)) if !domain.contains(&value) => {
                    let advice = near_value(&value, domain);
                    node.refuse(format!("{} is not a value of `{name}`{advice}", excerpt(value)))
                }
                _ => Some(value),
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
                (id, family) if family.is_boolean() => Some(Cell::When(id, Arc::new([1]))),
                (_, Family { name, .. }) => node.refuse(format!(
                    "`{name}` is not Boolean; write {{\"unknown\": \"{name}\", \"in\": [...]}}"
                )),
            },
            Json::Object(_) => {
                let object = node.object(&["unknown", "in"])?;
                let (unknown, among) = (object.require("unknown"), object.require("in"));
                let (id, family) = self.plain_unknown(&unknown?)?;
                let mut accepted = among?.list(|value| family.read_value(value))?;
                accepted.sort_unstable();
                accepted.dedup();
                Some(Cell::When(id, accepted.into()))
            }
            _ => node.expected("true, false, the name of an unknown, or {\"unknown\", \"in\"}"),
        }
    }

    fn plain_unknown(&self, node: &Node<'_>) -> Option<(FamilyId, &Family)> {
        let name = node.text()?;
        match self.names.get(name) {
            Some(Name::Unknown { family, arity: 0 }) => {
                Some((*family, self.declared.find_family(*family)?))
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
