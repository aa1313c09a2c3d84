//! How often each class came up: for a family, for the members that share an argument, and for one member.
//!
//! Each level is shrunk towards the one above it, and the first towards the problem's own guess. How far
//! is set by how much its groups differ beyond chance (empirical Bayes), so noise is not taken for a pattern.

use std::collections::HashMap;

use super::observations::{Chances, Observations, normalised};
use super::tuning::{
    FAMILY_STRENGTH, MAX_CORRELATION, MEMBER_WEIGHT, SIGNIFICANCE, USEFUL_CORRELATION,
    USUAL_CORRELATION, USUAL_PAIRS,
};
use crate::model::Value;
use crate::model::ids::FamilyId;
use crate::model::problem::MemberKey;

/// A family, or its members with this value at this argument, as far as they have so many classes.
type Group = (FamilyId, usize, Option<(usize, Value)>);

pub struct Rates {
    /// What multiplies the chance of each class in a group, and how many observations that comes from.
    factors: HashMap<Group, (Chances, usize)>,
    /// For each family, how many observations of a member weigh as much as the levels above it.
    strengths: Vec<f32>,
    /// For each series, its counts and its chances by the levels above it.
    counts: Vec<Chances>,
    pub expected: Vec<Chances>,
}

#[derive(Default)]
struct Tally {
    observed: Chances,
    expected: Chances,
    /// How much of their chi-square the members would give if they differed only among themselves.
    freedom: f32,
    sightings: usize,
}

/// The sums from which the correlation within groups is estimated, by the method of moments.
#[derive(Clone, Copy, Default)]
struct Dispersion {
    excess: f32,
    pairs: f32,
    /// That of `excess`, if the groups are all alike.
    variance: f32,
}

impl Dispersion {
    fn add(&mut self, observed: &[f32], expected: impl Iterator<Item = f32>, chance_share: f32) {
        let (count, freedom) = (observed.iter().sum::<f32>(), observed.len() as f32 - 1.0);
        let squares: f32 =
            observed.iter().zip(expected).map(|(seen, due)| (seen - due).powi(2) / due).sum();
        if count > 1.0 {
            // No one group may outweigh the rest, by its size or by a class that was thought impossible.
            let weight = 1.0 / (1.0 + count / 16.0);
            self.excess += weight * (squares / freedom - chance_share).min(2.0 * (count - 1.0));
            self.pairs += weight * (count - 1.0);
            self.variance += 2.0 * (weight * chance_share).powi(2) / freedom;
        }
    }

    fn strength(self) -> f32 {
        const ENDLESS: f32 = 1e12;
        let noise = SIGNIFICANCE * self.variance.sqrt();
        if self.excess < noise && noise < USEFUL_CORRELATION * self.pairs {
            return ENDLESS;
        }

        let correlation =
            (self.excess + USUAL_CORRELATION * USUAL_PAIRS) / (self.pairs + USUAL_PAIRS);
        1.0 / correlation.clamp(1.0 / ENDLESS, MAX_CORRELATION) - 1.0
    }
}

/// `level` is 0 for the family, and then counts its arguments. A sole argument is the member itself.
fn group(key: &MemberKey, classes: usize, level: usize) -> Option<Group> {
    let shared = match level.checked_sub(1) {
        None => None,
        Some(at) => Some((at, key.args.get(at).filter(|_| key.args.len() > 1)?.clone())),
    };
    Some((key.family, classes, shared))
}

fn scaled(chances: &[f32], factors: &[f32]) -> Chances {
    normalised(
        chances.iter().zip(factors).map(|(chance, factor)| (chance * factor).max(1e-6)).collect(),
    )
}

impl Rates {
    pub fn new(all: &Observations, families: usize) -> Self {
        let mut rates = Self {
            factors: HashMap::new(),
            strengths: Vec::new(),
            counts: all.series.iter().map(|series| series.counts()).collect(),
            expected: all.series.iter().map(|series| series.prior.clone()).collect(),
        };
        let most_args = all.series.iter().map(|series| series.key.args.len()).max();
        (0..=most_args.unwrap_or(0)).for_each(|level| rates.fit(all, level, families));
        let mut dispersions = vec![Dispersion::default(); families];
        for ((series, counts), chances) in all.series.iter().zip(&rates.counts).zip(&rates.expected)
        {
            let expected = chances.iter().map(|chance| chance * series.sightings.len() as f32);
            dispersions[series.key.family.index()].add(counts, expected, 1.0);
        }
        rates.strengths = dispersions.into_iter().map(Dispersion::strength).collect();
        rates
    }

    fn fit(&mut self, all: &Observations, level: usize, families: usize) {
        let mut tallies: indexmap::IndexMap<Group, Tally> = Default::default();
        let mut places = Vec::new();
        for (at, series) in all.series.iter().enumerate().filter(|(_, it)| !it.sightings.is_empty())
        {
            // An unknown with no arguments is its whole family.
            let group = group(&series.key, series.prior.len(), level)
                .filter(|_| !series.key.args.is_empty());
            let Some(entry) = group.map(|group| tallies.entry(group)) else { continue };
            places.push((at, entry.index()));
            let (tally, count) = (entry.or_default(), series.sightings.len() as f32);
            // A member that was asked often says little more about the others than one asked a few times.
            let weight = MEMBER_WEIGHT / (count - 1.0 + MEMBER_WEIGHT);
            tally.observed.resize(series.prior.len(), 0.0);
            tally.expected.resize(series.prior.len(), 0.0);
            for class in 0..series.prior.len() {
                tally.observed[class] += weight * self.counts[at][class];
                tally.expected[class] += weight * count * self.expected[at][class];
            }
            tally.freedom += weight * weight * count;
            tally.sightings += series.sightings.len();
        }
        let mut dispersions = vec![Dispersion::default(); families];
        for ((family, ..), Tally { observed, expected, freedom, .. }) in &tallies {
            let share = freedom / observed.iter().sum::<f32>();
            dispersions[family.index()].add(observed, expected.iter().copied(), share);
        }
        let factors = tallies.iter().map(|((family, ..), Tally { observed, expected, .. })| {
            let strength = if level == 0 { FAMILY_STRENGTH } else { 2.0 };
            let strength = dispersions[family.index()].strength().max(strength);
            let count: f32 = observed.iter().sum();
            observed
                .iter()
                .zip(expected)
                .map(|(seen, due)| (seen * count / due + strength) / (count + strength))
                .collect()
        });
        let factors: Vec<Chances> = factors.collect();
        for (at, group) in places {
            self.expected[at] = scaled(&self.expected[at], &factors[group]);
        }
        self.factors.extend(
            tallies
                .into_iter()
                .zip(factors)
                .map(|((group, tally), factors)| (group, (factors, tally.sightings))),
        );
    }

    pub fn strength(&self, family: FamilyId) -> f32 {
        self.strengths[family.index()]
    }

    /// For a member that was never observed, with how many observations of its nearest group that rests on.
    pub fn of_stranger(&self, key: &MemberKey, prior: Chances) -> (Chances, usize) {
        let classes = prior.len();
        let groups =
            (0..=key.args.len()).filter_map(|level| self.factors.get(&group(key, classes, level)?));
        groups.fold((prior, 0), |(chances, fewest), (factors, count)| {
            (scaled(&chances, factors), if fewest == 0 { *count } else { fewest.min(*count) })
        })
    }

    pub fn of_series(&self, place: usize, family: FamilyId) -> Chances {
        let each = self.counts[place].iter().zip(&self.expected[place]);
        normalised(each.map(|(count, chance)| count + self.strength(family) * chance).collect())
    }
}
