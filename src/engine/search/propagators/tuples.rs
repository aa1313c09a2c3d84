//! Generalised arc consistency for a list of tuples, by Compact-Table (Demeulenaere et al. 2016).
//!
//! The tuples still valid are a bitset that is undone on backtracking, and only its words that are
//! not zero are visited. For a list of forbidden tuples, a value goes when every tuple that it could
//! be in is listed (Verhaeghe, Lecoutre and Schaus 2017).

use super::{Propagator, Pruning};
use crate::engine::effort::Effort;
use crate::engine::search::domains::{bits, set_bit, words_for};
use crate::engine::search::trailed::Trailed;
use crate::engine::search::{Conflict, Domains};
use crate::model::ids::VariableId;

pub struct Tuples {
    columns: Vec<Column>,
    words: usize,
    are_forbidden: bool,
    /// The tuples that are no longer valid; then how many words of those are full; then what each
    /// column last saw.
    state: Trailed<u64>,
    state_len: usize,
    /// The words' indexes, the full ones last.
    order: Vec<u32>,
    mask: Vec<u64>,
}

struct Column {
    /// For each value, the tuples that use it.
    uses: Vec<u64>,
    /// For each value, the word in which it last had a valid tuple.
    residues: Vec<u32>,
    /// Where the state has the domain's size, zero before the first look, and then its words.
    seen_at: usize,
}

impl Tuples {
    /// Room for `count` tuples over variables with these numbers of values.
    pub fn new(sizes: &[u32], count: usize, are_forbidden: bool) -> Self {
        let words = words_for(count).max(1);
        let mut state_len = words + 1;
        let column = |size: &u32| {
            let (size, seen_at) = (*size as usize, state_len);
            state_len += 1 + words_for(size);
            Column { uses: vec![0; size * words], residues: vec![0; size], seen_at }
        };
        let columns = sizes.iter().map(column).collect();
        Self {
            columns,
            words,
            are_forbidden,
            state: Trailed::default(),
            state_len,
            order: (0..words as u32).collect(),
            mask: vec![0; words],
        }
    }

    /// Says that a tuple has this value at this position.
    pub fn insert(&mut self, tuple: usize, position: usize, value: u32) {
        set_bit(&mut self.columns[position].uses[value as usize * self.words..], tuple);
    }

    fn live(&self) -> usize {
        self.words - self.state[self.words] as usize
    }

    /// Drops the tuples of the values that have gone, working from those or from the rest,
    /// whichever are fewer.
    fn update(
        &mut self,
        position: usize,
        variable: VariableId,
        domains: &Domains,
        effort: &mut Effort,
    ) {
        let (column, mut live) = (&self.columns[position], self.live());
        let (before, now) = (self.state[column.seen_at], u64::from(domains.size(variable)));
        let is_from_gone = before != 0 && before - now < now;
        self.order[..live].iter().for_each(|at| self.mask[*at as usize] = 0);
        for (index, word) in domains.words(variable).iter().enumerate() {
            let taken =
                if is_from_gone { self.state[column.seen_at + 1 + index] & !word } else { *word };
            for value in bits(&[taken]) {
                let row = &column.uses[(index * 64 + value as usize) * self.words..][..self.words];
                self.order[..live]
                    .iter()
                    .for_each(|at| self.mask[*at as usize] |= row[*at as usize]);
                effort.spend(1 + live);
                effort.checks += 1;
            }
        }
        for place in (0..live).rev() {
            let at = self.order[place] as usize;
            let invalid =
                self.state[at] | if is_from_gone { self.mask[at] } else { !self.mask[at] };
            if invalid != self.state[at] {
                self.state.set(at, invalid);
            }
            if invalid == u64::MAX {
                live -= 1;
                self.order.swap(place, live);
            }
        }
        self.state.set(self.words, (self.words - live) as u64);
        self.note(position, variable, domains);
    }

    fn note(&mut self, position: usize, variable: VariableId, domains: &Domains) {
        let seen_at = self.columns[position].seen_at;
        self.state.set(seen_at, domains.size(variable).into());
        for (index, word) in domains.words(variable).iter().enumerate() {
            self.state.set(seen_at + 1 + index, *word);
        }
    }

    fn keep_supported(
        &mut self,
        position: usize,
        variable: VariableId,
        domains: &mut Domains,
    ) -> Result<(), Conflict> {
        let (live, before) = (&self.order[..self.live()], domains.size(variable));
        let Column { uses, residues, .. } = &mut self.columns[position];
        domains.remove_if(variable, |value| {
            let is_supported = |at: &u32| {
                uses[value as usize * self.words + *at as usize] & !self.state[*at as usize] != 0
            };
            let residue = &mut residues[value as usize];
            !is_supported(residue)
                && live.iter().copied().find(is_supported).map(|at| *residue = at).is_none()
        })?;
        if domains.size(variable) != before {
            self.note(position, variable, domains);
        }
        Ok(())
    }

    fn drop_forbidden(
        &self,
        variables: &[VariableId],
        domains: &mut Domains,
        effort: &mut Effort,
    ) -> Result<(), Conflict> {
        let live = &self.order[..self.live()];
        let size = |column: &Column| self.state[column.seen_at];
        let tuples = self.columns.iter().map(size).fold(1, u64::saturating_mul);
        for (column, variable) in self.columns.iter().zip(variables) {
            let each = tuples / size(column);
            if each <= 64 * live.len() as u64 {
                effort.spend(domains.size(*variable) as usize * live.len());
                domains.remove_if(*variable, |value| {
                    let listed = live.iter().map(|at| {
                        column.uses[value as usize * self.words + *at as usize]
                            & !self.state[*at as usize]
                    });
                    listed.map(|word| u64::from(word.count_ones())).sum::<u64>() == each
                })?;
            }
        }
        Ok(())
    }
}

impl Propagator for Tuples {
    fn reset(&mut self) {
        self.state.reset(self.state_len);
    }

    fn propagate(&mut self, pruning: &mut Pruning<'_>) -> Result<(), Conflict> {
        let Pruning { conjunct, domains, situation, .. } = pruning;
        self.state.follow(domains);
        situation.effort.spend(2 + self.columns.len());
        let (mut changes, mut changed) = (0, 0);
        for (position, variable) in conjunct.variables.iter().enumerate() {
            if self.state[self.columns[position].seen_at] != u64::from(domains.size(*variable)) {
                self.update(position, *variable, domains, &mut situation.effort);
                (changes, changed) = (changes + 1, position);
            }
        }
        match (changes, self.are_forbidden) {
            (0, _) => Ok(()),
            (_, true) => self.drop_forbidden(&conjunct.variables, domains, &mut situation.effort),
            _ if self.live() == 0 => Err(Conflict),
            // The values left to the only variable that changed still have their tuples.
            _ => conjunct.variables.iter().enumerate().try_for_each(|(position, variable)| {
                if domains.is_fixed(*variable) || (changes, changed) == (1, position) {
                    return Ok(());
                }
                situation.effort.spend(2 * domains.size(*variable) as usize);
                self.keep_supported(position, *variable, domains)
            }),
        }
    }
}
