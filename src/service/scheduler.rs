//! Shares the processors among sessions and analyses, a slice at a time.
//!
//! A command computes one slice itself, which is all that most answers need. A session that
//! needs more gets a task that queues for slice after slice. The two queue in separate lanes,
//! first come first served, so hard problems take turns with each other and easy ones pass them.

use std::num::NonZero;
use std::sync::Arc;

use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use uuid::Uuid;

use super::claims::Claim;
use super::lookups::INDEFINITELY;
use super::working_memory::Share;
use super::{Outcome, Service, ServiceError, SessionStatus};
use crate::store::StoreError;

#[derive(Clone, Copy)]
pub(super) enum Lane {
    Commands,
    Background,
}

pub(super) struct Processors {
    commands: Arc<Semaphore>,
    background: Arc<Semaphore>,
}

/// The right to run one piece of work off the async threads.
pub(super) struct Processor(OwnedSemaphorePermit);

impl Processors {
    pub(super) fn for_this_machine() -> Self {
        let cores = std::thread::available_parallelism().map_or(1, NonZero::get);
        Self {
            // Spare permits, because reading a large problem holds one for longer than a slice.
            commands: Arc::new(Semaphore::new(cores + 2)),
            background: Arc::new(Semaphore::new(cores)),
        }
    }

    pub(super) async fn reserve(&self, lane: Lane) -> Outcome<Processor> {
        let places = match lane {
            Lane::Commands => &self.commands,
            Lane::Background => &self.background,
        };
        Ok(Processor(places.clone().acquire_owned().await?))
    }
}

impl Processor {
    pub(super) async fn run<T: Send + 'static>(
        self,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Outcome<T> {
        let running = tokio::task::spawn_blocking(move || {
            let _place = self.0;
            work()
        });
        Ok(running.await?)
    }
}

impl Service {
    /// Makes sure that a task is computing the session.
    pub(super) fn keep_solving(self: &Arc<Self>, id: Uuid, tenant: &str) {
        let Some(claim) = self.driven.claim(id, tenant.into()) else {
            return;
        };
        let service = self.clone();
        self.tasks.spawn(async move {
            match service.drive(id, claim).await {
                // Whoever changed it meanwhile has taken it on.
                Ok(())
                | Err(ServiceError::NotFound(_) | ServiceError::Store(StoreError::Stale)) => {}
                Err(error) => tracing::error!(session = %id, %error, "solving paused"),
            }
        });
    }

    async fn drive(self: &Arc<Self>, id: Uuid, claim: Claim<Uuid, String>) -> Outcome<()> {
        // The search itself lives only in memory, so the slot must not be evicted.
        let _pinned = self.cache.slot(id);
        let (mut awaited_share, mut has_begun) = (None, false);
        while !self.stopping.is_cancelled() {
            // Reserve before locking: queueing with the session locked would keep commands waiting.
            let processor = self.processors.reserve(Lane::Background).await?;
            let mut guard = self.lock_session(id).await;
            if std::mem::replace(&mut has_begun, true) && guard.drop_if_outdated().await? {
                drop(claim);
                return Err(StoreError::Stale.into());
            }
            if let Some(share) = awaited_share.take() {
                guard.provide(share).await?;
            }
            let session = guard.apply_on(processor, |_| Ok(())).await?;
            if session.record.status != SessionStatus::Solving {
                // While it is locked, so that a command which reopens the session can claim it.
                drop(claim);
                break;
            }
            if let Some(bytes) = guard.shortfall() {
                drop(guard);
                awaited_share = self.wait_for_memory(id, bytes).await?;
            }
        }
        Ok(())
    }

    /// `None` if the session or the server stops first.
    async fn wait_for_memory(&self, id: Uuid, bytes: usize) -> Outcome<Option<Share>> {
        tracing::info!(session = %id, bytes, "waiting for memory");
        tokio::select! {
            share = self.working_memory.reserve(bytes) => share.map(Some),
            session = self.session(None, id, INDEFINITELY) => session.map(|_| None),
        }
    }
}
