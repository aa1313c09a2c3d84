//! Keeps web pages from driving the server through a visitor's browser.
//!
//! A page on another site gives itself away by its `Origin`. One that has pointed its own name
//! at this machine (DNS rebinding) gives itself away by its `Host`.

use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;

use axum::extract::{Request, State};
use axum::http::header::{HOST, LOCATION, ORIGIN, RETRY_AFTER};
use axum::http::uri::Authority;
use axum::http::{HeaderMap, HeaderName, HeaderValue, Method};
use axum::middleware::Next;
use axum::response::Response;
use tower_http::cors::{AllowHeaders, CorsLayer};

use super::Reply;
use super::error::{ApiError, ErrorKind};

/// The names and addresses by which clients may reach the server, and the other sites whose pages may.
pub struct AllowedHosts {
    origins: Vec<HeaderValue>,
    listening_on: IpAddr,
    names: Vec<String>,
}

impl AllowedHosts {
    /// Allows loopback, the address listened on, and `names`, of which `*` stands for any.
    pub fn new(listening_on: IpAddr, names: &[String]) -> Self {
        let names = names.iter().filter_map(|name| without_port(name.trim())).collect();
        Self { origins: Vec::new(), listening_on, names }
    }

    pub fn with_origins(self, origins: Vec<HeaderValue>) -> Self {
        Self { origins, ..self }
    }

    /// Tells browsers what those sites' pages may send and read.
    pub(super) fn cors(&self) -> CorsLayer {
        CorsLayer::new()
            .allow_origin(self.origins.clone())
            .allow_methods([Method::GET, Method::POST, Method::PATCH, Method::DELETE])
            .allow_headers(AllowHeaders::mirror_request())
            .expose_headers([LOCATION, RETRY_AFTER, HeaderName::from_static("x-request-id")])
            .max_age(Duration::from_mins(10))
    }

    fn allows(&self, host: &str) -> bool {
        let Some(name) = without_port(host) else {
            return false;
        };
        // An address cannot be rebound, so a server on every interface may accept them all.
        let is_own_address = name.trim_matches(['[', ']']).parse().is_ok_and(|address: IpAddr| {
            address.is_loopback()
                || address == self.listening_on
                || self.listening_on.is_unspecified()
        });
        is_own_address
            || name == "localhost"
            || self.names.iter().any(|allowed| *allowed == name || allowed == "*")
    }
}

fn without_port(host: &str) -> Option<String> {
    let authority: Authority = host.parse().ok().filter(|_| !host.contains('@'))?;
    Some(authority.host().to_ascii_lowercase())
}

pub(super) async fn refuse_foreign(
    State(allowed): State<Arc<AllowedHosts>>,
    request: Request,
    next: Next,
) -> Reply<Response> {
    check(&allowed, request.headers())?;
    Ok(next.run(request).await)
}

fn check(allowed: &AllowedHosts, headers: &HeaderMap) -> Reply<()> {
    let header = |name| headers.get(name).map(|value| String::from_utf8_lossy(value.as_bytes()));
    let host = header(HOST);
    if let Some(host) = host.as_deref().filter(|host| !allowed.allows(host)) {
        let detail = format!("the Host {host:?} is not this server's; --allowed-hosts adds names");
        return Err(ApiError::new(ErrorKind::ForeignHost, detail));
    }
    if let Some(origin) = header(ORIGIN).filter(|origin| !is_same_origin(origin, host.as_deref()))
        && !allowed.origins.iter().any(|listed| *listed == *origin)
    {
        let detail =
            format!("pages from {origin:?} may not call this server; --cors-origins adds sites");
        return Err(ApiError::new(ErrorKind::ForeignOrigin, detail));
    }
    Ok(())
}

fn is_same_origin(origin: &str, host: Option<&str>) -> bool {
    let authority = origin.strip_prefix("http://").or_else(|| origin.strip_prefix("https://"));
    authority.zip(host).is_some_and(|(authority, host)| authority.eq_ignore_ascii_case(host))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_server_on_every_interface_takes_any_address_but_only_listed_names() {
        let allowed = AllowedHosts::new([0, 0, 0, 0].into(), &["Askless:8080".into()]);
        assert!(allowed.allows("192.0.2.7:8080"));
        assert!(allowed.allows("askless:9000"));
        assert!(!allowed.allows("askless.example"));
    }

    #[test]
    fn a_server_on_loopback_takes_only_loopback() {
        let allowed = AllowedHosts::new([127, 0, 0, 1].into(), &[]);
        for host in ["localhost:8080", "LOCALHOST", "127.0.0.1", "[::1]:8080"] {
            assert!(allowed.allows(host), "{host}");
        }
        for host in ["192.0.2.7", "localhost.example", "a.example@localhost", ""] {
            assert!(!allowed.allows(host), "{host}");
        }
    }

    #[test]
    fn a_star_allows_every_name() {
        assert!(AllowedHosts::new([127, 0, 0, 1].into(), &["*".into()]).allows("a.example"));
    }
}
