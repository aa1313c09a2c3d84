//! Output that is safe to show: text from a file cannot move the cursor or recolour the screen.

use std::io::{self, Write};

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

/// Like [`say`], leaving the cursor on the line.
pub(super) fn prompt(text: &str) {
    // There is nowhere left to report a failure to.
    let _ = io::stderr().write_all(printable(text).as_bytes());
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
