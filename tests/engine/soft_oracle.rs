//! Preferences on top of a puzzle, judged by trying the completions. Levels are quarters or whole
//! costs, which doubles hold exactly.

use std::collections::HashMap;

use askless::{Cell, Fact, Level, Question};
use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;
use serde_json::{Value as Json, json};

use crate::oracle::{Meaning, Puzzle, Term, UNIVERSE, World, product};
use crate::random;

pub const OBJECTIVES: [&str; 3] = ["weighted", "fuzzy", "probabilistic"];

/// A preference's index and a tuple.
pub type Key = (usize, Vec<i64>);
/// The best and the worst that each missing cell can still be.
pub type Ranges = HashMap<Key, [f64; 2]>;

enum Preference {
    /// A sum of absolute values; under a degree, capped at 4 and divided by it.
    Sum(Vec<Term>),
    Table {
        scope: Vec<Term>,
        cost: u32,
        source: &'static str,
    },
}

pub struct Tastes {
    pub objective: &'static str,
    preferences: Vec<Preference>,
    /// Every cell's true level, and whether the problem leaves it missing.
    pub cells: HashMap<Key, (f64, bool)>,
}

pub fn key(cell: &Cell) -> Key {
    (cell.preference, cell.tuple.iter().map(|value| json!(value).as_i64().unwrap()).collect())
}

pub fn level_json(level: f64) -> Json {
    if level.is_finite() { json!(level) } else { json!("infinity") }
}

pub fn level_of(level: &Level) -> f64 {
    level.number().map_or(f64::INFINITY, askless::Number::to_f64)
}

impl Tastes {
    pub fn random(rng: &mut ChaCha8Rng, puzzle: &Puzzle, objective: &'static str) -> Self {
        let mut tastes = Self { objective, preferences: Vec::new(), cells: HashMap::new() };
        let missing_share = *[0.0, 0.3, 0.6, 1.0].choose(rng).unwrap();
        for index in 0..rng.random_range(1..=4) {
            if rng.random_bool(0.4) {
                let terms = (0..rng.random_range(1..=3)).map(|_| random::term(rng, puzzle, 1));
                tastes.preferences.push(Preference::Sum(terms.collect()));
                continue;
            }
            let selector = puzzle.unknowns.iter().position(|unknown| !unknown.is_boolean);
            let entry = |rng: &mut ChaCha8Rng| match selector.filter(|_| rng.random_bool(0.15)) {
                Some(unknown) => Term::Unknown(unknown, None),
                None => Term::Variable(rng.random_range(0..puzzle.variables.len())),
            };
            let scope: Vec<Term> =
                (0..*[1, 1, 2, 2, 3].choose(rng).unwrap()).map(|_| entry(rng)).collect();
            let values = scope.iter().map(|term| match term {
                Term::Variable(at) if puzzle.variables[*at].open.is_none() => {
                    puzzle.variables[*at].values.clone()
                }
                Term::Unknown(at, _) => puzzle.unknowns[*at].values.clone(),
                _ => UNIVERSE.to_vec(),
            });
            for tuple in product(&values.collect::<Vec<_>>()) {
                let level = *tastes.levels()[..if rng.random_bool(0.6) { 4 } else { 5 }]
                    .choose(rng)
                    .unwrap();
                tastes.cells.insert((index, tuple), (level, rng.random_bool(missing_share)));
            }
            let (cost, source) =
                (*[0, 1, 1, 3].choose(rng).unwrap(), *["host", "guest"].choose(rng).unwrap());
            tastes.preferences.push(Preference::Table { scope, cost, source });
        }
        tastes
    }

    /// From best to worst.
    pub fn levels(&self) -> [f64; 5] {
        if self.objective == "weighted" {
            [0.0, 1.0, 2.0, 3.0, f64::INFINITY]
        } else {
            [1.0, 0.75, 0.5, 0.25, 0.0]
        }
    }

    pub fn worst(&self) -> f64 {
        self.levels()[4]
    }

    pub fn is_better(&self, a: f64, b: f64) -> bool {
        if self.objective == "weighted" { a < b } else { a > b }
    }

    pub fn best_of(&self, levels: impl IntoIterator<Item = f64>) -> f64 {
        levels
            .into_iter()
            .fold(self.worst(), |best, next| if self.is_better(next, best) { next } else { best })
    }

    pub fn add_to(&self, puzzle: &Puzzle) -> Json {
        let preferences =
            self.preferences.iter().enumerate().map(|(index, preference)| match preference {
                Preference::Sum(terms) => {
                    let sum = terms
                        .iter()
                        .map(|term| format!("abs({})", puzzle.term(term)))
                        .collect::<Vec<_>>()
                        .join(" + ");
                    let is_weighted = self.objective == "weighted";
                    json!({"expr": if is_weighted { sum } else { format!("min({sum}, 4) / 4") }})
                }
                Preference::Table { scope, cost, source } => {
                    let mut rows: Vec<_> = self
                        .cells
                        .iter()
                        .filter(|((own, _), (_, is_missing))| *own == index && !is_missing)
                        .collect();
                    rows.sort_by_key(|(key, _)| *key);
                    let rows = rows.iter().map(|((_, tuple), (level, _))| {
                        tuple
                            .iter()
                            .map(|value| json!(value))
                            .chain([level_json(*level)])
                            .collect::<Json>()
                    });
                    let scope: Vec<_> = scope.iter().map(|term| puzzle.term(term)).collect();
                    let ask = json!({"cost": cost, "source": source});
                    json!({"scope": scope, "rows": rows.collect::<Json>(), "ask": ask})
                }
            });
        let mut problem = puzzle.to_json();
        (problem["objective"], problem["preferences"]) =
            (json!(self.objective), preferences.collect());
        problem
    }

