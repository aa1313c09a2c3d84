//! The README's examples, run as they are written. The walk-through needs bash, curl and jq.

use std::process::Command;

use crate::support::*;

/// The text of each fenced block of one language, in one section of the README.
fn blocks(section: &str, language: &str) -> Vec<String> {
    let readme = std::fs::read_to_string(project_file("README.md")).unwrap();
    let section = readme.split("\n## ").find(|text| text.starts_with(section)).unwrap();
    let fenced = section.split("```").skip(1).step_by(2);
    fenced
        .filter_map(|block| block.strip_prefix(&format!("{language}\n")))
        .map(String::from)
        .collect()
}

#[test]
fn the_booking_walk_through_prints_what_the_readme_shows() {
    let app = TestApp::start();
    let script =
        blocks("Book a workshop", "sh").concat().replace("http://127.0.0.1:8080", &app.url);
    let output = Command::new("bash")
        .args(["-euo", "pipefail", "-c", &script])
        .current_dir(project_file(""))
        .env("no_proxy", "*")
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    assert_eq!(
        String::from_utf8(output.stdout).unwrap(),
        blocks("Book a workshop", "text").concat()
    );
}

#[test]
fn the_terminal_example_prints_what_the_readme_shows() {
    let command = blocks("Without a server", "sh").concat();
    let arguments = command.split_whitespace().skip_while(|word| *word != "solve");
    let output = askless().args(arguments).current_dir(project_file("")).output().unwrap();
    assert_eq!(
        String::from_utf8(output.stdout).unwrap(),
        blocks("Without a server", "text").concat()
    );
}

#[test]
fn the_spreadsheet_example_writes_a_calendar() {
    let folder = tempfile::tempdir().unwrap();
    let command = blocks("From a spreadsheet to a calendar", "sh").concat().replace("\\\n", "");
    let words = command.split_whitespace().skip_while(|word| *word != "solve");
    let arguments = words.map(|word| match word.starts_with("examples/") {
        true => project_file(word),
        false => word.into(),
    });
    let output = askless().args(arguments).current_dir(folder.path()).output().unwrap();
    assert!(output.status.success(), "{output:?}");
    let calendar = std::fs::read_to_string(folder.path().join("agenda.ics")).unwrap();
    assert_eq!(calendar.matches("BEGIN:VEVENT").count(), 4);
}
