//! The lines of a calendar, escaped and folded as in sections 3.1 and 3.3.11 of RFC 5545.
//!
//! The `icalendar` crate leaves quotes and line breaks in a parameter as they are, so a name could
//! start a property of its own.

const MAX_LINE_BYTES: usize = 75;

#[derive(Default)]
pub struct Lines(String);

impl Lines {
    /// Whatever users wrote in `line` must have been through [`text`], [`parameter`] or [`uri`].
    pub fn push(&mut self, line: &str) {
        let (mut rest, mut room) = (line, MAX_LINE_BYTES);
        while rest.len() > room {
            let (start, after) = rest.split_at(rest.floor_char_boundary(room));
            self.0.extend([start, "\r\n "]);
            (rest, room) = (after, MAX_LINE_BYTES - 1);
        }
        self.0.extend([rest, "\r\n"]);
    }

    pub fn into_bytes(self) -> Vec<u8> {
        self.0.into_bytes()
    }
}

/// Whatever any reader takes for the end of a line becomes `\n`, and other controls are dropped.
fn printable(raw: &str) -> String {
    let breaks = ['\r', '\u{b}', '\u{c}', '\u{85}', '\u{2028}', '\u{2029}'];
    let lines = raw.replace("\r\n", "\n").replace(breaks, "\n");
    lines.replace(|c: char| c.is_control() && c != '\n' && c != '\t', "")
}

pub fn text(raw: &str) -> String {
    printable(raw).replace('\\', r"\\").replace(';', r"\;").replace(',', r"\,").replace('\n', r"\n")
}

/// In quotes and on one line, with the escapes of RFC 6868.
pub fn parameter(raw: &str) -> String {
    let escaped = printable(raw).replace('\n', " ").replace('^', "^^").replace('"', "^'");
    // Some readers take a backslash to escape the closing quote.
    let padding = if escaped.ends_with('\\') { " " } else { "" };
    format!("\"{escaped}{padding}\"")
}

/// Percent-encodes a part of a URI.
pub fn uri(raw: &str) -> String {
    let encode = |byte: u8| match byte {
        _ if byte.is_ascii_alphanumeric() || b"-._~@+'".contains(&byte) => char::from(byte).into(),
        _ => format!("%{byte:02X}"),
    };
    raw.bytes().map(encode).collect()
}
