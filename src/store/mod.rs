//! Durable storage. All SQL lives below this module.
//!
//! Callers see records and a [`Store`], never a connection or a transaction. A change is a
//! [`Commit`], which is plain data, so another database needs only its own reads and writes.

mod analysis_records;
mod records;
mod sqlite;

use std::sync::Arc;

pub use analysis_records::*;
pub use records::*;
pub use sqlite::SqliteStore as Store;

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

impl From<sqlx::Error> for StoreError {
    fn from(error: sqlx::Error) -> Self {
        Self::Database(Arc::new(error))
    }
}

/// Why a database could not be opened.
#[derive(Debug, thiserror::Error)]
pub enum OpenError {
    /// The address is not repeated, since it may hold a password.
    #[error("the database must be an SQLite file, written as in sqlite://askless.db")]
    Unsupported,
    #[error("cannot open the database {path}: {cause}")]
    Failed { path: String, cause: String },
}
