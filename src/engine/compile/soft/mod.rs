//! The objective as a constraint: an assignment's level must be within a ceiling.

mod buckets;
mod consistency;
mod decomposition;
mod parts;
mod popularity;
mod scale;

use std::task::Poll;

pub use decomposition::Decomposition;
pub use scale::Cost;

use self::parts::Parts;
use self::scale::UNREACHABLE;
use crate::engine::context::{Completion, Known, ObjectiveBounds, Situation};

use crate::engine::kernel::{Conflict, Domains, Trailed};
use crate::model::ids::VariableId;
use crate::model::level::{Level, Objective};

/// A variable with more values has no cost for each.
const MAX_VALUES_COSTED: u64 = 262_144;
/// Where the ledger has the lower bound.
const BOUND: usize = 0;

/// The levels that a search may find. By default, all but the worst.
#[derive(Clone, Debug, Default)]
pub struct Ceiling {
    /// Only better levels, or with the flag also this one.
    pub level: Option<(Level, bool)>,
    /// And only costs below this, as far as the bound can tell.
    pub cost: Option<Cost>,
}

impl Ceiling {
    pub fn better_than(level: Option<Level>) -> Self {
        Self { level: level.map(|level| (level, false)), cost: None }
    }

    /// Admits only what beats the best solution so far.
    pub fn beating(bounds: &ObjectiveBounds) -> Self {
        Self::better_than(bounds.level().cloned())
    }

    /// Admits only what would leave that solution not good enough.
    pub fn of_rivals(situation: &Situation) -> Self {
        Self::better_than(situation.target())
    }

    pub fn as_good_as(level: Level) -> Self {
        Self { level: Some((level, true)), cost: None }
    }

    /// The same, if it admits nothing but what is better than `level`. Otherwise just that.
    pub fn and_better_than(self, objective: Objective, level: Option<&Level>) -> Self {
        match level {
            Some(level) if self.admits_level(objective, level) => {
                Self::better_than(Some(level.clone()))
            }
            _ => self,
        }
    }

    fn admits_level(&self, objective: Objective, level: &Level) -> bool {
        let is_within = |(top, is_inclusive): &(Level, bool)| {
            objective.is_better(level, top) || (*is_inclusive && level == top)
        };
        *level != objective.worst() && self.level.as_ref().is_none_or(is_within)
    }

    pub fn admits(&self, objective: Objective, level: &Level) -> bool {
        self.admits_level(objective, level)
            && self.cost.is_none_or(|limit| scale::cost(objective, level) < limit)
    }
}

pub struct Soft {
    objective: Objective,
    parts: Parts,
    completion: Completion,
    ceiling: Ceiling,
    limit: Cost,
    /// The parts' tables under the completion.
    tables: Vec<Vec<Cost>>,
    /// The least that anything can cost: zero, unless a term of a sum is negative.
    floor: Cost,
    /// The costs as they have been moved about so far.
    ledger: Trailed<Cost>,
    ledger_len: usize,
    /// The variables that some part mentions.
    variables: Vec<VariableId>,
    nodes: Vec<Node>,
    wide: Vec<Wide>,
    /// Scratch space: values, each with an amount to move.
    gains: Vec<(u64, Cost)>,
    loans: Vec<(u64, Cost)>,
}

#[derive(Clone, Default)]
struct Node {
    /// Where the ledger has its size when last seen, and then each value's cost.
    size_at: usize,
    costs_at: Option<usize>,
    arcs: Vec<Arc>,
    /// Its neighbours' values may have lost their supports; its own least cost may have risen;
    /// its earlier neighbours' values may have lost their full supports.
    has_shrunk: bool,
    has_risen: bool,
    is_undirected: bool,
}

/// A part of two variables, seen from one of them.
#[derive(Clone, Copy)]
struct Arc {
    part: usize,
    other: VariableId,
    /// For this variable and for the other: how far apart its values are in the table, and where
    /// the ledger has what has been moved from the table onto each.
    strides: [usize; 2],
    moved_at: [usize; 2],
}

#[derive(Clone, Copy)]
struct Wide {
    part: usize,
    /// Where the ledger has whether its cost has been moved onto values or into the bound.
    is_moved_at: usize,
}

