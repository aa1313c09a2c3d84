//! Preferences: how good each choice is. A table may have cells that are missing until asked.

use std::collections::HashMap;

use indexmap::IndexMap;

use super::constraint::ConstraintReader;
use super::{Clause, Problem, Terms, items_of};
use crate::model::expr::{Expr, Op, kind};
use crate::model::json::Json;
use crate::model::level::{Level, Objective};
use crate::model::reader::{Node, Object, collect_all};
use crate::model::value::Value;

#[derive(Debug)]
pub struct Preference {
    pub name: Option<String>,
    /// Its expression; for a table, the list of its scope.
    pub clause: Clause,
    pub table: Option<LevelTable>,
}

#[derive(Debug)]
pub struct LevelTable {
    /// The scope as it was written.
    pub labels: Vec<String>,
    /// `None` is a missing cell.
    rows: IndexMap<Box<[Value]>, Option<Level>>,
    default: Option<Level>,
    /// The best and the worst that any cell can be.
    pub extremes: [Level; 2],
    pub terms: Terms,
}

impl LevelTable {
    /// How many cells are missing. Without a default, that takes the number of all `tuples`.
    pub fn missing_among(&self, tuples: Option<usize>) -> Option<usize> {
        let unlisted =
            if self.default.is_some() { 0 } else { tuples?.saturating_sub(self.rows.len()) };
        Some(unlisted + self.rows.values().filter(|level| level.is_none()).count())
    }

    /// The level that the problem gives a tuple, unless it is missing.
    pub fn given(&self, tuple: &[Value]) -> Option<&Level> {
        self.rows.get(tuple).unwrap_or(&self.default).as_ref()
    }
}

impl Problem {
    /// For each table that `other` has too, its index here and there. Two are the same when their
    /// objective, name and scope are; several such are paired in order, if there are as many.
    pub(crate) fn same_tables_in(&self, other: &Self) -> HashMap<usize, usize> {
        let theirs = other.tables_by_meaning();
        let pairs = self.tables_by_meaning().into_iter().filter_map(|(meaning, here)| {
            let there = theirs.get(&meaning).filter(|there| there.len() == here.len())?;
            Some(here.into_iter().zip(there.iter().copied()))
        });
        pairs.flatten().filter(|_| self.objective == other.objective).collect()
    }

    fn tables_by_meaning(&self) -> HashMap<(Option<&str>, &[String]), Vec<usize>> {
        let mut tables: HashMap<_, Vec<_>> = HashMap::new();
        for preference in self.preferences.iter() {
            if let Some(table) = &preference.table {
                let meaning = (preference.name.as_deref(), table.labels.as_slice());
                tables.entry(meaning).or_default().push(preference.clause.origin);
            }
        }
        tables
    }
}

pub fn read_all(
    document: &Object<'_>,
    reader: &mut ConstraintReader<'_>,
) -> Option<(Option<Objective>, Vec<Preference>)> {
    let Some(objective) = document.get("objective") else {
        document.forbid(
            &["preferences", "ask"],
            "needs an `objective`: `weighted`, `fuzzy` or `probabilistic`",
        );
        return Some((None, Vec::new()));
    };
    let text = objective.json.to_string().to_lowercase();
    if text.contains("min") || text.contains("max") {
        return objective.refuse(
            "write `\"objective\": \"weighted\"`, and what to minimise as an `expr` under \
             `preferences`; to maximise an amount, subtract it from a constant",
        );
    }
    let objective = objective.choice(&Objective::NAMES)?;
    let terms = read_terms(document, &Terms::default());
    let entries = items_of(document.get("preferences")).enumerate();
    let preferences = entries.map(|(index, node)| read(&node, index, objective, &terms, reader));
    Some((Some(objective), collect_all(preferences)?))
}

fn read_terms(owner: &Object<'_>, defaults: &Terms) -> Terms {
    owner
        .optional("ask", |ask| ask.object(&Terms::KEYS))
        .map_or_else(|| defaults.clone(), |ask| defaults.amended(&ask))
}

fn read(
    node: &Node<'_>,
    index: usize,
    objective: Objective,
    terms: &Terms,
    reader: &mut ConstraintReader<'_>,
) -> Option<Preference> {
    let object = node.object(&["name", "expr", "scope", "rows", "default", "ask"])?;
    let name = object.optional("name", Node::name).map(str::to_owned);
    let (expr, table) = match (object.get("expr"), object.get("scope")) {
        (Some(expr), None) => {
            object.forbid(&["rows", "default", "ask"], "belongs with `scope`");
            let may_be_infinite = expr.json.as_str().is_some_and(|text| text.contains("infinity"));
            (
                reader.expression(
                    &expr,
                    kind::NUMBER | kind::DURATION | if may_be_infinite { kind::TEXT } else { 0 },
                )?,
                None,
            )
        }
        (None, Some(scope)) => {
            let entries: Vec<_> =
                scope.items()?.map(|entry| reader.expression(&entry, kind::PORTABLE)).collect();
            let cell = |node: &Node<'_>| read_cell(node, objective);
            let default = object.get("default").map_or(Some(None), |node| cell(&node));
            let rows = object
                .get("rows")
                .map_or(Some(IndexMap::new()), |rows| reader.tables().rows(&rows, &entries, cell));
            let (rows, default) = (rows?, default?);
            let levels = || rows.values().chain([&default]);
            let extremes = [
                levels()
                    .map(|level| level.clone().unwrap_or(objective.best()))
                    .reduce(|a, b| objective.better(a, b))?,
                levels()
                    .map(|level| level.clone().unwrap_or(objective.worst()))
                    .reduce(|a, b| objective.worse(a, b))?,
            ];
            let labels = scope.list(|entry| entry.text().map(str::to_owned))?;
            let table =
                LevelTable { labels, rows, default, extremes, terms: read_terms(&object, terms) };
            (Expr::new(Op::List, collect_all(entries)?), Some(table))
        }
        _ => return node.refuse("give exactly one of `expr` and `scope`"),
    };
    reader.note_arguments(&expr);
    Some(Preference { name, clause: Clause::new(index, expr), table })
}

fn read_cell(node: &Node<'_>, objective: Objective) -> Option<Option<Level>> {
    if let Json::Null = node.json {
        return Some(None);
    }
    let level = Level::read(node)?;
    objective.check(&level).map_or(Some(Some(level)), |detail| node.refuse(detail))
}
