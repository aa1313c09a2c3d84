//! Conditions as literals and clauses.
//!
//! A literal implies that an expression comes out true, or that it comes out false. An error does
//! neither, which is just how `&&`, `||` and `!` treat one.

use super::numbers::{MAX_PAIRS, is_linear};
use super::sum::{Sum, Whole};
use super::{Inequality, Translator, few_variables};
use crate::engine::compile::generic::GenericPropagator;
use crate::engine::compile::hosted::{Hosted, Subject};
use crate::engine::context::Assumptions;
use crate::engine::kernel::bits::{VALUES, set_bit};
use crate::engine::kernel::propagators::Priority;
use crate::engine::kernel::{Lit, Part, Span, Term, View};
use crate::model::expr::{Comparison, Expr, Op, Partial};
use crate::model::ids::VariableId;
use crate::model::problem::Conjunct;
use crate::model::{Number, Value};

/// A longer list after `in` is evaluated.
const MAX_LISTED: usize = 256;

/// Whether all of it can be taken apart, if its variables are enumerated.
pub fn is_plain(expr: &Expr) -> bool {
    few_variables(expr, 2).is_some()
        || match expr.op {
            Op::Shared(_) | Op::Schedule => true,
            Op::Not | Op::All | Op::Any | Op::If => expr.args.iter().all(is_plain),
            Op::Compare(Comparison::Equal | Comparison::NotEqual)
                if expr.args.iter().any(is_condition) =>
            {
                expr.args.iter().all(is_plain)
            }
            Op::Compare(_) => expr.args.iter().all(|side| is_linear(side, &is_plain)),
            _ => false,
        }
}

fn is_condition(expr: &Expr) -> bool {
    matches!(
        expr.unshared().op,
        Op::Not | Op::All | Op::Any | Op::Compare(_) | Op::In | Op::Constant(Value::Bool(_))
    )
}

fn opposite(comparison: Comparison) -> Comparison {
    match comparison {
        Comparison::Equal => Comparison::NotEqual,
        Comparison::NotEqual => Comparison::Equal,
        Comparison::Less => Comparison::GreaterOrEqual,
        Comparison::LessOrEqual => Comparison::Greater,
        Comparison::Greater => Comparison::LessOrEqual,
        Comparison::GreaterOrEqual => Comparison::Less,
    }
}

/// A sum that is at most 0 unless one of the literals holds.
pub(super) type AtMostZero = (Whole, Vec<Lit>);

