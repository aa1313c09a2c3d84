//! Turns indexes into the names and values that users wrote.

use indexmap::IndexMap;

use super::situation::Situation;
use crate::model::ids::VariableId;
use crate::model::{Value, prompt};

/// Variables' values by name, in the problem's order. An array is nested records by key.
pub type Assignment = IndexMap<String, Value>;

/// The values at some indexes, skipping stand-ins.
fn values_at(
    situation: &Situation,
    indexes: impl IntoIterator<Item = (VariableId, u32)>,
) -> impl Iterator<Item = (VariableId, Value)> {
    let value = |(id, index)| Some((id, situation.facts.supply(id).domain.get(index as usize)?));
    indexes.into_iter().filter_map(value)
}

pub fn named(
    situation: &Situation,
    values: impl IntoIterator<Item = (VariableId, u32)>,
) -> Assignment {
    situation.problem.by_name(values_at(situation, values))
}

pub fn all_named(situation: &Situation, assignment: &[u32]) -> Assignment {
    let indexes = situation.problem.variable_ids().zip(assignment.iter().copied());
    situation.problem.all_by_name(values_at(situation, indexes))
}

/// As in `day = Wed and room = Elm`, for at most `most` of them.
pub fn in_words(
    situation: &Situation,
    values: impl IntoIterator<Item = (VariableId, u32)>,
    most: usize,
) -> String {
    let values: IndexMap<_, _> = values_at(situation, values).collect();
    let choices = values.iter().map(|(id, value)| {
        format!("{} = {}", situation.problem.variable(*id).element, prompt::in_words(value))
    });
    prompt::listing(choices, most)
}
