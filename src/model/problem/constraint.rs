//! Reads `constraints` and `knowledge`, each entry into one expression for each of its items.

use super::expressions::{ExprReader, Role};
use super::formula::{Formula, Formulas};
use super::items_of;
use super::repeat::{Entry, Repeat};
use super::schedule::WrittenSchedule;
use super::table::{Reused, TableReader};
use crate::model::bindings::Bindings;
use crate::model::expr::{ByAddress, Expr, Kinds, Op, Table, kind};
use crate::model::ids::VariableId;
use crate::model::json::Json;
use crate::model::reader::{Node, Object, collect_all};
use crate::model::value::Value;

/// A part of a constraint that must hold by itself.
#[derive(Clone, Debug)]
pub struct Conjunct {
    /// The index of the entry that it is part of, after repetition.
    pub origin: usize,
    pub expr: Expr,
    /// In ascending order.
    pub variables: Vec<VariableId>,
    /// The work of one evaluation.
    pub size: u64,
    pub has_unknowns: bool,
}

impl Conjunct {
    /// The origin of a link, which ties a variable to its search and is part of no constraint.
    pub const NO_ORIGIN: usize = usize::MAX;

    pub fn is_link(&self) -> bool {
        self.expr.op == Op::Offered
    }

    /// For each of `count` variables, the indices of the wanted conjuncts that have it.
    pub fn by_variable(
        conjuncts: &[Self],
        count: usize,
        is_wanted: impl Fn(&Self) -> bool,
    ) -> Vec<Vec<usize>> {
        let mut each = vec![Vec::new(); count];
        for (index, conjunct) in
            conjuncts.iter().enumerate().filter(|(_, conjunct)| is_wanted(conjunct))
        {
            conjunct.variables.iter().for_each(|variable| each[variable.index()].push(index));
        }
        each
    }

    pub fn new(origin: usize, expr: Expr) -> Self {
        Self {
            origin,
            variables: expr.variables(),
            size: expr.size() as u64,
            has_unknowns: expr.mentions_unknowns(),
            expr,
        }
    }
}

#[derive(Default)]
pub struct Constraints {
    pub entries: Vec<Entry>,
    pub conjuncts: Vec<Conjunct>,
    pub has_mistakes: bool,
}

const FORMS: [&str; 5] = ["expr", "all_different", "scope", "no_overlap", "cumulative"];

enum Body {
    Expr(Formula),
    Different(Vec<Formula>),
    /// One expression gives the whole list.
    DifferentItems(Formula),
    /// An entry of the scope is `None` if it had a mistake; the rows are still checked.
    Table(Vec<Option<Formula>>, Reused<ByAddress<Table>>),
    Schedule(Box<WrittenSchedule>),
}

pub fn read_all(list: Option<Node<'_>>, reader: &mut ExprReader<'_>) -> Constraints {
    let mut constraints = Constraints::default();
    for (position, node) in items_of(list).enumerate() {
        constraints.has_mistakes |= constraints.add(position, &node, reader).is_none();
    }
    constraints
}

impl Constraints {
    fn add(&mut self, position: usize, node: &Node<'_>, reader: &mut ExprReader<'_>) -> Option<()> {
        let object =
            node.object(&[&["name"], &FORMS[..], &["rows", "default"], &Repeat::KEYS].concat())?;
        let repeat = Repeat::read(&object, &mut reader.formulas, &[])?;
        let entry = Entry::read(position, &object, &repeat.names);
        let mut body = Body::read(&object, &mut reader.formulas, &repeat.names)?;
        for item in repeat.rounds(&reader.formulas, &Bindings::default()) {
            let item = item?;
            let expr = body.expression(&object, &item, reader)?;
            if repeat.has_loops() && expr.as_constant() == Some(&Value::Bool(true)) {
                continue;
            }
            if let (Role::Knowledge, Some(id)) =
                (reader.role, expr.walk().find_map(Expr::as_variable))
            {
                let name = &reader.declared.variables[id.index()].element;
                let detail =
                    format!("knowledge is about unknowns only, and `{name}` is a variable");
                return node.about(&item).refuse(detail);
            }
            for expr in expr.conjuncts() {
                self.conjuncts.push(reader.conjunct(self.entries.len(), expr, node, &item)?);
            }
            self.entries.push(entry.about(&item));
        }
        Some(())
    }
}

impl Body {
    fn read(object: &Object<'_>, formulas: &mut Formulas<'_>, names: &[String]) -> Option<Self> {
        let mut given = FORMS.into_iter().filter_map(|key| Some((key, object.get(key)?)));
        let (Some((key, node)), None) = (given.next(), given.next()) else {
            return object.node.refuse(
                "give exactly one of `expr`, `all_different`, `scope`, `no_overlap` and `cumulative`",
            );
        };
        if key != "scope" {
            object.forbid(&["rows", "default"], "belongs with `scope`");
        }
        Some(match (key, node.json) {
            ("expr", _) => Self::Expr(formulas.parse(&node, names)?),
            ("all_different", Json::String(_)) => {
                Self::DifferentItems(formulas.parse(&node, names)?)
            }
            ("all_different", _) => Self::Different(node.list(|term| formulas.parse(term, names))?),
            ("scope", _) => Self::Table(
                node.items()?.map(|it| formulas.parse(&it, names)).collect(),
                Reused::default(),
            ),
            _ => Self::Schedule(Box::new(WrittenSchedule::read(
                &node,
                key == "cumulative",
                formulas,
                names,
            )?)),
        })
    }

    fn expression(
        &mut self,
        object: &Object<'_>,
        item: &Bindings,
        reader: &mut ExprReader<'_>,
    ) -> Option<Expr> {
        match self {
            Self::Expr(formula) => Some(reader.expression(formula, item, kind::BOOL)?.expr),
            Self::Different(terms) => {
                let terms =
                    terms.iter().map(|it| Some(reader.expression(it, item, Kinds::MAX)?.expr));
                Some(Expr::new(Op::AllDifferent, collect_all(terms)?))
            }
            Self::DifferentItems(formula) => {
                let list = reader.expression_or_list(formula, item, kind::LIST)?.expr;
                let expr = reader.expander.all_different(list);
                reader.expanded(formula, item, expr)
            }
            Self::Table(scope, reused) => {
                let scope = reader.scope(scope, item);
                let object = Object { node: object.node.about(item) };
                let table =
                    reused.get_or_read(&object, &scope, reader, |tables: &TableReader<'_>| {
                        tables.read(&object, &scope).map(ByAddress::new)
                    })?;
                let scope = scope.into_iter().map(|entry| Some(entry?.expr));
                Some(Expr::new(Op::Table(table), collect_all(scope)?))
            }
            Self::Schedule(schedule) => schedule.expression(item, reader),
        }
    }
}
