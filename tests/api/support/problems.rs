//! Small problems whose course is the same under any sensible strategy.

use super::{Json, json};

pub fn yes(_: &Json) -> Json {
    json!({"value": true})
}

pub fn no(_: &Json) -> Json {
    json!({"value": false})
}

/// One of three rooms must be free. Oak, Elm and Ash cost 1, 2 and 4 to ask about.
pub fn rooms() -> Json {
    json!({
        "variables": [{"name": "room", "values": ["Oak", "Elm", "Ash"]}],
        "unknowns": [{
            "name": "free", "args": ["room"], "source": "rooms", "prompt": "Is {room} free?",
            "cases": [{"args": ["Elm"], "cost": 2}, {"args": ["Ash"], "cost": 4}],
        }],
        "constraints": [{"name": "the room is free", "expr": "free(room)"}],
    })
}

/// A fact about [`rooms`].
pub fn room_is_free(room: &str, value: bool) -> Json {
    json!({"unknown": "free", "args": [room], "value": value})
}

/// A hotel must cost under 100, and a page of hotels costs 3.
pub fn hotels() -> Json {
    json!({
        "variables": [{"name": "hotel", "open": {"cost": 3, "source": "search"}}],
        "constraints": [{"name": "affordable", "expr": "hotel.price < 100"}],
    })
}

/// One of three days must be free, and one question, costing 5, shows the whole calendar.
pub fn calendar() -> Json {
    json!({
        "variables": [{"name": "day", "range": [1, 3]}],
        "groups": [{"name": "calendar", "cost": 5}],
        "unknowns": [{"name": "free", "args": ["day"], "group": "calendar"}],
        "constraints": [{"expr": "free(day)"}],
    })
}

/// Every one of `count` checks must pass, so each is asked, at 0.1.
pub fn checklist(count: usize) -> Json {
    let checks: Vec<_> =
        (0..count).map(|item| json!({"expr": format!("passes({item})")})).collect();
    json!({
        "variables": [{"name": "go", "values": [true]}],
        "unknowns": [{"name": "passes", "args": ["item"], "cost": 0.1}],
        "constraints": checks,
    })
}

/// More pigeons than holes, put so that only search can show it.
pub fn pigeons(count: usize) -> Json {
    let variables: Vec<_> =
        (0..count).map(|p| json!({"name": format!("p{p}"), "range": [2, count]})).collect();
    let pairs = (0..count).flat_map(|p| (0..p).map(move |q| (p, q)));
    let apart: Vec<_> =
        pairs.map(|(p, q)| json!({"expr": format!("(p{p} - p{q}) * (p{p} - p{q}) > 0")})).collect();
    json!({"variables": variables, "constraints": apart})
}

/// A session that computes for longer than any test runs.
pub fn endless_search() -> Json {
    json!({"problem": pigeons(24), "max_steps": i64::MAX})
}
