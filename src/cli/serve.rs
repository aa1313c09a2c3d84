//! `askless serve`: the HTTP service, from opening the database to a clean stop.

use std::io::{self, IsTerminal};
use std::time::Duration;

use clap::{Args, ValueEnum, value_parser};
use tokio::net::TcpListener;
use tokio_util::sync::CancellationToken;
use tracing_subscriber::filter::LevelFilter;

use super::{Failure, terminal};
use crate::http::{self, AllowedHosts};
use crate::service::{Service, Settings};
use crate::store::Store;

/// How long requests under way get to finish. Docker kills a container after ten seconds.
const GRACE: Duration = Duration::from_secs(5);
/// As much as `solve` has on the main thread, so that both take the same problems.
const STACK_BYTES: usize = 8 << 20;

#[derive(Args)]
pub(super) struct Options {
    /// The address and port to listen on; port 0 picks a free one
    #[arg(long, env = "ASKLESS_LISTEN", value_name = "ADDRESS", default_value = "127.0.0.1:8080")]
    listen: String,

    /// Where sessions are kept; the file is created if it is missing
    #[arg(
        long,
        env = "ASKLESS_DATABASE",
        value_name = "URL",
        default_value = "sqlite://askless.db",
        hide_env_values = true
    )]
    database: String,

    /// Names that clients may use for this server besides localhost, separated by commas
    #[arg(long, env = "ASKLESS_ALLOWED_HOSTS", value_name = "NAMES", value_delimiter = ',')]
    allowed_hosts: Vec<String>,

    /// The largest request body, in MiB
    #[arg(long, env = "ASKLESS_MAX_BODY_MIB", value_name = "MIB", default_value_t = 16, value_parser = value_parser!(u16).range(1..=512))]
    max_body_mib: u16,

    /// New sessions get 503 while this many are computing
    #[arg(long, env = "ASKLESS_MAX_SOLVING", value_name = "COUNT", default_value = "64")]
    max_solving: std::num::NonZero<usize>,

    /// Long analyses get 503 while this many are running
    #[arg(long, env = "ASKLESS_MAX_ANALYSES", value_name = "COUNT", default_value = "32")]
    max_analyses: std::num::NonZero<usize>,

    /// Memory for sessions and analyses, in MiB; those that do not fit wait their turn
    #[arg(long, env = "ASKLESS_MEMORY_MIB", value_name = "MIB", default_value_t = 1024, value_parser = value_parser!(u32).range(16..=1 << 20))]
    memory_mib: u32,

    /// Close a connection that takes this long to send its next headers, or to read on
    #[arg(long, env = "ASKLESS_IDLE_SECONDS", value_name = "SECONDS", default_value_t = 75, value_parser = value_parser!(u16).range(1..))]
    idle_seconds: u16,

    /// The form of the log on standard error
    #[arg(long, env = "ASKLESS_LOG_FORMAT", value_name = "FORMAT", default_value = "text")]
    log_format: LogFormat,

    /// How much to log: off, error, warn, info, debug or trace
    #[arg(long, env = "ASKLESS_LOG_LEVEL", value_name = "LEVEL", default_value = "info")]
    log_level: LevelFilter,
}

#[derive(Clone, Copy, ValueEnum)]
enum LogFormat {
    Text,
    Json,
}

pub(super) fn run(options: Options) -> Result<(), Failure> {
    start_logging(&options);
    let mut runtime = tokio::runtime::Builder::new_multi_thread();
    runtime.enable_all().thread_stack_size(STACK_BYTES).build()?.block_on(serve(options))
}

fn start_logging(options: &Options) {
    let log = tracing_subscriber::fmt()
        .with_writer(io::stderr)
        .with_max_level(options.log_level)
        .with_target(false)
        .log_internal_errors(false);
    match options.log_format {
        LogFormat::Text => log.with_ansi(io::stderr().is_terminal()).init(),
        LogFormat::Json => log.json().flatten_event(true).with_span_list(false).init(),
    }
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
    let store = Store::open(&options.database).await?;
    let settings = Settings {
        max_body_bytes: usize::from(options.max_body_mib) << 20,
        max_solving: options.max_solving.get(),
        max_analyses: options.max_analyses.get(),
        memory_bytes: (options.memory_mib as usize).saturating_mul(1 << 20),
    };
    let service = Service::start(store, settings);
    let router =
        http::router(service.clone(), AllowedHosts::new(address.ip(), &options.allowed_hosts));

    if !address.ip().is_loopback() {
        tracing::warn!(%address, "anyone who can reach this address can read and change every session");
    }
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
