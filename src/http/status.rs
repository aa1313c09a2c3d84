//! Probes and figures for load balancers, supervisors and monitors.

use std::sync::Arc;

use axum::Json;
use axum::extract::State;
use axum::http::header::CONTENT_TYPE;
use axum::response::IntoResponse;
use serde::Serialize;
use utoipa::ToSchema;
use utoipa_axum::routes;

use super::{Reply, Routes};
use crate::service::Service;

pub(super) fn routes() -> Routes {
    Routes::new().routes(routes!(check_health)).routes(routes!(check_readiness))
}

pub(super) fn metrics_routes() -> Routes {
    Routes::new().routes(routes!(read_metrics))
}

#[derive(Serialize, ToSchema)]
struct Health {
    /// Always `ok`.
    status: &'static str,
    /// The version of Askless.
    version: &'static str,
}

const HEALTHY: Health = Health { status: "ok", version: env!("CARGO_PKG_VERSION") };

/// Check that the process is alive
#[utoipa::path(
    get, path = "/healthz", tag = "status",
    responses((status = 200, description = "It is", body = Health)),
)]
async fn check_health() -> Json<Health> {
    Json(HEALTHY)
}

/// Check that the server can read its database and is not stopping
#[utoipa::path(
    get, path = "/readyz", tag = "status",
    responses((status = 200, description = "It is ready for requests", body = Health)),
)]
async fn check_readiness(State(service): State<Arc<Service>>) -> Reply<Json<Health>> {
    service.check_ready().await?;
    Ok(Json(HEALTHY))
}

/// Read figures for Prometheus
#[utoipa::path(
    get, path = "/metrics", tag = "status",
    responses((status = 200, description = "The figures of all tenants", body = String, content_type = "application/openmetrics-text")),
)]
async fn read_metrics(State(service): State<Arc<Service>>) -> Reply<impl IntoResponse> {
    Ok((
        [(CONTENT_TYPE, "application/openmetrics-text; version=1.0.0; charset=utf-8")],
        service.metrics_text().await?,
    ))
}
