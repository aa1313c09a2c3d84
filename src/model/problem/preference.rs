//! Preferences: how good each choice is. A table may have cells that are missing until asked.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use indexmap::IndexMap;

use super::expressions::ExprReader;
use super::formula::Formula;
use super::repeat::{Entry, Repeat};
use super::table::{Reused, TableReader};
use super::terms::{TermFields, Terms};
use super::{Conjunct, Problem, items_of};
use crate::model::bindings::Bindings;
use crate::model::expr::{Expr, Op, kind};
use crate::model::json::Json;
use crate::model::level::{Level, Objective};
use crate::model::question::Cell;
use crate::model::reader::{Node, Object, collect_all};
use crate::model::value::Value;

#[derive(Debug)]
pub struct Preference {
    pub entry: Entry,
    /// Its expression; for a table, the list of its scope.
    pub conjunct: Conjunct,
    pub table: Option<LevelTable>,
    /// Any number is a level of it. Otherwise it must keep to the objective's scale.
    pub is_signed: bool,
    /// No level of it is better than this.
    pub best: Level,
}

#[derive(Debug)]
pub struct LevelTable {
    /// The scope as it was written.
    pub labels: Arc<[String]>,
    /// For each entry of the scope, whether it is a time or a duration.
    is_timed: Vec<bool>,
    /// What its cells have under `for`.
    item: Option<Value>,
    levels: Arc<Levels>,
    pub terms: Terms,
}

#[derive(Debug)]
struct Levels {
    /// By the tuple as a question has it. `None` is a missing cell.
    rows: IndexMap<Box<[Value]>, Option<Level>>,
    default: Option<Level>,
    extremes: [Level; 2],
}

impl Preference {
    /// The cell of its table for this tuple.
    pub fn cell(&self, tuple: Vec<Value>) -> Cell {
        let item = self.table.as_ref().and_then(|table| table.item.clone());
        Cell { preference: self.entry.position, item, tuple }
    }
}

impl LevelTable {
    /// The best and the worst that any cell can be.
    pub fn extremes(&self) -> [Level; 2] {
        self.levels.extremes.clone()
    }

    /// How many cells are missing. Without a default, that takes the number of all `tuples`.
    pub fn missing_among(&self, tuples: Option<usize>) -> Option<usize> {
        let Levels { rows, default, .. } = &*self.levels;
        let unlisted = if default.is_some() { 0 } else { tuples?.saturating_sub(rows.len()) };
        Some(unlisted + rows.values().filter(|level| level.is_none()).count())
    }

    /// The levels of its rows.
    pub fn given_levels(&self) -> impl Iterator<Item = &Level> {
        self.levels.rows.values().flatten()
    }

    /// The level that the problem gives a tuple, unless it is missing.
    pub fn given(&self, tuple: &[Value]) -> Option<&Level> {
        self.levels.rows.get(tuple).unwrap_or(&self.levels.default).as_ref()
    }

    /// Gives each time in a client's tuple its one spelling.
    pub fn respell(&self, tuple: &mut [Value]) {
        for (value, _) in tuple.iter_mut().zip(&self.is_timed).filter(|(_, is_timed)| **is_timed) {
            *value = value.as_time_or_duration().map_or_else(|| value.clone(), Value::spelled_out);
        }
    }
}

/// What names a table in a cell: its written position, and its item.
pub type TableName = (usize, Option<Value>);

impl Problem {
    /// For each table that `other` has too, its name here and there. Two are the same when their
    /// objective, name, item and scope are; several such are paired in order, if there are as many.
    pub(crate) fn same_tables_in(&self, other: &Self) -> HashMap<TableName, TableName> {
        let theirs = other.tables_by_meaning();
        let pairs = self.tables_by_meaning().into_iter().filter_map(|(meaning, here)| {
            let there = theirs.get(&meaning).filter(|there| there.len() == here.len())?;
            Some(here.into_iter().zip(there.iter().cloned()))
        });
        pairs.flatten().filter(|_| self.objective == other.objective).collect()
    }

    fn tables_by_meaning(&self) -> HashMap<Meaning<'_>, Vec<TableName>> {
        let mut tables: HashMap<_, Vec<_>> = HashMap::new();
        for Preference { entry, table, .. } in self.preferences.iter().map(Arc::as_ref) {
            if let Some(LevelTable { labels, item, .. }) = table {
                tables
                    .entry((entry.name(), item.clone(), &**labels))
                    .or_default()
                    .push((entry.position, item.clone()));
            }
        }
        tables
    }
}

/// A table's name, the item of its `for`, and the expressions of its scope.
type Meaning<'a> = (Option<String>, Option<Value>, &'a [String]);

/// Reads `preferences`. `None` if one had a mistake.
pub fn read_all(
    document: &Object<'_>,
    objective: Objective,
    reader: &mut ExprReader<'_>,
) -> Option<Vec<Preference>> {
    let terms = read_terms(document, &TermFields::default(), reader, &Arc::default());
    let mut preferences = Vec::new();
    let entries = items_of(document.get("preferences")).enumerate();
    collect_all(entries.map(|(position, node)| {
        read(&node, position, objective, &terms, reader, &mut preferences)
    }))?;
    Some(preferences)
}

fn read_terms(
    owner: &Object<'_>,
    defaults: &TermFields,
    reader: &mut ExprReader<'_>,
    names: &Arc<[String]>,
) -> TermFields {
    match owner.optional("ask", |ask| ask.object(Terms::KEYS_FOR_CELLS)) {
        Some(ask) => defaults.amended(&ask, &mut reader.formulas, names),
        None => defaults.clone(),
    }
}

