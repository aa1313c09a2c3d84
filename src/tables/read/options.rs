//! What a user may say about a file to settle what it leaves open.

use std::str::FromStr;

use clap::{Args, ValueEnum};
use serde::Deserialize;
use utoipa::{IntoParams, ToSchema};

/// These are both query parameters and flags, so that a message can name one for either.
#[derive(Args, Clone, Default, Deserialize, IntoParams)]
#[group(id = "reading")]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct Options {
    /// The name of the list, or of the file. A CSV file and a JSON list need one
    #[arg(skip)]
    pub name: Option<String>,

    /// The encoding of a CSV file that is not Unicode, such as windows-1250 or shift_jis
    #[arg(long)]
    #[param(value_type = Option<String>)]
    pub(super) encoding: Option<Encoding>,

    /// What separates the fields of a CSV file: one character, or comma, semicolon, tab or space
    #[arg(long)]
    #[param(value_type = Option<String>)]
    pub(super) separator: Option<Separator>,

    /// The decimal mark, where a number such as 1,234 can be read in two ways
    #[arg(long, value_name = "MARK")]
    #[param(inline)]
    pub(super) decimal: Option<Decimal>,

    /// The order, where a date such as 01/02/2027 can be read in two ways
    #[arg(long, value_name = "ORDER")]
    #[param(inline)]
    pub(super) dates: Option<DateOrder>,

    /// The row that names the columns, counted from 1
    #[arg(long, value_name = "ROW")]
    pub(super) header_row: Option<usize>,

    /// Columns to keep as text, with commas between them
    #[arg(long, value_name = "COLUMNS")]
    pub(super) text: Option<String>,

    /// Columns whose cells are lists of separated items, with commas between them
    #[arg(long, value_name = "COLUMNS")]
    pub(super) lists: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Deserialize, ToSchema, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Decimal {
    Point,
    Comma,
}

#[derive(Clone, Copy, PartialEq, Deserialize, ToSchema, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum DateOrder {
    DayFirst,
    MonthFirst,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(try_from = "String")]
pub struct Encoding(pub &'static encoding_rs::Encoding);

impl FromStr for Encoding {
    type Err = &'static str;

    fn from_str(label: &str) -> Result<Self, Self::Err> {
        let known = encoding_rs::Encoding::for_label_no_replacement(label.as_bytes());
        known.map(Self).ok_or("must be an encoding such as utf-8, windows-1250, gbk or shift_jis")
    }
}

impl TryFrom<String> for Encoding {
    type Error = &'static str;

    fn try_from(label: String) -> Result<Self, Self::Error> {
        label.parse()
    }
}

/// An ASCII character.
#[derive(Clone, Copy, Deserialize)]
#[serde(try_from = "String")]
pub struct Separator(pub u8);

impl FromStr for Separator {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        Ok(Self(match text.as_bytes() {
            b"comma" => b',',
            b"semicolon" => b';',
            b"tab" | b"\t" | b"\\t" => b'\t',
            b"space" | b" " => b' ',
            &[mark] if mark.is_ascii_punctuation() && mark != b'"' => mark,
            _ => return Err("must be one punctuation mark, or comma, semicolon, tab or space"),
        }))
    }
}

impl TryFrom<String> for Separator {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        text.parse()
    }
}
