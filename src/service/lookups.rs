//! Everything that only reads. Lookups go to the store, so they show only what is durable.

use std::time::Duration;

use tokio::time::{Instant, timeout_at};
use uuid::Uuid;

use super::signals::Topic;
use super::{
    FactView, Outcome, Page, PageRequest, QueryStatus, QueryView, Service, ServiceError,
    SessionStatus, SessionView,
};
use crate::store::{Snapshot, StoredSession};

/// A long poll looks again this often even without a signal, so a lost one only delays it.
const LOOK_AGAIN: Duration = Duration::from_secs(2);
/// A wait that only news, or the server's stopping, will end.
pub(super) const INDEFINITELY: Duration = Duration::from_hours(365 * 24);

impl Service {
    /// The session, as soon as it stops computing or when `wait` is over.
    pub async fn session(&self, id: Uuid, wait: Duration) -> Outcome<SessionView> {
        let at_rest = |session: &Snapshot| session.record.status != SessionStatus::Solving;
        let session = self.poll(Topic::Session(id), wait, || self.snapshot(id), at_rest);
        Ok(session.await?.into())
    }

    /// Like [`Self::session`], for a session that a command has just returned.
    pub async fn at_rest(&self, session: SessionView, wait: Duration) -> SessionView {
        if session.status() != SessionStatus::Solving || wait.is_zero() {
            return session;
        }
        // The command has taken effect, so a failure to read on must not look like a refusal.
        self.session(session.id(), wait).await.unwrap_or(session)
    }

    pub async fn sessions(
        &self,
        status: Option<SessionStatus>,
        page: PageRequest<Uuid>,
    ) -> Outcome<Page<SessionView>> {
        Ok(self.store.sessions(status, page).await?.map(SessionView::from))
    }

    /// The problem document, as JSON text.
    pub async fn problem(&self, session_id: Uuid) -> Outcome<String> {
        let found = self.store.problem(session_id).await?;
        found.ok_or(ServiceError::NotFound("session"))
    }

    pub async fn facts(
        &self,
        session_id: Uuid,
        page: PageRequest<usize>,
    ) -> Outcome<Page<FactView>> {
        let found = self.store.facts(session_id, page).await?;
        Ok(self.of_session(session_id, found).await?.map(FactView::from))
    }

    /// A session's queries, as soon as there is one or when `wait` is over.
    pub async fn session_queries(
        &self,
        session_id: Uuid,
        status: Option<QueryStatus>,
        page: PageRequest<Uuid>,
        wait: Duration,
    ) -> Outcome<Page<QueryView>> {
        let look = || async {
            let found = self.store.session_queries(session_id, status, page).await?;
            self.of_session(session_id, found).await
        };
        let found = self.poll(Topic::Session(session_id), wait, look, has_items).await?;
        Ok(found.map(QueryView::for_owner))
    }

    /// The pending queries of all sessions, as soon as there is one or when `wait` is over.
    pub async fn pending_queries(
        &self,
        source: Option<&str>,
        page: PageRequest<Uuid>,
        wait: Duration,
    ) -> Outcome<Page<QueryView>> {
        let look = || async { Ok(self.store.pending_queries(source, page).await?) };
        let found = self.poll(Topic::Queries(source), wait, look, has_items).await?;
        Ok(found.map(QueryView::for_source))
    }

    pub(super) async fn query_for_source(&self, id: Uuid) -> Outcome<QueryView> {
        let found = self.store.query(id).await?.filter(|query| !query.question.is_private());
        found.map(QueryView::for_source).ok_or(ServiceError::NotFound("query"))
    }

    pub(super) async fn snapshot(&self, id: Uuid) -> Outcome<Snapshot> {
        let found = self.store.session(id).await?;
        found.ok_or(ServiceError::NotFound("session"))
    }

    pub(super) async fn stored_session(&self, id: Uuid) -> Outcome<StoredSession> {
        let found = self.store.load_session(id).await?;
        found.ok_or(ServiceError::NotFound("session"))
    }

    /// Tells an empty list from a session that does not exist.
    pub(super) async fn of_session<T>(&self, session_id: Uuid, page: Page<T>) -> Outcome<Page<T>> {
        if has_items(&page) || self.store.has_session(session_id).await? {
            return Ok(page);
        }
        Err(ServiceError::NotFound("session"))
    }

    pub(super) async fn poll<T, F: Future<Output = Outcome<T>>>(
        &self,
        topic: Topic<'_>,
        wait: Duration,
        look: impl Fn() -> F,
        is_news: impl Fn(&T) -> bool,
    ) -> Outcome<T> {
        let deadline = Instant::now() + wait;
        loop {
            // Subscribing before looking leaves no gap in which a change could be missed.
            let signal = self.signals.subscribe(topic);
            let found = look().await?;
            let now = Instant::now();
            if is_news(&found) || now >= deadline || self.stopping.is_cancelled() {
                return Ok(found);
            }
            let woken = timeout_at(deadline.min(now + LOOK_AGAIN), signal);
            self.stopping.run_until_cancelled(woken).await;
        }
    }
}

fn has_items<T>(page: &Page<T>) -> bool {
    !page.items.is_empty()
}
