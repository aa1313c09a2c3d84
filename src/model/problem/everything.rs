//! What it would cost to ask every question.

use std::collections::HashSet;

use super::{Preference, Problem};
use crate::model::Number;

impl Problem {
    /// `None` with an open variable, or if the questions are too many to count.
    pub(crate) fn cost_of_everything(&self) -> Option<Number> {
        let domains = self
            .variables
            .iter()
            .map(|variable| variable.open.is_none().then_some(Some(&variable.domain)));
        let (mut total, mut groups) = (Number::ZERO, HashSet::new());
        for key in self.reachable_members(domains.collect::<Option<_>>()?)? {
            let (group, case) = (&self.family(key.family).group, self.case(&key));
            let is_open = case.value.is_none() && case.outcomes.len() > 1;
            if is_open
                && group
                    .as_ref()
                    .is_none_or(|of| groups.insert((of.group, of.group_args(&key.args))))
            {
                total += &self.terms_for(&key).cost;
            }
        }
        self.preferences
            .iter()
            .try_fold(total, |total, preference| Some(total + self.cost_of_cells(preference)?))
    }

    fn cost_of_cells(&self, preference: &Preference) -> Option<Number> {
        let Some(table) = &preference.table else { return Some(Number::ZERO) };
        let mut scope = preference.conjunct.expr.args.iter();
        let tuples = scope.try_fold(1_usize, |count, entry| {
            count.checked_mul(self.variable(entry.as_variable()?).domain.len())
        });
        Some(&table.terms.cost * &Number::from(i64::try_from(table.missing_among(tuples)?).ok()?))
    }
}
