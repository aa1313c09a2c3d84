//! Gives all the cells of a column one type.

use std::cell::LazyCell;

use super::convention::{Convention, Evidence, Fallback};
use super::grid::Stored;
use super::guide::Shape;
use super::options::{DateOrder, Decimal, Options};
use super::report::{Report, quoted};
use super::{dates, names, numbers};
use crate::model::mistake::{excerpt, pointer_step};
use crate::model::{Invalid, Json};

const TRUE: [&str; 9] = ["true", "yes", "wahr", "ja", "vrai", "oui", "verdadero", "sí", "vero"];
const FALSE: [&str; 8] = ["false", "no", "falsch", "nein", "faux", "non", "falso", "nee"];
const PLACEHOLDERS: [&str; 11] =
    ["n/a", "na", "n.a.", "nan", "null", "none", "\\n", "-", "–", "—", "?"];

/// A cell that is not blank, or an item of a list in one.
#[derive(Clone, Copy)]
pub struct Entry<'a> {
    /// The position of its row in the list.
    pub index: usize,
    /// The number of its row in the file.
    pub row: usize,
    pub text: &'a str,
    pub stored: Stored,
}

/// For each of two conventions, whether the table uses it. Few tables need this worked out.
pub type Shown<'a> = LazyCell<[bool; 2], Box<dyn FnOnce() -> [bool; 2] + 'a>>;

/// What a column needs to know of its table.
pub struct Context<'a> {
    pub options: &'a Options,
    pub separator: Option<u8>,
    pub decimals: Shown<'a>,
    pub date_orders: Shown<'a>,
}

pub struct Column<'a, 'b> {
    /// The header as it is in the file.
    pub title: &'a str,
    /// The fields that lead to its values in a row.
    pub path: &'a [String],
    pub context: &'a Context<'b>,
    pub report: &'a mut Report,
}

#[derive(Clone, Copy, PartialEq)]
enum Type {
    Number,
    Time,
    Bool,
}

impl Type {
    fn fits(self, entry: &Entry, shape: &Shape) -> bool {
        match self {
            Self::Number => numbers::is_number(entry.text, entry.stored),
            Self::Time => {
                DateOrder::BOTH.iter().any(|order| order.parse(entry).is_some())
                    || (*shape == Shape::Time && dates::from_number(entry.text).is_some())
            }
            Self::Bool => boolean(entry.text, *shape == Shape::Bool).is_some(),
        }
    }

    fn noun(self) -> &'static str {
        match self {
            Self::Number => "a number",
            Self::Time => "a date or time",
            Self::Bool => "true or false",
        }
    }
}

/// Spellings as short as `n` or `0` mean other things too, so they count only where expected.
pub fn boolean(text: &str, is_expected: bool) -> Option<bool> {
    let is_in = |words: &[&str]| text.len() < 10 && words.contains(&&*text.to_lowercase());
    if is_in(&TRUE) || (is_expected && is_in(&["y", "t", "j", "1", "x", "on", "si", "✓"])) {
        return Some(true);
    }
    (is_in(&FALSE) || (is_expected && is_in(&["n", "f", "0", "off"]))).then_some(false)
}

/// A word that stands for a missing value.
pub fn is_placeholder(text: &str) -> bool {
    PLACEHOLDERS.iter().any(|word| word.eq_ignore_ascii_case(text))
}

impl Column<'_, '_> {
    /// A value for each entry.
    pub fn scalars(&mut self, entries: &[Entry], shape: &Shape) -> Result<Vec<Json>, Invalid> {
        let (gaps, filled): (Vec<Entry>, Vec<Entry>) =
            entries.iter().partition(|entry| is_placeholder(entry.text));
        let Some(chosen) = self.choose_type(&filled, shape)? else {
            return Ok(entries.iter().map(|entry| entry.text.into()).collect());
        };
        if let Some(gap) = gaps.first() {
            self.warn(gap, format!("is not {}, and was read as a blank", chosen.noun()));
        }
        let mut values = match chosen {
            Type::Number => self.numbers(&filled)?,
            Type::Time => self.times(&filled)?,
            Type::Bool => filled.iter().map(|entry| boolean(entry.text, true).into()).collect(),
        }
        .into_iter();
        let value = |entry: &Entry| if is_placeholder(entry.text) { None } else { values.next() };
        Ok(entries.iter().map(value).map(Option::unwrap_or_default).collect())
    }

    /// `None` is text.
    fn choose_type(&mut self, entries: &[Entry], shape: &Shape) -> Result<Option<Type>, Invalid> {
        let is_id = self.path.last().is_some_and(|name| names::is_id(name));
        let has = |word: &str| entries.iter().any(|entry| entry.text.eq_ignore_ascii_case(word));
        let shape = if *shape == Shape::Any && has("y") && has("n") { &Shape::Bool } else { shape };
        let candidates: &[Type] = match shape {
            Shape::Text => &[],
            Shape::Time => &[Type::Time],
            Shape::Bool => &[Type::Bool],
            _ if are_codes(entries, is_id, shape) => &[Type::Time],
            Shape::Number => &[Type::Number],
            _ if entries.is_empty() => &[],
            _ if is_id => &[Type::Number, Type::Time],
            _ => &[Type::Number, Type::Time, Type::Bool],
        };
        for &candidate in candidates {
            let mut strays = entries.iter().filter(|entry| !candidate.fits(entry, shape));
            let Some(stray) = strays.next() else { return Ok(Some(candidate)) };
            let is_exception = (1 + strays.count()) * 2 <= entries.len();
            if is_id || !is_exception {
                continue;
            }
            let problem = format!("is not {}, as others in its column are", candidate.noun());
            if *shape == Shape::Number || *shape == Shape::Time {
                let remedy = "correct it, or name the column in the option `text`";
                return Err(self.refusal(stray, format!("{problem}; {remedy}")));
            }
            self.warn(stray, format!("{problem}, so the whole column was read as text"));
            return Ok(None);
        }
        if let (Some(first), Shape::Number | Shape::Time | Shape::Bool) = (entries.first(), shape) {
            self.warn(first, "and the rest of its column were read as text, unlike the sample");
        }
        Ok(None)
    }

