//! A region, the paper's "environment": a set of values for some unknowns, and any for the rest.

use super::diagram::{Diagram, Diagrams};
use crate::engine::context::Known;
use crate::engine::context::unknowns::{Unknown, ValueSet};
use crate::model::Value;
use crate::model::analysis::When;
use crate::model::ids::MemberId;

/// In ascending order of member.
#[derive(Clone, Debug, Default)]
pub struct Region(pub Vec<(MemberId, ValueSet)>);

/// The unknown at a diagram's root, and each child with the values that lead to it.
fn ways_on(diagrams: &Diagrams, set: Diagram) -> Option<(MemberId, Vec<(ValueSet, Diagram)>)> {
    let (member, runs) = diagrams.branches(set)?;
    let mut ways = indexmap::IndexMap::<_, Vec<_>, rustc_hash::FxBuildHasher>::default();
    runs.filter(|(_, rest)| *rest != Diagram::NOTHING)
        .for_each(|(span, rest)| ways.entry(rest).or_default().push(span));
    Some((
        member,
        ways.into_iter().map(|(rest, spans)| (spans.into_iter().collect(), rest)).collect(),
    ))
}

impl Region {
    /// A part of a set that is not empty, taking the likeliest way at each test.
    pub fn likely_part(diagrams: &Diagrams, mut set: Diagram) -> Self {
        let mut region = Self::default();
        while let Some((member, ways)) = ways_on(diagrams, set) {
            let weight = |(values, rest): &(ValueSet, Diagram)| {
                values.runs().map(|run| diagrams.chance(member, run)).sum::<f64>()
                    * diagrams.weight(*rest)
            };
            let Some((values, rest)) =
                ways.into_iter().max_by(|a, b| weight(a).total_cmp(&weight(b)))
            else {
                break;
            };
            region.0.push((member, values));
            set = rest;
        }
        region
    }

    /// Disjoint regions that make up the set.
    pub fn parts(diagrams: &Diagrams, set: Diagram) -> impl Iterator<Item = Self> {
        let mut stack = Vec::from_iter((set != Diagram::NOTHING).then(|| (Self::default(), set)));
        std::iter::from_fn(move || {
            loop {
                let (region, set) = stack.pop()?;
                let Some((member, ways)) = ways_on(diagrams, set) else { return Some(region) };
                let extended = |values| Self([&region.0[..], &[(member, values)]].concat());
                stack.extend(ways.into_iter().rev().map(|(values, rest)| (extended(values), rest)));
            }
        })
    }

    pub fn diagram(&self, diagrams: &mut Diagrams) -> Diagram {
        self.0.iter().rev().fold(Diagram::EVERYTHING, |rest, (member, values)| {
            diagrams.guarded(*member, values, rest)
        })
    }

    pub fn without(&self, at: usize) -> Self {
        Self([&self.0[..at], &self.0[at + 1..]].concat())
    }

    pub fn overlaps(&self, other: &Self) -> bool {
        let mut theirs = other.0.iter().peekable();
        self.0.iter().all(|(member, values)| {
            while theirs.next_if(|(earlier, _)| earlier < member).is_some() {}
            let shared = theirs.peek().filter(|(same, _)| same == member);
            shared.is_none_or(|(_, others)| values.runs().any(|run| others.clip(run).is_some()))
        })
    }

    /// Roughly the bytes of its `when`.
    pub fn result_bytes(&self, known: &Known) -> usize {
        let each = self.0.iter().map(|(member, values)| {
            let Unknown { key, outcomes, .. } = &known.unknowns()[*member];
            let sample = outcomes.get(0);
            key.args.iter().map(Value::weight).sum::<usize>()
                + values.len() as usize * sample.as_ref().map_or(0, Value::weight)
        });
        each.sum()
    }

    /// As users see it, without the values that `knowledge` rules out anyway.
    pub fn when(&self, known: &Known) -> When {
        let entries = self.0.iter().filter_map(|(member, values)| {
            let unknown = &known.unknowns()[*member];
            let values = Some(values.intersection(&unknown.possible))
                .filter(|left| *left != unknown.possible)?;
            let listed: Vec<_> =
                values.indexes().filter_map(|index| unknown.outcomes.get(index)).collect();
            Some((known.facts().member(&unknown.key).key(), listed))
        });
        When(entries.collect())
    }
}
