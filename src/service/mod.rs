//! Sessions as every transport sees them: commands, lookups and the scheduling behind them.
//!
//! The rules of one session are in [`session`], which does no I/O. The rest of this module locks
//! sessions, makes their changes durable and shares processors and memory among them and their
//! analyses.

mod access;
mod analyses;
mod cache;
mod claims;
mod commands;
mod error;
mod guard;
mod idempotency;
mod intake;
mod lookups;
mod maintenance;
mod memories;
mod metrics;
mod outputs;
mod requests;
mod resident;
mod scheduler;
mod session;
mod signals;
mod sources;
mod views;
mod working_memory;

use std::sync::Arc;
use std::time::Duration;

use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;
use uuid::Uuid;

pub use crate::store::{
    LedgerEntry, Page, PageRequest, QueryRecord, QueryStatus, Role, SessionStatus,
};
pub use access::{Caller, DEFAULT_TENANT, issue_key};
pub use analyses::{AnalysisSummary, AnalysisView};
pub use error::ServiceError;
pub use intake::{Document, Upload};
pub use memories::MemoryView;
pub use outputs::OutputFile;
pub use requests::{
    AllowanceChange, Answers, Claim, NewSession, NewSessionBody, Release, Renewal, SessionRequest,
    Volunteered,
};
pub use session::{HOW_TO_CORRECT, LiveSession};
pub use views::{LeaseView, QueryView, SessionView, SessionWithFacts, Validation};

use crate::store::Store;
use access::RequestRates;
use analyses::Analyses;
use cache::SessionCache;
use claims::Claims;
use intake::Intake;
use memories::LessonCache;
use metrics::Metrics;
use scheduler::Processors;
use signals::Signals;
use working_memory::WorkingMemory;

type Outcome<T> = Result<T, ServiceError>;

/// The limits that an operator may change.
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    pub max_body_bytes: usize,
    /// New sessions are turned away while this many are computing.
    pub max_solving: usize,
    /// Analyses that need more than a slice are turned away while this many are running.
    pub max_analyses: usize,
    /// Half is for what is computing, and half for the sessions that were used last.
    pub memory_bytes: usize,
    /// Each tenant's requests a second, and its sessions that may be computing.
    pub tenant_rate: Option<u32>,
    pub tenant_max_solving: Option<usize>,
    /// How long a session is kept after it has stopped.
    pub retention: Option<Duration>,
    /// A request needs a key even if the database has none.
    pub needs_keys: bool,
}

/// The running service. Transports share it in an [`Arc`].
pub struct Service {
    store: Store,
    settings: Settings,
    intake: Intake,
    cache: SessionCache,
    processors: Processors,
    working_memory: WorkingMemory,
    lessons: LessonCache,
    analyses: Analyses,
    signals: Signals,
    rates: RequestRates,
    metrics: Metrics,
    /// The sessions that a background task is computing, with their tenants.
    driven: Claims<Uuid, String>,
    /// The scopes and idempotency keys of the requests under way.
    keys_in_use: Claims<(String, String)>,
    tasks: TaskTracker,
    stopping: CancellationToken,
}

impl Service {
    /// Starts work, including that which was under way at the last stop.
    pub fn start(store: Store, settings: Settings) -> Arc<Self> {
        let (signals, outgoing) = Signals::new();
        let exchange = store.relay().map(|relay| (relay, outgoing));
        let service = Arc::new(Self {
            store,
            settings,
            intake: Intake::new(settings.max_body_bytes),
            cache: SessionCache::new(settings.memory_bytes / 2),
            processors: Processors::for_this_machine(),
            lessons: LessonCache::default(),
            working_memory: WorkingMemory::new(settings.memory_bytes / 2),
            analyses: Analyses::default(),
            signals,
            rates: RequestRates::default(),
            metrics: Metrics::default(),
            driven: Claims::default(),
            keys_in_use: Claims::default(),
            tasks: TaskTracker::new(),
            stopping: CancellationToken::new(),
        });
        let own = service.clone();
        service
            .tasks
            .spawn(async move { own.stopping.run_until_cancelled(own.run_maintenance()).await });
        if let Some((relay, outgoing)) = exchange {
            let own = service.clone();
            service.tasks.spawn(async move {
                own.stopping.run_until_cancelled(own.signals.exchange(relay, outgoing)).await
            });
        }
        service
    }

    /// Ends long polls and background solving. Commands under way still finish.
    pub fn begin_stopping(&self) {
        self.stopping.cancel();
    }

    /// Waits for the commands under way, then closes the store.
    pub async fn stop(&self) {
        self.begin_stopping();
        self.tasks.close();
        self.tasks.wait().await;
        self.store.close().await;
    }

    pub fn max_body_bytes(&self) -> usize {
        self.settings.max_body_bytes
    }

    pub fn is_stopping(&self) -> bool {
        self.stopping.is_cancelled()
    }

    /// Succeeds if the service can take work.
    pub async fn check_ready(&self) -> Outcome<()> {
        if self.stopping.is_cancelled() {
            return Err(ServiceError::Busy("the server is stopping"));
        }
        Ok(self.store.ping().await?)
    }

    /// Runs a command on a task of its own, so that a caller who hangs up cannot cut it short.
    async fn detached<T, F>(self: &Arc<Self>, command: impl FnOnce(Arc<Self>) -> F) -> Outcome<T>
    where
        T: Send + 'static,
        F: Future<Output = Outcome<T>> + Send + 'static,
    {
        self.tasks.spawn(command(self.clone())).await?
    }
}
