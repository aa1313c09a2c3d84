//! The examples, solved by the binary and then checked against their answers files.

use jiff::{SignedDuration, Timestamp};

use crate::support::*;

struct Example {
    problem: Json,
    answers: Json,
    session: Json,
}

impl Example {
    fn solved(name: &str) -> Self {
        Self::solved_with(name, &[])
    }

    fn solved_with(name: &str, flags: &[&str]) -> Self {
        let [problem, answers] = ["", "-answers"].map(|end| format!("examples/{name}{end}.json"));
        let output = askless()
            .args(["solve", &problem, "--answers", &answers, "--json"])
            .args(flags)
            .current_dir(project_file(""))
            .output()
            .unwrap();
        assert!(output.status.success(), "{output:?}");
        let session: Json = serde_json::from_slice(&output.stdout).unwrap();
        assert_eq!(session["status"], "solved");
        assert_eq!(session["warnings"], json!([]));
        Self { problem: project_json(&problem), answers: project_json(&answers), session }
    }

    /// The variable's value, which the problem or its source must have offered.
    #[track_caller]
    fn chosen(&self, name: &str) -> &Json {
        self.offered(name, &self.session["solution"][name])
    }

    #[track_caller]
    fn offered<'a>(&self, name: &str, value: &'a Json) -> &'a Json {
        let declared = list(&self.problem["variables"]).iter().filter(|one| one["name"] == name);
        let delivered = list(&self.answers).iter().filter(|one| one["variable"] == name);
        let mut offers = declared.chain(delivered).filter_map(|one| one["values"].as_array());
        assert!(offers.any(|values| values.contains(value)), "{name} = {value}");
        value
    }

    fn element(&self, array: &str, key: &str) -> &Json {
        &self.session["solution"][array][key]
    }

    #[track_caller]
    fn expect_true(&self, unknown: &str, args: Json) {
        let entries = || list(&self.answers).iter().filter(|entry| entry["unknown"] == unknown);
        let own = entries().find(|entry| entry["args"] == args).map(|entry| &entry["value"]);
        let answer = own.or_else(|| entries().find_map(|entry| entry.get("default")));
        assert_eq!(answer, Some(&json!(true)), "{unknown}{args}");
    }

    fn cost(&self) -> f64 {
        number(&self.session["cost"])
    }
}

fn number(json: &Json) -> f64 {
    json.as_f64().unwrap()
}

#[test]
fn meetings_get_free_rooms_and_people_without_a_clash() {
    let example = Example::solved("meetings");
    let mut taken = Vec::new();
    for (meeting, people) in [
        ("planning", &["manager", "designer"][..]),
        ("review", &["designer", "engineer"]),
        ("interview", &["manager"]),
    ] {
        let (slot, room) = (example.element("slot", meeting), example.element("room", meeting));
        let data = &example.problem["data"];
        let record = list(&data["meetings"]).iter().find(|one| one["id"] == meeting).unwrap();
        assert!(list(&data["slots"]).contains(slot) && list(&record["rooms"]).contains(room));
        example.expect_true("free", json!([room, slot]));
        people.iter().for_each(|person| example.expect_true("can_meet", json!([person, slot])));
        for holder in people.iter().copied().chain([text(room)]) {
            assert!(!taken.contains(&(holder, slot)), "{holder} at {slot}");
            taken.push((holder, slot));
        }
    }
    let every_calendar = 4.0 * 1.0 + 3.0 * 3.0;
    assert!(example.cost() < every_calendar);
}

/// Each interview is its title, its length in hours and its panel.
fn check_interviews(flags: &[&str], interviews: &[(&str, i64, &[&str])]) {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("agenda.json");
    let flags = [flags, &["--output", file.to_str().unwrap()]].concat();
    let example = Example::solved_with("interviews", &flags);
    let agenda: Json = serde_json::from_slice(&std::fs::read(file).unwrap()).unwrap();
    assert_eq!(list(&agenda["items"]).len(), interviews.len());

    let mut taken = Vec::new();
    for (row, &(title, hours, panel)) in list(&agenda["items"]).iter().zip(interviews) {
        assert_eq!((text(&row["title"]), &row["attendees"]), (title, &json!(panel)));
        assert_eq!(&row["start"], example.element("start", title));
        assert_eq!(&row["location"], example.element("room", title));
        let [start, end] = ["start", "end"].map(|it| text(&row[it]).parse::<Timestamp>().unwrap());
        assert_eq!(end.duration_since(start), SignedDuration::from_hours(hours));

        let lisbon_in_summer = jiff::tz::offset(1).to_datetime(start);
        let (day, first) = (lisbon_in_summer.date(), i64::from(lisbon_in_summer.hour()));
        assert!(first >= 9 && first + hours <= 13, "{row}");
        for hour in first..first + hours {
            for person in panel {
                example.expect_true("free", json!([person, day.to_string(), hour]));
            }
            for holder in panel.iter().copied().chain([text(&row["location"])]) {
                assert!(!taken.contains(&(holder, day, hour)), "{holder} on {day} at {hour}");
                taken.push((holder, day, hour));
            }
        }
    }
    let every_diary = 3.0 * (5.0 + 2.0 + 1.0);
    assert!(example.cost() < every_diary);
}

