//! The store on SQLite: one writing connection, and a pool of readers that never wait for it.

mod analyses;
mod reads;
mod rows;
mod writer;
mod writes;

use std::fs::{File, TryLockError};
use std::path::Path;
use std::time::Duration;

use sqlx::SqlitePool;
use sqlx::migrate::{MigrateError, Migrator};
use sqlx::sqlite::{SqliteConnectOptions, SqliteJournalMode, SqlitePoolOptions, SqliteSynchronous};
use uuid::Uuid;

use super::{Commit, OpenError, StoreError};
use writer::Writer;
use writes::Write;

static MIGRATIONS: Migrator = sqlx::migrate!("migrations/sqlite");

type Cause = Box<dyn std::error::Error + Send + Sync>;

const READERS: u32 = 4;
const BUSY_TIMEOUT: Duration = Duration::from_secs(5);

/// Sessions, their ledgers, queries and analyses in one SQLite file.
pub struct SqliteStore {
    readers: SqlitePool,
    writer: Writer,
    _lock: File,
}

impl SqliteStore {
    /// Opens `sqlite://PATH`, creating the file and bringing its tables up to date.
    pub async fn open(address: &str) -> Result<Self, OpenError> {
        let path = database_path(address).ok_or(OpenError::Unsupported)?;
        Self::open_file(path).await.map_err(|cause| OpenError::Failed {
            path: path.display().to_string(),
            cause: cause.to_string(),
        })
    }

    async fn open_file(path: &Path) -> Result<Self, Cause> {
        let lock = lock_beside(path)?;
        let options = SqliteConnectOptions::new().filename(path).busy_timeout(BUSY_TIMEOUT);

        let durable = options
            .clone()
            .create_if_missing(true)
            .journal_mode(SqliteJournalMode::Wal)
            .synchronous(SqliteSynchronous::Full);
        let writing = pool_of(1).connect_with(durable).await?;
        MIGRATIONS.run(&writing).await.map_err(|error| match error {
            MigrateError::VersionMissing(_) => Cause::from("a newer version of Askless wrote it"),
            other => other.into(),
        })?;

        Ok(Self {
            readers: pool_of(READERS).connect_with(options.read_only(true)).await?,
            writer: Writer::start(writing),
            _lock: lock,
        })
    }

    /// Returns once the commit is on disk.
    pub async fn commit(&self, commit: Commit) -> Result<(), StoreError> {
        let applied = self.writer.write(Write::Commit(Box::new(commit))).await?;
        applied.then_some(()).ok_or(StoreError::Stale)
    }

    /// Erases a session with all that belongs to it, and says whether there was one.
    pub async fn delete_session(&self, id: Uuid) -> Result<bool, StoreError> {
        self.writer.write(Write::Delete(id)).await
    }

    /// Closes the writer last, so that it folds the write-ahead log into the main file.
    pub async fn close(&self) {
        self.readers.close().await;
        self.writer.close().await;
    }
}

fn pool_of(connections: u32) -> SqlitePoolOptions {
    SqlitePoolOptions::new()
        .max_connections(connections)
        .test_before_acquire(false)
        .idle_timeout(None)
        .max_lifetime(None)
}

fn database_path(address: &str) -> Option<&Path> {
    let rest = address.strip_prefix("sqlite:")?;
    let path = rest.strip_prefix("//").unwrap_or(rest);
    // Options and in-memory databases would undo the promise that answers are durable.
    let is_plain_file = !path.is_empty() && path != ":memory:" && !path.contains('?');
    is_plain_file.then(|| Path::new(path))
}

/// Keeps a second server out, since each would trust its own cache of sessions.
///
/// The lock is on a file of its own: closing any handle on the database would drop SQLite's locks.
fn lock_beside(database: &Path) -> Result<File, Cause> {
    let mut path = database.canonicalize().unwrap_or_else(|_| database.to_owned()).into_os_string();
    path.push("-lock");
    let file = File::options().create(true).append(true).open(path)?;
    match file.try_lock() {
        Ok(()) => Ok(file),
        Err(TryLockError::WouldBlock) => Err("another Askless server is using it".into()),
        Err(TryLockError::Error(error)) => Err(error.into()),
    }
}
