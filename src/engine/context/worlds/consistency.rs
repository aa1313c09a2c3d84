//! Quick checks that `knowledge` leaves a world, made when a problem or a fact arrives.
//!
//! One that runs out of steps passes. The solver then settles the matter in slices, and fails
//! rather than give a verdict about no worlds.

use std::task::Poll;

use super::{Goal, WorldSearch};
use crate::engine::context::Known;
use crate::engine::context::situation::Situation;
use crate::engine::context::unknowns::Span;
use crate::model::facts::Facts;
use crate::model::limits::CHECK_STEPS;
use crate::model::{Fact, Invalid, Mistake, Problem, Refusal};

/// The first entry of `knowledge` that the search ran into, if it finds no world.
fn refute(situation: &mut Situation, mut search: WorldSearch) -> Option<usize> {
    situation.effort.pause_at = CHECK_STEPS;
    let has_no_world = search.poll(situation) == Poll::Ready(false) && !situation.is_too_big();
    let axiom = search.violated_axioms().next().filter(|_| has_no_world)?;
    Some(situation.known.problem().knowledge[axiom].conjunct.origin)
}

pub fn check_problem(problem: &Problem) -> Result<(), Invalid> {
    if problem.knowledge.is_empty() {
        return Ok(());
    }
    let search = WorldSearch::new((0..problem.knowledge.len()).map(Goal::Axiom));
    refute(&mut Situation::new(Facts::new(problem.clone())), search).map_or(Ok(()), |index| {
        let detail = "this cannot hold together with the rest of `knowledge` and the known `cases`";
        let entry = &problem.knowledge_entries[index];
        Err(Mistake::new(format!("/knowledge/{}", entry.position), detail)
            .about(&entry.item)
            .into())
    })
}

/// `fact` must have passed the model's own checks.
pub fn check_fact(current: &Known, fact: &Fact) -> Result<(), Refusal> {
    let bound = fact.findings().filter_map(|(member, value)| {
        let key = current.facts().key(member)?;
        let id = current.unknowns().find(key.family, &key.args)?;
        let index = current.problem().index_of(&key, value).ok()?;
        (!current.unknowns()[id].axioms.is_empty()).then_some((key, index))
    });
    let bound: Vec<_> = bound.collect();
    if bound.is_empty() {
        return Ok(());
    }
    // An amount says more than its band.
    let mut facts = current.facts().clone();
    facts.add(fact.clone());
    let mut situation = Situation::new(facts);
    let mut search = WorldSearch::default();
    for (key, index) in bound {
        let (facts, unknowns) = situation.known.facts_and_unknowns();
        let member = unknowns.member(facts, key.family, &key.args);
        search = search.given(&situation.known, member, Span::single(index));
    }
    refute(&mut situation, search).map_or(Ok(()), |index| {
        let entry = &current.problem().knowledge_entries[index];
        let name = entry.name().map(|name| format!(" ({name})")).unwrap_or_default();
        let detail = format!(
            "together with the facts so far, it contradicts {}{name}",
            entry.place("knowledge")
        );
        Err(Refusal::Contradiction { detail })
    })
}
