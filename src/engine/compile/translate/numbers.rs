//! Numbers, times and durations as sums.

use super::sum::{Sum, Whole};
use super::{Translator, few_variables};
use crate::engine::compile::representation::progression;
use crate::engine::kernel::propagators::Maximum;
use crate::engine::kernel::{Lit, Part, Term};
use crate::model::Number;
use crate::model::expr::{Expr, Function, Op, Partial};
use crate::model::ids::VariableId;

/// A part that is one of several numbers is taken apart only up to this many, and a table of two
/// variables up to this many cells.
pub const MAX_CASES: usize = 1_024;
pub const MAX_PAIRS: usize = 65_536;

/// Whether it is a sum, an extreme or a choice, with arguments for which that is so again or that
/// have one variable. `is_plain` is asked about the conditions in it.
pub fn is_linear(expr: &Expr, is_plain: &dyn Fn(&Expr) -> bool) -> bool {
    let all = |args: &[Expr]| args.iter().all(|arg| is_linear(arg, is_plain));
    few_variables(expr, 1).is_some()
        || match (&expr.op, &expr.args[..]) {
            // Looking inside could take exponential time.
            (Op::Shared(_), _) => true,
            (Op::Call(Function::Count), args @ [_, _, ..]) => args.iter().all(is_plain),
            (Op::Call(Function::Sum | Function::Min | Function::Max), args @ [_, _, ..]) => {
                all(args)
            }
            (Op::Sum | Op::Negate | Op::Call(Function::Abs | Function::Minutes), args) => all(args),
            (Op::Multiply, args) => args.iter().any(|arg| arg.as_constant().is_some()) && all(args),
            (Op::Divide, [above, below]) => {
                below.as_constant().is_some() && is_linear(above, is_plain)
            }
            (Op::If, [condition, branches @ ..]) => is_plain(condition) && all(branches),
            _ => false,
        }
}

fn constant(expr: &Expr) -> Option<&Number> {
    expr.as_constant()?.quantity()
}

fn sign(is_positive: bool) -> Number {
    Number::from(if is_positive { 1 } else { -1 })
}

