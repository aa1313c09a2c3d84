//! The statements that read. Those that need several share a transaction, and so one moment.

use sqlx::sqlite::SqliteRow;
use sqlx::{QueryBuilder, Row, Sqlite, SqliteConnection, query, query_scalar};
use uuid::Uuid;

use super::SqliteStore;
use super::rows::{self, integer, word};
use crate::store::{
    FactRecord, Page, PageRequest, QueryRecord, QueryStatus, Receipt, SessionStatus, Snapshot,
    StoreError, StoredSession,
};

type Read<T> = Result<T, StoreError>;

/// Leaves out the checkpoint, which only a solver needs.
const SELECT_SESSIONS: &str = "SELECT id, status, version, cost, questions, budget, max_questions,
    max_steps, created_at, updated_at, strategy, metadata, findings FROM sessions";

impl SqliteStore {
    /// Checks that the database can be read.
    pub async fn ping(&self) -> Read<()> {
        let probe = query("SELECT 1 FROM sessions LIMIT 1");
        probe.fetch_optional(&self.readers).await?;
        Ok(())
    }

    pub async fn has_session(&self, id: Uuid) -> Read<bool> {
        let probe = query("SELECT 1 FROM sessions WHERE id = $1").bind(id.to_string());
        Ok(probe.fetch_optional(&self.readers).await?.is_some())
    }

    pub async fn session(&self, id: Uuid) -> Read<Option<Snapshot>> {
        let mut db = self.readers.begin().await?;
        let mut select = QueryBuilder::new(SELECT_SESSIONS);
        select.push(" WHERE id = ").push_bind(id.to_string());
        match select.build().fetch_optional(&mut *db).await? {
            Some(row) => Ok(Some(snapshot(&mut db, &row).await?)),
            None => Ok(None),
        }
    }

    /// Sessions, newest first.
    pub async fn sessions(
        &self,
        status: Option<SessionStatus>,
        page: PageRequest<Uuid>,
    ) -> Read<Page<Snapshot>> {
        let mut select = QueryBuilder::new(SELECT_SESSIONS);
        select.push(" WHERE TRUE");
        if let Some(status) = status {
            select.push(" AND status = ").push_bind(word(status)?);
        }
        if let Some(id) = page.after {
            select.push(" AND id < ").push_bind(id.to_string());
        }
        select.push(" ORDER BY id DESC LIMIT ").push_bind(integer(page.limit + 1));

        let mut db = self.readers.begin().await?;
        let mut found = Vec::new();
        for row in select.build().fetch_all(&mut *db).await? {
            found.push(snapshot(&mut db, &row).await?);
        }
        Ok(Page::cut(found, page.limit, |last| last.record.id.to_string()))
    }

    /// The sessions that have computing left to do, oldest first.
    pub async fn solving_sessions(&self) -> Read<Vec<Uuid>> {
        let select = query("SELECT id FROM sessions WHERE status = 'solving' ORDER BY id");
        let found = select.fetch_all(&self.readers).await?;
        found.iter().map(|row| rows::parsed(row, "id")).collect()
    }

    pub async fn load_session(&self, id: Uuid) -> Read<Option<StoredSession>> {
        let mut db = self.readers.begin().await?;
        let select = query(
            "SELECT sessions.*, document FROM sessions JOIN problems ON session_id = id
             WHERE id = $1",
        );
        let Some(row) = select.bind(id.to_string()).fetch_optional(&mut *db).await? else {
            return Ok(None);
        };
        Ok(Some(StoredSession {
            snapshot: snapshot(&mut db, &row).await?,
            problem: row.try_get("document")?,
            ledger: facts(&mut db, id, None, usize::MAX).await?,
            // A checkpoint is only a cache, so one that is not even text counts as missing.
            checkpoint: row.try_get("checkpoint").unwrap_or(None),
        }))
    }

    /// The problem document, as JSON text.
    pub async fn problem(&self, session_id: Uuid) -> Read<Option<String>> {
        let select = query_scalar("SELECT document FROM problems WHERE session_id = $1");
        Ok(select.bind(session_id.to_string()).fetch_optional(&self.readers).await?)
    }

