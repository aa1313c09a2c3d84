//! Everything that changes a session. Each command returns once its change is durable.

use std::sync::Arc;

use uuid::Uuid;

use super::idempotency::{Attempt, FirstAttempt};
use super::requests::{AllowanceChange, NewSession, Volunteered};
use super::scheduler::Lane;
use super::session::LiveSession;
use super::{Document, Outcome, QueryView, Service, ServiceError, SessionView};
use crate::model::Invalid;
use crate::store::{FactRecord, PageRequest, Snapshot};

impl Service {
    /// Checks a body as `create` would, and stores nothing.
    pub async fn validate(&self, document: Document) -> Outcome<()> {
        let processor = self.processors.reserve(Lane::Commands).await?;
        let check = move || LiveSession::start(NewSession::read(document.json())?).map(drop);
        processor.run(check).await?
    }

    pub async fn create(
        self: &Arc<Self>,
        document: Document,
        idempotency_key: Option<String>,
    ) -> Outcome<SessionView> {
        self.detached(|service| async move {
            match service.begin_attempt("sessions".into(), idempotency_key, document).await? {
                Attempt::Repeat(id) => service.snapshot(id).await,
                Attempt::First(attempt) => service.create_once(attempt).await,
            }
        })
        .await
        .map(SessionView::from)
    }

    async fn create_once(self: &Arc<Self>, attempt: FirstAttempt) -> Outcome<Snapshot> {
        let FirstAttempt { document, receipt, claim: _claim } = attempt;
        if self.driven.count() >= self.settings.max_solving {
            return Err(ServiceError::Busy("too many sessions are computing"));
        }
        let read = move || -> Outcome<_> {
            let request = NewSession::read(document.json())?;
            Ok((request.facts_from, LiveSession::start(request)?, document))
        };
        let processor = self.processors.reserve(Lane::Commands).await?;
        let (facts_from, live, document) = processor.run(read).await??;
        let inherited = match facts_from {
            Some(earlier) => self.ledger_to_inherit(earlier).await?,
            None => Vec::new(),
        };

        let mut turn = self.take_turn(live.id()).await;
        turn.begin_with(live);
        turn.apply(move |live| {
            // Freed here, off the async threads, since it may be large.
            drop(document);
            live.keep_receipt(receipt);
            live.inherit(inherited)
        })
        .await
    }

    async fn ledger_to_inherit(&self, earlier: Uuid) -> Outcome<Vec<FactRecord>> {
        let whole = PageRequest { after: None, limit: usize::MAX };
        let ledger = self.store.facts(earlier, whole).await?.items;
        if !self.store.has_session(earlier).await? {
            return Err(Invalid::at("/facts_from", "there is no session with this id").into());
        }
        Ok(ledger)
    }

    /// Answers a query on behalf of the session's owner.
    pub async fn answer(
        self: &Arc<Self>,
        session_id: Uuid,
        query_id: Uuid,
        document: Document,
    ) -> Outcome<SessionView> {
        self.detached(|service| async move {
            let mut turn = service.take_turn(session_id).await;
            let query = turn.query(query_id).await?;
            turn.apply(move |live| live.answer(query, document.json())).await
        })
        .await
        .map(SessionView::from)
    }

    /// Answers a query on behalf of its source, who learns nothing of the session.
    pub async fn answer_as_source(
        self: &Arc<Self>,
        query_id: Uuid,
        document: Document,
    ) -> Outcome<QueryView> {
        let session_id = self.query_for_source(query_id).await?.session_id();
        self.answer(session_id, query_id, document).await?;
        self.query_for_source(query_id).await
    }

    /// Adds a fact that nobody asked for, or corrects earlier ones with it.
    pub async fn volunteer(
        self: &Arc<Self>,
        session_id: Uuid,
        document: Document,
        idempotency_key: Option<String>,
    ) -> Outcome<SessionView> {
        self.detached(|service| async move {
            let scope = format!("sessions/{session_id}/facts");
            let FirstAttempt { document, receipt, claim: _claim } =
                match service.begin_attempt(scope, idempotency_key, document).await? {
                    Attempt::Repeat(id) => return service.snapshot(id).await,
                    Attempt::First(attempt) => attempt,
                };
            let mut turn = service.take_turn(session_id).await;
            turn.apply(move |live| {
                live.volunteer(Volunteered::read(document.json())?)?;
                live.keep_receipt(receipt);
                Ok(())
            })
            .await
        })
        .await
        .map(SessionView::from)
    }

    pub async fn retract(
        self: &Arc<Self>,
        session_id: Uuid,
        fact_id: Uuid,
    ) -> Outcome<SessionView> {
        self.change(session_id, move |live| live.retract(fact_id)).await
    }

    /// Changes `budget`, `max_questions` or `max_steps`.
    pub async fn change_allowance(
        self: &Arc<Self>,
        id: Uuid,
        document: Document,
    ) -> Outcome<SessionView> {
        self.change(id, move |live| live.change_allowance(AllowanceChange::read(document.json())?))
            .await
    }

    pub async fn cancel(self: &Arc<Self>, id: Uuid) -> Outcome<SessionView> {
        self.change(id, |live| {
            live.cancel();
            Ok(())
        })
        .await
    }

    pub async fn delete(self: &Arc<Self>, id: Uuid) -> Outcome<()> {
        self.detached(|service| async move { service.take_turn(id).await.delete().await }).await
    }

    async fn change(
        self: &Arc<Self>,
        id: Uuid,
        change: impl FnOnce(&mut LiveSession) -> Outcome<()> + Send + 'static,
    ) -> Outcome<SessionView> {
        self.detached(|service| async move { service.take_turn(id).await.apply(change).await })
            .await
            .map(SessionView::from)
    }
}
