//! Conversions between records and columns.

use std::fmt::Display;
use std::str::FromStr;

use jiff::Timestamp;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value as Json;
use sqlx::sqlite::SqliteRow;
use sqlx::{Row, ValueRef};

use crate::model::Fact;
use crate::store::{Allowance, FactRecord, QueryRecord, SessionRecord, StoreError};

type Read<T> = Result<T, StoreError>;

pub(super) fn session(row: &SqliteRow) -> Read<SessionRecord> {
    Ok(SessionRecord {
        id: parsed(row, "id")?,
        status: variant(row, "status")?,
        version: count(row, "version")?,
        cost: parsed(row, "cost")?,
        questions: count(row, "questions")?,
        allowance: Allowance {
            budget: optional(row, "budget", parsed)?,
            max_questions: count(row, "max_questions")?,
            max_steps: count(row, "max_steps")?,
        },
        strategy: json(row, "strategy")?,
        metadata: json(row, "metadata")?,
        findings: json(row, "findings")?,
        created_at: time(row, "created_at")?,
        updated_at: time(row, "updated_at")?,
    })
}

pub(super) fn fact(row: &SqliteRow) -> Read<FactRecord> {
    Ok(FactRecord {
        id: parsed(row, "id")?,
        position: count(row, "position")?,
        fact: Fact::from_json(&json(row, "fact")?).map_err(corrupt("fact"))?,
        cost: parsed(row, "cost")?,
        query_id: optional(row, "query_id", parsed)?,
        retracted: row.try_get("retracted")?,
        created_at: time(row, "created_at")?,
    })
}

pub(super) fn query(row: &SqliteRow) -> Read<QueryRecord> {
    Ok(QueryRecord {
        id: parsed(row, "id")?,
        session_id: parsed(row, "session_id")?,
        status: variant(row, "status")?,
        question: json(row, "question")?,
        source: row.try_get("source")?,
        cost: parsed(row, "cost")?,
        details: json(row, "details")?,
        fact_position: optional(row, "fact_position", count)?,
        created_at: time(row, "created_at")?,
        closed_at: optional(row, "closed_at", time)?,
    })
}

pub(super) fn parsed<T: FromStr<Err: Display>>(row: &SqliteRow, column: &'static str) -> Read<T> {
    let text: &str = row.try_get(column)?;
    text.parse().map_err(corrupt(column))
}

pub(super) fn json<T: DeserializeOwned>(row: &SqliteRow, column: &'static str) -> Read<T> {
    serde_json::from_str(row.try_get(column)?).map_err(corrupt(column))
}

/// The reverse of [`word`].
pub(super) fn variant<T: DeserializeOwned>(row: &SqliteRow, column: &'static str) -> Read<T> {
    serde_json::from_value(Json::String(row.try_get(column)?)).map_err(corrupt(column))
}

pub(super) fn count<T: TryFrom<i64, Error: Display>>(
    row: &SqliteRow,
    column: &'static str,
) -> Read<T> {
    T::try_from(row.try_get(column)?).map_err(corrupt(column))
}

pub(super) fn time(row: &SqliteRow, column: &'static str) -> Read<Timestamp> {
    Timestamp::from_millisecond(row.try_get(column)?).map_err(corrupt(column))
}

pub(super) fn optional<T>(
    row: &SqliteRow,
    column: &'static str,
    read: fn(&SqliteRow, &'static str) -> Read<T>,
) -> Read<Option<T>> {
    if row.try_get_raw(column)?.is_null() {
        return Ok(None);
    }
    read(row, column).map(Some)
}

fn corrupt<E: Display>(what: &'static str) -> impl Fn(E) -> StoreError {
    move |cause| StoreError::Corrupt { what, cause: cause.to_string() }
}

pub(super) fn json_text(value: &impl Serialize) -> Read<String> {
    serde_json::to_string(value).map_err(corrupt("document"))
}

/// A status or a reason as clients spell it.
pub(super) fn word(status: impl Serialize) -> Read<String> {
    Ok(json_text(&status)?.trim_matches('"').to_owned())
}

/// Requests are checked to stay far below the point where this saturates.
pub(super) fn integer(count: impl TryInto<i64>) -> i64 {
    count.try_into().unwrap_or(i64::MAX)
}
