//! The lists of searches that facts have opened, and what stands in for the values still to come.
//!
//! An open variable has one **stand-in**. A variable with a `from` has one for the rest of each opened
//! list that it may reach, and before those one for each floor or ceiling of the other lists.

use indexmap::IndexMap;

use super::{Facts, Supply};
use crate::model::ids::VariableId;
use crate::model::problem::{ListKey, Origin};
use crate::model::value::Value;

#[derive(Clone, Debug, Default)]
pub struct Lists {
    /// In the order opened.
    opened: IndexMap<ListKey, Supply>,
    by_variable: rustc_hash::FxHashMap<VariableId, Reached>,
}

/// Places among the opened lists, in ascending order.
#[derive(Clone, Debug, Default)]
struct Reached {
    all: Vec<usize>,
    incomplete: Vec<usize>,
}

#[derive(Clone, Copy)]
pub enum StandIn<'a> {
    /// What a source has not delivered yet.
    Rest(&'a Supply, Option<&'a ListKey>),
    /// The lists that have this limit and are not opened.
    Unopened(Option<&'a Value>),
}

impl<'a> StandIn<'a> {
    /// A key that none of the values that it stands for is before.
    pub fn last_key(self) -> Option<&'a Value> {
        match self {
            Self::Rest(supply, _) => supply.last_key(),
            Self::Unopened(limit) => limit,
        }
    }
}

impl Facts {
    pub fn list(&self, key: &ListKey) -> Option<&Supply> {
        self.lists.opened.get(key)
    }

    pub fn first_spelling<'a>(&'a self, key: &'a ListKey) -> &'a ListKey {
        self.lists.opened.get_key_value(key).map_or(key, |(first, _)| first)
    }

    pub fn opened_lists(&self) -> impl Iterator<Item = (&ListKey, &Supply)> {
        self.lists.opened.iter()
    }

    /// The opened lists that a variable may reach.
    pub fn lists_of(&self, variable: VariableId) -> impl Iterator<Item = (&ListKey, &Supply)> {
        let places = self.lists.by_variable.get(&variable).into_iter().flat_map(|it| &it.all);
        places.filter_map(|at| self.lists.opened.get_index(*at))
    }

    fn origin(&self, variable: VariableId) -> Option<&Origin> {
        self.problem.variable(variable).origin.as_ref()
    }

    fn incomplete_lists(&self, variable: VariableId) -> &[usize] {
        self.lists.by_variable.get(&variable).map_or(&[], |reached| &reached.incomplete)
    }

    pub fn stand_in_count(&self, variable: VariableId) -> usize {
        match self.origin(variable) {
            _ if !self.supply(variable).is_incomplete() => 0,
            Some(origin) => origin.limits.len() + self.incomplete_lists(variable).len(),
            None => 1,
        }
    }

    /// `place` counts from the variable's first stand-in.
    pub fn stand_in(&self, variable: VariableId, place: usize) -> StandIn<'_> {
        match self.origin(variable) {
            Some(origin) if place < origin.limits.len() => {
                StandIn::Unopened(origin.limits[place].as_ref())
            }
            Some(origin) => {
                let at = self.incomplete_lists(variable)[place - origin.limits.len()];
                StandIn::Rest(
                    &self.lists.opened[at],
                    self.lists.opened.get_index(at).map(|it| it.0),
                )
            }
            None => StandIn::Rest(self.supply(variable), None),
        }
    }

    /// The place of the variable's stand-in for a list of its search, unless that list has ended.
    pub fn stand_in_for(&self, variable: VariableId, key: &ListKey) -> Option<usize> {
        let origin = self.origin(variable)?;
        match self.lists.opened.get_index_of(key) {
            Some(at) => Some(
                origin.limits.len() + self.incomplete_lists(variable).binary_search(&at).ok()?,
            ),
            None => Some(origin.limit_for(self.problem.search(key.search), &key.args)),
        }
    }

    /// A list as it is before its first fact.
    pub(super) fn unopened(&self, key: &ListKey) -> Supply {
        let search = self.problem.search(key.search);
        Supply::new(search.order().cloned(), search.limit(&key.args))
    }

    /// Opens the list if need be, changes it, and passes `values` on to the variables that may reach it.
    pub(super) fn change_list(
        &mut self,
        name: &str,
        key: ListKey,
        values: &[Value],
        change: impl FnOnce(&mut Supply),
    ) {
        let at = self.lists.opened.get_index_of(&key).unwrap_or_else(|| {
            let list = self.unopened(&key);
            self.lists.opened.insert_full(key, list).0
        });
        change(&mut self.lists.opened[at]);
        for variable in self.problem.takers_of(name) {
            self.supplies[variable.index()].add(values);
            let Reached { all, incomplete } = self.lists.by_variable.entry(variable).or_default();
            if all.last() < Some(&at) {
                all.push(at);
                incomplete.push(at);
            }
            if !self.lists.opened[at].is_incomplete() {
                incomplete.retain(|other| *other != at);
            }
        }
    }
}
