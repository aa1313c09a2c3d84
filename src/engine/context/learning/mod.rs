//! Probabilities, costs and pages, as a memory's past cases suggest them. They only order questions.

mod costs;
mod likeness;
mod observations;
mod rates;
mod replay;
mod tuning;

use std::collections::HashMap;
use std::sync::Arc;

use self::costs::Costs;
use self::likeness::{Likeness, Votes, lifted};
use self::observations::{Chances, Observations, class_at, normalised, prior};
use self::rates::Rates;
use self::tuning::{MAX_PAGES, MIN_MOVE};
use crate::model::Value;
use crate::model::facts::Facts;
use crate::model::memory::Memory;
use crate::model::problem::{Case, MemberKey, Odds, Outcomes};

/// What a memory says about one problem, before any answer.
pub struct Experience {
    observations: Observations,
    rates: Rates,
    /// The share of a lift to believe.
    trust: f32,
    pub costs: Costs,
    /// By the name of a search or a variable, newest first.
    first_pages: HashMap<String, Vec<Vec<Value>>>,
}

/// That, and which of its cases are like this one.
#[derive(Clone)]
pub struct Learning {
    pub experience: Arc<Experience>,
    likeness: Likeness,
    /// How much of the ledger `likeness` has taken in.
    facts_read: usize,
}

impl std::fmt::Debug for Learning {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "learning from {} cases", self.experience.observations.cases)
    }
}

impl Experience {
    pub fn new(memory: &Memory, facts: &Facts) -> Self {
        let (mut observations, recent) = Observations::new(memory, facts);
        let families = facts.problem().families.len();
        let mut rates = Rates::new(&observations, families);
        let trust = replay::trust(&observations, recent, &rates);
        if trust.cases < observations.cases {
            observations.truncate(trust.cases);
            rates = Rates::new(&observations, families);
        }
        let mut first_pages: HashMap<String, Vec<_>> = HashMap::new();
        for page in memory.newest_first().flat_map(|lesson| &lesson.pages) {
            let pages = first_pages.entry(page.name.clone()).or_default();
            pages.extend((pages.len() < MAX_PAGES).then(|| page.values.clone()));
        }
        Self {
            observations,
            rates,
            trust: trust.likeness,
            costs: Costs::new(memory, facts.problem()),
            first_pages,
        }
    }

    pub fn first_pages(&self, name: &str) -> &[Vec<Value>] {
        self.first_pages.get(name).map_or(&[], Vec::as_slice)
    }

    pub fn heap_bytes(&self) -> usize {
        let sightings: usize =
            self.observations.series.iter().map(|it| it.sightings.capacity()).sum();
        4 * sightings + 512 * self.observations.series.len()
    }

    /// The place of a member that has been observed.
    pub fn series_of(&self, key: &MemberKey) -> Option<usize> {
        let place = *self.observations.places.get(key)?;
        (!self.observations.series[place].sightings.is_empty()).then_some(place)
    }

    /// How many observations a member's odds rest on: its own, or else those of the members most like it.
    pub fn evidence(&self, key: &MemberKey, case: &Case) -> usize {
        match self.series_of(key) {
            Some(place) => self.observations.series[place].sightings.len(),
            None => self.rates.of_stranger(key, prior(&case.outcomes, &case.odds)).1,
        }
    }
}

fn as_odds(chances: &[f32], outcomes: &Outcomes) -> Odds {
    if outcomes.is_boolean() {
        return Odds::Boolean(chances[1].into());
    }
    let below = chances.iter().scan(0.0, |sum, chance| {
        *sum += f64::from(*chance);
        Some(*sum)
    });
    Odds::Binned { below: [0.0].into_iter().chain(below).collect(), count: outcomes.len() }
}

impl Learning {
    pub fn new(experience: Arc<Experience>) -> Self {
        Self { likeness: Likeness::new(experience.observations.cases), experience, facts_read: 0 }
    }

    /// Takes in the new facts, and says whether any member's odds may have moved.
    pub fn catch_up(&mut self, facts: &Facts) -> bool {
        let Experience { observations, rates, trust, .. } = &*self.experience;
        let new = &facts.ledger()[std::mem::replace(&mut self.facts_read, facts.ledger().len())..];
        let members =
            new.iter().flatten().flat_map(|fact| fact.findings()).filter(|_| *trust > 0.0);
        let seen = members.filter_map(|(member, _)| {
            let key = facts.key(member)?;
            let (place, index) = (self.experience.series_of(&key)?, facts.value(&key)?);
            let class = class_at(&facts.problem().case(&key).outcomes, index);
            let chance = rates.of_series(place, key.family)[usize::from(class)];
            self.likeness.observe(&observations.series[place].sightings, class, chance);
            Some(())
        });
        seen.count() > 0
    }

    fn chances(&self, place: usize) -> Chances {
        let Experience { observations, rates, trust, .. } = &*self.experience;
        let series = &observations.series[place];
        let mut chances = rates.of_series(place, series.key.family);
        if *trust > 0.0 && self.facts_read > 0 {
            for (class, chance) in chances.iter_mut().enumerate() {
                let mut votes = Votes::default();
                self.likeness.add_votes(&mut votes, &series.sightings, class as u8);
                *chance = lifted(*chance, self.likeness.lift(&votes), *trust);
            }
        }
        normalised(chances)
    }

    pub fn odds(&self, key: &MemberKey, case: &Case) -> Odds {
        let chances = match self.experience.series_of(key) {
            Some(place) => self.chances(place),
            None if case.outcomes.len() < 2 => return case.odds.clone(),
            None => match self.experience.rates.of_stranger(key, prior(&case.outcomes, &case.odds))
            {
                (_, 0) => return case.odds.clone(),
                (chances, _) => chances,
            },
        };
        as_odds(&chances, &case.outcomes)
    }

    /// The odds of an observed member, if the answers have moved them far enough from `before` to matter.
    pub fn moved_odds(&self, place: usize, outcomes: &Outcomes, before: &Odds) -> Option<Odds> {
        let chances = self.chances(place);
        let has_moved =
            |(old, new): (&f32, &f32)| f64::from((old - new).abs()) > MIN_MOVE * f64::from(*old);
        prior(outcomes, before)
            .iter()
            .zip(&chances)
            .any(has_moved)
            .then(|| as_odds(&chances, outcomes))
    }

    /// The steps that it takes to work out an observed member's odds.
    pub fn steps_for(&self, place: usize) -> usize {
        let series = &self.experience.observations.series[place];
        16 + series.sightings.len() * series.prior.len() / 4
    }
}
