//! Reads `no_overlap` and `cumulative`.

use indexmap::IndexMap;

use super::expressions::{ExprReader, Typed};
use super::formula::{Formula, Formulas};
use super::repeat::Repeat;
use crate::model::bindings::Bindings;
use crate::model::expr::{Expr, Kinds, Op, Schedule, Task, kind};
use crate::model::json::Json;
use crate::model::number::Number;
use crate::model::reader::{Node, Object, collect_all};
use crate::model::value::Value;

const TASK_KEYS: [&str; 6] = ["for", "where", "start", "duration", "on", "present"];

pub struct WrittenSchedule {
    /// `None` for `no_overlap`.
    capacity: Option<Formula>,
    tasks: Vec<WrittenTask>,
}

struct WrittenTask {
    repeat: Repeat,
    /// Its `where` and its `present`. Both may depend on variables.
    conditions: Vec<Formula>,
    start: Formula,
    duration: Formula,
    demand: Option<Formula>,
    on: Option<On>,
}

enum On {
    One(Formula),
    Each(Vec<Formula>),
}

impl WrittenSchedule {
    pub fn read(
        node: &Node<'_>,
        is_cumulative: bool,
        formulas: &mut Formulas<'_>,
        names: &[String],
    ) -> Option<Self> {
        let own: &[&str] = if is_cumulative { &["demand"] } else { &[] };
        let task_keys = [&TASK_KEYS, own].concat();
        let whole: &[&str] = if is_cumulative { &["tasks", "capacity"] } else { &["tasks"] };
        let object = node.object(&[&task_keys, whole].concat())?;
        let capacity =
            is_cumulative.then(|| formulas.parse_scalar(&object.require("capacity")?, names));
        let mut task =
            |task: &Object<'_>| WrittenTask::read(task, &object, is_cumulative, formulas, names);
        let tasks = match object.get("tasks") {
            Some(list) => {
                object.forbid(&Repeat::KEYS, "cannot go with `tasks`; put it in one of them");
                list.list(|node| task(&node.object(&task_keys)?))?
            }
            None if object.get("for").is_some() => vec![task(&object)?],
            None => return node.refuse("give the tasks with `for`, or list them under `tasks`"),
        };
        Some(Self { capacity: capacity.map_or(Some(None), |it| it.map(Some))?, tasks })
    }

    pub fn expression(&self, outer: &Bindings, reader: &mut ExprReader<'_>) -> Option<Expr> {
        let capacity = match &self.capacity {
            Some(formula) => reader.expression(formula, outer, kind::NUMBER)?.expr,
            None => Expr::constant(1),
        };
        let (mut tasks, mut clock) = (Vec::new(), 0);
        for written in &self.tasks {
            for item in written.repeat.rounds(&reader.formulas, outer) {
                tasks.extend(written.task(&item?, &mut clock, reader)?);
            }
        }
        let Some(by_resource) = by_resource(&tasks) else {
            return Some(Schedule::expr(capacity, tasks));
        };
        // Resources that are fixed have nothing to do with each other.
        let mut parts = Vec::new();
        for (resource, places) in by_resource {
            let on = Expr::constant(resource);
            let own = places.iter().map(|at| Task { on: on.clone(), ..tasks[*at].clone() });
            let part = Schedule::expr(capacity.clone(), own);
            let grown = reader.expander.grow(part.size());
            reader.expanded(&self.tasks[0].start, outer, grown)?;
            parts.push(part);
        }
        Some(Expr::new(Op::All, parts))
    }
}

/// The places of each resource's tasks, unless some task's resources depend on a variable.
fn by_resource(tasks: &[Task<Expr>]) -> Option<IndexMap<Value, Vec<usize>>> {
    let mut places: IndexMap<Value, Vec<usize>> = IndexMap::new();
    for (at, task) in tasks.iter().enumerate() {
        let resources = Schedule::resources(task.on.as_constant()?);
        resources.into_iter().for_each(|resource| places.entry(resource).or_default().push(at));
    }
    Some(places)
}

