//! The HTTP API: one file a resource, and the plumbing that all routes share.

mod admission;
mod analyses;
mod connections;
mod error;
mod extract;
mod facts;
mod guard;
mod logging;
mod openapi;
mod problems;
mod queries;
mod schemas;
mod sessions;
mod status;

use std::sync::Arc;

use axum::Router;
use axum::middleware::{from_fn, from_fn_with_state, map_response};
use tower_http::catch_panic::CatchPanicLayer;
use utoipa_axum::router::OpenApiRouter;

pub use connections::serve;
pub use guard::AllowedHosts;

use crate::service::Service;
use error::ApiError;

type Routes = OpenApiRouter<Arc<Service>>;
type Reply<T> = Result<T, ApiError>;

/// All routes, with their description at `/openapi.json` and `/docs`.
pub fn router(service: Arc<Service>, allowed_hosts: AllowedHosts) -> Router {
    let (routes, description) = Routes::with_openapi(openapi::outline())
        .merge(sessions::routes())
        .merge(queries::routes())
        .merge(facts::routes())
        .merge(analyses::routes())
        .merge(problems::routes())
        .merge(status::routes())
        .split_for_parts();

    // A request passes through the layers from the last to the first.
    routes
        .merge(openapi::browser(description))
        .with_state(service)
        .layer(CatchPanicLayer::custom(error::after_panic))
        .layer(map_response(error::reword_framework_errors))
        .layer(from_fn_with_state(admission::places(), admission::admit))
        .layer(from_fn_with_state(Arc::new(allowed_hosts), guard::refuse_foreign))
        .layer(from_fn(logging::log_request))
}
