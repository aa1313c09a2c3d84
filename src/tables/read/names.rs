//! Folds the names of files, sheets and columns, so that their case and spacing do not matter.

use std::collections::HashSet;

use crate::model::text::normal;

const EXTENSIONS: [&str; 10] =
    ["csv", "tsv", "tab", "txt", "dat", "json", "xlsx", "xlsm", "xls", "ods"];
/// What spreadsheets call a new sheet, in some widely used languages.
const DEFAULT_TITLES: [&str; 12] = [
    "sheet",
    "tabelle",
    "feuil",
    "feuille",
    "hoja",
    "foglio",
    "planilha",
    "blad",
    "arkusz",
    "лист",
    "工作表",
    "シート",
];

/// A file's name without its extension, and the extension in lower case.
pub fn split_extension(name: &str) -> (&str, String) {
    let split = name.rsplit_once('.').map(|(stem, extension)| (stem, extension.to_lowercase()));
    split
        .filter(|(_, extension)| EXTENSIONS.contains(&&**extension))
        .unwrap_or((name, String::new()))
}

/// Lower case, with `_` for spaces. A name such as `maxShifts` is spelt so on purpose, and stays.
pub fn fold(name: &str) -> String {
    let name = normal(name.trim());
    let is_camel_case = name.starts_with(char::is_lowercase)
        && name.chars().all(char::is_alphanumeric)
        && name.split(char::is_uppercase).skip(1).all(|word| word.starts_with(char::is_lowercase));
    if is_camel_case {
        return name.into();
    }
    name.to_lowercase().split_whitespace().collect::<Vec<_>>().join("_")
}

/// What is left to compare when case, spaces and punctuation are ignored.
pub fn loose(name: &str) -> String {
    let letters = normal(name).to_lowercase().replace(|c: char| !c.is_alphanumeric(), "");
    if letters.is_empty() { name.into() } else { letters }
}

/// The loose forms of some names with commas between them.
pub fn listed(names: Option<&str>) -> HashSet<String> {
    names.into_iter().flat_map(|names| names.split(',')).map(loose).collect()
}

/// Whether a column of this name holds ids, which are never figures.
pub fn is_id(name: &str) -> bool {
    name == "id" || name.ends_with("_id") || name.ends_with("Id")
}

pub fn is_default_title(folded: &str) -> bool {
    DEFAULT_TITLES.contains(&folded.trim_end_matches(|c: char| c.is_ascii_digit() || c == '_'))
}

pub fn is_title_of_notes(name: &str) -> bool {
    ["notes", "readme", "info", "about", "instructions", "help", "cover"].contains(&&*loose(name))
}

/// Whether a column of this name is likely to hold dates.
pub fn suggests_dates(name: &str) -> bool {
    const WORDS: [&str; 10] =
        ["date", "datum", "day", "start", "end", "from", "until", "due", "deadline", "on"];
    name.split('_').any(|word| WORDS.contains(&word))
}
