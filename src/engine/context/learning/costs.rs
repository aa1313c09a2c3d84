//! What questions have really cost: the same question, those that share an argument, and all of one name.

use std::collections::HashMap;

use indexmap::IndexMap;

use super::tuning::{MAX_CHARGES, MAX_MEMBERS, MIN_COST_RATIO};
use crate::model::memory::Memory;
use crate::model::{Element, Member, Number, Problem, SearchList, Value};

/// The questions with this name, or those of them with this value at this argument.
type Group = (String, Option<(usize, Value)>);

#[derive(Clone, Copy, Default)]
struct Mean {
    sum: f64,
    count: f64,
}

impl Mean {
    fn add(&mut self, value: f64) {
        (self.sum, self.count) = (self.sum + value, self.count + 1.0);
    }

    /// With a guess that weighs as much as `strength` values.
    fn towards(self, guess: f64, strength: f64) -> f64 {
        (self.sum + strength * guess) / (self.count + strength)
    }
}

#[derive(Default)]
pub struct Costs {
    charges: IndexMap<Member, Mean>,
    /// The logarithms of charges over listed costs, so that one dear question does not make all look dear.
    ratios: HashMap<Group, Mean>,
}

fn groups(name: &str, args: &[Value]) -> impl Iterator<Item = Group> {
    let shared = args.iter().cloned().enumerate().filter(|_| args.len() > 1).map(Some);
    [None].into_iter().chain(shared).map(|shared| (name.into(), shared))
}

fn listed_cost(problem: &Problem, Member { unknown: name, args }: &Member) -> Option<Number> {
    let terms =
        if let Some(group) = problem.group_named(name).filter(|it| it.args.len() == args.len()) {
            group.terms(args).ok()?
        } else if let Some(family) = problem.family_named(name).map(|id| problem.family(id)) {
            (family.args.len() == args.len()).then(|| family.case(args).terms.clone())?
        } else if let Some(key) = problem.list_named(&SearchList::new(name, args.clone()).name()) {
            problem.search(key.search).terms(&key.args).ok()?
        } else {
            let id = problem.variable_named(&Element::new(name, args.clone()).name())?;
            problem.variable(id).open.clone()?
        };
    Some(terms.cost)
}

impl Costs {
    pub fn new(memory: &Memory, problem: &Problem) -> Self {
        let mut costs = Self::default();
        for charge in memory.newest_first().flat_map(|lesson| &lesson.charges).take(MAX_MEMBERS) {
            let mean =
                costs.charges.entry(Member::new(&charge.name, charge.args.clone())).or_default();
            if mean.count < MAX_CHARGES as f64 {
                mean.add(charge.cost.to_f64());
            }
        }
        for (question, mean) in &costs.charges {
            let Some(listed) = listed_cost(problem, question).filter(|it| *it > Number::ZERO)
            else {
                continue;
            };
            let ratio = (mean.towards(0.0, 0.0) / listed.to_f64()).max(MIN_COST_RATIO);
            for group in groups(&question.unknown, &question.args) {
                costs.ratios.entry(group).or_default().add(ratio.ln());
            }
        }
        costs
    }

    /// For the question about the unknown, group, search or variable with this name.
    pub fn of(&self, name: &str, args: &[Value], listed: f64) -> f64 {
        if self.charges.is_empty() {
            return listed;
        }
        let mut means =
            groups(name, args).map(|group| self.ratios.get(&group).copied().unwrap_or_default());
        let usual = means.next().unwrap_or_default().towards(0.0, 2.0);
        let ratio: f64 = means.map(|mean| mean.towards(usual, 1.0) - usual).sum();
        let own = self.charges.get(&Member::new(name, args.to_vec())).copied().unwrap_or_default();
        own.towards(listed * (usual + ratio).exp(), 0.25)
    }
}
