//! Spellings that can be read in two ways, and the evidence that settles which is meant.

use super::column::Entry;
use super::grid::Stored;
use super::options::{DateOrder, Decimal, Options};
use super::{dates, numbers};
use crate::model::Json;

/// What to do when nothing in the table settles a value.
pub enum Fallback<C> {
    Assume(C),
    Warn(C),
    Refuse,
}

/// One of two ways to write a type of value.
pub trait Convention: Copy + PartialEq {
    const BOTH: [Self; 2];
    const REMEDY: &str;

    fn parse(self, entry: &Entry) -> Option<Json>;
    fn chosen(options: &Options) -> Option<Self>;
    /// `separator` is that of a CSV file.
    fn fallback(text: &str, separator: Option<u8>) -> Fallback<Self>;
}

impl Convention for Decimal {
    const BOTH: [Self; 2] = [Self::Point, Self::Comma];
    const REMEDY: &str = "set the option `decimal` to point or comma";

    fn parse(self, entry: &Entry) -> Option<Json> {
        numbers::to_json(&numbers::parse(entry.text, entry.stored, self)?)
    }

    fn chosen(options: &Options) -> Option<Self> {
        options.decimal
    }

    /// Where the comma is the decimal mark, files are separated by semicolons.
    fn fallback(text: &str, separator: Option<u8>) -> Fallback<Self> {
        match separator {
            _ if text.contains(',') => Fallback::Refuse,
            Some(b',') => Fallback::Assume(Self::Point),
            Some(b';') | None => Fallback::Refuse,
            Some(_) => Fallback::Warn(Self::Point),
        }
    }
}

impl Convention for DateOrder {
    const BOTH: [Self; 2] = [Self::DayFirst, Self::MonthFirst];
    const REMEDY: &str = "set the option `dates` to day-first or month-first";

    fn parse(self, entry: &Entry) -> Option<Json> {
        match entry.stored {
            Stored::Time => Some(entry.text.into()),
            Stored::Untyped => dates::parse(entry.text, self).map(Json::String),
            _ => None,
        }
    }

    fn chosen(options: &Options) -> Option<Self> {
        options.dates
    }

    /// Countries that write dates with dots put the day first.
    fn fallback(text: &str, _: Option<u8>) -> Fallback<Self> {
        if text.contains(['/', '-']) { Fallback::Refuse } else { Fallback::Warn(Self::DayFirst) }
    }
}

/// How the cells of a column read under both conventions.
#[derive(Default)]
pub struct Evidence<'a> {
    /// For each convention, the first cell that only it can read.
    pub only: [Option<Entry<'a>>; 2],
    /// The first cell that they read differently, with both readings.
    pub ambiguous: Option<(Entry<'a>, [Json; 2])>,
    /// Whether there is a cell that neither can read.
    has_stray: bool,
}

impl<'a> Evidence<'a> {
    pub fn of<C: Convention>(entries: &[Entry<'a>]) -> Self {
        let mut evidence = Self::default();
        for &entry in entries {
            match C::BOTH.map(|convention| convention.parse(&entry)) {
                [None, None] => evidence.has_stray = true,
                [Some(_), None] => _ = evidence.only[0].get_or_insert(entry),
                [None, Some(_)] => _ = evidence.only[1].get_or_insert(entry),
                [Some(a), Some(b)] if a != b => {
                    _ = evidence.ambiguous.get_or_insert((entry, [a, b]))
                }
                _ => {}
            }
        }
        evidence
    }
}

/// For each convention, whether one of the columns shows that it is in use.
pub fn shown_by<'a, C: Convention>(columns: impl Iterator<Item = &'a [Entry<'a>]>) -> [bool; 2] {
    let clean = columns.map(Evidence::of::<C>).filter(|evidence| !evidence.has_stray);
    clean.fold([false; 2], |shown, evidence| {
        [0, 1].map(|at| shown[at] || evidence.only[at].is_some())
    })
}
