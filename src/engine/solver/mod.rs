//! One problem being solved: runs a strategy, then applies the limits and the final check.

mod checkpoint;
mod stages;

use std::sync::Arc;
use std::task::Poll;

use self::stages::{Stage, failed_check, too_large};
use super::compile::Network;
use super::context::learning::Experience;
use super::context::worlds::consistency;
use super::context::{Assignment, Cap, Situation, all_named};
use super::effort::Effort;
use super::limits::{Aim, Limits};
use super::output::{Best, Candidate, Optimality, Progress, Query, Standing, Stats, Verdict};
use super::proof::BestCheck;
use super::strategy::{self, Companions, Steadiness, Strategist, Strategy};
use crate::model::facts::Facts;
use crate::model::{Fact, Invalid, Memory, Mistake, Output, Problem, Question, Refusal, Warning};

/// A solver is a value that can be paused, and the same inputs always give the same questions.
///
/// Call [`advance`](Self::advance) until it asks or is done, and [`tell`](Self::tell) it each
/// answer. To resume elsewhere, make a new one, [`recall`](Self::recall) every fact in order, and
/// then [`restore`](Self::restore) the last [`checkpoint`](Self::checkpoint).
pub struct Solver {
    situation: Situation,
    network: Network,
    strategy: Strategy,
    /// The chosen strategy, if not the usual `auto`, which takes over once `Known::may_be_stuck`.
    named: Option<Box<dyn Strategist>>,
    auto: Box<dyn Strategist>,
    limits: Limits,
    stage: Stage,
    /// What it aimed for on the way to that stage.
    aim: Aim,
    candidate: Option<Candidate>,
    /// The further questions that the last round proposed, and the queries made from them.
    companions: Companions,
    companion_queries: Vec<Query>,
    best_check: BestCheck,
    /// If there is an earlier solution to stay near.
    steadiness: Option<Box<Steadiness>>,
    optimality: Option<Optimality>,
}

impl Solver {
    /// Refuses a problem that the strategy cannot take, or whose `knowledge` is contradictory.
    pub fn new(problem: Problem, strategy: Strategy) -> Result<Self, Invalid> {
        strategy.admit(&problem)?;
        consistency::check_problem(&problem)?;
        Ok(Self {
            named: strategy.strategist(&problem),
            auto: strategy::auto(&problem),
            situation: Situation::new(Facts::new(problem)),
            network: strategy.network(),
            strategy,
            limits: Limits::default(),
            stage: Stage::Starting,
            aim: Aim::default(),
            steadiness: None,
            optimality: None,
            candidate: None,
            companions: Companions::default(),
            companion_queries: Vec::new(),
            best_check: BestCheck::default(),
        })
    }

    pub(crate) fn problem(&self) -> &Problem {
        self.situation.known.problem()
    }

    pub(crate) fn facts(&self) -> &Facts {
        self.situation.known.facts()
    }

    /// Whether [`Self::tell`] would take the fact.
    pub fn check(&self, fact: &Fact) -> Result<(), Refusal> {
        self.check_respelled(&self.respelled(fact.clone()))
    }

    fn check_respelled(&self, fact: &Fact) -> Result<(), Refusal> {
        self.facts().check(fact)?;
        consistency::check_fact(&self.situation.known, fact)
    }

    /// The fact as it will be kept, with its times and indexes spelled as in questions.
    pub(crate) fn respelled(&self, fact: Fact) -> Fact {
        self.facts().respelled(fact)
    }

    /// What looks like a slip in a fact that is about to be told, such as an argument that no
    /// constraint passes. The pointers are into the fact.
    pub fn warnings_about(&self, fact: &Fact) -> Vec<Warning> {
        let facts = self.facts();
        [facts.unreached_members(fact), facts.warnings_of_values(fact)].concat()
    }

