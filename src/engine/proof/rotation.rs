//! Shows many parts of an explanation to be needed without a search for each.
//!
//! An assignment that only one constraint or one fact rules out shows that one to be needed. Changing
//! one of its variables often gives another such assignment (Belov and Marques-Silva 2011).

use std::collections::{BTreeMap, HashSet};
use std::task::{Poll, ready};

use super::ground::Ground;
use crate::engine::context::Situation;
use crate::engine::context::unknowns::{Need, NeedSet, Needs, Requirement, Span};
use crate::engine::context::worlds::requirement;
use crate::model::facts::{Facts, Finding};
use crate::model::ids::VariableId;
use crate::model::problem::Conjunct;

const MAX_VALUES: usize = 65_536;
/// The values of all assignments that wait to be changed.
const MAX_WAITING: usize = 1_000_000;

pub struct Rotation {
    /// The constraints with no facts, so that needs say which facts matter.
    pub situation: Situation,
    facts: Facts,
    /// For each of those facts, the ground that it is.
    grounds: Vec<Ground>,
    conjuncts_of: Vec<Vec<usize>>,
    /// Assignments to start from, each with the variable whose change gave it.
    waiting: Vec<(Vec<u64>, Option<VariableId>)>,
    assignment: Vec<u64>,
    statuses: Vec<Status>,
    /// The conjuncts that fail, each with the facts that go against its needs.
    broken: BTreeMap<usize, Vec<usize>>,
    /// The values still to try, the last variable first.
    changes: Vec<(VariableId, std::ops::Range<u64>)>,
    pub needed: HashSet<Ground>,
}

/// `None` for a conjunct that fails whatever the facts.
type Status = Option<Needs>;

impl Rotation {
    /// `None` if more than constraints and the values of unknowns may rule an assignment out.
    pub fn new(facts: Facts, grounds: Vec<Ground>, assignment: Vec<u64>) -> Option<Self> {
        let problem = facts.problem();
        let is_plain = problem.knowledge.is_empty()
            && problem.preferences.is_empty()
            && problem.variables.iter().all(|variable| variable.open.is_none())
            && facts.ledger().iter().flatten().all(|fact| fact.variable().is_none());
        is_plain.then_some(())?;
        Some(Self {
            situation: Situation::new(Facts::new(problem.clone())),
            conjuncts_of: Conjunct::by_variable(&problem.conjuncts, assignment.len(), |_| true),
            facts,
            grounds,
            waiting: vec![(assignment, None)],
            assignment: Vec::new(),
            statuses: Vec::new(),
            broken: BTreeMap::new(),
            changes: Vec::new(),
            needed: HashSet::new(),
        })
    }

    pub fn poll(&mut self) -> Poll<()> {
        loop {
            ready!(self.situation.effort.proceed());
            match self.changes.last_mut().map(|(variable, values)| (*variable, values.next())) {
                Some((variable, Some(value))) => self.try_change(variable, value),
                Some((variable, None)) => {
                    self.changes.pop();
                    self.set(variable, self.assignment[variable.index()]);
                }
                None => match self.waiting.pop() {
                    Some((assignment, changed)) => self.start_from(assignment, changed),
                    None => return Poll::Ready(()),
                },
            }
        }
    }

    fn start_from(&mut self, assignment: Vec<u64>, changed: Option<VariableId>) {
        let (problem, before) =
            (self.facts.problem().clone(), std::mem::replace(&mut self.assignment, assignment));
        self.situation.place(&self.assignment);
        if self.statuses.is_empty() {
            self.statuses.resize(problem.conjuncts.len(), None);
            (0..problem.conjuncts.len()).for_each(|conjunct| self.evaluate(conjunct));
        }
        for (variable, old) in problem.variable_ids().zip(before) {
            if old != self.assignment[variable.index()] {
                self.set(variable, self.assignment[variable.index()]);
            }
        }
        let variables =
            self.broken.keys().flat_map(|conjunct| &problem.conjuncts[*conjunct].variables);
        let variables: std::collections::BTreeSet<_> =
            variables.filter(|id| Some(**id) != changed).collect();
        let sizes = variables.into_iter().map(|id| (*id, problem.variable(*id).domain.len()));
        self.changes =
            sizes.filter(|it| it.1 <= MAX_VALUES).map(|(id, size)| (id, 0..size as u64)).collect();
    }

    fn try_change(&mut self, variable: VariableId, value: u64) {
        self.set(variable, value);
        let (mut conjuncts, mut facts) = (self.broken.keys(), self.broken.values());
        let origin = |conjunct: &usize| self.facts.problem().conjuncts[*conjunct].origin;
        let constraint =
            conjuncts.next().map(origin).filter(|first| conjuncts.all(|it| origin(it) == *first));
        let fact = facts.next().filter(|first| first.len() == 1 && facts.all(|it| it == *first));
        let grounds =
            [constraint.map(Ground::Constraint), fact.map(|at| self.grounds[at[0]].clone())];
        let new: Vec<_> =
            grounds.into_iter().flatten().filter(|it| !self.needed.contains(it)).collect();
        if new.is_empty() || !self.do_needs_agree() {
            return;
        }
        self.needed.extend(new);
        if (self.waiting.len() + 1) * self.assignment.len() <= MAX_WAITING {
            let mut changed = self.assignment.clone();
            changed[variable.index()] = value;
            self.waiting.push((changed, Some(variable)));
        }
    }

    /// Whether one world meets all needs, and so makes each conjunct hold that can.
    fn do_needs_agree(&mut self) -> bool {
        self.situation.effort.spend(8 * self.statuses.len());
        let (mut all, unknowns) = (NeedSet::default(), self.situation.known.unknowns());
        self.statuses.iter().flatten().all(|needs| {
            needs.are_exact && needs.items.iter().all(|need| all.add(need, true, unknowns).is_ok())
        })
    }

    fn set(&mut self, variable: VariableId, value: u64) {
        self.situation.placement.fix(variable, value);
        self.situation.effort.steps += 16;
        for at in 0..self.conjuncts_of[variable.index()].len() {
            self.evaluate(self.conjuncts_of[variable.index()][at]);
        }
    }

    fn evaluate(&mut self, conjunct: usize) {
        let status =
            match requirement(&mut self.situation, &self.facts.problem().conjuncts[conjunct]) {
                Requirement::Holds => Some(Needs { are_exact: true, ..Needs::default() }),
                Requirement::Needs(needs) => Some(needs),
                Requirement::Fails => None,
            };
        let against = |need: &Need| match self
            .facts
            .finding(&self.situation.known.unknowns()[need.member].key)?
        {
            Finding::Value(value, at) => {
                need.accepted.clip(Span::single(value)).is_none().then_some(at)
            }
            Finding::Unavailable => None,
        };
        let mut facts: Vec<_> =
            status.iter().flat_map(|needs| &needs.items).filter_map(against).collect();
        facts.dedup();
        match status.is_none() || !facts.is_empty() {
            true => self.broken.insert(conjunct, facts),
            false => self.broken.remove(&conjunct),
        };
        self.statuses[conjunct] = status;
    }
}
