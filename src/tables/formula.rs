//! The apostrophe that keeps a spreadsheet from running a CSV field as a formula.

/// Whether a spreadsheet could take this text for a formula.
pub fn looks_like_one(text: &str) -> bool {
    let is_invisible = |c: char| {
        c.is_whitespace() || c.is_control() || matches!(c, '\u{200b}'..='\u{200f}' | '\u{feff}')
    };
    text.starts_with(['\t', '\r', '\n'])
        || text
            .trim_start_matches(is_invisible)
            .starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠'])
}

/// Text that looks escaped already is escaped again, so that [`unescape`] gives it back.
pub fn escape(text: &str) -> String {
    if looks_like_one(text.trim_start_matches('\'')) { format!("'{text}") } else { text.into() }
}

/// `None` if the field is not escaped.
pub fn unescape(field: &str) -> Option<&str> {
    field.strip_prefix('\'').filter(|text| looks_like_one(text.trim_start_matches('\'')))
}
