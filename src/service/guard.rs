//! Exclusive access to one session: load it, change it, make the change durable, announce it.
//!
//! A slot holds a session only as it was last committed. The session is taken out to be changed
//! and put back after the commit, so an error or a panic on the way leaves the slot empty and
//! the next guard starts from the store. Where servers share a store, a slot may be out of date: its
//! version is checked as a guard is taken, and again by the commit.

use std::sync::Arc;
use std::time::Instant;

use tokio::sync::OwnedMutexGuard;
use uuid::Uuid;

use super::resident::Resident;
use super::scheduler::{Lane, Processor};
use super::session::LiveSession;
use super::signals::Topic;
use super::working_memory::Share;
use super::{Outcome, Service, ServiceError, SessionStatus};
use crate::store::{Commit, News, QueryRecord, QueryStatus, Snapshot, StoreError};

pub(super) struct SessionGuard<'a> {
    service: &'a Arc<Service>,
    id: Uuid,
    slot: OwnedMutexGuard<Option<Box<Resident>>>,
    shortfall: Option<usize>,
    /// What the slot holds was the latest version at some moment while this guard was held.
    is_current: bool,
}

impl Service {
    pub(super) async fn lock_session(self: &Arc<Self>, id: Uuid) -> SessionGuard<'_> {
        let slot = self.cache.slot(id).lock_owned().await;
        SessionGuard {
            service: self,
            id,
            slot,
            shortfall: None,
            is_current: !self.store.is_shared(),
        }
    }

    /// As [`Self::lock_session`]. A command that is slow to load its session could lose every time
    /// to another server's progress reports, so a retry may first take the computing over.
    pub(super) async fn lock_for_command(
        self: &Arc<Self>,
        id: Uuid,
        takes_over: bool,
    ) -> Outcome<SessionGuard<'_>> {
        let mut guard = self.lock_session(id).await;
        if takes_over {
            guard.take_over().await?;
        }
        Ok(guard)
    }

    async fn commit_and_announce(&self, commit: Commit) -> Outcome<()> {
        let (id, tenant, changes) =
            (commit.record.id, commit.record.tenant.clone(), &commit.changes);
        // When a shared query closes, sources may see another that it covered.
        let shared = changes.closed_queries.iter().filter(|query| query.sharing.is_some());
        let queries = changes.new_queries.iter().chain(&changes.uncovered_queries).chain(shared);
        let sources: Vec<_> = queries.map(|query| query.source.clone()).collect();
        let spend = changes.new_facts.iter().map(|entry| entry.cost.to_f64()).sum();
        if commit.record.status == SessionStatus::Failed {
            let reason = commit.record.findings.failure().unwrap_or_default();
            tracing::error!(session = %id, ?reason, "session failed");
        }
        self.store.commit(commit).await?;

        self.metrics.note_spend(&tenant, spend);
        self.signals.send(Topic::Session(id));
        sources.iter().for_each(|source| self.wake_source(&tenant, source));
        Ok(())
    }

    fn wake_source(&self, tenant: &str, source: &str) {
        self.signals.send(Topic::Queries(tenant, Some(source)));
        self.signals.send(Topic::Queries(tenant, None));
    }
}

