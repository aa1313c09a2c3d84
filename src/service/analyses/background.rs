//! Computes the analyses that need more than their first slice.
//!
//! Each starts again from the store when its turn comes, just as it does after a restart. So one
//! that is queueing holds no memory.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use serde_json::value::RawValue;
use tokio::sync::Semaphore;
use tokio::time::{Instant, sleep};

use crate::service::claims::{Claim, Claims};
use crate::service::lookups::INDEFINITELY;
use crate::service::scheduler::Lane;
use crate::service::session::LiveAnalysis;
use crate::service::{Outcome, Service, ServiceError};
use crate::store::{AnalysisKey, AnalysisReport, AnalysisStatus, StopReason};

/// Their memory is reserved and not measured, so only a few compute at once.
const AT_ONCE: usize = 4;
const BYTES_AN_ANALYSIS: usize = 50 << 20;
const SAVE_INTERVAL: Duration = Duration::from_secs(3);

/// Holds an analysis while it computes. It is only locked off the async threads.
type Desk = Arc<Mutex<Option<LiveAnalysis>>>;
type Job = Claim<AnalysisKey, Desk>;

pub(in crate::service) struct Analyses {
    running: Claims<AnalysisKey, Desk>,
    places: Semaphore,
}

impl Default for Analyses {
    fn default() -> Self {
        Self { running: Claims::default(), places: Semaphore::new(AT_ONCE) }
    }
}

impl Analyses {
    pub(in crate::service) fn ids(&self) -> Vec<uuid::Uuid> {
        self.running.all().into_iter().map(|(key, _)| key.id).collect()
    }

    /// Claims before counting, so that requests which arrive together cannot all pass the limit.
    pub(super) fn admit(&self, key: AnalysisKey, most: usize) -> Outcome<Option<Job>> {
        let job = self.running.claim(key, Desk::default());
        if self.running.count() > most {
            return Err(ServiceError::Busy("too many analyses are running"));
        }
        Ok(job)
    }
}

impl Service {
    /// Makes sure that a task is computing the analysis.
    pub(in crate::service) fn keep_analysing(self: &Arc<Self>, key: AnalysisKey) {
        if let Some(job) = self.analyses.running.claim(key, Desk::default()) {
            self.run_in_background(key, job);
        }
    }

    pub(super) fn run_in_background(self: &Arc<Self>, key: AnalysisKey, job: Job) {
        let service = self.clone();
        self.tasks.spawn(async move {
            match service.see_through(key, job).await {
                Ok(()) | Err(ServiceError::NotFound(_)) => {}
                Err(error) => tracing::error!(analysis = %key.id, %error, "analysis paused"),
            }
        });
    }

    async fn see_through(&self, key: AnalysisKey, job: Job) -> Outcome<()> {
        let computed = tokio::select! {
            computed = self.compute(key, &job.value) => computed,
            // It was cancelled, its session was deleted, or the server is stopping.
            ended = self.until_ended(key) => return ended,
        };
        let report = match computed {
            Ok(report) => report,
            Err(error @ (ServiceError::Store(_) | ServiceError::NotFound(_))) => return Err(error),
            // A panic arrives here too. Trying again would only repeat it.
            Err(error) => {
                tracing::error!(analysis = %key.id, cause = ?error.to_string(), "analysis failed");
                AnalysisReport::stopped(StopReason::Failed, None)
            }
        };
        self.end_analysis(key, report).await
    }

    /// Waits for the analysis to end. A failed read is retried, so that it loses no work.
    async fn until_ended(&self, key: AnalysisKey) -> Outcome<()> {
        loop {
            match self.analysis_at_rest(None, key, INDEFINITELY).await {
                Err(ServiceError::Store(_)) if !self.is_stopping() => {
                    sleep(Duration::from_secs(1)).await
                }
                ended => return ended.map(drop),
            }
        }
    }

    async fn compute(&self, key: AnalysisKey, desk: &Desk) -> Outcome<AnalysisReport> {
        let _place = self.analyses.places.acquire().await?;
        let order = self.stored_analysis(key).await?.order;
        let session = self.session_as_analysed(&order).await?;
        let _share = self.working_memory.reserve(BYTES_AN_ANALYSIS + session.footprint()).await?;

        let set_up = move |place: &mut Option<LiveAnalysis>| {
            *place = Some(session.analyse(&order.request)?);
            Ok(())
        };
        self.at_desk(desk, Lane::Background, set_up).await?;
        let mut saved = Instant::now();
        loop {
            if self.store.is_shared() && saved.elapsed() >= SAVE_INTERVAL {
                self.save_progress(key).await;
                saved = Instant::now();
            }
            let slice = |place: &mut Option<LiveAnalysis>| {
                place.as_mut().map_or(Ok(None), LiveAnalysis::compute_slice)
            };
            if let Some(report) = self.at_desk(desk, Lane::Background, slice).await? {
                return Ok(report);
            }
        }
    }

    /// Another server that is asked to cancel it can only keep what is stored.
    async fn save_progress(&self, key: AnalysisKey) {
        let result = self.result_so_far(key).await;
        let report = AnalysisReport { status: AnalysisStatus::Running, reason: None, result };
        if let Err(error) = self.store.report_analysis(key, report).await {
            tracing::warn!(analysis = %key.id, %error, "cannot save progress");
        }
    }

    /// `None` if the analysis is not in memory, and so has only its stored result.
    pub(super) async fn result_so_far(&self, key: AnalysisKey) -> Option<Box<RawValue>> {
        let desk = self.analyses.running.value_of(&key)?;
        let look =
            |place: &mut Option<LiveAnalysis>| place.as_ref().map(LiveAnalysis::so_far).transpose();
        // An analysis that is too broken to say anything can still be cancelled.
        self.at_desk(&desk, Lane::Commands, look).await.ok()??.result
    }

    async fn at_desk<T: Send + 'static>(
        &self,
        desk: &Desk,
        lane: Lane,
        work: impl FnOnce(&mut Option<LiveAnalysis>) -> Outcome<T> + Send + 'static,
    ) -> Outcome<T> {
        let desk = desk.clone();
        let locked = move || work(&mut *desk.lock().map_err(after_panic)?);
        self.processors.reserve(lane).await?.run(locked).await?
    }
}

fn after_panic<T>(_: PoisonError<T>) -> ServiceError {
    ServiceError::Internal("the analysis stopped on an internal error".into())
}
