//! Evaluates what is computed from variables' values on all of them, so that missing data is
//! reported as a mistake with a JSON Pointer, rather than silently ruling a choice out.
//!
//! That covers the computed fields of each member that a call can reach, local times, and zones.

use std::collections::HashSet;
use std::sync::Arc;

use super::expressions::Declared;
use super::group::Groups;
use super::reach::Reach;
use super::witness::{Assigned, Site, sites};
use super::{Conjunct, bad_times};
use crate::model::expr::{Expr, ExprError, Op};
use crate::model::ids::FamilyId;
use crate::model::mistake::Invalid;
use crate::model::value::Value;

/// A call that takes more steps to try is left to the search.
pub const MAX_STEPS_A_CALL: usize = 8_000_000;
const MAX_SUSPECTS: usize = 100_000;

/// A mistake, unless the constraints rule out the values that lead to it.
struct Suspect {
    invalid: Invalid,
    witness: Assigned,
    /// The member that it is about, with null for the arguments that play no part.
    member: Option<(FamilyId, Vec<Value>)>,
}

#[derive(Default)]
pub struct Survey {
    steps: u64,
    sound: HashSet<(FamilyId, Vec<Value>)>,
    suspects: Vec<Suspect>,
}

impl Survey {
    /// Also gives each family with computed values the types and bounds of the members reached.
    pub fn add(
        &mut self,
        expr: &Expr,
        declared: &mut Declared,
        groups: &Groups<'_>,
        invalid: impl Fn(ExprError) -> Invalid,
    ) {
        let mut reach = Reach::new(&declared.variables, |id| declared.find_family(id));
        reach.steps = self.steps;
        bad_times::each(expr, &mut reach, |error, witness| {
            self.suspect(invalid(error), witness, None)
        });
        let (mut reached, mut unlisted) = (Vec::new(), Vec::new());
        sites(expr, &mut |site| {
            if let Op::Unknown(id) = site.expr.op
                && self.call(site, id, declared, groups, &mut reach, &mut reached).is_err()
            {
                unlisted.push(id);
            }
        });
        self.steps = reach.steps;
        drop(reach);
        for id in unlisted {
            declared.families[id.index()].iter_mut().for_each(|family| family.is_surveyed = false);
        }
        for (id, args) in reached {
            let Some(family) = &mut declared.families[id.index()] else { continue };
            let outcomes = family.unlisted_case(|at| args[at].clone()).outcomes.clone();
            outcomes.add_to(Arc::make_mut(&mut family.shape));
            let bounds = outcomes.bounds(0..outcomes.len());
            family.bounds =
                Some(family.bounds.as_ref().map_or(bounds.clone(), |it| it.hull(&bounds)));
        }
    }

    /// Adds to `reached` the new members that have values of their own.
    fn call(
        &mut self,
        site: &Site<'_>,
        id: FamilyId,
        declared: &Declared,
        groups: &Groups<'_>,
        reach: &mut Reach<'_>,
        reached: &mut Vec<(FamilyId, Vec<Value>)>,
    ) -> Result<(), String> {
        let Some(family) = declared.find_family(id) else { return Ok(()) };
        let group =
            family.group.as_ref().and_then(|it| Some((groups.get(it.group)?, &it.positions)));
        let of_group =
            group.iter().flat_map(|(group, at)| group.computed_from().iter().map(|it| at[*it]));
        let used: Vec<usize> = family.computed_from().iter().copied().chain(of_group).collect();
        if used.is_empty() {
            return Ok(());
        }
        let exprs: Vec<&Expr> = used.iter().map(|at| &site.expr.args[*at]).collect();
        reach.each(site, &exprs, MAX_STEPS_A_CALL, |env, values| {
            let mut args = vec![Value::Null; family.args.len()];
            used.iter().zip(values).for_each(|(at, value)| args[*at] = value);
            let member = (id, args);
            if self.sound.contains(&member) || self.suspects.len() >= MAX_SUSPECTS {
                return;
            }
            let case = family.unlisted_case(|at| member.1[at].clone());
            if family.outcomes().is_none() && case.outcomes.len() > 0 {
                reached.push(member.clone());
            }
            let of_group = || {
                group.and_then(|(group, at)| group.terms_with(|it| member.1[at[it]].clone()).err())
            };
            match case.fault.as_deref().cloned().or_else(of_group) {
                None => drop(self.sound.insert(member)),
                Some(fault) if fault.too_large || !site.is_bypassed(env) => {
                    self.suspect(fault, env, Some(member))
                }
                Some(_) => {}
            }
        })?;
        if self.suspects.len() < MAX_SUSPECTS { Ok(()) } else { Err(String::new()) }
    }

    fn suspect(
        &mut self,
        invalid: Invalid,
        witness: &Assigned,
        member: Option<(FamilyId, Vec<Value>)>,
    ) {
        if self.suspects.len() < MAX_SUSPECTS {
            self.suspects.push(Suspect { invalid, witness: witness.clone(), member });
        }
    }

    /// The first mistake at each place, among those that neither a constraint nor a case puts right.
    pub fn mistakes(self, constraints: &[Conjunct], declared: &Declared) -> Vec<Invalid> {
        if self.suspects.is_empty() {
            return Vec::new();
        }
        let on_variable = Conjunct::by_variable(constraints, declared.variables.len(), |it| {
            it.variables.len() <= 2
        });
        let (mut places, mut mistakes) = (HashSet::new(), Vec::new());
        for Suspect { invalid, mut witness, member } in self.suspects {
            let place = invalid.mistakes.first().map(|first| first.pointer.clone());
            let has_case = member.is_some_and(|(id, args)| {
                let agrees = |listed: &[Value]| {
                    args.iter()
                        .zip(listed)
                        .all(|(arg, its)| *arg == Value::Null || arg.clone().spelled_out() == *its)
                };
                declared.find_family(id).is_some_and(|family| family.listed_members().any(agrees))
            });
            let scope = witness.scope.clone();
            let touching =
                scope.iter().flat_map(|id| &on_variable[id.index()]).map(|at| &constraints[*at]);
            if !places.contains(&place)
                && (invalid.too_large || !(has_case || witness.is_ruled_out_by(touching)))
            {
                places.insert(place);
                mistakes.push(invalid);
            }
        }
        mistakes
    }
}
