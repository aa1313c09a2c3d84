//! The parts that an explanation is made of.

use std::collections::HashSet;

use indexmap::IndexMap;

use crate::model::facts::Facts;
use crate::model::{Fact, Value};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Ground {
    Constraint(usize),
    Knowledge(usize),
    Preference(usize),
    /// Positions in the ledger. The facts of an open variable or a list are kept or dropped together,
    /// since "there are no more" means nothing without the values before it.
    Facts(Vec<usize>),
    /// The position of a group's fact, and the place of one member in it.
    Member(usize, usize),
}

impl Ground {
    /// In the order in which they are best dropped.
    pub fn all(facts: &Facts) -> Vec<Self> {
        let problem = facts.problem();
        let mut grounds: Vec<_> = (0..problem.constraints.len()).map(Self::Constraint).collect();
        grounds.extend((0..problem.preferences.len()).map(Self::Preference));
        let mut by_source: IndexMap<_, Vec<usize>> = IndexMap::new();
        for (position, fact) in facts.ledger().iter().enumerate() {
            let Some(fact) = fact.as_ref().filter(|fact| !matches!(fact, Fact::Unavailable(_)))
            else {
                continue;
            };
            let is_closed = |name: &&str| {
                problem.variable_named(name).is_some_and(|id| problem.variable(id).open.is_none())
            };
            match fact.variable().filter(|name| !is_closed(name)) {
                Some(name) => by_source
                    .entry((problem.variable_named(name), name))
                    .or_default()
                    .push(position),
                None => grounds.push(Self::Facts(vec![position])),
            }
        }
        by_source.sort_by_key(|(variable, _), _| *variable);
        grounds.extend(by_source.into_values().map(Self::Facts));
        grounds.extend((0..problem.knowledge_entries.len()).map(Self::Knowledge));
        grounds
    }

    /// If it is a group's fact, each of its members, with those that are true first.
    pub fn members(&self, facts: &Facts) -> Option<Vec<Self>> {
        let Self::Facts(positions) = self else { return None };
        let Some(Fact::Values { values, .. }) = &facts.ledger()[positions[0]] else { return None };
        let mut places: Vec<usize> = (0..values.len()).collect();
        places.sort_by_key(|at| values[*at] != Value::Bool(true));
        Some(places.into_iter().map(|at| Self::Member(positions[0], at)).collect())
    }

    /// Whether it is a member that is true, which seldom rules anything out.
    pub fn is_a_yes(&self, facts: &Facts) -> bool {
        matches!(*self, Self::Member(position, at)
            if matches!(&facts.ledger()[position], Some(Fact::Values { values, .. }) if values[at] == Value::Bool(true)))
    }
}

/// The problem and the facts with only these grounds, and for each of those facts its own ground.
pub fn narrowed<'a>(
    all: &Facts,
    grounds: impl IntoIterator<Item = &'a Ground>,
) -> (Facts, Vec<Ground>) {
    let (mut entries, mut parts) = (HashSet::new(), Vec::new());
    for ground in grounds {
        match ground {
            Ground::Facts(some) => parts.extend(some.iter().map(|position| (*position, None))),
            Ground::Member(position, at) => parts.push((*position, Some(*at))),
            entry => drop(entries.insert(entry)),
        }
    }
    parts.sort_unstable();
    let mut facts = Facts::new(all.problem().narrowed(
        |index| entries.contains(&Ground::Constraint(index)),
        |index| entries.contains(&Ground::Knowledge(index)),
        |index| entries.contains(&Ground::Preference(index)),
    ));
    let kept = parts.into_iter().filter_map(|(position, place)| {
        let fact = all.ledger()[position].as_ref()?;
        let Some(at) = place else {
            facts.add(fact.clone());
            return Some(Ground::Facts(vec![position]));
        };
        let (member, value) = fact.findings().nth(at)?;
        facts.add(Fact::Value { member: member.clone(), value: value.clone() });
        Some(Ground::Member(position, at))
    });
    let kept = kept.collect();
    (facts, kept)
}