    /// The problem's warnings, and those that solving it has brought up.
    pub fn warnings(&self) -> Vec<Warning> {
        let (problem, unknowns) = (self.situation.known.problem(), self.situation.known.unknowns());
        let gaps = unknowns.faults().iter().flat_map(|fault| &fault.mistakes).map(|mistake| {
            let detail = format!("{}; so no solution can use this unknown", mistake.detail);
            Mistake::new(&mistake.pointer, detail)
        });
        let growth = match &self.stage {
            _ if unknowns.are_too_many() => Some((
                "/unknowns",
                "the constraints reach more members of families than one session can hold; give \
                 the arguments fewer values, or split the problem",
            )),
            _ if self.situation.is_too_big() => Some((
                "/constraints",
                "one evaluation is too large: it needs a string or a list of over 64 KiB, very \
                 long numbers, or very many tasks on one resource; join, multiply or schedule fewer",
            )),
            Stage::Reached(progress) if **progress == too_large() => {
                Some(("", "this strategy would need too much memory here; use `auto`"))
            }
            _ => None,
        };
        let found = gaps.chain(growth.map(|(pointer, detail)| Mistake::new(pointer, detail)));
        problem.warnings().iter().cloned().chain(found.map(Warning::from)).collect()
    }

    /// One of the problem's `outputs`, for a solution that this solver or one like it gave.
    pub fn output(&self, name: &str, solution: &Assignment) -> Result<Output, Invalid> {
        self.problem().output(name, solution, |key| self.facts().known(key))
    }

    /// Takes an answer, or any other fact. Facts are numbered from 0 in the order taken.
    pub fn tell(&mut self, fact: Fact) -> Result<(), Refusal> {
        let fact = self.respelled(fact);
        self.check_respelled(&fact)?;
        self.add(fact, false);
        Ok(())
    }

    /// Replays a fact that was taken before. A retracted one keeps its number and says nothing.
    pub fn recall(&mut self, fact: Fact, retracted: bool) {
        self.add(self.respelled(fact), retracted);
    }

    fn add(&mut self, fact: Fact, is_retracted: bool) {
        let epoch = self.facts().epoch();
        self.situation.bounds.allow_for(&fact);
        match is_retracted {
            true => self.situation.known.add_retracted(&fact),
            false => self.situation.add(fact),
        }
        if self.facts().epoch() == epoch { self.reconsider() } else { self.forget() }
    }

    /// Takes back the fact with this number, and goes on as if it had not been told. The others
    /// keep their numbers, and a source's place in its list stays. False if there is no such
    /// fact, or it was retracted already.
    pub fn retract(&mut self, number: usize) -> bool {
        let Some(facts) = self.facts().retracting(number) else { return false };
        self.start_again(facts, self.situation.known.unknowns().experience().cloned());
        true
    }

    /// Refines the problem's probabilities and costs by a memory's past cases, in place of any earlier
    /// memory. That changes the order of questions and never a verdict. Call it before [`Self::restore`].
    pub fn learn_from(&mut self, memory: &Memory) {
        let experience = Experience::new(memory, self.facts());
        self.start_again(self.facts().clone(), Some(Arc::new(experience)));
    }

    fn start_again(&mut self, facts: Facts, experience: Option<Arc<Experience>>) {
        let effort = Effort { is_abandoned: false, ..self.situation.effort };
        (self.situation, self.network) =
            (Situation::learning(facts, experience), self.strategy.network());
        self.situation.effort = effort;
        self.forget();
    }

    /// Drops the bounds and what the strategies remember too, since they may no longer hold.
    fn forget(&mut self) {
        (self.situation.bounds, self.best_check) = Default::default();
        self.named = self.strategy.strategist(self.problem());
        self.auto = strategy::auto(self.problem());
        self.steadiness.iter_mut().for_each(|it| it.forget());
        self.reconsider();
    }

    /// Has it keep as much of an earlier solution as the constraints and the objective allow, even where
    /// that takes more questions. Values that no variable of this problem has are passed over.
    pub fn stay_near(&mut self, solution: &Assignment) {
        self.steadiness = Some(Box::new(Steadiness::new(&self.situation.known, solution)));
        self.reconsider();
    }

    /// Whether the fact would add nothing.
    pub(crate) fn knows(&self, fact: &Fact) -> bool {
        self.facts().knows(fact)
    }

    /// Whether the facts answer the question, or it was unavailable.
    pub(crate) fn settles(&self, question: &Question) -> bool {
        self.facts().settles(question)
    }