    fn numbers(&mut self, entries: &[Entry]) -> Result<Vec<Json>, Invalid> {
        let mut priced = entries.iter().filter_map(|it| Some((it, numbers::currency(it.text)?)));
        if let Some((_, first)) = priced.next()
            && let Some((other, _)) = priced.find(|(_, currency)| *currency != first)
        {
            return Err(
                self.refusal(other, format!("is not in {first}, as others are; use one currency"))
            );
        }
        if self.path.last().is_some_and(|name| names::suggests_dates(name))
            && entries.iter().all(|entry| dates::from_number(entry.text).is_some())
            && let Some(first) = entries.first()
        {
            self.warn(
                first,
                "was read as a number; if it is a date's serial number, format it as a date",
            );
        }
        let decimal: Decimal = self.settle(entries, &self.context.decimals)?;
        Ok(entries.iter().map(|entry| decimal.parse(entry).unwrap_or_default()).collect())
    }

    fn times(&mut self, entries: &[Entry]) -> Result<Vec<Json>, Invalid> {
        let order: DateOrder = self.settle(entries, &self.context.date_orders)?;
        let read = |entry: &Entry| match order.parse(entry) {
            Some(Json::String(text)) => text,
            _ => dates::from_number(entry.text).unwrap_or_default(),
        };
        let mut texts: Vec<_> = entries.iter().map(read).collect();
        let mut pairs = entries.iter().zip(&texts);
        if let Some((entry, iso)) =
            pairs.find(|(entry, iso)| dates::has_short_year(entry.text, iso))
        {
            self.warn(entry, format!("does not spell out its year, and was read as {iso}"));
        }
        // A workbook stores a date and its midnight alike.
        if texts.iter().any(|text| text.contains('T')) {
            for (entry, text) in entries.iter().zip(&mut texts) {
                if entry.stored != Stored::Untyped && !text.contains(':') {
                    text.push_str("T00:00:00");
                }
            }
        }
        Ok(texts.into_iter().map(Json::String).collect())
    }

    /// The column's own cells decide, then the user's option, and then the rest of the table.
    fn settle<C: Convention>(&mut self, entries: &[Entry], shown: &Shown) -> Result<C, Invalid> {
        let Evidence { only, ambiguous, .. } = Evidence::of::<C>(entries);
        let chosen = C::chosen(self.context.options);
        let (entry, readings) = match (only, ambiguous) {
            ([Some(one), Some(other)], _) => {
                let (text, row) = (quoted(one.text), one.row);
                let problem =
                    format!("is written another way than {text} in row {row}; use one way");
                return Err(self.refusal(&other, problem));
            }
            ([Some(witness), None] | [None, Some(witness)], _) => {
                let evident = C::BOTH[usize::from(only[0].is_none())];
                if chosen.is_some_and(|chosen| chosen != evident) {
                    self.warn(
                        &witness,
                        "contradicts the option, which was ignored for this column",
                    );
                }
                return Ok(evident);
            }
            (_, None) => return Ok(C::BOTH[0]),
            (_, Some(ambiguous)) => ambiguous,
        };
        if let Some(chosen) = chosen {
            return Ok(chosen);
        }
        let [first, second] = readings.map(|it| it.to_string().replace('"', ""));
        let either = format!("is ambiguous: it may be {first} or {second}");
        match (**shown, C::fallback(entry.text, self.context.separator)) {
            ([true, false], _) => Ok(C::BOTH[0]),
            ([false, true], Fallback::Warn(_) | Fallback::Refuse) => Ok(C::BOTH[1]),
            ([false, false], Fallback::Assume(usual)) => Ok(usual),
            ([false, false], Fallback::Warn(usual)) => {
                self.warn(&entry, format!("{either}, and was read as {first}; {}", C::REMEDY));
                Ok(usual)
            }
            _ => Err(self.refusal(&entry, format!("{either}; {}", C::REMEDY))),
        }
    }

    pub fn place(&self, entry: &Entry) -> String {
        format!("row {}, column `{}`", entry.row, excerpt(self.title))
    }

    pub fn refusal(&self, entry: &Entry, problem: impl AsRef<str>) -> Invalid {
        self.report.refusal(self.describe(entry, problem.as_ref()))
    }

    pub fn warn(&mut self, entry: &Entry, problem: impl AsRef<str>) {
        let fields: String = self.path.iter().map(|name| pointer_step(name)).collect();
        let detail = self.describe(entry, problem.as_ref());
        self.report.warn_at(&format!("/{}{fields}", entry.index), detail);
    }

    fn describe(&self, entry: &Entry, problem: &str) -> String {
        format!("{}: {} {problem}", self.place(entry), quoted(entry.text))
    }
}

/// Whether digits in this column name things, so that reading them as numbers would change them.
fn are_codes(entries: &[Entry], is_id: bool, shape: &Shape) -> bool {
    let mut typed = entries.iter().filter(|entry| entry.stored != Stored::Number);
    let is_expected = *shape == Shape::Number;
    let are_long = !entries.is_empty() && entries.iter().all(|entry| numbers::is_long(entry.text));
    (are_long && !is_expected)
        || typed.any(|entry| {
            numbers::is_code(entry.text)
                || (is_id && !is_expected && !numbers::is_plain_whole(entry.text))
        })
}
