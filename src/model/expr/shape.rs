//! Types. Nobody declares them: a variable's type is read off its values.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::model::domain::Domain;
use crate::model::number::Number;
use crate::model::text;
use crate::model::time::{self, Spelling};
use crate::model::value::Value;

/// A set of the kinds below. The empty set is the type of a variable with no values yet.
pub type Kinds = u16;

pub mod kind {
    use super::Kinds;

    pub const NULL: Kinds = 1;
    pub const BOOL: Kinds = 1 << 1;
    pub const NUMBER: Kinds = 1 << 2;
    pub const PLAIN_TEXT: Kinds = 1 << 3;
    /// A time with its offset.
    pub const TIMESTAMP_TEXT: Kinds = 1 << 4;
    pub const DURATION_TEXT: Kinds = 1 << 5;
    pub const LIST: Kinds = 1 << 6;
    pub const RECORD: Kinds = 1 << 7;
    pub const TIMESTAMP: Kinds = 1 << 8;
    pub const DURATION: Kinds = 1 << 9;
    pub const DATE_TEXT: Kinds = 1 << 10;
    /// A date and a time of day with no offset.
    pub const LOCAL_TIME_TEXT: Kinds = 1 << 11;
    pub const WHOLE_TEXT: Kinds = 1 << 12;
    pub const DECIMAL_TEXT: Kinds = 1 << 13;
    /// `0`, which is a number and a duration too.
    pub const ZERO_TEXT: Kinds = 1 << 14;

    pub const NUMBER_TEXT: Kinds = WHOLE_TEXT | DECIMAL_TEXT | ZERO_TEXT;
    pub const TIME_TEXT: Kinds = TIMESTAMP_TEXT | DATE_TEXT | LOCAL_TIME_TEXT;
    /// All of them together are also the type of a string that is computed.
    pub const TEXT: Kinds = PLAIN_TEXT | NUMBER_TEXT | TIME_TEXT | DURATION_TEXT;
    pub const QUANTITY: Kinds = NUMBER | DURATION;
    pub const ORDERED: Kinds = QUANTITY | TIMESTAMP | TEXT;

    /// What can be a variable's value, and so can be written in a row or a question.
    pub const PORTABLE: Kinds = BOOL | ORDERED | RECORD;

    const NAMES: [(Kinds, &str); 8] = [
        (BOOL, "a Boolean"),
        (NUMBER, "a number"),
        (TEXT, "a string"),
        (LIST, "a list"),
        (RECORD, "a record"),
        (TIMESTAMP, "a timestamp"),
        (DURATION, "a duration"),
        (NULL, "null"),
    ];

    pub fn describe(kinds: Kinds) -> String {
        let names = NAMES.iter().filter(|(kind, _)| kinds & kind != 0).map(|(_, name)| *name);
        names.collect::<Vec<_>>().join(" or ")
    }

    /// The same kinds, with all text alike.
    pub fn broadened(kinds: Kinds) -> Kinds {
        if kinds & TEXT == 0 { kinds } else { kinds | TEXT }
    }
}

fn kind_of_text(text: &str) -> Kinds {
    let may_be_number =
        text.starts_with(|first: char| first.is_ascii_digit() || "+-.".contains(first));
    match time::spelling(text) {
        Some(Spelling::WithOffset) => kind::TIMESTAMP_TEXT,
        Some(Spelling::Date) => kind::DATE_TEXT,
        Some(Spelling::Local) => kind::LOCAL_TIME_TEXT,
        None if text == "0" => kind::ZERO_TEXT,
        None if may_be_number && text.parse::<Number>().is_ok() => {
            if text.contains(['.', 'e', 'E']) { kind::DECIMAL_TEXT } else { kind::WHOLE_TEXT }
        }
        None if time::duration(text).is_some() => kind::DURATION_TEXT,
        None => kind::PLAIN_TEXT,
    }
}

/// A summary of some values.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Shape {
    kinds: Kinds,
    elements: Option<Arc<Shape>>,
    records: usize,
    /// Each field's shape, and how many of the records have it.
    fields: BTreeMap<Arc<str>, (Arc<Shape>, usize)>,
}

impl Shape {
    pub fn of(value: &Value) -> Self {
        let mut shape = Self::default();
        shape.absorb(value);
        shape
    }

    pub fn of_domain(domain: &Domain) -> Self {
        let mut shape = Self::default();
        shape.absorb_domain(domain);
        shape
    }

    pub fn absorb_domain(&mut self, domain: &Domain) {
        match domain {
            Domain::Range { .. } => self.kinds |= kind::NUMBER,
            Domain::Listed(values) => values.iter().for_each(|value| self.absorb(value)),
        }
    }

