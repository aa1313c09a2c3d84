//! Probes for load balancers and supervisors.

use std::sync::Arc;

use axum::Json;
use axum::extract::State;
use serde::Serialize;
use utoipa::ToSchema;
use utoipa_axum::routes;

use super::{Reply, Routes};
use crate::service::Service;

pub(super) fn routes() -> Routes {
    Routes::new().routes(routes!(check_health)).routes(routes!(check_readiness))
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
