//! The values still open to each variable, as bitsets, with a trail that undoes removals.

use std::collections::VecDeque;
use std::ops::Range;

use crate::engine::context::unknowns::Span;
use crate::engine::effort::Effort;
use crate::model::ids::VariableId;

/// A variable has no value left.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Conflict;

#[derive(Default)]
pub struct Domains {
    words: Vec<u64>,
    /// Where each variable's words start, and after them where the last one's end.
    starts: Vec<u32>,
    sizes: Vec<u32>,
    trail: Vec<Removal>,
    levels: Vec<TrailMark>,
    pushes: u64,
    /// The variables with one value left, in the order in which that came about.
    fixed: Vec<VariableId>,
    changed: VecDeque<VariableId>,
    is_changed: Vec<bool>,
}

struct Removal {
    variable: VariableId,
    word: u32,
    bits: u64,
}

#[derive(Clone, Copy)]
struct TrailMark {
    trail: usize,
    fixed: usize,
    id: u64,
}

pub fn words_for(values: usize) -> usize {
    values.div_ceil(64)
}

#[inline]
pub fn set_bit(words: &mut [u64], index: usize) {
    words[index / 64] |= 1 << (index % 64);
}

/// The indexes of the set bits, ascending.
#[inline]
pub fn bits(words: &[u64]) -> Bits<'_> {
    Bits { rest: words.iter(), word: 0, end: 0 }
}

pub struct Bits<'a> {
    rest: std::slice::Iter<'a, u64>,
    word: u64,
    /// The index after the last of `word`.
    end: u32,
}

impl Iterator for Bits<'_> {
    type Item = u32;

    #[inline]
    fn next(&mut self) -> Option<u32> {
        while self.word == 0 {
            self.word = *self.rest.next()?;
            self.end += 64;
        }
        let lowest = self.word.trailing_zeros();
        self.word &= self.word - 1;
        Some(self.end - 64 + lowest)
    }
}

/// The bits of the word of this number that lie in `span`.
fn bits_within(word: usize, span: Span) -> u64 {
    let below = |limit: u32| match (limit as usize).saturating_sub(word * 64) {
        64.. => u64::MAX,
        count => (1 << count) - 1,
    };
    below(span.end) & !below(span.start)
}

impl Domains {
    pub fn new(sizes: Vec<u32>) -> Self {
        let mut domains =
            Self { starts: vec![0], is_changed: vec![false; sizes.len()], ..Self::default() };
        for (index, &size) in sizes.iter().enumerate() {
            let all = Span { start: 0, end: size };
            domains.words.extend((0..words_for(size as usize)).map(|word| bits_within(word, all)));
            domains.starts.push(domains.words.len() as u32);
            domains.fixed.extend((size == 1).then_some(VariableId::new(index)));
        }
        domains.sizes = sizes;
        domains.push();
        domains
    }

    pub fn variables(&self) -> impl Iterator<Item = VariableId> + use<> {
        (0..self.sizes.len()).map(VariableId::new)
    }

    #[inline]
    fn place(&self, variable: VariableId) -> Range<usize> {
        self.starts[variable.index()] as usize..self.starts[variable.index() + 1] as usize
    }

    #[inline]
    pub fn words(&self, variable: VariableId) -> &[u64] {
        &self.words[self.place(variable)]
    }

    #[inline]
    pub fn size(&self, variable: VariableId) -> u32 {
        self.sizes[variable.index()]
    }

    #[inline]
    pub fn is_fixed(&self, variable: VariableId) -> bool {
        self.size(variable) == 1
    }

    pub fn fixed(&self) -> &[VariableId] {
        &self.fixed
    }

    pub fn first_free(&self, effort: &mut Effort) -> Option<VariableId> {
        effort.spend(self.fixed.len() / 2);
        self.variables().find(|variable| !self.is_fixed(*variable))
    }

    /// How many variables were fixed at the last [`Self::push`].
    pub fn fixed_before_level(&self) -> usize {
        self.levels.last().map_or(0, |level| level.fixed)
    }

    #[inline]
    pub fn contains(&self, variable: VariableId, value: u32) -> bool {
        self.words(variable)
            .get(value as usize / 64)
            .is_some_and(|word| word >> (value % 64) & 1 == 1)
    }

