//! Whether the values that an open variable gains fit the expressions that mention it.

use std::collections::HashSet;
use std::sync::Arc;

use indexmap::IndexSet;

use super::Facts;
use super::check::{all_of, too_large};
use crate::model::domain::Domain;
use crate::model::expr::{Guards, Shape, Type, TypeChecker, Types};
use crate::model::fact::{Fact, Page};
use crate::model::ids::{FamilyId, VariableId};
use crate::model::limits::{CHECK_STEPS, DOMAIN_SIZE, TOTAL_VALUES};
use crate::model::mistake::{Invalid, MAX_MISTAKES, Mistake, Warning, excerpt};
use crate::model::problem::{Reach, Recheck, Stray, StrayFinder, bad_times};
use crate::model::search_list::SearchList;
use crate::model::value::Value;

impl Facts {
    fn formulas_on(&self, variable: VariableId) -> Vec<&Recheck> {
        let formulas = self.problem.open_formulas.iter();
        formulas.filter(|formula| formula.variables.binary_search(&variable).is_ok()).collect()
    }

    /// A range that gains or loses values becomes a list of them.
    pub(super) fn check_room(
        &self,
        variable: VariableId,
        added: usize,
        pointer: &str,
    ) -> Result<(), Invalid> {
        let (domain, total) =
            (&self.supply(variable).domain, self.supplies.iter().map(|it| it.domain.listed()));
        let own = domain.len() + added;
        if own > DOMAIN_SIZE || total.sum::<usize>() - domain.listed() + own > TOTAL_VALUES {
            let detail = format!(
                "the limit is {DOMAIN_SIZE} listed values a variable and {TOTAL_VALUES} in all, and a range that changes is listed"
            );
            return Err(too_large(pointer, detail));
        }
        Ok(())
    }

    /// `name` is that of a variable or a list, and `pointer` is where the fact has the values.
    pub(super) fn check_new_values(
        &self,
        name: &str,
        values: &[Value],
        pointer: &str,
    ) -> Result<(), Invalid> {
        self.problem.takers_of(name).into_iter().try_for_each(|variable| {
            self.check_room(variable, values.len(), pointer)?;
            self.check_types(variable, values, pointer)
                .and_then(|_| self.check_times(variable, values, pointer))
                .and_then(|()| self.check_levels(variable, values, pointer))
                .map_err(|invalid| Invalid { quotes_problem: true, ..invalid })
        })
    }

    /// What looks like a slip in the problem, now that it has the values of this fact.
    pub fn warnings_of_values(&self, fact: &Fact) -> Vec<Warning> {
        let (variable, values, pointer) = match fact {
            Fact::Page(Page { variable, values, .. }) => (variable, values, "/values"),
            Fact::Added { variable, values } => (variable, values, "/added"),
            _ => return Vec::new(),
        };
        let takers = self.problem.takers_of(variable);
        if takers.is_empty()
            && let Some(list) = SearchList::named(variable)
        {
            let detail = format!(
                "no variable can take its value from {}, so this changes nothing; check the arguments",
                excerpt(list)
            );
            return vec![Mistake::new("/args", detail).into()];
        }
        let checked =
            takers.into_iter().filter_map(|id| self.check_types(id, values, pointer).ok());
        checked.flatten().collect::<IndexSet<_>>().into_iter().collect()
    }

    /// Checks each expression that mentions `variable` with each new value in its place.
    fn check_types(
        &self,
        variable: VariableId,
        values: &[Value],
        pointer: &str,
    ) -> Result<IndexSet<Warning>, Invalid> {
        let (formulas, mut checker) = (self.formulas_on(variable), TypeChecker::default());
        let (mut passed, mut mistakes, mut warnings) =
            (HashSet::new(), Vec::new(), IndexSet::new());
        for (index, value) in values.iter().enumerate() {
            let shape = Arc::new(Shape::of(value));
            if passed.contains(&shape) || mistakes.len() >= MAX_MISTAKES {
                continue;
            }
            let types = WithValue { facts: self, variable, shape: &shape };
            let before = mistakes.len();
            for Recheck { formula, expr, allowed, .. } in &formulas {
                let checked = checker.check(&formula.source, expr, *allowed, &types);
                for error in checked.errors {
                    if error.too_large {
                        return Err(too_large(pointer, error.detail));
                    }
                    let detail = format!("{} (in {})", error.detail, formula.pointer);
                    let mistake = Mistake::new(format!("{pointer}/{index}"), detail);
                    mistakes.extend((!mistakes[before..].contains(&mistake)).then_some(mistake));
                }
                let described = checked
                    .warnings
                    .iter()
                    .map(|it| format!("{} (in {})", it.detail, formula.pointer));
                warnings
                    .extend(described.map(|detail| Warning::from(Mistake::new(pointer, detail))));
            }
            if mistakes.len() == before {
                passed.insert(shape);
            }
        }
        all_of(mistakes).map(|()| warnings)
    }

