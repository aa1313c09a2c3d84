//! The web console's files, which are part of the binary.

use axum::Router;
use axum::http::header::{
    CACHE_CONTROL, CONTENT_SECURITY_POLICY, CONTENT_TYPE, X_CONTENT_TYPE_OPTIONS,
};
use axum::routing::get;

/// Nothing inline, nothing from elsewhere, and no way to turn text into markup.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; \
    connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; \
    require-trusted-types-for 'script'";

macro_rules! files {
    ($route:literal, $folder:literal, $ending:literal, $kind:literal, [$($name:literal),+]) => {
        [$((concat!($route, $name, $ending), $kind, include_str!(concat!($folder, $name, $ending)))),+]
    };
}

pub(super) fn routes<S: Clone + Send + Sync + 'static>() -> Router<S> {
    let page = [
        ("/", "text/html; charset=utf-8", include_str!("../console/index.html")),
        ("/console/style.css", "text/css", include_str!("../console/style.css")),
        ("/console/icon.svg", "image/svg+xml", include_str!("../console/icon.svg")),
    ];
    let scripts = files!(
        "/console/",
        "../console/",
        ".js",
        "text/javascript",
        [
            "analyses", "api", "chart", "controls", "dom", "events", "examples", "inbox", "ledger",
            "locate", "main", "outcome", "question", "session", "sessions", "sign-in", "start",
            "words"
        ]
    );
    let examples = files!(
        "/console/examples/",
        "../../examples/",
        ".json",
        "application/json",
        [
            "rota",
            "rota-answers",
            "meetings",
            "meetings-answers",
            "cheapest-trip",
            "cheapest-trip-answers",
            "pc",
            "pc-answers",
            "outdoor-event"
        ]
    );
    page.into_iter().chain(scripts).chain(examples).fold(
        Router::new(),
        |router, (path, kind, text)| {
            let headers = [
                (CONTENT_TYPE, kind),
                (CONTENT_SECURITY_POLICY, POLICY),
                (X_CONTENT_TYPE_OPTIONS, "nosniff"),
                (CACHE_CONTROL, "no-cache"),
            ];
            router.route(path, get((headers, text)))
        },
    )
}
