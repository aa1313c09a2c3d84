//! The least that a durable service can do: axum and sqlx, committing one row for each request.

use axum::extract::State;
use axum::http::StatusCode;
use axum::routing::post;
use axum::serve::ListenerExt;
use sqlx::SqlitePool;
use sqlx::sqlite::{SqliteConnectOptions, SqliteJournalMode, SqlitePoolOptions, SqliteSynchronous};

use crate::Fallible;

pub const FLAG: &str = "--bare";

async fn insert(State(pool): State<SqlitePool>, body: String) -> Result<&'static str, StatusCode> {
    let inserted = sqlx::query("INSERT INTO answers VALUES ($1)").bind(body).execute(&pool).await;
    inserted.map(|_| "{}").map_err(|_| StatusCode::INTERNAL_SERVER_ERROR)
}

#[tokio::main]
pub async fn serve() -> Fallible<()> {
    let options = SqliteConnectOptions::new()
        .filename("bare.db")
        .create_if_missing(true)
        .journal_mode(SqliteJournalMode::Wal)
        .synchronous(SqliteSynchronous::Full);
    // More writers would only wait for each other's locks.
    let pool = SqlitePoolOptions::new()
        .max_connections(1)
        .test_before_acquire(false)
        .connect_with(options)
        .await?;
    sqlx::query("CREATE TABLE answers (body TEXT)").execute(&pool).await?;
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await?;
    println!("Listening on http://{}", listener.local_addr()?);
    let router = axum::Router::new().route("/", post(insert)).with_state(pool);
    Ok(axum::serve(listener.tap_io(|socket| drop(socket.set_nodelay(true))), router).await?)
}
