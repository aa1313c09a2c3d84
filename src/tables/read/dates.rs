//! Dates and times as people write them, turned into ISO 8601 text.

use std::sync::LazyLock;

use calamine::{ExcelDateTime, ExcelDateTimeType};
use jiff::civil::{Date, DateTime, Time};
use jiff::{SignedDuration, Unit};
use regex::Regex;

use super::options::DateOrder;

const MAX_BYTES: usize = 64;
/// In English, German, French, Spanish, Italian, Portuguese and Dutch. Any start of three letters
/// or more will do, if only one month has it.
const MONTHS: [&str; 12] = [
    "january januar jänner janvier enero gennaio janeiro januari",
    "february februar février febrero febbraio fevereiro februari",
    "march märz mrz mars marzo março maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august août agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember décembre diciembre dicembre dezembro",
];
const WEEKDAYS: &str = "monday tuesday wednesday thursday friday saturday sunday \
                        montag dienstag mittwoch donnerstag freitag samstag sonntag";

/// Splits a time of day, and its offset, from whatever comes before it.
static TIME: LazyLock<Regex> = LazyLock::new(|| {
    let pattern = r"(?x) ^ (?: (?<date>.+?) (?: t | ,?\s+ (?:at\s+)? ) )??
        (?<hour>[0-9]{1,2}) (?: :(?<minute>[0-9]{2}) (?: :(?<second>[0-9]{2}) (?:[.,](?<part>[0-9]{1,9}))? )? )?
        \s* (?: (?<half>[ap])\.?m\.? )?
        \s* (?<utc>z|utc|gmt)? (?: (?<hours>[+-][0-9]{2}) (?: :?(?<minutes>[0-9]{2}) )? )? $";
    Regex::new(pattern).expect("the pattern is valid")
});

/// A date, a date and time, or a time of day, if the text is one in this order.
pub fn parse(text: &str, order: DateOrder) -> Option<String> {
    if text.len() > MAX_BYTES || !text.contains(|c: char| c.is_ascii_digit()) {
        return None;
    }
    let text = text.to_lowercase();
    if !text.contains(':') && !text.trim_end_matches('.').ends_with('m') {
        return date(&text, order).map(|date| date.to_string());
    }
    let found = TIME.captures(&text)?;
    let part = |name| found.name(name).map(|part| part.as_str());
    let number = |name| part(name).map_or(Some(0), |digits| digits.parse::<i8>().ok());
    let hour = match (number("hour")?, part("half")) {
        (hour @ 1..=12, Some(half)) => hour % 12 + if half == "p" { 12 } else { 0 },
        (hour, None) if part("minute").is_some() => hour,
        _ => return None,
    };
    let offset = match (part("hours"), part("utc")) {
        (Some(hours), _) => format!("{hours}:{}", part("minutes").unwrap_or("00")),
        (None, utc) => utc.map_or("", |_| "Z").into(),
    };
    let nanoseconds = format!("{:0<9}", part("part").unwrap_or_default()).parse().ok()?;
    let time = Time::new(hour, number("minute")?, number("second")?, nanoseconds).ok();
    match (part("date"), time) {
        (Some(day), _) => Some(format!("{}T{}{offset}", date(day, order)?, time?)),
        // Such as 09:00-17:00, which is a span and has no offset.
        _ if !offset.is_empty() => None,
        (None, Some(time)) if time.second() == 0 && nanoseconds == 0 => {
            Some(time.strftime("%H:%M").to_string())
        }
        (None, Some(time)) => Some(time.to_string()),
        (None, None) => matches!(&*text, "24:00" | "24:00:00").then(|| "24:00".into()),
    }
}

