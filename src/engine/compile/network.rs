//! A problem in a kernel, over the values known so far.
//!
//! It is a cache. An answer changes only the tables that read it, and the kernel keeps what it has
//! learned for as long as searches only get stricter.

use std::borrow::Cow;
use std::sync::Arc;
use std::task::{Poll, ready};

use super::hosted::{Advice, Evaluator, Hosted};
use super::plan::{self, Form};
use super::soft::Soft;
use super::translate::{self, Inequality, Model};
use super::{
    Ceiling, Penalties, Relaxation, Tabulated, cliques, representation, shared_tables, tables,
};
use crate::engine::context::unknowns::{Needs, Requirement};
use crate::engine::context::worlds::requirement;
use crate::engine::context::{Completion, Known, Situation};
use crate::engine::kernel::bits::{VALUES, set_bit, words_for};
use crate::engine::kernel::propagators::{AllDifferent, Priority};
use crate::engine::kernel::{
    Conflict, Domains, Host, Int, Kernel, Lit, Outcome, Search, Supports, Wake,
};
use crate::model::expr::Expr;
use crate::model::ids::VariableId;
use crate::model::problem::Conjunct;
use crate::model::{Level, Number};

#[derive(Default)]
pub struct Network {
    pub kernel: Kernel,
    /// Small domains are enumerated even where bounds would do.
    is_enumerating: bool,
    model: Model,
    conjuncts: Arc<[Conjunct]>,
    compiled: Vec<Compiled>,
    /// The number of values of each variable, with its stand-in.
    sizes: Vec<u64>,
    /// And without.
    seen: Vec<u64>,
    relaxation: Relaxation,
    /// The revisions of the supplies and of the unknowns that it reflects, and the epoch of the facts.
    supply_revisions: Option<Vec<u64>>,
    revision: u64,
    epoch: u64,
    /// The conjuncts before this one are up to date.
    built: usize,
    is_finished: bool,
    /// The stand-ins, and any levels of the objective, that the last search did without.
    barred: Vec<Lit>,
    /// The objective if the kernel does not have it, with the kernel's number for it.
    soft: Option<(Soft, usize)>,
    /// How the objective settles what is open, and the levels that it admits.
    pub completion: Completion,
    ceiling: Ceiling,
    /// Whether the kernel was to have the objective, and under which completion if that is open.
    layout: (bool, Option<Completion>),
    lowering: Option<Lowering>,
    /// What a method that works on it takes beside it, until the next search.
    pub borrowed_bytes: usize,
}

/// Penalties that the kernel lowers, while the problem's objective only keeps within the ceiling.
struct Lowering {
    penalties: Penalties,
    most: Option<i64>,
    /// Their sum where the kernel's objective is 0.
    offset: i64,
    /// The problem's objective, if the kernel has it.
    objective: Option<Int>,
}

struct Compiled {
    form: Form,
    tabulated: Option<Tabulated>,
    /// An earlier conjunct whose table it shares.
    original: Option<usize>,
    posted: Posted,
    is_stale: bool,
}

/// What the kernel has of a conjunct.
enum Posted {
    Nothing,
    /// The literals that a table of at most one variable comes to.
    Premises(Vec<Lit>),
    Arcs([usize; 2], [Supports; 2]),
    Tuples(usize),
    Other,
}

impl Network {
    /// One for a search that chooses among values.
    pub fn enumerating() -> Self {
        Self { is_enumerating: true, ..Self::default() }
    }

    /// One whose searches lower these penalties.
    pub fn lowering(penalties: Penalties) -> Self {
        Self {
            lowering: Some(Lowering { penalties, most: None, offset: 0, objective: None }),
            ..Self::default()
        }
    }

    pub fn penalties(&self) -> Option<&Penalties> {
        self.lowering.as_ref().map(|lowering| &lowering.penalties)
    }

    /// The most that the penalties may add up to. During a search, it may only come down.
    pub fn limit_penalties(&mut self, most: Option<i64>) {
        self.lowering.iter_mut().for_each(|lowering| lowering.most = most);
        self.set_ceiling(self.ceiling.clone());
    }

    pub fn ceiling(&self) -> &Ceiling {
        &self.ceiling
    }

    #[inline]
    pub fn domains(&self) -> &Domains {
        &self.kernel.domains
    }

