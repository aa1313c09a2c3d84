//! What expressions mean.

use serde_json::json;

use crate::driver::{auto, play, settle};

fn holds(expr: &str) -> bool {
    let hotel = json!({
        "name": "Été", "stars": 4, "days": [1, 3], "site": {"area": "old town"}, "spa": null,
        "opens": "2030-06-01T10:00:00+02:00", "notice": "1h30m",
    });
    let problem = json!({
        "variables": [{"name": "hotel", "values": [hotel]}, {"name": "room 1", "values": [0]}],
        "constraints": [{"expr": expr}],
    });
    !settle(&problem).is_unsolvable()
}

#[test]
fn these_hold() {
    for expr in [
        "0.1 + 0.2 <= 0.3 && 0.1 + 0.2 == 0.3",
        "0.1 < 0.10000000000000000001",
        "2 == 2.0 && 1e3 == 1000 && 0x10 == 16 && .5 == 0.5",
        "7 / 2 == 3.5 && 1 / 3 * 3 == 1",
        "div(7, 2) == 3 && div(-7, 2) == -3 && -7 % 2 == -1 && 7.5 % 2 == 1.5",
        "9223372036854775807 + 1 == 9223372036854775808",
        "2 + 3 * 4 == 14 && 10 - 3 - 2 == 5 && -(1 - 2) == 1 && 12 / 2 / 3 == 2",
        "abs(-2) == 2 && min(3, 1, 2) == 1 && max([3, 1]) == 3 && max(hotel.days) == 3",
        "sum(hotel.days) == 4 && sum(1, 2) == 3 && count([hotel.stars > 3, false, true]) == 2",
        "size(hotel.name) == 3 && hotel.days.size() == 2",
        "3 in hotel.days && !(2 in hotel.days) && 'area' in hotel.site",
        "hotel.days[1] == 3 && hotel['site'].area == 'old town' && {'a': 1, 'b': 2}['b'] == 2",
        "hotel.site == {'area': 'old town'} && [1, hotel.stars] == [1.0, 4]",
        "has(hotel.stars) && !has(hotel.pool) && hotel.spa == null",
        "has(hotel.pool) ? hotel.pool > 20 : true",
        "'a' + \"b\" == 'ab' && 'a' < 'b' && hotel.name.startsWith('\\u00c9')",
        "timestamp(hotel.opens) == timestamp('2030-06-01T08:00:00Z')",
        "timestamp(hotel.opens) + duration(hotel.notice) - timestamp('2030-06-01') == duration('9.5h')",
        "duration('1h') / duration('20m') == 3 && duration('1.5s') * 2 == duration('3s')",
        "1 / `room 1` == 1 || true // as in CEL, an error that cannot matter is ignored",
        "!(1 / `room 1` == 1 && false)",
    ] {
        assert!(holds(expr), "{expr}");
    }
}

#[test]
fn an_error_fails_the_constraint_either_way_round() {
    for error in
        ["1 / `room 1`", "1 % `room 1`", "hotel.days[2]", "hotel.days[-1]", "hotel.days[0.5]"]
    {
        assert!(!holds(&format!("{error} == 1")), "{error}");
        assert!(!holds(&format!("!({error} == 1)")), "{error}");
    }
}

#[test]
fn a_member_of_a_family_is_one_unknown_however_it_is_reached() {
    let problem = json!({
        "variables": [{"name": "x", "values": [1]}, {"name": "y", "values": [2]}],
        "unknowns": [{"name": "free", "args": ["day"], "prompt": "Is day {day} free? {other}"}],
        "constraints": [{"expr": "free(x + 1)"}, {"expr": "free(y)"}, {"expr": "free(2.0) && free(x / 3)"}],
    });
    let played = play(&mut auto(&problem), |_| json!({"value": true}));
    let mut prompts: Vec<_> =
        played.queries.iter().map(|query| query["prompt"].to_string()).collect();
    prompts.sort();
    assert_eq!(prompts, [r#""Is day 1/3 free? {other}""#, r#""Is day 2 free? {other}""#]);
}

#[test]
fn what_holds_in_every_world_is_not_asked() {
    let problem = json!({
        "variables": [{"name": "x", "range": [1, 200]}],
        "unknowns": [{"name": "u"}, {"name": "guests", "range": [0, 100000]}],
        "knowledge": [{"expr": "guests <= 150"}],
        "constraints": [{"expr": "u || !u"}, {"expr": "x > 149 && x >= guests"}],
    });
    assert_eq!(settle(&problem).solution(), json!({"x": 150}));
}

#[test]
fn a_field_that_is_compared_with_null_may_be_null() {
    let problem = |expr: &str| json!({"variables": [{"name": "h", "values": [{"fee": null}, {"fee": 3}]}], "constraints": [{"expr": expr}]});
    assert_eq!(settle(&problem("h.fee != null && h.fee < 5")).solution(), json!({"h": {"fee": 3}}));
    assert!(
        askless::Problem::from_json(&problem("h.fee < 5"))
            .unwrap_err()
            .to_string()
            .contains("`!= null`")
    );
}
