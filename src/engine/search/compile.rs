//! Chooses how each clause is propagated, and builds that.
//!
//! A small clause is tabulated. A wide one never is, and all tables together stay within a fixed
//! allowance, so compiling takes bounded time and memory whatever the problem.

use super::propagators::{AllDifferent, DistinctTerms, Lazy, Linear, Propagator, Tuples};
use super::{Grid, Lens};
use crate::engine::situation::Situation;
use crate::model::expr::{Cell, Op, Table};
use crate::model::problem::Clause;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    Grid,
    /// A wide table, from its rows.
    Rows,
    Linear,
    AllDifferent,
    Lazy,
}

/// The most cells in the grid of a clause of one or two variables, and of a wider one.
const NARROW_CELLS: u64 = 65_536;
const WIDE_CELLS: u64 = 2_048;
/// The most operators evaluated to build one clause.
const CLAUSE_WORK: u64 = 1_000_000;
/// The most words of memory for all clauses.
const TOTAL_WORDS: u64 = 12_000_000;
/// What a cell costs that may need an unknown.
const WORDS_A_NEED: u64 = 20;

/// The form of each clause, given the number of values of each variable.
pub fn plan(clauses: &[Clause], sizes: &[u32]) -> Vec<Form> {
    let mut words_left = TOTAL_WORDS;
    let choose = |clause| {
        let affordable = options(clause, sizes).find(|(_, words)| *words <= words_left);
        let (form, words) = affordable.unwrap_or((Form::Lazy, 0));
        words_left -= words;
        form
    };
    clauses.iter().map(choose).collect()
}

/// The forms that suit a clause, best first, each with the words that it takes.
fn options(clause: &Clause, sizes: &[u32]) -> impl Iterator<Item = (Form, u64)> {
    let each = || clause.variables.iter().map(|variable| u64::from(sizes[variable.index()]));
    let cells = each().fold(1, u64::saturating_mul);
    let is_narrow = clause.variables.len() <= 2;
    let grid = (cells <= if is_narrow { NARROW_CELLS } else { WIDE_CELLS }
        && cells * clause.size <= CLAUSE_WORK)
        .then(|| (Form::Grid, cells * if clause.has_unknowns { WORDS_A_NEED } else { 1 }));
    // Only a grid says what each tuple needs before the search gets there.
    let (preferred, fallback) =
        if is_narrow || clause.has_unknowns { (grid, None) } else { (None, grid) };
    let special = std::iter::once_with(move || {
        let rows = listed_rows(clause).map(|table| {
            (Form::Rows, each().sum::<u64>().saturating_mul(table.rows.len() as u64 / 64 + 1))
        });
        let linear = || Linear::work(clause, sizes).filter(|work| *work <= CLAUSE_WORK);
        let distinct = || AllDifferent::work(clause, sizes).filter(|work| *work <= 4 * CLAUSE_WORK);
        rows.or_else(|| linear().map(|work| (Form::Linear, 2 * work)))
            .or_else(|| distinct().map(|work| (Form::AllDifferent, work)))
    });
    preferred.into_iter().chain(special.flatten()).chain(fallback)
}

/// The table of a clause that allows only listed tuples of distinct plain variables.
fn listed_rows(clause: &Clause) -> Option<&Table> {
    let Op::Table(table) = &clause.expr.op else { return None };
    let is_plain = clause.expr.args.len() == clause.variables.len()
        && clause.expr.args.iter().all(|entry| entry.as_variable().is_some());
    (is_plain && table.default == Cell::Fixed(false)).then_some(table)
}

/// The propagators of a clause that has no grid.
pub fn propagators(
    situation: &mut Situation,
    clause: &Clause,
    form: Form,
    sizes: &[u32],
) -> Vec<Box<dyn Propagator>> {
    fn boxed(propagator: impl Propagator + 'static) -> Box<dyn Propagator> {
        Box::new(propagator)
    }
    let special = match form {
        Form::Rows => listed_rows(clause)
            .map(|table| (boxed(from_rows(situation, clause, table, sizes)), !clause.has_unknowns)),
        Form::Linear => Linear::new(situation, clause, sizes).map(|linear| {
            let is_exact = linear.is_exact;
            (boxed(linear), is_exact)
        }),
        Form::AllDifferent => Some((boxed(AllDifferent::new(situation, clause, sizes)), true)),
        _ if matches!(clause.expr.op, Op::AllDifferent) => {
            Some((boxed(DistinctTerms::new(clause)), !clause.has_unknowns))
        }
        _ => None,
    };
    match special {
        Some((propagator, true)) => vec![propagator],
        Some((propagator, false)) => vec![propagator, boxed(Lazy::checking())],
        None => vec![boxed(Lazy::new(clause))],
    }
}

fn scope_sizes(clause: &Clause, sizes: &[u32]) -> Vec<u32> {
    clause.variables.iter().map(|variable| sizes[variable.index()]).collect()
}

pub fn grid(clause: &Clause, sizes: &[u32]) -> Grid {
    Grid::new(scope_sizes(clause, sizes))
}

fn from_rows(situation: &mut Situation, clause: &Clause, table: &Table, sizes: &[u32]) -> Tuples {
    let rows = || table.rows.iter().filter(|(_, cell)| **cell != Cell::Fixed(false));
    let mut tuples = Tuples::new(&scope_sizes(clause, sizes), rows().count());
    for (column, variable) in
        clause.expr.args.iter().filter_map(|entry| entry.as_variable()).enumerate()
    {
        let position = clause.variables.partition_point(|other| *other < variable);
        let domain = &situation.facts.supply(variable).domain;
        for (number, (tuple, _)) in rows().enumerate() {
            // A listed value that has not been delivered may be among those still to come.
            let index = domain.index_of(&tuple[column]).map(|index| index as u32);
            if let Some(value) = index.or(situation.stand_in(variable)) {
                tuples.allow(number, position, value);
            }
        }
        situation.effort.spend(8 * table.rows.len());
    }
    tuples
}

/// The tuples that a grid allows through a lens.
pub fn from_grid(situation: &Situation, grid: &Grid, lens: Lens) -> Tuples {
    let allowed = || (0..grid.len()).filter(|cell| grid.allows(*cell, lens, &situation.unknowns));
    let mut tuples = Tuples::new(&grid.sizes, allowed().count());
    for (number, cell) in allowed().enumerate() {
        for (position, value) in (0..grid.sizes.len()).rev().zip(grid.tuple_reversed(cell)) {
            tuples.allow(number, position, value);
        }
    }
    tuples
}
