//! Weighs each past case by how well it agrees with the answers so far.

use super::observations::Sighting;
use super::tuning::{DEVIATION, FEW_CASES, MIN_SHARE, RARE, UNLIKE_CASES};

#[derive(Clone)]
pub struct Likeness {
    /// By age: how much likelier the answers are if this case is like that one than if it is like none.
    weights: Vec<f32>,
    /// The weight of being like none, since all are scaled to stay in range.
    unlike: f32,
}

/// Sums over some sightings of a member, for one of its classes.
#[derive(Clone, Copy, Default)]
pub struct Votes {
    pub count: f32,
    pub hits: f32,
    weight: f32,
    weighted_hits: f32,
    squares: f32,
}

impl Likeness {
    pub fn new(cases: usize) -> Self {
        Self { weights: vec![1.0; cases], unlike: 1.0 }
    }

    /// Takes in that a member is of this class, which had this chance beforehand.
    pub fn observe(&mut self, sightings: &[Sighting], class: u8, chance: f32) {
        const TOO_LARGE: f32 = 1e9;
        let factors = [DEVIATION, DEVIATION + (1.0 - DEVIATION) / chance.max(RARE)];
        let mut most = 0.0_f32;
        for sighting in sightings {
            let weight = &mut self.weights[usize::from(sighting.age)];
            *weight =
                (*weight * factors[usize::from(sighting.class == class)]).max(1.0 / TOO_LARGE);
            most = most.max(*weight);
        }
        if most > TOO_LARGE {
            self.weights.iter_mut().for_each(|weight| *weight /= TOO_LARGE);
            self.unlike /= TOO_LARGE;
        }
    }

    pub fn add_votes(&self, votes: &mut Votes, sightings: &[Sighting], class: u8) {
        votes.count += sightings.len() as f32;
        for sighting in sightings {
            let (weight, hit) =
                (self.weights[usize::from(sighting.age)], f32::from(sighting.class == class));
            votes.hits += hit;
            votes.weight += weight;
            votes.weighted_hits += weight * hit;
            votes.squares += weight * weight;
        }
    }

    /// How much likelier the class is in the cases like this one than in all. It counts for less
    /// where those cases are few, or not much alike.
    pub fn lift(&self, votes: &Votes) -> f32 {
        if votes.squares <= 0.0 {
            return 0.0;
        }
        let (usual, effective) =
            (votes.hits / votes.count, votes.weight * votes.weight / votes.squares);
        let lift = (votes.weighted_hits - usual * votes.weight)
            / (votes.weight + UNLIKE_CASES * self.unlike);
        lift * effective / (effective + FEW_CASES)
    }
}

/// A chance with a lift, of which `trust` is the share that is believed.
pub fn lifted(chance: f32, lift: f32, trust: f32) -> f32 {
    (chance + trust * lift).clamp(chance * MIN_SHARE, 1.0 - (1.0 - chance) * MIN_SHARE)
}