    /// Checks that the local times and the zones in the new values exist.
    fn check_times(
        &self,
        variable: VariableId,
        values: &[Value],
        pointer: &str,
    ) -> Result<(), Invalid> {
        let formulas = self.formulas_on(variable);
        let formulas: Vec<_> =
            formulas.into_iter().filter(|it| bad_times::may_be_in(&it.expr)).collect();
        if formulas.is_empty() {
            return Ok(());
        }
        let (new, problem) = (values.iter().cloned().collect::<Domain>(), &self.problem);
        let domains = problem
            .variable_ids()
            .map(|id| Some(if id == variable { &new } else { &self.supply(id).domain }));
        let mut reach = Reach::new(&problem.variables, |_| None).with_domains(domains.collect());
        let mut mistakes = Vec::new();
        for Recheck { formula, expr, .. } in formulas {
            bad_times::each(expr, &mut reach, |error, witness| {
                let value = witness.scope.binary_search(&variable).map(|at| &witness.values[at]);
                if let (Ok(value), true) = (value, mistakes.len() < MAX_MISTAKES) {
                    let index = values.iter().position(|it| it == value).unwrap_or_default();
                    let detail = format!("{} (in {})", error.detail, formula.pointer);
                    mistakes.push(Mistake::new(format!("{pointer}/{index}"), detail));
                }
            });
        }
        all_of(mistakes)
    }

    /// Checks that each preference on `variable` keeps to its scale with each new value.
    fn check_levels(
        &self,
        variable: VariableId,
        values: &[Value],
        pointer: &str,
    ) -> Result<(), Invalid> {
        const MAX_TUPLES: usize = 1_000;
        let (mut mistakes, mut finder) = (Vec::new(), StrayFinder::new(&self.problem));
        let scaled =
            self.problem.preferences.iter().filter(|it| it.table.is_none() && !it.is_signed);
        for preference in scaled.filter(|it| it.conjunct.variables.contains(&variable)) {
            for (index, value) in values.iter().enumerate() {
                let alone = Domain::from_iter([value.clone()]);
                let domain_of = |id| if id == variable { &alone } else { &self.supply(id).domain };
                if let Some(Stray::Level(detail)) = finder.find(preference, domain_of, MAX_TUPLES) {
                    let detail = format!("{detail} (in {})", self.problem.pointer_to(preference));
                    mistakes.push(Mistake::new(format!("{pointer}/{index}"), detail));
                }
                if mistakes.len() >= MAX_MISTAKES || finder.steps > CHECK_STEPS {
                    return all_of(mistakes);
                }
            }
        }
        all_of(mistakes)
    }
}

/// The types so far, but with only one new value beside a variable's starting ones.
struct WithValue<'a> {
    facts: &'a Facts,
    variable: VariableId,
    shape: &'a Arc<Shape>,
}

impl Types for WithValue<'_> {
    fn variable(&self, variable: VariableId) -> Type {
        if variable == self.variable {
            Type::from(&self.facts.problem.variable(variable).shape).or(self.shape.into())
        } else {
            Type::from(&self.facts.supply(variable).shape)
        }
    }

    fn family(&self, family: FamilyId) -> Type {
        Type::from(&self.facts.problem.family(family).shape)
    }

    fn guards(&self) -> Option<&Guards> {
        Some(&self.facts.problem.guards)
    }
}
