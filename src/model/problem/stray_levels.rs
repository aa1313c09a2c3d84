//! Looks for values at which a preference gives something that is no level, such as a negative cost.
//!
//! The search would rate them as the worst, and so prove the wrong solution best.

use super::reach::Assigned;
use super::{Clause, Problem};
use crate::model::domain::Domain;
use crate::model::expr::{Op, Scene};
use crate::model::ids::VariableId;
use crate::model::value::Value;

impl Problem {
    /// What is wrong with a result of `preference`, at values that no constraint on them alone rules
    /// out. Of more than `most_tuples` it tries a sample. `steps` is the work so far.
    pub(crate) fn stray_level<'a>(
        &self,
        preference: &Clause,
        domain_of: impl Fn(VariableId) -> &'a Domain,
        most_tuples: usize,
        steps: &mut u64,
    ) -> Option<String> {
        let objective = self.objective?;
        let mut scene =
            Assigned { scope: &preference.variables, values: Vec::new(), steps: *steps };
        let stray = if let Op::Unknown(family) = preference.expr.op {
            let values = self.family(family).domain.iter().take_while(|_| scene.charge(8));
            values.take(most_tuples).find_map(|value| objective.check_value(&value))
        } else {
            let domains: Vec<_> = preference.variables.iter().copied().map(domain_of).collect();
            let mut guards = None;
            let mut results = tuples(&domains, most_tuples).map_while(|values| {
                scene.values = values;
                scene.charge(preference.size + 8).then(|| {
                    let result = preference.expr.evaluate(&mut scene).known()?;
                    let detail = objective.check_value(&result)?;
                    let guards = guards.get_or_insert_with(|| self.clauses_within(&mut scene));
                    guards.iter().all(|guard| may_hold(guard, &mut scene)).then_some(detail)
                })
            });
            results.find_map(|stray| stray)
        };
        *steps = scene.steps;
        stray
    }

    fn clauses_within(&self, scene: &mut Assigned<'_>) -> Vec<&Clause> {
        scene.charge(self.clauses.len() as u64);
        let is_in_scope = |variable| scene.scope.binary_search(variable).is_ok();
        self.clauses.iter().filter(|clause| clause.variables.iter().all(is_in_scope)).collect()
    }
}

fn may_hold(clause: &Clause, scene: &mut Assigned<'_>) -> bool {
    scene.charge(clause.size) && clause.expr.evaluate(scene).known() != Some(Value::Bool(false))
}

/// Every tuple, or `most` that favour the ends of each domain. The same ones every time.
fn tuples(domains: &[&Domain], most: usize) -> impl Iterator<Item = Vec<Value>> {
    const SAMPLE: usize = 1_000;
    let count = domains.iter().map(|domain| domain.len()).fold(1, usize::saturating_mul);
    let mut random = fastrand::Rng::with_seed(0);
    (0..if count <= most { count } else { SAMPLE }).filter_map(move |mut number| {
        let pick = |domain: &&Domain| {
            let size = domain.len();
            domain.get(match number {
                _ if count <= most => {
                    let index = number % size;
                    number /= size;
                    index
                }
                0 => 0,
                1 => size - 1,
                _ => [0, size - 1, random.u32(..size as u32) as usize][random.u8(..3) as usize],
            })
        };
        domains.iter().map(pick).collect()
    })
}
