//! What is cited when there is no solution.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::ground::Ground;
use crate::model::problem::Entry;
use crate::model::{Element, Problem, Value};

/// Constraints and facts that together leave no solution.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Explanation {
    /// The constraints that it relies on.
    pub constraints: Vec<ConstraintRef>,
    /// The entries of `knowledge` that it relies on.
    pub knowledge: Vec<ConstraintRef>,
    /// The preferences whose worst levels it relies on.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub preferences: Vec<ConstraintRef>,
    /// The variables that the data leaves with no value.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub variables: Vec<Element>,
    /// The facts' positions in the order told.
    pub facts: Vec<usize>,
    /// Nothing can be left out. If false, the effort for finding that out was spent.
    pub minimal: bool,
    /// For the position of each group's fact, the places of the members that matter.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub relevant: BTreeMap<usize, Vec<usize>>,
    /// Up to three, the smallest first.
    #[serde(default)]
    pub remedies: Vec<Remedy>,
}

/// Constraints and facts without all of which a solution may exist. No part of them will do.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Remedy {
    /// The constraints to do without.
    pub constraints: Vec<ConstraintRef>,
    /// The facts' positions in the order told.
    pub facts: Vec<usize>,
    /// For the position of each group's fact, the places of the members that would have to differ.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub relevant: BTreeMap<usize, Vec<usize>>,
}

impl Remedy {
    pub(super) fn dropping(problem: &Problem, grounds: &[Ground]) -> Self {
        let Explanation { constraints, facts, relevant, .. } =
            Explanation::citing(problem, grounds);
        Self { constraints, facts, relevant }
    }
}

/// An entry of the problem's `constraints`, `knowledge` or `preferences`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct ConstraintRef {
    /// Its place in that list.
    #[cfg_attr(feature = "server", schema(value_type = u64))]
    pub index: usize,
    /// Its name, if it has one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// If it is repeated, a record with the key of each loop's item.
    #[serde(rename = "for", skip_serializing_if = "Option::is_none")]
    #[cfg_attr(feature = "server", schema(value_type = Option<Map<String, Value>>))]
    pub item: Option<Value>,
}

impl ConstraintRef {
    pub(crate) fn to(entry: &Entry) -> Self {
        Self { index: entry.position, name: entry.name(), item: entry.item.as_record() }
    }
}

impl Explanation {
    pub(super) fn citing(problem: &Problem, grounds: &[Ground]) -> Self {
        let (mut cited, mut grounds) = (Self::default(), grounds.to_vec());
        grounds.sort_unstable();
        for ground in grounds {
            match ground {
                Ground::Constraint(index) => {
                    cited.constraints.push(ConstraintRef::to(&problem.constraints[index]))
                }
                Ground::Knowledge(index) => {
                    cited.knowledge.push(ConstraintRef::to(&problem.knowledge_entries[index]))
                }
                Ground::Preference(index) => {
                    cited.preferences.push(ConstraintRef::to(&problem.preferences[index].entry))
                }
                Ground::Facts(positions) => cited.facts.extend(positions),
                Ground::Member(position, place) => {
                    cited.relevant.entry(position).or_default().push(place)
                }
            }
        }
        cited.facts.extend(cited.relevant.keys());
        cited.facts.sort_unstable();
        cited
    }

    /// The first variable that the data leaves with no value, which needs no search to explain.
    pub(crate) fn of_empty_domain(problem: &Problem) -> Option<Self> {
        let empty =
            problem.variables.iter().find(|it| it.open.is_none() && it.domain.len() == 0)?;
        Some(Self { variables: vec![empty.element.clone()], minimal: true, ..Self::default() })
    }
}
