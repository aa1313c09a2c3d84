//! The statements by which the sessions of a memory lend each other facts.
//!
//! No commit changes another session's rows. Who must hear of a fact or a recall is worked out afresh
//! from the tables, so a crash, a cancellation or a deletion leaves nothing half done.

use jiff::Timestamp;
use uuid::Uuid;

use super::database::{Row, Statement, sql};
use super::{News, Origin, SharedFact, Store, StoreError, Stored, Subject, each, json_text, now};
use crate::model::Fact;

/// How many of the latest facts a session is offered. It finds an older one when it wants to ask that.
const MAX_OFFERS: usize = 2_000;
/// `expires_at` for a fact that holds for ever.
const NEVER: i64 = i64::MAX;
/// Longer than any commit takes, and than the clocks of two servers differ.
const GRACE_MILLISECONDS: i64 = 600_000;

/// Adds to a `WHERE` over `queries` that neither an older query nor a shared fact may settle the query.
pub(super) fn unless_covered(select: Statement) -> Statement {
    let text = " AND (queries.subject IS NULL OR (
        NOT EXISTS (SELECT 1 FROM queries AS older WHERE older.status = 'pending' AND older.subject IS NOT NULL
            AND older.subject = queries.subject AND older.id < queries.id
            AND older.items LIKE queries.items AND EXISTS (SELECT 1 FROM memories WHERE memories.id = older.lends_to))
        AND NOT EXISTS (SELECT 1 FROM shared_facts AS shared WHERE shared.subject = queries.subject
            AND shared.generation > queries.generation AND shared.expires_at > ";
    select.with(text, now()).then(")))")
}

/// Offers a fact, in place of those that it covers.
pub(super) fn lend(memory: Uuid, shared: &SharedFact) -> Stored<[Statement; 2]> {
    let insert = sql("INSERT INTO shared_facts (memory_id, subject, generation, session_id, fact_id, cost,
            created_at, observed_at, expires_at, items, fact)
        SELECT id, $2, COALESCE($3, (SELECT MAX(generation) + 1 FROM shared_facts WHERE subject = $2), 1),
            $4, $5, $6, $7, $8, $9, $10, $11 FROM memories WHERE id = $1");
    let SharedFact { origin, subject, generation, fact, cost, observed_at, expires_at } = shared;
    let insert = insert.bind(memory).bind(&subject.hash).bind(*generation);
    let insert = insert
        .bind(origin.session_id)
        .bind(origin.fact_id)
        .bind(cost)
        .bind(now())
        .bind(*observed_at);
    let insert = insert.bind(expires_at.map_or(NEVER, Timestamp::as_millisecond));
    let delete =
        sql("DELETE FROM shared_facts WHERE subject = $1 AND fact_id <> $2 AND $3 LIKE items");
    Ok([
        insert.bind(&subject.items).bind(json_text(fact)?),
        delete.bind(&subject.hash).bind(origin.fact_id).bind(&subject.items),
    ])
}

/// The fact's row stays for a while, so that its generation is not used again.
pub(super) fn recall(origin: Origin) -> [Statement; 2] {
    let expire =
        sql("UPDATE shared_facts SET expires_at = $3 WHERE session_id = $1 AND fact_id = $2");
    let insert =
        sql("INSERT INTO recalls (fact_id, created_at) VALUES ($1, $2) ON CONFLICT DO NOTHING");
    // Expired by the clock of any server.
    let past = now().as_millisecond() - GRACE_MILLISECONDS / 2;
    [
        expire.bind(origin.session_id).bind(origin.fact_id).bind(past),
        insert.bind(origin.fact_id).bind(now()),
    ]
}

impl Store {
    /// `since` is the time of the news that the session had last.
    pub async fn news(
        &self,
        memory: Uuid,
        session: Uuid,
        since: Option<Timestamp>,
    ) -> Stored<News> {
        /// A fact is stamped before it is committed. One that is missed even so is found by its subject.
        const OVERLAP_MILLISECONDS: i64 = 1_000;
        let time = now();
        let latest = sql("SELECT * FROM shared_facts WHERE memory_id = $1 AND session_id <> $2 AND created_at >= $3
            AND expires_at > $4 ORDER BY created_at DESC LIMIT $5");
        let since = since.map_or(0, |time| time.as_millisecond() - OVERLAP_MILLISECONDS);
        let latest = latest.bind(memory).bind(session).bind(since).bind(time).bind(MAX_OFFERS);
        let wanted = sql("SELECT * FROM shared_facts WHERE subject IN
            (SELECT subject FROM queries WHERE session_id = $1 AND status = 'pending')");
        let recalled = sql("SELECT origin_id FROM facts JOIN recalls ON fact_id = origin_id
            WHERE session_id = $1 AND is_stale = 0 AND retracted = 0");
        let statements = [latest, wanted.bind(session), recalled.bind(session)];
        let [latest, wanted, recalled] = self.database.read_together(statements).await?;
        let offers = latest.iter().chain(&wanted).map(shared_fact).collect::<Stored<_>>()?;
        Ok(News { offers, recalled: each(&recalled, |row| row.parsed("origin_id"))?, time })
    }

    /// Sessions that have not heard of a recall, or of a fact that may settle one of their queries.
    pub async fn sessions_behind(&self, tenant: Option<&str>, limit: usize) -> Stored<Vec<Uuid>> {
        let select =
            sql("SELECT session_id FROM queries WHERE status = 'pending' AND subject IS NOT NULL
            AND EXISTS (SELECT 1 FROM shared_facts AS shared WHERE shared.subject = queries.subject
                AND shared.generation > queries.generation AND shared.expires_at > $1)");
        // The empty text keeps the database from choosing the index of all a tenant's queries.
        let select = select.bind(now()).with_some(" AND tenant || '' = ", tenant).then(
            " UNION SELECT session_id FROM facts WHERE origin_id IN (SELECT fact_id FROM recalls)
            AND origin_id IS NOT NULL AND is_stale = 0 AND retracted = 0",
        );
        each(&self.database.read(select.with(" LIMIT ", limit)).await?, |row| {
            row.parsed("session_id")
        })
    }

    /// Erases the facts that expired a while ago, and the recalls that all have heard.
    pub async fn erase_expired_offers(&self) -> Stored<()> {
        let before = now().as_millisecond() - GRACE_MILLISECONDS;
        self.database
            .write(sql("DELETE FROM shared_facts WHERE expires_at < $1").bind(before))
            .await?;
        let delete = sql("DELETE FROM recalls WHERE created_at < $1 AND NOT EXISTS (SELECT 1 FROM facts
            WHERE origin_id = fact_id AND origin_id IS NOT NULL AND is_stale = 0 AND retracted = 0)");
        self.database.write(delete.bind(before)).await.map(drop)
    }
}

impl StoreError {
    /// Whether another session shared a fact on the same subject first.
    pub(super) fn is_lost_race(&self) -> bool {
        self.is_duplicate() && self.to_string().contains("shared_facts")
    }
}

fn shared_fact(row: &Row) -> Stored<SharedFact> {
    let expires = row.integer::<i64>("expires_at")? != NEVER;
    Ok(SharedFact {
        origin: Origin { session_id: row.parsed("session_id")?, fact_id: row.parsed("fact_id")? },
        subject: Subject { hash: row.parsed("subject")?, items: row.parsed("items")? },
        generation: Some(row.integer("generation")?),
        fact: Fact::from_json(&row.json("fact")?).map_err(StoreError::corrupt("fact"))?,
        cost: row.parsed("cost")?,
        observed_at: row.time("observed_at")?,
        expires_at: expires.then(|| row.time("expires_at")).transpose()?,
    })
}
