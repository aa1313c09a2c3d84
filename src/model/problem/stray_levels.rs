//! Looks for values at which a preference gives no level, such as a degree above 1.
//!
//! This only tells the user early. The search fails a session that meets such a level.

use super::witness::Assigned;
use super::{Conjunct, Preference, Problem};
use crate::model::domain::Domain;
use crate::model::expr::{Env, Op, Partial};
use crate::model::ids::VariableId;
use crate::model::limits::CHECK_STEPS;
use crate::model::mistake::excerpt;
use crate::model::reader::Node;
use crate::model::value::Value;

/// What a preference gives at values that no constraint on them alone rules out.
pub enum Stray {
    /// Something outside the scale, in words.
    Level(String),
    /// An error, at these values.
    Nothing(String),
}

pub struct StrayFinder<'a> {
    problem: &'a Problem,
    /// For each variable, the constraints on it. Worked out when first needed.
    constraints: Option<Vec<Vec<usize>>>,
    pub steps: u64,
}

impl<'a> StrayFinder<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        Self { problem, constraints: None, steps: 0 }
    }

    fn constraints_on(&mut self, scope: &[VariableId]) -> Vec<&'a Conjunct> {
        let Problem { conjuncts, variables, .. } = self.problem;
        let each = self
            .constraints
            .get_or_insert_with(|| Conjunct::by_variable(conjuncts, variables.len(), |_| true));
        let mut touching: Vec<usize> =
            scope.iter().flat_map(|id| &each[id.index()]).copied().collect();
        touching.sort_unstable();
        touching.dedup();
        self.steps += touching.len() as u64;
        touching.into_iter().map(|at| &conjuncts[at]).collect()
    }

    /// Of more than `max_tuples` it tries a sample. A stray level comes before an error.
    pub fn find<'d>(
        &mut self,
        preference: &Preference,
        domain_of: impl Fn(VariableId) -> &'d Domain,
        max_tuples: usize,
    ) -> Option<Stray> {
        let (objective, conjunct) = (self.problem.objective?, &preference.conjunct);
        let misfit = |value: &Value| match value.quantity() {
            Some(_) if preference.is_signed => None,
            _ => objective.check_value(value),
        };
        if let Op::Unknown(family) = conjunct.expr.op {
            let domain = self.problem.family(family).outcomes()?.domain()?;
            let mut values =
                domain.iter().take(max_tuples).take_while(|_| self.steps <= CHECK_STEPS);
            let stray = values.find_map(|value| misfit(&value));
            self.steps += 8 * max_tuples.min(domain.len()) as u64;
            return stray.map(Stray::Level);
        }
        let mut env =
            Assigned::new(conjunct.variables.clone(), CHECK_STEPS.saturating_sub(self.steps));
        let domains: Vec<_> = conjunct.variables.iter().copied().map(domain_of).collect();
        let (mut guards, mut found) = (None, None);
        for values in tuples(&domains, max_tuples) {
            env.values = values;
            if matches!(found, Some(Stray::Level(_))) || !env.charge(conjunct.size + 8) {
                break;
            }
            let stray = match conjunct.expr.evaluate(&mut env) {
                Partial::Known(value) => misfit(&value).map(Stray::Level),
                Partial::Error if found.is_none() => Some(Stray::Nothing(self.in_words(&env))),
                _ => None,
            };
            let Some(stray) = stray else { continue };
            let guards = guards.get_or_insert_with(|| self.constraints_on(&conjunct.variables));
            if !env.is_ruled_out_by(guards.iter().copied()) && env.charge(0) {
                found = Some(stray);
            }
        }
        self.steps = self.steps.saturating_add(env.steps);
        found
    }

    fn in_words(&self, env: &Assigned) -> String {
        let pairs = env.scope.iter().zip(&env.values).take(4);
        let pairs = pairs.map(|(id, value)| {
            format!("{} = {}", self.problem.variable(*id).element, excerpt(value))
        });
        pairs.collect::<Vec<_>>().join(", ")
    }
}

impl Problem {
    /// Refuses a preference that is sure to give a stray level for values that the constraints
    /// allow, and warns of one that can fail.
    pub(super) fn report_stray_levels(&self, document: &Node<'_>) {
        const MAX_TUPLES: usize = 100_000;
        let mut finder = StrayFinder::new(self);
        let mut reported = None;
        for preference in self.preferences.iter().filter(|it| it.table.is_none()) {
            let (entry, scope) = (&preference.entry, &preference.conjunct.variables);
            let may_stray =
                !preference.is_signed || preference.conjunct.expr.walk().any(|it| can_fail(&it.op));
            if reported == Some(entry.position) || !may_stray {
                continue;
            }
            let pointer = self.pointer_to(preference);
            match finder.find(preference, |id| &self.variable(id).domain, MAX_TUPLES) {
                Some(Stray::Level(detail)) => {
                    // A constraint that reaches further may yet rule those values out.
                    let is_within = |it: &&Conjunct| {
                        !it.has_unknowns
                            && it.variables.iter().all(|id| scope.binary_search(id).is_ok())
                    };
                    if finder.constraints_on(scope).iter().all(is_within) {
                        let detail = format!("{detail}, which this expression can give");
                        document.record::<()>(
                            crate::model::Mistake::new(pointer, detail).about(&entry.item).into(),
                        );
                        reported = Some(entry.position);
                    }
                }
                Some(Stray::Nothing(values)) if !scope.is_empty() => {
                    let detail = format!(
                        "it has no value at {values}, so that counts as no solution; if that is \
                         meant, rule it out with a constraint"
                    );
                    document.warn_at(&pointer, &entry.item, detail);
                    reported = Some(entry.position);
                }
                _ => {}
            }
        }
    }
}

fn can_fail(op: &Op) -> bool {
    use crate::model::expr::Function;
    matches!(
        op,
        Op::Divide
            | Op::Remainder
            | Op::Index
            | Op::Lookup
            | Op::Field(_)
            | Op::Filtered
            | Op::Call(Function::Div)
    )
}

/// Every tuple, or a sample that favours the ends of each domain. The same ones every time.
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
                _ => [0, size - 1, random.u64(..size as u64) as usize][random.u8(..3) as usize],
            })
        };
        domains.iter().map(pick).collect()
    })
}