    pub fn cells_of(&self, assignment: &[i64], world: &World) -> Vec<Key> {
        let tables =
            self.preferences.iter().enumerate().filter_map(
                |(index, preference)| match preference {
                    Preference::Table { scope, .. } => Some((
                        index,
                        scope
                            .iter()
                            .map(|term| Meaning { assignment, world }.term(term).unwrap())
                            .collect(),
                    )),
                    Preference::Sum(_) => None,
                },
            );
        tables.collect()
    }

    pub fn level(&self, assignment: &[i64], world: &World, cell: impl Fn(&Key) -> f64) -> f64 {
        let sums = self.preferences.iter().filter_map(|preference| match preference {
            Preference::Sum(terms) => {
                let sum: Option<i64> = terms
                    .iter()
                    .map(|term| Meaning { assignment, world }.term(term).map(i64::abs))
                    .sum();
                Some(sum.map_or(self.worst(), |sum| {
                    if self.objective == "weighted" { sum as f64 } else { sum.min(4) as f64 / 4.0 }
                }))
            }
            Preference::Table { .. } => None,
        });
        let cells = self.cells_of(assignment, world);
        let parts = sums.chain(cells.iter().map(cell));
        match self.objective {
            "weighted" => parts.sum(),
            "fuzzy" => parts.fold(1.0, f64::min),
            _ => parts.product(),
        }
    }

    pub fn ranges<'a>(&self, facts: impl IntoIterator<Item = &'a Fact>) -> Ranges {
        let start = |(key, (level, is_missing)): (&Key, &(f64, bool))| {
            (key.clone(), if *is_missing { [self.levels()[0], self.worst()] } else { [*level; 2] })
        };
        let mut ranges: Ranges = self.cells.iter().map(start).collect();
        for fact in facts {
            for (at, cell) in fact.cells().iter().enumerate() {
                let range = ranges.get_mut(&key(cell)).unwrap();
                match fact {
                    Fact::Levels { values, .. } => *range = [level_of(&values[at]); 2],
                    Fact::Extreme { found: Some((index, level)), .. } if *index == at => {
                        *range = [level_of(level); 2]
                    }
                    Fact::Extreme {
                        question: Question::WorstPreference { threshold, .. },
                        found,
                    } => {
                        let floor = level_of(
                            found.as_ref().map(|(_, level)| level).or(threshold.as_ref()).unwrap(),
                        );
                        range[1] = self.best_of([range[1], floor]);
                    }
                    Fact::Extreme { found: Some((_, level)), .. }
                        if self.is_better(range[0], level_of(level)) =>
                    {
                        range[0] = level_of(level)
                    }
                    _ => {}
                }
            }
        }
        ranges
    }

    /// Whether `rival` is better than `own` in some completion. The ends of the ranges are enough to try.
    pub fn may_beat(&self, rival: &[i64], own: &[i64], world: &World, ranges: &Ranges) -> bool {
        let mut keys = [self.cells_of(rival, world), self.cells_of(own, world)].concat();
        keys.retain(|key| ranges[key][0] != ranges[key][1]);
        (0..1_u32 << keys.len()).any(|ends| {
            let cell = |key: &Key| {
                ranges[key][keys
                    .iter()
                    .position(|open| open == key)
                    .map_or(0, |at| (ends >> at & 1) as usize)]
            };
            self.is_better(self.level(rival, world, cell), self.level(own, world, cell))
        })
    }

    /// What a user with these tastes answers.
    pub fn answer(&self, question: &Question) -> Json {
        let levels: Vec<f64> =
            question.cells().iter().map(|cell| self.cells[&key(cell)].0).collect();
        let extreme = |is_first: &dyn Fn(f64, f64) -> bool| {
            let index = (0..levels.len())
                .reduce(|kept, next| if is_first(levels[next], levels[kept]) { next } else { kept })
                .unwrap();
            (index, levels[index])
        };
        let (index, level) = match question {
            Question::Preference { .. } => {
                return json!({"values": levels.into_iter().map(level_json).collect::<Json>()});
            }
            Question::ChooseValue { options, .. } => {
                return json!({"value": options[levels.len() % options.len()]});
            }
            Question::WorstPreference { .. } => extreme(&|a, b| self.is_better(b, a)),
            _ => extreme(&|a, b| self.is_better(a, b)),
        };
        match question {
            Question::WorstPreference { threshold: Some(threshold), .. }
                if !self.is_better(level_of(threshold), level) =>
            {
                json!({"none": true})
            }
            _ => json!({"index": index, "value": level_json(level)}),
        }
    }

    /// A true fact about some of the missing cells, if there are any.
    pub fn hint(&self, rng: &mut ChaCha8Rng) -> Option<Fact> {
        let mut missing: Vec<&Key> = self
            .cells
            .iter()
            .filter(|(_, (_, is_missing))| *is_missing)
            .map(|(key, _)| key)
            .collect();
        missing.sort();
        let cells: Json = missing
            .sample(rng, 3)
            .map(|(preference, tuple)| json!({"preference": preference, "tuple": tuple}))
            .collect();
        let kind = ["preference", "worst_preference", "best_preference"].choose(rng);
        let mut asked = json!({"kind": kind, "cells": cells});
        if asked["kind"] == "worst_preference" && rng.random_bool(0.5) {
            asked["threshold"] = json!(self.levels()[3]);
        }
        let question: Question = serde_json::from_value(asked).unwrap();
        (!missing.is_empty()).then(|| question.read_answer(&self.answer(&question)).unwrap().fact)
    }
}
