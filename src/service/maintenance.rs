//! Background maintenance: resuming work, timing queries out, passing shared facts on, and erasing old sessions.

use std::sync::Arc;
use std::time::Duration;

use super::session::LiveSession;
use super::{Outcome, Service, ServiceError};
use crate::store::now;

const SWEEP_INTERVAL: Duration = Duration::from_secs(1);
const RETENTION_INTERVAL: Duration = Duration::from_secs(60);
/// Small, so that maintenance never keeps answers from the database for long.
const BATCH: usize = 100;

async fn every<F: Future<Output = Outcome<()>>>(
    interval: Duration,
    name: &str,
    job: impl Fn() -> F,
) {
    loop {
        if let Err(error) = job().await {
            tracing::error!(%error, "cannot {name}");
        }
        tokio::time::sleep(interval).await;
    }
}

impl Service {
    /// Never ends.
    pub(super) async fn run_maintenance(self: &Arc<Self>) {
        tokio::join!(
            every(SWEEP_INTERVAL, "resume unfinished work", || self.resume_abandoned()),
            every(SWEEP_INTERVAL, "time queries out", || self.time_out_queries()),
            every(SWEEP_INTERVAL, "pass shared facts on", || async {
                self.spread_news(None).await.map(drop)
            }),
            every(RETENTION_INTERVAL, "erase expired facts", || async {
                Ok(self.store.erase_expired_offers().await?)
            }),
            every(RETENTION_INTERVAL, "erase old sessions", || self.erase_old_sessions()),
        );
    }

    /// Picks up what a restart, a storage error or a dead server left unfinished.
    async fn resume_abandoned(self: &Arc<Self>) -> Outcome<()> {
        let driven = self.driven.all().into_iter().map(|(id, _)| id).collect();
        self.store.renew_turns(driven, self.analyses.ids()).await?;
        self.store
            .take_abandoned_sessions()
            .await?
            .into_iter()
            .for_each(|(id, tenant)| self.keep_solving(id, &tenant));
        self.store
            .take_abandoned_analyses()
            .await?
            .into_iter()
            .for_each(|key| self.keep_analysing(key));
        Ok(())
    }

    async fn time_out_queries(self: &Arc<Self>) -> Outcome<()> {
        loop {
            let (overdue, mut failure) = (self.store.overdue_sessions(BATCH).await?, None);
            for id in &overdue {
                // One session that cannot be changed must not hold up the rest.
                failure = self.change(*id, LiveSession::time_out_queries).await.err().or(failure);
            }
            match failure {
                None | Some(ServiceError::NotFound(_)) if overdue.len() < BATCH => return Ok(()),
                None | Some(ServiceError::NotFound(_)) => {}
                Some(error) => return Err(error),
            }
        }
    }

    async fn erase_old_sessions(&self) -> Outcome<()> {
        let Some(retention) = self.settings.retention else { return Ok(()) };
        let before = now()
            .as_millisecond()
            .saturating_sub(retention.as_millis().try_into().unwrap_or(i64::MAX));
        while self.store.erase_finished(before, BATCH).await? == BATCH {}
        Ok(())
    }
}
