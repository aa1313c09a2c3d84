use std::io::Cursor;

use calamine::{Data, Reader, Xlsx};
use serde_json::json;

use super::*;
use crate::model::{Json, time};
use crate::tables::{Guide, Options, read};

const STAMP: Stamp = Stamp { session: Uuid::nil(), version: 3, updated_at: Timestamp::UNIX_EPOCH };
const FORMULAS: [&str; 8] = ["=1+1", "+1", "-1", "@a", "\tx", "\rx", "  =1", "'=1"];

/// From a list of records, each of which is keyed by its position.
fn output(items: &Json) -> Output {
    let items: Vec<_> =
        items.as_array().unwrap().iter().map(|it| it.as_object().unwrap()).collect();
    let values =
        |item: &&serde_json::Map<_, _>| item.values().map(|it| it.try_into().unwrap()).collect();
    Output {
        name: "agenda".into(),
        columns: items[0].keys().cloned().collect(),
        rows: items.iter().map(values).collect(),
        keys: (0..items.len() as i64).map(|key| vec![key.into()]).collect(),
    }
}

fn text(format: Format, output: &Output) -> String {
    String::from_utf8(format.write(output, &STAMP).unwrap()).unwrap()
}

fn refusal(format: Format, items: &Json) -> String {
    format.write(&output(items), &STAMP).unwrap_err().to_string()
}

fn unfolded(output: &Output) -> Vec<String> {
    text(Format::Ics, output).replace("\r\n ", "").lines().map(String::from).collect()
}

#[test]
fn tables_read_back_as_they_were() {
    let items: Json = r#"[
        {"id": "007", "note": "=1+1", "n": -0.5, "exact": 0.12345678901234567891, "ok": true,
         "people": ["a;b", "é"], "uses": {"crew": 2}, "at": "2027-03-26T08:00:00Z"},
        {"id": "12", "note": "say \"a, b\"\nthen", "n": 1.234, "exact": 12345678901234567891, "ok": null,
         "people": [], "uses": {}, "at": null}]"#
        .parse()
        .unwrap();
    let options = Options::default();
    for format in [Format::Csv, Format::Xlsx] {
        let file = format.write(&output(&items), &STAMP).unwrap();
        let mut options = options.clone();
        options.name = Some("agenda".into());
        let reading = read(&file, &options, &Guide::default()).unwrap();
        assert_eq!((&reading.data["agenda"], reading.warnings), (&items, vec![]), "{format:?}");
    }
    assert_eq!(text(Format::Json, &output(&items)), json!({"items": items}).to_string());
}

#[test]
fn text_in_csv_is_never_a_formula() {
    for formula in FORMULAS {
        let file = text(Format::Csv, &output(&json!([{formula: formula, "n": -1}])));
        assert_eq!(file.replace('"', ""), format!("'{formula},n\r\n'{formula},-1\r\n"));
    }
    assert_eq!(text(Format::Csv, &output(&json!([{"a": "é"}]))), "\u{feff}a\r\né\r\n");
}

#[test]
fn text_in_a_workbook_is_never_a_formula() {
    let mut output = output(&FORMULAS.map(|formula| json!({"=a": formula, "n": -1})).into());
    output.name = format!("'a/b{}", "c".repeat(40));
    let file = Format::Xlsx.write(&output, &STAMP).unwrap();
    let mut workbook = Xlsx::new(Cursor::new(file)).unwrap();
    let title = format!("a_b{}", "c".repeat(27));
    assert!(workbook.worksheet_formula(&title).unwrap().is_empty());
    let cells = workbook.worksheet_range(&title).unwrap();
    let expected = FORMULAS.map(|formula| [Data::String(formula.into()), Data::Float(-1.0)]);
    assert_eq!(cells.rows().skip(1).collect::<Vec<_>>(), expected);
}

#[test]
fn a_long_cell_is_refused() {
    for format in [Format::Csv, Format::Xlsx] {
        let refusal = refusal(format, &json!([{"note": "😀".repeat(16_384)}]));
        assert!(refusal.starts_with("row 1, column `note`"), "{refusal}");
    }
}

#[test]
fn text_in_a_calendar_is_never_a_property() {
    let text_of_user = "a\";ROLE=CHAIR:b,\r\nX-A:1\rX-B:2\u{2028}X-C:3\\";
    let output = output(&json!([{
        "title": text_of_user, "location": "é".repeat(100),
        "start": "2027-03-26T09:00+01:00", "end": "2027-03-26T09:00:00Z",
        "attendees": ["x:\"y\nz", "desk@example.org", {"id": 7, "name": "Desk"},
                      {"name": "Desk, front", "email": "front@example.org"}, null],
    }]));
    assert!(text(Format::Ics, &output).split("\r\n").all(|line| line.len() <= 75));
    assert_eq!(
        unfolded(&output)[5..],
        [
            "DTSTAMP:19700101T000000Z",
            "SEQUENCE:3",
            "DTSTART:20270326T080000Z",
            "DTEND:20270326T090000Z",
            r#"SUMMARY:a"\;ROLE=CHAIR:b\,\nX-A:1\nX-B:2\nX-C:3\\"#,
            &format!("LOCATION:{}", "é".repeat(100)),
            r#"ATTENDEE;CN="x:^'y z":urn:askless:attendee:x%3A%22y%0Az"#,
            r#"ATTENDEE;CN="desk@example.org":mailto:desk@example.org"#,
            r#"ATTENDEE;CN="Desk":urn:askless:attendee:7"#,
            r#"ATTENDEE;CN="Desk, front":mailto:front@example.org"#,
            "END:VEVENT",
            "END:VCALENDAR",
        ]
    );
}

#[test]
fn an_event_keeps_its_uid_when_it_moves() {
    let day = json!({"start": "2027-03-26", "end": "2027-03-27"});
    let mut output = output(&json!([day, day]));
    let uids = |output: &Output| -> Vec<_> {
        unfolded(output).into_iter().filter(|line| line.starts_with("UID:")).collect()
    };
    let before = uids(&output);
    assert!(unfolded(&output).contains(&"DTEND;VALUE=DATE:20270327".into()));
    output.rows = vec![vec![Value::Time(time::timestamp("2027-04-01").unwrap()); 2]];
    output.keys.remove(0);
    assert_ne!(before[0], before[1]);
    assert_eq!(uids(&output), before[1..]);
}

#[test]
fn a_calendar_needs_times() {
    for (item, words) in [
        (json!({"start": "2027-03-26"}), "has no `end`"),
        (json!({"start": 9, "end": 10}), "row 1, column `start`: 9 is not a time"),
        (json!({"start": "2027-03-26", "end": null}), "row 1, column `end`: it has no value"),
        (json!({"start": "2027-03-26T09:00", "end": "2027-03-26T10:00"}), "has no offset"),
        (json!({"start": "2027-03-26", "end": "2027-03-25"}), "ends before it starts"),
    ] {
        let refusal = refusal(Format::Ics, &json!([item]));
        assert!(refusal.contains(words), "{refusal}");
    }
}
