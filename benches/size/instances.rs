//! Seeded problems, each with the world that answers its questions.

use std::collections::HashMap;

use askless::{Member, Question};
use fastrand::Rng;
use serde_json::{Value as Json, json};

const MEETINGS: usize = 50;
const ROOMS: usize = 20;
const PEOPLE: usize = 60;
const DAYS: usize = 28;
const ROOM_CALENDAR_COST: f64 = 5.0;
const DIARY_COST: f64 = 10.0;

#[derive(Default)]
pub struct Instance {
    pub problem: Json,
    pub cost_of_everything: f64,
    truth: HashMap<String, bool>,
    listing: Vec<Json>,
    page_size: usize,
}

impl Instance {
    pub fn unknowns(&self) -> usize {
        self.truth.len()
    }

    pub fn answer(&self, question: &Question) -> Json {
        let value = |member: &Member| self.truth[&key(&member.unknown, &json!(member.args))];
        match question {
            Question::Determine(member) => json!({"value": value(member)}),
            Question::MoreValues { offset, .. } => {
                let rest = &self.listing[*offset as usize..];
                let page = &rest[..self.page_size.min(rest.len())];
                json!({"values": page, "exhausted": page.len() == rest.len()})
            }
            group => json!({"values": group.members().iter().map(value).collect::<Json>()}),
        }
    }

    /// Settles how one unknown turns out, and gives its entry for `cases`.
    fn draw(&mut self, rng: &mut Rng, unknown: &str, args: Json, cost: f64, chance: f64) -> Json {
        self.truth.insert(key(unknown, &args), rng.f64() < chance);
        self.cost_of_everything += cost;
        json!({"args": args, "cost": cost, "probability": chance})
    }
}

fn key(unknown: &str, args: &Json) -> String {
    format!("{unknown}{args}")
}

fn pick<T: Copy>(rng: &mut Rng, options: &[T]) -> T {
    options[rng.usize(..options.len())]
}

/// Meetings of three to six people. Every cell of every calendar is a question of its own.
pub fn meetings(seed: u64, slots: usize) -> Instance {
    let (mut rng, mut instance) = (Rng::with_seed(seed), Instance::default());
    let rooms: Json = (0..ROOMS)
        .map(|id| json!({"id": id, "seats": pick(&mut rng, &[4, 6, 8, 12, 20])}))
        .collect();
    let (mut variables, mut constraints) = (Vec::new(), Vec::new());
    let mut diaries = vec![Vec::new(); PEOPLE];
    let mut people: Vec<usize> = (0..PEOPLE).collect();
    for meeting in 0..MEETINGS {
        let (room, slot) = (format!("room{meeting}"), format!("slot{meeting}"));
        variables.push(json!({"name": room, "values": rooms}));
        variables.push(json!({"name": slot, "range": [1, slots]}));
        rng.shuffle(&mut people);
        let attendees = &people[..rng.usize(3..=6)];
        constraints.push(json!({"expr": format!("{room}.seats >= {}", attendees.len())}));
        constraints.push(json!({"expr": format!("free({room}.id, {slot})")}));
        for &person in attendees {
            constraints.push(json!({"expr": format!("available({person}, {slot})")}));
            diaries[person].push(slot.clone());
        }
    }
    let bookings: Json = (0..MEETINGS).map(|at| format!("[room{at}.id, slot{at}]")).collect();
    constraints.push(json!({"all_different": bookings}));
    let busy = diaries.iter().filter(|diary| diary.len() > 1);
    constraints.extend(busy.map(|diary| json!({"all_different": diary})));

    let mut cases = Vec::new();
    for slot in 1..=slots {
        for room in 0..ROOMS {
            instance.draw(&mut rng, "free", json!([room, slot]), 1.0, 0.6);
        }
        for person in (0..PEOPLE).filter(|person| !diaries[*person].is_empty()) {
            let chance = pick(&mut rng, &[0.4, 0.7, 0.9, 0.95]);
            cases.push(instance.draw(&mut rng, "available", json!([person, slot]), 3.0, chance));
        }
    }
    instance.problem = json!({
        "unknowns": [
            {"name": "free", "args": ["room", "slot"], "cost": 1, "probability": 0.6},
            {"name": "available", "args": ["person", "slot"]},
        ],
    });
    instance.problem["unknowns"][1]["cases"] = cases.into();
    instance.problem["variables"] = variables.into();
    instance.problem["constraints"] = constraints.into();
    instance
}