    /// Catches up with the facts and turns to `relaxation`.
    pub fn prepare(&mut self, situation: &mut Situation, relaxation: Relaxation) -> Poll<()> {
        situation.prepare(|situation| {
            let known = &situation.known;
            if self.supply_revisions.as_deref() != Some(known.supply_revisions())
                || self.model.is_stale(known, self.revision)
                || self.is_laid_out_for_another_completion(known)
            {
                self.lay_out(situation);
            }
            if std::mem::replace(&mut self.epoch, situation.known.facts().epoch()) != self.epoch {
                self.kernel.loosen();
            }
            if self.revision != situation.known.unknowns().revision()
                || self.relaxation != relaxation
            {
                self.expire(situation, relaxation);
            }
            while self.built < self.compiled.len() {
                if self.compiled[self.built].is_stale {
                    ready!(situation.effort.proceed());
                    ready!(self.build(situation, self.built));
                }
                self.built += 1;
            }
            if !std::mem::replace(&mut self.is_finished, true) {
                self.finish(situation);
            }
            self.soft.as_mut().map_or(Poll::Ready(()), |(soft, _)| soft.refresh(situation))
        })
    }

    fn is_laid_out_for_another_completion(&self, known: &Known) -> bool {
        let (had_objective, Some(completion)) = &self.layout else { return false };
        *completion != self.completion
            && (*had_objective || translate::suits_objective(known, &self.completion))
    }

    /// Starts a new kernel for the current values, keeping the tables whose variables have not changed.
    fn lay_out(&mut self, situation: &mut Situation) {
        let known = &situation.known;
        self.conjuncts = known.problem().conjuncts.clone();
        let size = |id| known.stand_ins(id).end;
        self.sizes = known.problem().variable_ids().map(size).collect();
        let seen = known.problem().variable_ids().map(|id| known.domain(id).len() as u64).collect();
        let seen = std::mem::replace(&mut self.seen, seen);
        // Within one epoch, values are only appended.
        let is_grown = self.epoch == known.facts().epoch();
        let model = std::mem::take(&mut self.model);
        (self.kernel, self.soft) = Default::default();
        self.model = if is_grown { model.successor() } else { Model::default() };
        let is_open = known.terms().iter().any(|term| term.is_open(known));
        self.layout = (
            translate::suits_objective(known, &self.completion),
            is_open.then(|| self.completion.clone()),
        );
        let has_soft = known.problem().objective.is_some() && !self.layout.0;
        let is_enumerated = representation::enumerated(known, has_soft || self.is_enumerating);
        for (size, is_enumerated) in self.sizes.iter().zip(&is_enumerated) {
            self.kernel.domains.add_primary(*size, *is_enumerated);
        }
        let before =
            self.supply_revisions.replace(known.supply_revisions().to_vec()).unwrap_or_default();
        let is_same =
            |id: &VariableId| before.get(id.index()) == known.supply_revisions().get(id.index());
        let mut old = std::mem::take(&mut self.compiled).into_iter();
        let originals = shared_tables::originals(known, &self.conjuncts);
        let forms = plan::forms(&self.conjuncts, &originals, &self.sizes, &is_enumerated);
        for (index, (conjunct, &form)) in self.conjuncts.iter().zip(&forms).enumerate() {
            let original = Some(originals[index])
                .filter(|at| *at != index && [forms[*at], form] == [Form::Tabulated; 2]);
            let (old, variables) = (old.next().and_then(|old| old.tabulated), &conjunct.variables);
            let sizes = || variables.iter().map(|id| self.sizes[id.index()]).collect();
            let kept = |id: &VariableId| {
                if is_same(id) { self.sizes[id.index()] } else { seen[id.index()] }
            };
            let tabulated = (form == Form::Tabulated && original.is_none()).then(|| match old {
                Some(old) if variables.iter().all(is_same) => old,
                Some(old) if is_grown => {
                    old.grown(sizes(), &variables.iter().map(kept).collect::<Vec<_>>())
                }
                _ => Tabulated::new(sizes()),
            });
            self.compiled.push(Compiled {
                form,
                tabulated,
                original,
                posted: Posted::Nothing,
                is_stale: true,
            });
        }
        situation.effort.spend(32 * (self.conjuncts.len() + self.sizes.len()));
        (self.built, self.is_finished) = (0, false);
    }

    fn expire(&mut self, situation: &mut Situation, relaxation: Relaxation) {
        let relaxation_changed = relaxation != self.relaxation;
        for (conjunct, compiled) in self.conjuncts.iter().zip(&mut self.compiled) {
            if let Some(tabulated) = compiled.tabulated.as_mut().filter(|_| conjunct.has_unknowns) {
                compiled.is_stale |= tabulated.expire(situation, self.revision)
                    || (tabulated.has_needs() && relaxation_changed);
            }
        }
        // Only in the potential problem does an answer never allow more.
        if self.relaxation != Relaxation::Potential {
            self.kernel.loosen();
        }
        (self.revision, self.relaxation, self.built) =
            (situation.known.unknowns().revision(), relaxation, 0);
    }

