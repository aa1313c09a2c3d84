//! The link between a variable and its search, as clauses about the opened lists alone. So the lists
//! that are not opened cost nothing, however many they are.

use rustc_hash::FxHashMap;

use super::{Translator, few_variables};
use crate::engine::kernel::Lit;
use crate::engine::kernel::bits::{set_bit, words_for};
use crate::model::expr::{Comparison, Expr, Op, Partial};
use crate::model::ids::VariableId;
use crate::model::problem::{ListKey, Origin, Search};
use crate::model::{Number, Value};

/// The most tuples that are gone through to tie each floor to its arguments.
const MAX_TUPLES: u64 = 65_536;

/// One argument, and the literals made for it so far.
struct Argument<'a> {
    expr: &'a Expr,
    /// If it has at most one variable: that, and for each of its values what the argument is, unless
    /// that waits on a page.
    table: Option<(Option<VariableId>, Vec<Option<Value>>)>,
    /// For each value, literals that imply that the argument is that, and that it is not.
    tests: FxHashMap<Value, [Lit; 2]>,
}

/// No list has it.
const NO_ARGUMENT: Value = Value::Null;

fn as_argument(result: Partial) -> Option<Value> {
    match result {
        Partial::Known(value) => Some(value.portable().unwrap_or(NO_ARGUMENT)),
        Partial::Error => Some(NO_ARGUMENT),
        Partial::Open(_) => None,
    }
}