#[test]
fn the_agenda_has_each_interview_when_its_panel_is_free() {
    let sample: [(_, _, &[_]); 3] = [
        ("Backend post", 2, &["engineer", "director"]),
        ("Support post", 1, &["recruiter", "engineer"]),
        ("Sales post", 1, &["recruiter", "director"]),
    ];
    check_interviews(&[], &sample);
}

#[test]
fn the_interviews_can_come_from_a_spreadsheet() {
    let listed: [(_, _, &[_]); 4] = [
        ("Analyst post", 1, &["recruiter", "director"]),
        ("Design post", 2, &["recruiter", "engineer"]),
        ("Platform post", 2, &["engineer", "director"]),
        ("Trainee post", 1, &["recruiter"]),
    ];
    check_interviews(&["--data", "examples/interviews.csv"], &listed);
}

#[test]
fn the_trip_is_in_time_and_under_its_cap() {
    let example = Example::solved("trip");
    let [outbound, inbound, hotel] = ["outbound", "inbound", "hotel"].map(|it| example.chosen(it));
    let time = |text: &str| text.parse::<Timestamp>().unwrap();
    let (opening, close) = (time("2030-05-14T11:00:00Z"), time("2030-05-16T10:00:00Z"));
    let (lands, leaves) = (time(text(&outbound["arrives"])), time(text(&inbound["departs"])));
    assert!(opening.duration_since(lands) >= SignedDuration::from_hours(2));
    assert!(leaves.duration_since(close) >= SignedDuration::from_hours(3));
    assert!(number(&hotel["km_to_venue"]) <= 1.5);
    let fares = number(&outbound["price"]) + number(&inbound["price"]);
    assert!(fares + 2.0 * number(&hotel["nightly"]) <= 600.0);
    for flight in [outbound, inbound] {
        example.expect_true("has_seat", json!([flight["id"]]));
    }
    let pages = list(&example.session["facts"]).iter().filter(|fact| fact["variable"].is_string());
    assert!(pages.count() < 3 + 2 + 3, "it read every page");
}

#[test]
fn the_rota_is_covered_by_staff_who_can_come() {
    let example = Example::solved("rota");
    let mut shifts = Vec::new();
    for day in ["Fri", "Sat", "Sun"] {
        for shift in ["early", "night"] {
            let person = example.offered(shift, example.element(shift, day));
            example.expect_true("can_work", json!([person, day]));
            shifts.push(text(person));
        }
    }
    assert!(shifts.windows(2).all(|pair| pair[0] != pair[1]), "no rest in {shifts:?}");
    assert!(shifts.chunks(2).any(|day| day[1] != "lead"));
    assert!(shifts.contains(&"junior"));
    let asking_everyone = 10.0 * 2.0 + 6.0 + 3.0 * 5.0;
    assert!(example.cost() < asking_everyone);
}

#[test]
fn the_parts_of_the_pc_fit_together_and_are_in_stock() {
    let example = Example::solved("pc");
    let parts = ["cpu", "board", "card", "supply"].map(|part| example.chosen(part));
    let [cpu, board, card, supply] = parts;
    assert!(number(&cpu["cores"]) >= 8.0);
    assert_eq!(text(&cpu["socket"]), text(&board["socket"]));
    assert!(1.5 * (number(&cpu["watts"]) + number(&card["watts"])) <= number(&supply["watts"]));
    assert!(parts.iter().map(|part| number(&part["price"])).sum::<f64>() <= 1000.0);
    example.expect_true("case_takes", json!([card["mm"]]));
    parts.iter().for_each(|part| example.expect_true("in_stock", json!([part["name"]])));
}

#[test]
fn the_cheapest_trip_is_proved_before_either_list_ends() {
    let example = Example::solved("cheapest-trip");
    let (flight, hotel) = (example.chosen("flight"), example.chosen("hotel"));
    assert_eq!((text(&flight["id"]), text(&hotel["name"])), ("CD-330", "Harbour Inn"));
    assert_eq!(example.session["objective_value"], 118 + 3 * 70);
    assert!(list(&example.session["facts"]).iter().all(|fact| fact["exhausted"] != true));
}

#[test]
fn a_quote_that_cannot_repay_its_effort_is_asked_only_for_a_proof() {
    let [weighed, proved] =
        [&["--question-weight", "1"][..], &[]].map(|flags| Example::solved_with("quotes", flags));
    for example in [&weighed, &proved] {
        assert_eq!(
            example.session["solution"]["seller"],
            json!({"frames": "north", "wheels": "south"})
        );
        assert_eq!(example.session["objective_value"], 100 + 40);
    }
    assert_eq!(proved.cost() - weighed.cost(), 9.0);
}

#[test]
fn the_tour_takes_flights_from_the_lists_of_its_legs() {
    let example = Example::solved("tour");
    let places = [&json!("LIS"), example.element("stop", "1"), example.element("stop", "2")];
    let fares = (0..3).map(|leg| {
        let [day, flight] = ["day", "flight"].map(|it| example.element(it, &leg.to_string()));
        let args = json!([places[leg], places[(leg + 1) % 3], day]);
        let offers = list(&example.answers).iter().find(|entry| entry["args"] == args).unwrap();
        assert!(list(&offers["values"]).contains(flight), "{args}");
        number(&flight["price"])
    });
    assert!(fares.sum::<f64>() <= 400.0);
}
