//! Why a command or a lookup did not succeed. Whatever the reason, it changed nothing.

use tokio::sync::AcquireError;
use tokio::task::JoinError;

use crate::model::{Invalid, ReadError};
use crate::store::StoreError;

#[derive(Debug, thiserror::Error)]
pub enum ServiceError {
    /// The bytes are not JSON.
    #[error(transparent)]
    Unreadable(ReadError),
    #[error(transparent)]
    Invalid(#[from] Invalid),
    #[error("the body is larger than the limit of {limit} bytes")]
    BodyTooLarge { limit: usize },
    #[error("there is no such {0}")]
    NotFound(&'static str),
    /// An answer or a fact differs from what the ledger holds.
    #[error("{0}")]
    Conflict(String),
    /// An answer or a fact cannot be true, given the problem.
    #[error("{0}")]
    Contradiction(String),
    #[error("the session was cancelled and takes no more changes")]
    Cancelled,
    #[error("the session has no solution, so there is nothing to compute an output from")]
    NoSolution,
    #[error("this Idempotency-Key was already used with another body")]
    KeyReused,
    #[error("a request with this Idempotency-Key is still running")]
    KeyInUse,
    #[error(
        "this needs an API key, sent as `Authorization: Bearer KEY`; the one given, if any, is unknown or revoked"
    )]
    Unauthorized,
    #[error("{0}")]
    Forbidden(&'static str),
    #[error(
        "this lease is over: the query is closed, or was released or claimed by another worker"
    )]
    LeaseLost,
    /// The caller's tenant is past one of its own limits.
    #[error("{0}")]
    OverQuota(&'static str),
    /// The same request may succeed in a moment.
    #[error("{0}")]
    Busy(&'static str),
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error("{0}")]
    Internal(String),
}

impl ServiceError {
    /// The same error, about the part of a body at this JSON Pointer.
    pub(super) fn under(self, pointer: &str) -> Self {
        match self {
            Self::Invalid(invalid) => Self::Invalid(invalid.under(pointer)),
            Self::Conflict(detail) => Self::Conflict(format!("{pointer}: {detail}")),
            Self::Contradiction(detail) => Self::Contradiction(format!("{pointer}: {detail}")),
            other => other,
        }
    }
}

impl From<ReadError> for ServiceError {
    fn from(error: ReadError) -> Self {
        match error {
            ReadError::Invalid(invalid) => Self::Invalid(invalid),
            other => Self::Unreadable(other),
        }
    }
}

impl From<JoinError> for ServiceError {
    fn from(error: JoinError) -> Self {
        Self::Internal(error.to_string())
    }
}

impl From<AcquireError> for ServiceError {
    fn from(error: AcquireError) -> Self {
        Self::Internal(error.to_string())
    }
}

impl From<serde_json::Error> for ServiceError {
    fn from(error: serde_json::Error) -> Self {
        Self::Internal(error.to_string())
    }
}