impl WrittenTask {
    /// What a listed task leaves out comes from the `whole` constraint.
    fn read<'a>(
        object: &Object<'a>,
        whole: &Object<'a>,
        is_cumulative: bool,
        formulas: &mut Formulas<'_>,
        outer: &[String],
    ) -> Option<Self> {
        let mut repeat = Repeat::read(object, formulas, outer)?;
        let names = repeat.names.clone();
        let get = |key| object.get(key).or_else(|| whole.get(key));
        let mut required =
            |key| formulas.parse_scalar(&get(key).or_else(|| object.require(key))?, &names);
        let (start, duration) = (required("start"), required("duration"));
        let demand = is_cumulative.then(|| required("demand"));
        let present = get("present").map(|node| formulas.parse_scalar(&node, &names));
        let on = get("on").map(|node| match node.json {
            Json::Array(_) => node.list(|it| formulas.parse_scalar(it, &names)).map(On::Each),
            _ => formulas.parse_scalar(&node, &names).map(On::One),
        });
        Some(Self {
            conditions: collect_all(repeat.condition.take().map(Some).into_iter().chain(present))?,
            repeat,
            start: start?,
            duration: duration?,
            demand: demand.map_or(Some(None), |it| it.map(Some))?,
            on: on.map_or(Some(None), |it| it.map(Some))?,
        })
    }

    /// `Some(None)` if the data says that it takes nothing. `clock` is the kind of the starts so far.
    fn task(
        &self,
        item: &Bindings,
        clock: &mut Kinds,
        reader: &mut ExprReader<'_>,
    ) -> Option<Option<Task<Expr>>> {
        let mut conditions = Vec::new();
        for formula in &self.conditions {
            match reader.expression(formula, item, kind::BOOL)?.expr {
                Expr { op: Op::Constant(Value::Bool(true)), .. } => {}
                Expr { op: Op::Constant(_), .. } => return Some(None),
                condition => conditions.push(condition),
            }
        }
        let starts = if *clock == 0 { kind::NUMBER | kind::TIMESTAMP } else { *clock };
        let start = reader.expression(&self.start, item, starts)?;
        if start.kinds.count_ones() == 1 {
            *clock = start.kinds;
        }
        let duration = amount(&self.duration, item, kind::QUANTITY, reader)?;
        let advice = match (*clock, duration.kinds) {
            _ if is_zero(&duration.expr) => None,
            (kind::TIMESTAMP, kind::NUMBER) => {
                Some("the start is a time, so write this as `minutes(...)`")
            }
            (kind::NUMBER, kind::DURATION) => {
                Some("the start is a number, so this must be one too")
            }
            _ => None,
        };
        if let Some(advice) = advice {
            return reader.formulas.document.record(self.duration.misfit(advice.into(), item));
        }
        let demand = match &self.demand {
            Some(formula) => amount(formula, item, kind::NUMBER, reader)?.expr,
            None => Expr::constant(1),
        };
        let on = match &self.on {
            None => Expr::constant(true),
            Some(On::One(formula)) => reader.expression_or_list(formula, item, Kinds::MAX)?.expr,
            Some(On::Each(formulas)) => {
                let each = formulas
                    .iter()
                    .map(|it| Some(reader.expression(it, item, kind::PORTABLE | kind::NULL)?.expr));
                let each = collect_all(each)?;
                let values = each.iter().map(|it| it.as_constant().cloned()).collect::<Option<_>>();
                values.map_or_else(
                    || Expr::new(Op::List, each),
                    |all| Expr::constant(Value::List(all)),
                )
            }
        };
        let present = match conditions.len() {
            0 => Expr::constant(true),
            1 => conditions.remove(0),
            _ => Expr::new(Op::All, conditions),
        };
        let grown = reader.expander.grow(5);
        reader.expanded(&self.start, item, grown)?;
        let takes_nothing = is_zero(&duration.expr) || is_zero(&demand);
        Some((!takes_nothing).then_some(Task {
            start: start.expr,
            duration: duration.expr,
            demand,
            on,
            present,
        }))
    }
}

fn is_zero(expr: &Expr) -> bool {
    expr.as_constant().and_then(Value::quantity) == Some(&Number::ZERO)
}

/// A duration or a demand.
fn amount(
    formula: &Formula,
    item: &Bindings,
    allowed: Kinds,
    reader: &mut ExprReader<'_>,
) -> Option<Typed> {
    let amount = reader.expression(formula, item, allowed)?;
    match amount.expr.as_constant().filter(|it| it.quantity().is_some_and(Number::is_negative)) {
        Some(value) => reader
            .formulas
            .document
            .record(formula.misfit(format!("this gives {value}, which is below zero"), item)),
        None => Some(amount),
    }
}
