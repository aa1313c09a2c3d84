//! The API's description: its outline, the error replies that routes share, and the browser.

use axum::Router;
use utoipa::OpenApi as _;
use utoipa::openapi::path::{Operation, ParameterIn};
use utoipa::openapi::{Content, Header, OpenApi, Ref, RefOr, Response};
use utoipa_swagger_ui::{Config, SwaggerUi};

use super::error::{ApiError, PROBLEM_JSON};
use super::schemas;

#[derive(utoipa::OpenApi)]
#[openapi(
    info(
        title = "Askless",
        description = "Solves constraint problems whose facts cost something to find out. \
            Start a session, then answer its pending query until it has a verdict.",
    ),
    tags(
        (name = "sessions", description = "A session is one problem being solved"),
        (name = "queries", description = "The questions that a session asks"),
        (name = "facts", description = "What a session has learnt, and what that cost"),
        (name = "analyses", description = "What follows from the facts so far, without asking"),
        (name = "sources", description = "For the systems and people who answer"),
        (name = "problems", description = "Help with writing a problem"),
        (name = "status", description = "Probes"),
    ),
    components(schemas(ApiError, schemas::SessionStatus, schemas::QueryStatus)),
)]
struct Outline;

pub(super) fn outline() -> OpenApi {
    Outline::openapi()
}

/// Serves the description at `/openapi.json`, and at `/docs` a page that needs no network.
pub(super) fn browser<S: Clone + Send + Sync + 'static>(mut description: OpenApi) -> Router<S> {
    for path in description.paths.paths.values_mut() {
        let operations = [&mut path.get, &mut path.post, &mut path.patch, &mut path.delete];
        operations.into_iter().flatten().for_each(describe_errors);
    }
    SwaggerUi::new("/docs")
        .url("/openapi.json", description)
        .config(Config::from("/openapi.json").validator_url("none"))
        .into()
}

/// Adds the errors that follow from an operation's shape, and gives every error its body.
fn describe_errors(operation: &mut Operation) {
    let takes = |place: ParameterIn| {
        operation.parameters.iter().flatten().any(
            |parameter| matches!(parameter, RefOr::T(parameter) if parameter.parameter_in == place),
        )
    };
    let has_body = operation.request_body.is_some();
    let shared = [
        (
            "400",
            has_body || takes(ParameterIn::Query),
            "A parameter is wrong, or the body is not JSON",
        ),
        ("403", true, "The Host or Origin header is foreign"),
        ("404", takes(ParameterIn::Path), "An id in the path names nothing"),
        ("408", has_body, "The body did not arrive in time"),
        ("413", has_body, "The body, or something in it, is past a limit"),
        ("422", has_body, "The document is wrong; `errors` lists the mistakes"),
        ("500", true, "The server made a mistake"),
        ("503", true, "The server is busy or cannot reach its database; try again"),
    ];

    let responses = &mut operation.responses.responses;
    for (status, _, description) in shared.into_iter().filter(|&(_, applies, _)| applies) {
        responses.insert(status.into(), Response::new(description).into());
    }
    for (status, response) in responses.iter_mut().filter(|(status, _)| !status.starts_with('2')) {
        let RefOr::T(response) = response else { continue };
        let body = Content::new(Some(Ref::from_schema_name("Error")));
        response.content.insert(PROBLEM_JSON.into(), body.into());
        if status == "503" {
            response.headers.insert("Retry-After".into(), Header::default().into());
        }
    }
}
