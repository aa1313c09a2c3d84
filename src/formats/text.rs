//! Decodes a file by its byte-order mark or its XML declaration.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::FormatError;

pub const OPENING_BYTES: usize = 4_096;

/// The encoding that the first bytes give away, and how many of them are a mark.
pub fn evident(bytes: &[u8]) -> Option<(&'static Encoding, usize)> {
    Encoding::for_bom(bytes).or(match bytes {
        [1..=255, 0, ..] => Some((UTF_16LE, 0)),
        [0, 1..=255, ..] => Some((UTF_16BE, 0)),
        _ => None,
    })
}

/// Enough of the text to tell its format.
pub fn opening(bytes: &[u8]) -> String {
    let (encoding, mark) = evident(bytes).unwrap_or((UTF_8, 0));
    encoding
        .decode_without_bom_handling(&bytes[mark..bytes.len().min(OPENING_BYTES)])
        .0
        .trim_start()
        .into()
}

pub fn decode(bytes: &[u8]) -> Result<String, FormatError> {
    let start = opening(bytes);
    let declaration = start.strip_prefix("<?xml").and_then(|rest| rest.split_once("?>"));
    let label = declaration
        .and_then(|(attributes, _)| attributes.split_once("encoding")?.1.split(['"', '\'']).nth(1));
    let (encoding, mark) = match (evident(bytes), label) {
        (Some(evident), _) => evident,
        // A declaration of UTF-16 that could be read as single bytes is left over from another save.
        (None, Some(label)) => match Encoding::for_label_no_replacement(label.as_bytes()) {
            Some(declared) => (declared.output_encoding(), 0),
            None => {
                return Err(FormatError {
                    line: 1,
                    detail: format!("the encoding {label} is not known; save the file as UTF-8"),
                });
            }
        },
        (None, None) => (UTF_8, 0),
    };
    // Bytes that do not decode are harmless in a note, and an error anywhere that matters.
    let text = encoding.decode_without_bom_handling(&bytes[mark..]).0;
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}
