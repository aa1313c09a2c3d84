//! What a session does when a fact changes, and what it says when there is no solution.

use crate::support::problems::*;
use crate::support::*;

/// Six interviews in six slots, each with one of three interviewers.
fn interviews() -> Json {
    json!({
        "variables": [{"name": "slot", "for": "i in 1..6", "range": [1, 6]}, {"name": "host", "for": "i in 1..6", "values": ["A", "B", "C"]}],
        "unknowns": [{"name": "free", "args": ["host", "slot"], "probability": 0.8}],
        "constraints": [{"all_different": "(1..6).map(i, slot[i])"}, {"for": "i in 1..6", "expr": "free(host[i], slot[i])"}],
    })
}

fn cancellation(solution: &Json, interview: &str) -> Json {
    json!({"unknown": "free", "args": [solution["host"][interview], solution["slot"][interview]], "value": false, "replace": true})
}

#[test]
fn a_cancellation_changes_one_interviewer_even_across_a_restart() {
    let mut app = TestApp::start();
    let mut session = app.create(&interviews());
    session.play(yes);
    let (id, before) = (session.state["id"].clone(), session.state["solution"].clone());
    assert_eq!(session.state.get("changed"), None);
    session.volunteer(cancellation(&before, "3")).expect(200);
    app.restart();

    let mut session = app.session(&id);
    session.answer(json!({"value": false}));
    assert_eq!(session.play(yes).len(), 1);
    let change = json!({"variable": "host", "index": [3], "from": before["host"]["3"], "to": session.state["solution"]["host"]["3"]});
    assert_eq!(session.state["changed"], json!([change]));
    assert_eq!(session.stored(), session.state);
}

#[test]
fn a_session_with_the_facts_of_another_stays_near_its_solution() {
    let app = TestApp::start();
    let mut problem = interviews();
    problem["constraints"]
        .as_array_mut()
        .unwrap()
        .push(json!({"expr": "slot[1] > slot[2] && slot[2] > 3 && host[4] == 'C'"}));
    let mut first = app.create(&problem);
    first.play(yes);

    let mut problem = interviews();
    problem["constraints"].as_array_mut().unwrap().push(json!({"expr": "host[4] != 'C'"}));
    let mut second = app.create(&json!({"problem": problem, "facts_from": first.state["id"]}));
    second.play(yes);
    assert_eq!(second.state["solution"]["slot"], first.state["solution"]["slot"]);
    assert_eq!(list(&second.state["changed"]).len(), 1, "{}", second.state);
}

#[test]
fn with_no_budget_left_it_takes_a_solution_that_is_further_off() {
    let app = TestApp::start();
    let mut problem = rooms();
    problem["variables"].as_array_mut().unwrap().push(json!({"name": "floor", "range": [1, 2]}));
    problem["constraints"]
        .as_array_mut()
        .unwrap()
        .push(json!({"expr": "floor == (room == 'Ash' ? 2 : 1)"}));
    let mut session = app.create(&json!({"problem": problem, "budget": 1}));
    session.play(yes);
    session.volunteer(room_is_free("Ash", true)).expect(200);
    session.volunteer(json!({"variable": "room", "removed": ["Oak"]})).expect(200);
    assert_eq!(session.state["solution"], json!({"room": "Ash", "floor": 2}));
}

#[test]
fn an_explanation_names_the_members_that_matter_and_each_remedy_works() {
    let (app, mut problem) = (TestApp::start(), calendar());
    problem["constraints"]
        .as_array_mut()
        .unwrap()
        .push(json!({"name": "not midweek", "expr": "day != 2"}));
    let mut session = app.create(&problem);
    session.answer(json!({"values": [false, true, false]}));
    let explanation = session.stored()["explanation"].take();
    let [fact] = list(&explanation["facts"]) else { panic!("{explanation}") };
    assert_eq!(
        [&fact["values"], &fact["relevant"]],
        [&json!([false, true, false]), &json!([0, 2])]
    );
    assert_eq!(session.ledger()[0].get("relevant"), None);

    let remedies = list(&explanation["remedies"]);
    let rules: Json = remedies.iter().map(|it| it["constraints"].clone()).collect();
    assert_eq!(rules, json!([[], [{"index": 0}], [{"index": 1, "name": "not midweek"}]]));
    let [place] = list(&remedies[0]["facts"][0]["relevant"]) else { panic!("{explanation}") };
    let member = &fact["members"][number(place) as usize];
    session
        .volunteer(
            json!({"unknown": "free", "args": member["args"], "value": true, "replace": true}),
        )
        .expect(200);
    assert_eq!(session.state["solution"]["day"], member["args"][0]);
}
