//! Turns bytes, as people and their tools save them, into JSON. Every input comes through here.

use std::borrow::Cow;
use std::collections::HashSet;
use std::fmt;

use serde::de::{DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};

use super::limits::JSON_ITEMS;
use super::mistake::{Invalid, MAX_MISTAKES, Mistake, excerpt, pointer_step};

/// A JSON document.
pub type Json = serde_json::Value;

/// Why some bytes are not a JSON document.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each variant describes its fields")]
pub enum ReadError {
    /// It is neither UTF-8 nor UTF-16.
    #[error("{0}")]
    Encoding(String),
    /// It is text, but not JSON. Lines and columns count from 1.
    #[error("not valid JSON at line {line}, column {column}: {detail}")]
    Syntax { line: usize, column: usize, detail: String },
    /// It is JSON, but repeats a key or is too large.
    #[error("{0}")]
    Invalid(Invalid),
}

/// Reads UTF-8 or UTF-16, with or without a byte-order mark. Numbers keep all their digits.
pub fn read_json(bytes: &[u8]) -> Result<Json, ReadError> {
    let text = decode(bytes)?;
    let text = text.trim_start_matches('\u{feff}');
    let syntax = |error| syntax_error(text, &error);
    // The survey comes first, since a parsed document can take fifty times its text.
    let mut survey = Survey::default();
    let surveyed = (&mut survey).deserialize(&mut serde_json::Deserializer::from_str(text));
    if survey.size > JSON_ITEMS {
        let detail = format!("a document may hold {JSON_ITEMS} values, counting an object as four");
        return Err(ReadError::Invalid(Invalid { too_large: true, ..Invalid::at("", detail) }));
    }
    // The parser would read an object with such a key as a number.
    if text.contains("\"$serde_json::") {
        return Err(ReadError::Invalid(Invalid::at(
            "",
            "no string may start with `$serde_json::`",
        )));
    }
    let json = surveyed.and_then(|()| serde_json::from_str(text)).map_err(syntax)?;
    if survey.found.mistakes.is_empty() { Ok(json) } else { Err(ReadError::Invalid(survey.found)) }
}

fn decode(bytes: &[u8]) -> Result<Cow<'_, str>, ReadError> {
    // JSON starts with an ASCII character, so zero bytes give away an unmarked wide encoding.
    match bytes {
        [0xff, 0xfe, 0, 0, ..]
        | [0, 0, 0xfe, 0xff, ..]
        | [1..=255, 0, 0, 0, ..]
        | [0, 0, 0, 1..=255, ..] => {
            Err(ReadError::Encoding("the text is in UTF-32; save it as UTF-8".into()))
        }
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => decode_utf16(bytes, u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => decode_utf16(bytes, u16::from_be_bytes),
        _ => std::str::from_utf8(bytes).map(Cow::Borrowed).map_err(|error| {
            let (good, bad) = bytes.split_at(error.valid_up_to());
            let (line, column) = position_after(&String::from_utf8_lossy(good));
            ReadError::Encoding(format!(
                "the text is not UTF-8: byte 0x{:02X} at line {line}, column {column} suggests \
                 Windows-1252, ISO-8859-1 (Latin-1) or another legacy code page; save it as UTF-8",
                bad.first().copied().unwrap_or_default()
            ))
        }),
    }
}

fn decode_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<Cow<'_, str>, ReadError> {
    let (pairs, rest) = bytes.as_chunks::<2>();
    char::decode_utf16(pairs.iter().copied().map(unit))
        .collect::<Result<String, _>>()
        .ok()
        .filter(|_| rest.is_empty())
        .map(Cow::Owned)
        .ok_or_else(|| {
            ReadError::Encoding(
                "the text looks like UTF-16 but is damaged; save it as UTF-8, and with curl send \
                 it by --data-binary, since -d drops bytes"
                    .into(),
            )
        })
}

fn position_after(text: &str) -> (usize, usize) {
    let last_line = text.rsplit('\n').next().unwrap_or_default();
    (text.matches('\n').count() + 1, last_line.chars().count() + 1)
}

fn syntax_error(text: &str, error: &serde_json::Error) -> ReadError {
    let message = error.to_string();
    let cause = message.rsplit_once(" at line ").map_or(message.as_str(), |(cause, _)| cause);
    // The parser counts bytes, and editors count characters.
    let line = text.split('\n').nth(error.line().saturating_sub(1)).unwrap_or_default();
    let read = line.char_indices().take_while(|(offset, _)| *offset < error.column());
    let (column, culprit) = read.fold((0, None), |(count, _), (_, c)| (count + 1, Some(c)));
    let hint = match culprit {
        _ if error.is_eof() => "",
        Some('/' | '#') => " (JSON has no comments)",
        Some('\'' | '“' | '”' | '‘' | '’') => " (JSON needs straight double quotes)",
        Some('\u{a0}') => " (this is a no-break space)",
        _ => "",
    };
    let detail =
        if text.trim().is_empty() { "the text is empty".into() } else { format!("{cause}{hint}") };
    ReadError::Syntax { line: error.line(), column: column.max(1), detail }
}

/// Walks a document to measure it, and to find repeated keys, of which a plain parse silently keeps the last.
#[derive(Default)]
struct Survey {
    path: Vec<Step>,
    found: Invalid,
    size: usize,
}

enum Step {
    Key(String),
    Index(usize),
}

impl Survey {
    fn report(&mut self, key: &str) {
        if self.found.mistakes.len() >= MAX_MISTAKES {
            return;
        }
        let steps = self.path.iter().map(|step| match step {
            Step::Key(key) => pointer_step(&excerpt(key)),
            Step::Index(index) => format!("/{index}"),
        });
        self.found.mistakes.push(Mistake::new(
            steps.collect::<String>() + &pointer_step(&excerpt(key)),
            format!("duplicate key `{}`; keep one of the two", excerpt(key)),
        ));
    }
}

impl<'de> DeserializeSeed<'de> for &mut Survey {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        self.size += 1;
        if self.size > JSON_ITEMS {
            return Err(serde::de::Error::custom("too large"));
        }
        deserializer.deserialize_any(self)
    }
}

macro_rules! ignore {
    ($($method:ident($($kind:ty)?)),*) => {
        $(fn $method<E>(self $(, _: $kind)?) -> Result<(), E> {
            Ok(())
        })*
    };
}

impl<'de> Visitor<'de> for &mut Survey {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("JSON")
    }

    ignore!(visit_unit(), visit_bool(bool), visit_str(&str));
    ignore!(visit_i64(i64), visit_u64(u64), visit_f64(f64));

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<(), A::Error> {
        for index in 0.. {
            self.path.push(Step::Index(index));
            let item = items.next_element_seed(&mut *self)?;
            self.path.pop();
            if item.is_none() {
                break;
            }
        }
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<(), A::Error> {
        let mut seen = HashSet::new();
        while let Some(key) = entries.next_key::<String>()? {
            // The parser passes a number with a fraction as a map under a key of its own.
            if key.starts_with("$serde_json::") {
                entries.next_value::<String>()?;
                continue;
            }
            self.size += if seen.is_empty() { 3 } else { 0 };
            if !seen.insert(key.clone()) {
                self.report(&key);
            }
            self.path.push(Step::Key(key));
            entries.next_value_seed(&mut *self)?;
            self.path.pop();
        }
        Ok(())
    }
}
