//! Help with writing a problem: checking one, and the strategies to choose from.

use std::sync::Arc;

use axum::Json;
use axum::extract::State;
use axum::response::IntoResponse;
use utoipa_axum::routes;

use super::{Reply, Routes, schemas};
use crate::engine::Strategy;
use crate::service::{Document, Page, Service, Validation};

pub(super) fn routes() -> Routes {
    Routes::new().routes(routes!(validate_problem)).routes(routes!(list_strategies))
}

/// Check a problem without starting a session
///
/// Takes the same body as starting one, so a strategy is checked against the problem too.
#[utoipa::path(
    post, path = "/v1/problems/validate", tag = "problems",
    request_body = schemas::SessionRequest,
    responses((status = 200, description = "No mistakes were found", body = schemas::Validation)),
)]
async fn validate_problem(
    State(service): State<Arc<Service>>,
    document: Document,
) -> Reply<Json<Validation>> {
    Ok(Json(service.validate(document).await?))
}

/// List the strategies and their settings
#[utoipa::path(
    get, path = "/v1/strategies", tag = "problems",
    responses((status = 200, description = "All strategies", body = schemas::StrategyPage)),
)]
async fn list_strategies() -> impl IntoResponse {
    Json(Page { items: Strategy::catalogue(), next_cursor: None })
}
