//! The statements behind a server's own chores: unfinished work, retention, figures and backups.

use jiff::Timestamp;
use uuid::Uuid;

use super::database::{Row, Statement, sql};
use super::{AnalysisKey, Store, Stored, analyses, each, now};

/// Work is left to the server that last touched it for this long, and that one renews it sooner.
const TURN_MILLISECONDS: i64 = 5_000;
const WORK_A_SWEEP: usize = 16;

pub(super) fn end_of_turn() -> i64 {
    now().as_millisecond() + TURN_MILLISECONDS
}

/// How many queries one source has pending, and since when.
pub struct Backlog {
    pub tenant: String,
    pub source: String,
    pub count: i64,
    pub oldest: Timestamp,
}

impl Store {
    /// Takes the sessions that are `solving` and that no other server is computing, with their tenants.
    pub async fn take_abandoned_sessions(&self) -> Stored<Vec<(Uuid, String)>> {
        let found =
            self.take_abandoned("sessions", " WHERE status = 'solving'", "id, tenant").await?;
        each(&found, |row| Ok((row.parsed("id")?, row.parsed("tenant")?)))
    }

    pub async fn take_abandoned_analyses(&self) -> Stored<Vec<AnalysisKey>> {
        each(
            &self.take_abandoned("analyses", " WHERE status = 'running'", "id, session_id").await?,
            analyses::key,
        )
    }

    async fn take_abandoned(
        &self,
        table: &'static str,
        is_unfinished: &'static str,
        columns: &'static str,
    ) -> Stored<Vec<Row>> {
        let select = |start: Statement| start.then(" FROM ").then(table).then(is_unfinished);
        if !self.is_shared() {
            return self
                .database
                .read(select(sql("SELECT ").then(columns)).then(" ORDER BY id"))
                .await;
        }
        let update = select(sql("WITH chosen AS MATERIALIZED (SELECT id"))
            .with(" AND busy_until < ", now())
            .with(" ORDER BY id LIMIT ", WORK_A_SWEEP)
            .then(self.database.skipping_locked())
            .then(") UPDATE ")
            .then(table)
            .with(" SET busy_until = ", end_of_turn());
        self.database
            .write(update.then(" WHERE id IN (SELECT id FROM chosen) RETURNING ").then(columns))
            .await
    }

    /// Keeps other servers from taking these sessions and analyses.
    pub async fn renew_turns(&self, sessions: Vec<Uuid>, analyses: Vec<Uuid>) -> Stored<()> {
        for (table, ids) in [("sessions", sessions), ("analyses", analyses)] {
            if self.is_shared() && !ids.is_empty() {
                let listed = ids.into_iter().map(String::from).collect::<Vec<_>>().join(",");
                let update = sql("UPDATE ").then(table).with(" SET busy_until = ", end_of_turn());
                let update = update
                    .then(" WHERE id IN (SELECT id FROM ")
                    .then(table)
                    .with(" WHERE id = ANY(string_to_array(", listed);
                self.database.write(update.then(", ',')) FOR UPDATE SKIP LOCKED)")).await?;
            }
        }
        Ok(())
    }

    /// Erases up to `limit` sessions that stopped before `time`, and says how many.
    pub async fn erase_finished(&self, time: i64, limit: usize) -> Stored<usize> {
        let delete = sql("WITH chosen AS MATERIALIZED (SELECT id FROM sessions
            WHERE status IN ('solved', 'unsolvable', 'inconclusive', 'cancelled', 'failed') AND updated_at < $1 LIMIT $2");
        let delete = delete.bind(time).bind(limit).then(self.database.skipping_locked());
        Ok(self
            .database
            .write(
                delete.then(
                    ") DELETE FROM sessions WHERE id IN (SELECT id FROM chosen) RETURNING id",
                ),
            )
            .await?
            .len())
    }

    pub async fn count_by_status(&self) -> Stored<Vec<(String, i64)>> {
        let found = self
            .database
            .read(sql("SELECT status, COUNT(*) AS count FROM sessions GROUP BY status"))
            .await?;
        each(&found, |row| Ok((row.parsed("status")?, row.integer("count")?)))
    }

    /// The longest first.
    pub async fn backlogs(&self, limit: usize) -> Stored<Vec<Backlog>> {
        // An id starts with the time at which it was made, and is in the index.
        let select = sql("SELECT tenant, source, COUNT(*) AS count, MIN(id) AS oldest FROM queries
            WHERE status = 'pending' GROUP BY tenant, source ORDER BY count DESC LIMIT $1");
        each(&self.database.read(select.bind(limit)).await?, |row| {
            let milliseconds = (row.parsed::<Uuid>("oldest")?.as_u128() >> 80) as i64;
            let oldest = Timestamp::from_millisecond(milliseconds).unwrap_or_else(|_| now());
            Ok(Backlog {
                tenant: row.parsed("tenant")?,
                source: row.parsed("source")?,
                count: row.integer("count")?,
                oldest,
            })
        })
    }

    /// Writes an SQLite database, as of one moment, to a file that does not exist yet.
    pub async fn back_up(&self, path: &str) -> Stored<()> {
        self.database.read(sql("VACUUM INTO $1").bind(path)).await.map(drop)
    }

    /// Checks that the database can be read.
    pub async fn ping(&self) -> Stored<()> {
        self.database.read(sql("SELECT id FROM sessions LIMIT 1")).await.map(drop)
    }
}
