//! Generalised arc consistency for a list of allowed tuples, with a bitset of tuples for each value.

use super::{Propagator, Pruning};
use crate::engine::search::Conflict;
use crate::engine::search::domains::{set_bit, words_for};

pub struct Tuples {
    /// For each variable of the clause and each of its values, the tuples that use the value.
    uses: Vec<Vec<u64>>,
    words: usize,
    valid: Vec<u64>,
    reachable: Vec<u64>,
}

impl Tuples {
    /// Room for `count` tuples over variables with these numbers of values.
    pub fn new(sizes: &[u32], count: usize) -> Self {
        let words = words_for(count).max(1);
        let uses = sizes.iter().map(|size| vec![0; *size as usize * words]).collect();
        Self { uses, words, valid: vec![0; words], reachable: vec![0; words] }
    }

    /// Says that a tuple may have this value at this position.
    pub fn allow(&mut self, tuple: usize, position: usize, value: u32) {
        set_bit(&mut self.uses[position][value as usize * self.words..], tuple);
    }
}

impl Propagator for Tuples {
    fn propagate(&mut self, pruning: &mut Pruning<'_>) -> Result<(), Conflict> {
        let Pruning { clause, domains, situation, .. } = pruning;
        let words = self.words;
        self.valid.fill(u64::MAX);
        for (variable, uses) in clause.variables.iter().zip(&self.uses) {
            situation.effort.spend(domains.size(*variable) as usize * (words + 1));
            situation.effort.checks += u64::from(domains.size(*variable));
            self.reachable.fill(0);
            for value in domains.values(*variable) {
                let row = &uses[value as usize * words..][..words];
                self.reachable.iter_mut().zip(row).for_each(|(reachable, word)| *reachable |= word);
            }
            self.valid.iter_mut().zip(&self.reachable).for_each(|(valid, word)| *valid &= word);
        }
        for (variable, uses) in clause.variables.iter().zip(&self.uses) {
            domains.remove_if(*variable, |value| {
                let row = &uses[value as usize * words..][..words];
                row.iter().zip(&self.valid).all(|(word, valid)| word & valid == 0)
            })?;
        }
        Ok(())
    }
}