enum Body {
    Expr(Formula),
    Table(Box<WrittenTable>),
}

struct WrittenTable {
    scope: Vec<Option<Formula>>,
    labels: Option<Arc<[String]>>,
    terms: TermFields,
    levels: Reused<Arc<Levels>>,
    items: HashSet<Option<Value>>,
}

fn read(
    node: &Node<'_>,
    position: usize,
    objective: Objective,
    terms: &TermFields,
    reader: &mut ExprReader<'_>,
    preferences: &mut Vec<Preference>,
) -> Option<()> {
    let object = node.object(
        &[["name", "expr", "scope", "rows", "default", "ask"].as_slice(), &Repeat::KEYS].concat(),
    )?;
    let repeat = Repeat::read(&object, &mut reader.formulas, &[])?;
    let entry = Entry::read(position, &object, &repeat.names);
    let mut body = match (object.get("expr"), object.get("scope")) {
        (Some(expr), None) => {
            object.forbid(&["rows", "default", "ask"], "belongs with `scope`");
            Body::Expr(reader.formulas.parse(&expr, &repeat.names)?)
        }
        (None, Some(scope)) => Body::Table(Box::new(WrittenTable {
            scope: scope.items()?.map(|it| reader.formulas.parse(&it, &repeat.names)).collect(),
            labels: scope.items()?.map(|entry| entry.json.as_str().map(str::to_owned)).collect(),
            terms: read_terms(&object, terms, reader, &repeat.names),
            levels: Reused::default(),
            items: HashSet::new(),
        })),
        _ => return node.refuse("give exactly one of `expr` and `scope`"),
    };
    for item in repeat.rounds(&reader.formulas, &Bindings::default()) {
        let item = item?;
        let (expr, table) = match &mut body {
            Body::Expr(formula) => {
                let mut texts = formula
                    .source
                    .definitions
                    .iter()
                    .map(|it| &*it.text)
                    .chain([&*formula.source.text]);
                let infinite =
                    if texts.any(|text| text.contains("infinity")) { kind::TEXT } else { 0 };
                (reader.expression(formula, &item, kind::QUANTITY | infinite)?.expr, None)
            }
            Body::Table(written) => {
                let (expr, table) = written.table(&object, objective, &item, reader)?;
                (expr, Some(table))
            }
        };
        let conjunct = reader.conjunct(preferences.len(), expr, node, &item)?;
        let is_closed = conjunct
            .variables
            .iter()
            .all(|id| reader.declared.variables[id.index()].open.is_none());
        let is_signed = objective == Objective::Weighted && table.is_none() && is_closed;
        preferences.push(Preference {
            entry: entry.about(&item),
            conjunct,
            table,
            is_signed,
            best: objective.best(),
        });
    }
    Some(())
}

impl WrittenTable {
    fn table(
        &mut self,
        object: &Object<'_>,
        objective: Objective,
        item: &Bindings,
        reader: &mut ExprReader<'_>,
    ) -> Option<(Expr, LevelTable)> {
        let (scope, object) =
            (reader.scope(&self.scope, item), Object { node: object.node.about(item) });
        let levels =
            self.levels.get_or_read(&object, &scope, reader, |tables: &TableReader<'_>| {
                let cell = |node: &Node<'_>| read_cell(node, objective);
                let default = object.get("default").map_or(Some(None), |node| cell(&node));
                let rows = object
                    .get("rows")
                    .map_or(Some(IndexMap::new()), |it| tables.rows(&it, &scope, cell));
                let spelled =
                    |tuple: Box<[Value]>| tuple.into_iter().map(Value::spelled_out).collect();
                let rows =
                    rows?.into_iter().map(|(tuple, level)| (spelled(tuple), level)).collect();
                Some(Arc::new(Levels::new(rows, default?, objective)))
            })?;
        if !self.items.insert(item.as_record()) {
            return object
                .node
                .refuse("an earlier item has the same key, so their cells cannot be told apart");
        }
        let scope = collect_all(scope)?;
        let terms = reader.formulas.recorded(self.terms.get(&reader.formulas.calculator, item))?;
        let is_timed = scope
            .iter()
            .map(|it| it.kinds != 0 && it.kinds & !(kind::TIMESTAMP | kind::DURATION) == 0);
        let table = LevelTable {
            labels: self.labels.clone()?,
            is_timed: is_timed.collect(),
            item: item.as_record(),
            levels,
            terms,
        };
        Some((Expr::new(Op::List, scope.into_iter().map(|entry| entry.expr).collect()), table))
    }
}

impl Levels {
    fn new(
        rows: IndexMap<Box<[Value]>, Option<Level>>,
        default: Option<Level>,
        objective: Objective,
    ) -> Self {
        let mut extremes = [objective.worst(), objective.best()];
        for level in rows.values().chain([&default]) {
            let [best, worst] = extremes;
            extremes = [
                objective.better(best, level.clone().unwrap_or(objective.best())),
                objective.worse(worst, level.clone().unwrap_or(objective.worst())),
            ];
        }
        Self { rows, default, extremes }
    }
}

fn read_cell(node: &Node<'_>, objective: Objective) -> Option<Option<Level>> {
    if let Json::Null = node.json {
        return Some(None);
    }
    let level = Level::read(node)?;
    objective.check(&level).map_or(Some(Some(level)), |detail| node.refuse(detail))
}