    /// A session's ledger, oldest first.
    pub async fn facts(
        &self,
        session_id: Uuid,
        page: PageRequest<usize>,
    ) -> Read<Page<FactRecord>> {
        let mut db = self.readers.acquire().await?;
        let found = facts(&mut db, session_id, page.after, page.limit.saturating_add(1)).await?;
        Ok(Page::cut(found, page.limit, |last| last.position.to_string()))
    }

    pub async fn query(&self, id: Uuid) -> Read<Option<QueryRecord>> {
        let select = query("SELECT * FROM queries WHERE id = $1").bind(id.to_string());
        let found = select.fetch_optional(&self.readers).await?;
        found.as_ref().map(rows::query).transpose()
    }

    /// A session's queries, oldest first.
    pub async fn session_queries(
        &self,
        session_id: Uuid,
        status: Option<QueryStatus>,
        page: PageRequest<Uuid>,
    ) -> Read<Page<QueryRecord>> {
        let mut select = QueryBuilder::new("SELECT * FROM queries WHERE session_id = ");
        select.push_bind(session_id.to_string());
        if let Some(status) = status {
            select.push(" AND status = ").push_bind(word(status)?);
        }
        self.page_of_queries(select, page).await
    }

    /// The pending queries of all sessions, oldest first.
    pub async fn pending_queries(
        &self,
        source: Option<&str>,
        page: PageRequest<Uuid>,
    ) -> Read<Page<QueryRecord>> {
        let mut select =
            QueryBuilder::new("SELECT * FROM queries WHERE status = 'pending' AND NOT is_private");
        if let Some(source) = source {
            select.push(" AND source = ").push_bind(source);
        }
        self.page_of_queries(select, page).await
    }

    async fn page_of_queries(
        &self,
        mut select: QueryBuilder<Sqlite>,
        page: PageRequest<Uuid>,
    ) -> Read<Page<QueryRecord>> {
        if let Some(id) = page.after {
            select.push(" AND id > ").push_bind(id.to_string());
        }
        select.push(" ORDER BY id LIMIT ").push_bind(integer(page.limit + 1));
        let found = select.build().fetch_all(&self.readers).await?;
        let found = found.iter().map(rows::query).collect::<Read<_>>()?;
        Ok(Page::cut(found, page.limit, |last| last.id.to_string()))
    }

    /// The fingerprint and the subject of an earlier request with the same scope and key.
    pub async fn earlier_use(&self, receipt: &Receipt) -> Read<Option<(String, Uuid)>> {
        let found =
            query("SELECT fingerprint, subject_id FROM receipts WHERE scope = $1 AND key = $2")
                .bind(&receipt.scope)
                .bind(&receipt.key)
                .fetch_optional(&self.readers)
                .await?;
        found
            .map(|row| Ok((row.try_get("fingerprint")?, rows::parsed(&row, "subject_id")?)))
            .transpose()
    }
}

async fn snapshot(db: &mut SqliteConnection, row: &SqliteRow) -> Read<Snapshot> {
    let record = rows::session(row)?;
    let mut pending = Vec::new();
    if record.status.is_active() {
        let found =
            query("SELECT * FROM queries WHERE session_id = $1 AND status = $2 ORDER BY id")
                .bind(record.id.to_string())
                .bind(word(QueryStatus::Pending)?)
                .fetch_all(db)
                .await?;
        pending = found.iter().map(rows::query).collect::<Read<_>>()?;
    }
    Ok(Snapshot { record, pending })
}

async fn facts(
    db: &mut SqliteConnection,
    session_id: Uuid,
    after: Option<usize>,
    limit: usize,
) -> Read<Vec<FactRecord>> {
    let found = query(
        "SELECT * FROM facts WHERE session_id = $1 AND position > $2 ORDER BY position LIMIT $3",
    )
    .bind(session_id.to_string())
    .bind(after.map_or(-1, integer))
    .bind(integer(limit))
    .fetch_all(db)
    .await?;
    found.iter().map(rows::fact).collect()
}
