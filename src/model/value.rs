//! The values that variables and unknowns take.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::json::Json;
use super::limits::{BODY_DEPTH, VALUE_BYTES};
use super::number::{Number, NumberError};
use super::{text, time};

/// A JSON value with exact numbers, compared by content and cheap to clone. Strings that Unicode
/// holds to be canonically equivalent are equal.
#[derive(Clone, Debug)]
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
    /// Seconds since 1970 in UTC. Only inside an expression or an output: questions, facts and
    /// solutions have its text, such as `2027-03-26T08:00:00Z`.
    Time(Number),
    /// A length of time in seconds. Like a time, it is text elsewhere, such as `1h30m`.
    Duration(Number),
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
            Self::Record(fields) => fields.get(name).or_else(|| {
                fields.iter().find(|(key, _)| text::same(key, name)).map(|(_, value)| value)
            }),
            _ => None,
        }
    }

    /// A number, or the seconds of a time or a duration.
    #[inline]
    pub(crate) fn quantity(&self) -> Option<&Number> {
        match self {
            Self::Number(number) | Self::Time(number) | Self::Duration(number) => Some(number),
            _ => None,
        }
    }

    /// What names it in an array or a list: a record's `id` or else its `name`, or a scalar itself.
    pub(crate) fn key(&self) -> Option<&Self> {
        let field = |name| self.field(name).filter(|key| !matches!(key, Self::Null));
        let key = field("id").or_else(|| field("name")).unwrap_or(self);
        (!matches!(key, Self::Null | Self::List(_) | Self::Record(_))).then_some(key)
    }

    /// Text without its quotes, and anything else as JSON.
    pub(crate) fn plain(&self) -> Cow<'_, str> {
        match self {
            Self::Text(text) => Cow::Borrowed(text),
            Self::Time(at) => time::write_timestamp(at).unwrap_or_else(|| at.to_string()).into(),
            Self::Duration(length) => time::write_duration(length).into(),
            other => other.to_string().into(),
        }
    }

    /// The time or the duration that this text spells, in any spelling.
    pub(crate) fn as_time_or_duration(&self) -> Option<Self> {
        let Self::Text(text) = self else { return None };
        time::timestamp(text).map(Self::Time).or_else(|| time::duration(text).map(Self::Duration))
    }

    /// This value from a client, with its text read as a time or a duration wherever `like` has one.
    pub(crate) fn read_like(&self, like: &Self) -> Self {
        match (self, like) {
            (Self::Text(_), Self::Time(_) | Self::Duration(_)) => {
                self.as_time_or_duration().unwrap_or_else(|| self.clone())
            }
            (Self::Record(fields), Self::Record(_)) => {
                let read = |(name, value): (&Arc<str>, &Self)| {
                    (
                        name.clone(),
                        like.field(name).map_or_else(|| value.clone(), |it| value.read_like(it)),
                    )
                };
                Self::Record(Arc::new(fields.iter().map(read).collect()))
            }
            _ => self.clone(),
        }
    }

    /// About how many bytes it takes as JSON.
    pub(crate) fn weight(&self) -> usize {
        match self {
            Self::Null | Self::Bool(_) | Self::Number(_) => 2,
            Self::Time(_) | Self::Duration(_) => 8,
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
                Self::Number(number) | Self::Time(number) | Self::Duration(number) => {
                    if number.to_i64().is_some() { 0 } else { 96 }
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
    pub(crate) fn portable(self) -> Option<Self> {
        if matches!(&self, Self::Number(number) if number.to_i64().is_some()) {
            return Some(self);
        }
        let is_sendable =
            !matches!(self, Self::Null | Self::List(_)) && self.weight() <= VALUE_BYTES;
        if !is_sendable || self.depth() > BODY_DEPTH {
            return None;
        }
        Some(self.spelled_out())
    }

    /// The value as it reads back from JSON: with text for times, durations and fractions.
    pub(crate) fn spelled_out(mut self) -> Self {
        self.spell_out();
        self
    }

    fn parts(&self) -> impl Iterator<Item = &Self> {
        let (items, fields) = match self {
            Self::List(items) => (&items[..], None),
            Self::Record(fields) => (&[][..], Some(fields.values())),
            _ => (&[][..], None),
        };
        items.iter().chain(fields.into_iter().flatten())
    }

    /// Whether it is a number below zero, or has one inside.
    pub(crate) fn holds_negative(&self) -> bool {
        self.quantity().is_some_and(Number::is_negative) || self.parts().any(Self::holds_negative)
    }

    pub(crate) fn depth(&self) -> usize {
        self.parts().map(|part| 1 + part.depth()).max().unwrap_or_default()
    }

    pub(crate) fn needs_spelling_out(&self) -> bool {
        match self {
            Self::Number(number) => !number.is_portable(),
            Self::Time(_) | Self::Duration(_) => true,
            _ => self.parts().any(Self::needs_spelling_out),
        }
    }

    fn spell_out(&mut self) {
        if !self.needs_spelling_out() {
            return;
        }
        match self {
            Self::List(items) => Arc::make_mut(items).iter_mut().for_each(Self::spell_out),
            Self::Record(fields) => Arc::make_mut(fields).values_mut().for_each(Self::spell_out),
            scalar => *scalar = Self::Text(scalar.plain().into()),
        }
    }

    /// The place of its kind among the others, when values of different kinds are sorted.
    fn rank(&self) -> u8 {
        match self {
            Self::Null => 0,
            Self::Bool(_) => 1,
            Self::Number(_) => 2,
            Self::Text(_) => 3,
            Self::List(_) => 4,
            Self::Record(_) => 5,
            Self::Time(_) => 6,
            Self::Duration(_) => 7,
        }
    }
}

/// A record's fields under their normal names, if that changes any name.
fn renamed(fields: &BTreeMap<Arc<str>, Value>) -> Cow<'_, BTreeMap<Arc<str>, Value>> {
    if fields.keys().all(|name| text::normal(name) == **name) {
        return Cow::Borrowed(fields);
    }
    let normal = fields.iter().map(|(name, value)| (text::normal(name).into(), value.clone()));
    Cow::Owned(normal.collect())
}

impl PartialEq for Value {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Number(a), Self::Number(b)) => a == b,
            (Self::Text(a), Self::Text(b)) => text::same(a, b),
            _ => self.cmp(other).is_eq(),
        }
    }
}

