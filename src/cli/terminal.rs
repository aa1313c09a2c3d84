//! Output that is safe to show: text from a file cannot move the cursor or recolour the screen.

use std::io::{self, Write};

use serde_json::{Value as Json, json};

use crate::model::Warning;
pub(super) use crate::simulation::labels::plain;

/// Writes a result to standard output. A reader that has left early is not an error.
pub(super) fn print(text: &str) -> io::Result<()> {
    match writeln!(io::stdout(), "{}", printable(text)) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        written => written,
    }
}

/// Writes a line to standard error, which keeps it apart from results.
pub(super) fn say(text: &str) {
    prompt(&format!("{text}\n"));
}

pub(super) fn warn(warning: &Warning) {
    say(&format!("warning: {warning}"));
}

/// Like [`say`], leaving the cursor on the line.
pub(super) fn prompt(text: &str) {
    // There is nowhere left to report a failure to.
    let _ = io::stderr().write_all(printable(text).as_bytes());
}

/// Lines up rows of equal length: the first `texts` columns to the left, and figures to the right.
pub(super) fn columns(rows: &[Vec<String>], texts: usize) -> Vec<String> {
    let width = |at: usize| rows.iter().map(|row| row[at].chars().count()).max().unwrap_or(0);
    let widths: Vec<usize> = (0..rows.first().map_or(0, Vec::len)).map(width).collect();
    let line = |row: &Vec<String>| {
        let cells = row.iter().zip(&widths).enumerate().map(|(at, (cell, width))| {
            let padding = " ".repeat(width - cell.chars().count());
            if at < texts { format!("  {cell}{padding}") } else { format!("  {padding}{cell}") }
        });
        cells.collect::<String>().trim_end().to_owned()
    };
    rows.iter().map(line).collect()
}

/// Escapes in JSON's way, so that JSON stays JSON.
pub(super) fn printable(text: &str) -> String {
    let reorders_text = |c| matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    let mut safe = String::with_capacity(text.len());
    for c in text.chars() {
        if (c.is_control() && c != '\n') || reorders_text(c) {
            safe.push_str(&format!("\\u{:04x}", u32::from(c)));
        } else {
            safe.push(c);
        }
    }
    safe
}

/// JSON for a file. Indenting every level would give each number of a table a line of its own.
pub(super) fn an_entry_a_line(json: &Json) -> String {
    match json {
        Json::Array(entries) => {
            let lines: Vec<_> = entries.iter().map(|entry| format!("  {entry}")).collect();
            format!("[\n{}\n]", lines.join(",\n"))
        }
        Json::Object(parts) => {
            let part = |(key, part)| format!("{}: {}", json!(key), an_entry_a_line(part));
            format!("{{{}}}", parts.iter().map(part).collect::<Vec<_>>().join(",\n"))
        }
        _ => json.to_string(),
    }
}
