//! A small clause worked out for every tuple of its variables.

use std::task::{Poll, ready};

use super::Lens;
use crate::engine::situation::Situation;
use crate::engine::unknowns::{Needs, Requirement, Span, Unknowns};
use crate::engine::worlds::requirement;
use crate::model::ids::MemberId;
use crate::model::problem::Clause;

pub struct Grid {
    /// How many values each variable of the clause has. The last varies fastest.
    pub sizes: Vec<u32>,
    /// `FAILS`, `HOLDS`, or an index into `needs` plus `FIRST_NEEDS`.
    cells: Vec<u32>,
    needs: Vec<Needs>,
    /// Each cell that depends on an open unknown, with that unknown.
    readers: Vec<(MemberId, u32)>,
    /// The cells still to work out.
    stale: Vec<u32>,
}

const FAILS: u32 = 0;
const HOLDS: u32 = 1;
const FIRST_NEEDS: u32 = 2;

impl Grid {
    pub fn new(sizes: Vec<u32>) -> Self {
        let count: u32 = sizes.iter().product();
        Self {
            sizes,
            cells: vec![FAILS; count as usize],
            needs: Vec::new(),
            readers: Vec::new(),
            stale: (0..count).rev().collect(),
        }
    }

    pub fn len(&self) -> usize {
        self.cells.len()
    }

    /// About how many bytes it takes.
    pub fn footprint(&self) -> usize {
        (self.cells.len() + self.stale.capacity()) * size_of::<u32>()
            + self.needs.capacity() * size_of::<Needs>()
            + self.readers.capacity() * size_of::<(MemberId, u32)>()
    }

    pub fn has_needs(&self) -> bool {
        !self.needs.is_empty()
    }

    #[inline]
    pub fn cell_of(&self, tuple: impl IntoIterator<Item = u32>) -> usize {
        self.sizes.iter().zip(tuple).fold(0, |cell, (size, value)| cell * size + value) as usize
    }

    /// The values of a cell, from the last variable to the first.
    pub fn tuple_reversed(&self, cell: usize) -> impl Iterator<Item = u32> + '_ {
        self.sizes.iter().rev().scan(cell as u32, |rest, size| {
            let value = *rest % size;
            *rest /= size;
            Some(value)
        })
    }

    #[inline]
    pub fn needs(&self, cell: usize) -> Option<&Needs> {
        self.needs.get(self.cells[cell].checked_sub(FIRST_NEEDS)? as usize)
    }

    #[inline]
    pub fn fails(&self, cell: usize) -> bool {
        self.cells[cell] == FAILS
    }

    #[inline]
    pub fn allows(&self, cell: usize, lens: Lens, unknowns: &Unknowns) -> bool {
        self.needs(cell).map_or(!self.fails(cell), |needs| lens.admits(needs, unknowns))
    }

    /// Marks the cells that read an unknown which has changed since `revision`. True if any did.
    pub fn expire(&mut self, situation: &mut Situation, revision: u64) -> bool {
        situation.effort.spend(self.readers.len());
        let unknowns = &situation.unknowns;
        let expired =
            self.readers.iter().filter(|(member, _)| unknowns[*member].changed_at > revision);
        let mut expired: Vec<u32> = expired.map(|(_, cell)| *cell).collect();
        if expired.is_empty() {
            return false;
        }
        expired.sort_unstable();
        expired.dedup();
        self.readers.retain(|(_, cell)| expired.binary_search(cell).is_err());
        self.stale.extend(expired);
        true
    }

    pub fn fill(&mut self, situation: &mut Situation, clause: &Clause) -> Poll<()> {
        while let Some(&cell) = self.stale.last() {
            ready!(situation.effort.proceed());
            let values = self.tuple_reversed(cell as usize);
            for (variable, value) in clause.variables.iter().rev().zip(values) {
                situation.spans[variable.index()] = Span::single(value);
            }
            self.store(cell as usize, requirement(situation, clause));
            situation.reads.sort_unstable();
            situation.reads.dedup();
            self.readers.extend(situation.reads.iter().map(|member| (*member, cell)));
            self.stale.pop();
        }
        self.stale = Vec::new();
        Poll::Ready(())
    }

    fn store(&mut self, cell: usize, requirement: Requirement) {
        self.cells[cell] = match (requirement, self.cells[cell].checked_sub(FIRST_NEEDS)) {
            (Requirement::Fails, _) => FAILS,
            (Requirement::Holds, _) => HOLDS,
            (Requirement::Needs(needs), Some(slot)) => {
                self.needs[slot as usize] = needs;
                slot + FIRST_NEEDS
            }
            (Requirement::Needs(needs), None) => {
                self.needs.push(needs);
                self.needs.len() as u32 - 1 + FIRST_NEEDS
            }
        };
    }
}
