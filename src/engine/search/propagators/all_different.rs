//! All-different over tabulated terms, such as `x`, `x + 1` or `[room, slot]` (Régin 1994).
//!
//! Every term must be matchable to a result of its own. Some terms that have only as many results as
//! they number, a Hall set, take those from all the others. Only terms with few results can be in
//! one, so the rest are left out of the matching (Quimper and Walsh 2005).

use std::collections::HashMap;

use super::components::{Components, OUTSIDE};
use super::{Arc, Propagator, Pruning, tabulate};
use crate::engine::context::Situation;
use crate::engine::effort::Effort;
use crate::engine::search::{Conflict, Domains};
use crate::model::expr::{Op, Partial};
use crate::model::ids::VariableId;
use crate::model::problem::Conjunct;

/// The result of values that make their term an error.
const BROKEN: u32 = u32::MAX;
const NOBODY: u32 = u32::MAX;

#[derive(Clone)]
pub struct AllDifferent {
    terms: Vec<Term>,
    /// For each result, the term that has it: for good while striking, on trial while matching.
    holder: Vec<u32>,
    /// The results that have a holder.
    held: Vec<u32>,
    /// For each term on the current search for a free result, the term that wants its result.
    wanted_by: Vec<u32>,
    /// For each term, the result that it holds, or `BROKEN`.
    matched: Vec<u32>,
    frontier: Vec<u32>,
    /// How many free terms have each number of tuples left.
    census: Vec<usize>,
    /// Each term, with an edge to the holder of each of its results.
    graph: Components,
}

#[derive(Clone)]
struct Term {
    /// Each variable, with how far apart its values are in `results`.
    axes: Vec<(VariableId, usize)>,
    /// The number of each tuple's result. A tuple with a value not yet seen has one of its own.
    results: Vec<u32>,
}

impl Term {
    /// The first result, among the tuples left, that `is_wanted` picks.
    fn find(
        &self,
        domains: &Domains,
        axis: usize,
        cell: usize,
        is_wanted: &mut impl FnMut(u32) -> bool,
    ) -> Option<u32> {
        match self.axes.get(axis) {
            None => Some(self.results[cell]).filter(|result| is_wanted(*result)),
            Some(&(variable, stride)) => domains.values(variable).find_map(|value| {
                self.find(domains, axis + 1, cell + value as usize * stride, is_wanted)
            }),
        }
    }

    fn tuples_left(&self, domains: &Domains) -> usize {
        self.axes.iter().map(|(variable, _)| domains.size(*variable) as usize).product()
    }

    /// Breaks the tuples that a conjunct of just its two variables forbids.
    fn heed(&mut self, arcs: &[Vec<Arc>], effort: &mut Effort) {
        let [(first, _), (second, stride)] = self.axes[..] else { return };
        for arc in arcs[first.index()].iter().filter(|arc| arc.target == second) {
            effort.spend(self.results.len());
            for (cell, result) in self.results.iter_mut().enumerate() {
                if !arc.allows(cell % stride, cell / stride) {
                    *result = BROKEN;
                }
            }
        }
    }

    /// If one variable is free, removes its values whose results `is_unwanted` picks.
    fn strike(
        &self,
        domains: &mut Domains,
        effort: &mut Effort,
        is_unwanted: impl Fn(u32) -> bool,
    ) -> Result<(), Conflict> {
        let mut free = self.axes.iter().filter(|(variable, _)| !domains.is_fixed(*variable));
        let (Some(&(variable, stride)), None) = (free.next(), free.next()) else { return Ok(()) };
        effort.spend(domains.size(variable) as usize);
        let start = self.fixed_part(domains);
        domains
            .remove_if(variable, |value| is_unwanted(self.results[start + value as usize * stride]))
    }

    /// Where the fixed variables put it in `results`.
    fn fixed_part(&self, domains: &Domains) -> usize {
        let fixed = self.axes.iter().filter(|(variable, _)| domains.is_fixed(*variable));
        fixed.map(|(variable, stride)| domains.first(*variable) as usize * stride).sum()
    }
}

