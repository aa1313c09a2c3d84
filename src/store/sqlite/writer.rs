//! Group commit: the writes that arrive during one flush to disk share the next.

use sqlx::{Connection, SqliteConnection, SqlitePool};
use tokio::sync::{mpsc, oneshot};

use super::writes::Write;
use crate::store::StoreError;

const LARGEST_BATCH: usize = 256;

struct Job {
    write: Write,
    done: oneshot::Sender<Result<bool, StoreError>>,
}

/// The only way to write. A queued write is carried out even if its caller has gone.
pub(super) struct Writer {
    jobs: mpsc::Sender<Job>,
    pool: SqlitePool,
}

impl Writer {
    pub(super) fn start(pool: SqlitePool) -> Self {
        let (jobs, queue) = mpsc::channel(LARGEST_BATCH);
        tokio::spawn(write_batches(pool.clone(), queue));
        Self { jobs, pool }
    }

    /// Returns whether the write applied, once that is durable.
    pub(super) async fn write(&self, write: Write) -> Result<bool, StoreError> {
        let (done, outcome) = oneshot::channel();
        let queued = self.jobs.send(Job { write, done }).await;
        queued.map_err(|_| StoreError::Closed)?;
        outcome.await.map_err(|_| StoreError::Closed)?
    }

    pub(super) async fn close(&self) {
        self.pool.close().await;
    }
}

async fn write_batches(pool: SqlitePool, mut queue: mpsc::Receiver<Job>) {
    let mut batch = Vec::new();
    while queue.recv_many(&mut batch, LARGEST_BATCH).await > 0 {
        let outcomes = match transact(&pool, &batch).await {
            Ok(applied) => applied.into_iter().map(Ok).collect(),
            Err(Failure::OneWrite(_)) if batch.len() > 1 => one_by_one(&pool, &batch).await,
            Err(failure) => vec![Err(failure.into()); batch.len()],
        };
        for (job, outcome) in batch.drain(..).zip(outcomes) {
            let _ = job.done.send(outcome);
        }
    }
}

/// Keeps one bad write from failing the others of its batch.
async fn one_by_one(pool: &SqlitePool, batch: &[Job]) -> Vec<Result<bool, StoreError>> {
    let mut outcomes = Vec::with_capacity(batch.len());
    for alone in batch.chunks(1) {
        let outcome = transact(pool, alone).await;
        outcomes.push(outcome.map(|applied| applied == [true]).map_err(Into::into));
    }
    outcomes
}

enum Failure {
    OneWrite(StoreError),
    Transaction(sqlx::Error),
}

impl From<Failure> for StoreError {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::OneWrite(error) => error,
            Failure::Transaction(error) => error.into(),
        }
    }
}

async fn transact(pool: &SqlitePool, batch: &[Job]) -> Result<Vec<bool>, Failure> {
    let mut connection = pool.acquire().await.map_err(Failure::Transaction)?;
    let outcome = apply_all(&mut connection, batch).await;
    if outcome.is_err() {
        // SQLite rolls back by itself after some errors, such as a full disk, and not after
        // others. A new connection is in a known state.
        let _ = connection.close().await;
    }
    outcome
}

async fn apply_all(connection: &mut SqliteConnection, batch: &[Job]) -> Result<Vec<bool>, Failure> {
    let begun = connection.begin_with("BEGIN IMMEDIATE").await;
    let mut transaction = begun.map_err(Failure::Transaction)?;
    let mut applied = Vec::with_capacity(batch.len());
    for job in batch {
        let outcome = job.write.apply(&mut transaction).await;
        applied.push(outcome.map_err(Failure::OneWrite)?);
    }
    transaction.commit().await.map_err(Failure::Transaction)?;
    Ok(applied)
}
