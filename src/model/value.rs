//! The values that variables and unknowns take.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Deserializer, Serialize, de};

use super::json::Json;
use super::limits::{BODY_DEPTH, VALUE_BYTES};
use super::number::{Number, NumberError};

/// A JSON value with exact numbers, compared by content and cheap to clone.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Value {
    /// Only inside a record.
    Null,
    /// True or false.
    Bool(bool),
    /// An exact number.
    Number(Number),
    /// A string.
    Text(Arc<str>),
    /// Only inside a record or an expression.
    List(Arc<[Value]>),
    /// A JSON object.
    Record(Arc<BTreeMap<Arc<str>, Value>>),
}

impl Value {
    /// `None` for any other kind of value.
    pub fn as_number(&self) -> Option<&Number> {
        match self {
            Self::Number(number) => Some(number),
            _ => None,
        }
    }

    /// A record's field.
    pub fn field(&self, name: &str) -> Option<&Value> {
        match self {
            Self::Record(fields) => fields.get(name),
            _ => None,
        }
    }

    /// About how many bytes it takes as JSON.
    pub(crate) fn weight(&self) -> usize {
        match self {
            Self::Null | Self::Bool(_) | Self::Number(_) => 2,
            Self::Text(text) => text.len() + 2,
            Self::List(items) => items.iter().map(Self::weight).sum::<usize>() + 2,
            Self::Record(fields) => {
                let weights = fields.iter().map(|(name, value)| name.len() + 3 + value.weight());
                weights.sum::<usize>() + 2
            }
        }
    }

    /// About how many bytes it takes in memory.
    pub(crate) fn footprint(&self) -> usize {
        const EMPTY_RECORD: usize = 480;
        size_of::<Self>()
            + match self {
                Self::Null | Self::Bool(_) => 0,
                Self::Number(number) => {
                    if number.to_i64().is_some() {
                        0
                    } else {
                        96
                    }
                }
                Self::Text(text) => 24 + text.len(),
                Self::List(items) => 24 + items.iter().map(Self::footprint).sum::<usize>(),
                Self::Record(fields) => {
                    EMPTY_RECORD
                        + fields
                            .iter()
                            .map(|(name, value)| 40 + name.len() + value.footprint())
                            .sum::<usize>()
                }
            }
    }

    /// The form in which a computed value names a member of a family or a cell. It must read back
    /// from JSON unchanged, so a third becomes the text `1/3`. `None` if no client could send it.
    pub(crate) fn portable(mut self) -> Option<Self> {
        if matches!(&self, Self::Number(number) if number.to_i64().is_some()) {
            return Some(self);
        }
        let is_sendable =
            !matches!(self, Self::Null | Self::List(_)) && self.weight() <= VALUE_BYTES;
        if !is_sendable || self.depth() > BODY_DEPTH {
            return None;
        }
        self.spell_out_numbers();
        Some(self)
    }

    fn parts(&self) -> impl Iterator<Item = &Self> {
        let (items, fields) = match self {
            Self::List(items) => (&items[..], None),
            Self::Record(fields) => (&[][..], Some(fields.values())),
            _ => (&[][..], None),
        };
        items.iter().chain(fields.into_iter().flatten())
    }

    fn depth(&self) -> usize {
        self.parts().map(|part| 1 + part.depth()).max().unwrap_or_default()
    }

    fn has_unwritable_number(&self) -> bool {
        self.as_number().is_some_and(|number| !number.is_portable())
            || self.parts().any(Self::has_unwritable_number)
    }

    fn spell_out_numbers(&mut self) {
        if !self.has_unwritable_number() {
            return;
        }
        match self {
            Self::List(items) => Arc::make_mut(items).iter_mut().for_each(Self::spell_out_numbers),
            Self::Record(fields) => {
                Arc::make_mut(fields).values_mut().for_each(Self::spell_out_numbers)
            }
            number => *number = Self::Text(number.to_string().into()),
        }
    }
}

impl TryFrom<&Json> for Value {
    type Error = NumberError;

    fn try_from(json: &Json) -> Result<Self, NumberError> {
        Ok(match json {
            Json::Null => Self::Null,
            Json::Bool(truth) => Self::Bool(*truth),
            Json::Number(number) => Self::Number(number.as_str().parse()?),
            Json::String(text) => Self::from(text.as_str()),
            Json::Array(items) => {
                Self::List(items.iter().map(Self::try_from).collect::<Result<_, _>>()?)
            }
            Json::Object(fields) => Self::Record(Arc::new(
                fields
                    .iter()
                    .map(|(name, value)| Ok((name.as_str().into(), Self::try_from(value)?)))
                    .collect::<Result<_, _>>()?,
            )),
        })
    }
}

impl From<bool> for Value {
    fn from(truth: bool) -> Self {
        Self::Bool(truth)
    }
}

impl From<i64> for Value {
    fn from(whole: i64) -> Self {
        Self::Number(whole.into())
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

/// As JSON.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(f),
            other => f.pad(&serde_json::to_string(other).unwrap_or_default()),
        }
    }
}

impl<'de> Deserialize<'de> for Value {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::try_from(&Json::deserialize(deserializer)?).map_err(de::Error::custom)
    }
}
