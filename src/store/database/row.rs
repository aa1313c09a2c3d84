//! A row from either database, and the types that its columns hold.

use std::fmt::Display;
use std::str::FromStr;

use jiff::Timestamp;
use serde::de::DeserializeOwned;
use sqlx::postgres::PgRow;
use sqlx::sqlite::SqliteRow;
use sqlx::{Row as _, ValueRef};

use crate::store::{StoreError, Stored};

pub enum Row {
    Sqlite(SqliteRow),
    Postgres(PgRow),
}

macro_rules! either {
    ($self:ident, $row:ident => $read:expr) => {
        match $self {
            Row::Sqlite($row) => $read,
            Row::Postgres($row) => $read,
        }
    };
}

impl Row {
    pub fn text(&self, column: &'static str) -> Stored<&str> {
        Ok(either!(self, row => row.try_get(column))?)
    }

    pub fn integer<T: TryFrom<i64, Error: Display>>(&self, column: &'static str) -> Stored<T> {
        T::try_from(either!(self, row => row.try_get(column))?).map_err(StoreError::corrupt(column))
    }

    pub fn flag(&self, column: &'static str) -> Stored<bool> {
        Ok(self.integer::<u8>(column)? != 0)
    }

    pub fn parsed<T: FromStr<Err: Display>>(&self, column: &'static str) -> Stored<T> {
        self.text(column)?.parse().map_err(StoreError::corrupt(column))
    }

    pub fn json<T: DeserializeOwned>(&self, column: &'static str) -> Stored<T> {
        serde_json::from_str(self.text(column)?).map_err(StoreError::corrupt(column))
    }

    /// A status or a reason, stored as clients spell it.
    pub fn variant<T: DeserializeOwned>(&self, column: &'static str) -> Stored<T> {
        serde_json::from_value(self.text(column)?.into()).map_err(StoreError::corrupt(column))
    }

    pub fn time(&self, column: &'static str) -> Stored<Timestamp> {
        Timestamp::from_millisecond(self.integer(column)?).map_err(StoreError::corrupt(column))
    }

    pub fn optional<T>(
        &self,
        column: &'static str,
        read: fn(&Self, &'static str) -> Stored<T>,
    ) -> Stored<Option<T>> {
        let is_null = either!(self, row => row.try_get_raw(column)?.is_null());
        (!is_null).then(|| read(self, column)).transpose()
    }
}
