//! The API's description: its outline, the error replies that routes share, and the browser.

use axum::Router;
use utoipa::OpenApi as _;
use utoipa::openapi::path::{Operation, ParameterIn};
use utoipa::openapi::security::{Http, HttpAuthScheme, SecurityRequirement, SecurityScheme};
use utoipa::openapi::{Content, Header, Object, OpenApi, Ref, RefOr, Response, Schema};
use utoipa_swagger_ui::{Config, SwaggerUi};

use super::error::{ApiError, PROBLEM_JSON};
use crate::service::{QueryStatus, SessionStatus};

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
        (name = "memories", description = "What sessions learn from and share"),
        (name = "problems", description = "Help with writing a problem"),
        (name = "status", description = "Probes, figures, and who is calling"),
    ),
    components(schemas(ApiError, SessionStatus, QueryStatus)),
)]
struct Outline;

pub(super) fn outline() -> OpenApi {
    Outline::openapi()
}

/// Serves the description at `/openapi.json`, and at `/docs` a page that needs no network.
pub(super) fn browser<S: Clone + Send + Sync + 'static>(mut description: OpenApi) -> Router<S> {
    let bearer = SecurityScheme::Http(Http::new(HttpAuthScheme::Bearer));
    let components = description.components.get_or_insert_default();
    components.add_security_scheme("key", bearer);
    components.schemas.values_mut().for_each(merge_inline_parts);
    for (route, path) in &mut description.paths.paths {
        let needs_key = !["/healthz", "/readyz"].contains(&route.as_str());
        let operations = [&mut path.get, &mut path.post, &mut path.patch, &mut path.delete];
        operations
            .into_iter()
            .flatten()
            .for_each(|operation| describe_errors(operation, needs_key));
    }
    SwaggerUi::new("/docs")
        .url("/openapi.json", description)
        .config(Config::from("/openapi.json").validator_url("none"))
        .into()
}

/// utoipa gives each flattened field a part of its own under `allOf`. This merges the parts that
/// have no name into one object, so that clients do not see how a Rust type is divided.
fn merge_inline_parts(schema: &mut RefOr<Schema>) {
    fn gather(parts: Vec<RefOr<Schema>>, named: &mut Vec<RefOr<Schema>>, merged: &mut Object) {
        for part in parts {
            match part {
                RefOr::T(Schema::AllOf(inner)) => gather(inner.items, named, merged),
                RefOr::T(Schema::Object(object)) => {
                    merged.properties.extend(object.properties);
                    merged.required.extend(object.required);
                }
                other => named.push(other),
            }
        }
    }
    let RefOr::T(Schema::AllOf(whole)) = schema else { return };
    let mut merged = Object::new();
    gather(std::mem::take(&mut whole.items), &mut whole.items, &mut merged);
    if whole.items.is_empty() {
        merged.description = whole.description.take();
        merged.examples = std::mem::take(&mut whole.examples);
        *schema = Schema::Object(merged).into();
    } else {
        whole.items.push(Schema::Object(merged).into());
    }
}

/// Adds the errors that follow from an operation's shape, and gives every error its body.
fn describe_errors(operation: &mut Operation, needs_key: bool) {
    // The empty requirement is for a server that has no keys.
    operation.security = needs_key
        .then(|| vec![SecurityRequirement::new("key", [""; 0]), SecurityRequirement::default()]);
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
        ("401", needs_key, "The server has keys, and this request has no valid one"),
        ("403", true, "The key does not allow this, or the Host or Origin header is foreign"),
        ("404", takes(ParameterIn::Path), "An id in the path names nothing"),
        ("408", has_body, "The body did not arrive in time"),
        ("413", has_body, "The body, or something in it, is past a limit"),
        ("422", has_body, "The document is wrong; `errors` lists the mistakes"),
        ("429", needs_key, "The tenant is past one of its limits; try again"),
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
        if status == "429" || status == "503" {
            response.headers.insert("Retry-After".into(), Header::default().into());
        }
    }
}
