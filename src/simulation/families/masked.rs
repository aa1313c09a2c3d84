//! A given problem with a part of it hidden, so that strategies can be compared on real structure.
//! With every answer it is the given problem again.

use std::sync::Arc;

use fastrand::Rng;
use serde_json::{Value as Json, json};

use super::Instance;
use super::hidden_tuples::random_cost;
use crate::model::expr::{Env, Expr, Partial, Truth};
use crate::model::ids::VariableId;
use crate::model::problem::{Goal, combinations};
use crate::model::{Problem, Value};
use crate::simulation::Failure;
use crate::simulation::chance::{self, sample};

/// The most tuples of one constraint or preference that can be hidden, and of all together.
const MAX_TUPLES: usize = 4_096;
const TOTAL_TUPLES: usize = 50_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Mask {
    /// Every tuple of some small constraints is an unknown
    Unknowns,
    /// Some variables are open, with one value a page
    Values,
    /// Some cells of each small preference are missing
    Preferences,
}

#[derive(Clone)]
pub struct Masked {
    document: Arc<Json>,
    problem: Problem,
    pub mask: Mask,
    share: f64,
}

impl Masked {
    pub fn new(document: Json, mask: Mask, share: f64) -> Result<Self, Failure> {
        let problem = Problem::from_json(&document)?;
        if !problem.families.is_empty()
            || problem.variables.iter().any(|variable| variable.open.is_some())
        {
            return Err("it has unknowns or open variables already".into());
        }
        // Parts are replaced by their places in the document, so each must stand for itself alone.
        let entries =
            ["variables", "constraints", "preferences"].map(|key| document[key].as_array());
        let is_repeated = |entry: &Json| ["for", "where"].iter().any(|key| !entry[key].is_null());
        if entries.into_iter().flatten().flatten().any(is_repeated) {
            return Err("it has `for` or `where`; write its entries out one by one".into());
        }
        if mask == Mask::Preferences && problem.goal != Goal::Objective {
            return Err("it has no `preferences` to hide; see --hide".into());
        }
        Ok(Self { document: document.into(), problem, mask, share })
    }

    pub fn has_objective(&self) -> bool {
        self.problem.objective.is_some()
    }

    /// This also seeds the problems.
    pub fn description(&self) -> String {
        let digest = chance::fingerprint(&self.document.to_string()) >> 32;
        format!("{} of the {:?} of problem {digest:08x}", self.share, self.mask).to_lowercase()
    }

    pub fn generate(&self, seed: u64) -> Result<Instance, Failure> {
        let (mut problem, rng) =
            ((*self.document).clone(), &mut chance::stream(&self.description(), seed));
        let answers = match self.mask {
            Mask::Unknowns => self.hide_tuples(&mut problem, rng),
            Mask::Values => self.hide_values(&mut problem, rng),
            Mask::Preferences => self.hide_levels(&mut problem, rng),
        };
        if answers.is_empty() {
            return Err(format!(
                "it has nothing of that kind, of at most {MAX_TUPLES} tuples, to hide; see --hide"
            )
            .into());
        }
        Ok(Instance { problem, answers: answers.into() })
    }

    fn some_of<T>(&self, items: Vec<T>, rng: &mut Rng) -> Vec<T> {
        let count = (self.share * items.len() as f64).ceil() as usize;
        sample(rng, items, count)
    }

    fn tuple_count(&self, scope: &[VariableId]) -> usize {
        scope
            .iter()
            .map(|id| self.problem.variable(*id).domain.len())
            .fold(1, usize::saturating_mul)
    }

    /// The scope as expressions, and all its tuples.
    fn table_over(&self, scope: &[VariableId]) -> (Json, Vec<Vec<Value>>) {
        let variables = scope.iter().map(|id| self.problem.variable(*id));
        let domains: Vec<Vec<Value>> =
            variables.clone().map(|variable| variable.domain.iter().collect()).collect();
        (
            variables.map(|variable| format!("`{}`", variable.element.variable)).collect(),
            combinations(&domains).collect(),
        )
    }

