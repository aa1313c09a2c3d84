//! SQL with its arguments, as plain data that either database can run.

use std::borrow::Cow;

use jiff::Timestamp;
use sqlx::query::Query;
use sqlx::{AssertSqlSafe, Database, Encode, Type};
use uuid::Uuid;

use crate::model::Number;

/// Every column is text or a whole number.
#[derive(Debug)]
pub enum Argument {
    Text(Option<String>),
    Integer(Option<i64>),
}

pub trait Bind {
    /// PostgreSQL wants even a null to have a type.
    const NULL: Argument;

    fn argument(self) -> Argument;
}

macro_rules! bind_as {
    ($kind:ident, $convert:expr, $($type:ty),+) => {$(
        impl Bind for $type {
            const NULL: Argument = Argument::$kind(None);

            fn argument(self) -> Argument {
                Argument::$kind(Some($convert(self)))
            }
        }
    )+};
}

bind_as!(Text, String::from, String, &str, &String, Uuid);
bind_as!(Text, Number::to_string, &Number);
bind_as!(Integer, i64::from, i64, bool);
bind_as!(Integer, Timestamp::as_millisecond, Timestamp);
bind_as!(Integer, saturated, u64, usize);

fn saturated(count: impl TryInto<i64>) -> i64 {
    count.try_into().unwrap_or(i64::MAX)
}

impl<T: Bind> Bind for Option<T> {
    const NULL: Argument = T::NULL;

    fn argument(self) -> Argument {
        self.map_or(T::NULL, T::argument)
    }
}

/// Its text is made only of literals, so nothing that a user wrote can be part of it.
#[derive(Debug)]
pub struct Statement {
    text: Cow<'static, str>,
    arguments: Vec<Argument>,
}

pub fn sql(text: &'static str) -> Statement {
    Statement { text: text.into(), arguments: Vec::new() }
}

impl Statement {
    /// Gives the next of `$1`, `$2` and so on.
    pub fn bind(mut self, value: impl Bind) -> Self {
        self.arguments.push(value.argument());
        self
    }

    pub fn then(mut self, text: &'static str) -> Self {
        self.text.to_mut().push_str(text);
        self
    }

    /// Adds `text` followed by a value.
    pub fn with(self, text: &'static str, value: impl Bind) -> Self {
        let mut longer = self.then(text).bind(value);
        longer.text.to_mut().push_str(&format!("${}", longer.arguments.len()));
        longer
    }

    pub fn with_some(self, text: &'static str, value: Option<impl Bind>) -> Self {
        match value {
            Some(value) => self.with(text, value),
            None => self,
        }
    }

    pub(super) fn query<'a, D: Database>(&'a self) -> Query<'a, D, D::Arguments>
    where
        Option<&'a str>: Encode<'a, D> + Type<D>,
        Option<i64>: Encode<'a, D> + Type<D>,
    {
        let query = match &self.text {
            Cow::Borrowed(text) => sqlx::query(*text),
            Cow::Owned(text) => sqlx::query(AssertSqlSafe(text.as_str())),
        };
        self.arguments.iter().fold(query, |query, argument| match argument {
            // PostgreSQL refuses a NUL. No stored text has one, so this only makes a filter match nothing.
            Argument::Text(text) => query.bind(text.as_deref().filter(|text| !text.contains('\0'))),
            Argument::Integer(number) => query.bind(*number),
        })
    }
}