    /// Replaces the limits. A solver that they had stopped goes on, and so does one whose solution was
    /// only good enough under another tolerance or question weight.
    pub fn set_limits(&mut self, limits: Limits) {
        let cap = limits.cap();
        let is_affected = match &self.stage {
            Stage::Economising(_) | Stage::Steadying(_) => true,
            Stage::Reached(progress) => match &**progress {
                Progress::Ask(query) => !cap.covers(&query.cost),
                Progress::Done(verdict) => matches!(verdict, Verdict::Inconclusive { .. }),
                _ => false,
            },
            _ => false,
        };
        if is_affected && cap != self.limits.cap() {
            self.reconsider();
        }
        let is_capped = *self.situation.known.allowance().cap() != Cap::Any;
        self.situation.known.allow(limits.allowance(is_capped));
        self.limits = limits;
    }

    /// More questions worth asking at the same time as the current one, most useful first. Each is
    /// within the budget by itself; the caller keeps their sum within it.
    pub fn companions(&self) -> &[Query] {
        &self.companion_queries
    }

    /// False if no good candidate waits on the question any more. Only `auto` works that out.
    pub fn has_use_for(&self, question: &Question) -> bool {
        self.companions.is_relevant(&self.situation.known, question)
    }

    /// The assignment being tested, or after an inconclusive end the best one.
    pub fn candidate(&self) -> Option<Candidate> {
        self.candidate.clone()
    }

    /// The effort so far.
    pub fn stats(&self) -> Stats {
        let cells = self.problem().objective.map(|_| self.facts().cell_facts());
        let (elicited, effort) = cells.map(|cells| (cells.elicited, cells.considered)).unzip();
        let spent = &self.situation.effort;
        Stats {
            nodes: spent.nodes,
            checks: spent.checks,
            steps: spent.searching(),
            elicited,
            effort,
        }
    }

    /// With an objective: the best solution proved so far, and how much better one could be.
    pub fn standing(&self) -> Option<Standing> {
        let problem = self.problem();
        problem.objective?;
        let best = self.situation.bounds.best.as_ref().map(|(assignment, level)| Best {
            solution: all_named(&self.situation.known, assignment),
            objective_value: problem.goal.shown(level.clone()),
        });
        Some(Standing {
            best,
            bound: problem.goal.shown(self.situation.bound()),
            optimality: self.optimality,
        })
    }

    /// Verifies the solution in [`Self::standing`] as a final one is, for about `fuel` steps.
    pub(crate) fn check_best(&mut self, fuel: u64) -> Poll<Result<(), String>> {
        if self.situation.is_too_big() {
            // Nothing found since can be trusted, and the next `advance` says so.
            self.best_check.interrupt();
            return Poll::Pending;
        }
        self.best_check.poll(&mut self.situation, fuel).map_err(failed_check)
    }

    /// Whether [`Self::check_best`] has more to do. Advancing now would make it start again.
    pub(crate) fn is_checking_best(&self) -> bool {
        self.best_check.is_under_way()
    }

    pub(crate) fn has_unchecked_best(&self) -> bool {
        self.best_check.is_needed(&self.situation.bounds)
    }

    /// Whether the search is over, and advancing only checks, explains or gives the verdict.
    pub(crate) fn is_concluding(&self) -> bool {
        matches!(self.stage, Stage::Verifying(..) | Stage::Explaining(_))
            || self.situation.is_too_big()
    }

    /// About how many bytes it takes, apart from the values and tables in its problem and facts.
    pub(crate) fn footprint(&self) -> usize {
        let working =
            if matches!(self.stage, Stage::Deciding) { self.strategy.working_bytes() } else { 0 };
        self.steadiness.as_ref().map_or(0, |it| it.footprint())
            + self.network.footprint()
            + self.situation.known.unknowns().heap_bytes()
            + self.situation.survey.as_ref().map_or(0, |it| it.heap_bytes())
            + self.situation.known.unknowns().experience().map_or(0, |it| it.heap_bytes())
            + working
    }

    /// Drops the work in progress. The bounds stay, and so does what the strategies remember.
    fn reconsider(&mut self) {
        self.situation.known.allow(self.limits.allowance(false));
        self.named.iter_mut().for_each(|named| named.interrupt());
        self.auto.interrupt();
        self.steadiness.iter_mut().for_each(|it| it.interrupt());
        (self.stage, self.optimality) = (Stage::Starting, None);
        self.best_check.interrupt();
        self.companions = Companions::default();
        self.companion_queries.clear();
        self.candidate = None;
    }
}