impl AllDifferent {
    /// How many operators building it would evaluate, if the conjunct has this form.
    pub fn work(conjunct: &Conjunct, sizes: &[u32]) -> Option<u64> {
        let work = conjunct.expr.args.iter().map(|term| {
            let values = term
                .variables()
                .into_iter()
                .map(|variable| u64::from(sizes[variable.index()].max(2)));
            values.fold(term.size() as u64, u64::saturating_mul)
        });
        (matches!(conjunct.expr.op, Op::AllDifferent) && !conjunct.has_unknowns)
            .then(|| work.fold(0, u64::saturating_add))
    }

    pub fn new(situation: &mut Situation, conjunct: &Conjunct, sizes: &[u32]) -> Self {
        let mut numbers = HashMap::new();
        let mut count = 0;
        let mut fresh = || {
            count += 1;
            count - 1
        };
        let mut terms = Vec::new();
        for term in &conjunct.expr.args {
            let variables = term.variables();
            let results = tabulate(situation, term, &variables, sizes).map(|result| match result {
                Partial::Known(value) => *numbers.entry(value).or_insert_with(&mut fresh),
                Partial::Open(_) => fresh(),
                Partial::Error => BROKEN,
            });
            let results = results.collect();
            let axes = variables.iter().scan(1, |stride, variable| {
                Some((
                    *variable,
                    std::mem::replace(stride, *stride * sizes[variable.index()] as usize),
                ))
            });
            terms.push(Term { axes: axes.collect(), results });
        }
        Self {
            holder: vec![NOBODY; count as usize],
            held: Vec::new(),
            wanted_by: vec![NOBODY; terms.len()],
            matched: vec![BROKEN; terms.len()],
            frontier: Vec::new(),
            census: Vec::new(),
            graph: Components::default(),
            terms,
        }
    }

    /// Whether there are too few results once `arcs` have had their say, as with more meetings
    /// than free rooms and slots. It is too slow for every node, and may fail to see so.
    pub fn is_crowded(&self, domains: &Domains, arcs: &[Vec<Arc>], effort: &mut Effort) -> bool {
        const MAX_STEPS: u64 = 30_000_000;
        if self.terms.iter().all(|term| term.axes.len() != 2) {
            return false;
        }
        let deadline = effort.steps + MAX_STEPS;
        let mut trial = self.clone();
        trial.release();
        (0..self.terms.len()).any(|index| {
            effort.steps < deadline && {
                trial.terms[index].heed(arcs, effort);
                trial.augment(index as u32, domains, effort).is_err()
            }
        })
    }

    fn release(&mut self) {
        self.held.drain(..).for_each(|result| self.holder[result as usize] = NOBODY);
        self.matched.fill(BROKEN);
    }

    fn hold(&mut self, result: u32, term: u32) {
        self.holder[result as usize] = term;
        self.matched[term as usize] = result;
        self.held.push(result);
    }

    fn is_free(&self, result: u32) -> bool {
        self.holder.get(result as usize) == Some(&NOBODY)
    }

    fn strike_taken(&mut self, domains: &mut Domains, effort: &mut Effort) -> Result<(), Conflict> {
        for index in 0..self.terms.len() {
            let term = &self.terms[index];
            if term.tuples_left(domains) == 1 {
                let result = Some(term.results[term.fixed_part(domains)])
                    .filter(|result| self.is_free(*result));
                self.hold(result.ok_or(Conflict)?, index as u32);
            }
        }
        let mut free =
            self.terms.iter().zip(&self.matched).filter(|(_, result)| **result == BROKEN);
        free.try_for_each(|(term, _)| term.strike(domains, effort, |result| !self.is_free(result)))
    }

