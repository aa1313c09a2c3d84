//! Which members of a family an expression can reach. Groups and `knowledge` need them listed.

use indexmap::IndexSet;

use super::{Family, MemberKey, Variable};
use crate::model::domain::Domain;
use crate::model::expr::{Bounds, Expr, Op, Partial, Scene};
use crate::model::ids::{FamilyId, VariableId};
use crate::model::limits::{CHECK_STEPS, GROUP_MEMBERS};
use crate::model::value::Value;

pub struct Reach<'a> {
    variables: &'a [Variable],
    /// Each variable's values, if no more can come.
    domains: Vec<Option<&'a Domain>>,
    families: &'a [Family],
    steps: u64,
}

/// Every way of taking one item from each list.
pub fn combinations<T: Clone>(lists: &[impl AsRef<[T]>]) -> impl Iterator<Item = Vec<T>> {
    (0..combination_count(lists)).map(move |mut number| {
        let picks = lists.iter().rev().map(|list| {
            let list = list.as_ref();
            let pick = list[number % list.len()].clone();
            number /= list.len();
            pick
        });
        let mut combination: Vec<T> = picks.collect();
        combination.reverse();
        combination
    })
}

pub fn combination_count<T>(lists: &[impl AsRef<[T]>]) -> usize {
    lists.iter().fold(1, |count, list| count.saturating_mul(list.as_ref().len()))
}

/// About the work of listing and hashing every combination.
pub fn listing_steps(lists: &[impl AsRef<[Value]>]) -> usize {
    let heaviest = lists.iter().filter_map(|list| list.as_ref().iter().map(Value::weight).max());
    combination_count(lists).saturating_mul(8 + heaviest.sum::<usize>() / 8)
}

impl<'a> Reach<'a> {
    pub fn new(
        variables: &'a [Variable],
        domains: Vec<Option<&'a Domain>>,
        families: &'a [Family],
    ) -> Self {
        Self { variables, domains, families, steps: 0 }
    }

    pub fn spend(&mut self, steps: usize) -> Result<(), String> {
        self.steps = self.steps.saturating_add(steps as u64);
        if self.steps > CHECK_STEPS {
            return Err("the arguments take too many values to list".into());
        }
        Ok(())
    }

    /// The values that an argument can take.
    pub fn values(&mut self, arg: &Expr) -> Result<Vec<Value>, String> {
        Ok(self.results(arg)?.into_iter().filter_map(Value::portable).collect())
    }

    fn results(&mut self, arg: &Expr) -> Result<Vec<Value>, String> {
        const STEPS_A_VALUE: usize = 8;
        if let Op::Unknown(family) = arg.op {
            let domain = &self.families[family.index()].domain;
            self.spend(domain.len() * STEPS_A_VALUE)?;
            return Ok(domain.iter().collect());
        }
        if arg.mentions_unknowns() {
            return Err("here an argument cannot be computed from unknowns".into());
        }
        let scope = arg.variables();
        let mut domains = Vec::new();
        for variable in &scope {
            let name = &self.variables[variable.index()].name;
            let domain = self.domains[variable.index()]
                .ok_or_else(|| format!("`{name}` is open, so its values cannot be listed"))?;
            self.spend(domain.len())?;
            domains.push(domain.iter().collect::<Vec<_>>());
        }
        self.spend(combination_count(&domains).saturating_mul(arg.size() + STEPS_A_VALUE))?;
        let mut scene = Assigned { scope: &scope, values: Vec::new(), steps: self.steps };
        let results = combinations(&domains).filter_map(|values| {
            scene.values = values;
            let result = arg.evaluate(&mut scene).known()?;
            scene.charge(result.weight() as u64 / 8).then_some(result)
        });
        let results: IndexSet<_> = results.collect();
        self.steps = scene.steps;
        self.spend(0).map(|()| results.into_iter().collect())
    }

    /// Every unknown that `expr` can read.
    pub fn members(&mut self, expr: &Expr) -> Result<Vec<MemberKey>, String> {
        let mut members = IndexSet::new();
        for inner in expr.walk() {
            match &inner.op {
                Op::Unknown(family) => {
                    let choices: Vec<_> =
                        inner.args.iter().map(|arg| self.values(arg)).collect::<Result<_, _>>()?;
                    if combination_count(&choices) > GROUP_MEMBERS {
                        return Err(format!("it can reach more than {GROUP_MEMBERS} unknowns"));
                    }
                    self.spend(listing_steps(&choices))?;
                    let key = |args: Vec<_>| MemberKey { family: *family, args: args.into() };
                    members.extend(combinations(&choices).map(key));
                }
                Op::Table(table) => members.extend(
                    table.families().map(|family| MemberKey { family, args: Box::new([]) }),
                ),
                _ => {}
            }
        }
        Ok(members.into_iter().collect())
    }
}

/// Values for the variables of an expression. Its unknowns may be anything.
pub(super) struct Assigned<'a> {
    pub scope: &'a [VariableId],
    pub values: Vec<Value>,
    pub steps: u64,
}

impl Scene for Assigned<'_> {
    fn charge(&mut self, steps: u64) -> bool {
        self.steps = self.steps.saturating_add(steps);
        self.steps <= CHECK_STEPS
    }

    fn variable(&mut self, variable: VariableId) -> Partial {
        Partial::from_result(
            self.scope.binary_search(&variable).ok().map(|at| self.values[at].clone()),
        )
    }

    fn unknown(&mut self, _: FamilyId, _: &[Value]) -> Partial {
        Partial::anything()
    }

    fn unknown_among(&mut self, _: FamilyId, _: &[u32]) -> Partial {
        Partial::anything()
    }

    fn family_bounds(&mut self, _: FamilyId) -> Bounds {
        Bounds::default()
    }
}