impl Translator<'_> {
    /// The clauses only prune. The link is still evaluated once its variables are fixed.
    pub(super) fn link(&mut self, variable: VariableId) -> Option<()> {
        let problem = self.situation.known.problem().clone();
        let origin = problem.variable(variable).origin.as_ref()?;
        let search = problem.search(origin.search);
        let mut args: Vec<_> = origin.args.iter().map(|expr| self.argument(expr)).collect();
        let lists = self.opened_lists(variable);
        let mut supports = vec![Vec::new(); self.sizes[variable.index()] as usize];
        for (key, values) in &lists {
            let tests = args.iter_mut().zip(&key.args).map(|(arg, value)| self.test(arg, value));
            let tests: Vec<[Lit; 2]> = tests.collect::<Option<_>>()?;
            let is_chosen = self.kernel.domains.add_flag();
            tests.iter().for_each(|[is, _]| self.kernel.add_clause([!is_chosen, *is]));
            let differences = || tests.iter().map(|[_, is_not]| *is_not);
            self.kernel.add_clause(differences().chain([is_chosen]));
            self.kernel.add_clause(differences().chain(self.one_of(variable, values)));
            values.iter().for_each(|value| supports[*value].push(is_chosen));
        }
        let seen = self.situation.known.domain(variable).len();
        for (value, lists) in supports.into_iter().enumerate() {
            if !(seen..seen + origin.limits.len()).contains(&value) {
                self.kernel.add_clause(
                    lists.into_iter().chain([!self.kernel.domains.equals(variable, value as u64)]),
                );
            }
        }
        self.tie_limits(variable, origin, search);
        self.is_relaxed = true;
        Some(())
    }

    /// Each with the indexes of its values and its stand-in.
    fn opened_lists(&mut self, variable: VariableId) -> Vec<(ListKey, Vec<usize>)> {
        let (facts, domain) = (self.situation.known.facts(), self.situation.known.domain(variable));
        let lists = facts.lists_of(variable).map(|(key, list)| {
            let values = list.domain.iter().filter_map(|value| domain.index_of(&value));
            (
                key.clone(),
                values
                    .chain(facts.stand_in_for(variable, key).map(|place| domain.len() + place))
                    .collect(),
            )
        });
        let lists: Vec<(_, Vec<_>)> = lists.collect();
        self.situation.effort.spend(lists.iter().map(|(_, values)| 64 * (2 + values.len())).sum());
        lists
    }

    fn one_of(&self, variable: VariableId, values: &[usize]) -> Vec<Lit> {
        let mut words = vec![0; words_for(self.sizes[variable.index()] as usize)];
        values.iter().for_each(|value| set_bit(&mut words, *value));
        let used = words.into_iter().enumerate().filter(|(_, bits)| *bits != 0);
        used.map(|(word, bits)| !self.kernel.domains.excludes(variable, word, bits)).collect()
    }

    fn argument<'e>(&mut self, expr: &'e Expr) -> Argument<'e> {
        let table = few_variables(expr, 1).and_then(|variables| {
            let results = self.tabulate(expr, &variables)?;
            Some((variables.first().copied(), results.into_iter().map(as_argument).collect()))
        });
        Argument { expr, table, tests: FxHashMap::default() }
    }

    fn test(&mut self, argument: &mut Argument<'_>, value: &Value) -> Option<[Lit; 2]> {
        if let Some(known) = argument.tests.get(value) {
            return Some(*known);
        }
        let tests = match &argument.table {
            Some((variable, results)) => [true, false].map(|truth| {
                let may_be =
                    |at: usize| results[at].as_ref().is_none_or(|it| (it == value) == truth);
                self.situation.effort.spend(2 * results.len());
                match variable {
                    Some(variable) => self.among(*variable, may_be),
                    None if may_be(0) => Lit::TRUE,
                    None => Lit::FALSE,
                }
            }),
            None => {
                let equals = equation(argument.expr, value)?;
                let was_in_copy = std::mem::replace(&mut self.is_in_copy, true);
                let tests = [true, false].map(|truth| self.literal(&equals, truth));
                self.is_in_copy = was_in_copy;
                tests
            }
        };
        argument.tests.insert(value.clone(), tests);
        Some(tests)
    }

    /// Allows only one of the stand-ins for unopened lists, where the arguments settle which.
    fn tie_limits(&mut self, variable: VariableId, origin: &Origin, search: &Search) -> Option<()> {
        let used = Some(search.limit_computed_from()).filter(|_| origin.limits.len() > 1)?;
        let list = Expr::new(Op::List, used.iter().map(|at| origin.args[*at].clone()).collect());
        let variables = list.variables();
        let count =
            variables.iter().fold(1, |count: u64, id| count.saturating_mul(self.sizes[id.index()]));
        let was_in_copy = std::mem::replace(&mut self.is_in_copy, true);
        let results = (count <= MAX_TUPLES).then(|| self.tabulate(&list, &variables)).flatten();
        self.is_in_copy = was_in_copy;
        let seen = self.situation.known.domain(variable).len();
        let unopened = seen..seen + origin.limits.len();
        let allowed: Vec<Lit> = unopened
            .clone()
            .map(|own| self.among(variable, |at| at == own || !unopened.contains(&at)))
            .collect();
        for (mut rest, result) in (0..).zip(results?) {
            let Some(Value::List(values)) = result.known() else { continue };
            let mut args = vec![NO_ARGUMENT; origin.args.len()];
            used.iter()
                .zip(values.iter())
                .for_each(|(at, value)| args[*at] = value.clone().spelled_out());
            let mut clause = vec![allowed[origin.limit_for(search, &args)]];
            for id in &variables {
                clause.push(!self.kernel.domains.equals(*id, rest % self.sizes[id.index()]));
                rest /= self.sizes[id.index()];
            }
            self.kernel.add_clause(clause);
        }
        Some(())
    }
}

/// That the expression is something that a question would write as `value`. `None` for a record,
/// whose fields may each be written in that way.
fn equation(expr: &Expr, value: &Value) -> Option<Expr> {
    let fraction = match value {
        Value::Record(_) => return None,
        Value::Text(text) if text.contains('/') => {
            Number::from_computed(text, text.len()).map(Value::Number)
        }
        _ => None,
    };
    let meanings =
        [Some(value.clone()), value.as_time_or_duration(), fraction].into_iter().flatten();
    let equations =
        meanings.filter(|meaning| meaning.clone().spelled_out() == *value).map(|meaning| {
            Expr::new(Op::Compare(Comparison::Equal), vec![expr.clone(), Expr::constant(meaning)])
        });
    Some(Expr::new(Op::Any, equations.collect()))
}
