//! What a solver remembers beside its facts. It is a cache: without it a solver may ask in
//! another order, but it never asks anything twice.

use std::hash::Hasher;

use rustc_hash::FxHasher;
use serde::{Deserialize, Serialize};

use super::Solver;
use super::stages::Stage;
use crate::engine::context::ObjectiveBounds;
use crate::engine::effort::Effort;
use crate::engine::limits::Aim;
use crate::engine::output::{Candidate, Progress, Query, Stats, Why};
use crate::engine::strategy::Strategist;
use crate::model::facts::Facts;
use crate::model::{Json, Question};

/// Raise this whenever a strategy's memory changes its meaning.
const VERSION: u32 = 3;

#[derive(Serialize, Deserialize)]
struct Checkpoint {
    /// How many facts there were, and how often one had been taken back.
    facts: usize,
    epoch: u64,
    stats: Stats,
    named_memory: Json,
    auto_memory: Json,
    asking: Option<(Question, Why)>,
    candidate: Option<Candidate>,
    bounds: ObjectiveBounds,
    #[serde(default)]
    steadying_pages: u64,
    #[serde(default)]
    aim: Aim,
}

/// A version and a hash of the text, the problem's sizes and the strategy. The indexes in a
/// checkpoint are trusted only if it matches.
fn seal(body: &str, facts: &Facts, strategy: &str) -> String {
    let mut hasher = FxHasher::default();
    hasher.write(body.as_bytes());
    hasher.write(strategy.as_bytes());
    hasher.write_usize(facts.problem().conjuncts.len());
    facts.problem().variables.iter().for_each(|variable| hasher.write_usize(variable.domain.len()));
    format!("{VERSION}:{:016x}", hasher.finish())
}

impl Checkpoint {
    fn encode(&self, facts: &Facts, strategy: &str) -> String {
        let body = serde_json::to_string(self).unwrap_or_default();
        format!("{} {body}", seal(&body, facts, strategy))
    }

    fn decode(text: &str, facts: &Facts, strategy: &str) -> Option<Self> {
        let (found, body) = text.split_once(' ')?;
        let checkpoint: Self =
            serde_json::from_str(body).ok().filter(|_| found == seal(body, facts, strategy))?;
        (checkpoint.facts <= facts.ledger().len()).then_some(checkpoint)
    }
}

impl Solver {
    /// A small text with which a solver that has the same facts keeps the pending question, the best
    /// solution and the bound. What the search has learned is not in it, so later questions may differ.
    pub fn checkpoint(&self) -> String {
        let facts = self.facts();
        let asking = match &self.stage {
            _ if self.situation.is_too_big() => None,
            Stage::Reached(progress) => match &**progress {
                Progress::Ask(query) => Some((query.question.clone(), query.why.clone())),
                _ => None,
            },
            _ => None,
        };
        // What was worked out after an abandoned evaluation must not outlive this solver.
        let memory_of = |strategist: &dyn Strategist| {
            if self.situation.is_too_big() { Json::Null } else { strategist.memory() }
        };
        let checkpoint = Checkpoint {
            facts: facts.ledger().len(),
            epoch: facts.epoch(),
            stats: self.stats(),
            named_memory: self.named.as_deref().map(memory_of).unwrap_or_default(),
            auto_memory: memory_of(&*self.auto),
            candidate: asking.as_ref().and(self.candidate.clone()),
            asking,
            aim: self.aim.clone(),
            steadying_pages: self.steadiness.as_ref().map_or(0, |it| it.pages),
            bounds: match self.situation.is_too_big() {
                true => ObjectiveBounds::default(),
                false => self.situation.bounds.clone(),
            },
        };
        checkpoint.encode(facts, &self.strategy.fingerprint())
    }

    /// Takes up a checkpoint; facts may have been added since. False if it is damaged or from
    /// another version, in which case the solver goes on from its facts alone.
    pub fn restore(&mut self, checkpoint: &str) -> bool {
        let facts = self.facts();
        let Some(checkpoint) = Checkpoint::decode(checkpoint, facts, &self.strategy.fingerprint())
        else {
            return false;
        };
        let is_undisturbed = checkpoint.epoch == facts.epoch();
        let is_current = is_undisturbed && checkpoint.facts == facts.ledger().len();
        let mut bounds = if is_undisturbed { checkpoint.bounds } else { Default::default() };
        let later_facts = facts.ledger().iter().skip(checkpoint.facts).flatten();
        later_facts.for_each(|fact| bounds.allow_for(fact));
        self.situation.bounds = bounds;
        let Stats { nodes, checks, steps, .. } = checkpoint.stats;
        self.situation.effort =
            Effort { nodes, checks, steps, preparing: 0, ..self.situation.effort };
        self.reconsider();
        if is_undisturbed {
            self.named.iter_mut().for_each(|named| named.remember(&checkpoint.named_memory));
            self.auto.remember(&checkpoint.auto_memory);
            self.steadiness.iter_mut().for_each(|it| it.pages = checkpoint.steadying_pages);
        }
        if let Some((question, why)) = checkpoint.asking.filter(|_| is_current)
            && let Ok(query) = Query::new(self.problem(), question, why)
            && self.limits.cap().covers(&query.cost)
        {
            self.stage = Stage::Reached(Box::new(Progress::Ask(query)));
            (self.candidate, self.aim) = (checkpoint.candidate, checkpoint.aim);
        }
        true
    }
}