/// The same meetings in the same world, where one question reveals a whole calendar.
pub fn meetings_by_calendar(seed: u64, slots: usize) -> Instance {
    let mut instance = meetings(seed, slots);
    instance.problem["groups"] = json!([
        {"name": "room_calendar", "args": ["room"], "cost": ROOM_CALENDAR_COST},
        {"name": "diary", "args": ["person"], "cost": DIARY_COST},
    ]);
    instance.problem["unknowns"][0]["group"] = json!("room_calendar");
    instance.problem["unknowns"][1]["group"] = json!("diary");
    let attendees = instance.unknowns() / slots - ROOMS;
    instance.cost_of_everything = ROOMS as f64 * ROOM_CALENDAR_COST + attendees as f64 * DIARY_COST;
    instance
}

/// The calendar that a cell of [`meetings`] is in, and what it costs.
pub fn calendar_of(cell: &Member) -> (String, f64) {
    let cost = if cell.unknown == "free" { ROOM_CALENDAR_COST } else { DIARY_COST };
    (key(&cell.unknown, &json!(cell.args.first())), cost)
}

#[derive(Clone, Copy, PartialEq)]
pub enum Shifts {
    One,
    DayAndNight,
}

/// Two staff in five work on each day, and each works on 9 to 14 days of the 28.
pub fn rota(seed: u64, staff: usize, shifts: Shifts) -> Instance {
    let (mut rng, mut instance) = (Rng::with_seed(seed), Instance::default());
    let cell = |person: usize, day: usize| format!("p{person}_d{day}");
    let (values, off) = match shifts {
        Shifts::One => (json!([0, 1]), "0"),
        Shifts::DayAndNight => (json!(["off", "day", "night"]), "'off'"),
    };
    let (mut variables, mut rules, mut cases) = (Vec::new(), Vec::new(), Vec::new());
    for person in 0..staff {
        let cost = pick(&mut rng, &[1.0, 2.0, 5.0]);
        for day in 0..DAYS {
            let (today, chance) = (cell(person, day), pick(&mut rng, &[0.5, 0.7, 0.9]));
            variables.push(json!({"name": today, "values": values}));
            cases.push(instance.draw(&mut rng, "can_work", json!([person, day]), cost, chance));
            rules.push(format!("{today} == {off} || can_work({person}, {day})"));
            if shifts == Shifts::DayAndNight && day > 0 {
                rules.push(format!("!({} == 'night' && {today} == 'day')", cell(person, day - 1)));
            }
        }
        let load = count((0..DAYS).map(|day| format!("{} != {off}", cell(person, day))));
        rules.push(format!("{load} >= 9 && {load} <= 14"));
    }
    let cover = staff * 2 / 5;
    for day in 0..DAYS {
        let on =
            |shift| count((0..staff).map(|person| format!("{} == {shift}", cell(person, day))));
        rules.push(match shifts {
            Shifts::One => format!("{} == {cover}", on("1")),
            Shifts::DayAndNight => {
                format!(
                    "{} >= {} && {} >= {}",
                    on("'day'"),
                    cover * 2 / 3,
                    on("'night'"),
                    cover / 3
                )
            }
        });
    }
    instance.problem = json!({
        "variables": variables,
        "unknowns": [{"name": "can_work", "args": ["person", "day"], "cases": cases}],
        "constraints": rules.iter().map(|expr| json!({"expr": expr})).collect::<Json>(),
    });
    instance
}

fn count(conditions: impl Iterator<Item = String>) -> String {
    format!("count({})", conditions.collect::<Vec<_>>().join(", "))
}

/// Flights that must match a hotel. Only the last is direct, so every page has to be read.
pub fn flights(seed: u64, total: usize, page_size: usize) -> Instance {
    let mut rng = Rng::with_seed(seed);
    let mut instance = Instance { page_size, ..Instance::default() };
    for id in 0..total {
        let (price, day, stops) = (rng.u32(50..=500), rng.u32(1..=20), usize::from(id + 1 < total));
        instance.listing.push(json!({"id": id, "price": price, "day": day, "stops": stops}));
        instance.draw(&mut rng, "has_seat", json!([id]), 1.0, 1.0);
    }
    instance.cost_of_everything += total.div_ceil(page_size) as f64;
    let hotels = (1..=20).flat_map(|day| [50, 90].map(|price| json!({"day": day, "price": price})));
    instance.problem = json!({
        "variables": [
            {"name": "flight", "open": {"cost": 1}},
            {"name": "day", "range": [1, 20]},
            {"name": "hotel", "values": hotels.collect::<Json>()},
        ],
        "unknowns": [{"name": "has_seat", "args": ["flight"], "probability": 0.9}],
        "constraints": [
            {"expr": "flight.day == day && hotel.day == day"},
            {"expr": "flight.price + hotel.price <= 900"},
            {"expr": "flight.stops == 0 || day > 20"},
            {"expr": "has_seat(flight.id)"},
        ],
    });
    instance
}
