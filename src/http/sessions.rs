//! `/v1/sessions`: start, read, limit, stop and erase sessions.

use std::sync::Arc;

use axum::extract::State;
use axum::http::StatusCode;
use axum::http::header::{CONTENT_TYPE, LOCATION};
use axum::response::IntoResponse;
use axum::{Extension, Json};
use serde::Deserialize;
use utoipa::IntoParams;
use utoipa_axum::routes;
use uuid::Uuid;

use super::extract::{IdempotencyKey, Ids, Params, Wait, page};
use super::pages::page_of;
use super::{Reply, Routes};
use crate::model::schema;
use crate::service::{
    AllowanceChange, Caller, Document, Service, SessionRequest, SessionStatus, SessionView,
};

const DEFAULT_PAGE: usize = 50;

page_of!(SessionView as SessionPage);

pub(super) fn routes() -> Routes {
    Routes::new()
        .routes(routes!(create_session, list_sessions))
        .routes(routes!(get_session, update_session, delete_session))
        .routes(routes!(cancel_session))
        .routes(routes!(get_problem))
}

/// Start a session
///
/// The body is a problem with its settings, or a bare problem. While the session is `waiting`,
/// answer `pending[0]`; while it is `solving`, read it again.
#[utoipa::path(
    post, path = "/v1/sessions", tag = "sessions",
    params(Wait, IdempotencyKey),
    request_body = SessionRequest,
    responses(
        (status = 201, description = "The new session", body = SessionView,
            headers(("Location" = String, description = "The session's path"))),
        (status = 409, description = "A request with this Idempotency-Key is still running"),
    ),
)]
async fn create_session(
    State(service): State<Arc<Service>>,
    Extension(caller): Extension<Caller>,
    Params(wait): Params<Wait>,
    IdempotencyKey(key): IdempotencyKey,
    document: Document,
) -> Reply<impl IntoResponse> {
    let session = service.create(&caller, document, key).await?;
    let location = [(LOCATION, format!("/v1/sessions/{}", session.id()))];
    let session = service.at_rest(&caller, session, wait.duration()).await;
    Ok((StatusCode::CREATED, location, Json(session)))
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
struct SessionFilter {
    /// Only sessions with this status.
    status: Option<SessionStatus>,
    /// The `next_cursor` of the page before.
    cursor: Option<String>,
    #[param(default = 50, minimum = 1, maximum = 1000)]
    limit: Option<usize>,
}

/// List sessions, newest first
#[utoipa::path(
    get, path = "/v1/sessions", tag = "sessions",
    params(SessionFilter),
    responses((status = 200, description = "A page of sessions", body = SessionPage)),
)]
async fn list_sessions(
    State(service): State<Arc<Service>>,
    Extension(caller): Extension<Caller>,
    Params(filter): Params<SessionFilter>,
) -> Reply<Json<SessionPage>> {
    let page = page(filter.cursor.as_deref(), filter.limit.unwrap_or(DEFAULT_PAGE))?;
    Ok(Json(service.sessions(&caller, filter.status, page).await?.into()))
}

/// Read a session
#[utoipa::path(
    get, path = "/v1/sessions/{id}", tag = "sessions",
    params(("id" = String, Path, format = "uuid"), Wait),
    responses((status = 200, description = "The session", body = SessionView)),
)]
async fn get_session(
    State(service): State<Arc<Service>>,
    Extension(caller): Extension<Caller>,
    Ids(id): Ids<Uuid>,
    Params(wait): Params<Wait>,
) -> Reply<Json<SessionView>> {
    Ok(Json(service.session(Some(&caller), id, wait.duration()).await?))
}

/// Change a session's limits
///
/// A session that a limit stopped goes on, as does one whose solution was only good enough under another
/// `tolerance` or `question_weight`. A pending query that no longer fits is withdrawn.
#[utoipa::path(
    patch, path = "/v1/sessions/{id}", tag = "sessions",
    params(("id" = String, Path, format = "uuid"), Wait),
    request_body = AllowanceChange,
    responses(
        (status = 200, description = "The session", body = SessionView),
        (status = 409, description = "The session was cancelled"),
    ),
)]
async fn update_session(
    State(service): State<Arc<Service>>,
    Extension(caller): Extension<Caller>,
    Ids(id): Ids<Uuid>,
    Params(wait): Params<Wait>,
    document: Document,
) -> Reply<Json<SessionView>> {
    let session = service.change_allowance(id, document).await?;
    Ok(Json(service.at_rest(&caller, session, wait.duration()).await))
}

/// Stop a session for good
///
/// Its pending queries are withdrawn and its ledger is kept. A session that is `solved`,
/// `unsolvable` or `failed` has nothing to stop, and stays as it is.
#[utoipa::path(
    post, path = "/v1/sessions/{id}/cancel", tag = "sessions",
    params(("id" = String, Path, format = "uuid")),
    responses((status = 200, description = "The session", body = SessionView)),
)]
async fn cancel_session(
    State(service): State<Arc<Service>>,
    Ids(id): Ids<Uuid>,
) -> Reply<Json<SessionView>> {
    Ok(Json(service.cancel(id).await?))
}

/// Erase a session with its problem, queries, ledger and analyses
#[utoipa::path(
    delete, path = "/v1/sessions/{id}", tag = "sessions",
    params(("id" = String, Path, format = "uuid")),
    responses((status = 204, description = "The session is gone")),
)]
async fn delete_session(
    State(service): State<Arc<Service>>,
    Ids(id): Ids<Uuid>,
) -> Reply<StatusCode> {
    service.delete(id).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// Read a session's problem as it was posted
#[utoipa::path(
    get, path = "/v1/sessions/{id}/problem", tag = "sessions",
    params(("id" = String, Path, format = "uuid")),
    responses((status = 200, description = "The problem", body = schema::Problem)),
)]
async fn get_problem(
    State(service): State<Arc<Service>>,
    Ids(id): Ids<Uuid>,
) -> Reply<impl IntoResponse> {
    Ok(([(CONTENT_TYPE, "application/json")], service.problem(id).await?))
}
