//! Numbers as people write them: 1,234.5, 1.234,5, 1 234,5, (12), 12-, €12 and 25%.

use unicode_normalization::UnicodeNormalization;

use super::grid::Stored;
use super::options::Decimal;
use crate::model::{Json, Number};

const CURRENCIES: [char; 6] = ['$', '€', '£', '¥', '₹', '₩'];
/// Longer text is not worth parsing.
const MAX_BYTES: usize = 600;

/// The exact number, if the text is one under this decimal mark.
pub fn parse(text: &str, stored: Stored, decimal: Decimal) -> Option<Number> {
    match stored {
        Stored::Number => return text.parse().ok(),
        Stored::Untyped if text.len() <= MAX_BYTES && text.contains(char::is_numeric) => {}
        _ => return None,
    }
    // Full-width digits and no-break spaces become plain ones, but ² and ½ are not digits.
    let plain = |c: char| match c {
        '−' | '–' => '-',
        '’' => '\'',
        '\u{ff01}'..='\u{ff5e}' => c.nfkc().next().unwrap_or(c),
        _ if c.is_whitespace() && !c.is_control() => ' ',
        _ => c,
    };
    let text = text.chars().map(plain).collect::<String>();
    let text = text.replacen(CURRENCIES, "", 1);
    let (is_negative, text) = split_sign(text.trim());
    let (text, is_percent) = text.strip_suffix('%').map_or((text, false), |rest| (rest, true));
    let (mantissa, exponent) = text.trim().split_once(['e', 'E']).unwrap_or((text.trim(), "0"));
    let exponent = exponent.parse::<i16>().ok()?.checked_sub(if is_percent { 2 } else { 0 })?;
    let (mark, grouping) = if decimal == Decimal::Point { ('.', ',') } else { (',', '.') };
    let (whole, fraction) = mantissa.split_once(mark).unwrap_or((mantissa, ""));
    let whole = ungrouped(whole, grouping)?;
    let sign = if is_negative { "-" } else { "" };
    is_digits(fraction).then(|| format!("{sign}{whole}.{fraction}e{exponent}").parse().ok())?
}

fn split_sign(text: &str) -> (bool, &str) {
    let bracketed = text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    match bracketed.or(text.strip_prefix('-')).or(text.strip_suffix('-')) {
        Some(unsigned) => (true, unsigned),
        None => (false, text.strip_prefix('+').unwrap_or(text)),
    }
}

fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

/// The digits of a whole number, whose groups are of three, or of two and three as in India.
fn ungrouped(whole: &str, grouping: char) -> Option<String> {
    let Some(mark) = whole.chars().find(|c| !c.is_ascii_digit()) else { return Some(whole.into()) };
    let groups: Vec<_> = whole.split(mark).collect();
    let [first, middle @ .., last] = &groups[..] else { return None };
    let is_grouped = [grouping, ' ', '\''].contains(&mark)
        && groups.iter().all(|group| is_digits(group))
        && (1..=3).contains(&first.len())
        && !first.starts_with('0')
        && last.len() == 3
        && middle.iter().all(|group| group.len() == 3 || (group.len() == 2 && mark == ','));
    is_grouped.then(|| groups.concat())
}

/// A long run of zeros becomes an exponent, or five bytes of a file could take hundreds.
pub fn to_json(number: &Number) -> Option<Json> {
    const MAX_ZEROS: usize = 30;
    let mut text = number.to_string();
    let (whole, fraction) = text.split_once('.').unwrap_or((&text, ""));
    let digits = format!("{}{fraction}", whole.trim_start_matches('-'));
    let significant = digits.trim_matches('0');
    if digits.len() - significant.len() > MAX_ZEROS {
        let zeros = digits.len() - digits.trim_end_matches('0').len();
        let sign = if number.is_negative() { "-" } else { "" };
        text = format!("{sign}{significant}e{}", zeros as i64 - fraction.len() as i64);
    }
    text.parse().ok().map(Json::Number)
}

pub fn is_number(text: &str, stored: Stored) -> bool {
    parse(text, stored, Decimal::Point).or_else(|| parse(text, stored, Decimal::Comma)).is_some()
}

/// Digits that a number would not give back: 007, or a telephone number such as +4930123456.
pub fn is_code(text: &str) -> bool {
    match text.strip_prefix('+') {
        Some(digits) => digits.len() > 7 && is_digits(&digits.replace(' ', "")),
        None => text.len() > 1 && text.starts_with('0') && is_digits(text),
    }
}

/// More digits than a spreadsheet, or a client that reads JSON into doubles, keeps.
pub fn is_long(text: &str) -> bool {
    text.len() > 15 && is_digits(text)
}

/// A whole number with nothing to lose, as `12` or `12.0`.
pub fn is_plain_whole(text: &str) -> bool {
    let digits = text.strip_prefix('-').unwrap_or(text);
    let digits = digits.strip_suffix(".0").unwrap_or(digits);
    is_digits(digits) && !is_long(digits)
}

pub fn currency(text: &str) -> Option<char> {
    text.chars().find(|c| CURRENCIES.contains(c))
}
