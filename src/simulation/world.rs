//! The hidden truth behind one problem: an answers file, and random values for what it leaves out.
//!
//! An unknown's value depends only on the seed and its name, so it can be drawn when first asked
//! and still be the same for every strategy.

use std::collections::HashMap;

use fastrand::Rng;
use indexmap::{IndexMap, IndexSet};
use serde_json::json;

use super::{AnswerFile, Failure, chance};
use crate::engine::floor::PricedFact;
use crate::engine::{Assignment, Query, Why};
use crate::model::expr::{Bounds, Env, Expr, Partial, Truth};
use crate::model::facts::{Facts, Flow};
use crate::model::ids::{FamilyId, VariableId};
use crate::model::problem::{Conjunct, ListKey, MemberKey, Terms};
use crate::model::{Level, Member, Number, Problem, Question, Value};

pub struct World<'a> {
    problem: &'a Problem,
    /// The problem before any answer.
    start: Facts,
    file: &'a AnswerFile,
    seed: u64,
    /// The unknowns that `knowledge` ties together, which are drawn at the start.
    tied: HashMap<MemberKey, u64>,
}

impl<'a> World<'a> {
    pub fn new(problem: &'a Problem, file: &'a AnswerFile, seed: u64) -> Result<Self, Failure> {
        let mut world =
            Self { problem, start: Facts::new(problem.clone()), file, seed, tied: HashMap::new() };
        let mut rng = chance::stream("knowledge", seed);
        for axioms in connected_axioms(problem) {
            world.draw_until_true(&axioms, &mut rng)?;
        }
        Ok(world)
    }

    /// Rejection sampling gives exactly the probabilities conditioned on `knowledge`.
    fn draw_until_true(&mut self, axioms: &IndexSet<usize>, rng: &mut Rng) -> Result<(), Failure> {
        const MAX_DRAWS: usize = 20_000_000;
        let axioms: Vec<_> = axioms.iter().map(|at| &self.problem.knowledge[*at]).collect();
        let members: IndexSet<_> = axioms.iter().flat_map(|axiom| &axiom.members).collect();
        let free: Vec<_> = members.iter().filter(|key| self.given(key).is_none()).collect();
        let attempts = if free.is_empty() { 1 } else { MAX_DRAWS.div_ceil(members.len()) };
        for _ in 0..attempts {
            for &&key in &free {
                self.tied.insert(key.clone(), self.draw(key, rng));
            }
            if axioms.iter().all(|axiom| self.holds(&axiom.conjunct, &[])) {
                return Ok(());
            }
        }
        let entry =
            &self.problem.knowledge_entries[axioms.first().map_or(0, |it| it.conjunct.origin)];
        let place = entry.place("knowledge");
        Err(format!(
            "{place}: no world drawn fits this and the entries that share its unknowns; \
             the probabilities or the answers file make it too unlikely"
        )
        .into())
    }

    fn given(&self, key: &MemberKey) -> Option<u64> {
        self.start.value(key).or_else(|| {
            let value = self.file.value(&self.start.member(key))?;
            self.problem.index_of(key, value).ok()
        })
    }

    fn draw(&self, key: &MemberKey, rng: &mut Rng) -> u64 {
        let case = self.problem.case(key);
        let (odds, point) = (&case.odds, rng.f64());
        let (mut low, mut high) = (0, case.outcomes.len());
        while high - low > 1 {
            let middle = low.midpoint(high);
            *if odds.of(0..middle) <= point { &mut low } else { &mut high } = middle;
        }
        low
    }

    fn index(&self, key: &MemberKey) -> u64 {
        self.tied.get(key).copied().or_else(|| self.given(key)).unwrap_or_else(|| {
            let name = json!(self.start.member(key)).to_string();
            self.draw(key, &mut chance::stream(&name, self.seed))
        })
    }

