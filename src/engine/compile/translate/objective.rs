//! A weighted objective as one sum for the kernel to lower.

use super::numbers::{MAX_CASES, MAX_PAIRS, is_linear};
use super::sum::{Sum, Whole};
use super::{Translator, few_variables};
use crate::engine::compile::Penalties;
use crate::engine::compile::representation::progression;
use crate::engine::context::{Completion, Known, Term};
use crate::engine::kernel::{self, Lit, MAX_MAGNITUDE};
use crate::model::expr::{Expr, Op, Partial};
use crate::model::level::Objective;

use crate::model::{Level, Number, Value};

/// Soft arc consistency knows only the ends of a wider range.
const MAX_SOFT_VALUES: usize = 256;

/// A level is the kernel's objective times `unit`, plus `offset`.
pub struct Scale {
    unit: Number,
    offset: Number,
}

impl Scale {
    pub fn level_of(&self, whole: &Number) -> Level {
        Level::Finite(&(whole * &self.unit) + &self.offset)
    }

    pub fn most_for(&self, level: &Level, is_inclusive: bool) -> Option<i64> {
        let Some(number) = level.number() else {
            return (*level == Level::MinusInfinity).then_some(-MAX_MAGNITUDE);
        };
        let (floor, is_exact) =
            (number - &self.offset).divide(&self.unit)?.floor_scaled(1, MAX_MAGNITUDE.into());
        Some(floor as i64 - i64::from(is_exact && !is_inclusive))
    }
}

/// Whether the objective is better bounded as a sum than by soft arc consistency, which is made for
/// tables of pairs. An open one is a sum only under one completion, so it is compiled again for each
/// answer. That pays for quotes and searches, but not for proofs about missing cells or a few open variables.
pub fn suits_objective(known: &Known, completion: &Completion) -> bool {
    let problem = known.problem();
    let has_tasks = problem.conjuncts.iter().any(|conjunct| conjunct.expr.op == Op::Schedule);
    let mut variables = problem.preferences.iter().flat_map(|it| &it.conjunct.variables);
    let has_wide_range = variables.any(|id| {
        known.domain(*id).len() > MAX_SOFT_VALUES && progression(known.domain(*id)).is_some()
    });
    fn is_simple(condition: &Expr) -> bool {
        few_variables(condition, 2).is_none_or(|variables| variables.len() < 2)
    }

    let has_quotes = problem.preferences.iter().any(|it| it.conjunct.has_unknowns)
        || !problem.searches.is_empty();
    let suits = |term: &Term| match (term.is_open(known), &term.preference.table) {
        (false, Some(_)) => term.variables().len() == 1,
        (false, None) => {
            has_tasks || has_wide_range || is_linear(&term.conjunct().expr, &is_simple)
        }
        (true, Some(_)) => completion.reservations.is_some() && term.variables().len() <= 1,
        (true, None) => {
            (has_quotes || completion.reservations.is_some()) && term.variables().len() <= 2
        }
    };
    problem.objective == Some(Objective::Weighted) && known.terms().iter().all(suits)
}

