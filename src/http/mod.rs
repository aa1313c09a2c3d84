//! The HTTP API: one file a resource, and the plumbing that all routes share.

mod access;
mod admission;
mod analyses;
mod connections;
mod console;
mod data;
mod error;
mod events;
mod extract;
mod facts;
mod guard;
mod logging;
mod memories;
mod openapi;
mod outputs;
mod pages;
mod problems;
mod queries;
mod sessions;
mod sources;
mod status;
mod unread;

use std::sync::Arc;

use axum::Router;
use axum::middleware::{from_fn_with_state, map_request, map_response};
use axum::routing::post_service;
use tower_http::catch_panic::CatchPanicLayer;
use utoipa_axum::router::OpenApiRouter;

pub use connections::serve;
pub use guard::AllowedHosts;

use crate::mcp;
use crate::service::{Role, Service};
use error::ApiError;

type Routes = OpenApiRouter<Arc<Service>>;
type Reply<T> = Result<T, ApiError>;

/// All routes, with their description at `/openapi.json` and `/docs`.
pub fn router(service: Arc<Service>, allowed_hosts: AllowedHosts) -> Router {
    let only = |roles: &'static [Role]| from_fn_with_state((service.clone(), roles), access::admit);
    let for_owners = sessions::routes()
        .merge(queries::routes())
        .merge(facts::routes())
        .merge(outputs::routes())
        .merge(events::routes())
        .merge(analyses::routes())
        .merge(memories::routes())
        .merge(problems::routes())
        .merge(data::routes())
        .route(
            "/mcp",
            post_service(mcp::over_http(service.clone()))
                .route_layer(from_fn_with_state(service.clone(), extract::vet_body)),
        );
    let (routes, description) = Routes::with_openapi(openapi::outline())
        .merge(for_owners.route_layer(only(&[Role::Owner])))
        .merge(
            sources::routes()
                .merge(access::routes())
                .route_layer(only(&[Role::Owner, Role::Source])),
        )
        .merge(status::metrics_routes().route_layer(only(&[Role::Metrics])))
        .merge(status::routes())
        .split_for_parts();

    // A request passes through the layers from the last to the first.
    routes
        .merge(openapi::browser(description))
        .merge(console::routes())
        .with_state(service.clone())
        .layer(CatchPanicLayer::custom(error::after_panic))
        .layer(map_response(error::reword_framework_errors))
        .layer(from_fn_with_state(admission::places(), admission::admit))
        .layer(allowed_hosts.cors())
        .layer(from_fn_with_state(Arc::new(allowed_hosts), guard::refuse_foreign))
        .layer(from_fn_with_state(service, logging::log_request))
        .layer(map_request(unread::discard_later))
}