impl SessionGuard<'_> {
    /// Puts a session that is not stored yet in its slot, for `apply` to commit.
    pub(super) fn begin_with(&mut self, session: LiveSession) {
        *self.slot = Some(Resident::new(session, self.service.working_memory.empty_share()));
        self.is_current = true;
    }

    /// Gives the session the memory that it waited for.
    pub(super) async fn provide(&mut self, share: Share) -> Outcome<()> {
        let resident = self.take_or_load().await?;
        self.slot.insert(resident).share = share;
        Ok(())
    }

    /// The bytes that the session needs to go on, if this guard could not get them.
    pub(super) fn shortfall(&self) -> Option<usize> {
        self.shortfall
    }

    /// One of the session's queries, whatever its status.
    pub(super) async fn query(&mut self, id: Uuid) -> Outcome<QueryRecord> {
        // Load the session first: a query read before it could be stale, and be charged twice.
        let resident = self.take_or_load().await?;
        if let Some(query) =
            self.slot.insert(resident).live.pending().iter().find(|query| query.id == id)
        {
            return Ok(query.clone());
        }
        match self.service.store.query(id).await?.filter(|query| query.session_id == self.id) {
            Some(query) if query.status == QueryStatus::Pending => Err(StoreError::Stale.into()),
            found => found.ok_or(ServiceError::NotFound("query")),
        }
    }

    /// Makes a change, computes one slice if there is computing to do, and commits both at once.
    pub(super) async fn apply(
        &mut self,
        change: impl FnOnce(&mut LiveSession) -> Outcome<()> + Send + 'static,
    ) -> Outcome<Snapshot> {
        let news = self.news().await?;
        let processor = self.service.processors.reserve(Lane::Commands).await?;
        self.apply_on(processor, move |live| match news {
            Some(news) => live.hearing(news, change),
            None => change(live),
        })
        .await
    }

    /// `None` for a session that shares nothing.
    async fn news(&mut self) -> Outcome<Option<News>> {
        let resident = self.take_or_load().await?;
        let awaited =
            self.slot.insert(resident).live.awaited_news().map(|(it, since)| (it.id, since));
        let Some((memory, since)) = awaited else { return Ok(None) };
        Ok(Some(self.service.store.news(memory, self.id, since).await?))
    }

    pub(super) async fn apply_on(
        &mut self,
        processor: Processor,
        change: impl FnOnce(&mut LiveSession) -> Outcome<()> + Send + 'static,
    ) -> Outcome<Snapshot> {
        let mut resident = self.take_or_load().await?;
        let service = self.service.clone();
        let (outcome, shortfall, commit, resident) = processor
            .run(move || {
                let started = Instant::now();
                let outcome = change(&mut resident.live).map(|()| resident.live.compute_slice());
                service.metrics.note_slice(started.elapsed());
                (outcome, resident.account_for_memory(), resident.live.take_commit(), resident)
            })
            .await?;
        self.shortfall = shortfall;

        let commit = commit?;
        // Unless it changed here, another server may be computing it. If none is, a sweep finds it.
        let is_ours = commit.is_some() || !self.service.store.is_shared();
        if let Some(commit) = commit {
            if let Err(refusal) = outcome {
                // Half changed, so neither stored nor put back.
                return Err(refusal);
            }
            self.service.commit_and_announce(commit).await?;
        }
        let snapshot = resident.live.snapshot();
        if is_ours && snapshot.record.status == SessionStatus::Solving {
            self.service.keep_solving(self.id, &snapshot.record.tenant);
        }
        if resident.live.is_worth_caching() && shortfall.is_none() {
            *self.slot = Some(resident);
        }
        outcome.map(|()| snapshot)
    }

    /// Commits a new version of a session that is `solving`, which stops any other server's work on it.
    async fn take_over(&mut self) -> Outcome<()> {
        let mut resident = self.take_or_load().await?;
        if resident.live.record().status == SessionStatus::Solving {
            if let Some(commit) = resident.live.empty_commit()? {
                self.service.commit_and_announce(commit).await?;
            }
            self.service.keep_solving(self.id, &resident.live.record().tenant);
        }
        *self.slot = Some(resident);
        Ok(())
    }

    pub(super) async fn delete(&mut self) -> Outcome<()> {
        let resident = self.slot.take();
        if !self.service.store.delete_session(self.id).await? {
            return Err(ServiceError::NotFound("session"));
        }
        self.service.signals.send(Topic::Session(self.id));
        let pending = resident.iter().flat_map(|resident| resident.live.pending());
        pending
            .filter(|query| query.sharing.is_some())
            .for_each(|query| self.service.wake_source(&query.tenant, &query.source));

        Ok(())
    }

    /// Empties the slot if another server has changed the session, and says whether one has.
    pub(super) async fn drop_if_outdated(&mut self) -> Outcome<bool> {
        let held = self.slot.as_ref().map(|resident| resident.live.record().version);
        let mut is_outdated = false;
        if held.is_some() && !self.is_current {
            is_outdated =
                self.service.store.label(self.id).await?.map(|(_, latest)| latest) != held;
            self.slot.take_if(|_| is_outdated);
        }
        self.is_current = true;
        Ok(is_outdated)
    }

    async fn take_or_load(&mut self) -> Outcome<Box<Resident>> {
        self.drop_if_outdated().await?;
        if let Some(resident) = self.slot.take() {
            return Ok(resident);
        }
        let mut live = LiveSession::resume(self.service.stored_session(self.id).await?);
        if let Some(memory) = live.record().memory.as_ref().map(|it| it.id) {
            live.learn_from(self.service.load_memory(memory).await?);
        }
        Ok(Resident::new(live, self.service.working_memory.empty_share()))
    }
}

impl Drop for SessionGuard<'_> {
    fn drop(&mut self) {
        self.service.cache.weigh(self.id, self.slot.as_deref());
    }
}