fn date(text: &str, order: DateOrder) -> Option<Date> {
    let is_mark = |c: char| c.is_whitespace() || "-/.,年月日".contains(c);
    let mut words: Vec<_> =
        text.split(is_mark).filter(|it| !["", "of", "de"].contains(it)).collect();
    let is_weekday =
        |word: &str| word.len() > 1 && WEEKDAYS.split(' ').any(|it| it.starts_with(word));
    if words.len() == 4 && is_weekday(words[0]) {
        words.remove(0);
    }
    let [first, second, third] = words[..] else { return None };
    let (year, month, day) = match (month_named(first), month_named(second)) {
        (None, Some(month)) if first.len() == 4 && digits(first).is_some() => (first, month, third),
        (None, Some(month)) => (third, month, first),
        (Some(month), _) => (third, month, second),
        _ if !has_date_marks(text, &words) => return None,
        _ if first.len() == 4 => (first, digits(second)?, third),
        _ if order == DateOrder::DayFirst => (third, digits(second)?, first),
        _ => (third, digits(first)?, second),
    };
    let year = match (year.len(), digits(year)?) {
        (4, year @ 1000..) => year,
        (2, year) => year + if year < 69 { 2000 } else { 1900 },
        _ => return None,
    };
    let day =
        ["st", "nd", "rd", "th", "er"].iter().find_map(|it| day.strip_suffix(it)).unwrap_or(day);
    Date::new(year, month.try_into().ok()?, digits(day)?.try_into().ok()?).ok()
}

/// Three numbers are no date in a list such as `1, 2, 10`, or in a version such as `1.2.10`.
fn has_date_marks(text: &str, words: &[&str]) -> bool {
    let has_two = |mark| text.matches(mark).count() >= 2;
    let is_full = words.iter().any(|it| it.len() == 4) || words.iter().all(|it| it.len() == 2);
    has_two('/') || text.contains('年') || (is_full && (has_two('-') || has_two('.')))
}

fn digits(word: &str) -> Option<i16> {
    word.parse().ok().filter(|_| !word.starts_with('+'))
}

fn month_named(word: &str) -> Option<i16> {
    if word.chars().count() < 3 || !word.starts_with(char::is_alphabetic) {
        return None;
    }
    let mut months =
        (1..).zip(MONTHS).filter(|(_, names)| names.split(' ').any(|it| it.starts_with(word)));
    months.next().filter(|_| months.next().is_none()).map(|(month, _)| month)
}

/// Whether the year that was read from a text is not there in full.
pub fn has_short_year(text: &str, iso: &str) -> bool {
    iso.split_once('-').is_some_and(|(year, _)| !text.contains(year))
}

/// Whether the text is a time of day such as `09:30`.
pub fn is_clock(text: &str) -> bool {
    text.len() == "09:30".len() && parse(text, DateOrder::DayFirst).is_some_and(|it| it == text)
}

/// As `09:30` or `09:30:15`. The hours may pass 24.
pub fn clock(seconds: u64) -> String {
    let start = format!("{:02}:{:02}", seconds / 3_600, seconds / 60 % 60);
    if seconds.is_multiple_of(60) { start } else { format!("{start}:{:02}", seconds % 60) }
}

/// A spreadsheet's count of days, to the second. Midnight gives the date alone.
pub fn from_serial(serial: &ExcelDateTime) -> Option<String> {
    const YEAR_10000: f64 = 2_958_466.0;
    if !(1.0..YEAR_10000).contains(&serial.as_f64()) {
        return None;
    }
    let (year, month, day, hour, minute, second, milli) = serial.to_ymd_hms_milli();
    let seconds = i64::from(hour) * 3_600 + i64::from(minute) * 60 + i64::from(second);
    let date = Date::new(year.try_into().ok()?, month as i8, day as i8).ok()?;
    let time = SignedDuration::from_millis(seconds * 1_000 + i64::from(milli));
    let at = DateTime::from(date).checked_add(time).ok()?.round(Unit::Second).ok()?;
    Some(if at.time() == Time::midnight() { at.date().to_string() } else { at.to_string() })
}

/// A number where a date is expected: 20270326, or a count of days that falls in 1954 to 2119.
pub fn from_number(text: &str) -> Option<String> {
    match text.replace(',', ".").parse::<f64>().ok()? {
        days @ 20_000.0..80_000.0 => {
            from_serial(&ExcelDateTime::new(days, ExcelDateTimeType::DateTime, false))
        }
        _ if text.len() == 8 => text.parse::<Date>().ok().map(|date| date.to_string()),
        _ => None,
    }
}
