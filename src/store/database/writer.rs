//! Group commit for SQLite: the writes that arrive during one flush to disk share the next.

use sqlx::{Connection, SqliteConnection, SqlitePool};
use tokio::sync::{mpsc, oneshot};

use super::{Row, Write};
use crate::store::{StoreError, Stored};

const LARGEST_BATCH: usize = 256;

struct Job {
    write: Write,
    done: oneshot::Sender<Stored<Vec<Row>>>,
}

/// The only way to write. A queued write is carried out even if its caller has gone.
pub struct Writer {
    jobs: mpsc::Sender<Job>,
    pool: SqlitePool,
}

impl Writer {
    pub(super) fn start(pool: SqlitePool) -> Self {
        let (jobs, queue) = mpsc::channel(LARGEST_BATCH);
        tokio::spawn(write_batches(pool.clone(), queue));
        Self { jobs, pool }
    }

    pub(super) async fn write(&self, write: Write) -> Stored<Vec<Row>> {
        let (done, outcome) = oneshot::channel();
        self.jobs.send(Job { write, done }).await.map_err(|_| StoreError::Closed)?;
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
            Ok(each) => each.into_iter().map(Ok).collect(),
            Err(Failure::OneWrite(_)) if batch.len() > 1 => one_by_one(&pool, &batch).await,
            Err(failure) => {
                let error = StoreError::from(failure);
                batch.iter().map(|_| Err(error.clone())).collect()
            }
        };
        for (job, outcome) in batch.drain(..).zip(outcomes) {
            let _ = job.done.send(outcome);
        }
    }
}

/// Keeps one bad write from failing the others of its batch.
async fn one_by_one(pool: &SqlitePool, batch: &[Job]) -> Vec<Stored<Vec<Row>>> {
    let mut outcomes = Vec::with_capacity(batch.len());
    for alone in batch.chunks(1) {
        let outcome = transact(pool, alone).await;
        outcomes.push(outcome.map(|mut only| only.pop().unwrap_or_default()).map_err(Into::into));
    }
    outcomes
}

enum Failure {
    OneWrite(sqlx::Error),
    Transaction(sqlx::Error),
}

impl From<Failure> for StoreError {
    fn from((Failure::OneWrite(error) | Failure::Transaction(error)): Failure) -> Self {
        error.into()
    }
}

async fn transact(pool: &SqlitePool, batch: &[Job]) -> Result<Vec<Vec<Row>>, Failure> {
    let mut connection = pool.acquire().await.map_err(Failure::Transaction)?;
    let outcome = apply_all(&mut connection, batch).await;
    if outcome.is_err() {
        // SQLite rolls back by itself after some errors, such as a full disk, and not after
        // others. A new connection is in a known state.
        let _ = connection.close().await;
    }
    outcome
}

async fn apply_all(
    connection: &mut SqliteConnection,
    batch: &[Job],
) -> Result<Vec<Vec<Row>>, Failure> {
    let mut transaction =
        connection.begin_with("BEGIN IMMEDIATE").await.map_err(Failure::Transaction)?;
    let mut each = Vec::with_capacity(batch.len());
    for job in batch {
        each.push(apply(&mut transaction, &job.write).await.map_err(Failure::OneWrite)?);
    }
    transaction.commit().await.map_err(Failure::Transaction)?;
    Ok(each)
}

async fn apply(connection: &mut SqliteConnection, write: &Write) -> sqlx::Result<Vec<Row>> {
    let rows = write.first.query().map(Row::Sqlite).fetch_all(&mut *connection).await?;
    if !rows.is_empty() {
        for statement in &write.rest {
            statement.query().execute(&mut *connection).await?;
        }
    }
    Ok(rows)
}
