//! Explains why there is no solution: a minimal set of constraints and facts, the members of those
//! facts that matter, and remedies.

use std::task::{Poll, ready};

use super::core::Core;
use super::explanation::Explanation;
use super::ground::Ground;
use super::remedies::Remedies;
use super::trial::Trials;
use crate::engine::effort::Effort;
use crate::model::facts::Facts;

pub struct Explainer {
    trials: Trials,
    whole: Core,
    by_member: Option<Core>,
    remedies: Option<Remedies>,
}

impl Explainer {
    /// The facts must leave the problem with no solution.
    pub fn new(facts: &Facts) -> Self {
        Self {
            trials: Trials::new(facts),
            whole: Core::new(Ground::all(facts)),
            by_member: None,
            remedies: None,
        }
    }

    pub fn poll(&mut self, facts: &Facts, effort: &mut Effort) -> Poll<Explanation> {
        if self.by_member.is_none() {
            ready!(self.whole.poll(facts, &mut self.trials, effort));
        }
        let by_member = self.by_member.get_or_insert_with(|| self.whole.by_member(facts));
        if self.remedies.is_none() {
            ready!(by_member.poll(facts, &mut self.trials, effort));
        }
        let remedies =
            self.remedies.get_or_insert_with(|| Remedies::new(facts, self.whole.grounds()));
        let remedies = ready!(remedies.poll(facts, effort));
        let minimal = self.whole.is_minimal && by_member.is_minimal;
        Poll::Ready(Explanation {
            minimal,
            remedies,
            ..Explanation::citing(facts.problem(), by_member.grounds())
        })
    }
}
