//! Builds the propagators that work from tables of values.

use std::collections::HashMap;

use super::{Relaxation, Tabulated};
use crate::engine::context::{Assumptions, Known, Situation};
use crate::engine::kernel::propagators::{AllDifferent, BROKEN, Element, Lookup, NOTHING, Tuples};
use crate::model::Value;
use crate::model::expr::{Cell, Comparison, Expr, Op, Partial, Table};
use crate::model::ids::VariableId;
use crate::model::problem::Conjunct;

/// Evaluates `term` for each tuple of its variables, the first varying fastest.
pub fn tabulate<'a>(
    situation: &'a mut Situation,
    term: &'a Expr,
    variables: &'a [VariableId],
    sizes: &'a [u64],
) -> impl Iterator<Item = Partial> + 'a {
    let (operators, nothing) = (term.size() as u64, Assumptions::default());
    (0..variables.iter().map(|variable| sizes[variable.index()]).product()).map(
        move |mut rest: u64| {
            for variable in variables {
                situation.placement.fix(*variable, rest % sizes[variable.index()]);
                rest /= sizes[variable.index()];
            }
            situation.placement.forget_reads();
            situation.evaluate(term, operators, &nothing)
        },
    )
}

/// How many operators [`tabulate`] would evaluate.
pub fn work_of(term: &Expr, sizes: &[u64]) -> u64 {
    let values = term.variables().into_iter().map(|variable| sizes[variable.index()].max(2));
    values.fold(term.size() as u64, u64::saturating_mul)
}

/// The table of a conjunct whose scope is distinct plain variables.
pub fn plain_table(conjunct: &Conjunct) -> Option<&Table> {
    let Op::Table(table) = &conjunct.expr.op else { return None };
    let is_plain = conjunct.expr.args.len() == conjunct.variables.len()
        && conjunct.expr.args.iter().all(|entry| entry.as_variable().is_some());
    is_plain.then_some(&**table)
}

/// The same, if it lists all the tuples that it may allow, or all that it surely forbids.
pub fn listed_rows(conjunct: &Conjunct) -> Option<&Table> {
    plain_table(conjunct)
        .filter(|table| matches!(table.default, Cell::Fixed(_)) && conjunct.variables.len() > 1)
}

pub fn from_rows(situation: &mut Situation, conjunct: &Conjunct, sizes: &[u64]) -> Option<Tuples> {
    let table = listed_rows(conjunct)?;
    let are_forbidden = table.default == Cell::Fixed(true);
    let rows =
        || table.rows.iter().filter(|(_, cell)| (**cell == Cell::Fixed(false)) == are_forbidden);
    let scope = conjunct.variables.iter().map(|id| (*id, sizes[id.index()]));
    let mut tuples = Tuples::new(scope, rows().count(), are_forbidden);
    for (column, variable) in
        conjunct.expr.args.iter().filter_map(|entry| entry.as_variable()).enumerate()
    {
        let position = conjunct.variables.partition_point(|other| *other < variable);
        let domain = situation.known.domain(variable);
        for (number, (tuple, _)) in rows().enumerate() {
            // A listed value that has not been delivered may be among those still to come.
            let index = domain.index_of(&tuple[column]).map(|index| index as u64);
            let may_come =
                !are_forbidden && (index.is_none() || situation.known.may_repeat_values(variable));
            let stand_ins = situation.known.stand_ins(variable).filter(|_| may_come);
            index
                .into_iter()
                .chain(stand_ins)
                .for_each(|value| tuples.insert(number, position, value));
        }
        situation.effort.spend(8 * table.rows.len());
    }
    Some(tuples)
}

/// The tuples that a table allows through a relaxation.
pub fn from_tabulated(
    known: &Known,
    conjunct: &Conjunct,
    tabulated: &Tabulated,
    relaxation: Relaxation,
) -> Tuples {
    let allowed = || {
        (0..tabulated.len()).filter(|cell| tabulated.allows(*cell, relaxation, known.unknowns()))
    };
    let scope = conjunct.variables.iter().copied().zip(tabulated.sizes.iter().copied());
    let mut tuples = Tuples::new(scope, allowed().count(), false);
    for (number, cell) in allowed().enumerate() {
        for (position, value) in
            (0..tabulated.sizes.len()).rev().zip(tabulated.tuple_reversed(cell))
        {
            tuples.insert(number, position, value);
        }
    }
    tuples
}

/// A tuple with a value not yet seen has a result of its own.
pub fn all_different(
    situation: &mut Situation,
    conjunct: &Conjunct,
    sizes: &[u64],
) -> AllDifferent {
    let (mut numbers, mut count) = (HashMap::new(), 0);
    let mut fresh = || {
        count += 1;
        count - 1
    };
    let terms = conjunct.expr.args.iter().map(|term| {
        let variables = term.variables();
        let results = tabulate(situation, term, &variables, sizes).map(|result| match result {
            Partial::Known(value) => *numbers.entry(value).or_insert_with(&mut fresh),
            Partial::Open(_) => fresh(),
            Partial::Error => BROKEN,
        });
        let results = results.collect();
        (variables.into_iter().map(|id| (id, sizes[id.index()])).collect(), results)
    });
    let terms = terms.collect();
    AllDifferent::new(terms, count)
}

/// The items, the index and the result of `[a, b, c][index] == result`, if each has at most one variable.
pub fn element_parts(conjunct: &Conjunct) -> Option<(&[Expr], &Expr, &Expr)> {
    let (Op::Compare(Comparison::Equal), [left, right]) =
        (&conjunct.expr.op, &conjunct.expr.args[..])
    else {
        return None;
    };
    let parts = [(left, right), (right, left)].into_iter().find_map(|(lookup, result)| {
        match (&lookup.op, &lookup.args[..]) {
            (Op::Index, [list, index]) if matches!(list.op, Op::List) => {
                Some((&list.args[..], index, result))
            }
            _ => None,
        }
    });
    parts.filter(|(items, index, result)| {
        items.iter().chain([*index, *result]).all(|it| it.variables().len() <= 1)
    })
}

/// `None` if it depends on a value not yet seen.
pub fn element(situation: &mut Situation, conjunct: &Conjunct, sizes: &[u64]) -> Option<Element> {
    let mut lookup = |expr: &Expr, number: &mut dyn FnMut(Value) -> Option<u32>| {
        let variables = expr.variables();
        let by_value = tabulate(situation, expr, &variables, sizes).map(|result| match result {
            Partial::Known(value) => Some(number(value).unwrap_or(NOTHING)),
            Partial::Error => Some(NOTHING),
            Partial::Open(_) => None,
        });
        Some(Lookup {
            by_value: by_value.collect::<Option<_>>()?,
            variable: variables.first().copied(),
        })
    };
    let ((items, index, result), mut numbers) = (element_parts(conjunct)?, HashMap::new());
    let result = lookup(result, &mut |value| {
        let next = numbers.len() as u32;
        Some(*numbers.entry(value).or_insert(next))
    })?;
    let index = lookup(index, &mut |value| u32::try_from(value.as_number()?.to_i64()?).ok())?;
    let items = items.iter().map(|item| lookup(item, &mut |value| numbers.get(&value).copied()));
    Some(Element::new(index, items.collect::<Option<_>>()?, result, numbers.len()))
}
