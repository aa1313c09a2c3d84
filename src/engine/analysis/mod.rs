//! Analyses: questions about a problem and the facts so far, answered without asking anyone.

mod contingency;
pub(crate) mod floor;
mod optimal_sets;
mod policy;

use std::task::{Poll, ready};

use serde::Deserialize;
use serde_json::json;

use self::contingency::{Decisions, Plan};
use self::optimal_sets::OptimalSets;
use self::policy::Policy;
use super::context::{Known, Situation};
use super::limits::Limits;
use super::solver::Solver;
use crate::engine::compile::Network;
use crate::model::analysis::{AnalysisKind, AnalysisResult, Lookup, NewAnalysis, PlanCases};
use crate::model::{Invalid, Json, Refusal};

/// An analysis of a solver's facts as they were when it was made. Like a solver, it is advanced a
/// slice at a time and always gives the same result.
pub struct Analysis {
    situation: Situation,
    network: Network,
    task: Box<dyn Task>,
    max_steps: u64,
}

/// What an analysis found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Findings {
    /// If false, it was stopped early. What `result` says is still right.
    pub is_complete: bool,
    /// In the form that the HTTP API gives for its kind.
    pub result: Json,
}

/// [`Findings`] before they are turned into JSON.
pub(crate) struct Ending {
    pub is_complete: bool,
    /// `None` if the problem failed, or grew too large.
    pub result: Option<AnalysisResult>,
}

trait Task: Send {
    fn poll(&mut self, situation: &mut Situation, network: &mut Network) -> Poll<Ending>;

    /// What can be said if it is stopped now.
    fn so_far(&self, known: &Known) -> AnalysisResult;

    fn ending(&self, known: &Known, is_complete: bool) -> Ending {
        Ending { is_complete, result: Some(self.so_far(known)) }
    }
}

/// The size limit for each list in a result.
const MAX_RESULT_BYTES: usize = 16 << 20;

/// How many assignments a result may list. One can be nearly as large as the problem.
fn most_assignments(known: &Known) -> usize {
    let largest = known.problem().variable_ids().map(|id| {
        let weights = known
            .domain(id)
            .iter()
            .take(known.domain(id).listed().max(1))
            .map(|value| value.weight());
        known.problem().variable(id).element.name().len() + weights.max().unwrap_or_default()
    });
    (MAX_RESULT_BYTES / (100 + largest.sum::<usize>())).max(1)
}

impl Analysis {
    /// `request` is `{"kind", "limit"?, "max_steps"?}`.
    pub fn new(solver: &Solver, request: &Json) -> Result<Self, Invalid> {
        Self::start(solver, &NewAnalysis::from_json(request)?)
    }

    pub(crate) fn start(solver: &Solver, request: &NewAnalysis) -> Result<Self, Invalid> {
        if matches!(request.kind, AnalysisKind::Plan | AnalysisKind::Decisions) {
            solver.facts().refuse_amounts("this analysis")?;
        }
        let start = match request.kind {
            AnalysisKind::Policy => Policy::start,
            AnalysisKind::OptimalSets => OptimalSets::start,
            AnalysisKind::Plan => Plan::start,
            AnalysisKind::Decisions => Decisions::start,
        };
        let mut situation = Situation::new(solver.facts().clone());
        Ok(Self {
            task: start(&mut situation, request.limit())?,
            situation,
            network: Network::default(),
            max_steps: request.max_steps.unwrap_or(Limits::DEFAULT_MAX_STEPS),
        })
    }

    /// The decision that the result of a `plan` gives for `{"world": {...}}`. `solver` has the
    /// facts that the plan describes.
    pub fn look_up(solver: Solver, plan: &Json, request: &Json) -> Result<Json, Refusal> {
        let plan = PlanCases::deserialize(plan).unwrap_or_default();
        Ok(json!(Self::decision_in(solver, &plan, request)?))
    }

    pub(crate) fn decision_in(
        solver: Solver,
        plan: &PlanCases,
        request: &Json,
    ) -> Result<Lookup, Refusal> {
        contingency::look_up(solver, plan, request)
    }

    /// Works for about `fuel` steps. `None` means that it needs more.
    pub fn advance(&mut self, fuel: u64) -> Option<Findings> {
        let Ending { is_complete, result } = self.work(fuel)?;
        Some(Findings { is_complete, result: json!(result) })
    }

    /// As [`Self::advance`], with a typed result.
    pub(crate) fn work(&mut self, fuel: u64) -> Option<Ending> {
        let end = self.situation.effort.steps.saturating_add(fuel.max(1)).min(self.max_steps);
        while self.situation.effort.steps < end {
            self.situation.effort.pause_after(end - self.situation.effort.steps);
            match self.poll() {
                _ if self.situation.is_too_big() || self.failure().is_some() => {
                    return Some(Ending { is_complete: false, result: None });
                }
                Poll::Ready(ending) => return Some(ending),
                Poll::Pending => {}
            }
        }
        (end == self.max_steps).then(|| self.task.ending(&self.situation.known, false))
    }

    /// Why it stopped with no result, if the problem is at fault.
    pub fn failure(&self) -> Option<&str> {
        self.situation.failure()
    }

    /// What can be said if it is stopped now.
    pub fn so_far(&self) -> Findings {
        Findings { is_complete: false, result: json!(self.result_so_far()) }
    }

    pub(crate) fn result_so_far(&self) -> AnalysisResult {
        self.task.so_far(&self.situation.known)
    }

    fn poll(&mut self) -> Poll<Ending> {
        if !ready!(self.situation.apply_knowledge()) {
            return Poll::Ready(self.task.ending(&self.situation.known, false));
        }
        self.task.poll(&mut self.situation, &mut self.network)
    }
}