    fn build(&mut self, situation: &mut Situation, index: usize) -> Poll<()> {
        let (earlier, rest) = self.compiled.split_at_mut(index);
        let (conjunct, compiled, kernel) = (&self.conjuncts[index], &mut rest[0], &mut self.kernel);
        let original = compiled.original.map(|at| &earlier[at]);
        compiled.tabulated = original.map_or(compiled.tabulated.take(), |it| it.tabulated.clone());
        kernel.owner = index;
        let Some(tabulated) = &mut compiled.tabulated else {
            self.model.post(situation, kernel, &self.sizes, index, compiled.form);
            (compiled.posted, compiled.is_stale) = (Posted::Other, false);
            return Poll::Ready(());
        };
        ready!(tabulated.fill(situation, conjunct));
        let allows =
            |cell: usize| tabulated.allows(cell, self.relaxation, situation.known.unknowns());
        let mut work = 4 * tabulated.len();
        compiled.posted = match (&conjunct.variables[..], &compiled.posted) {
            ([], _) => Posted::Premises(vec![if allows(0) { Lit::TRUE } else { Lit::FALSE }]),
            (&[only], _) => {
                let mut barred = vec![0; words_for(tabulated.len())];
                (0..tabulated.len())
                    .filter(|cell| !allows(*cell))
                    .for_each(|cell| set_bit(&mut barred, cell));
                let words = barred.into_iter().enumerate().filter(|(_, bits)| bits & VALUES != 0);
                Posted::Premises(
                    words.map(|(word, bits)| kernel.domains.excludes(only, word, bits)).collect(),
                )
            }
            (&[first, second], posted) => {
                let places = if let Posted::Arcs(places, _) = posted {
                    *places
                } else {
                    kernel.add_table([first, second])
                };
                let (rows, columns) = (tabulated.sizes[0] as usize, tabulated.sizes[1] as usize);
                let supports = match original.map(|it| &it.posted) {
                    Some(Posted::Arcs(_, supports)) => {
                        work = 32;
                        supports.clone()
                    }
                    _ => [
                        Supports::new(rows, columns, |a, b| allows(a * columns + b)),
                        Supports::new(columns, rows, |b, a| allows(a * columns + b)),
                    ],
                };
                kernel.set_table([first, second], places, &supports);
                Posted::Arcs(places, supports)
            }
            (_, posted) => {
                let tuples =
                    tables::from_tabulated(&situation.known, conjunct, tabulated, self.relaxation);
                Posted::Tuples(match posted {
                    Posted::Tuples(id) => kernel.replace_propagator(*id, tuples),
                    _ => kernel.add_propagator(tuples),
                })
            }
        };
        situation.effort.spend(work);
        compiled.is_stale = false;
        Poll::Ready(())
    }

    /// Adds the objective, and what can be said only of all constraints together.
    fn finish(&mut self, situation: &mut Situation) {
        self.kernel.owner = self.conjuncts.len();
        let Self { model, kernel, sizes, .. } = self;
        let has_objective =
            self.layout.0 && model.post_objective(situation, kernel, sizes, &self.completion);
        if let Some(lowering) = &mut self.lowering {
            lowering.objective = kernel.objective();
            lowering.offset = model.post_penalties(situation, kernel, sizes, &lowering.penalties);
        }
        model.finish(situation, kernel, sizes);
        if situation.known.problem().objective.is_some() && !has_objective {
            let wakes: Vec<_> = self.domains().variables().map(Wake::Changed).collect();
            let id = self.kernel.add_hosted(&wakes, Priority::Last);
            self.model.host(id, Hosted::Soft);
            self.soft = Some((Soft::new(&situation.known, &self.sizes), id));
        }
    }