    pub fn kinds(&self) -> Kinds {
        self.kinds
    }

    pub fn absorb(&mut self, value: &Value) {
        self.kinds |= match value {
            Value::Null => kind::NULL,
            Value::Bool(_) => kind::BOOL,
            Value::Number(_) => kind::NUMBER,
            Value::Time(_) => kind::TIMESTAMP,
            Value::Duration(_) => kind::DURATION,
            Value::Text(text) => kind_of_text(text),
            Value::List(items) => {
                let elements = Arc::make_mut(self.elements.get_or_insert_default());
                items.iter().for_each(|item| elements.absorb(item));
                kind::LIST
            }
            Value::Record(fields) => {
                self.records += 1;
                for (name, value) in fields.iter() {
                    let normal = Some(text::normal(name)).filter(|normal| *normal != **name);
                    let name = normal.map_or_else(|| name.clone(), Arc::from);
                    let (shape, count) = self.fields.entry(name).or_default();
                    Arc::make_mut(shape).absorb(value);
                    *count += 1;
                }
                kind::RECORD
            }
        };
    }
}

/// The type of an expression: a union of shapes, which are shared and never merged.
#[derive(Clone, Debug, Default)]
pub struct Type {
    pub(super) kinds: Kinds,
    /// The shapes that have fields or elements.
    shapes: Vec<Arc<Shape>>,
    /// The type of the elements of lists that the expression writes out.
    written_elements: Option<Box<Type>>,
    /// How many inputs were multiplied or joined to make it, less one.
    pub(super) growth: u32,
}

impl From<&Arc<Shape>> for Type {
    fn from(shape: &Arc<Shape>) -> Self {
        let is_structured = shape.kinds & (kind::LIST | kind::RECORD) != 0;
        let shapes = is_structured.then(|| shape.clone()).into_iter().collect();
        Self { kinds: shape.kinds, shapes, ..Self::default() }
    }
}

impl FromIterator<Type> for Type {
    fn from_iter<I: IntoIterator<Item = Type>>(types: I) -> Self {
        types.into_iter().fold(Self::default(), Self::or)
    }
}

impl Type {
    pub(super) fn plain(kinds: Kinds) -> Self {
        Self { kinds, ..Self::default() }
    }

    pub(super) fn of_value(value: &Value) -> Self {
        match value {
            Value::List(_) | Value::Record(_) => Self::from(&Arc::new(Shape::of(value))),
            scalar => Self::plain(Shape::of(scalar).kinds),
        }
    }

    pub(super) fn list_of(elements: Self) -> Self {
        let growth = elements.growth;
        Self { written_elements: Some(Box::new(elements)), growth, ..Self::plain(kind::LIST) }
    }

    pub fn or(mut self, other: Self) -> Self {
        self.kinds |= other.kinds;
        self.growth = self.growth.max(other.growth);
        // The elements of an array mostly have one shape.
        let last = self.shapes.last().cloned();
        let is_new =
            |shape: &Arc<Shape>| last.as_ref().is_none_or(|last| !Arc::ptr_eq(last, shape));
        self.shapes.extend(other.shapes.into_iter().filter(is_new));
        self.written_elements = match (self.written_elements, other.written_elements) {
            (Some(a), Some(b)) => Some(Box::new(a.or(*b))),
            (a, b) => a.or(b),
        };
        self
    }

    /// The work that it takes to look through this type once.
    pub(super) fn breadth(&self) -> u64 {
        1 + self.shapes.len() as u64
    }

    pub(super) fn elements(self) -> Self {
        let stored = self.shapes.iter().filter_map(|shape| shape.elements.as_ref()).map(Self::from);
        let elements: Self = stored.chain(self.written_elements.map(|written| *written)).collect();
        Self { growth: self.growth, ..elements }
    }

    /// A field's type, and whether every record has it.
    pub(super) fn field(&self, name: &str) -> (Self, bool) {
        let name = &*text::normal(name);
        let found = self.shapes.iter().filter_map(|shape| shape.fields.get(name));
        let always = self
            .shapes
            .iter()
            .all(|shape| shape.fields.get(name).map_or(0, |(_, count)| *count) == shape.records);
        (found.map(|(shape, _)| Self::from(shape)).collect(), always)
    }

    pub(super) fn fields(&self) -> impl Iterator<Item = (&str, Self)> {
        let fields = self.shapes.iter().flat_map(|shape| &shape.fields);
        fields.map(|(name, (shape, _))| (&**name, Self::from(shape)))
    }
}
