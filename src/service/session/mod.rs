//! One session in memory, and the rules by which it changes. There is no I/O here.
//!
//! Each method notes what it changed, and [`LiveSession::take_commit`] hands that over to be
//! stored. After an error that left something to take, the session must be thrown away.

mod analysis;
mod borrowing;
mod dispatch;
mod events;
mod freshness;
mod inheritance;
mod ledger;
mod lending;
mod outputs;
mod pace;
mod progress;
mod subject;
mod warnings;

use std::collections::HashMap;
use std::time::Duration;

use jiff::Timestamp;
use uuid::Uuid;

pub use analysis::LiveAnalysis;
pub use inheritance::CopiedFacts;
pub use ledger::HOW_TO_CORRECT;

use self::pace::Pace;
use super::requests::{AllowanceChange, NewSession};
use super::{Outcome, ServiceError};
use crate::engine::{Assignment, Limits, Optimality, Reason, Solver, Strategy};
use crate::model::{Fact, Memory, Number, Problem};
use crate::store::{
    Changes, Commit, FactRecord, QueryRecord, Receipt, SessionReason, SessionRecord, SessionStatus,
    Snapshot, SolverReport, StoredSession, now,
};

/// A few milliseconds of work: the longest that one session keeps another waiting.
const FUEL_PER_SLICE: u64 = 1_000_000;

pub struct LiveSession {
    record: SessionRecord,
    pending: Vec<QueryRecord>,
    /// Every fact ever accepted, each at its position.
    ledger: Vec<FactRecord>,
    /// The bytes that the ledger's facts take as JSON.
    ledger_size: usize,
    /// The problem as JSON text.
    document: String,
    checkpoint: Option<String>,
    /// Built when first needed. It has been told exactly what is in `ledger`.
    solver: Option<Solver>,
    /// What is not stored yet. `None` if even `record` is unchanged.
    changes: Option<Changes>,
    /// The status that the last `status` event gave.
    announced: Option<SessionStatus>,
    /// As in `record`, plus the slices since the last commit.
    computing_time: Duration,
    pace: Pace,
    /// What its memory held when it was loaded, and when it last had news of shared facts.
    memory: Option<Memory>,
    heard_at: Option<Timestamp>,
    /// While a change is made: by subject, the generation that an answer to a pending query must take.
    next_generations: HashMap<String, u64>,
}

impl LiveSession {
    pub fn start(request: NewSession) -> Outcome<Self> {
        let warnings = request.problem.warnings().to_vec();
        let solver = Solver::new(request.problem, request.strategy)
            .map_err(|invalid| invalid.under(request.pointer))?;
        let mut session = Self {
            record: SessionRecord {
                id: Uuid::now_v7(),
                tenant: request.tenant,
                status: SessionStatus::Solving,
                version: 0,
                event_count: 0,
                cost: Number::ZERO,
                questions: 0,
                computing_time: Duration::ZERO,
                allowance: request.allowance,
                dispatch: request.dispatch,
                strategy: request.strategy_json,
                metadata: request.metadata,
                findings: SolverReport { warnings, ..SolverReport::default() },
                earlier_solution: None,
                memory: None,
                expired: Vec::new(),
                created_at: now(),
                updated_at: now(),
            },
            pending: Vec::new(),
            ledger: Vec::new(),
            ledger_size: 0,
            document: request.document.clone(),
            checkpoint: None,
            solver: Some(solver),
            changes: Some(Changes { problem: Some(request.document), ..Changes::default() }),
            announced: None,
            computing_time: Duration::ZERO,
            pace: Pace::new(None),
            memory: None,
            heard_at: None,
            next_generations: HashMap::new(),
        };
        session.pass_limits_on();
        Ok(session)
    }

    pub fn resume(stored: StoredSession) -> Self {
        let SessionRecord { status, computing_time, findings, .. } = &stored.snapshot.record;
        Self {
            announced: Some(*status),
            computing_time: *computing_time,
            pace: Pace::new(findings.best.as_ref().map(|best| best.objective_value.clone())),
            record: stored.snapshot.record,
            pending: stored.snapshot.pending,
            ledger_size: stored.ledger.iter().map(ledger::json_size).sum(),
            ledger: stored.ledger,
            document: stored.problem,
            checkpoint: stored.checkpoint,
            solver: None,
            changes: None,
            memory: None,
            heard_at: None,
            next_generations: HashMap::new(),
        }
    }

    pub fn id(&self) -> Uuid {
        self.record.id
    }

    pub fn record(&self) -> &SessionRecord {
        &self.record
    }

    pub fn pending(&self) -> &[QueryRecord] {
        &self.pending
    }

    pub fn ledger(&self) -> &[FactRecord] {
        &self.ledger
    }

    pub fn snapshot(&self) -> Snapshot {
        Snapshot { record: self.record.clone(), pending: self.pending.clone() }
    }

    /// About how many bytes it takes.
    pub fn footprint(&self) -> usize {
        /// How much larger values and tables are in memory than as JSON.
        const EXPANSION: usize = 10;
        (self.document.len() + self.ledger_size) * EXPANSION
            + self.solver.as_ref().map_or(0, Solver::footprint)
    }

    /// Frees the solver. It will search again from the last checkpoint.
    pub fn drop_solver(&mut self) {
        self.solver = None;
    }

    /// What changed since the last call, as the session's next version.
    pub fn take_commit(&mut self) -> Outcome<Option<Commit>> {
        let Some(mut changes) = self.changes.take() else { return Ok(None) };
        self.record.version += 1;
        self.record.updated_at = now();
        self.record.computing_time = self.computing_time;
        changes.lesson = self.lesson_for(&changes);
        changes.events = self.events_for(&changes)?;
        self.record.event_count += changes.events.len() as u64;
        Ok(Some(Commit { record: self.record.clone(), changes }))
    }

