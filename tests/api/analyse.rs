//! `askless analyse`.

use crate::support::problems::*;
use crate::support::*;

fn analyse(problem: &Json, facts: Json, flags: &[&str]) -> Run {
    let (problem, facts) = (problem.to_string(), facts.to_string());
    let flags = [&["--facts", "facts.json"], flags].concat();
    Run::of("analyse", problem.as_bytes(), ("facts.json", facts.as_bytes()), &flags)
}

fn policy(problem: &Json, facts: Json, flags: &[&str]) -> Run {
    analyse(problem, facts, &[&["--kind", "policy"], flags].concat())
}

#[test]
fn a_policy_is_an_indented_tree_that_starts_from_the_facts() {
    let expected = "\
Expected cost: 4

Is Elm free? [cost 2]
  no (50%): Is Ash free? [cost 4]
    no (50%): unsolvable
    yes (50%): solved with room = Ash
  yes (50%): solved with room = Elm
";
    assert_eq!(policy(&rooms(), json!([room_is_free("Oak", false)]), &[]).out, expected);
}

#[test]
fn a_group_answer_names_its_members() {
    let run = policy(&calendar(), json!([]), &[]);
    let line = "  free(1) = no, free(2) = yes, free(3) = no (12.5%): solved with day = 2\n";
    assert!(run.out.contains(line), "{run:?}");
}

#[test]
fn limits_are_owned_up_to() {
    let cut = policy(&rooms(), json!([]), &["--limit", "3"]);
    assert!(
        cut.out.contains("Is Elm free? [cost 2] ...") && cut.out.contains("--limit"),
        "{cut:?}"
    );
    let stopped = policy(&rooms(), json!([]), &["--max-steps", "1"]);
    assert!(stopped.out.starts_with("Stopped early"), "{stopped:?}");
}

#[test]
fn json_has_the_result_that_the_server_gives() {
    let app = TestApp::start();
    let path = format!("{}/analyses?wait=60", app.create(&rooms()).path);
    let served = app.post(&path, &json!({"kind": "policy"})).expect(201);
    let expected = json!({"status": "complete", "reason": null, "result": served["result"]});
    assert_eq!(policy(&rooms(), json!([]), &["--json"]).json(), expected);
}

#[test]
fn a_prompt_cannot_forge_a_line_or_drive_the_terminal() {
    let mut problem = rooms();
    problem["unknowns"][0]["prompt"] = json!("{room}?\n\u{1b}[2J");
    let run = policy(&problem, json!([]), &[]);
    assert!(run.out.contains(r"Oak?\n\u001b[2J [cost 1]"), "{run:?}");
}

#[test]
fn mistakes_are_named_by_file_or_flag() {
    assert_eq!(analyse(&rooms(), json!([]), &["--kind", "polcy"]).code, Some(2));
    policy(&rooms(), json!([]), &["--limit", "0"]).expect_failure("--limit: ");
    policy(&hotels(), json!([]), &[]).expect_failure("--kind: /variables/0/open");
    policy(&rooms(), json!({}), &[]).expect_failure("facts.json: expected a list");
    let misspelt = json!([{"unknown": "fre", "args": ["Oak"], "value": true}]);
    policy(&rooms(), misspelt, &[]).expect_failure("facts.json: /0/unknown");
    let at_odds = json!([room_is_free("Oak", true), room_is_free("Oak", false)]);
    policy(&rooms(), at_odds, &[]).expect_failure("facts.json: /1: an earlier fact");
}
