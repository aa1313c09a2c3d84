//! The statements that read sessions, their ledgers and their events.

use uuid::Uuid;

use super::database::{Row, Statement, sql};
use super::findings_column::Sidecar;
use super::{
    Allowance, Dispatch, Event, FactRecord, Page, PageRequest, QueryRecord, Receipt, SessionRecord,
    SessionStatus, Snapshot, SolverReport, Store, StoreError, Stored, StoredSession, each, first,
    queries, word,
};
use crate::model::Fact;

/// Leaves out the checkpoint, which only a solver needs.
const SELECT_SESSIONS: &str = "SELECT id, tenant, status, version, event_count, cost, questions, budget,
    max_questions, max_steps, max_pending, query_timeout, created_at, updated_at, strategy, metadata,
    findings FROM sessions";
const COMMITS_A_READ: usize = 100;

impl Store {
    /// A session's tenant and version.
    pub async fn label(&self, id: Uuid) -> Stored<Option<(String, u64)>> {
        let found = self
            .database
            .read(sql("SELECT tenant, version FROM sessions WHERE id = $1").bind(id))
            .await?;
        first(&found, |row| Ok((row.parsed("tenant")?, row.integer("version")?)))
    }

    pub async fn session(&self, id: Uuid) -> Stored<Option<Snapshot>> {
        let [found, pending] = self
            .database
            .read_together([sql(SELECT_SESSIONS).with(" WHERE id = ", id), select_pending(id)])
            .await?;
        first(&found, |row| snapshot(row, &each(&pending, queries::record)?))
    }

    /// A tenant's sessions, newest first.
    pub async fn sessions(
        &self,
        tenant: &str,
        status: Option<SessionStatus>,
        page: PageRequest<Uuid>,
    ) -> Stored<Page<Snapshot>> {
        let status = status.map(word).transpose()?;
        let filtered = |select: Statement| {
            let select = select
                .with(" WHERE tenant = ", tenant)
                .with_some(" AND status = ", status.as_ref());
            select
                .with_some(" AND id < ", page.after)
                .with(" ORDER BY id DESC LIMIT ", page.limit + 1)
        };
        let pending = sql(
            "SELECT * FROM queries WHERE status = 'pending' AND session_id IN (SELECT id FROM sessions",
        );
        let statements = [filtered(sql(SELECT_SESSIONS)), filtered(pending).then(") ORDER BY id")];
        let [found, pending] = self.database.read_together(statements).await?;
        let pending = each(&pending, queries::record)?;
        Ok(Page::cut(each(&found, |row| snapshot(row, &pending))?, page.limit, |last| {
            last.record.id.to_string()
        }))
    }

    pub async fn load_session(&self, id: Uuid) -> Stored<Option<StoredSession>> {
        let select = sql(
            "SELECT sessions.*, document FROM sessions JOIN problems ON session_id = id WHERE id = $1",
        );
        let statements = [select.bind(id), select_pending(id), select_facts(id, None, usize::MAX)];
        let [found, pending, ledger] = self.database.read_together(statements).await?;
        first(&found, |row| {
            Ok(StoredSession {
                snapshot: snapshot(row, &each(&pending, queries::record)?)?,
                problem: row.parsed("document")?,
                ledger: each(&ledger, fact)?,
                // A checkpoint is only a cache, so one that is not even text counts as missing.
                checkpoint: row.optional("checkpoint", Row::parsed).unwrap_or(None),
            })
        })
    }

    /// The problem document, as JSON text.
    pub async fn problem(&self, session_id: Uuid) -> Stored<Option<String>> {
        let found = self
            .database
            .read(sql("SELECT document FROM problems WHERE session_id = $1").bind(session_id))
            .await?;
        first(&found, |row| row.parsed("document"))
    }

    /// A session's ledger, oldest first.
    pub async fn facts(
        &self,
        session_id: Uuid,
        page: PageRequest<usize>,
    ) -> Stored<Page<FactRecord>> {
        let found = self
            .database
            .read(select_facts(session_id, page.after, page.limit.saturating_add(1)))
            .await?;
        Ok(Page::cut(each(&found, fact)?, page.limit, |last| last.position.to_string()))
    }

