//! Seeded randomness that is the same on every machine.

use fastrand::Rng;
use sha2::{Digest, Sha256};

pub fn fingerprint(text: &str) -> u64 {
    Sha256::digest(text).iter().take(8).fold(0, |word, byte| word << 8 | u64::from(*byte))
}

/// Streams for different purposes are independent, even under one seed.
pub fn stream(purpose: &str, seed: u64) -> Rng {
    Rng::with_seed(fingerprint(&format!("{seed} {purpose}")))
}

/// A number below `end`. The generator's own `usize` draws differ with the width of a word.
pub fn below(rng: &mut Rng, end: usize) -> usize {
    rng.u64(..end as u64) as usize
}

/// Removes one of `items` at random.
pub fn take<T>(rng: &mut Rng, items: &mut Vec<T>) -> Option<T> {
    (!items.is_empty()).then(|| items.swap_remove(below(rng, items.len())))
}

/// `count` of `items`, or all if there are fewer, in random order.
pub fn sample<T>(rng: &mut Rng, mut items: Vec<T>, count: usize) -> Vec<T> {
    std::iter::from_fn(|| take(rng, &mut items)).take(count).collect()
}
