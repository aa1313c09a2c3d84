//! Reading with a problem as the guide. `tests/api/data.rs` covers reading without one.

use rust_xlsxwriter::Workbook;
use serde_json::json;

use super::*;

fn problem() -> Json {
    json!({
        "data": {
            "nightShifts": [{"id": "A", "maxRun": 4, "from": "2027-03-26", "wanted": true,
                             "after": [], "days_off": [0], "uses": {"Crew": 2}}],
            "people": [{"id": "lead", "bother": 5}],
            "rooms": [{"id": "Oak"}],
            "suppliers": ["north"],
            "paths": [[0, 1]],
        },
        "constraints": [{"for": "s in StockItems", "expr": "s.OnHand > 0"}],
    })
}

fn guided(name: &str, bytes: &[u8]) -> Result<Reading, String> {
    let options = Options { name: Some(name.into()), ..Options::default() };
    read(bytes, &options, &Guide::of(&problem())).map_err(|error| error.to_string())
}

#[track_caller]
fn data(name: &str, bytes: impl AsRef<[u8]>) -> Json {
    guided(name, bytes.as_ref()).unwrap().data.into()
}

/// Each sheet has one column.
fn workbook(sheets: &[(&str, &[&str])]) -> Vec<u8> {
    let mut workbook = Workbook::new();
    for (title, cells) in sheets {
        workbook
            .add_worksheet()
            .set_name(*title)
            .unwrap()
            .write_column(0, 0, cells.to_vec())
            .unwrap();
    }
    workbook.save_to_buffer().unwrap()
}

#[test]
fn the_sample_gives_names_and_types() {
    let file = "ID,Max Run (days),FROM,wanted,After,Days off,USES.CREW\n\
                1,4,46472,1,,3,2\n\
                2,5,2027-03-27,0,1; x,\"0, 6\",1\n";
    assert_eq!(
        data("Night Shifts.CSV", file),
        json!({"nightShifts": [
            {"id": "1", "maxRun": 4, "from": "2027-03-26", "wanted": true,
             "after": [], "days_off": [3], "uses": {"Crew": 2}},
            {"id": "2", "maxRun": 5, "from": "2027-03-27", "wanted": false,
             "after": ["1", "x"], "days_off": [0, 6], "uses": {"Crew": 1}},
        ]})
    );
}

#[test]
fn expressions_give_the_names_that_have_no_sample() {
    assert_eq!(data("stock items.csv", "on hand\n3"), json!({"StockItems": [{"OnHand": 3}]}));
}

#[test]
fn a_list_of_plain_values_is_one_column_with_or_without_a_header() {
    for file in ["Supplier\nnorth\n12", "north\n12", "firm\nnorth\n12", "city,name\nx,north\ny,12"]
    {
        assert_eq!(data("suppliers.csv", file), json!({"suppliers": ["north", "12"]}), "{file}");
    }
    assert_eq!(data("paths.csv", "path\n0 1\n2"), json!({"paths": [[0, 1], [2]]}));
    assert!(guided("suppliers.csv", b"a,b\nx,y").unwrap_err().contains("needs one column"));
}

#[test]
fn a_word_where_the_sample_has_numbers_is_refused() {
    let refusal = guided("people.csv", b"id,bother\na,1\nb,high\nc,2").unwrap_err();
    assert!(refusal.starts_with("row 3, column `bother`: 'high' is not a number"), "{refusal}");
}

#[test]
fn a_sheet_of_notes_is_skipped_but_a_misspelt_one_is_not() {
    let file = workbook(&[("Notes", &["draft"]), ("People", &["id", "a"]), ("Roms", &["id", "b"])]);
    assert_eq!(data("all.xlsx", file), json!({"people": [{"id": "a"}], "roms": [{"id": "b"}]}));
    let file = workbook(&[("Export", &["id", "a"])]);
    assert_eq!(data("rooms.xlsx", file), json!({"rooms": [{"id": "a"}]}));
}

#[test]
fn damaged_files_are_read_or_refused() {
    const FILE: &str = "Staff\n\nid;bother;after[];uses.crew;from\n007;1,5;\"a;b\";2;26.03.2027 09:30\n\
                        é;(2);[1];3;1 Mar 2027\nTotal;-0,5;;5;\n";
    let odd: Vec<_> =
        "\"|\n|\r|;|,|.|é|\0|[|{|9999999999|e400|-|%| |:|'=|sep=|```".split('|').collect();
    let scale = std::env::var("ASKLESS_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap());
    let guides = [Guide::default(), Guide::of(&problem())];
    let mut accepted = 0;
    for seed in 0..2_000 * scale {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut text = String::from(FILE);
        for _ in 0..rng.u32(1..6) {
            let start = text.floor_char_boundary(rng.usize(..=text.len()));
            let length = if rng.u8(..8) == 0 { rng.usize(..60) } else { rng.usize(..3) };
            text.replace_range(
                start..text.floor_char_boundary(start + length),
                odd[rng.usize(..odd.len())],
            );
        }
        let name = rng.choice(["nightShifts", "suppliers", "paths"]).map(String::from);
        let options = Options { name, ..Options::default() };
        accepted += u32::from(read(text.as_bytes(), &options, &guides[rng.usize(..2)]).is_ok());
    }
    assert!(accepted > 200, "{accepted}");
}
