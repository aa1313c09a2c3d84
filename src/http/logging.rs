//! A request id, one log line and a timing for each request.

use std::sync::Arc;
use std::time::Instant;

use axum::extract::{MatchedPath, Request, State};
use axum::http::{HeaderName, HeaderValue};
use axum::middleware::Next;
use axum::response::Response;
use tracing::Instrument;
use uuid::Uuid;

use crate::service::Service;

const REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");
const MAX_ID_LENGTH: usize = 128;

pub(super) async fn log_request(
    State(service): State<Arc<Service>>,
    request: Request,
    next: Next,
) -> Response {
    let started = Instant::now();
    let id = clients_id(&request).unwrap_or_else(|| Uuid::new_v4().to_string());
    let (method, uri) = (request.method().clone(), request.uri().clone());
    let route = request.extensions().get::<MatchedPath>().cloned();
    // At the highest level, so that errors carry the id whatever is filtered out.
    let span = tracing::error_span!("request", request_id = %id);

    let mut response = next.run(request).instrument(span.clone()).await;

    // Made-up paths and methods must not each get a series.
    if let Some(route) =
        route.filter(|_| ["GET", "POST", "PATCH", "DELETE"].contains(&method.as_str()))
    {
        service.metrics().note_request(
            method.as_str(),
            route.as_str(),
            response.status().as_u16(),
            started.elapsed(),
        );
    }
    span.in_scope(|| {
        tracing::info!(
            %method,
            path = %uri.path().escape_debug(),
            status = response.status().as_u16(),
            milliseconds = started.elapsed().as_micros() as f64 / 1000.0,
            "replied",
        );
    });
    if let Ok(id) = HeaderValue::try_from(id) {
        response.headers_mut().insert(REQUEST_ID, id);
    }
    response
}

/// The id that the client or a proxy chose, if it is safe to put in a log as it stands.
fn clients_id(request: &Request) -> Option<String> {
    let id = request.headers().get(REQUEST_ID)?.to_str().ok()?;
    let is_plain = id.chars().all(|c| c.is_ascii_alphanumeric() || "-_.:".contains(c));
    (is_plain && (1..=MAX_ID_LENGTH).contains(&id.len())).then(|| id.to_owned())
}
