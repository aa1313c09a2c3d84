//! Takes expressions apart into clauses, sums, differences and tasks.
//!
//! Each part is translated in one direction only. A condition becomes a literal that implies it, and
//! a number becomes a sum that is at least as large. That is all that a constraint needs, and once the
//! problem's variables are fixed, propagation alone finds any constraint that is broken. What cannot
//! be taken apart is evaluated by the generic propagator.

mod conditions;
mod disjunctions;
mod families;
mod links;
mod numbers;
mod objective;
mod schedule;
mod sum;

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

pub use conditions::is_plain;
pub use objective::suits_objective;

use self::disjunctions::Disjunction;
use self::objective::Scale;
use self::sum::Sum;
use super::distinct_terms::DistinctTerms;
use super::generic::GenericPropagator;
use super::hosted::{Hosted, Subject};
use super::penalties::Penalties;
use super::plan::Form;
use super::tables;
use crate::engine::context::{Assumptions, Completion, Known, Situation};
use crate::engine::kernel::propagators::Priority;
use crate::engine::kernel::{Int, Kernel, Lit, Structure, Term, Wake};
use crate::model::Number;
use crate::model::expr::{Comparison, Expr, Op, Partial, Schedule};
use crate::model::ids::{MemberId, VariableId};
use crate::model::problem::Conjunct;

/// The steps for one conjunct, which cannot pause. Beyond them its parts are left to be evaluated.
const MAX_STEPS: u64 = 60_000_000;
/// The most values that are tabulated for all terms together.
const MAX_VALUES: usize = 12_000_000;

/// The terms of an open variable are remembered from this many values on, up to this many terms.
const MIN_REMEMBERED: u64 = 64;
const MAX_REMEMBERED: usize = 64;

/// A sum of a number for each value of some variables, which is at most `most`.
pub struct Inequality {
    pub terms: Vec<(VariableId, Vec<i64>)>,
    pub most: i64,
}

/// What translation has put into a kernel, beside the kernel's own constraints.
#[derive(Default)]
pub struct Model {
    /// By the kernel's numbers for them.
    pub hosted: Vec<Option<Hosted>>,
    pub inequalities: Vec<Inequality>,
    pub objective: Option<Scale>,
    /// Whether anything was taken apart.
    pub has_structure: bool,
    /// The conjuncts that its resources say all of.
    pub exact_schedules: FxHashSet<usize>,
    /// The unknowns whose ranges went into it.
    reads: FxHashSet<MemberId>,
    structure: Structure,
    disjunctions: Vec<Disjunction>,
    /// The integer that equals each list of terms.
    totals: FxHashMap<Vec<Term>, Int>,
    /// The literal that puts the first of two tasks first, by their starts and ends.
    orders: FxHashMap<[Term; 4], Lit>,
    progressions: FxHashMap<VariableId, Option<(Number, Number)>>,
    values: usize,
    /// The results of some terms of open variables, by address, so that a page costs only its own values.
    remembered: FxHashMap<usize, Vec<Partial>>,
}

struct Translator<'a> {
    model: &'a mut Model,
    kernel: &'a mut Kernel,
    situation: &'a mut Situation,
    sizes: &'a [u64],
    deadline: u64,
    /// How many parts so far may be errors, and how many sums are only estimates.
    errors: usize,
    estimates: usize,
    /// Some part depends on what is not known yet, and was taken to go well.
    is_relaxed: bool,
    /// The expression at hand is not the problem's own, so its address means nothing.
    is_in_copy: bool,
    /// The shared parts so far, by address and direction, each with whether it may be an error.
    shared_conditions: FxHashMap<(usize, bool), (Lit, bool)>,
    shared_numbers: FxHashMap<(usize, bool), Option<Sum>>,
}

impl Model {
    /// An empty one for the same problem, whose variables have at most gained values.
    pub fn successor(self) -> Self {
        Self { remembered: self.remembered, ..Self::default() }
    }

    /// Whether an answer since `revision` has changed what went into it.
    pub fn is_stale(&self, known: &Known, revision: u64) -> bool {
        self.reads.iter().any(|member| known.unknowns()[*member].changed_at > revision)
    }

    pub fn host(&mut self, id: usize, hosted: Hosted) {
        self.hosted.resize_with(self.hosted.len().max(id + 1), || None);
        self.hosted[id] = Some(hosted);
    }