    fn hide_tuples(&self, problem: &mut Json, rng: &mut Rng) -> Vec<Json> {
        let constraints =
            self.problem.conjuncts.chunk_by(|a, b| a.origin == b.origin).map(|conjuncts| {
                let scope: std::collections::BTreeSet<_> =
                    conjuncts.iter().flat_map(|conjunct| conjunct.variables.clone()).collect();
                (conjuncts, Vec::from_iter(scope))
            });
        let small =
            constraints.filter(|(_, scope)| (2..=MAX_TUPLES).contains(&self.tuple_count(scope)));
        let (mut unknowns, mut answers) = (Vec::new(), Vec::new());
        for (conjuncts, scope) in self.some_of(small.collect(), rng) {
            if answers.len() + self.tuple_count(&scope) > TOTAL_TUPLES {
                break;
            }
            let (labels, tuples) = self.table_over(&scope);
            let holds = |tuple: &Vec<Value>| {
                conjuncts
                    .iter()
                    .all(|conjunct| evaluate(&conjunct.expr, &scope, tuple).truth() == Truth::Holds)
            };
            let truths: Vec<bool> = tuples.iter().map(holds).collect();
            let base = truths.iter().filter(|holds| **holds).count() as f64 / truths.len() as f64;
            let rows = tuples.iter().zip(truths).map(|(tuple, holds)| {
                let probability = hinted_probability(base, holds, rng);
                let (name, cost) = (format!("_u{}", answers.len()), random_cost(1, rng));
                unknowns.push(json!({"name": name, "cost": cost, "probability": probability}));
                answers.push(json!({"unknown": name, "value": holds}));
                row(tuple, json!(name))
            });
            problem["constraints"][conjuncts[0].origin] =
                json!({"scope": labels, "rows": rows.collect::<Json>()});
        }
        problem["unknowns"] = unknowns.into();
        answers
    }

    fn hide_values(&self, problem: &mut Json, rng: &mut Rng) -> Vec<Json> {
        let small = self.problem.variable_ids().filter(|id| self.tuple_count(&[*id]) <= MAX_TUPLES);
        let chosen = self.some_of(small.collect(), rng);
        let source = |id: VariableId| {
            let variable = self.problem.variable(id);
            problem["variables"][id.index()] =
                json!({"name": variable.element.variable, "open": {}});
            let values = sample(rng, variable.domain.iter().collect(), usize::MAX);
            json!({"variable": variable.element.variable, "values": values, "page_size": 1})
        };
        chosen.into_iter().map(source).collect()
    }

    fn hide_levels(&self, problem: &mut Json, rng: &mut Rng) -> Vec<Json> {
        let mut answers = Vec::new();
        for (index, preference) in self.problem.preferences.iter().enumerate() {
            let (expr, scope) = (&preference.conjunct.expr, &preference.conjunct.variables);
            if !(2..=MAX_TUPLES).contains(&self.tuple_count(scope)) {
                continue;
            }
            let level = |tuple: &Vec<Value>| match (evaluate(expr, scope, tuple), &preference.table)
            {
                (Partial::Known(Value::List(entries)), Some(table)) => {
                    Some(json!(table.given(&entries)?))
                }
                (Partial::Known(value), None) => Some(json!(value)),
                _ => None,
            };
            let (labels, tuples) = self.table_over(scope);
            let Some(mut levels) = tuples.iter().map(level).collect::<Option<Vec<_>>>() else {
                continue;
            };
            let hidden = self.some_of((0..tuples.len()).collect(), rng);
            let cells: Json = hidden
                .iter()
                .map(|at| json!({"preference": index, "tuple": tuples[*at]}))
                .collect();
            let values: Json = hidden.iter().map(|at| levels[*at].take()).collect();
            answers.push(json!({"cells": cells, "values": values}));
            let rows = tuples
                .iter()
                .zip(levels)
                .filter(|(_, level)| !level.is_null())
                .map(|(tuple, level)| row(tuple, level));
            problem["preferences"][index] =
                json!({"scope": labels, "rows": rows.collect::<Json>()});
        }
        answers
    }
}

/// What Bayes' rule makes of the `base` rate after a random hint that leans towards the truth.
fn hinted_probability(base: f64, holds: bool, rng: &mut Rng) -> f64 {
    let lean = rng.f64().sqrt();
    let hint = if holds { lean } else { 1.0 - lean };
    let chance = base * hint / (base * hint + (1.0 - base) * (1.0 - hint)).max(f64::MIN_POSITIVE);
    (chance * 1e4).round() / 1e4
}

fn row(tuple: &[Value], cell: Json) -> Json {
    tuple.iter().map(|value| json!(value)).chain([cell]).collect()
}

fn evaluate(expr: &Expr, scope: &[VariableId], tuple: &[Value]) -> Partial {
    expr.evaluate(&mut Ground { scope, tuple })
}

struct Ground<'a> {
    scope: &'a [VariableId],
    tuple: &'a [Value],
}

impl Env for Ground<'_> {
    fn charge(&mut self, _: u64) -> bool {
        true
    }

    fn variable(&mut self, variable: VariableId) -> Partial {
        Partial::from_result(
            self.scope.binary_search(&variable).ok().map(|at| self.tuple[at].clone()),
        )
    }
}