    /// Some of the events that follow the one numbered `after`, each with its number.
    pub async fn events(&self, session_id: Uuid, after: u64) -> Stored<Vec<(u64, Event)>> {
        let select = sql(
            "SELECT last, events FROM events WHERE session_id = $1 AND last > $2 ORDER BY last LIMIT $3",
        );
        let mut numbered = Vec::new();
        for row in
            self.database.read(select.bind(session_id).bind(after).bind(COMMITS_A_READ)).await?
        {
            let (last, events): (u64, Vec<Event>) = (row.integer("last")?, row.json("events")?);
            let numbers = (last + 1).saturating_sub(events.len() as u64)..;
            numbered.extend(numbers.zip(events).filter(|(number, _)| *number > after));
        }
        Ok(numbered)
    }

    /// The fingerprint and the subject of an earlier request with the same scope and key.
    pub async fn earlier_use(&self, receipt: &Receipt) -> Stored<Option<(String, Uuid)>> {
        let select =
            sql("SELECT fingerprint, subject_id FROM receipts WHERE scope = $1 AND key = $2");
        let found = self.database.read(select.bind(&receipt.scope).bind(&receipt.key)).await?;
        first(&found, |row| Ok((row.parsed("fingerprint")?, row.parsed("subject_id")?)))
    }
}

fn select_pending(session_id: Uuid) -> Statement {
    sql("SELECT * FROM queries WHERE session_id = $1 AND status = 'pending' ORDER BY id")
        .bind(session_id)
}

fn select_facts(session_id: Uuid, after: Option<usize>, limit: usize) -> Statement {
    let select = sql("SELECT * FROM facts WHERE session_id = $1").bind(session_id);
    select.with_some(" AND position > ", after).with(" ORDER BY position LIMIT ", limit)
}

fn snapshot(row: &Row, pending: &[QueryRecord]) -> Stored<Snapshot> {
    let sidecar: Sidecar = row.json("findings")?;
    let record = SessionRecord {
        id: row.parsed("id")?,
        tenant: row.parsed("tenant")?,
        status: row.variant("status")?,
        version: row.integer("version")?,
        event_count: row.integer("event_count")?,
        cost: row.parsed("cost")?,
        questions: row.integer("questions")?,
        computing_time: sidecar.computing_time(),
        allowance: Allowance {
            budget: row.optional("budget", Row::parsed)?,
            max_questions: row.integer("max_questions")?,
            max_steps: row.integer("max_steps")?,
            time_limit_seconds: sidecar.time_limit_seconds,
            tolerance: sidecar.tolerance,
            question_weight: sidecar.question_weight,
        },
        dispatch: Dispatch {
            max_pending: row.integer("max_pending")?,
            query_timeout_seconds: row.optional("query_timeout", Row::parsed)?,
        },
        strategy: row.json("strategy")?,
        metadata: row.json("metadata")?,
        findings: row.json::<SolverReport>("findings")?.with_optimality(),
        earlier_solution: sidecar.earlier_solution,
        memory: sidecar.memory,
        expired: sidecar.expired,
        created_at: row.time("created_at")?,
        updated_at: row.time("updated_at")?,
    };
    Ok(Snapshot {
        pending: pending.iter().filter(|query| query.session_id == record.id).cloned().collect(),
        record,
    })
}

fn fact(row: &Row) -> Stored<FactRecord> {
    Ok(FactRecord {
        id: row.parsed("id")?,
        position: row.integer("position")?,
        fact: Fact::from_json(&row.json("fact")?).map_err(StoreError::corrupt("fact"))?,
        cost: row.parsed("cost")?,
        query_id: row.optional("query_id", Row::parsed)?,
        retracted: row.flag("retracted")?,
        is_stale: row.flag("is_stale")?,
        provenance: row.optional("provenance", Row::json)?.unwrap_or_default(),
        created_at: row.time("created_at")?,
    })
}
