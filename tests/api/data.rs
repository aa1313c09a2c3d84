//! Data files, as people have them, read by `POST /v1/data`.

use std::io::{Cursor, Write};

use rust_xlsxwriter::{ExcelDateTime, Format, Formula, Workbook, Worksheet, XlsxError};
use zip::write::SimpleFileOptions;

use crate::support::*;

const CLEAN: &str =
    "id,room,rate,from,free\n007,Café,1200.5,2027-03-26,true\n12,Oak,-3,2027-01-02,false\n";

fn clean() -> Json {
    json!([
        {"id": "007", "room": "Café", "rate": 1200.5, "from": "2027-03-26", "free": true},
        {"id": "12", "room": "Oak", "rate": -3, "from": "2027-01-02", "free": false},
    ])
}

fn upload(app: &TestApp, options: &str, file: impl AsRef<[u8]>) -> Reply {
    app.send("POST", &format!("/v1/data?name=People.CSV{options}"), &[], file.as_ref())
}

#[track_caller]
fn people(app: &TestApp, options: &str, file: impl AsRef<[u8]>) -> Json {
    upload(app, options, file).expect(200)["data"]["people"].take()
}

/// The values of a column `x` with these cells.
#[track_caller]
fn column(app: &TestApp, options: &str, cells: &[&str]) -> Json {
    let rows: String = cells.iter().map(|cell| format!("a;\"{cell}\"\n")).collect();
    list(&people(app, options, format!("key;x\n{rows}"))).iter().map(|it| it["x"].clone()).collect()
}

#[track_caller]
fn expect_refusal(reply: Reply, words: &str) {
    let error = reply.expect_error(422, "invalid-document");
    assert!(text(&error["detail"]).contains(words), "{error}");
}

fn workbook(fill: impl FnOnce(&mut Worksheet) -> Result<&mut Worksheet, XlsxError>) -> Vec<u8> {
    let mut workbook = Workbook::new();
    fill(workbook.add_worksheet()).unwrap();
    workbook.save_to_buffer().unwrap()
}

/// The same workbook, with the XML of its sheet edited.
fn edited(workbook: &[u8], edit: impl Fn(String) -> String) -> Vec<u8> {
    let mut from = zip::ZipArchive::new(Cursor::new(workbook)).unwrap();
    let mut to = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for at in 0..from.len() {
        let part = from.by_index(at).unwrap();
        let name = part.name().unwrap().to_string();
        let xml = std::io::read_to_string(part).unwrap();
        let xml = if name.ends_with("sheet1.xml") { edit(xml) } else { xml };
        to.start_file(name, SimpleFileOptions::default().compression_level(Some(1))).unwrap();
        to.write_all(xml.as_bytes()).unwrap();
    }
    to.finish().unwrap().into_inner()
}

#[test]
fn every_usual_spelling_reads_like_the_clean_file() {
    let app = TestApp::start();
    assert_eq!(
        upload(&app, "", CLEAN).expect(200),
        json!({"data": {"people": clean()}, "warnings": []})
    );
    for file in [
        CLEAN.replace(',', "\t").replace('\n', "\r"),
        CLEAN.replace(',', " | "),
        CLEAN.replace(",Oak", ", \"Oak\"").replace('\n', ",\r\n\r\n"),
        CLEAN.replace("id,room", "\u{feff} ID ,Room").replace("007", "=\"007\""),
        CLEAN.replace("free\n", "free\n,,-,,\n"),
        format!("sep=;\n{}", CLEAN.replace(',', ";")),
        format!("Staff, by room\n\n{CLEAN},,,,\nTotal,,1197.5,,\n\nPrinted on Monday\n"),
        format!("Exported,2027-01-01\nSource,payroll\n{CLEAN}"),
        "Staff\nid;room;rate;from;free\n;;EUR;;\n007;Café;1.200,50;26.03.2027;WAHR\n12;Oak;−3;02.01.2027;FALSCH".into(),
        "id,room,rate,from,free\n007,Café,\"$1,200.50\",3/26/2027,Yes\n12,Oak,($3),\"Jan 2, 2027\",No".into(),
        clean().to_string(),
        json!({"people": clean()}).to_string(),
    ] {
        assert_eq!(people(&app, "", &file), clean(), "{file}");
    }
    assert_eq!(people(&app, "", utf16_with_mark(CLEAN)), clean());
}