impl Translator<'_> {
    /// A literal that implies that the expression comes out as `truth`, and that can be true if it does.
    pub(super) fn literal(&mut self, expr: &Expr, truth: bool) -> Lit {
        self.situation.effort.steps += 16;
        if let Some(lit) = self.tabulated_literal(expr, truth) {
            return lit;
        }
        match (&expr.op, &expr.args[..]) {
            (Op::Not, [inner]) => return self.literal(inner, !truth),
            (Op::Shared(shared), _) => {
                let key = (shared.address(), truth);
                let (lit, may_fail) =
                    self.shared_conditions.get(&key).copied().unwrap_or_else(|| {
                        let errors = self.errors;
                        (self.literal(&shared.expr, truth), self.errors > errors)
                    });
                self.shared_conditions.insert(key, (lit, may_fail));
                (self.errors, self.estimates) =
                    (self.errors + usize::from(may_fail), self.estimates + 1);
                return lit;
            }
            (Op::Compare(comparison), [left, right]) if !comparison.is_equality() => {
                let comparison = if truth { *comparison } else { opposite(*comparison) };
                if let Some(side) = self.ordering(comparison, left, right) {
                    return self.literal_of(side);
                }
            }
            _ => {}
        }
        let lit = self.new_literal();
        self.imply(lit, expr, truth);
        lit
    }

    fn new_literal(&mut self) -> Lit {
        self.estimates += 1;
        self.kernel.domains.add_flag()
    }

    fn tabulated_literal(&mut self, expr: &Expr, truth: bool) -> Option<Lit> {
        let variables = few_variables(expr, 1)?;
        // The commonest condition of all needs no evaluating.
        if let (Op::Compare(comparison), [left, right], &[id]) =
            (&expr.op, &expr.args[..], &variables[..])
            && let (Some(_), Some(text @ Value::Text(_))) =
                (left.as_variable(), right.as_constant())
            && comparison.is_equality()
            && self.is_enumerated(id)
            && !self.situation.known.may_repeat_values(id)
            && let Some(index) = self.situation.known.domain(id).index_of(text)
        {
            let equals = self.kernel.domains.equals(id, index as u64);
            return Some(if truth == (*comparison == Comparison::Equal) {
                equals
            } else {
                !equals
            });
        }
        let allowed = self.tabulated_truths(expr, &variables, truth)?;
        Some(match variables.first() {
            Some(variable) => self.among(*variable, |value| allowed[value]),
            None if allowed[0] => Lit::TRUE,
            None => Lit::FALSE,
        })
    }

    /// For each tuple, whether the expression may come out as `truth`.
    fn tabulated_truths(
        &mut self,
        expr: &Expr,
        variables: &[VariableId],
        truth: bool,
    ) -> Option<Vec<bool>> {
        let results = self.tabulate(expr, variables)?;
        self.errors += results
            .iter()
            .filter(|it| !matches!(it, Partial::Known(Value::Bool(_)) | Partial::Open(_)))
            .count();
        let may_be = |result: &Partial| {
            result.only().map_or(matches!(result, Partial::Open(_)), |only| only == truth)
        };
        Some(results.iter().map(may_be).collect())
    }

    /// The literals of which one holds just when an enumerated variable has a value that `is_among` picks.
    fn any_of(&self, variable: VariableId, is_among: impl Fn(usize) -> bool) -> Vec<Lit> {
        let domains = &self.kernel.domains;
        let mut words = vec![0; domains.word_count(variable)];
        (0..domains.capacity(variable))
            .filter(|it| is_among(*it))
            .for_each(|it| set_bit(&mut words, it));
        let lacking = |at: usize| domains.word(variable, at) & !words[at] & VALUES;
        let mut partial = (0..words.len()).filter(|at| lacking(*at) != 0);
        match (partial.next(), partial.next()) {
            (None, _) => vec![Lit::TRUE],
            (Some(only), None) => vec![domains.excludes(variable, only, lacking(only))],
            _ => (0..words.len())
                .filter(|at| words[*at] != 0)
                .map(|at| !domains.excludes(variable, at, words[at]))
                .collect(),
        }
    }

    pub(super) fn among(&mut self, variable: VariableId, is_among: impl Fn(usize) -> bool) -> Lit {
        let options = self.any_of(variable, is_among);
        self.either(options)
    }

    /// A literal that holds just when one of these does.
    pub(super) fn either(&mut self, mut options: Vec<Lit>) -> Lit {
        let initial = self.kernel.domains.initial();
        options.retain(|lit| !initial.is_false(*lit));
        match options[..] {
            _ if options.iter().any(|lit| initial.is_true(*lit)) => Lit::TRUE,
            [] => Lit::FALSE,
            [only] => only,
            _ => {
                let lit = self.kernel.domains.add_flag();
                options.iter().for_each(|option| self.kernel.add_clause([!*option, lit]));
                self.kernel.add_clause(options.into_iter().chain([!lit]));
                lit
            }
        }
    }

    pub(super) fn both(&mut self, a: Lit, b: Lit) -> Lit {
        !self.either(vec![!a, !b])
    }

    /// Has the expression come out as `truth` wherever `condition` holds.
    fn imply(&mut self, condition: Lit, expr: &Expr, truth: bool) {
        if self.imply_by_parts(condition, expr, truth).is_some() {
            return;
        }
        let whole = Conjunct::new(
            0,
            if truth { expr.clone() } else { Expr::new(Op::Not, vec![expr.clone()]) },
        );
        for variable in &whole.variables {
            self.situation
                .placement
                .set(*variable, Span { start: 0, end: self.sizes[variable.index()].max(1) });
        }
        let result = self.situation.evaluate(&whole.expr, whole.size, &Assumptions::default());
        self.errors += usize::from(
            matches!(result, Partial::Error)
                || matches!(result, Partial::Open(open) if open.fallible),
        );
        let generic = GenericPropagator::new(&whole, condition);
        self.is_relaxed |= whole.has_unknowns
            || whole.variables.iter().any(|id| self.situation.known.stand_in(*id).is_some());
        let id = self.kernel.add_hosted(&generic.wakes(&whole), Priority::Slow);
        self.model.host(id, Hosted::Generic(Subject::Part(Box::new(whole)), generic));
    }

    /// `None` if it cannot be taken apart.
    pub(super) fn imply_by_parts(
        &mut self,
        condition: Lit,
        expr: &Expr,
        truth: bool,
    ) -> Option<()> {
        if self.situation.effort.steps > self.deadline {
            return None;
        }
        if let Some(lit) = self
            .tabulated_literal(expr, truth)
            .or_else(|| matches!(expr.op, Op::Shared(_)).then(|| self.literal(expr, truth)))
        {
            self.kernel.add_clause([!condition, lit]);
            return Some(());
        }
        match (&expr.op, &expr.args[..]) {
            (Op::Not, [inner]) => self.imply(condition, inner, !truth),
            (op @ (Op::All | Op::Any), args) if (*op == Op::All) == truth => {
                args.iter().for_each(|arg| self.imply(condition, arg, truth))
            }
            (Op::All | Op::Any, _) => {
                let mut clause = vec![!condition];
                self.add_options(expr, truth, &mut clause);
                self.kernel.add_clause(clause);
            }
            (Op::If, [test, then, otherwise]) => {
                self.imply_choice(condition, test, [(then, truth), (otherwise, truth)])
            }
            (Op::Compare(comparison), [left, right])
                if comparison.is_equality() && is_condition(left) && is_condition(right) =>
            {
                let is_same = truth == (*comparison == Comparison::Equal);
                self.imply_choice(condition, left, [(right, is_same), (right, !is_same)]);
            }
            (Op::Compare(comparison), [left, right]) => {
                let comparison = if truth { *comparison } else { opposite(*comparison) };
                // A table sees the gaps that an equation leaves.
                let by_table = comparison
                    .is_equality()
                    .then(|| self.imply_by_pairs(condition, expr, truth))
                    .flatten();
                by_table
                    .or_else(|| self.compare(condition, comparison, left, right))
                    .or_else(|| self.imply_by_pairs(condition, expr, truth))?;
            }
            (Op::In, [item, list])
                if let Some(Value::List(values)) = list.as_constant()
                    && (2..=MAX_LISTED).contains(&values.len())
                    && item.size() < 8 =>
            {
                let equal = |value: &Value| {
                    Expr::new(
                        Op::Compare(Comparison::Equal),
                        vec![item.clone(), Expr::constant(value.clone())],
                    )
                };
                let is_numeric =
                    values.iter().all(|value| matches!(value, Value::Number(_) | Value::Time(_)));
                let options =
                    is_numeric.then(|| Expr::new(Op::Any, values.iter().map(equal).collect()))?;
                let was_in_copy = std::mem::replace(&mut self.is_in_copy, true);
                self.imply(condition, &options, truth);
                self.is_in_copy = was_in_copy;
            }
            _ => self.imply_by_pairs(condition, expr, truth)?,
        }
        Some(())
    }

    /// Adds literals of which one must hold for the expression to come out as `truth`.
    fn add_options(&mut self, expr: &Expr, truth: bool, clause: &mut Vec<Lit>) {
        match (&expr.op, &expr.args[..]) {
            (Op::Not, [inner]) => self.add_options(inner, !truth, clause),
            (op @ (Op::All | Op::Any), args) if (*op == Op::Any) == truth => {
                args.iter().for_each(|arg| self.add_options(arg, truth, clause))
            }
            _ => clause.push(self.literal(expr, truth)),
        }
    }

    fn imply_choice(&mut self, condition: Lit, test: &Expr, branches: [(&Expr, bool); 2]) {
        let tests = [self.literal(test, true), self.literal(test, false)];
        let results = branches.map(|(branch, truth)| self.literal(branch, truth));
        // Either the first test and the first result hold, or the second of each.
        let clauses = [tests, results, [tests[0], results[1]], [tests[1], results[0]]];
        clauses.into_iter().for_each(|[a, b]| self.kernel.add_clause([!condition, a, b]));
    }

    /// A clause for each value of each of two enumerated variables, that the other has a value to go with it.
    fn imply_by_pairs(&mut self, condition: Lit, expr: &Expr, truth: bool) -> Option<()> {
        let [first, second] = few_variables(expr, 2)?[..] else { return None };
        let (rows, columns) =
            (self.sizes[first.index()] as usize, self.sizes[second.index()] as usize);
        let allowed = (rows.saturating_mul(columns) <= MAX_PAIRS)
            .then(|| self.tabulated_truths(expr, &[second, first], truth))??;
        self.model.values += rows * columns / 16 + 16 * (rows + columns);
        for (own, other, count, strides) in
            [(first, second, rows, [columns, 1]), (second, first, columns, [1, columns])]
        {
            for value in 0..count {
                let supports =
                    self.any_of(other, |theirs| allowed[value * strides[0] + theirs * strides[1]]);
                let absent = !self.kernel.domains.equals(own, value as u64);
                self.kernel.add_clause(supports.into_iter().chain([!condition, absent]));
            }
        }
        Some(())
    }

    /// `None` unless both sides are sums.
    pub(super) fn compare(
        &mut self,
        condition: Lit,
        comparison: Comparison,
        left: &Expr,
        right: &Expr,
    ) -> Option<()> {
        let mut sides =
            |a, b| Some([self.ordering(a, left, right)?, self.ordering(b, left, right)?]);
        match comparison {
            Comparison::NotEqual => {
                let options =
                    sides(Comparison::Less, Comparison::Greater)?.map(|side| self.literal_of(side));
                self.kernel.add_clause(options.into_iter().chain([!condition]));
            }
            Comparison::Equal => sides(Comparison::LessOrEqual, Comparison::GreaterOrEqual)?
                .into_iter()
                .for_each(|side| self.require(condition, side)),
            _ => {
                let side = self.ordering(comparison, left, right)?;
                self.require(condition, side);
            }
        }
        Some(())
    }

    pub(super) fn ordering(
        &mut self,
        comparison: Comparison,
        left: &Expr,
        right: &Expr,
    ) -> Option<AtMostZero> {
        let is_less = matches!(comparison, Comparison::Less | Comparison::LessOrEqual);
        let (mut sum, (lesser, greater)) =
            (Sum::default(), if is_less { (left, right) } else { (right, left) });
        self.add(lesser, &Number::ONE, &mut sum)?;
        self.add(greater, &Number::from(-1), &mut sum)?;
        let mut whole = self.whole(&sum, Sum::scale_of([&sum])?)?;
        whole.constant += i64::from(matches!(comparison, Comparison::Less | Comparison::Greater));
        Some((whole, sum.escapes))
    }

    fn literal_of(&mut self, (whole, escapes): AtMostZero) -> Lit {
        if let ([only], []) = (&whole.terms[..], &escapes[..])
            && !matches!(only.part, Part::Table(..))
        {
            let mut lits = Vec::new();
            only.write_at_most(-whole.constant, &mut lits);
            return lits.pop().unwrap_or(Lit::TRUE);
        }
        let lit = self.new_literal();
        self.require(lit, (whole, escapes));
        lit
    }

    fn require(&mut self, condition: Lit, (whole, escapes): AtMostZero) {
        let escape = self.either(escapes);
        let (condition, domains) = (self.both(condition, !escape), &self.kernel.domains);
        if condition == Lit::TRUE && !self.situation.known.problem().families.is_empty() {
            let table = |term: &Term| {
                let id = term.variable(domains).filter(|id| domains.int(*id).is_none())?;
                Some((
                    id,
                    (0..domains.capacity(id) as u64)
                        .map(|value| term.at(id, value, domains))
                        .collect(),
                ))
            };
            let terms =
                whole.terms.iter().map(table).collect::<Option<Vec<_>>>().filter(|it| it.len() > 2);
            self.model
                .inequalities
                .extend(terms.map(|terms| Inequality { terms, most: -whole.constant }));
        }
        self.kernel.add_linear(whole.terms, -whole.constant, condition);
    }
}
