//! `/v1/memories`: what a tenant's sessions learn from and share.

use std::sync::Arc;

use axum::body::Body;
use axum::extract::State;
use axum::http::StatusCode;
use axum::{Extension, Json};
use serde::Deserialize;
use utoipa::IntoParams;
use utoipa_axum::routes;

use super::extract::{Ids, Params, page, receive};
use super::pages::page_of;
use super::{Reply, Routes};
use crate::model::schema::History;
use crate::service::{Caller, MemoryView, Service};
use crate::tables::CsvOptions;

pub(super) fn routes() -> Routes {
    Routes::new()
        .routes(routes!(list_memories))
        .routes(routes!(get_memory, delete_memory))
        .routes(routes!(add_history))
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
struct Paging {
    /// The `next_cursor` of the page before.
    cursor: Option<String>,
    #[param(default = 50, minimum = 1, maximum = 1000)]
    limit: Option<usize>,
}

page_of!(MemoryView as MemoryPage);

/// List the memories, oldest first
#[utoipa::path(
    get, path = "/v1/memories", tag = "memories",
    params(Paging),
    responses((status = 200, description = "Some memories", body = MemoryPage)),
)]
async fn list_memories(
    State(service): State<Arc<Service>>,
    Extension(caller): Extension<Caller>,
    Params(paging): Params<Paging>,
) -> Reply<Json<MemoryPage>> {
    Ok(Json(
        service
            .memories(&caller, page(paging.cursor.as_deref(), paging.limit.unwrap_or(50))?)
            .await?
            .into(),
    ))
}

/// Show what a memory has learned and saved
#[utoipa::path(
    get, path = "/v1/memories/{name}", tag = "memories",
    params(("name" = String, Path, example = "office")),
    responses((status = 200, description = "The memory", body = MemoryView)),
)]
async fn get_memory(
    State(service): State<Arc<Service>>,
    Extension(caller): Extension<Caller>,
    Ids(name): Ids<String>,
) -> Reply<Json<MemoryView>> {
    Ok(Json(service.memory(&caller, &name).await?))
}

/// Erase a memory
///
/// Its sessions go on without it, and keep what they have borrowed.
#[utoipa::path(
    delete, path = "/v1/memories/{name}", tag = "memories",
    params(("name" = String, Path, example = "office")),
    responses((status = 204, description = "It is gone")),
)]
async fn delete_memory(
    State(service): State<Arc<Service>>,
    Extension(caller): Extension<Caller>,
    Ids(name): Ids<String>,
) -> Reply<StatusCode> {
    service.delete_memory(&caller, &name).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// Add past cases to learn from
///
/// They are never shared. The memory is made if need be. A CSV file has a column for each member,
/// headed as in `free(Oak, 2)`, and a row for each case.
#[utoipa::path(
    post, path = "/v1/memories/{name}/history", tag = "memories",
    params(("name" = String, Path, example = "office"), CsvOptions),
    request_body(content((History = "application/json"), (String = "text/csv"))),
    responses((status = 200, description = "The memory", body = MemoryView)),
)]
async fn add_history(
    State(service): State<Arc<Service>>,
    Extension(caller): Extension<Caller>,
    Ids(name): Ids<String>,
    Params(options): Params<CsvOptions>,
    body: Body,
) -> Reply<Json<MemoryView>> {
    let upload = receive(body, &service).await?;
    Ok(Json(service.add_history(&caller, &name, upload, options).await?))
}
