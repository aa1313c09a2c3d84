//! Arc consistency for a conjunct of two variables, a word at a time (Lecoutre and Vion 2008).

use crate::engine::effort::Effort;
use crate::engine::search::domains::{bits, set_bit, words_for};
use crate::engine::search::{Conflict, Domains};
use crate::model::ids::VariableId;

/// One direction of a conjunct: from the variable that holds it to `target`.
pub struct Arc {
    pub conjunct: usize,
    pub target: VariableId,
    /// For each value of the source, the values of the target that go with it.
    supports: std::sync::Arc<[u64]>,
    row_words: usize,
    /// While the source has more values than this, every value of the target keeps a support.
    most_conflicts: u32,
}

impl Arc {
    pub fn new(conjunct: usize, target: VariableId) -> Self {
        Self { conjunct, target, supports: [].into(), row_words: 0, most_conflicts: 0 }
    }

    pub fn fill(&mut self, sources: usize, targets: usize, allows: impl Fn(usize, usize) -> bool) {
        self.row_words = words_for(targets);
        let mut supports = vec![0; sources * self.row_words];
        self.most_conflicts = 0;
        for target in 0..targets {
            let mut conflicts = 0;
            for source in 0..sources {
                if allows(source, target) {
                    set_bit(&mut supports[source * self.row_words..], target);
                } else {
                    conflicts += 1;
                }
            }
            self.most_conflicts = self.most_conflicts.max(conflicts);
        }
        self.supports = supports.into();
    }

    /// The same supports for another conjunct and target.
    pub fn copied_for(&self, other: &Self) -> Self {
        Self {
            conjunct: other.conjunct,
            target: other.target,
            supports: self.supports.clone(),
            ..*self
        }
    }

    /// The values of the target that go with a value of the source.
    #[inline]
    pub fn row(&self, source: u32) -> &[u64] {
        &self.supports[source as usize * self.row_words..][..self.row_words]
    }

    pub fn allows(&self, source: usize, target: usize) -> bool {
        self.supports[source * self.row_words + target / 64] >> (target % 64) & 1 == 1
    }

    /// Removes the target's values that no value of `source` supports.
    #[inline]
    pub fn revise(
        &self,
        source: VariableId,
        domains: &mut Domains,
        scratch: &mut Vec<u64>,
        effort: &mut Effort,
    ) -> Result<(), Conflict> {
        if domains.size(source) > self.most_conflicts {
            return Ok(());
        }
        if let [wanted] = *domains.words(self.target) {
            let mut supported = 0;
            for value in domains.values(source) {
                effort.checks += 1;
                effort.steps += 1;
                supported |= self.supports[value as usize];
                if wanted & !supported == 0 {
                    return Ok(());
                }
            }
            return domains.keep(self.target, &[supported]);
        }
        scratch.clear();
        scratch.extend(domains.words(self.target).iter().map(|word| !word));
        for value in bits(domains.words(source)) {
            effort.checks += 1;
            effort.spend(self.row_words);
            scratch.iter_mut().zip(self.row(value)).for_each(|(covered, word)| *covered |= word);
            if scratch.iter().all(|covered| *covered == u64::MAX) {
                return Ok(());
            }
        }
        domains.keep(self.target, scratch)
    }
}
