//! Durable storage. All SQL lives below this module, and one set of statements serves both databases.
//!
//! Callers see records and a [`Store`], never a connection or a transaction.

mod analyses;
mod analysis_records;
mod commit;
mod database;
mod findings_column;
mod keys;
mod memories;
mod memory_records;
mod queries;
mod records;
mod report;
mod sessions;
mod sharing;
mod takeover;
mod upkeep;

use std::fmt::Display;
use std::sync::Arc;

use serde::Serialize;

pub use self::analysis_records::*;
pub use self::database::{Purpose, Relay};
pub use self::keys::{ApiKey, Role};
pub use self::memories::MemoryTotals;
pub use self::memory_records::*;
pub use self::queries::{Lease, Queue};
pub use self::records::*;
pub use self::report::*;

use self::database::{Database, Row};

type Stored<T> = Result<T, StoreError>;

pub struct Store {
    database: Database,
}

impl Store {
    /// Opens `sqlite://PATH` or `postgres://…`.
    pub async fn open(address: &str, purpose: Purpose) -> Result<Self, OpenError> {
        Ok(Self { database: Database::open(address, purpose).await? })
    }

    /// The file that an address names, if it is SQLite's.
    pub fn file_of(address: &str) -> Option<&std::path::Path> {
        database::path_in(address)
    }

    /// Whether other servers may be writing to it.
    pub fn is_shared(&self) -> bool {
        self.database.is_shared()
    }

    /// The way to reach those servers.
    pub fn relay(&self) -> Option<Relay> {
        self.database.relay()
    }

    pub async fn close(&self) {
        self.database.close().await;
    }
}

/// Why the store could not do what it was asked.
#[derive(Clone, Debug, thiserror::Error)]
pub enum StoreError {
    #[error("the session was changed or deleted by another writer")]
    Stale,
    #[error("the store is closed")]
    Closed,
    #[error("a stored {what} cannot be read: {cause}")]
    Corrupt { what: &'static str, cause: String },
    #[error(transparent)]
    Database(Arc<sqlx::Error>),
}

impl StoreError {
    fn corrupt<E: Display>(what: &'static str) -> impl Fn(E) -> Self {
        move |cause| Self::Corrupt { what, cause: cause.to_string() }
    }

    /// Whether a row with the same key was there first.
    pub fn is_duplicate(&self) -> bool {
        matches!(self, Self::Database(error) if error.as_database_error().is_some_and(|it| it.is_unique_violation()))
    }
}

impl From<sqlx::Error> for StoreError {
    fn from(error: sqlx::Error) -> Self {
        Self::Database(Arc::new(error))
    }
}

/// Why a database could not be opened.
#[derive(Debug, thiserror::Error)]
pub enum OpenError {
    /// The address is not repeated, since it may hold a password.
    #[error(
        "the database must be an SQLite file, as in sqlite://askless.db, or postgres://user@host/name"
    )]
    Unsupported,
    #[error("cannot open the database {place}: {cause}")]
    Failed { place: String, cause: String },
}

impl OpenError {
    fn failed<E: Display>(place: String) -> impl FnOnce(E) -> Self {
        move |cause| Self::Failed { place, cause: cause.to_string() }
    }
}

fn json_text(value: &impl Serialize) -> Stored<String> {
    serde_json::to_string(value).map_err(StoreError::corrupt("document"))
}

/// A status or a reason as clients spell it.
fn word(status: impl Serialize) -> Stored<String> {
    Ok(json_text(&status)?.trim_matches('"').to_owned())
}

fn each<T>(rows: &[Row], read: impl Fn(&Row) -> Stored<T>) -> Stored<Vec<T>> {
    rows.iter().map(read).collect()
}

fn first<T>(rows: &[Row], read: impl Fn(&Row) -> Stored<T>) -> Stored<Option<T>> {
    rows.first().map(read).transpose()
}
