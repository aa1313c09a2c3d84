//! A request id and one log line for each request.

use std::time::Instant;

use axum::extract::Request;
use axum::http::{HeaderName, HeaderValue};
use axum::middleware::Next;
use axum::response::Response;
use tracing::Instrument;
use uuid::Uuid;

const REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");
const MAX_ID_LENGTH: usize = 128;

pub(super) async fn log_request(request: Request, next: Next) -> Response {
    let started = Instant::now();
    let id = clients_id(&request).unwrap_or_else(|| Uuid::new_v4().to_string());
    let (method, uri) = (request.method().clone(), request.uri().clone());
    // At the highest level, so that errors carry the id whatever is filtered out.
    let span = tracing::error_span!("request", request_id = %id);

    let mut response = next.run(request).instrument(span.clone()).await;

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
