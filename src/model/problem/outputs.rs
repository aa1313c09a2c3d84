//! Reads `outputs`, and works one out for a solution.

use indexmap::IndexMap;

use super::expressions::ExprReader;
use super::repeat::Repeat;
use super::{MemberKey, Problem, items_of};
use crate::model::bindings::Bindings;
use crate::model::expr::{Env, Expr, Kinds, Partial, kind};
use crate::model::ids::{FamilyId, VariableId};
use crate::model::limits::{EXPANSION_STEPS, MAX_COLUMNS};
use crate::model::mistake::{Invalid, excerpt, suggestion};
use crate::model::output::Output;
use crate::model::reader::{Node, collect_all};
use crate::model::value::Value;

/// An output with its loops written out.
#[derive(Debug)]
pub struct OutputRule {
    columns: Vec<String>,
    rows: Vec<Row>,
}

#[derive(Debug)]
struct Row {
    item: Bindings,
    condition: Option<Expr>,
    cells: Vec<Expr>,
}

pub fn read_all(
    list: Option<Node<'_>>,
    reader: &mut ExprReader<'_>,
) -> Option<IndexMap<String, OutputRule>> {
    let mut outputs = IndexMap::new();
    let each = items_of(list).map(|node| {
        let (name, rule) = read(&node, reader)?;
        match outputs.insert(name.to_owned(), rule) {
            Some(_) => node.refuse(format!("an earlier output is also named `{name}`")),
            None => Some(()),
        }
    });
    collect_all(each).map(|_| outputs)
}

fn read<'a>(node: &Node<'a>, reader: &mut ExprReader<'_>) -> Option<(&'a str, OutputRule)> {
    let object = node.object(&[["name", "columns"].as_slice(), &Repeat::KEYS].concat())?;
    let name = object.require("name").and_then(|node| match node.name()? {
        name if name.contains(['/', '\\']) || name.starts_with('.') => {
            node.refuse("this names a file too, so it cannot hold a slash or start with a dot")
        }
        name => Some(name),
    });
    let mut repeat = Repeat::read(&object, &mut reader.formulas, &[])?;
    let (condition, written) = (repeat.condition.take(), object.require("columns")?);
    let columns = written.entries()?.map(|(name, node)| {
        Some((name.to_owned(), reader.formulas.parse_scalar(&node, &repeat.names)?))
    });
    let (columns, formulas): (Vec<_>, Vec<_>) = collect_all(columns)?.into_iter().unzip();
    if !(1..=MAX_COLUMNS).contains(&columns.len()) {
        return written.refuse(format!("an output has from 1 to {MAX_COLUMNS} columns"));
    }
    let mut rows = Vec::new();
    for item in repeat.rounds(&reader.formulas, &Bindings::default()) {
        let item = item?;
        let holds = match &condition {
            Some(formula) => match reader.expression(formula, &item, kind::BOOL)?.expr {
                holds if holds.as_constant() == Some(&Value::Bool(false)) => continue,
                holds if holds.mentions_unknowns() => {
                    let detail = "this may use data and variables, but no unknown, since that may never be asked";
                    return node.record(formula.misfit(detail.into(), &item));
                }
                holds => Some(holds),
            },
            None => None,
        };
        let cells =
            formulas.iter().map(|it| Some(reader.expression_or_list(it, &item, Kinds::MAX)?.expr));
        let cells = collect_all(cells)?;
        let grown = reader.expander.grow(2 + cells.len());
        reader.expanded(&formulas[0], &item, grown)?;
        rows.push(Row { item, condition: holds, cells });
    }
    Some((name?, OutputRule { columns, rows }))
}

impl Problem {
    /// `known` gives the unknowns that were found out.
    pub(crate) fn output(
        &self,
        name: &str,
        solution: &IndexMap<String, Value>,
        known: impl Fn(&MemberKey) -> Option<Value>,
    ) -> Result<Output, Invalid> {
        let (position, _, rule) = self.outputs.get_full(name).ok_or_else(|| {
            let advice = suggestion(name, self.output_names());
            Invalid::at("/outputs", format!("no output is named `{}`{advice}", excerpt(name)))
        })?;
        let values = self.variable_ids().map(|id| {
            let lacking = || {
                Invalid::at(
                    "",
                    format!("the solution has no value for `{}`", self.variable(id).element),
                )
            };
            self.value_among(solution, id).ok_or_else(lacking)
        });
        let values: Vec<Value> = values.collect::<Result<_, _>>()?;
        rule.table(name, &values, known).ok_or_else(|| Invalid {
            too_large: true,
            ..Invalid::at(format!("/outputs/{position}"), "this output is too large to work out")
        })
    }
}

impl OutputRule {
    /// `None` if that is too much work.
    fn table(
        &self,
        name: &str,
        values: &[Value],
        known: impl Fn(&MemberKey) -> Option<Value>,
    ) -> Option<Output> {
        let mut solved = Solved { values, known, steps: 0 };
        let (mut rows, mut keys) = (Vec::new(), Vec::new());
        for Row { item, condition, cells } in &self.rows {
            if condition.as_ref().is_none_or(|it| solved.value_of(it) == Value::Bool(true)) {
                rows.push(cells.iter().map(|cell| solved.value_of(cell)).collect());
                keys.push(item.keys().collect());
            }
        }
        solved.charge(0).then(|| Output {
            name: name.into(),
            columns: self.columns.clone(),
            rows,
            keys,
        })
    }
}

struct Solved<'a, F> {
    values: &'a [Value],
    known: F,
    steps: u64,
}

impl<F: Fn(&MemberKey) -> Option<Value>> Solved<'_, F> {
    fn value_of(&mut self, expr: &Expr) -> Value {
        let value = self.charge(0).then(|| expr.evaluate(self).known()).flatten();
        value.filter(|it| self.charge(it.weight() as u64 / 2)).unwrap_or(Value::Null)
    }
}

impl<F: Fn(&MemberKey) -> Option<Value>> Env for Solved<'_, F> {
    fn variable(&mut self, variable: VariableId) -> Partial {
        Partial::Known(self.values[variable.index()].clone())
    }

    fn charge(&mut self, steps: u64) -> bool {
        self.steps = self.steps.saturating_add(steps);
        self.steps <= EXPANSION_STEPS
    }

    fn unknown(&mut self, family: FamilyId, args: &[Value]) -> Partial {
        (self.known)(&MemberKey { family, args: args.into() })
            .map_or_else(Partial::anything, Partial::Known)
    }
}
