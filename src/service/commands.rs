//! Everything that changes a session. Each command returns once its change is durable.

use std::sync::Arc;

use uuid::Uuid;

use super::idempotency::{Attempt, FirstAttempt, if_key_was_taken};
use super::requests::{AllowanceChange, Answers, MemoryChoice, NewSession, Volunteered};
use super::scheduler::Lane;
use super::session::{CopiedFacts, LiveSession};
use super::{Caller, Document, Outcome, Service, ServiceError, SessionView, Validation};
use crate::model::Invalid;
use crate::store::{PageRequest, SessionRecord, Snapshot, StoreError};

impl Service {
    /// Checks a body as `create` would, and stores nothing.
    pub async fn validate(&self, document: Document) -> Outcome<Validation> {
        let processor = self.processors.reserve(Lane::Commands).await?;
        let check = move || {
            let request = NewSession::read(document.json())?;
            let cost_of_everything = request.problem.cost_of_everything();
            let warnings = request.problem.warnings().to_vec();
            LiveSession::start(request).map(|_| Validation {
                valid: true,
                cost_of_everything,
                warnings,
            })
        };
        processor.run(check).await?
    }

    pub async fn create(
        self: &Arc<Self>,
        caller: &Caller,
        document: Document,
        idempotency_key: Option<String>,
    ) -> Outcome<SessionView> {
        let tenant = caller.tenant.clone();
        self.command(|service| async move {
            match service
                .begin_attempt(format!("tenants/{tenant}/sessions"), idempotency_key, document)
                .await?
            {
                Attempt::Repeat(id) => service.snapshot(id).await,
                Attempt::First(attempt) => {
                    service.create_once(tenant, attempt).await.map_err(if_key_was_taken)
                }
            }
        })
        .await
    }

    async fn create_once(
        self: &Arc<Self>,
        tenant: String,
        attempt: FirstAttempt,
    ) -> Outcome<Snapshot> {
        let FirstAttempt { document, receipt, claim: _claim } = attempt;
        self.check_room(&tenant)?;
        let read = move || -> Outcome<_> {
            let request = NewSession { tenant, ..NewSession::read(document.json())? };
            Ok((request.facts_from, request.memory.clone(), LiveSession::start(request)?, document))
        };
        let processor = self.processors.reserve(Lane::Commands).await?;
        let (facts_from, choice, mut live, document) = processor.run(read).await??;
        let inherited = match facts_from {
            Some(earlier) => self.copied_facts(earlier, &live.record().tenant).await?,
            None => CopiedFacts::default(),
        };

        let (mut memory, mut news) = (None, None);
        if let Some(MemoryChoice { name, records }) = choice {
            let id = self.store.open_memory(&live.record().tenant, &name).await?.id;
            live.join(id, name, records)?;
            memory = Some(self.load_memory(id).await?);
            if live.awaited_news().is_some() {
                news = Some(self.store.news(id, live.id(), None).await?);
            }
        }

        let mut guard = self.lock_session(live.id()).await;
        let processor = self.processors.reserve(Lane::Commands).await?;
        // Again, since requests that arrived together have all passed the first check.
        self.check_room(&live.record().tenant)?;
        guard.begin_with(live);
        guard
            .apply_on(processor, move |live| {
                // Freed here, off the async threads, since it may be large.
                drop(document);
                live.keep_receipt(receipt);
                memory.into_iter().for_each(|memory| live.learn_from(memory));
                live.inherit(inherited)?;
                news.map_or(Ok(()), |news| live.hearing(news, |_| Ok(())))
            })
            .await
    }

    fn check_room(&self, tenant: &str) -> Outcome<()> {
        let computing = self.driven.all();
        let own = computing.iter().filter(|(_, owner)| owner == tenant).count();
        if self.settings.tenant_max_solving.is_some_and(|most| own >= most) {
            return Err(ServiceError::OverQuota("too many of the tenant's sessions are computing"));
        }
        if computing.len() >= self.settings.max_solving {
            return Err(ServiceError::Busy("too many sessions are computing"));
        }
        Ok(())
    }

    async fn copied_facts(&self, earlier: Uuid, tenant: &str) -> Outcome<CopiedFacts> {
        let whole = PageRequest { after: None, limit: usize::MAX };
        let ledger = self.store.facts(earlier, whole).await?.items;
        match (self.store.problem(earlier).await?, self.store.session(earlier).await?) {
            (Some(problem), Some(Snapshot { record, .. })) if record.tenant == tenant => {
                let solution = record.findings.solution.or(record.earlier_solution);
                Ok(CopiedFacts { problem, ledger, solution })
            }
            _ => Err(Invalid::at("/facts_from", "there is no session with this id").into()),
        }
    }