    /// Opens every domain, with a stand-in where `has_stand_in` says so, and queues every conjunct.
    pub fn restart(
        &mut self,
        situation: &mut Situation,
        has_stand_in: impl Fn(VariableId) -> bool,
    ) -> Result<(), Conflict> {
        let (domains, known) = (&self.kernel.domains, &situation.known);
        let barred = domains.variables().flat_map(|id| {
            let (is_allowed, relaxation) =
                (known.stand_in(id).is_some() && has_stand_in(id), self.relaxation);
            let barred = known
                .stand_ins(id)
                .filter(move |index| !is_allowed || !relaxation.admits_page(known, id, *index));
            barred.map(move |index| !domains.equals(id, index))
        });
        let objective = self.lowering.as_ref().and_then(|lowering| lowering.objective);
        let barred = barred
            .chain(objective.zip(self.most_within_ceiling()).map(|(it, most)| it.at_most(most)));
        if std::mem::replace(&mut self.barred, barred.collect()) != self.barred {
            self.kernel.loosen();
        }
        let premises = self.compiled.iter().flat_map(|compiled| match &compiled.posted {
            Posted::Premises(lits) => &lits[..],
            _ => &[],
        });
        self.kernel.premises = premises.chain(&self.barred).copied().collect();
        self.borrowed_bytes = 0;
        situation.effort.spend(2 * self.compiled.len());
        self.set_ceiling(self.ceiling.clone());
        self.kernel.reset(&mut situation.effort)?;
        let Some((soft, _)) = &mut self.soft else { return Ok(()) };
        soft.restart(&self.completion, &mut self.kernel.domains, situation)
    }

    /// It holds for every search from now on. During one, it may only come down.
    pub fn set_ceiling(&mut self, ceiling: Ceiling) {
        if let Some((soft, id)) = &mut self.soft {
            soft.set_ceiling(&ceiling);
            self.kernel.wake(*id);
        }
        self.ceiling = ceiling;
        self.kernel.set_ceiling(match &self.lowering {
            Some(lowering) => lowering.most.map(|most| most - lowering.offset),
            None => self.most_within_ceiling(),
        });
    }

    fn most_within_ceiling(&self) -> Option<i64> {
        let (level, is_inclusive) = self.ceiling.level.as_ref()?;
        self.most_for(level, *is_inclusive)
    }

    /// The most that the kernel's objective may be for a level better than this, or with the flag as good.
    pub fn most_for(&self, level: &Level, is_inclusive: bool) -> Option<i64> {
        self.model.objective.as_ref()?.most_for(level, is_inclusive)
    }

    /// No assignment within the ceiling is better than this, as far as the kernel has found.
    pub fn lower_bound(&self) -> Option<Level> {
        let whole = Number::from(self.kernel.lower_bound()?);
        Some(self.model.objective.as_ref()?.level_of(&whole))
    }

    pub fn soft(&self) -> Option<&Soft> {
        self.soft.as_ref().map(|(soft, _)| soft)
    }

    /// Whether a search that learns is likely to beat one that does not. Tables give it long clauses
    /// that seldom apply again, and the bound of [`Soft`] gives no reasons.
    pub fn suits_learning(&self) -> bool {
        self.soft.is_none() && self.model.has_structure
    }