    /// The session's next version, with nothing else changed.
    pub fn empty_commit(&mut self) -> Outcome<Option<Commit>> {
        self.changes();
        self.take_commit()
    }

    pub fn keep_receipt(&mut self, receipt: Option<Receipt>) {
        if receipt.is_some() {
            self.changes().receipt = receipt;
        }
    }

    pub fn change_allowance(&mut self, change: AllowanceChange) -> Outcome<()> {
        self.refuse_if_cancelled()?;
        let allowance = change.applied_to(&self.record.allowance);
        // Fresh facts may be had now, from its sources or from its memory.
        let may_go_on = match self.record.findings.reason {
            Some(SessionReason::Inconclusive(reason)) => {
                reason == Reason::Stale || self.awaited_news().is_some()
            }
            _ => false,
        };
        if allowance == self.record.allowance && !may_go_on {
            return Ok(());
        }
        self.changes();
        let before = std::mem::replace(&mut self.record.allowance, allowance);
        self.pass_limits_on();
        self.withdraw_unaffordable();
        let SessionRecord { status, findings, allowance, .. } = &self.record;
        let has_new_aim = findings.bound.is_some()
            && (&before.tolerance, &before.question_weight)
                != (&allowance.tolerance, &allowance.question_weight);
        let goes_on = match status {
            SessionStatus::Solved => has_new_aim && findings.optimality != Some(Optimality::Proved),
            SessionStatus::Unsolvable => false,
            _ => has_new_aim || self.pending.is_empty(),
        };
        if goes_on {
            self.reopen();
        }
        Ok(())
    }

    /// Stops a session that could still go on. Any other keeps its outcome.
    pub fn cancel(&mut self) {
        if self.record.status.is_active() || self.record.status == SessionStatus::Inconclusive {
            self.report_before_cancelling();
            self.close(SessionStatus::Cancelled, None);
        }
    }

    /// Whether more answers or more time would let its solver go on from where it is.
    pub fn is_worth_caching(&self) -> bool {
        let reason = &self.record.findings.reason;
        self.record.status.is_active()
            || matches!(reason, Some(SessionReason::Inconclusive(Reason::TimeLimit)))
    }

    fn refuse_if_cancelled(&self) -> Outcome<()> {
        match self.record.status {
            SessionStatus::Cancelled => Err(ServiceError::Cancelled),
            _ => Ok(()),
        }
    }

    /// Marks the session as changed.
    fn changes(&mut self) -> &mut Changes {
        self.changes.get_or_insert_default()
    }

    fn reopen(&mut self) {
        self.changes();
        if self.record.status != SessionStatus::Solving {
            self.pace.restart();
        }
        self.record.status = SessionStatus::Solving;
        let SolverReport { solution, best, bound, stats, warnings, .. } =
            std::mem::take(&mut self.record.findings);
        self.record.findings =
            SolverReport { best, bound, stats, warnings, ..SolverReport::default() };
        solution.into_iter().for_each(|solution| self.stay_near(solution));
    }

    fn stay_near(&mut self, solution: Assignment) {
        self.solver.iter_mut().for_each(|solver| solver.stay_near(&solution));
        self.record.earlier_solution = Some(solution);
    }

    fn close(&mut self, status: SessionStatus, reason: Option<SessionReason>) {
        self.changes().has_verdict = true;
        self.withdraw(|_| true);
        self.record.status = status;
        self.record.findings.reason = reason;
    }

    /// What is left of the allowance. Late answers and actual costs can overdraw it.
    fn limits(&self) -> Limits {
        let SessionRecord { allowance, cost, questions, .. } = &self.record;
        Limits {
            budget_left: allowance.budget.as_ref().map(|budget| (budget - cost).max(Number::ZERO)),
            questions_left: Some(allowance.max_questions.saturating_sub(*questions)),
            max_steps: Some(allowance.max_steps),
            max_pending: Some(self.record.dispatch.max_pending),
            tolerance: allowance.tolerance.clone().unwrap_or_default(),
            question_weight: allowance.question_weight.clone(),
        }
    }

    fn pass_limits_on(&mut self) {
        let limits = self.limits();
        if let Some(solver) = &mut self.solver {
            solver.set_limits(limits);
        }
    }

    fn solver(&mut self) -> Outcome<&mut Solver> {
        let solver = match self.solver.take() {
            Some(solver) => solver,
            None => self.rebuild_solver().map_err(|cause| {
                ServiceError::Internal(format!("the stored problem cannot be read: {cause}"))
            })?,
        };
        Ok(self.solver.insert(solver))
    }

    fn rebuild_solver(&self) -> Outcome<Solver> {
        let problem = Problem::from_json(&serde_json::from_str(&self.document)?)?;
        let mut solver = Solver::new(problem, Strategy::from_json(&self.record.strategy)?)?;
        self.memory.iter().for_each(|memory| solver.learn_from(memory));
        for entry in &self.ledger {
            let fact = match &entry.fact {
                // A retracted page would keep its place in the list, and a stale one must not.
                Fact::Page(page) if entry.retracted && entry.is_stale => {
                    Fact::Added { variable: page.variable.clone(), values: Vec::new() }
                }
                fact => fact.clone(),
            };
            solver.recall(fact, entry.retracted);
        }
        self.record.earlier_solution.iter().for_each(|solution| solver.stay_near(solution));
        if let Some(checkpoint) = self.checkpoint.as_ref().filter(|text| !text.is_empty())
            && !solver.restore(checkpoint)
        {
            tracing::warn!(session = %self.record.id, "checkpoint ignored; starting from the facts");
        }
        solver.set_limits(self.limits());
        Ok(solver)
    }
}
