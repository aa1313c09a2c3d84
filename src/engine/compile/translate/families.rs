//! Groups like constraints, whose variables make good neighbourhoods: a person's days, or a day's people.

use std::collections::BTreeMap;

use indexmap::IndexSet;

use crate::model::Problem;
use crate::model::expr::{Function, Op};
use crate::model::ids::VariableId;

/// The constraints that one entry repeats are a family, and all that stand alone are one more.
pub fn of(problem: &Problem) -> Vec<Vec<Vec<VariableId>>> {
    if problem.objective.is_none() && problem.families.is_empty() {
        return Vec::new();
    }
    let mut families: BTreeMap<(bool, usize), IndexSet<Vec<VariableId>>> = BTreeMap::new();
    let mut add = |key, scope: Vec<VariableId>| {
        if (3..=problem.variables.len() / 2).contains(&scope.len()) {
            families.entry(key).or_default().insert(scope);
        }
    };
    for conjunct in problem.conjuncts.iter().filter(|it| it.variables.len() > 2 && !it.is_link()) {
        add((false, problem.constraints[conjunct.origin].position), conjunct.variables.clone());
    }
    for preference in problem.preferences.iter() {
        let (key, expr) = ((true, preference.entry.position), &preference.conjunct.expr);
        match expr.op {
            Op::Sum | Op::Call(Function::Sum) if preference.is_signed => {
                expr.args.iter().for_each(|term| add(key, term.variables()))
            }
            _ => add(key, preference.conjunct.variables.clone()),
        }
    }
    let (mut repeated, alone): (Vec<_>, Vec<_>) =
        families.into_values().partition(|scopes| scopes.len() > 1);
    repeated.push(alone.into_iter().flatten().collect());
    let mut distinct: IndexSet<Vec<_>> = repeated.into_iter().map(Vec::from_iter).collect();
    distinct.retain(|scopes| !scopes.is_empty());
    distinct.into_iter().collect()
}

/// For each variable, the first of those that a chain of constraints ties it to.
pub fn components(problem: &Problem) -> Vec<u32> {
    fn root(parents: &mut [u32], mut at: u32) -> u32 {
        while parents[at as usize] != at {
            parents[at as usize] = parents[parents[at as usize] as usize];
            at = parents[at as usize];
        }
        at
    }
    let mut parents: Vec<_> = (0..problem.variables.len() as u32).collect();
    for pair in problem.conjuncts.iter().flat_map(|conjunct| conjunct.variables.windows(2)) {
        let [a, b] = [pair[0], pair[1]].map(|id| root(&mut parents, id.index() as u32));
        parents[a.max(b) as usize] = a.min(b);
    }
    (0..parents.len() as u32).map(|at| root(&mut parents, at)).collect()
}
