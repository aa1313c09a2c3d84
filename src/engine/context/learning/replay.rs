//! Finds how far to trust a memory, by predicting each of its newest cases from the ones before it.
//!
//! That shows whether like cases help at all, and whether the world has changed, so that the older
//! cases do harm.

use super::likeness::{Likeness, Votes, lifted};
use super::observations::{Observations, Recent};
use super::rates::Rates;
use super::tuning::{
    CHANGE_EVIDENCE, LIKENESS_EVIDENCE, MIN_CHANCE, MIN_HORIZON, REPLAYED_ANSWERS,
    REPLAYED_SIGHTINGS, TRUSTS,
};

pub struct Trust {
    /// How many of the newest cases to learn from.
    pub cases: usize,
    /// The share of a lift to believe.
    pub likeness: f32,
}

/// The log-likelihood of some predictions under each of [`TRUSTS`].
type Scores = [f32; TRUSTS.len()];

/// The ages from which on cases might be left out, the last of which leaves out none.
fn horizons(cases: usize) -> Vec<usize> {
    let growing = std::iter::successors(Some(MIN_HORIZON), |age| Some(age + age / 3));
    growing.take_while(|age| *age < cases).chain([cases]).collect()
}

pub fn trust(all: &Observations, recent: Recent, rates: &Rates) -> Trust {
    let horizons = horizons(all.cases);
    // For each horizon, over the cases within it: with only the cases within it, and with all.
    let mut scores = vec![[Scores::default(); 2]; horizons.len()];
    let (mut rng, mut work) = (fastrand::Rng::with_seed(0), 0);
    for (age, mut case) in recent.into_iter().enumerate() {
        if work > REPLAYED_SIGHTINGS {
            break;
        }
        if case.len() > 2 * REPLAYED_ANSWERS {
            rng.shuffle(&mut case);
        }
        let (mut likeness, first) =
            (Likeness::new(all.cases), horizons.partition_point(|it| *it <= age));
        for &(place, class) in case.iter().take(REPLAYED_ANSWERS) {
            let series = &all.series[place];
            let (strength, expected) =
                (rates.strength(series.key.family), rates.expected[place][usize::from(class)]);
            let older = &series.sightings
                [series.sightings.partition_point(|it| usize::from(it.age) <= age)..];
            let (mut votes, mut rest, mut chance, mut score) =
                (Votes::default(), older, expected, Scores::default());
            for (horizon, [within, _]) in horizons.iter().zip(&mut scores).skip(first) {
                let newer;
                (newer, rest) =
                    rest.split_at(rest.partition_point(|it| usize::from(it.age) < *horizon));
                likeness.add_votes(&mut votes, newer, class);
                chance = (votes.hits + strength * expected) / (votes.count + strength);
                let lift = likeness.lift(&votes);
                score = TRUSTS.map(|trust| lifted(chance, lift, trust).max(MIN_CHANCE).ln());
                add(within, &score);
            }
            scores[first..].iter_mut().for_each(|[_, with_all]| add(with_all, &score));
            likeness.observe(older, class, chance);
            work += older.len();
        }
    }
    let best = |scores: &Scores| scores.iter().copied().fold(f32::MIN, f32::max);
    let gains = scores.iter().map(|[within, with_all]| best(within) - best(with_all));
    let changed = gains
        .enumerate()
        .filter(|(_, gain)| *gain > CHANGE_EVIDENCE)
        .max_by(|a, b| a.1.total_cmp(&b.1));
    let at = changed.map_or(horizons.len() - 1, |(at, _)| at);
    let [scores, _] = &scores[at];
    let believed =
        TRUSTS.iter().zip(scores).filter(|(_, score)| **score > scores[0] + LIKENESS_EVIDENCE);
    let likeness = believed.max_by(|a, b| a.1.total_cmp(b.1)).map_or(0.0, |(trust, _)| *trust);
    Trust { cases: horizons[at], likeness }
}

fn add(sums: &mut Scores, scores: &Scores) {
    sums.iter_mut().zip(scores).for_each(|(sum, score)| *sum += score);
}
