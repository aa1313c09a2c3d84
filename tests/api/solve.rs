//! `askless solve`.

use crate::support::problems::*;
use crate::support::*;

/// Runs `solve problem.json` with `input` both as `answers.json` and as what is typed.
fn run(problem: &[u8], input: &[u8], flags: &[&str]) -> Run {
    Run::of("solve", problem, ("answers.json", input), flags)
}

fn typing(problem: &Json, typed: &str, flags: &[&str]) -> Run {
    run(problem.to_string().as_bytes(), typed.as_bytes(), flags)
}

fn from_file(problem: &Json, answers: Json, flags: &[&str]) -> Run {
    typing(
        problem,
        &answers.to_string(),
        &[&["--json", "--answers", "answers.json"], flags].concat(),
    )
}

#[test]
fn a_person_is_asked_again_after_a_slip() {
    let run = typing(&rooms(), "maybe\n\nN\r\nyes\n", &[]);
    assert_eq!(run.out, "Solved:\n  room = Elm\nAsked 2 questions at a cost of 3.\n");
    assert_eq!(run.err.matches("Is Oak free?").count(), 2);
}

#[test]
fn a_person_can_give_pages_and_groups_or_give_up() {
    let solution = |problem, typed| typing(&problem, typed, &["--json"]).json()["solution"].clone();
    let pages = "{\"price\": 150\n{\"price\": 150}, {\"price\": 70}\n";
    assert_eq!(solution(hotels(), pages), json!({"hotel": {"price": 70}}));
    assert_eq!(solution(calendar(), "n\nn\ny\n"), json!({"day": 3}));
    let colour =
        json!({"variables": [{"name": "c", "open": {}}], "constraints": [{"expr": "c != 'red'"}]});
    assert_eq!(solution(colour.clone(), "red, sea green\n"), json!({"c": "sea green"}));
    for typed in ["red, done\n", "red\nNo\n"] {
        assert!(typing(&colour, typed, &[]).out.starts_with("Unsolvable"));
    }

    assert!(
        typing(&hotels(), "{\"price\": 150}\ndone\n", &[]).out.contains("constraint: affordable")
    );
    assert!(typing(&hotels(), "?\n", &[]).out.starts_with("Inconclusive"));
    typing(&rooms(), "n\n", &[]).expect_failure("the input ended");
}

#[test]
fn a_file_gives_away_only_what_is_asked() {
    let answers = json!([room_is_free("Oak", false), {"unknown": "free", "default": true}]);
    let session = from_file(&rooms(), answers, &[]).json();
    assert_eq!((&session["solution"], &session["cost"]), (&json!({"room": "Elm"}), &json!(3)));
    assert_eq!(list(&session["facts"]).len(), 2);

    let days = json!([{"unknown": "free", "args": [2], "value": true}, {"unknown": "free", "default": false}]);
    assert_eq!(from_file(&calendar(), days, &[]).json()["solution"], json!({"day": 2}));
}

#[test]
fn a_list_is_served_in_pages_and_its_last_page_says_so() {
    let values: Vec<_> = (100..105).map(|price| json!({"price": price})).collect();
    let answers = json!([{"variable": "hotel", "values": values, "page_size": 2}]);
    let session = from_file(&hotels(), answers, &[]).json();
    assert_eq!((&session["status"], &session["questions"]), (&json!("unsolvable"), &json!(3)));

    let broken_off = json!([
        {"variable": "hotel", "values": values, "exhausted": false, "cost": 1},
        {"variable": "hotel", "unavailable": true},
    ]);
    let session = from_file(&hotels(), broken_off, &[]).json();
    assert_eq!((&session["reason"], &session["cost"]), (&json!("unavailable"), &json!(4)));
}

#[test]
fn a_missing_answer_is_named_or_taken_as_unavailable() {
    from_file(&rooms(), json!([]), &[]).expect_failure(r#""args":["Oak"]"#);
    let session = from_file(&rooms(), json!([]), &["--if-missing", "unavailable"]).json();
    assert_eq!(session["reason"], "unavailable");
}

#[test]
fn flags_override_the_settings_in_the_file() {
    let request = json!({"problem": rooms(), "budget": 100, "max_questions": 50});
    let never = json!([{"unknown": "free", "default": false}]);
    let session = from_file(&request, never, &["--budget", "3", "--strategy", "ecb"]).json();
    assert_eq!((&session["reason"], &session["strategy"]), (&json!("budget"), &json!("ecb")));
    assert_eq!(session["max_questions"], 50);
    assert_eq!(typing(&rooms(), "", &["--budget", "-1"]).code, Some(2));
}

#[test]
fn both_files_may_be_utf16() {
    let answers = json!([room_is_free("Oak", true)]);
    let [problem, answers] = [rooms(), answers].map(|json| utf16_with_mark(&format!("{json:#}")));
    let session = run(&problem, &answers, &["--answers", "answers.json", "--json"]).json();
    assert_eq!(session["status"], "solved");
}

#[test]
fn mistakes_name_their_file_and_place() {
    run(b"{\n  nonsense", b"", &[]).expect_failure("problem.json: not valid JSON at line 2");
    typing(&json!({"variables": [{"name": "x"}]}), "", &[])
        .expect_failure("problem.json: /variables/0");
    let slips =
        json!([room_is_free("Oak", true), {"unknown": "fre", "args": ["Ash"], "value": true}]);
    from_file(&rooms(), slips, &[]).expect_failure("answers.json: /1/unknown");
    let twice = json!([room_is_free("Oak", true), room_is_free("Oak", false)]);
    from_file(&rooms(), twice, &[]).expect_failure("answers.json: /1");
    typing(&rooms(), "", &["--answers", "absent.json"]).expect_failure("absent.json");
}

#[test]
fn text_from_a_file_cannot_control_the_terminal() {
    let problem = json!({
        "variables": [{"name": "x", "values": ["\u{1b}[2J\u{9b}"]}],
        "unknowns": [{"name": "ok", "prompt": "\u{1b}]0;title\u{7}"}],
        "constraints": [{"expr": "ok"}],
    });
    for flags in [&[][..], &["--json"]] {
        let run = typing(&problem, "y\n", flags);
        assert!(run.out.contains(r"\u001b[2J\u009b"), "{run:?}");
        assert!(!(run.out + &run.err).contains(|c: char| c.is_control() && c != '\n'));
    }
}

#[test]
fn a_ledger_serves_as_an_answers_file() {
    let mut first = typing(&rooms(), "n\ny\n", &["--json"]).json();
    let mut retracted = room_is_free("Oak", true);
    retracted["retracted"] = true.into();
    first["facts"].as_array_mut().unwrap().insert(0, retracted);
    assert_eq!(
        from_file(&rooms(), first["facts"].clone(), &[]).json()["solution"],
        first["solution"]
    );
}

#[test]
fn a_problem_can_be_checked_without_solving_it() {
    let validate =
        |problem: Json| Run::of("validate", problem.to_string().as_bytes(), ("unused", b""), &[]);
    assert_eq!(validate(hotels()).out, "Valid.\n");
    assert!(validate(rooms()).out.starts_with("Valid. Asking everything would cost"));
    validate(json!({"variables": [{"name": "x"}]})).expect_failure("/variables/0");
}