#[test]
fn a_row_of_data_is_not_taken_for_a_title_or_a_total() {
    let app = TestApp::start();
    for (file, expected) in [
        (
            "id,room\na,Oak\n\nb,Elm",
            json!([{"id": "a", "room": "Oak"}, {"id": "b", "room": "Elm"}]),
        ),
        ("id,n\na,1\ntotal,5", json!([{"id": "a", "n": 1}, {"id": "total", "n": 5}])),
        ("id,n\na,1\nTotal,1", json!([{"id": "a", "n": 1}])),
        ("Source,payroll\n\nid,n\na,1", json!([{"id": "a", "n": 1}])),
        (",room\n0,Oak", json!([{"column_a": 0, "room": "Oak"}])),
        ("rate\n1,5\n2,5", json!([{"rate": 1.5}, {"rate": 2.5}])),
        ("id,n\n", json!([])),
    ] {
        assert_eq!(people(&app, "", file), expected, "{file}");
    }
    assert_eq!(
        people(&app, "&header_row=2", "a,b\nid,room\nx,Oak"),
        json!([{"id": "x", "room": "Oak"}])
    );
}

#[test]
fn a_column_has_one_type() {
    let app = TestApp::start();
    let cases: [(&[&str], &str); 10] = [
        (&["007", "12", ""], r#"["007", "12", null]"#),
        (&["12345678901234567891"], r#"["12345678901234567891"]"#),
        (
            &["0.10000000000000000001", "1e2", "25%", "n/a"],
            "[0.10000000000000000001, 100, 0.25, null]",
        ),
        (&["1.234", "0,5", "1 000"], "[1234, 0.5, 1000]"),
        (&["1.2.10", "1.3.11"], r#"["1.2.10", "1.3.11"]"#),
        (&["9:30", "2:00 PM", "17:00:00"], r#"["09:30", "14:00", "17:00"]"#),
        (
            &["26/03/2027 9:30", "2027-03-26 09:30+0100"],
            r#"["2027-03-26T09:30:00", "2027-03-26T09:30:00+01:00"]"#,
        ),
        (
            &["Fri, 26 Mar 2027", "1. März 2027", "2027/3/2"],
            r#"["2027-03-26", "2027-03-01", "2027-03-02"]"#,
        ),
        (&["Y", "N"], "[true, false]"),
        (&["N", "N"], r#"["N", "N"]"#),
    ];
    for (cells, expected) in cases {
        assert_eq!(column(&app, "", cells), expected.parse::<Json>().unwrap());
    }
    let reply = upload(&app, "", "id,n\na,1\n\nb,about 2\nc,3").expect(200);
    assert_eq!(reply["data"]["people"][0]["n"], "1");
    assert_eq!(reply["warnings"][0]["pointer"], "/data/people/1/n");
    assert!(text(&reply["warnings"][0]["detail"]).starts_with("row 4, column `n`: 'about 2'"));
}

#[test]
fn cells_hold_lists_and_records() {
    let file = "id,after[],days,uses.crew,options\na,x; y,1|2,2,\"[{\"\"saw\"\": 3}]\"\nb,,3,,[]";
    assert_eq!(
        people(&TestApp::start(), "&lists=days", file),
        json!([
            {"id": "a", "after": ["x", "y"], "days": [1, 2], "uses": {"crew": 2}, "options": [{"saw": 3}]},
            {"id": "b", "after": [], "days": [3], "uses": {"crew": null}, "options": []},
        ])
    );
}

#[test]
fn what_is_ambiguous_is_refused_until_an_option_settles_it() {
    let app = TestApp::start();
    for (cell, option, expected) in [
        ("01/02/2027", "dates=day-first", json!("2027-02-01")),
        ("01/02/2027", "dates=month-first", json!("2027-01-02")),
        ("1.234", "decimal=comma", json!(1234)),
        ("1,234", "decimal=comma", json!(1.234)),
        ("1,234", "text=x", json!("1,234")),
    ] {
        let place = format!("row 2, column `x`: '{cell}' is ambiguous");
        expect_refusal(upload(&app, "", format!("key;x\na;{cell}")), &place);
        assert_eq!(column(&app, &format!("&{option}"), &[cell])[0], expected);
    }
    assert_eq!(people(&app, "", "x;y\n1.234;0,5"), json!([{"x": 1234, "y": 0.5}]));
    assert_eq!(people(&app, "", "x,y\n1.234,2"), json!([{"x": 1.234, "y": 2}]));

    let serial = upload(&app, "", "due date\n46472").expect(200);
    assert!(text(&serial["warnings"][0]["detail"]).contains("serial number"), "{serial}");

    let western = upload(&app, "", b"id\nCaf\xe9").expect(200);
    assert_eq!(western["data"]["people"][0]["id"], "Café");
    assert!(text(&western["warnings"][0]["detail"]).contains("Windows-1252"));
    let cyrillic = b"id\n\xcc\xe0\xf0\xf2";
    expect_refusal(upload(&app, "", cyrillic), "the option `encoding`");
    assert_eq!(people(&app, "&encoding=windows-1251", cyrillic)[0]["id"], "Март");
    upload(&app, "&encoding=runes", CLEAN).expect_error(400, "bad-request");
}

#[test]
fn a_broken_file_is_refused_with_the_place_and_the_cause() {
    let app = TestApp::start();
    let cases: [(&[u8], &str); 10] = [
        (b"", "the file is empty"),
        (b"id,Room,room\na,b,c", "columns B and C are both named 'room'"),
        (b"uses,uses.crew\n1,2", "columns A and B"),
        (b"id,room\na,Oak, north\nb,Elm", "row 2 has 3 fields"),
        (b"id,room\na,\"Oak\nb,\"Elm\"", "row 2: a quotation mark"),
        (b"id,n\na,#DIV/0!", "row 2, column `n`: the cell holds the error #DIV/0!"),
        (b"id,on\na,13/01/2027\nb,01/13/2027", "row 3, column `on`"),
        (b"1,2\n3,4", "row 1 names no columns"),
        (b"PK\x03\x04 and no more", "the workbook is damaged"),
        (b"\xd0\xcf\x11\xe0", "save it as .xlsx"),
    ];
    for (file, words) in cases {
        expect_refusal(upload(&app, "", file), words);
    }
    expect_refusal(app.send("POST", "/v1/data", &[], CLEAN.as_bytes()), "needs a `name`");
    upload(&app, "", r#"{"people": ["#).expect_error(400, "not-json");
}

#[test]
fn a_workbook_gives_a_list_for_each_visible_sheet() -> Result<(), XlsxError> {
    let format = |code| Format::new().set_num_format(code);
    let mut book = Workbook::new();
    let sheet = book.add_worksheet().set_name("Night Shifts")?;
    sheet.merge_range(0, 1, 0, 5, "Spring", &Format::new())?;
    sheet.write_row(2, 1, ["ID", "Rate", "From", "At", "Ward"])?;
    sheet.write_with_format(3, 1, 7, &format("000"))?.write(4, 1, 12)?;
    sheet.write(3, 2, 0.1 + 0.2)?.write(4, 2, Formula::new("1+1").set_result("2"))?;
    sheet.write_with_format(3, 3, ExcelDateTime::from_ymd(2027, 2, 1)?, &format("dd/mm/yy"))?;
    sheet.write_with_format(3, 4, 9.5 / 24.0, &format("h:mm"))?;
    sheet.merge_range(3, 5, 4, 5, "east", &Format::new())?.set_row_hidden(4)?;
    book.add_worksheet().set_name("Rooms")?.write_column(0, 0, ["id", "Oak"])?;
    book.add_worksheet().set_name("Old")?.set_hidden(true).write(0, 0, "id")?;
    book.add_worksheet().set_name("Read me")?.write(0, 0, "Drafted in March")?;
    book.add_worksheet();

    let reply = upload(&TestApp::start(), "", book.save_to_buffer()?).expect(200);
    let shifts = json!([
        {"id": "007", "rate": 0.3, "from": "2027-02-01", "at": "09:30", "ward": "east"},
        {"id": "12", "rate": 2, "from": null, "at": null, "ward": "east"},
    ]);
    assert_eq!(reply["data"], json!({"night_shifts": shifts, "rooms": [{"id": "Oak"}]}));
    for words in ["rows that are hidden", "'Old' is hidden", "merged cells", "'Spring'"] {
        assert!(reply["warnings"].to_string().contains(words), "{reply}");
    }
    Ok(())
}

#[test]
fn a_cell_whose_value_is_lost_is_refused() {
    let app = TestApp::start();
    let formula = workbook(|sheet| sheet.write(0, 0, "n")?.write(1, 0, Formula::new("1+1")));
    let unsaved = edited(&formula, |xml| {
        xml.replace("<v>0</v></c></row></sheetData>", "</c></row></sheetData>")
    });
    expect_refusal(
        upload(&app, "", unsaved),
        "sheet 'Sheet1': row 2, column `n`: the formula has no",
    );
    let long = workbook(|sheet| sheet.write(0, 0, "id")?.write(1, 0, 1.234_567_890_123_456_7e19));
    expect_refusal(upload(&app, "", long), "format the cell as text");
}

#[test]
fn a_small_file_cannot_take_much_memory() {
    let app = TestApp::start();
    let corners = workbook(|sheet| sheet.write(0, 0, "id")?.write(1_048_575, 16_383, "far"));
    assert_eq!(people(&app, "", &corners), json!([{"id": null, "column_xfd": "far"}]));

    let merged = r#"</sheetData><mergeCells><mergeCell ref="A1:XFD1048576"/></mergeCells>"#;
    let names: Vec<_> = (0..2_000).map(|column| format!("c{column}")).collect();
    let long = "a".repeat(30_000);
    for file in [
        edited(&corners, |xml| xml + &" ".repeat(65 << 20)),
        edited(&corners, |xml| xml.replace("</sheetData>", merged)),
        workbook(|sheet| sheet.write_column(0, 0, vec![long.as_str(); 3_000])),
        format!("{}\n{}", names.join(","), "a\n".repeat(2_000)).into(),
    ] {
        upload(&app, "", file).expect_error(413, "too-large");
    }
}

#[test]
fn an_empty_or_broken_problem_is_called_what_its_name_says() {
    for (name, content, words) in [
        ("a.xml", "", "the file is empty; it should hold an XCSP3 problem"),
        ("a.XML", "instance", "not well-formed XML"),
        ("a.wcsp", "\n", "the file is empty; it should hold a wcsp problem"),
        ("a.csv", CLEAN, "tables go with --data"),
    ] {
        let folder = tempfile::TempDir::new().unwrap();
        std::fs::write(folder.path().join(name), content).unwrap();
        let run = askless().args(["validate", name]).current_dir(&folder).output().unwrap();
        assert!(String::from_utf8_lossy(&run.stderr).contains(words), "{run:?}");
    }
}

#[test]
fn two_files_may_not_give_one_key() {
    let flags = ["--data", "people.csv", "--data", "./people.csv"];
    Run::of("validate", b"{}", ("people.csv", CLEAN.as_bytes()), &flags)
        .expect_failure("`people` is also in people.csv");
}
