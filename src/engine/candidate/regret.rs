//! Checks whether an assignment is optimal however the open preferences turn out.
//!
//! A rival's best chance is for all cells to go well but the assignment's own. Under a sum or a
//! product those can all go badly at once, since a shared one hurts both alike, except that a cell
//! at the worst level would take the rival down too. Those, and every cell under a minimum, are
//! tried one at a time. Unknowns that preferences mention are tried world by world.

use std::task::{Poll, ready};

use super::finder::Sought;
use super::objective_range::ObjectiveRange;
use super::optimiser::Optimiser;
use crate::engine::compile::{Ceiling, Network};
use crate::engine::context::{Completion, Gap, Known, Situation};
use crate::model::level::Objective;
use crate::model::problem::combinations;
use crate::model::{Fact, Value};

/// If the preferences' unknowns have more worlds than this, the check is not made.
const MAX_WORLDS: usize = 512;

/// Looks for an assignment that may be better, when no preference waits on an unknown.
pub struct Rivalry {
    assignment: Vec<u64>,
    completions: Vec<Completion>,
    search: Option<Optimiser>,
}

impl Rivalry {
    pub fn new(situation: &mut Situation, assignment: Vec<u64>) -> Self {
        let objective = situation.known.objective();
        let cells = ObjectiveRange::of(situation, &assignment).open.into_iter().filter_map(
            |(_, rating)| match rating.gap {
                Some(Gap::Cell(cell)) => {
                    Some((cell, objective == Objective::Fuzzy || rating.worst == objective.worst()))
                }
                _ => None,
            },
        );
        let (alone, together): (Vec<_>, Vec<_>) = cells.partition(|(_, is_alone)| *is_alone);
        let sets = alone
            .into_iter()
            .map(|(cell, _)| vec![cell])
            .chain([together.into_iter().map(|(cell, _)| cell).collect()]);
        Self {
            assignment,
            completions: sets
                .map(|except| Completion { except, ..Completion::OPTIMISTIC })
                .collect(),
            search: None,
        }
    }

    /// Whether some assignment may be better.
    pub fn poll(&mut self, situation: &mut Situation, network: &mut Network) -> Poll<bool> {
        loop {
            if let Some(search) = &mut self.search {
                ready!(search.poll(situation, network));
                if search.best.is_some() {
                    return Poll::Ready(true);
                }
            }
            let Some(completion) = self.completions.pop() else { return Poll::Ready(false) };
            situation.place(&self.assignment);
            let ceiling = Ceiling::better_than(Some(completion.level(situation)));
            self.search = Some(Optimiser::new(completion, Sought::Possible, ceiling).for_any());
        }
    }
}

/// Looks for a rival in any world.
pub struct Regret {
    assignment: Vec<u64>,
    /// The worlds still to try; `None` if there are too many.
    worlds: Option<Vec<Vec<Fact>>>,
    trial: Option<Box<(Situation, Network, Option<Rivalry>)>>,
}

fn worlds(known: &Known) -> Option<Vec<Vec<Fact>>> {
    let (problem, facts) = (known.problem(), known.facts());
    let soft_only = problem.narrowed(|_| false, |_| false, |_| true);
    let domains = problem.variable_ids().map(|id| Some(&facts.supply(id).domain));
    let mut members = soft_only.reachable_members(domains.collect())?;
    members.retain(|key| facts.value(key).is_none());
    let domains = members.iter().map(|key| problem.case(key).outcomes.domain().cloned());
    let domains: Vec<_> = domains.collect::<Option<_>>()?;
    domains
        .iter()
        .try_fold(1_usize, |count, it| count.checked_mul(it.len()))
        .filter(|count| *count <= MAX_WORLDS)?;
    let options = members.iter().zip(domains).map(|(key, domain)| {
        let fact =
            |value: Value| Fact::Value { member: facts.member(key), value: value.spelled_out() };
        domain.iter().map(fact).collect()
    });
    Some(combinations(&options.collect::<Vec<Vec<Fact>>>()).collect())
}

impl Regret {
    pub fn new(known: &Known, assignment: Vec<u64>) -> Self {
        Self { assignment, worlds: worlds(known), trial: None }
    }

    /// Whether the assignment may be beaten.
    pub fn poll(&mut self, situation: &mut Situation) -> Poll<bool> {
        loop {
            if let Some(trial) = &mut self.trial {
                let (supposed, network, rivalry) = &mut **trial;
                let is_beaten = supposed.paid_by(&mut situation.effort, |supposed| {
                    try_world(supposed, network, rivalry, &self.assignment)
                });
                if ready!(is_beaten) || supposed.is_too_big() {
                    return Poll::Ready(true);
                }
            }
            let Some(worlds) = &mut self.worlds else { return Poll::Ready(true) };
            let Some(world) = worlds.pop() else { return Poll::Ready(false) };
            let mut facts = situation.known.facts().clone();
            world.into_iter().for_each(|fact| facts.add(fact));
            situation.effort.spend(64 * facts.ledger().len());
            self.trial = Some(Box::new((Situation::new(facts), Network::default(), None)));
        }
    }
}

fn try_world(
    situation: &mut Situation,
    network: &mut Network,
    rivalry: &mut Option<Rivalry>,
    assignment: &[u64],
) -> Poll<bool> {
    let rivalry = match rivalry {
        Some(rivalry) => rivalry,
        None if !ready!(situation.apply_knowledge()) => return Poll::Ready(false),
        None => rivalry.insert(Rivalry::new(situation, assignment.to_vec())),
    };
    rivalry.poll(situation, network)
}