    fn value(&self, key: &MemberKey) -> Option<Value> {
        let (case, index) = (self.problem.case(key), self.index(key));
        case.outcomes.get(index).or_else(|| {
            let given = self.file.value(&self.start.member(key)).cloned();
            given.or_else(|| short_decimal(case.outcomes.bounds(index..index + 1)))
        })
    }

    /// The answer costs `estimate` unless the file says otherwise.
    pub fn answer(&self, question: &Question, estimate: &Number) -> Result<PricedFact, Failure> {
        let by_chance = |member: &Member| self.value(&self.start.key(member)?);
        let body = self.file.answer_or(question, by_chance).ok_or_else(|| {
            format!("an answers file must list every missing cell, and the values of each open variable and search to their end; nothing answers {}", json!(question))
        })?;
        let answer = question.read_answer(&body)?;
        Ok(PricedFact {
            cost: answer.cost.as_ref().unwrap_or(estimate).to_f64(),
            fact: answer.fact,
        })
    }

    /// The answer to every question that could be asked, unless there are too many to list.
    pub fn every_answer(&self) -> Result<Option<Vec<PricedFact>>, Failure> {
        let (mut facts, mut answers) = (self.start.clone(), Vec::new());
        let own =
            self.problem.variables.iter().filter(|it| it.open.is_some() && it.origin.is_none());
        let lists = self.file.search_lists().into_iter().map(str::to_owned);
        for name in own.map(|variable| variable.element.name()).chain(lists) {
            while let Some(supply) = facts.supply_named(&name).filter(|it| it.flow == Flow::Open) {
                let question = Question::MoreValues {
                    variable: name.clone(),
                    offset: supply.offset,
                    cursor: supply.cursor.clone(),
                };
                let query = Query::new(self.problem, question, Why::default())?;
                let page = self.answer(&query.question, &query.cost)?;
                facts.add(page.fact.clone());
                answers.push(page);
            }
        }
        let domains = self.problem.variable_ids().map(|id| Some(&facts.supply(id).domain));
        let Some(members) = self.problem.reachable_members(domains.collect()) else {
            return Ok(None);
        };
        for (question, terms) in self.questions_about(members) {
            answers.push(self.answer(&question, &terms.cost)?);
        }
        for cell in self.file.rater.missing_cells() {
            answers.push(
                self.answer(&Question::Preference { cells: vec![cell.clone()] }, &Number::ZERO)?,
            );
        }
        Ok(Some(answers))
    }

    fn questions_about(&self, members: IndexSet<MemberKey>) -> Vec<(Question, Terms)> {
        let (mut questions, mut grouped) = (Vec::new(), IndexMap::<_, Vec<_>>::new());
        for key in &members {
            let (family, member) = (self.problem.family(key.family), self.start.member(key));
            match &family.group {
                _ if self.start.value(key).is_some()
                    || self.problem.case(key).outcomes.len() == 1 => {}
                Some(of) => {
                    grouped.entry((of.group, of.group_args(&key.args))).or_default().push(member)
                }
                None => questions.push((Question::Determine(member), self.problem.terms_for(key))),
            }
        }
        questions.extend(grouped.into_iter().map(|((group, args), members)| {
            let group = &self.problem.groups[group.index()];
            let terms = group.terms_or_defaults(&args);
            (
                Question::DetermineGroup { group: group.name.clone(), args: args.into(), members },
                terms,
            )
        }));
        questions
    }

    /// The place of a constraint that the solution breaks in this world.
    pub fn broken_constraint(&self, solution: &Assignment) -> Option<String> {
        let values = self.values_in(solution);
        let broken = self.problem.conjuncts.iter().find(|conjunct| !self.holds(conjunct, &values));
        broken.map(|conjunct| self.problem.place_of(conjunct))
    }

