//! Chooses how each clause is propagated, and builds that.
//!
//! A small clause is tabulated. A wide one never is, and all tables together stay within a fixed
//! allowance, so compiling takes bounded time and memory whatever the problem.

use super::propagators::{
    AllDifferent, DistinctTerms, Element, Lazy, Linear, Propagator, Timetable, Tuples,
};
use super::{Grid, Lens};
use crate::engine::context::Situation;
use crate::model::expr::{Cell, Comparison, Op, Table};
use crate::model::problem::Clause;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    Grid,
    /// A wide table, from its rows.
    Rows,
    Linear,
    AllDifferent,
    Element,
    Timetable,
    Lazy,
}

/// The most cells in the grid of a clause of one or two variables, and of a wider one.
const NARROW_CELLS: u64 = 65_536;
const WIDE_CELLS: u64 = 16_384;
/// The most in a wide one that has unknowns, or that could be a sum.
const FEW_CELLS: u64 = 2_048;
/// The most operators evaluated to build one clause.
const CLAUSE_WORK: u64 = 1_000_000;
/// The most words of memory for all clauses.
const TOTAL_WORDS: u64 = 12_000_000;
/// What a cell costs that may need an unknown.
const WORDS_A_NEED: u64 = 20;

/// The form of each clause, given the number of values of each variable. A clause whose original
/// has a grid shares that.
pub fn plan(clauses: &[Clause], originals: &[usize], sizes: &[u32]) -> Vec<Form> {
    let (mut forms, mut words_left) = (Vec::with_capacity(clauses.len()), TOTAL_WORDS);
    for (clause, original) in clauses.iter().zip(originals) {
        let has_twin = forms.get(*original) == Some(&Form::Grid);
        let mut affordable = options(clause, sizes).map(|(form, words)| match form {
            Form::Grid if has_twin && clause.variables.len() == 2 => (form, 0),
            _ => (form, words),
        });
        let (form, words) =
            affordable.find(|(_, words)| *words <= words_left).unwrap_or((Form::Lazy, 0));
        words_left -= words;
        forms.push(form);
    }
    forms
}

/// The forms that suit a clause, best first, each with the words that it takes.
fn options(clause: &Clause, sizes: &[u32]) -> impl Iterator<Item = (Form, u64)> {
    let each = || clause.variables.iter().map(|variable| u64::from(sizes[variable.index()]));
    let cells = each().fold(1, u64::saturating_mul);
    let is_narrow = clause.variables.len() <= 2;
    let grid = (cells
        <= if is_narrow {
            NARROW_CELLS
        } else if clause.has_unknowns {
            FEW_CELLS
        } else {
            WIDE_CELLS
        }
        && cells * clause.size <= CLAUSE_WORK)
        .then(|| (Form::Grid, cells * if clause.has_unknowns { WORDS_A_NEED } else { 1 }));
    // Only a grid says what each tuple needs before the search gets there, and only a grid sees the
    // gaps in an equation such as `x - y == z`.
    let is_short_equation = clause.variables.len() == 3
        && cells <= FEW_CELLS
        && matches!(clause.expr.op, Op::Compare(Comparison::Equal));
    let (preferred, fallback) = if is_narrow || clause.has_unknowns || is_short_equation {
        (grid, None)
    } else {
        (None, grid)
    };
    let special = std::iter::once_with(move || {
        let rows = listed_rows(clause).map(|table| {
            (Form::Rows, each().sum::<u64>().saturating_mul(table.rows.len() as u64 / 64 + 1))
        });
        let linear = || Linear::work(clause, sizes).filter(|work| *work <= CLAUSE_WORK);
        let distinct = || AllDifferent::work(clause, sizes).filter(|work| *work <= 4 * CLAUSE_WORK);
        let element = || Element::work(clause, sizes).filter(|work| *work <= CLAUSE_WORK);
        let timetable = || Timetable::work(clause, sizes).filter(|work| *work <= 4 * CLAUSE_WORK);
        rows.or_else(|| element().map(|work| (Form::Element, work)))
            .or_else(|| linear().map(|work| (Form::Linear, 2 * work)))
            .or_else(|| timetable().map(|work| (Form::Timetable, work)))
            .or_else(|| distinct().map(|work| (Form::AllDifferent, work)))
    });
    preferred.into_iter().chain(special.flatten()).chain(fallback)
}

/// The table of a clause whose scope is distinct plain variables.
pub fn plain_table(clause: &Clause) -> Option<&Table> {
    let Op::Table(table) = &clause.expr.op else { return None };
    let is_plain = clause.expr.args.len() == clause.variables.len()
        && clause.expr.args.iter().all(|entry| entry.as_variable().is_some());
    is_plain.then_some(&**table)
}

/// The same, if it lists all the tuples that it may allow, or all that it surely forbids.
fn listed_rows(clause: &Clause) -> Option<&Table> {
    plain_table(clause)
        .filter(|table| matches!(table.default, Cell::Fixed(_)) && clause.variables.len() > 1)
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
        Form::Element => {
            Element::new(situation, clause, sizes).map(|element| (boxed(element), true))
        }
        Form::Timetable => Timetable::new(situation, clause, sizes).map(|it| (boxed(it), false)),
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
    let are_forbidden = table.default == Cell::Fixed(true);
    let rows =
        || table.rows.iter().filter(|(_, cell)| (**cell == Cell::Fixed(false)) == are_forbidden);
    let mut tuples = Tuples::new(&scope_sizes(clause, sizes), rows().count(), are_forbidden);
    for (column, variable) in
        clause.expr.args.iter().filter_map(|entry| entry.as_variable()).enumerate()
    {
        let position = clause.variables.partition_point(|other| *other < variable);
        let domain = &situation.facts.supply(variable).domain;
        for (number, (tuple, _)) in rows().enumerate() {
            // A listed value that has not been delivered may be among those still to come.
            let index = domain.index_of(&tuple[column]).map(|index| index as u32);
            if let Some(value) = index.or(situation.stand_in(variable).filter(|_| !are_forbidden)) {
                tuples.insert(number, position, value);
            }
        }
        situation.effort.spend(8 * table.rows.len());
    }
    tuples
}

/// The tuples that a grid allows through a lens.
pub fn from_grid(situation: &Situation, grid: &Grid, lens: Lens) -> Tuples {
    let allowed = || (0..grid.len()).filter(|cell| grid.allows(*cell, lens, &situation.unknowns));
    let mut tuples = Tuples::new(&grid.sizes, allowed().count(), false);
    for (number, cell) in allowed().enumerate() {
        for (position, value) in (0..grid.sizes.len()).rev().zip(grid.tuple_reversed(cell)) {
            tuples.insert(number, position, value);
        }
    }
    tuples
}