impl Soft {
    pub fn new(known: &Known, sizes: &[u64]) -> Self {
        let parts = Parts::new(known, sizes);
        let mut variables: Vec<_> =
            parts.parts.iter().flat_map(|part| part.conjunct().variables.clone()).collect();
        variables.sort_unstable();
        variables.dedup();
        let (mut nodes, mut wide, mut len) =
            (vec![Node::default(); sizes.len()], Vec::new(), BOUND + 1);
        let mut reserve = |count: u64| {
            len += count as usize;
            len - count as usize
        };
        for variable in &variables {
            let (node, size) = (&mut nodes[variable.index()], sizes[variable.index()]);
            (node.size_at, node.costs_at) =
                (reserve(1), (size <= MAX_VALUES_COSTED).then(|| reserve(size)));
        }
        for (index, part) in parts.parts.iter().enumerate() {
            match part.conjunct().variables[..] {
                _ if part.table.is_empty() => {
                    wide.push(Wide { part: index, is_moved_at: reserve(1) })
                }
                [first, second] => {
                    let (stride, moved) = (
                        sizes[second.index()] as usize,
                        [first, second].map(|id| reserve(sizes[id.index()])),
                    );
                    nodes[first.index()].arcs.push(Arc {
                        part: index,
                        other: second,
                        strides: [stride, 1],
                        moved_at: moved,
                    });
                    nodes[second.index()].arcs.push(Arc {
                        part: index,
                        other: first,
                        strides: [1, stride],
                        moved_at: [moved[1], moved[0]],
                    });
                }
                _ => {}
            }
        }
        Self {
            objective: known.objective(),
            parts,
            completion: Completion::OPTIMISTIC,
            ceiling: Ceiling::default(),
            limit: UNREACHABLE,
            tables: Vec::new(),
            floor: 0,
            ledger: Trailed::default(),
            ledger_len: len,
            variables,
            nodes,
            wide,
            gains: Vec::new(),
            loans: Vec::new(),
        }
    }

    pub fn refresh(&mut self, situation: &mut Situation) -> Poll<()> {
        self.parts.refresh(situation)
    }

    pub fn restart(
        &mut self,
        completion: &Completion,
        domains: &mut Domains,
        situation: &mut Situation,
    ) -> Result<(), Conflict> {
        self.completion = completion.clone();
        self.parts.view(completion, &mut self.tables, situation);
        self.ledger.reset(self.ledger_len);
        self.floor = if self.parts.may_be_negative() { Cost::MIN } else { 0 };
        situation
            .effort
            .spend(self.ledger_len + self.tables.iter().map(Vec::len).sum::<usize>() / 2);
        for index in 0..self.tables.len() {
            if let ([only], false) =
                (&self.parts.parts[index].conjunct().variables[..], self.tables[index].is_empty())
            {
                let only = *only;
                for value in 0..self.tables[index].len() {
                    self.charge(domains, only, value as u64, self.tables[index][value])?;
                }
            }
        }
        Ok(())
    }

    /// During a search, the ceiling may only come down.
    pub fn set_ceiling(&mut self, ceiling: &Ceiling) {
        let of_level = ceiling
            .level
            .as_ref()
            .map(|(level, is_inclusive)| scale::limit(self.objective, level, *is_inclusive));
        self.limit = of_level.into_iter().chain(ceiling.cost).fold(UNREACHABLE, Cost::min);
        self.ceiling = ceiling.clone();
    }

    /// A limit on cost that admits `level`, and levels worse by this share of a typical cell.
    pub fn limit_beyond(&self, level: &Level, share: f64) -> Cost {
        let margin = self.parts.typical_cost().unwrap_or_default() as f64 * share;
        scale::limit(self.objective, level, true) + margin as Cost
    }

    /// The least that an assignment with this value costs beyond the bound.
    #[inline]
    pub fn cost_of(&self, variable: VariableId, value: u64) -> Cost {
        self.nodes[variable.index()].costs_at.map_or(0, |start| self.ledger[start + value as usize])
    }

    pub fn has_costs(&self, variable: VariableId) -> bool {
        self.nodes[variable.index()].costs_at.is_some()
    }

    pub fn variables(&self) -> &[VariableId] {
        &self.variables
    }

    pub fn degree(&self, variable: VariableId) -> u64 {
        self.nodes[variable.index()].arcs.len() as u64
    }

    pub fn footprint(&self) -> usize {
        self.parts.footprint() + 2 * size_of::<Cost>() * self.ledger_len
    }
}
