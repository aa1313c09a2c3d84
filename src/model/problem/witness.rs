//! Tries an expression on values for some of its variables, while a problem or a page is checked.

use rustc_hash::FxHashSet;

use super::Conjunct;
use crate::model::expr::{Env, Expr, Op, Partial};
use crate::model::ids::VariableId;
use crate::model::value::Value;

/// Values for some variables. The others, and the unknowns, may be anything.
#[derive(Clone, Debug)]
pub struct Assigned {
    /// In ascending order.
    pub scope: Vec<VariableId>,
    pub values: Vec<Value>,
    /// An item for each macro that encloses what is evaluated.
    locals: Vec<(u32, Value)>,
    pub steps: u64,
    max_steps: u64,
}

impl Env for Assigned {
    fn charge(&mut self, steps: u64) -> bool {
        self.steps = self.steps.saturating_add(steps);
        self.steps <= self.max_steps
    }

    fn variable(&mut self, variable: VariableId) -> Partial {
        let value = self.scope.binary_search(&variable).ok().map(|at| self.values[at].clone());
        value.map_or_else(Partial::anything, Partial::Known)
    }
}

impl Assigned {
    pub fn new(scope: Vec<VariableId>, max_steps: u64) -> Self {
        Self { scope, values: Vec::new(), locals: Vec::new(), steps: 0, max_steps }
    }

    pub fn value_of(&mut self, expr: &Expr) -> Option<Value> {
        let locals = self.locals.clone();
        expr.evaluate_within(self, locals).known()
    }

    /// Visits each way of taking an item for each of some nested macros, given with their lists.
    pub fn for_each_item(&mut self, macros: &[(u32, &Expr)], visit: &mut impl FnMut(&mut Self)) {
        let Some(((local, list), inner)) = macros.split_first() else { return visit(self) };
        let Some(Value::List(items)) = self.value_of(list) else { return };
        for item in items.iter() {
            if !self.charge(32) {
                return;
            }
            self.locals.push((*local, item.clone()));
            self.for_each_item(inner, visit);
            self.locals.pop();
        }
    }

    /// Whether one of the constraints is sure to be false with these values.
    pub fn is_ruled_out_by<'a>(
        &mut self,
        constraints: impl IntoIterator<Item = &'a Conjunct>,
    ) -> bool {
        constraints.into_iter().any(|conjunct| {
            self.charge(conjunct.size) && self.value_of(&conjunct.expr) == Some(Value::Bool(false))
        })
    }
}

/// A subexpression, with the path to it from the root.
pub struct Site<'a> {
    pub expr: &'a Expr,
    /// Each enclosing expression, outermost first, with the index of the argument that leads here.
    path: &'a [(&'a Expr, usize)],
}

/// Visits every part of `expr`. A shared one comes once.
pub fn sites(expr: &Expr, visit: &mut impl FnMut(&Site<'_>)) {
    fn descend<'a>(
        expr: &'a Expr,
        path: &mut Vec<(&'a Expr, usize)>,
        seen: &mut FxHashSet<usize>,
        visit: &mut impl FnMut(&Site<'_>),
    ) {
        match &expr.op {
            Op::Shared(shared) if seen.insert(shared.address()) => {
                descend(&shared.expr, path, seen, visit)
            }
            _ => visit(&Site { expr, path }),
        }
        for (at, arg) in expr.args.iter().enumerate() {
            path.push((expr, at));
            descend(arg, path, seen, visit);
            path.pop();
        }
    }
    descend(expr, &mut Vec::new(), &mut FxHashSet::default(), visit);
}

impl<'a> Site<'a> {
    pub fn root(expr: &'a Expr) -> Self {
        Self { expr, path: &[] }
    }

    /// The enclosing macros with their lists, if any of `args` uses an item of one.
    pub fn macros(&self, args: &[&Expr]) -> Vec<(u32, &'a Expr)> {
        let around = self.path.iter().filter_map(|(parent, at)| match parent.op {
            Op::Macro(_, local) if *at == 1 => Some((local, &parent.args[0])),
            _ => None,
        });
        let around: Vec<_> = around.collect();
        let uses_item = |arg: &&Expr| arg.walk().any(|it| matches!(it.op, Op::Local(_)));
        if around.is_empty() || args.iter().any(uses_item) { around } else { Vec::new() }
    }

    /// The variables on which `args` depend, in ascending order.
    pub fn variables(&self, args: &[&Expr]) -> Vec<VariableId> {
        let lists = self.macros(args).into_iter().map(|(_, list)| list);
        let mut variables: Vec<_> =
            args.iter().copied().chain(lists).flat_map(Expr::variables).collect();
        variables.sort_unstable();
        variables.dedup();
        variables
    }

    /// The places of its arguments, in sets that share no variable.
    pub fn related_arguments(&self) -> Vec<Vec<usize>> {
        let mut sets: Vec<(Vec<usize>, Vec<VariableId>)> = Vec::new();
        for (at, arg) in self.expr.args.iter().enumerate() {
            let (mut positions, mut variables) = (vec![at], self.variables(&[arg]));
            let own = variables.clone();
            for (others, theirs) in sets
                .extract_if(.., |(_, theirs)| theirs.iter().any(|id| own.binary_search(id).is_ok()))
            {
                positions.extend(others);
                variables.extend(theirs);
            }
            positions.sort_unstable();
            sets.push((positions, variables));
        }
        sets.into_iter().map(|(positions, _)| positions).collect()
    }

    /// Whether, with these values, the rest of the expression makes this part count for nothing.
    pub fn is_bypassed(&self, env: &mut Assigned) -> bool {
        let mut gives = |expr: &Expr, truth: bool| {
            env.charge(expr.size() as u64) && env.value_of(expr) == Some(Value::Bool(truth))
        };
        self.path.iter().any(|&(parent, at)| match &parent.op {
            Op::If if at > 0 => gives(&parent.args[0], at == 2),
            Op::All | Op::Any => gives(parent, parent.op == Op::Any),
            Op::Filtered if at % 2 == 1 => gives(&parent.args[at - 1], false),
            _ => false,
        })
    }
}