    #[inline]
    pub fn values(&self, variable: VariableId) -> Bits<'_> {
        bits(self.words(variable))
    }

    /// The least value; a fixed variable's only one.
    #[inline]
    pub fn first(&self, variable: VariableId) -> u32 {
        self.values(variable).next().unwrap_or_default()
    }

    /// The least value from `start` on.
    #[inline]
    pub fn first_from(&self, variable: VariableId, start: u32) -> Option<u32> {
        let (word, rest) = self.words(variable).get(start as usize / 64..)?.split_first()?;
        Bits {
            rest: rest.iter(),
            word: word & (u64::MAX << (start % 64)),
            end: start / 64 * 64 + 64,
        }
        .next()
    }

    /// The least span that holds all of the variable's values inside `within`.
    pub fn clip(&self, variable: VariableId, within: Span) -> Option<Span> {
        let words = self.words(variable);
        let reach = within.start as usize / 64..words_for(within.end as usize).min(words.len());
        let inside = reach.map(|at| (at as u32 * 64, words[at] & bits_within(at, within)));
        let mut inside = inside.filter(|(_, word)| *word != 0);
        let first = inside.next()?;
        let last = inside.next_back().unwrap_or(first);
        Some(Span {
            start: first.0 + first.1.trailing_zeros(),
            end: last.0 + 64 - last.1.leading_zeros(),
        })
    }

    pub fn span(&self, variable: VariableId) -> Span {
        self.clip(variable, Span::EVERYTHING).unwrap_or(Span::single(0))
    }

    /// Each variable's least value: the assignment, once all are fixed.
    pub fn assignment(&self) -> Vec<u32> {
        self.variables().map(|variable| self.first(variable)).collect()
    }

    /// Removes the bits that `unwanted` gives for each of these words of the variable.
    #[inline]
    fn remove_bits(
        &mut self,
        variable: VariableId,
        words: Range<usize>,
        unwanted: impl Fn(usize) -> u64,
    ) -> Result<(), Conflict> {
        let start = self.starts[variable.index()] as usize;
        let mut removed = 0;
        for at in words {
            let bits = self.words[start + at] & unwanted(at);
            if bits != 0 {
                self.words[start + at] ^= bits;
                self.trail.push(Removal { variable, word: (start + at) as u32, bits });
                removed += bits.count_ones();
            }
        }
        if removed == 0 {
            return Ok(());
        }
        self.sizes[variable.index()] -= removed;
        match self.size(variable) {
            0 => return Err(Conflict),
            1 => self.fixed.push(variable),
            _ => {}
        }
        self.touch(variable);
        Ok(())
    }

    /// Keeps only the values in `mask`.
    #[inline]
    pub fn keep(&mut self, variable: VariableId, mask: &[u64]) -> Result<(), Conflict> {
        self.remove_bits(variable, 0..mask.len(), |at| !mask[at])
    }

    #[inline]
    pub fn remove(&mut self, variable: VariableId, value: u32) -> Result<(), Conflict> {
        let at = value as usize / 64;
        self.remove_bits(variable, at..at + 1, |_| 1 << (value % 64))
    }

    pub fn remove_span(&mut self, variable: VariableId, span: Span) -> Result<(), Conflict> {
        let end = words_for(span.end as usize).min(self.place(variable).len());
        self.remove_bits(variable, span.start as usize / 64..end, |at| bits_within(at, span))
    }

    #[inline]
    pub fn keep_span(&mut self, variable: VariableId, span: Span) -> Result<(), Conflict> {
        self.remove_bits(variable, 0..self.place(variable).len(), |at| !bits_within(at, span))
    }

    #[inline]
    pub fn assign(&mut self, variable: VariableId, value: u32) -> Result<(), Conflict> {
        let others = |at| if at == value as usize / 64 { !(1 << (value % 64)) } else { u64::MAX };
        self.remove_bits(variable, 0..self.place(variable).len(), others)
    }

    /// Removes the values that `is_unwanted` picks.
    #[inline]
    pub fn remove_if(
        &mut self,
        variable: VariableId,
        mut is_unwanted: impl FnMut(u32) -> bool,
    ) -> Result<(), Conflict> {
        for at in 0..self.place(variable).len() {
            let word = [self.words(variable)[at]];
            let picked = bits(&word).filter(|bit| is_unwanted(at as u32 * 64 + bit));
            let picked = picked.fold(0, |picked, bit| picked | 1 << bit);
            self.remove_bits(variable, at..at + 1, |_| picked)?;
        }
        Ok(())
    }

    /// Queues the variable for propagation.
    #[inline]
    pub fn touch(&mut self, variable: VariableId) {
        if !std::mem::replace(&mut self.is_changed[variable.index()], true) {
            self.changed.push_back(variable);
        }
    }

    #[inline]
    pub fn next_changed(&mut self) -> Option<VariableId> {
        let variable = self.changed.pop_front()?;
        self.is_changed[variable.index()] = false;
        Some(variable)
    }

    /// Rises with every removal, until one is undone.
    #[inline]
    pub fn removals(&self) -> usize {
        self.trail.len()
    }

    pub fn has_changes(&self) -> bool {
        !self.changed.is_empty()
    }

    #[inline]
    pub fn push(&mut self) {
        self.pushes += 1;
        self.levels.push(TrailMark {
            trail: self.trail.len(),
            fixed: self.fixed.len(),
            id: self.pushes,
        });
    }

    pub fn depth(&self) -> usize {
        self.levels.len()
    }

    /// Tells the level now at a depth from any other that has been there.
    pub fn level_id(&self, depth: usize) -> Option<u64> {
        Some(self.levels.get(depth.checked_sub(1)?)?.id)
    }

    /// Undoes everything since the matching [`Self::push`].
    #[inline]
    pub fn pop(&mut self) {
        let Some(level) = self.levels.pop() else { return };
        for removal in self.trail.drain(level.trail..) {
            self.words[removal.word as usize] |= removal.bits;
            self.sizes[removal.variable.index()] += removal.bits.count_ones();
        }
        self.fixed.truncate(level.fixed);
        while self.next_changed().is_some() {}
    }

    /// Gives every variable all its values again.
    pub fn reset(&mut self) {
        while !self.levels.is_empty() {
            self.pop();
        }
        self.push();
    }
}
