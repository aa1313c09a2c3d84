//! Macros and filters whose lists are known only once variables have values.

use super::Expr;
use super::evaluate::{Env, Evaluation};
use super::operators::connective;
use super::partial::{Bounds, Open, Partial};
use crate::model::value::Value;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Macro {
    All,
    Exists,
    ExistsOne,
    Map,
    Filter,
}

impl Macro {
    pub const NAMES: [(&str, Self); 5] = [
        ("all", Self::All),
        ("exists", Self::Exists),
        ("exists_one", Self::ExistsOne),
        ("map", Self::Map),
        ("filter", Self::Filter),
    ];

    pub fn named(name: &str) -> Option<Self> {
        Self::NAMES.into_iter().find(|(known, _)| *known == name).map(|(_, found)| found)
    }
}

impl<E: Env> Evaluation<'_, E> {
    pub(super) fn comprehension(
        &mut self,
        kind: Macro,
        local: u32,
        list: &Expr,
        body: &Expr,
    ) -> Partial {
        let items = match self.of(list) {
            Partial::Known(Value::List(items)) => items,
            list @ Partial::Open(_) => return Partial::Open(Open::of([&list]).fallible_if(true)),
            _ => return Partial::Error,
        };
        if !self.env.charge(4 * (items.len() * body.size()) as u64) {
            return Partial::Error;
        }
        let results = items.iter().map(|item| {
            self.locals.push((local, item.clone()));
            let result = self.of(body);
            self.locals.pop();
            result
        });
        if let Macro::All | Macro::Exists = kind {
            return connective(kind == Macro::Exists, results);
        }
        let results: Vec<Partial> = results.collect();
        if results.iter().any(|result| matches!(result, Partial::Error)) {
            return Partial::Error;
        }
        if results.iter().any(|result| matches!(result, Partial::Open(_))) {
            return Partial::Open(Open::of(&results));
        }
        let results = results.into_iter().filter_map(Partial::known);
        let holds = |result: &Value| *result == Value::Bool(true);
        Partial::Known(match kind {
            Macro::Map => Value::List(results.collect()),
            Macro::Filter => {
                let kept = items.iter().zip(results).filter(|(_, result)| holds(result));
                Value::List(kept.map(|(item, _)| item.clone()).collect())
            }
            _ => (results.filter(holds).count() == 1).into(),
        })
    }

    /// The items of an `Op::Filtered` that may be in it, each after its condition.
    fn candidates(&mut self, pairs: &[Expr]) -> Option<Vec<[Partial; 2]>> {
        let mut candidates = Vec::new();
        for [condition, item] in pairs.as_chunks().0 {
            match self.of(condition) {
                Partial::Known(Value::Bool(false)) => {}
                Partial::Error => return None,
                condition => match (condition, self.of(item)) {
                    (Partial::Known(_), Partial::Error) => return None,
                    (condition, item) => candidates.push([condition, item]),
                },
            }
        }
        Some(candidates)
    }

    pub(super) fn filtered(&mut self, pairs: &[Expr]) -> Partial {
        let Some(candidates) = self.candidates(pairs) else { return Partial::Error };
        if !candidates.as_flattened().iter().all(|part| matches!(part, Partial::Known(_))) {
            return Partial::Open(Open::of(candidates.as_flattened()));
        }
        let items = candidates.into_iter().filter_map(|[_, item]| item.known());
        Partial::Known(Value::List(items.collect()))
    }

    /// The greatest or the least of an `Op::Filtered`, with bounds while it is open.
    pub(super) fn extreme_of_filtered(&mut self, pairs: &[Expr], is_greatest: bool) -> Partial {
        let Some(candidates) = self.candidates(pairs) else { return Partial::Error };
        if candidates.as_flattened().iter().all(|part| matches!(part, Partial::Known(_))) {
            let items = candidates.into_iter().filter_map(|[_, item]| item.known());
            return Partial::from_result(if is_greatest { items.max() } else { items.min() });
        }
        let extreme = if is_greatest { Bounds::max } else { Bounds::min };
        let is_sure = |condition: &Partial| condition.only() == Some(true);
        let sure = candidates.iter().filter(|[condition, _]| is_sure(condition));
        let sure = sure.map(|[_, item]| item.bounds()).reduce(|a, b| extreme(&a, &b));
        // The result is one of the items, or the extreme of it and the sure ones.
        let each = candidates.iter().map(|[_, item]| match &sure {
            Some(sure) => extreme(sure, &item.bounds()),
            None => item.bounds(),
        });
        let bounds = each.reduce(|a, b| a.hull(&b)).unwrap_or_default();
        Open::of(candidates.as_flattened()).fallible_if(sure.is_none()).within(bounds)
    }
}
