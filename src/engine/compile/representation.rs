//! Chooses which variables are enumerated. The others have only bounds, which costs nothing for
//! their width and suits sums and schedules.

use rustc_hash::FxHashSet;

use crate::engine::context::Known;
use crate::model::Number;
use crate::model::domain::Domain;
use crate::model::expr::{Expr, Function, Op, Schedule};
use crate::model::ids::VariableId;
use crate::model::limits::TOTAL_VALUES;

/// What a use of a variable would like.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Use {
    Number,
    /// It is tested for equality, so it gains from being enumerated while it is small.
    Compared,
    /// It is the start of a task, which outweighs that.
    Start,
    /// Something is looked up or computed from each value.
    Value,
}

const MAX_COMPARED: usize = 256;
const MAX_ENUMERATED: usize = 65_536;

/// The first value and the step, if the values are numbers or times at even steps upwards.
pub fn progression(domain: &Domain) -> Option<(Number, Number)> {
    let quantity = |index| domain.get(index)?.quantity().cloned();
    let (first, Domain::Listed(values)) = (quantity(0)?, domain) else {
        return Some((quantity(0)?, Number::ONE));
    };
    let step = quantity(1).map_or(Number::ONE, |second| &second - &first);
    let expected = std::iter::successors(Some(first.clone()), |last| Some(last + &step));
    let is_even = values.iter().zip(expected).all(|(value, it)| value.quantity() == Some(&it));
    (is_even && step > Number::ZERO).then_some((first, step))
}

struct Survey {
    uses: Vec<Use>,
    seen: FxHashSet<(usize, Use)>,
}

impl Survey {
    fn visit(&mut self, expr: &Expr, outer: Use) {
        let is_variable = |arg: &&Expr| arg.as_constant().is_none();
        let inner = match &expr.op {
            Op::Variable(id) => return self.uses[id.index()] = self.uses[id.index()].max(outer),
            Op::Shared(shared) if self.seen.insert((shared.address(), outer)) => {
                return self.visit(&shared.expr, outer);
            }
            Op::Schedule if outer < Use::Value => {
                let schedule = Schedule::of(&expr.args);
                self.visit(schedule.capacity(), Use::Number);
                return schedule.tasks().for_each(|task| {
                    let uses = [Use::Start, Use::Number, Use::Number, Use::Value, Use::Number];
                    task.into_parts()
                        .into_iter()
                        .zip(uses)
                        .for_each(|(part, it)| self.visit(part, it));
                });
            }
            Op::Compare(comparison) if comparison.is_equality() => Use::Compared,
            Op::Offered => Use::Compared,
            Op::In if expr.args[1].as_constant().is_some() => Use::Compared,
            Op::Multiply if expr.args.iter().filter(is_variable).count() > 1 => Use::Compared,
            Op::Divide if expr.args[1].as_constant().is_some() => Use::Number,
            Op::Compare(_)
            | Op::Not
            | Op::All
            | Op::Any
            | Op::If
            | Op::Sum
            | Op::Negate
            | Op::Multiply => Use::Number,
            Op::Call(Function::Abs | Function::Minutes) => Use::Number,
            Op::Call(function) if function.is_aggregate() && expr.args.len() > 1 => Use::Number,
            _ => Use::Value,
        };
        expr.args.iter().for_each(|arg| self.visit(arg, inner.max(outer)));
    }
}

/// For each variable, whether it is enumerated. `wants_values` says that something other than the
/// constraints weighs each value.
pub fn enumerated(known: &Known, wants_values: bool) -> Vec<bool> {
    let problem = known.problem();
    let mut survey =
        Survey { uses: vec![Use::Number; known.variable_count()], seen: FxHashSet::default() };
    for conjunct in problem.conjuncts.iter() {
        let is_priced = conjunct.has_unknowns && conjunct.variables.len() <= 2;
        survey.visit(&conjunct.expr, if is_priced { Use::Value } else { Use::Number });
    }
    let least =
        if wants_values || !problem.families.is_empty() { Use::Compared } else { Use::Number };
    problem.preferences.iter().for_each(|it| survey.visit(&it.conjunct.expr, least));
    for term in known.terms().iter().filter(|term| term.is_open(known)) {
        survey.visit(&term.conjunct().expr, Use::Value);
    }
    let mut left = TOTAL_VALUES;
    let is_enumerated = |(id, used): (VariableId, Use)| {
        let domain = known.domain(id);
        let most = match used.max(least) {
            Use::Number | Use::Start => 0,
            Use::Compared => MAX_COMPARED,
            Use::Value => MAX_ENUMERATED,
        };
        let is_wanted = domain.len() <= most.min(left);
        left -= if is_wanted { domain.len() } else { 0 };
        is_wanted || known.stand_in(id).is_some() || progression(domain).is_none()
    };
    problem.variable_ids().zip(survey.uses).map(is_enumerated).collect()
}
