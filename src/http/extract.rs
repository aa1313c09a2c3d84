//! Reads the parts of a request, refusing wrong ones with an [`ApiError`].

use std::error::Error;
use std::future::poll_fn;
use std::pin::Pin;
use std::str::FromStr;
use std::sync::Arc;
use std::time::Duration;

use axum::body::{Body, Bytes, HttpBody};
use axum::extract::{FromRequest, FromRequestParts, Path, Query, Request, State};
use axum::http::header::CONTENT_LENGTH;
use axum::http::request::Parts;
use axum::middleware::Next;
use axum::response::Response;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use tokio::time::timeout;
use utoipa::IntoParams;

use super::Reply;
use super::error::{ApiError, ErrorKind};
use crate::service::{Document, PageRequest, Service, Upload};

const BODY_TIMEOUT: Duration = Duration::from_secs(60);
const DEFAULT_WAIT: f64 = 5.0;
const MAX_WAIT: f64 = 60.0;
pub(super) const MAX_PAGE: usize = 1000;
const MAX_KEY_LENGTH: usize = 255;

fn bad_request(detail: impl ToString) -> ApiError {
    ApiError::new(ErrorKind::BadRequest, detail)
}

/// The content type is ignored, since `curl -d` and many scripts send a wrong one.
impl FromRequest<Arc<Service>> for Document {
    type Rejection = ApiError;

    async fn from_request(request: Request, service: &Arc<Service>) -> Reply<Self> {
        Ok(receive(request.into_body(), service).await?.finish().await?)
    }
}

/// Holds a body to the usual limits and checks, for a handler that reads it by itself.
pub(super) async fn vet_body(
    State(service): State<Arc<Service>>,
    request: Request,
    next: Next,
) -> Reply<Response> {
    let (mut parts, body) = request.into_parts();
    let text = Document::from_request(Request::from_parts(parts.clone(), body), &service)
        .await?
        .json()
        .to_string();
    parts.headers.remove(CONTENT_LENGTH);
    Ok(next.run(Request::from_parts(parts, text.into())).await)
}

pub(super) async fn receive(mut body: Body, service: &Service) -> Reply<Upload<'_>> {
    let mut upload = service.upload(body.size_hint().lower())?;
    let all_chunks = async {
        while let Some(chunk) = next_chunk(&mut body).await? {
            upload.push(&chunk)?;
        }
        Ok(upload)
    };
    timeout(BODY_TIMEOUT, all_chunks).await.unwrap_or_else(|_| {
        let detail = format!("a body must arrive within {} seconds", BODY_TIMEOUT.as_secs());
        Err(ApiError::new(ErrorKind::SlowBody, detail))
    })
}

async fn next_chunk(body: &mut Body) -> Reply<Option<Bytes>> {
    let frame = poll_fn(|context| Pin::new(&mut *body).poll_frame(context)).await.transpose();
    let frame = frame.map_err(|error| bad_request(format!("the body broke off: {error}")))?;
    Ok(frame.map(|frame| frame.into_data().unwrap_or_default()))
}

/// The ids in the path. One that is not even a UUID names nothing, so it gets 404.
pub(super) struct Ids<T>(pub T);

impl<T: DeserializeOwned + Send, S: Send + Sync> FromRequestParts<S> for Ids<T> {
    type Rejection = ApiError;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> Reply<Self> {
        match Path::from_request_parts(parts, state).await {
            Ok(Path(ids)) => Ok(Self(ids)),
            Err(_) => Err(ApiError::new(
                ErrorKind::NotFound,
                format!("there is nothing at {}: ids are UUIDs", parts.uri.path()),
            )),
        }
    }
}

/// The query string.
pub(super) struct Params<T>(pub T);

impl<T: DeserializeOwned, S: Send + Sync> FromRequestParts<S> for Params<T> {
    type Rejection = ApiError;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Reply<Self> {
        let parsed = Query::try_from_uri(&parts.uri)
            .map_err(|error| bad_request(error.source().unwrap_or(&error)));
        parsed.map(|Query(params)| Self(params))
    }
}

/// A `wait` parameter. More than the longest wait is taken as the longest.
#[derive(Clone, Copy, Default, Deserialize)]
#[serde(try_from = "f64")]
pub(super) struct Seconds(pub Duration);

impl TryFrom<f64> for Seconds {
    type Error = &'static str;

    fn try_from(seconds: f64) -> Result<Self, Self::Error> {
        let wait = Duration::try_from_secs_f64(seconds.clamp(f64::MIN, MAX_WAIT));
        wait.map(Self).map_err(|_| "must be a number of seconds from 0 to 60")
    }
}

/// The query string of every call that returns a session or an analysis.
#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub(super) struct Wait {
    /// The longest to wait, in seconds, for the computing to stop.
    #[param(value_type = Option<f64>, default = 5, minimum = 0, maximum = 60)]
    wait: Option<Seconds>,
}

impl Wait {
    pub(super) fn duration(&self) -> Duration {
        self.wait.map_or(Duration::from_secs_f64(DEFAULT_WAIT), |wait| wait.0)
    }
}

pub(super) fn page<C: FromStr>(cursor: Option<&str>, limit: usize) -> Reply<PageRequest<C>> {
    if !(1..=MAX_PAGE).contains(&limit) {
        return Err(bad_request(format!("limit: must be from 1 to {MAX_PAGE}")));
    }
    let after = cursor.map(str::parse).transpose();
    let after = after.map_err(|_| bad_request("cursor: must be a next_cursor of this list"))?;
    Ok(PageRequest { after, limit })
}

#[derive(IntoParams)]
#[into_params(parameter_in = Header, names("Idempotency-Key"))]
pub(super) struct IdempotencyKey(
    /// Makes the call safe to repeat: with the same key and body it takes effect only once.
    #[param(nullable = false, min_length = 1, max_length = 255)]
    pub Option<String>,
);

impl<S: Send + Sync> FromRequestParts<S> for IdempotencyKey {
    type Rejection = ApiError;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Reply<Self> {
        let Some(key) = parts.headers.get("idempotency-key") else {
            return Ok(Self(None));
        };
        match key.to_str() {
            Ok(key) if (1..=MAX_KEY_LENGTH).contains(&key.len()) => Ok(Self(Some(key.to_owned()))),
            _ => Err(bad_request(format!(
                "Idempotency-Key: must be 1 to {MAX_KEY_LENGTH} printable ASCII characters"
            ))),
        }
    }
}