    fn translator<'a>(
        &'a mut self,
        situation: &'a mut Situation,
        kernel: &'a mut Kernel,
        sizes: &'a [u64],
    ) -> Translator<'a> {
        Translator {
            deadline: situation.effort.steps + MAX_STEPS,
            model: self,
            kernel,
            situation,
            sizes,
            errors: 0,
            estimates: 0,
            is_relaxed: false,
            is_in_copy: false,
            shared_conditions: FxHashMap::default(),
            shared_numbers: FxHashMap::default(),
        }
    }

    /// Adds a conjunct that has no table.
    pub fn post(
        &mut self,
        situation: &mut Situation,
        kernel: &mut Kernel,
        sizes: &[u64],
        index: usize,
        form: Form,
    ) {
        let conjuncts = situation.known.problem().conjuncts.clone();
        let conjunct = &conjuncts[index];
        situation.effort.spend(8 * conjunct.size as usize);
        // Whether it is propagated at all, and whether that settles it.
        let is_exact = match form {
            Form::Rows => tables::from_rows(situation, conjunct, sizes)
                .map(|it| kernel.add_propagator(it))
                .map(|_| !conjunct.has_unknowns),
            Form::Element => tables::element(situation, conjunct, sizes)
                .map(|it| kernel.add_propagator(it))
                .map(|_| true),
            Form::AllDifferent => {
                Some(kernel.add_propagator(tables::all_different(situation, conjunct, sizes)))
                    .map(|_| true)
            }
            Form::DistinctTerms => {
                let wakes: Vec<_> = conjunct.variables.iter().copied().map(Wake::Fixed).collect();
                let id = kernel.add_hosted(&wakes, Priority::Global);
                self.host(id, Hosted::DistinctTerms(index, DistinctTerms::new(conjunct)));
                Some(!conjunct.has_unknowns)
            }
            Form::Translated => self.translator(situation, kernel, sizes).conjunct(conjunct),
            Form::Tabulated | Form::Generic => None,
        };
        if is_exact == Some(true) && conjunct.expr.unshared().op == Op::Schedule {
            self.exact_schedules.insert(index);
        }
        if is_exact != Some(true) {
            let generic = is_exact.map_or_else(
                || GenericPropagator::new(conjunct, Lit::TRUE),
                |_| GenericPropagator::checking(),
            );
            let id = kernel.add_hosted(&generic.wakes(conjunct), Priority::Slow);
            self.host(id, Hosted::Generic(Subject::Whole(index), generic));
        }
    }

    /// Adds the objective, under a completion if it is open. False if it cannot.
    pub fn post_objective(
        &mut self,
        situation: &mut Situation,
        kernel: &mut Kernel,
        sizes: &[u64],
        completion: &Completion,
    ) -> bool {
        self.objective = self.translator(situation, kernel, sizes).objective(completion);
        self.has_structure |= self.objective.is_some();
        self.objective.is_some()
    }

    /// Has the kernel lower the penalties in place of any objective, and gives the sum at which its own is 0.
    pub fn post_penalties(
        &mut self,
        situation: &mut Situation,
        kernel: &mut Kernel,
        sizes: &[u64],
        penalties: &Penalties,
    ) -> i64 {
        self.has_structure = true;
        self.translator(situation, kernel, sizes).penalties(penalties)
    }

    /// Adds what is known of the constraints together.
    pub fn finish(&mut self, situation: &mut Situation, kernel: &mut Kernel, sizes: &[u64]) {
        self.translator(situation, kernel, sizes).group_disjunctions();
        self.structure.families = families::of(situation.known.problem());
        self.structure.components = families::components(situation.known.problem());
        kernel.structure = Arc::new(std::mem::take(&mut self.structure));
        (self.totals, self.orders, self.progressions) = Default::default();
    }
}

impl Translator<'_> {
    /// `None` if it could not be taken apart, and otherwise whether the parts settle it.
    fn conjunct(&mut self, conjunct: &Conjunct) -> Option<bool> {
        let expr = conjunct.expr.unshared();
        match (&expr.op, &expr.args[..]) {
            (Op::Offered, [variable, ..]) => self.link(variable.as_variable()?)?,
            (Op::Schedule, args) => self.schedule(Schedule::of(args))?,
            (Op::Any, [first, second]) if self.disjunction(first, second).is_some() => {}
            (Op::Compare(comparison), [left, right])
                if *comparison != Comparison::NotEqual || conjunct.has_unknowns =>
            {
                self.compare(Lit::TRUE, *comparison, left, right)
                    .or_else(|| self.imply_by_parts(Lit::TRUE, expr, true))?
            }
            _ => self.imply_by_parts(Lit::TRUE, expr, true)?,
        }
        self.model.has_structure = true;
        Some(!self.is_relaxed && !conjunct.has_unknowns)
    }

    fn is_enumerated(&self, variable: VariableId) -> bool {
        self.kernel.domains.int(variable).is_none()
    }

    /// The results of an expression for each tuple of its enumerated variables, the first varying fastest.
    fn tabulate(&mut self, expr: &Expr, variables: &[VariableId]) -> Option<Vec<Partial>> {
        let count = variables
            .iter()
            .try_fold(1_usize, |count, id| count.checked_mul(self.sizes[id.index()] as usize))?;
        let size = expr.size() as u64;
        let is_affordable =
            self.situation.effort.steps.saturating_add((count as u64).saturating_mul(4 * size))
                < self.deadline;
        if !is_affordable
            || self.model.values + count > MAX_VALUES
            || !variables.iter().all(|id| self.is_enumerated(*id))
        {
            return None;
        }
        self.situation.placement.forget_reads();
        let address = Some(std::ptr::from_ref(expr).addr()).filter(|_| !self.is_in_copy);
        let mut results =
            address.and_then(|it| self.model.remembered.remove(&it)).unwrap_or_default();
        let new = (results.len()..count).map(|mut rest| {
            for variable in variables {
                let values = self.sizes[variable.index()] as usize;
                self.situation.placement.fix(*variable, (rest % values) as u64);
                rest /= values;
            }
            self.situation.evaluate(expr, size, &Assumptions::default())
        });
        results.extend(new);
        if let &[only] = variables
            && let Some(seen @ MIN_REMEMBERED..) = self.situation.known.stand_in(only)
            && self.situation.placement.reads().is_empty()
            && self.model.remembered.len() < MAX_REMEMBERED
        {
            self.model.remembered.extend(address.map(|it| (it, results[..seen as usize].to_vec())));
        }
        self.model.reads.extend(self.situation.placement.reads());
        self.is_relaxed |= results.iter().any(|result| matches!(result, Partial::Open(_)));
        Some(results)
    }
}

/// The variables of an expression, if it has at most `most`.
fn few_variables(expr: &Expr, most: usize) -> Option<Vec<VariableId>> {
    let mut variables = Vec::new();
    for variable in expr.walk().filter_map(Expr::as_variable) {
        if !variables.contains(&variable) {
            variables.push(Some(variable).filter(|_| variables.len() < most)?);
        }
    }
    Some(variables)
}