    /// The solution's true level, if the problem has an objective and the file has its cells.
    pub fn level(&self, solution: &Assignment) -> Option<Level> {
        let (objective, values) = (self.problem.objective?, self.values_in(solution));
        let value =
            |expr: &Expr| match expr.evaluate(&mut Revealed { world: self, values: &values }) {
                Partial::Known(value) => Value::portable(value),
                _ => None,
            };
        self.problem.preferences.iter().try_fold(objective.best(), |total, preference| {
            let Conjunct { expr, .. } = &preference.conjunct;
            let level = match preference.table {
                Some(_) => self
                    .file
                    .rater
                    .level(&preference.cell(expr.args.iter().map(value).collect::<Option<_>>()?))?
                    .clone(),
                None => Level::of_value(
                    &expr.evaluate(&mut Revealed { world: self, values: &values }).known()?,
                )?,
            };
            Some(objective.combine(&total, &level))
        })
    }

    fn values_in(&self, solution: &Assignment) -> Vec<Option<Value>> {
        self.problem.variable_ids().map(|id| self.problem.value_among(solution, id)).collect()
    }

    fn holds(&self, conjunct: &Conjunct, values: &[Option<Value>]) -> bool {
        conjunct.expr.evaluate(&mut Revealed { world: self, values }).truth() == Truth::Holds
    }
}

/// A number in the middle of a band, with no more digits than it needs to stay inside.
fn short_decimal(Bounds { low, high }: Bounds) -> Option<Value> {
    let (low, high) = (low?, high?);
    let middle = low.to_f64().midpoint(high.to_f64());
    let mut roundings = (1..=17).filter_map(|digits| Number::from_estimate(middle, digits));
    Some(Value::Number(roundings.find(|it| low < *it && *it < high).unwrap_or(low)))
}

/// The axioms in sets that share no unknown, so that each set can be drawn by itself.
fn connected_axioms(problem: &Problem) -> Vec<IndexSet<usize>> {
    let mut mentions = HashMap::<_, Vec<usize>>::new();
    for (at, axiom) in problem.knowledge.iter().enumerate() {
        axiom.members.iter().for_each(|key| mentions.entry(key).or_default().push(at));
    }
    let mut is_placed = vec![false; problem.knowledge.len()];
    let mut sets = Vec::new();
    for first in 0..is_placed.len() {
        if is_placed[first] {
            continue;
        }
        let (mut set, mut next) = (IndexSet::from([first]), 0);
        while let Some(&axiom) = set.get_index(next) {
            let members = problem.knowledge[axiom].members.iter();
            set.extend(members.filter_map(|key| mentions.remove(key)).flatten());
            (is_placed[axiom], next) = (true, next + 1);
        }
        sets.push(set);
    }
    sets
}

struct Revealed<'a> {
    world: &'a World<'a>,
    values: &'a [Option<Value>],
}

impl Env for Revealed<'_> {
    fn charge(&mut self, _: u64) -> bool {
        true
    }

    fn variable(&mut self, variable: VariableId) -> Partial {
        Partial::from_result(self.values.get(variable.index()).cloned().flatten())
    }

    fn unknown(&mut self, family: FamilyId, args: &[Value]) -> Partial {
        Partial::from_result(self.world.value(&MemberKey { family, args: args.into() }))
    }

    fn is_offered(&mut self, variable: VariableId, args: &[Value]) -> Partial {
        let (problem, value) = (self.world.problem, self.values[variable.index()].as_ref());
        let list = problem
            .variable(variable)
            .origin
            .as_ref()
            .map(|it| problem.list(&ListKey { search: it.search, args: args.into() }));
        Partial::Known(
            list.zip(value)
                .is_some_and(|(list, value)| self.world.file.offers(&list.name(), value))
                .into(),
        )
    }

    fn unknown_among(&mut self, family: FamilyId, accepted: &[u64]) -> Partial {
        let index = self.world.index(&MemberKey { family, args: Box::new([]) });
        Partial::Known(accepted.contains(&index).into())
    }
}