impl Translator<'_> {
    /// A sum that is at least `factor` times the expression. `None` if that may be an error.
    pub(super) fn sum(&mut self, expr: &Expr, factor: &Number) -> Option<Sum> {
        let mut sum = Sum::default();
        self.add(expr, factor, &mut sum).map(|()| sum)
    }

    pub(super) fn add(&mut self, expr: &Expr, factor: &Number, sum: &mut Sum) -> Option<()> {
        self.situation.effort.steps += 16;
        if self.situation.effort.steps > self.deadline {
            return None;
        }
        if let Some(number) = constant(expr) {
            sum.constant += &(number * factor);
            return Some(());
        }
        if let Some(variables) =
            few_variables(expr, 1).filter(|it| it.iter().all(|id| self.is_enumerated(*id)))
        {
            let results = self.tabulate(expr, &variables)?;
            return self.add_results(&results, variables.first().copied(), factor, sum);
        }
        let is_positive = !factor.is_negative();
        match (&expr.op, &expr.args[..]) {
            (Op::Variable(id), _) => {
                let known = &self.situation.known;
                let (first, step) = self
                    .model
                    .progressions
                    .entry(*id)
                    .or_insert_with(|| progression(known.domain(*id)))
                    .as_ref()?;
                sum.add_int(self.kernel.domains.int(*id)?, &(step * factor));
                sum.constant += &(first * factor);
            }
            (Op::Shared(shared), _) => {
                let key = (shared.address(), is_positive);
                if !self.shared_numbers.contains_key(&key) {
                    let own = self.sum(&shared.expr, &sign(is_positive));
                    self.shared_numbers.insert(key, own);
                }
                let own = self.shared_numbers[&key].as_ref()?;
                self.situation.effort.spend(4 * own.len());
                // Whether it was exact is not kept.
                self.estimates += 1;
                sum.add_sum(own, &factor.abs());
            }
            (Op::Sum, terms) | (Op::Call(Function::Sum), terms @ [_, _, ..]) => {
                terms.iter().try_for_each(|term| self.add(term, factor, sum))?
            }
            (Op::Negate, [inner]) => self.add(inner, &-factor, sum)?,
            (Op::Call(Function::Minutes), [inner]) => {
                self.add(inner, &(factor * &60.into()), sum)?
            }
            (Op::Multiply, [a, b] | [b, a]) if let Some(number) = constant(a) => {
                self.add(b, &(factor * number), sum)?
            }
            (Op::Divide, [above, below]) if let Some(number) = constant(below) => {
                self.add(above, &factor.divide(number)?, sum)?
            }
            (Op::Call(Function::Count), conditions @ [_, _, ..]) => {
                conditions.iter().try_for_each(|it| self.add_condition(it, factor, sum))?
            }
            (Op::If, [condition, then, otherwise])
                if let Some((then, otherwise)) = constant(then).zip(constant(otherwise)) =>
            {
                sum.constant += &(otherwise * factor);
                self.add_condition(condition, &(&(then - otherwise) * factor), sum)?;
            }
            (Op::Call(Function::Abs), [inner]) => {
                // Minus its size is the lesser of the same two.
                let options = [self.sum(inner, &Number::ONE)?, self.sum(inner, &sign(false))?];
                self.add_extreme(&options, is_positive, factor, sum)?;
            }
            (Op::Call(function @ (Function::Max | Function::Min)), args @ [_, _, ..]) => {
                let options = args
                    .iter()
                    .map(|arg| self.sum(arg, &sign(is_positive)))
                    .collect::<Option<Vec<_>>>()?;
                self.add_extreme(
                    &options,
                    is_positive == (*function == Function::Max),
                    factor,
                    sum,
                )?;
            }
            _ => {
                let cases = self.cases(expr, &sign(is_positive))?;
                self.add_cases(&cases, factor, sum)?;
            }
        }
        Some(())
    }

    /// Adds a table of results, taking each that is open to be as low as it can.
    pub(super) fn add_results(
        &mut self,
        results: &[Partial],
        variable: Option<VariableId>,
        factor: &Number,
        sum: &mut Sum,
    ) -> Option<()> {
        let least = |result: &Partial| match result {
            Partial::Known(value) => value.quantity().map(|number| Some(number * factor)),
            Partial::Open(open) => Some(open.bounds.scaled(factor).low),
            Partial::Error => None,
        };
        let numbers: Vec<Option<Number>> = results.iter().map(least).collect::<Option<_>>()?;
        if numbers.contains(&None) {
            sum.escapes.push(
                variable.map_or(Lit::TRUE, |id| self.among(id, |value| numbers[value].is_none())),
            );
        }
        let mut numbers = numbers.into_iter().map(Option::unwrap_or_default);
        match variable {
            Some(variable) => sum.add_table(variable, numbers),
            None => sum.constant += &numbers.next()?,
        }
        Some(())
    }

    /// Adds at least `factor` where a condition holds.
    fn add_condition(&mut self, condition: &Expr, factor: &Number, sum: &mut Sum) -> Option<()> {
        let lit = if factor.is_negative() {
            self.sure(condition, true)?
        } else {
            !self.sure(condition, false)?
        };
        sum.add_flag(lit, factor, &self.kernel.domains);
        Some(())
    }

    /// As [`Self::literal`], for a condition that cannot be an error.
    fn sure(&mut self, condition: &Expr, truth: bool) -> Option<Lit> {
        let errors = self.errors;
        Some(self.literal(condition, truth)).filter(|_| self.errors == errors)
    }

    pub(super) fn wholes(&mut self, sums: &[&Sum]) -> Option<(Vec<Whole>, i64)> {
        let scale = Sum::scale_of(sums.iter().copied())?;
        let wholes =
            sums.iter().map(|sum| self.whole(sum, scale).filter(|_| sum.escapes.is_empty()));
        Some((wholes.collect::<Option<_>>()?, scale))
    }

    pub(super) fn whole(&mut self, sum: &Sum, scale: i64) -> Option<Whole> {
        self.situation.effort.spend(32 + 8 * sum.len());
        let whole = sum.whole(scale, &self.kernel.domains)?;
        let values = |term: &Term| {
            if let Part::Table(table, _) = &term.part { table.by_value.len() } else { 0 }
        };
        self.model.values += whole.terms.iter().map(values).sum::<usize>();
        Some(whole)
    }

    /// Adds the size of `factor` times at least the greatest of some sums, or the least.
    fn add_extreme(
        &mut self,
        options: &[Sum],
        is_greatest: bool,
        factor: &Number,
        sum: &mut Sum,
    ) -> Option<()> {
        let (wholes, scale) = self.wholes(&options.iter().collect::<Vec<_>>())?;
        let (domains, pick) = (&self.kernel.domains, if is_greatest { i64::max } else { i64::min });
        let least = wholes.iter().map(|it| it.least(domains)).reduce(pick)?;
        let most = wholes.iter().map(|it| it.most(domains)).reduce(pick)?;
        let extreme = self.kernel.domains.add_int(least, most);
        if is_greatest {
            for mut whole in wholes {
                if whole.terms.len() > 2 {
                    whole = Whole { terms: vec![self.single(whole)], constant: 0 };
                }
                whole.terms.push((-extreme).into());
                self.kernel.add_linear(whole.terms, -whole.constant, Lit::TRUE);
            }
        } else {
            let terms = wholes.into_iter().map(|whole| self.single(whole).negated()).collect();
            self.kernel.add_propagator(Maximum { target: -extreme, terms });
        }
        self.estimates += 1;
        sum.add_int(extreme, &factor.abs().divide(&scale.into())?);
        Some(())
    }

    /// Literals of which one is sure to hold, each with at least `sign` times what the expression then is.
    fn cases(&mut self, expr: &Expr, sign: &Number) -> Option<Vec<(Lit, Sum)>> {
        match (&expr.op, &expr.args[..]) {
            (Op::If, [condition, then, otherwise]) => {
                let branches = [(then, false), (otherwise, true)];
                let cases = branches.into_iter().map(|(branch, truth)| {
                    Some((!self.sure(condition, truth)?, self.sum(branch, sign)?))
                });
                cases.collect::<Option<_>>().or_else(|| self.cases_by_pairs(expr, sign))
            }
            (Op::Index, [list, index])
                if list.op == Op::List && few_variables(expr, 2).is_none() =>
            {
                let item = |place: &Number| list.args.get(usize::try_from(place.to_i64()?).ok()?);
                self.levels(index)?
                    .into_iter()
                    .map(|(lit, place)| Some((lit, self.sum(item(&place)?, sign)?)))
                    .collect()
            }
            (Op::Multiply, [a, b] | [b, a]) if let Some(levels) = self.levels(a) => levels
                .into_iter()
                .map(|(lit, level)| Some((lit, self.sum(b, &(&level * sign))?)))
                .collect(),
            _ => self.cases_by_pairs(expr, sign),
        }
    }

    /// A case for each value of the first of two variables.
    fn cases_by_pairs(&mut self, expr: &Expr, sign: &Number) -> Option<Vec<(Lit, Sum)>> {
        let [first, second] = few_variables(expr, 2)?[..] else { return None };
        let (rows, columns) =
            (self.sizes[first.index()] as usize, self.sizes[second.index()] as usize);
        let results = (rows <= MAX_CASES && rows.saturating_mul(columns) <= MAX_PAIRS)
            .then(|| self.tabulate(expr, &[second, first]))??;
        let cases = results.chunks(columns.max(1)).zip(0..).map(|(row, value)| {
            let mut sum = Sum::default();
            self.add_results(row, Some(second), sign, &mut sum)?;
            Some((self.kernel.domains.equals(first, value), sum))
        });
        cases.collect()
    }

    /// Each number that an expression of one enumerated variable can be, with the literal that it is.
    fn levels(&mut self, expr: &Expr) -> Option<Vec<(Lit, Number)>> {
        let variables = few_variables(expr, 1)
            .filter(|it| it.len() == 1 && self.sizes[it[0].index()] as usize <= MAX_CASES)?;
        let number = |result: Partial| result.known()?.quantity().cloned();
        let numbers: Vec<Number> =
            self.tabulate(expr, &variables)?.into_iter().map(number).collect::<Option<_>>()?;
        let levels: std::collections::BTreeSet<_> = numbers.iter().collect();
        Some(
            levels
                .into_iter()
                .map(|it| (self.among(variables[0], |value| numbers[value] == *it), it.clone()))
                .collect(),
        )
    }

    pub(super) fn add_cases(
        &mut self,
        cases: &[(Lit, Sum)],
        factor: &Number,
        sum: &mut Sum,
    ) -> Option<()> {
        let (wholes, scale) = self.wholes(&cases.iter().map(|(_, sum)| sum).collect::<Vec<_>>())?;
        let least = wholes.iter().map(|it| it.least(&self.kernel.domains)).min()?;
        let most = wholes.iter().map(|it| it.most(&self.kernel.domains)).max()?;
        let result = self.kernel.domains.add_int(least, most);
        // The least of each case bounds it before the case is known.
        let mut floor = Sum::default();
        for ((lit, _), mut whole) in cases.iter().zip(wholes) {
            floor.add_flag(
                *lit,
                &(whole.least(&self.kernel.domains) - least).into(),
                &self.kernel.domains,
            );
            whole.terms.push((-result).into());
            self.kernel.add_linear(whole.terms, -whole.constant, *lit);
        }
        if floor.tables.len() == 1
            && floor.len() == floor.tables.values().map(Vec::len).sum::<usize>()
            && cases.len() > 2
        {
            let mut whole = self.whole(&floor, 1)?;
            whole.terms.push((-result).into());
            self.kernel.add_linear(whole.terms, -whole.constant - least, Lit::TRUE);
        }
        self.estimates += 1;
        sum.add_int(result, &factor.abs().divide(&scale.into())?);
        Some(())
    }

    /// A sum that equals the expression.
    pub(super) fn exact(&mut self, expr: &Expr) -> Option<Sum> {
        let (estimates, was_relaxed) = (self.estimates, std::mem::take(&mut self.is_relaxed));
        let above = self.sum(expr, &Number::ONE);
        let is_open = self.is_relaxed;
        self.is_relaxed |= was_relaxed;
        let above = above.filter(|_| !is_open)?;
        if self.estimates == estimates {
            return Some(above);
        }
        let below = self.sum(expr, &sign(false))?;
        let (wholes, scale) = self.wholes(&[&above, &below])?;
        let domains = &mut self.kernel.domains;
        let result = domains.add_int(wholes[0].least(domains), -wholes[1].least(domains));
        for (mut whole, side) in wholes.into_iter().zip([-result, result]) {
            whole.terms.push(side.into());
            self.kernel.add_linear(whole.terms, -whole.constant, Lit::TRUE);
        }
        let mut sum = Sum::default();
        sum.add_int(result, &Number::ONE.divide(&scale.into())?);
        Some(sum)
    }

    /// One term that equals a whole sum. Sums that differ only by a factor and a constant share an integer.
    pub(super) fn single(&mut self, Whole { mut terms, mut constant }: Whole) -> Term {
        if terms.len() < 2 {
            return terms.pop().unwrap_or(Term::constant(0)).plus(constant);
        }
        let mut opposite: Vec<_> = terms.iter().map(Term::negated).collect();
        let shift: i64 = opposite.iter_mut().map(|term| std::mem::take(&mut term.offset)).sum();
        let mut factor = 1;
        if opposite < terms {
            (terms, constant, factor) = (opposite, constant - shift, -1);
        }
        let common = Term::divide_by_common_factor(&mut terms);
        let total = *self.model.totals.entry(terms).or_insert_with_key(|terms| {
            let (whole, domains) =
                (Whole { terms: terms.clone(), constant: 0 }, &mut self.kernel.domains);
            let total = domains.add_int(whole.least(domains), whole.most(domains));
            let excess: Vec<_> = whole.terms.into_iter().chain([(-total).into()]).collect();
            self.kernel.add_linear(excess.iter().map(Term::negated).collect(), 0, Lit::TRUE);
            self.kernel.add_linear(excess, 0, Lit::TRUE);
            total
        });
        Term::scaled(total, factor * common).plus(constant)
    }
}
