//! Arc consistency for `[a, b, c][index] == result`, where each part has at most one variable.

use std::collections::HashMap;

use super::{Propagator, Pruning, tabulate};
use crate::engine::context::Situation;
use crate::engine::search::{Conflict, Domains};
use crate::model::Value;
use crate::model::expr::{Comparison, Expr, Op, Partial};
use crate::model::ids::VariableId;
use crate::model::problem::Conjunct;

/// Stands for an error, an index out of range, or an item that no result equals.
const NOTHING: u32 = u32::MAX;

pub struct Element {
    /// It gives places in `items`. The others give the numbers of results.
    index: Part,
    items: Vec<Part>,
    result: Part,
    is_wanted: Vec<bool>,
    is_supported: Vec<bool>,
}

struct Part {
    variable: Option<VariableId>,
    by_value: Vec<u32>,
}

impl Part {
    /// `None` if it depends on a value not yet seen.
    fn new(
        situation: &mut Situation,
        expr: &Expr,
        sizes: &[u32],
        mut number: impl FnMut(Value) -> Option<u32>,
    ) -> Option<Self> {
        let variables = expr.variables();
        let by_value = tabulate(situation, expr, &variables, sizes).map(|result| match result {
            Partial::Known(value) => Some(number(value).unwrap_or(NOTHING)),
            Partial::Error => Some(NOTHING),
            Partial::Open(_) => None,
        });
        Some(Self {
            by_value: by_value.collect::<Option<_>>()?,
            variable: variables.first().copied(),
        })
    }

    fn for_each(&self, domains: &Domains, mut visit: impl FnMut(u32)) -> usize {
        let Some(variable) = self.variable else {
            visit(self.by_value[0]);
            return 1;
        };
        domains.values(variable).for_each(|value| visit(self.by_value[value as usize]));
        domains.size(variable) as usize
    }

    fn keep(&self, domains: &mut Domains, is_kept: &[bool]) -> Result<(), Conflict> {
        let is_unwanted =
            |value: u32| is_kept.get(self.by_value[value as usize] as usize) != Some(&true);
        match self.variable {
            Some(variable) => domains.remove_if(variable, is_unwanted),
            None if is_unwanted(0) => Err(Conflict),
            None => Ok(()),
        }
    }
}

/// The items, the index and the result.
fn parts(conjunct: &Conjunct) -> Option<(&[Expr], &Expr, &Expr)> {
    let (Op::Compare(Comparison::Equal), [left, right]) =
        (&conjunct.expr.op, &conjunct.expr.args[..])
    else {
        return None;
    };
    [(left, right), (right, left)].into_iter().find_map(|(lookup, result)| {
        match (&lookup.op, &lookup.args[..]) {
            (Op::Index, [list, index]) if matches!(list.op, Op::List) => {
                Some((&list.args[..], index, result))
            }
            _ => None,
        }
    })
}

impl Element {
    /// How many operators building it would evaluate, if the conjunct has this form.
    pub fn work(conjunct: &Conjunct, sizes: &[u32]) -> Option<u64> {
        let (items, index, result) = parts(conjunct).filter(|_| !conjunct.has_unknowns)?;
        let work = |expr: &Expr| match expr.variables()[..] {
            [] => Some(expr.size() as u64),
            [only] => Some(expr.size() as u64 * u64::from(sizes[only.index()])),
            _ => None,
        };
        items.iter().chain([index, result]).map(work).sum()
    }

    pub fn new(situation: &mut Situation, conjunct: &Conjunct, sizes: &[u32]) -> Option<Self> {
        let (items, index, result) = parts(conjunct)?;
        let mut numbers = HashMap::new();
        let result = Part::new(situation, result, sizes, |value| {
            let next = numbers.len() as u32;
            Some(*numbers.entry(value).or_insert(next))
        })?;
        let index = Part::new(situation, index, sizes, |value| {
            u32::try_from(value.as_number()?.to_i64()?).ok()
        })?;
        let items = items
            .iter()
            .map(|item| Part::new(situation, item, sizes, |value| numbers.get(&value).copied()));
        let items: Vec<_> = items.collect::<Option<_>>()?;
        // The items' flags follow the results'.
        let is_supported = vec![false; numbers.len() + items.len()];
        Some(Self { index, items, result, is_wanted: vec![false; numbers.len()], is_supported })
    }
}

impl Propagator for Element {
    fn propagate(&mut self, pruning: &mut Pruning<'_>) -> Result<(), Conflict> {
        let Pruning { domains, situation, .. } = pruning;
        let Self { index, items, result, is_wanted, is_supported } = self;
        situation.effort.checks += 1;
        situation.effort.spend(4 + is_supported.len() / 8);
        is_wanted.fill(false);
        is_supported.fill(false);
        let (has_item, is_possible) = is_supported.split_at_mut(is_wanted.len());
        let visited = result.for_each(domains, |number| {
            is_wanted.get_mut(number as usize).into_iter().for_each(|flag| *flag = true)
        });
        situation.effort.spend(2 * visited);
        let (mut possible_count, mut last_possible) = (0, 0);
        index.for_each(domains, |place| {
            let place = place as usize;
            let Some(item) = items.get(place).filter(|_| !is_possible[place]) else { return };
            let visited = item.for_each(domains, |number| {
                if is_wanted.get(number as usize) == Some(&true) {
                    (has_item[number as usize], is_possible[place]) = (true, true);
                }
            });
            situation.effort.spend(2 + visited);
            if is_possible[place] {
                (possible_count, last_possible) = (possible_count + 1, place);
            }
        });
        index.keep(domains, is_possible)?;
        result.keep(domains, has_item)?;
        if possible_count == 1 { items[last_possible].keep(domains, is_wanted) } else { Ok(()) }
    }
}
