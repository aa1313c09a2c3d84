//! Turns the bytes of a CSV file into text.

use encoding_rs::{UTF_8, WINDOWS_1252};

use super::options::Encoding;
use super::report::{Report, quoted};
use crate::formats::text::evident;
use crate::model::Invalid;

const REMEDY: &str = "save the file as UTF-8, or name its code page with the option `encoding`";

/// Line ends become `\n`.
pub fn decode(
    bytes: &[u8],
    chosen: Option<Encoding>,
    report: &mut Report,
) -> Result<String, Invalid> {
    if bytes.starts_with(b"\xff\xfe\0\0") || bytes.starts_with(b"\0\0\xfe\xff") {
        return Err(report.refusal("the text is in UTF-32; save it as UTF-8"));
    }
    let stated = evident(bytes).or(chosen.map(|chosen| (chosen.0, 0)));
    let (encoding, mark) = stated.unwrap_or((UTF_8, 0));
    let (mut text, is_damaged) = encoding.decode_without_bom_handling(&bytes[mark..]);
    let is_binary = |c: char| matches!(c, '\u{1}'..='\u{8}' | '\u{e}'..='\u{19}');
    if text.chars().filter(|&c| is_binary(c)).count() > 2 + text.len() / 50 {
        return Err(report.refusal("the file is not text; data must be JSON, CSV or .xlsx"));
    }
    if is_damaged {
        let place = first_line_with(&text, |c| c == char::REPLACEMENT_CHARACTER);
        if stated.is_some() || !looks_western(bytes) {
            let name = encoding.name();
            return Err(report.refusal(format!("{place} is not in the encoding {name}; {REMEDY}")));
        }
        text = WINDOWS_1252.decode_without_bom_handling(bytes).0;
        let place = first_line_with(&text, |c| !c.is_ascii());
        report.warn(format!(
            "the file is not UTF-8, and was read in the encoding Windows-1252; if {place} looks \
             wrong, {REMEDY}"
        ));
    }
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}

/// Western text has an accent here and there. Other scripts have whole words outside ASCII, and a
/// file with some good UTF-8 in it is damaged UTF-8.
fn looks_western(bytes: &[u8]) -> bool {
    const UNASSIGNED: [u8; 5] = [0x81, 0x8d, 0x8f, 0x90, 0x9d];
    bytes.utf8_chunks().all(|chunk| chunk.valid().is_ascii())
        && bytes.split(u8::is_ascii).all(|run| run.len() < 4)
        && !bytes.iter().any(|byte| UNASSIGNED.contains(byte))
}

fn first_line_with(text: &str, is_wanted: fn(char) -> bool) -> String {
    let found = text.split('\n').zip(1..).find(|(line, _)| line.contains(is_wanted));
    let (line, number) = found.unwrap_or(("", 1));
    let field = line.split([',', ';', '\t']).find(|field| field.contains(is_wanted));
    format!("{} in line {number}", quoted(field.unwrap_or(line).trim()))
}
