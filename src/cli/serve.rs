//! `askless serve`: the HTTP service, from opening the database to a clean stop.

use std::io;
use std::time::Duration;

use axum::http::HeaderValue;
use clap::{Args, value_parser};
use tokio::net::TcpListener;
use tokio_util::sync::CancellationToken;

use super::hosting::{Hosting, block_on};
use super::{Failure, terminal};
use crate::http::{self, AllowedHosts};
use crate::service::{Service, Settings};
use crate::store::Purpose;

/// How long requests under way get to finish. Docker kills a container after ten seconds.
const GRACE: Duration = Duration::from_secs(5);

#[derive(Args)]
pub(super) struct Options {
    /// The address and port to listen on; port 0 picks a free one
    #[arg(long, env = "ASKLESS_LISTEN", value_name = "ADDRESS", default_value = "127.0.0.1:8080")]
    listen: String,

    /// Serve an address other than loopback although there are no API keys
    #[arg(long, env = "ASKLESS_WITHOUT_KEYS", value_parser = clap::builder::BoolishValueParser::new())]
    without_keys: bool,

    /// Other sites whose pages may call this server, such as https://app.example, separated by commas
    #[arg(long, env = "ASKLESS_CORS_ORIGINS", value_name = "ORIGINS", value_delimiter = ',', value_parser = parse_origin)]
    cors_origins: Vec<HeaderValue>,

    /// Names that clients may use for this server besides localhost, separated by commas
    #[arg(long, env = "ASKLESS_ALLOWED_HOSTS", value_name = "NAMES", value_delimiter = ',')]
    allowed_hosts: Vec<String>,

    /// A tenant gets 429 beyond this many requests a second [default: no limit]
    #[arg(long, env = "ASKLESS_TENANT_RATE", value_name = "COUNT", value_parser = value_parser!(u32).range(1..))]
    tenant_rate: Option<u32>,

    /// A tenant's new sessions get 429 while this many of its own are computing [default: no limit]
    #[arg(long, env = "ASKLESS_TENANT_MAX_SOLVING", value_name = "COUNT")]
    tenant_max_solving: Option<std::num::NonZero<usize>>,

    /// Close a connection that takes this long to send its next headers, or to read on
    #[arg(long, env = "ASKLESS_IDLE_SECONDS", value_name = "SECONDS", default_value_t = 75, value_parser = value_parser!(u16).range(1..))]
    idle_seconds: u16,

    #[command(flatten)]
    hosting: Hosting,
}

fn parse_origin(text: &str) -> Result<HeaderValue, &'static str> {
    let origin = text.trim().trim_end_matches('/').to_ascii_lowercase();
    let host = origin.strip_prefix("https://").or(origin.strip_prefix("http://"));
    let is_plain = host.is_some_and(|host| !host.is_empty() && !host.contains(['/', '*']));
    origin
        .parse()
        .ok()
        .filter(|_| is_plain)
        .ok_or("expected a scheme and a host, as in https://app.example")
}

pub(super) fn run(options: Options) -> Result<(), Failure> {
    options.hosting.start_logging();
    block_on(serve(options))
}

async fn serve(options: Options) -> Result<(), Failure> {
    let stop_requested = stop_signal()?;
    let listener = TcpListener::bind(&options.listen).await.map_err(|error| {
        format!(
            "cannot listen on {}: {error}; --listen takes an address such as 127.0.0.1:8081",
            options.listen
        )
    })?;
    let address = listener.local_addr()?;
    let store = options.hosting.database.open(Purpose::Serving).await?;
    let is_exposed = !address.ip().is_loopback();
    if is_exposed && !store.has_keys().await? {
        if !options.without_keys {
            store.close().await;
            return Err(format!(
                "anyone who can reach {address} could read and change every session; make a key with \
                `askless keys create`, or give --without-keys"
            )
            .into());
        }
        tracing::warn!(%address, "anyone who can reach this address can read and change every session");
    }
    let settings = Settings {
        tenant_rate: options.tenant_rate,
        tenant_max_solving: options.tenant_max_solving.map(usize::from),
        needs_keys: is_exposed && !options.without_keys,
        ..options.hosting.settings()
    };
    let service = Service::start(store, settings);
    let allowed =
        AllowedHosts::new(address.ip(), &options.allowed_hosts).with_origins(options.cors_origins);
    let router = http::router(service.clone(), allowed);
    terminal::print(&format!("Listening on http://{address}"))?;

    let stopping = CancellationToken::new();
    let patience = Duration::from_secs(options.idle_seconds.into());
    let server = tokio::spawn(http::serve(listener, router, patience, stopping.clone()));

    stop_requested.await;
    tracing::info!("stopping");
    service.begin_stopping();
    stopping.cancel();
    if tokio::time::timeout(GRACE, server).await.is_err() {
        tracing::warn!("some clients were too slow and are cut off");
    }
    service.stop().await;
    Ok(())
}

/// Listens from this call on, so that a signal during start-up also stops the server cleanly.
#[cfg(unix)]
fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let mut terminate = signal(SignalKind::terminate())?;
    let mut interrupt = signal(SignalKind::interrupt())?;
    Ok(async move {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    })
}

#[cfg(windows)]
fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    let mut interrupt = tokio::signal::windows::ctrl_c()?;
    Ok(async move {
        interrupt.recv().await;
    })
}
