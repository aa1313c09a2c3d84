//! SQLite: one writing connection, and a pool of readers that never wait for it.

use std::fs::{File, TryLockError};
use std::path::Path;
use std::time::Duration;

use sqlx::SqlitePool;
use sqlx::migrate::Migrator;
use sqlx::sqlite::{SqliteConnectOptions, SqliteJournalMode, SqlitePoolOptions, SqliteSynchronous};

use super::writer::Writer;
use super::{Cause, Purpose, after_migrating};

static MIGRATIONS: Migrator = sqlx::migrate!("migrations/sqlite");

const READERS: u32 = 4;
const BUSY_TIMEOUT: Duration = Duration::from_secs(5);

pub struct Sqlite {
    pub readers: SqlitePool,
    pub writer: Writer,
    _lock: Option<File>,
}

impl Sqlite {
    pub async fn open(path: &Path, purpose: Purpose) -> Result<Self, Cause> {
        let lock = (purpose == Purpose::Serving).then(|| lock_beside(path)).transpose()?;
        let options = SqliteConnectOptions::new().filename(path).busy_timeout(BUSY_TIMEOUT);

        let durable = options
            .clone()
            .create_if_missing(true)
            .journal_mode(SqliteJournalMode::Wal)
            .synchronous(SqliteSynchronous::Full);
        let writing = pool_of(1).connect_with(durable).await?;
        MIGRATIONS.run(&writing).await.map_err(after_migrating)?;

        Ok(Self {
            readers: pool_of(READERS).connect_with(options.read_only(true)).await?,
            writer: Writer::start(writing),
            _lock: lock,
        })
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

pub fn path_in(address: &str) -> Option<&Path> {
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
