//! The statements that list queries, and hand them to sources under leases.

use jiff::Timestamp;
use uuid::Uuid;

use super::database::{Row, Statement, sql};
use super::sharing::unless_covered;
use super::{
    Page, PageRequest, QueryRecord, QueryStatus, Sharing, Store, Stored, Subject, each, first, now,
    word,
};

/// The pending queries that one source of one tenant can claim.
#[derive(Clone, Copy)]
pub struct Queue<'a> {
    pub tenant: &'a str,
    pub source: &'a str,
}

/// A query that is with a worker.
pub struct Lease {
    pub query: QueryRecord,
    pub token: String,
    pub expires_at: Timestamp,
    /// How often it has been claimed, this time included.
    pub attempts: u64,
}

impl Queue<'_> {
    fn filter(self, select: Statement) -> Statement {
        let select =
            select.with(" WHERE status = 'pending' AND is_private = 0 AND tenant = ", self.tenant);
        unless_covered(select.with(" AND source = ", self.source))
    }
}

impl Store {
    pub async fn query(&self, id: Uuid) -> Stored<Option<QueryRecord>> {
        first(
            &self.database.read(sql("SELECT * FROM queries WHERE id = $1").bind(id)).await?,
            record,
        )
    }

    /// A session's queries, oldest first.
    pub async fn session_queries(
        &self,
        session_id: Uuid,
        status: Option<QueryStatus>,
        page: PageRequest<Uuid>,
    ) -> Stored<Page<QueryRecord>> {
        let select = sql("SELECT * FROM queries WHERE session_id = $1").bind(session_id);
        self.page_of_queries(
            select.with_some(" AND status = ", status.map(word).transpose()?),
            page,
        )
        .await
    }

    /// The pending queries of a tenant's sessions, oldest first.
    pub async fn pending_queries(
        &self,
        tenant: &str,
        source: Option<&str>,
        page: PageRequest<Uuid>,
    ) -> Stored<Page<QueryRecord>> {
        let select = sql(
            "SELECT * FROM queries WHERE status = 'pending' AND is_private = 0 AND tenant = $1",
        );
        self.page_of_queries(
            unless_covered(select.bind(tenant).with_some(" AND source = ", source)),
            page,
        )
        .await
    }

    async fn page_of_queries(
        &self,
        select: Statement,
        page: PageRequest<Uuid>,
    ) -> Stored<Page<QueryRecord>> {
        let select =
            select.with_some(" AND id > ", page.after).with(" ORDER BY id LIMIT ", page.limit + 1);
        Ok(Page::cut(each(&self.database.read(select).await?, record)?, page.limit, |last| {
            last.id.to_string()
        }))
    }

    /// When the queue's first query can be claimed, if it has any.
    pub async fn next_due(&self, queue: Queue<'_>) -> Stored<Option<Timestamp>> {
        let select =
            queue.filter(sql("SELECT due_at FROM queries")).then(" ORDER BY due_at LIMIT 1");
        first(&self.database.read(select).await?, |row| row.time("due_at"))
    }

    /// Takes those that have been due longest. One whose lease ran out is due from then, so it goes
    /// behind those that were waiting.
    pub async fn claim(
        &self,
        queue: Queue<'_>,
        limit: usize,
        milliseconds: i64,
    ) -> Stored<Vec<Lease>> {
        let update = queue
            .filter(sql("WITH chosen AS MATERIALIZED (SELECT id FROM queries"))
            .with(" AND due_at <= ", now())
            .with(" ORDER BY due_at, id LIMIT ", limit)
            .then(self.database.skipping_locked())
            .with(") UPDATE queries SET attempts = attempts + 1, lease = ", Uuid::new_v4())
            .with(", lease_length = ", milliseconds)
            .with(", due_at = ", now().as_millisecond() + milliseconds)
            .then(" WHERE id IN (SELECT id FROM chosen) RETURNING *");
        let mut leases = each(&self.database.write(update).await?, lease)?;
        leases.sort_by_key(|lease| lease.query.id);
        Ok(leases)
    }

    /// `None` unless the query is pending and this is its latest lease, run out or not.
    pub async fn renew(
        &self,
        id: Uuid,
        token: &str,
        milliseconds: Option<i64>,
    ) -> Stored<Option<Lease>> {
        let update = sql("UPDATE queries SET lease_length = COALESCE($3, lease_length), due_at = $4 + COALESCE($3, lease_length)
            WHERE id = $1 AND status = 'pending' AND lease = $2 RETURNING *");
        first(
            &self
                .database
                .write(update.bind(id).bind(token).bind(milliseconds).bind(now()))
                .await?,
            lease,
        )
    }

    /// `None` as for [`Self::renew`].
    pub async fn release(&self, id: Uuid, token: &str) -> Stored<Option<QueryRecord>> {
        let update = sql(
            "UPDATE queries SET lease = NULL, due_at = $3 WHERE id = $1 AND status = 'pending' AND lease = $2 RETURNING *",
        );
        first(&self.database.write(update.bind(id).bind(token).bind(now())).await?, record)
    }

    /// Sessions with a query past its deadline, perhaps repeated.
    pub async fn overdue_sessions(&self, limit: usize) -> Stored<Vec<Uuid>> {
        let select =
            sql("SELECT session_id FROM queries WHERE status = 'pending' AND deadline IS NOT NULL
            AND deadline <= $1 ORDER BY deadline LIMIT $2");
        each(&self.database.read(select.bind(now()).bind(limit)).await?, |row| {
            row.parsed("session_id")
        })
    }
}

pub(super) fn record(row: &Row) -> Stored<QueryRecord> {
    Ok(QueryRecord {
        id: row.parsed("id")?,
        session_id: row.parsed("session_id")?,
        tenant: row.parsed("tenant")?,
        status: row.variant("status")?,
        question: row.json("question")?,
        source: row.parsed("source")?,
        cost: row.parsed("cost")?,
        details: row.json("details")?,
        fact_position: row.optional("fact_position", Row::integer)?,
        created_at: row.time("created_at")?,
        closed_at: row.optional("closed_at", Row::time)?,
        deadline: row.optional("deadline", Row::time)?,
        sharing: row.optional("subject", |row, column| {
            let subject = Subject { hash: row.parsed(column)?, items: row.parsed("items")? };
            Ok(Sharing {
                subject,
                lends_to: row.optional("lends_to", Row::parsed)?,
                generation: row.integer("generation")?,
            })
        })?,
    })
}

fn lease(row: &Row) -> Stored<Lease> {
    Ok(Lease {
        query: record(row)?,
        token: row.parsed("lease")?,
        expires_at: row.time("due_at")?,
        attempts: row.integer("attempts")?,
    })
}
