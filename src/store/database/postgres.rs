//! PostgreSQL: a pool that reads and writes, and notifications between servers.

use std::time::Duration;

use sqlx::migrate::Migrator;
use sqlx::postgres::{PgConnectOptions, PgListener, PgPoolOptions};
use sqlx::{Connection, PgConnection, PgPool};

use super::{Cause, Row, Write, after_migrating};
use crate::store::Stored;

static MIGRATIONS: Migrator = sqlx::migrate!("migrations/postgres");

const CONNECTIONS: u32 = 10;
const PATIENCE: Duration = Duration::from_secs(5);
const CHANNEL: &str = "askless";

/// A server that stalls in a transaction must not keep its locks, and a commit must be durable.
const SESSION_SETTINGS: &str = "SET lock_timeout = '5s'; SET idle_in_transaction_session_timeout = '10s';
    SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off'";

pub struct Postgres {
    pub pool: PgPool,
}

impl Postgres {
    pub async fn open(address: &str) -> Result<Self, Cause> {
        // Poolers refuse start-up parameters that they do not know.
        let options = address.parse::<PgConnectOptions>()?.extra_float_digits(None);
        // A pool would hide the cause of a failure behind a timeout.
        let mut first = PgConnection::connect_with(&options).await?;
        sqlx::raw_sql("SET client_min_messages = warning").execute(&mut first).await?;
        MIGRATIONS.run(&mut first).await.map_err(after_migrating)?;
        first.close().await?;
        let pool = PgPoolOptions::new()
            .max_connections(CONNECTIONS)
            .acquire_timeout(PATIENCE)
            .after_connect(|connection, _| {
                Box::pin(async {
                    sqlx::raw_sql(SESSION_SETTINGS).execute(connection).await.map(drop)
                })
            });
        Ok(Self { pool: pool.connect_lazy_with(options) })
    }

    pub async fn write(&self, write: Write) -> Stored<Vec<Row>> {
        if write.rest.is_empty() {
            return Ok(write.first.query().map(Row::Postgres).fetch_all(&self.pool).await?);
        }
        let mut transaction = self.pool.begin().await?;
        let rows = write.first.query().map(Row::Postgres).fetch_all(&mut *transaction).await?;
        if !rows.is_empty() {
            for statement in &write.rest {
                statement.query().execute(&mut *transaction).await?;
            }
        }
        transaction.commit().await?;
        Ok(rows)
    }
}

/// Carries short messages to every server on the database. Some are lost during a reconnect.
pub struct Relay(pub(super) PgPool);

impl Relay {
    /// At most 8,000 bytes.
    pub async fn send(&self, message: &str) -> Stored<()> {
        sqlx::query("SELECT pg_notify($1, $2)")
            .bind(CHANNEL)
            .bind(message)
            .execute(&self.0)
            .await?;
        Ok(())
    }

    /// Listens until the connection is lost. `on_message` gets `None` first, for all that was missed.
    pub async fn listen(&self, on_message: impl Fn(Option<&str>)) -> Stored<()> {
        let mut listener = PgListener::connect_with(&self.0).await?;
        listener.eager_reconnect(false);
        listener.listen(CHANNEL).await?;
        on_message(None);
        while let Some(notification) = listener.try_recv().await? {
            on_message(Some(notification.payload()));
        }
        Ok(())
    }
}
