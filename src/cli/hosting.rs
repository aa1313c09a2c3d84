//! What the commands that run the service, or open its database, have in common.

use std::io::{self, IsTerminal};
use std::time::Duration;

use clap::{Args, ValueEnum, value_parser};
use tracing_subscriber::filter::{LevelFilter, Targets};
use tracing_subscriber::prelude::*;

use super::Failure;
use crate::model::reader::read;
use crate::service::Settings;
use crate::store::{Purpose, Store};

/// As much as `solve` has on the main thread, so that both take the same problems.
const STACK_BYTES: usize = 8 << 20;

#[derive(Args)]
pub(super) struct Database {
    /// Where sessions are kept: an SQLite file, created if it is missing, or postgres://…
    #[arg(
        long,
        env = "ASKLESS_DATABASE",
        value_name = "URL",
        default_value = "sqlite://askless.db",
        hide_env_values = true,
        global = true
    )]
    pub database: String,
}

impl Database {
    pub(super) async fn open(&self, purpose: Purpose) -> Result<Store, Failure> {
        Ok(Store::open(&self.database, purpose).await?)
    }
}

#[derive(Args)]
pub(super) struct Hosting {
    #[command(flatten)]
    pub database: Database,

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

    /// Erase a session this long after it has stopped [default: never]
    #[arg(long, env = "ASKLESS_RETENTION_DAYS", value_name = "DAYS", value_parser = parse_days)]
    retention_days: Option<Duration>,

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

pub(super) fn parse_name(text: &str) -> Result<String, Failure> {
    Ok(read(&text.into(), |node| node.name().map(String::from))?)
}

fn parse_days(text: &str) -> Result<Duration, &'static str> {
    let days = text.parse::<f64>().ok().filter(|days| *days > 0.0);
    days.and_then(|days| Duration::try_from_secs_f64(days * 86_400.0).ok())
        .ok_or("expected a number above 0")
}

impl Hosting {
    /// With no limits on tenants, and no need for keys.
    pub(super) fn settings(&self) -> Settings {
        Settings {
            max_body_bytes: usize::from(self.max_body_mib) << 20,
            max_solving: self.max_solving.get(),
            max_analyses: self.max_analyses.get(),
            memory_bytes: (self.memory_mib as usize).saturating_mul(1 << 20),
            tenant_rate: None,
            tenant_max_solving: None,
            retention: self.retention_days,
            needs_keys: false,
        }
    }

    pub(super) fn start_logging(&self) {
        let log = tracing_subscriber::fmt::layer()
            .with_writer(io::stderr)
            .with_target(false)
            .log_internal_errors(false);
        let log = match self.log_format {
            LogFormat::Text => log.with_ansi(io::stderr().is_terminal()).boxed(),
            LogFormat::Json => log.json().flatten_event(true).with_span_list(false).boxed(),
        };
        // The MCP library would log whole requests, and so people's answers.
        let levels = Targets::new()
            .with_default(self.log_level)
            .with_target("rmcp", self.log_level.min(LevelFilter::ERROR));
        tracing_subscriber::registry().with(log).with(levels).init();
    }
}

pub(super) fn block_on(work: impl Future<Output = Result<(), Failure>>) -> Result<(), Failure> {
    tokio::runtime::Builder::new_multi_thread()
        .enable_all()
        .thread_stack_size(STACK_BYTES)
        .build()?
        .block_on(work)
}
