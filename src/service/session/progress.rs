//! Runs the solver for a slice, and records the question or verdict that it comes to, or how far it has got.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::task::Poll;
use std::time::{Duration, Instant};

use super::pace::Pace;
use super::{FUEL_PER_SLICE, LiveSession};
use crate::engine::{Progress, Query, Reason, Solver, Verdict};
use crate::model::Level;
use crate::service::requests::milliseconds;
use crate::service::{Outcome, ServiceError};
use crate::store::{Change, LedgerExplanation, SessionReason, SessionStatus};

impl LiveSession {
    /// Computes for a moment, if the session is `solving`. An error fails this session alone.
    pub fn compute_slice(&mut self) {
        if self.record.status != SessionStatus::Solving {
            return;
        }
        let reason = match catch_unwind(AssertUnwindSafe(|| self.advance())) {
            Ok(Ok(())) => return,
            Ok(Err(error)) => error.to_string(),
            Err(_) => "the solver stopped on an internal error".into(),
        };
        // The checkpoint may be the cause, so another try starts from the facts.
        (self.solver, self.checkpoint) = (None, None);
        self.changes().checkpoint = Some(String::new());
        (self.record.findings.best, self.record.findings.bound) = (None, None);
        self.close(SessionStatus::Failed, Some(SessionReason::Failed(reason)));
    }

    fn advance(&mut self) -> Outcome<()> {
        if !self.must_stop()? && !self.solver()?.is_checking_best() {
            match self.timed(|solver| solver.advance(FUEL_PER_SLICE))? {
                // With no time left to use an answer, none is paid for.
                Progress::Ask(query) if !self.is_out_of_time() => return self.ask(query),
                Progress::Ask(_) | Progress::Working => {}
                Progress::Done(verdict) if self.distrusts(&verdict)? => return Ok(()),
                Progress::Done(verdict) => return self.conclude(verdict),
                Progress::Failed(reason) => return Err(ServiceError::Internal(reason)),
            }
        }
        self.report_if_due()
    }

    /// Runs work on the solver, and counts the time against the session's limit.
    fn timed<T>(&mut self, work: impl FnOnce(&mut Solver) -> T) -> Outcome<T> {
        let (solver, started) = (self.solver()?, Instant::now());
        let (result, time) = (work(solver), started.elapsed());
        self.computing_time = self.computing_time.saturating_add(time);
        self.pace.note_slice(time);
        Ok(result)
    }

    pub(super) fn is_out_of_time(&self) -> bool {
        self.record.allowance.time_limit_seconds.as_ref().is_some_and(|seconds| {
            self.computing_time >= Duration::from_millis(milliseconds(seconds).unsigned_abs())
        })
    }

    /// A verdict that only lacks its check or its explanation is worth running over for.
    fn must_stop(&mut self) -> Outcome<bool> {
        Ok(self.is_out_of_time() && !self.solver()?.is_concluding())
    }

    /// Records a search in the middle of a round, once its best solution is verified.
    fn report_if_due(&mut self) -> Outcome<()> {
        let must_stop = self.must_stop()?;
        // A session that has just become `solving` is about to be committed anyway.
        let has_just_begun = self.announced != Some(SessionStatus::Solving);
        let is_due = self.solver.as_ref().is_some_and(|solver| {
            solver.is_checking_best() || self.pace.is_report_due(|| solver.has_unchecked_best())
        });
        if !(must_stop || has_just_begun || is_due) {
            return Ok(());
        }
        match self.timed(|solver| solver.check_best(FUEL_PER_SLICE))? {
            Poll::Pending => Ok(()),
            Poll::Ready(Err(reason)) => Err(ServiceError::Internal(reason)),
            Poll::Ready(Ok(())) if must_stop => {
                self.conclude(Verdict::Inconclusive { reason: Reason::TimeLimit })?;
                self.tell_of_best();
                Ok(())
            }
            Poll::Ready(Ok(())) => self.note_position(),
        }
    }

    /// Records what was found since the last report, if one slice is enough to verify it.
    pub(super) fn report_before_cancelling(&mut self) {
        if self.record.status == SessionStatus::Solving
            && let Some(solver) = &mut self.solver
            && solver.check_best(FUEL_PER_SLICE) == Poll::Ready(Ok(()))
        {
            // It fails only if the solver has to be built.
            let _ = self.note_position();
        }
    }

    /// Copies the solver's candidate, bounds, figures and checkpoint into the session.
    fn note_position(&mut self) -> Outcome<()> {
        let solver = self.solver()?;
        let (candidate, standing, stats, checkpoint) =
            (solver.candidate(), solver.standing(), solver.stats(), solver.checkpoint());
        let warnings = solver.warnings();
        self.renew_warnings(warnings);
        let (best, bound) = standing.map(|standing| (standing.best, standing.bound)).unzip();
        let findings = &mut self.record.findings;
        (findings.best, findings.bound) = (best.flatten(), bound);
        (findings.candidate, findings.stats.latest) = (candidate, Some(stats));
        self.changes().checkpoint = Some(checkpoint.clone());
        self.checkpoint = Some(checkpoint);
        self.pace.note_report();
        if self.pace.has_run_long() {
            self.tell_of_best();
        }
        Ok(())
    }

    /// Adds a `progress` event to the commit, unless the last one had as good a `best`.
    fn tell_of_best(&mut self) {
        let best = self.record.findings.best.as_ref();
        if best.is_some_and(|best| self.pace.tell(&best.objective_value)) {
            self.changes().has_progress = true;
        }
    }

    /// After the facts changed, keeps only as much of `best` and `bound` as the solver has kept.
    pub(super) fn revise_standing(&mut self) -> Outcome<()> {
        if let Some(standing) = self.solver()?.standing() {
            // The solver's own may be newer, but is not verified yet.
            if self.record.findings.best.take_if(|_| standing.best.is_none()).is_some() {
                self.pace = Pace::new(None);
            }
            self.record.findings.bound = Some(standing.bound);
        }
        Ok(())
    }

    fn ask(&mut self, query: Query) -> Outcome<()> {
        if self.has_gone_stale_twice(&query.question) {
            self.record.expired.clear();
            return self.conclude(Verdict::Inconclusive { reason: Reason::Stale });
        }

        self.note_position()?;
        self.record.status = SessionStatus::Waiting;
        self.dispatch(query)
    }

    fn conclude(&mut self, verdict: Verdict) -> Outcome<()> {
        self.note_position()?;
        let solver = self.solver()?;
        let (problem, optimality) =
            (solver.problem().clone(), solver.standing().and_then(|it| it.optimality));
        let findings = &mut self.record.findings;
        match verdict {
            Verdict::Solved { solution, objective_value } => {
                let earlier = self.record.earlier_solution.take();
                findings.changed =
                    earlier.map(|earlier| Change::all(&problem, &earlier, &solution));
                findings.optimality = optimality;
                findings.solution = Some(solution);
                findings.objective_value = objective_value.map(Level::Finite);
                self.close(SessionStatus::Solved, None);
            }
            Verdict::Unsolvable { explanation } => {
                findings.explanation = Some(LedgerExplanation::new(explanation, &self.ledger));
                self.close(SessionStatus::Unsolvable, None);
            }
            Verdict::Inconclusive { reason } => {
                self.close(SessionStatus::Inconclusive, Some(SessionReason::Inconclusive(reason)));
            }
        }
        Ok(())
    }
}
