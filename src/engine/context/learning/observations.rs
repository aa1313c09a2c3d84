//! A memory's cases, arranged by member for one problem.
//!
//! An outcome is counted by its **class**: its index, or a run of indexes where there are many.
//! Members with different values are compared by class, so "among its lowest prices" carries over.

use std::collections::HashMap;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::tuning::{MAX_CLASSES, MAX_MEMBERS, MAX_ORDERED_CLASSES, MIN_CHANCE, REPLAYED_CASES};
use crate::model::Value;
use crate::model::facts::Facts;
use crate::model::memory::{Column, Memory};
use crate::model::problem::{MemberKey, Odds, Outcomes};

/// A number for each class.
pub type Chances = SmallVec<[f32; 2]>;

/// One observation. Its age is how many cases came after it.
#[derive(Clone, Copy)]
pub struct Sighting {
    pub age: u16,
    pub class: u8,
}

pub struct Series {
    pub key: MemberKey,
    outcomes: Outcomes,
    /// By the problem's own probabilities.
    pub prior: Chances,
    /// Newest first.
    pub sightings: Vec<Sighting>,
}

#[derive(Default)]
pub struct Observations {
    pub series: Vec<Series>,
    pub places: HashMap<MemberKey, usize>,
    pub cases: usize,
}

/// For each of the newest cases, each place in `series` that it observed, with the class.
pub type Recent = Vec<Vec<(usize, u8)>>;

fn class_count(outcomes: &Outcomes) -> u64 {
    let is_ordered = !matches!(outcomes, Outcomes::Values { is_ordered: false, .. });
    outcomes.len().min(if is_ordered { MAX_ORDERED_CLASSES } else { MAX_CLASSES })
}

pub fn class_at(outcomes: &Outcomes, index: u64) -> u8 {
    (((index + 1) * class_count(outcomes) - 1) / outcomes.len()) as u8
}

pub fn prior(outcomes: &Outcomes, odds: &Odds) -> Chances {
    let (classes, count) = (class_count(outcomes), outcomes.len());
    let runs = (0..classes).map(|class| class * count / classes..(class + 1) * count / classes);
    normalised(runs.map(|run| (odds.of(run) as f32).max(MIN_CHANCE / classes as f32)).collect())
}

pub fn normalised(mut weights: Chances) -> Chances {
    let total: f32 = weights.iter().sum();
    weights.iter_mut().for_each(|weight| *weight /= total);
    weights
}

/// `None` if the member cannot have the value in this problem.
fn class_of(outcomes: &Outcomes, value: &Value) -> Option<u8> {
    Some(class_at(outcomes, outcomes.index_of(&outcomes.recorded(value))?))
}

impl Observations {
    pub fn new(memory: &Memory, facts: &Facts) -> (Self, Recent) {
        let (mut all, mut recent) = (Self::default(), vec![Vec::new(); REPLAYED_CASES]);
        let mut by_digest = FxHashMap::default();
        for lesson in memory.newest_first() {
            let mut is_relevant = false;
            for column in &lesson.columns {
                let place =
                    *by_digest.entry(column.digest).or_insert_with(|| all.place_for(column, facts));
                let Some(place) = place else { continue };
                let Series { outcomes, sightings, .. } = &mut all.series[place];
                let classes: SmallVec<[_; 4]> =
                    column.values.iter().map(|it| class_of(outcomes, it)).collect();
                for (case, value) in column.observed().filter(|(case, _)| *case < lesson.cases) {
                    let age = all.cases + lesson.cases - 1 - case;
                    if let Some(&Some(class)) = classes.get(value)
                        && sightings.last().is_none_or(|last| usize::from(last.age) < age)
                    {
                        sightings.push(Sighting { age: age as u16, class });
                        recent.get_mut(age).into_iter().for_each(|it| it.push((place, class)));
                        is_relevant = true;
                    }
                }
            }
            all.cases += if is_relevant { lesson.cases } else { 0 };
        }
        (all, recent)
    }

    fn place_for(&mut self, column: &Column, facts: &Facts) -> Option<usize> {
        (self.series.len() < MAX_MEMBERS).then_some(())?;
        let key = facts.key(&column.member)?;
        let case = facts.problem().case(&key);
        (case.outcomes.len() > 1).then_some(())?;
        Some(*self.places.entry(key.clone()).or_insert_with(|| {
            let (outcomes, prior) = (case.outcomes.clone(), prior(&case.outcomes, &case.odds));
            self.series.push(Series { key: key.clone(), outcomes, prior, sightings: Vec::new() });
            self.series.len() - 1
        }))
    }

    /// Keeps only so many of the newest cases.
    pub fn truncate(&mut self, cases: usize) {
        self.cases = cases;
        for Series { sightings, .. } in &mut self.series {
            sightings.truncate(sightings.partition_point(|it| usize::from(it.age) < cases));
        }
    }
}

impl Series {
    pub fn counts(&self) -> Chances {
        let mut counts = Chances::from_elem(0.0, self.prior.len());
        self.sightings.iter().for_each(|it| counts[usize::from(it.class)] += 1.0);
        counts
    }
}