    /// The most free terms, short of all, that may have no more results than they number.
    fn largest_hall_set(&mut self, domains: &Domains) -> Option<usize> {
        self.census.clear();
        self.census.resize(self.terms.len() - self.held.len(), 0);
        for (term, _) in
            self.terms.iter().zip(&self.matched).filter(|(_, result)| **result == BROKEN)
        {
            self.census
                .get_mut(term.tuples_left(domains))
                .into_iter()
                .for_each(|count| *count += 1);
        }
        let up_to = self.census.iter().scan(0, |total, count| {
            *total += count;
            Some(*total)
        });
        up_to.enumerate().skip(1).filter(|(size, terms)| terms >= size).last().map(|(size, _)| size)
    }

    /// A matched term that cannot hand its result on towards a free one is in a Hall set.
    fn strike_hall_sets(
        &mut self,
        domains: &mut Domains,
        effort: &mut Effort,
    ) -> Result<(), Conflict> {
        let holder_of = |result: u32| self.holder.get(result as usize).copied();
        self.graph.clear();
        for (term, matched) in self.terms.iter().zip(&self.matched) {
            if *matched == BROKEN
                || term
                    .find(domains, 0, 0, &mut |result| holder_of(result) == Some(NOBODY))
                    .is_some()
            {
                self.graph.add_edge(OUTSIDE);
            } else {
                term.find(domains, 0, 0, &mut |result| {
                    holder_of(result).into_iter().for_each(|holder| self.graph.add_edge(holder));
                    false
                });
            }
            self.graph.add_node();
        }
        self.graph.find();
        effort.spend(3 * self.graph.size());
        self.terms.iter().enumerate().try_for_each(|(index, term)| {
            let own = self.graph.enclosure(index as u32);
            let enclosure = |result| self.graph.enclosure(holder_of(result)?);
            term.strike(domains, effort, |result| {
                enclosure(result).is_some_and(|other| Some(other) != own)
            })
        })
    }

    /// Gives `start` a result, moving other terms along a shortest chain if need be.
    fn augment(
        &mut self,
        start: u32,
        domains: &Domains,
        effort: &mut Effort,
    ) -> Result<(), Conflict> {
        self.frontier.clear();
        self.frontier.push(start);
        self.wanted_by[start as usize] = start;
        let mut free = None;
        let mut next = 0;
        while let (None, Some(&index)) = (free, self.frontier.get(next)) {
            let mut is_free = |result: u32| {
                effort.steps += 1;
                let holder = self.holder.get(result as usize).copied();
                if let Some(other) =
                    holder.filter(|other| self.wanted_by.get(*other as usize) == Some(&NOBODY))
                {
                    self.wanted_by[other as usize] = index;
                    self.frontier.push(other);
                }
                holder == Some(NOBODY)
            };
            free = self.terms[index as usize]
                .find(domains, 0, 0, &mut is_free)
                .map(|result| (index, result));
            next += 1;
        }
        let found = free.map(drop).ok_or(Conflict);
        while let Some((index, result)) = free {
            let given_up = self.matched[index as usize];
            self.hold(result, index);
            free = (index != start).then_some((self.wanted_by[index as usize], given_up));
        }
        self.frontier.iter().for_each(|index| self.wanted_by[*index as usize] = NOBODY);
        found
    }
}

impl Propagator for AllDifferent {
    fn as_all_different(&self) -> Option<&AllDifferent> {
        Some(self)
    }

    fn propagate(&mut self, pruning: &mut Pruning<'_>) -> Result<(), Conflict> {
        let Pruning { domains, situation, .. } = pruning;
        situation.effort.checks += 1;
        situation.effort.spend(3 * self.terms.len());
        self.release();
        self.strike_taken(domains, &mut situation.effort)?;
        // A term that has just lost results brings it back here, and the dear part can wait for that.
        let Some(largest) = self.largest_hall_set(domains).filter(|_| !domains.has_changes())
        else {
            return Ok(());
        };
        for index in 0..self.terms.len() {
            if self.matched[index] == BROKEN && self.terms[index].tuples_left(domains) <= largest {
                self.augment(index as u32, domains, &mut situation.effort)?;
            }
        }
        self.strike_hall_sets(domains, &mut situation.effort)
    }
}
