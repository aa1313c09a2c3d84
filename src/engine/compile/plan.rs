//! Chooses how each conjunct is propagated.
//!
//! A small conjunct is tabulated. A wide one never is, and all tables together stay within a fixed
//! allowance, so compiling takes bounded time and memory whatever the problem.

use super::tables::{element_parts, listed_rows, work_of};
use super::translate::is_plain;
use crate::model::expr::{Comparison, Expr, Op};
use crate::model::problem::Conjunct;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    Tabulated,
    /// A wide table, from its rows.
    Rows,
    /// Taken apart into clauses, sums and tasks.
    Translated,
    AllDifferent,
    Element,
    DistinctTerms,
    Generic,
}

/// The most cells in the table of a conjunct of one or two variables, and of a wider one.
const NARROW_CELLS: u64 = 65_536;
const WIDE_CELLS: u64 = 16_384;
/// The most in a wide one that has unknowns, or that could be a sum.
const FEW_CELLS: u64 = 2_048;
/// The most operators evaluated to build one conjunct.
const CONJUNCT_WORK: u64 = 1_000_000;
/// The most words of memory for all conjuncts.
const TOTAL_WORDS: u64 = 12_000_000;
/// What a cell costs that may need an unknown.
const WORDS_A_NEED: u64 = 20;

/// The form of each conjunct, given the number of values of each variable. A conjunct whose original
/// has a table shares that.
pub fn forms(
    conjuncts: &[Conjunct],
    originals: &[usize],
    sizes: &[u64],
    is_enumerated: &[bool],
) -> Vec<Form> {
    let (mut forms, mut words_left) = (Vec::with_capacity(conjuncts.len()), TOTAL_WORDS);
    for (conjunct, original) in conjuncts.iter().zip(originals) {
        let is_shared =
            forms.get(*original) == Some(&Form::Tabulated) && conjunct.variables.len() == 2;
        // A link changes with each page, even for the values seen before.
        let has_tables =
            !conjunct.is_link() && conjunct.variables.iter().all(|id| is_enumerated[id.index()]);
        let options = has_tables.then(|| table_forms(conjunct, sizes)).into_iter().flatten();
        let mut options = options.map(|(form, words)| {
            (form, if form == Form::Tabulated && is_shared { 0 } else { words })
        });
        let (form, words) =
            options.find(|(_, words)| *words <= words_left).unwrap_or((other_form(conjunct), 0));
        words_left -= words;
        forms.push(form);
    }
    forms
}

fn other_form(conjunct: &Conjunct) -> Form {
    match conjunct.expr.unshared().op {
        Op::AllDifferent if conjunct.expr.op == Op::AllDifferent => Form::DistinctTerms,
        Op::Compare(_) | Op::Schedule | Op::Offered => Form::Translated,
        Op::Any | Op::All | Op::Not | Op::If | Op::In if !conjunct.has_unknowns => Form::Translated,
        _ => Form::Generic,
    }
}

/// The forms that suit a conjunct of enumerated variables, best first, each with the words that it takes.
fn table_forms(conjunct: &Conjunct, sizes: &[u64]) -> impl Iterator<Item = (Form, u64)> {
    let each = || conjunct.variables.iter().map(|variable| sizes[variable.index()]);
    let (cells, is_narrow) = (each().fold(1, u64::saturating_mul), conjunct.variables.len() <= 2);
    let max_cells = match (is_narrow, conjunct.has_unknowns) {
        (true, _) => NARROW_CELLS,
        (false, true) => FEW_CELLS,
        (false, false) => WIDE_CELLS,
    };
    let tabulated = (cells <= max_cells && cells * conjunct.size <= CONJUNCT_WORK)
        .then(|| (Form::Tabulated, cells * if conjunct.has_unknowns { WORDS_A_NEED } else { 1 }));
    // Only a table says what each tuple needs before the search gets there, and only a table sees the
    // gaps in an equation such as `x - y == z`.
    let is_short_equation = conjunct.variables.len() == 3
        && cells <= FEW_CELLS
        && matches!(conjunct.expr.op, Op::Compare(Comparison::Equal));
    let is_preferred = (is_narrow && conjunct.expr.op != Op::Schedule)
        || conjunct.has_unknowns
        || is_short_equation;
    let special = std::iter::once_with(move || {
        let work = |parts: &mut dyn Iterator<Item = &Expr>, most: u64| {
            let work = parts.map(|part| work_of(part, sizes)).fold(0, u64::saturating_add);
            (work <= most && !conjunct.has_unknowns).then_some(work)
        };
        if let Some(table) = listed_rows(conjunct) {
            Some((Form::Rows, each().sum::<u64>().saturating_mul(table.rows.len() as u64 / 64 + 1)))
        } else if let Some((items, index, result)) = element_parts(conjunct) {
            Some((Form::Element, work(&mut items.iter().chain([index, result]), CONJUNCT_WORK)?))
        } else if conjunct.expr.op == Op::AllDifferent {
            Some((Form::AllDifferent, work(&mut conjunct.expr.args.iter(), 4 * CONJUNCT_WORK)?))
        } else {
            (other_form(conjunct) == Form::Translated && is_plain(&conjunct.expr))
                .then_some((Form::Translated, 0))
        }
    });
    tabulated.filter(|_| is_preferred).into_iter().chain(special.flatten()).chain(tabulated)
}