impl Eq for Value {}

impl Ord for Value {
    fn cmp(&self, other: &Self) -> Ordering {
        match (self, other) {
            (Self::Bool(a), Self::Bool(b)) => a.cmp(b),
            (Self::Number(a), Self::Number(b))
            | (Self::Time(a), Self::Time(b))
            | (Self::Duration(a), Self::Duration(b)) => a.cmp(b),
            (Self::Text(a), Self::Text(b)) => text::normal(a).cmp(&text::normal(b)),
            (Self::List(a), Self::List(b)) => a.cmp(b),
            (Self::Record(a), Self::Record(b)) if Arc::ptr_eq(a, b) => Ordering::Equal,
            (Self::Record(a), Self::Record(b)) => renamed(a).cmp(&renamed(b)),
            _ => self.rank().cmp(&other.rank()),
        }
    }
}

impl PartialOrd for Value {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Hash for Value {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.rank().hash(state);
        match self {
            Self::Null => {}
            Self::Bool(truth) => truth.hash(state),
            Self::Number(number) | Self::Time(number) | Self::Duration(number) => {
                number.hash(state)
            }
            Self::Text(text) => text::normal(text).hash(state),
            Self::List(items) => items.hash(state),
            Self::Record(fields) => renamed(fields).hash(state),
        }
    }
}

impl Serialize for Value {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Null => serializer.serialize_unit(),
            Self::Bool(truth) => truth.serialize(serializer),
            Self::Number(number) => number.serialize(serializer),
            Self::Text(_) | Self::Time(_) | Self::Duration(_) => self.plain().serialize(serializer),
            Self::List(items) => items.serialize(serializer),
            Self::Record(fields) => fields.serialize(serializer),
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