    fn parts<'a>(
        &'a mut self,
        situation: &'a mut Situation,
        advice: Option<Advice<'a>>,
    ) -> (&'a mut Kernel, Evaluator<'a>) {
        let Self { kernel, model, conjuncts, soft, relaxation, .. } = self;
        let soft = soft.as_mut().map(|(soft, _)| soft);
        (
            kernel,
            Evaluator {
                situation,
                conjuncts,
                hosted: &model.hosted,
                soft,
                relaxation: *relaxation,
                advice,
            },
        )
    }

    #[inline]
    pub fn propagate(&mut self, situation: &mut Situation) -> Poll<Result<(), Conflict>> {
        let (kernel, mut host) = self.parts(situation, None);
        kernel.propagate(&mut host)
    }

    /// Goes on with a search that learns.
    pub fn search(&mut self, search: &mut Search, situation: &mut Situation) -> Poll<Outcome> {
        let (kernel, mut host) = self.parts(situation, None);
        search.poll(kernel, &mut host)
    }

    /// What a copy of the kernel needs to run.
    pub fn host<'a>(
        &'a mut self,
        situation: &'a mut Situation,
        advice: Advice<'a>,
    ) -> impl Host + 'a {
        self.parts(situation, Some(advice)).1
    }

    /// The conjunct behind the last conflict, if one was.
    pub fn culprit(&self) -> Option<usize> {
        self.kernel.culprit.filter(|owner| *owner < self.conjuncts.len())
    }

    /// About how many bytes it takes once it is built, with its conjuncts.
    pub fn footprint(&self) -> usize {
        /// A variable's part of a search's stack.
        const BYTES_A_VARIABLE: usize = 128;
        let conjuncts = self.conjuncts.iter().zip(&self.compiled).map(|(conjunct, compiled)| {
            size_of::<(Conjunct, Compiled)>()
                + conjunct.size as usize * size_of::<Expr>()
                + compiled.tabulated.as_ref().map_or(0, Tabulated::footprint)
        });
        // A search with an objective works in up to three copies.
        let copies = if self.kernel.objective().is_some() { 3 } else { 1 };
        conjuncts.chain(self.soft().map(Soft::footprint)).sum::<usize>()
            + BYTES_A_VARIABLE * self.sizes.len()
            + copies * self.kernel.heap_bytes()
            + self.borrowed_bytes
    }

    pub fn conjuncts(&self) -> &Arc<[Conjunct]> {
        &self.conjuncts
    }

    /// The conjuncts that a refutation may have rested on. The others have had no effect, or none
    /// that is recorded.
    pub fn active_conjuncts(&self) -> impl Iterator<Item = &Conjunct> {
        let is_active = |(index, conjunct): &(usize, &Conjunct)| {
            self.kernel.has_pruned(*index)
                || self.compiled[*index].form == Form::Translated
                || conjunct.has_unknowns
                || conjunct.variables.len() < 2
        };
        self.conjuncts.iter().enumerate().filter(is_active).map(|(_, conjunct)| conjunct)
    }

    /// The variables of some conjuncts, in ascending order.
    pub fn variables_of(&self, conjuncts: impl IntoIterator<Item = usize>) -> Vec<VariableId> {
        let each = conjuncts.into_iter().flat_map(|conjunct| &self.conjuncts[conjunct].variables);
        let mut variables: Vec<_> = each.copied().collect();
        variables.sort_unstable();
        variables.dedup();
        variables
    }

    /// The number of values that a variable starts with, its stand-in included.
    pub fn capacity(&self, variable: VariableId) -> u64 {
        self.sizes[variable.index()]
    }

    pub fn tabulated(&self, conjunct: usize) -> Option<&Tabulated> {
        self.compiled[conjunct].tabulated.as_ref()
    }

    /// The sums that must hold, as far as they are over enumerated variables. They are listed only
    /// for a problem with unknowns.
    pub fn inequalities(&self) -> &[Inequality] {
        &self.model.inequalities
    }

    /// Whether some variables that must all differ have too few values between them. It is too slow
    /// for every node, and may fail to see so.
    pub fn is_crowded(&self, situation: &mut Situation) -> bool {
        let mut all = self.kernel.propagators().filter_map(|it| it.as_kind::<AllDifferent>());
        all.any(|distinct| distinct.is_crowded(&self.kernel, &mut situation.effort))
            || cliques::is_crowded(self, situation)
    }

    /// Whether a conjunct says no more than that the kernel's resources are never overloaded.
    pub fn is_settled_by_resources(&self, conjunct: usize) -> bool {
        self.model.exact_schedules.contains(&conjunct)
    }

    /// Whether the relaxation allows a conjunct these values, as far as that is quick to see.
    pub fn allows(
        &self,
        situation: &mut Situation,
        conjunct: usize,
        value_of: impl Fn(VariableId) -> u64,
    ) -> bool {
        let needs = self.needs(situation, conjunct, value_of);
        needs.is_ok_and(|needs| {
            needs.is_none_or(|it| self.relaxation.admits(&it, situation.known.unknowns()))
        })
    }

    /// What a conjunct needs when each variable has the value that `value_of` gives.
    #[inline]
    pub fn needs(
        &self,
        situation: &mut Situation,
        conjunct: usize,
        value_of: impl Fn(VariableId) -> u64,
    ) -> Result<Option<Cow<'_, Needs>>, Conflict> {
        let variables = &self.conjuncts[conjunct].variables;
        if let Some(tabulated) = self.tabulated(conjunct) {
            situation.effort.checks += 1;
            situation.effort.steps += 2;
            let cell = tabulated.cell_of(variables.iter().map(|variable| value_of(*variable)));
            return if tabulated.fails(cell) {
                Err(Conflict)
            } else {
                Ok(tabulated.needs(cell).map(Cow::Borrowed))
            };
        }
        for variable in variables {
            situation.placement.fix(*variable, value_of(*variable));
        }
        match requirement(situation, &self.conjuncts[conjunct]) {
            Requirement::Holds => Ok(None),
            Requirement::Fails => Err(Conflict),
            Requirement::Needs(needs) => Ok(Some(Cow::Owned(needs))),
        }
    }
}
