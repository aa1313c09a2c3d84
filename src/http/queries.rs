//! Queries and their answers, from the side of a session's owner.

use std::sync::Arc;

use axum::extract::State;
use axum::{Extension, Json};
use serde::Deserialize;
use utoipa::IntoParams;
use utoipa_axum::routes;
use uuid::Uuid;

use super::extract::{Ids, MAX_PAGE, Params, Seconds, Wait, page};
use super::pages::page_of;
use super::{Reply, Routes};
use crate::model::schema;
use crate::service::{Answers, Caller, Document, QueryStatus, QueryView, Service, SessionView};

page_of!(QueryView as QueryPage);

pub(super) fn routes() -> Routes {
    Routes::new()
        .routes(routes!(list_session_queries))
        .routes(routes!(answer_session_query))
        .routes(routes!(answer_session_queries))
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
struct StatusFilter {
    /// Only queries with this status.
    status: Option<QueryStatus>,
    /// The `next_cursor` of the page before.
    cursor: Option<String>,
    #[param(default = 1000, minimum = 1, maximum = 1000)]
    limit: Option<usize>,
    /// The longest to wait, in seconds, for the list to have an item.
    #[param(value_type = Option<f64>, default = 0, minimum = 0, maximum = 60)]
    wait: Option<Seconds>,
}

/// List a session's queries, oldest first
#[utoipa::path(
    get, path = "/v1/sessions/{id}/queries", tag = "queries",
    params(("id" = String, Path, format = "uuid"), StatusFilter),
    responses((status = 200, description = "A page of queries", body = QueryPage)),
)]
async fn list_session_queries(
    State(service): State<Arc<Service>>,
    Extension(caller): Extension<Caller>,
    Ids(id): Ids<Uuid>,
    Params(filter): Params<StatusFilter>,
) -> Reply<Json<QueryPage>> {
    let page = page(filter.cursor.as_deref(), filter.limit.unwrap_or(MAX_PAGE))?;
    let Seconds(wait) = filter.wait.unwrap_or_default();
    Ok(Json(service.session_queries(&caller, id, filter.status, page, wait).await?.into()))
}

/// Answer a query and get the session back
///
/// The reply comes once the answer and its charge are on disk. Sending the same answer again is
/// harmless and free. A withdrawn query still takes its answer, and charges for it.
#[utoipa::path(
    post, path = "/v1/sessions/{id}/queries/{query}/answer", tag = "queries",
    params(
        ("id" = String, Path, format = "uuid"),
        ("query" = String, Path, format = "uuid"),
        Wait,
    ),
    request_body = schema::Answer,
    responses(
        (status = 200, description = "The session", body = SessionView),
        (status = 409, description = "The ledger has another answer, or the session was cancelled"),
    ),
)]
async fn answer_session_query(
    State(service): State<Arc<Service>>,
    Extension(caller): Extension<Caller>,
    Ids((id, query)): Ids<(Uuid, Uuid)>,
    Params(wait): Params<Wait>,
    document: Document,
) -> Reply<Json<SessionView>> {
    let session = service.answer(id, query, document).await?;
    Ok(Json(service.at_rest(&caller, session, wait.duration()).await))
}

/// Answer several queries at once
///
/// All are taken in one commit, or none is. Each is taken as it would be alone, so sending the same
/// answers again is harmless and free.
#[utoipa::path(
    post, path = "/v1/sessions/{id}/answers", tag = "queries",
    params(("id" = String, Path, format = "uuid"), Wait),
    request_body = Answers,
    responses(
        (status = 200, description = "The session", body = SessionView),
        (status = 409, description = "The ledger has another answer, or the session was cancelled"),
    ),
)]
async fn answer_session_queries(
    State(service): State<Arc<Service>>,
    Extension(caller): Extension<Caller>,
    Ids(id): Ids<Uuid>,
    Params(wait): Params<Wait>,
    document: Document,
) -> Reply<Json<SessionView>> {
    let session = service.answer_all(id, document).await?;
    Ok(Json(service.at_rest(&caller, session, wait.duration()).await))
}
