//! A sum for a network to lower in place of the problem's objective, such as the number of changes.

use crate::model::ids::VariableId;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Penalties(pub Vec<Penalty>);

#[derive(Clone, Debug, PartialEq)]
pub struct Penalty {
    pub variable: VariableId,
    /// A value, and the penalty for having any other.
    pub kept: Option<(u64, i64)>,
    /// The index of its first stand-in, and a further penalty for each.
    pub stand_ins: (u64, Vec<i64>),
}

impl Penalty {
    pub fn at(&self, value: u64) -> i64 {
        let (first, each) = &self.stand_ins;
        let unseen = value.checked_sub(*first).and_then(|place| each.get(place as usize));
        self.kept.filter(|(kept, _)| *kept != value).map_or(0, |(_, weight)| weight)
            + unseen.unwrap_or(&0)
    }
}

impl Penalties {
    pub fn of(&self, assignment: &[u64]) -> i64 {
        self.0.iter().map(|penalty| penalty.at(assignment[penalty.variable.index()])).sum()
    }
}
