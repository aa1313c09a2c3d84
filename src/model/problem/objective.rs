//! What a problem seeks: `objective` with `preferences`, or `minimize`, or `maximize`.
//!
//! The last two become one weighted preference, negated for `maximize`, so that the engine only
//! ever lowers a cost.

use super::Conjunct;
use super::expressions::{ExprReader, Typed};
use super::preference::{self, Preference};
use super::repeat::Entry;
use crate::model::bindings::Bindings;
use crate::model::expr::{Expr, Function, Op, kind};
use crate::model::level::{Level, Objective};
use crate::model::reader::Object;

/// The key under which the problem says what it seeks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Goal {
    #[default]
    Objective,
    Minimize,
    Maximize,
}

impl Goal {
    pub fn key(self) -> &'static str {
        match self {
            Self::Objective => "objective",
            Self::Minimize => "minimize",
            Self::Maximize => "maximize",
        }
    }

    /// A level as the user counts it.
    pub fn shown(self, level: Level) -> Level {
        if self == Self::Maximize { level.negated() } else { level }
    }
}

#[derive(Default)]
pub struct Aim {
    pub goal: Goal,
    pub objective: Option<Objective>,
    pub preferences: Vec<Preference>,
}

pub fn read(document: &Object<'_>, reader: &mut ExprReader<'_>) -> Option<Aim> {
    let goals = [Goal::Minimize, Goal::Maximize, Goal::Objective];
    let mut given = goals.into_iter().filter_map(|goal| Some((goal, document.get(goal.key())?)));
    let Some((goal, node)) = given.next() else {
        let reason = "needs an `objective`: `weighted`, `fuzzy` or `probabilistic`";
        document.forbid(&["preferences", "ask"], reason);
        return Some(Aim::default());
    };
    if let Some((_, other)) = given.next() {
        return other.refuse("give only one of `minimize`, `maximize` and `objective`");
    }
    if goal == Goal::Objective {
        let text = node.json.to_string().to_lowercase();
        if text.contains("min") || text.contains("max") {
            return node.refuse(
                "write `minimize` or `maximize` with an expression, in place of `objective` and `preferences`",
            );
        }
        let objective = node.choice(&Objective::NAMES)?;
        let preferences = preference::read_all(document, objective, reader)?;
        return Some(Aim { goal, objective: Some(objective), preferences });
    }
    document.forbid(
        &["preferences", "ask"],
        &format!("goes with `objective`, not with `{}`", goal.key()),
    );
    let (formula, item) = (reader.formulas.parse(&node, &[])?, Bindings::default());
    let Typed { expr, kinds, .. } = reader.expression(&formula, &item, kind::QUANTITY)?;
    let mut conjunct = reader.conjunct(0, expr, &node, &item)?;
    if goal == Goal::Maximize {
        conjunct = Conjunct::new(0, negated(conjunct.expr, kinds != kind::NUMBER));
    }
    let entry = Entry::new(0, Some(goal.key()));
    let preference = Preference {
        entry,
        conjunct,
        table: None,
        is_signed: true,
        best: Objective::Weighted.best(),
    };
    Some(Aim { goal, objective: Some(Objective::Weighted), preferences: vec![preference] })
}

/// Keeps a sum or an extreme on the outside, where the search looks for it.
///
/// A time's opposite is a duration, so a subtracted term that may be a time is negated twice: left
/// bare among durations, it would turn the whole sum into a time.
fn negated(mut expr: Expr, may_hold_times: bool) -> Expr {
    let wrapped = |expr: Expr| Expr { span: expr.span, op: Op::Negate, args: vec![expr] };
    let op = match (&expr.op, expr.args.len()) {
        (Op::Negate, 1) => return expr.args.remove(0),
        (Op::Sum | Op::Call(Function::Sum), 2..) => Op::Sum,
        (Op::Call(Function::Min), 2..) => Op::Call(Function::Max),
        _ => return wrapped(expr),
    };
    let args = expr.args.into_iter().map(|arg| match arg.op {
        Op::Negate if may_hold_times => wrapped(arg),
        _ => negated(arg, may_hold_times),
    });
    Expr { op, args: args.collect(), span: expr.span }
}
