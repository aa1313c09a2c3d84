//! The statements behind a server's maintenance: retention, figures and backups.

use jiff::Timestamp;
use uuid::Uuid;

use super::database::sql;
use super::{Store, Stored, each, now};

/// How many queries one source has pending, and since when.
pub struct Backlog {
    pub tenant: String,
    pub source: String,
    pub count: i64,
    pub oldest: Timestamp,
}

impl Store {
    /// Erases up to `limit` sessions that stopped before `time`, and says how many.
    pub async fn erase_finished(&self, time: i64, limit: usize) -> Stored<usize> {
        let delete = sql("WITH chosen AS MATERIALIZED (SELECT id FROM sessions
            WHERE status NOT IN ('solving', 'waiting') AND updated_at < $1 LIMIT $2");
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
