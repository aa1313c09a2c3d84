//! A bound on the requests in progress, long polls included.

use std::sync::Arc;

use axum::extract::{Request, State};
use axum::middleware::Next;
use axum::response::Response;
use tokio::sync::Semaphore;

use super::Reply;
use crate::service::ServiceError;

const MAX_REQUESTS: usize = 4096;

pub(super) fn places() -> Arc<Semaphore> {
    Arc::new(Semaphore::new(MAX_REQUESTS))
}

pub(super) async fn admit(
    State(places): State<Arc<Semaphore>>,
    request: Request,
    next: Next,
) -> Reply<Response> {
    // A busy server is alive, and must not be restarted for it.
    if request.uri().path() == "/healthz" {
        return Ok(next.run(request).await);
    }
    let place = places.try_acquire();
    let _place = place.map_err(|_| ServiceError::Busy("too many requests are in progress"))?;
    Ok(next.run(request).await)
}