impl Translator<'_> {
    /// `None` if some part of it cannot be a sum.
    pub(super) fn objective(&mut self, completion: &Completion) -> Option<Scale> {
        let (mut sum, mut barred) = (Sum::default(), Vec::new());
        for (index, term) in self.situation.known.terms().clone().iter().enumerate() {
            self.deadline += 1_000 * term.conjunct().size;
            let is_whole = term.summand.is_none()
                && matches!(term.variables(), [only] if self.is_enumerated(*only));
            if is_whole || term.is_open(&self.situation.known) {
                self.add_levels(index, term, completion, &mut sum, &mut barred)?;
            } else {
                term.preference.table.is_none().then_some(())?;
                self.add(&term.conjunct().expr, &Number::ONE, &mut sum)?;
            }
        }
        let (mut wholes, scale) = self.wholes(&[&sum]).filter(|_| !self.is_relaxed)?;
        let mut whole = wholes.pop()?;
        let common = kernel::Term::divide_by_common_factor(&mut whole.terms);
        barred.into_iter().for_each(|[a, b]| self.kernel.add_clause([!a, !b]));
        self.kernel.minimise(whole.terms);
        let part = |whole: i64| Number::from(whole).divide(&scale.into());
        Some(Scale { unit: part(common)?, offset: part(whole.constant)? })
    }

    /// Adds a term of at most two variables by rating each tuple. `barred` gains the pairs of literals
    /// that put it at the worst level.
    fn add_levels(
        &mut self,
        index: usize,
        term: &Term,
        completion: &Completion,
        sum: &mut Sum,
        barred: &mut Vec<[Lit; 2]>,
    ) -> Option<()> {
        let (last, first) = term
            .variables()
            .split_last()
            .map_or((None, None), |(last, rest)| (Some(*last), rest.first().copied()));
        let [rows, columns] = [first, last].map(|it| it.map_or(1, |id| self.sizes[id.index()]));
        let is_small = first.is_none()
            || (rows as usize <= MAX_CASES && rows.saturating_mul(columns) as usize <= MAX_PAIRS);
        (is_small && term.variables().iter().all(|id| self.is_enumerated(*id))).then_some(())?;
        let mut cases = Vec::new();
        for row in 0..rows {
            first.into_iter().for_each(|id| self.situation.placement.fix(id, row));
            let levels = (0..columns).map(|column| {
                last.into_iter().for_each(|id| self.situation.placement.fix(id, column));
                let level = completion.level_of_term(self.situation, index, term);
                self.model.reads.extend(self.situation.placement.reads());
                // A whole preference cannot be below its best level, whatever its summands are.
                let is_counted = term.preference.is_signed || level >= term.preference.best;
                Some(level).filter(|level| *level != Level::MinusInfinity && is_counted)
            });
            let levels: Vec<Level> = levels.collect::<Option<_>>()?;
            let least = levels.iter().filter_map(Level::number).min().cloned().unwrap_or_default();
            let costs: Vec<_> = levels
                .iter()
                .map(|it| Partial::Known(Value::Number(it.number().unwrap_or(&least).clone())))
                .collect();
            let (mut case, is_row) =
                (Sum::default(), first.map_or(Lit::TRUE, |id| self.kernel.domains.equals(id, row)));
            self.add_results(&costs, last, &Number::ONE, &mut case)?;
            let is_worst = |at: usize| levels[at] == Level::Infinity;
            barred.push([
                is_row,
                last.map_or(
                    if levels == [Level::Infinity] { Lit::TRUE } else { Lit::FALSE },
                    |id| self.among(id, is_worst),
                ),
            ]);
            cases.push((is_row, case));
        }
        match &cases[..] {
            [(_, only)] => sum.add_sum(only, &Number::ONE),
            _ => self.add_cases(&cases, &Number::ONE, sum)?,
        }
        Some(())
    }

    pub(super) fn penalties(&mut self, penalties: &Penalties) -> i64 {
        let mut sum = Sum::default();
        for penalty in &penalties.0 {
            let (id, domains) = (penalty.variable, &self.kernel.domains);
            match (domains.int(id), penalty.kept) {
                (None, _) => sum.add_table(
                    id,
                    (0..self.sizes[id.index()] as usize).map(|at| penalty.at(at as u64).into()),
                ),
                (Some(int), Some((kept, weight))) => {
                    let moves = [int.at_most(kept as i64 - 1), int.at_least(kept as i64 + 1)];
                    moves.into_iter().for_each(|lit| sum.add_flag(lit, &weight.into(), domains));
                }
                (Some(_), None) => {}
            }
        }
        let Whole { terms, constant } =
            self.whole(&sum, 1).unwrap_or(Whole { terms: Vec::new(), constant: 0 });
        self.kernel.minimise(terms);
        constant
    }
}
