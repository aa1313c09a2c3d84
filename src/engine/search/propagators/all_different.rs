//! All-different over terms of one variable each: a taken result is struck from the others, and
//! every term must be matchable to a result of its own.

use std::collections::HashMap;

use super::{Propagator, Pruning, tabulate};
use crate::engine::search::{Conflict, Domains};
use crate::engine::situation::{Effort, Situation};
use crate::model::expr::{Op, Partial};
use crate::model::ids::VariableId;
use crate::model::problem::Clause;

/// The result of a value that makes its term an error.
const BROKEN: u32 = u32::MAX;
const NOBODY: u32 = u32::MAX;

pub struct AllDifferent {
    terms: Vec<Term>,
    /// For each result, the term that has it: for good while striking, on trial while matching.
    holder: Vec<u32>,
    /// The results that have a holder.
    held: Vec<u32>,
    /// For each term on the current search for a free result, the term that wants its result.
    wanted_by: Vec<u32>,
    matched: Vec<u32>,
    frontier: Vec<u32>,
}

struct Term {
    variable: VariableId,
    /// The number of each value's result. A value not yet seen has one of its own.
    results: Vec<u32>,
}

impl AllDifferent {
    /// How many operators building it would evaluate, if the clause has this form.
    pub fn work(clause: &Clause, sizes: &[u32]) -> Option<u64> {
        if !matches!(clause.expr.op, Op::AllDifferent) || clause.has_unknowns {
            return None;
        }
        let work = clause.expr.args.iter().map(|term| match term.variables()[..] {
            [variable] => Some(u64::from(sizes[variable.index()]) * term.size() as u64),
            _ => None,
        });
        work.sum()
    }

    pub fn new(situation: &mut Situation, clause: &Clause, sizes: &[u32]) -> Option<Self> {
        let mut numbers = HashMap::new();
        let mut count = 0;
        let mut fresh = || {
            count += 1;
            count - 1
        };
        let mut terms = Vec::new();
        for term in &clause.expr.args {
            let variable = *term.variables().first()?;
            let results = tabulate(situation, term, variable, sizes[variable.index()]);
            let results = results.into_iter().map(|result| match result {
                Partial::Known(value) => *numbers.entry(value).or_insert_with(&mut fresh),
                Partial::Open(_) => fresh(),
                Partial::Error => BROKEN,
            });
            terms.push(Term { variable, results: results.collect() });
        }
        Some(Self {
            holder: vec![NOBODY; count as usize],
            held: Vec::new(),
            wanted_by: vec![NOBODY; terms.len()],
            matched: vec![BROKEN; terms.len()],
            frontier: Vec::new(),
            terms,
        })
    }

    fn hold(&mut self, result: u32, term: u32) {
        self.holder[result as usize] = term;
        self.matched[term as usize] = result;
        self.held.push(result);
    }

    fn strike_taken(&mut self, domains: &mut Domains, effort: &mut Effort) -> Result<(), Conflict> {
        for index in 0..self.terms.len() {
            let term = &self.terms[index];
            if domains.is_fixed(term.variable) {
                let result = term.results[domains.first(term.variable) as usize];
                if self.holder.get(result as usize) != Some(&NOBODY) {
                    return Err(Conflict);
                }
                self.hold(result, index as u32);
            }
        }
        for (term, _) in
            self.terms.iter().zip(&self.matched).filter(|(_, result)| **result == BROKEN)
        {
            effort.spend(domains.size(term.variable) as usize);
            let is_taken =
                |value| self.holder.get(term.results[value as usize] as usize) != Some(&NOBODY);
            domains.remove_if(term.variable, is_taken)?;
        }
        Ok(())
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
            let term = &self.terms[index as usize];
            for result in domains.values(term.variable).map(|value| term.results[value as usize]) {
                effort.steps += 1;
                match self.holder[result as usize] {
                    NOBODY => {
                        free = Some((index, result));
                        break;
                    }
                    other if self.wanted_by[other as usize] == NOBODY => {
                        self.wanted_by[other as usize] = index;
                        self.frontier.push(other);
                    }
                    _ => {}
                }
            }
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
    fn propagate(&mut self, pruning: &mut Pruning<'_>) -> Result<(), Conflict> {
        let Pruning { domains, situation, .. } = pruning;
        situation.effort.checks += 1;
        situation.effort.spend(2 * self.terms.len());
        self.held.drain(..).for_each(|result| self.holder[result as usize] = NOBODY);
        self.matched.fill(BROKEN);
        self.strike_taken(domains, &mut situation.effort)?;
        // A term with a result for each of the others can always be matched last.
        let count = self.terms.len() as u32;
        for index in 0..count {
            if self.matched[index as usize] == BROKEN
                && domains.size(self.terms[index as usize].variable) < count
            {
                self.augment(index, domains, &mut situation.effort)?;
            }
        }
        Ok(())
    }
}