    /// Answers a query on behalf of the session's owner.
    pub async fn answer(
        self: &Arc<Self>,
        session_id: Uuid,
        query_id: Uuid,
        document: Document,
    ) -> Outcome<SessionView> {
        let document = Arc::new(document);
        self.command(|service| async move {
            let (service, document) = (&service, &document);
            until_current(|takes_over| async move {
                let mut guard = service.lock_for_command(session_id, takes_over).await?;
                let (query, document) = (guard.query(query_id).await?, document.clone());
                guard.apply(move |live| live.answer(query, document.json())).await
            })
            .await
        })
        .await
    }

    /// Takes several answers in one commit, or none of them.
    pub async fn answer_all(
        self: &Arc<Self>,
        session_id: Uuid,
        document: Document,
    ) -> Outcome<SessionView> {
        let body = Arc::new((Answers::read(document.json())?.answers, document));
        self.command(|service| async move {
            let (service, body) = (&service, &body);
            until_current(|takes_over| async move {
                let (mut guard, mut queries) =
                    (service.lock_for_command(session_id, takes_over).await?, Vec::new());
                for (at, answer) in body.0.iter().enumerate() {
                    queries.push(guard.query(answer.query).await.map_err(|error| {
                        match error {
                            ServiceError::NotFound("query") => Invalid::at(
                                format!("/answers/{at}/query"),
                                "the session has no query with this id",
                            )
                            .into(),
                            other => other,
                        }
                    })?);
                }
                let body = body.clone();
                guard
                    .apply(move |live| {
                        live.answer_all(queries.into_iter().zip(body.0.iter().map(|it| &it.answer)))
                    })
                    .await
            })
            .await
        })
        .await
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
            let FirstAttempt { document, receipt, claim: _claim } = match service
                .begin_attempt(scope, idempotency_key, document)
                .await?
            {
                Attempt::Repeat(id) => return service.snapshot(id).await.map(SessionView::from),
                Attempt::First(attempt) => attempt,
            };
            let document = Arc::new(document);
            let enter = move |live: &mut LiveSession| {
                live.volunteer(Volunteered::read(document.json())?)?;
                live.keep_receipt(receipt);
                Ok(())
            };
            service.change(session_id, enter).await.map_err(if_key_was_taken)
        })
        .await
    }

    pub async fn retract(
        self: &Arc<Self>,
        session_id: Uuid,
        fact_id: Uuid,
    ) -> Outcome<SessionView> {
        self.change(session_id, move |live| live.retract(fact_id)).await
    }

    /// Changes any of the session's limits.
    pub async fn change_allowance(
        self: &Arc<Self>,
        id: Uuid,
        document: Document,
    ) -> Outcome<SessionView> {
        let document = Arc::new(document);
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
        self.detached(|service| async move { service.lock_session(id).await.delete().await }).await
    }

    pub(super) async fn change(
        self: &Arc<Self>,
        id: Uuid,
        change: impl FnOnce(&mut LiveSession) -> Outcome<()> + Clone + Send + Sync + 'static,
    ) -> Outcome<SessionView> {
        self.command(|service| async move { service.change_alone(id, change).await }).await
    }

    /// As [`Self::change`], leaving it to the caller to tell the other sessions of its memory.
    pub(super) async fn change_alone(
        self: &Arc<Self>,
        id: Uuid,
        change: impl FnOnce(&mut LiveSession) -> Outcome<()> + Clone + Send + Sync + 'static,
    ) -> Outcome<Snapshot> {
        let change = &change;
        until_current(|takes_over| async move {
            self.lock_for_command(id, takes_over).await?.apply(change.clone()).await
        })
        .await
    }

    /// Runs a command to its end, and then passes on what it has shared or taken back.
    async fn command<F>(
        self: &Arc<Self>,
        command: impl FnOnce(Arc<Self>) -> F,
    ) -> Outcome<SessionView>
    where
        F: Future<Output = Outcome<Snapshot>> + Send + 'static,
    {
        let running = command(self.clone());
        self.detached(|service| async move {
            let session = running.await?;
            let SessionRecord { id, tenant, memory, .. } = &session.record;
            // The command has taken effect, and the sweep makes up for a failure here.
            if memory.as_ref().is_some_and(|it| it.shares)
                && service.spread_news(Some(tenant)).await.is_ok_and(|told| told.contains(id))
            {
                return Ok(service.snapshot(*id).await.unwrap_or(session).into());
            }
            Ok(session.into())
        })
        .await
    }
}

/// Starts a command again whenever another server changed the session first, and tells it
/// whether to take the computing over. Two commands that always did could undo each other for ever.
async fn until_current<F: Future<Output = Outcome<Snapshot>>>(
    command: impl Fn(bool) -> F,
) -> Outcome<Snapshot> {
    const MAX_ATTEMPTS: u32 = 50;
    for attempt in 0..MAX_ATTEMPTS {
        match command(attempt.is_power_of_two()).await {
            Err(ServiceError::Store(StoreError::Stale)) => {}
            outcome => return outcome,
        }
    }
    Err(ServiceError::Busy("other servers keep changing this session"))
}
