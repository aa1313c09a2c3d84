//! Other solvers' files, turned into problems.

mod text;
mod wcsp;
mod xcsp3;

use serde_json::{Value as Json, json};

use crate::model::Number;

/// The most values and operands written, which keeps a short file from taking all memory.
const MOST_OUTPUT: usize = 10_000_000;

pub struct Conversion {
    pub problem: Json,
    /// How the file's objective follows from the problem's, if it has one.
    pub objective: Option<FileObjective>,
    /// What its user should know.
    pub notes: Vec<String>,
}

/// Costs are minimised and never negative, so a file's objective may be shifted and turned round.
pub struct FileObjective {
    offset: Number,
    is_maximised: bool,
    /// A value from this one up is no solution.
    upper_bound: Option<Number>,
}

#[derive(Debug, thiserror::Error)]
#[error("line {line}: {detail}")]
pub struct FormatError {
    line: usize,
    detail: String,
}

impl FileObjective {
    /// The file's value for a cost, or `None` if the file counts it as no solution.
    pub fn value(&self, cost: &Number) -> Option<Number> {
        let value = if self.is_maximised { &self.offset - cost } else { &self.offset + cost };
        Some(value).filter(|value| self.upper_bound.as_ref().is_none_or(|bound| value < bound))
    }
}

/// `None` if the bytes are in neither format.
pub fn convert(bytes: &[u8], is_named_wcsp: bool) -> Option<Result<Conversion, FormatError>> {
    let start = text::opening(bytes);
    let read = match start.chars().next() {
        Some('<') => xcsp3::convert,
        Some('{' | '[') => return None,
        _ if is_named_wcsp || wcsp::has_header(&start) => wcsp::convert,
        _ => return None,
    };
    Some(text::decode(bytes).and_then(|text| read(&text)))
}

/// A variable over whole numbers, given in ascending order without repeats.
fn variable(name: &str, values: &[i64]) -> Json {
    match values {
        [first, .., last] if last.abs_diff(*first) + 1 == values.len() as u64 => {
            json!({"name": name, "range": [first, last]})
        }
        _ => json!({"name": name, "values": values}),
    }
}
