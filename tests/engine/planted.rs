//! Rotas and meetings of over 100 variables, each built round a solution that its world allows.

use std::collections::{HashMap, HashSet};

use fastrand::Rng;
use serde_json::{Value as Json, json};

/// An unknown's name and its two arguments.
pub type Cell = (&'static str, u64, u64);

/// The cells that a solution relies on. It panics if the solution breaks any other rule.
type Check = Box<dyn Fn(&Json) -> Vec<Cell>>;

pub struct Planted {
    pub problem: Json,
    pub truth: HashMap<Cell, bool>,
    /// What the planted solution relies on.
    pub vital: HashSet<Cell>,
    pub check: Check,
}

impl Planted {
    fn new(rng: &mut Rng, problem: Json, cells: Vec<Cell>, solution: &Json, check: Check) -> Self {
        let vital: HashSet<Cell> = check(solution).into_iter().collect();
        let truth = cells.into_iter().map(|cell| (cell, vital.contains(&cell) || rng.f64() < 0.7));
        Self { problem, truth: truth.collect(), vital, check }
    }

    /// Reveals each family a row at a time.
    pub fn grouped(mut self) -> Self {
        let mut groups = Vec::new();
        for family in self.problem["unknowns"].as_array_mut().unwrap() {
            family["group"] = json!(format!("all_{}", family["name"].as_str().unwrap()));
            groups.push(json!({"name": family["group"], "args": [family["args"][0]], "cost": 3}));
        }
        self.problem["groups"] = groups.into();
        self
    }
}

fn cells(unknown: &'static str, rows: u64, columns: u64) -> impl Iterator<Item = Cell> {
    (0..rows).flat_map(move |row| (0..columns).map(move |column| (unknown, row, column)))
}

pub fn rota(seed: u64) -> Planted {
    const STAFF: u64 = 12;
    const DAYS: u64 = 9;
    const COVER: usize = 4;
    const MAX_LOAD: usize = 4;
    let name = |person: u64, day: u64| format!("p{person}_d{day}");
    let (mut variables, mut rules, mut solution) = (Vec::new(), Vec::new(), json!({}));
    for (_, person, day) in cells("can_work", STAFF, DAYS) {
        variables.push(json!({"name": name(person, day), "range": [0, 1]}));
        rules.push(format!("{} == 0 || can_work({person}, {day})", name(person, day)));
        solution[name(person, day)] = json!(u64::from((person + day) % 3 == seed % 3));
    }
    for day in 0..DAYS {
        let cover: Vec<_> = (0..STAFF).map(|person| name(person, day)).collect();
        rules.push(format!("{} == {COVER}", cover.join(" + ")));
    }
    for person in 0..STAFF {
        let load: Vec<_> = (0..DAYS).map(|day| name(person, day)).collect();
        rules.push(format!("{} <= {MAX_LOAD}", load.join(" + ")));
    }
    let problem = json!({
        "variables": variables,
        "unknowns": [{"name": "can_work", "args": ["person", "day"], "probability": 0.8}],
        "constraints": rules.iter().map(|expr| json!({"expr": expr})).collect::<Json>(),
    });
    let check = move |solution: &Json| {
        let is_worked = |cell: &Cell| solution[name(cell.1, cell.2)] == 1;
        let shifts: Vec<Cell> = cells("can_work", STAFF, DAYS).filter(is_worked).collect();
        let cover = |day| shifts.iter().filter(|shift| shift.2 == day).count();
        let load = |person| shifts.iter().filter(|shift| shift.1 == person).count();
        assert!((0..DAYS).all(|day| cover(day) == COVER), "{solution}");
        assert!((0..STAFF).all(|person| load(person) <= MAX_LOAD), "{solution}");
        shifts
    };
    let all = cells("can_work", STAFF, DAYS).collect();
    Planted::new(&mut Rng::with_seed(seed), problem, all, &solution, Box::new(check))
}

pub fn meetings(seed: u64) -> Planted {
    const MEETINGS: u64 = 52;
    const ROOMS: u64 = 6;
    const SLOTS: u64 = 14;
    const HOSTS: u64 = 13;
    let mut rng = Rng::with_seed(seed);
    let (mut variables, mut constraints, mut solution) = (Vec::new(), Vec::new(), json!({}));
    let mut diaries = vec![Vec::new(); HOSTS as usize];
    let shift = rng.u64(..SLOTS);
    for meeting in 0..MEETINGS {
        let (room, slot, host) =
            (format!("room{meeting}"), format!("slot{meeting}"), meeting % HOSTS);
        variables.push(json!({"name": room, "range": [0, ROOMS - 1]}));
        variables.push(json!({"name": slot, "range": [0, SLOTS - 1]}));
        constraints
            .push(json!({"expr": format!("free({room}, {slot}) && can_host({host}, {slot})")}));
        solution[&room] = json!((meeting / SLOTS + shift) % ROOMS);
        solution[&slot] = json!((meeting + shift) % SLOTS);
        diaries[host as usize].push(slot);
    }
    let bookings: Json = (0..MEETINGS).map(|at| format!("[room{at}, slot{at}]")).collect();
    constraints.push(json!({"all_different": bookings}));
    constraints.extend(diaries.iter().map(|diary| json!({"all_different": diary})));
    let problem = json!({
        "variables": variables,
        "unknowns": [
            {"name": "free", "args": ["room", "slot"], "probability": 0.8},
            {"name": "can_host", "args": ["host", "slot"], "probability": 0.8, "cost": 2},
        ],
        "constraints": constraints,
    });
    let check = |solution: &Json| {
        let booked = (0..MEETINGS).flat_map(|meeting| {
            let [room, slot] =
                ["room", "slot"].map(|kind| solution[format!("{kind}{meeting}")].as_u64().unwrap());
            [("free", room, slot), ("can_host", meeting % HOSTS, slot)]
        });
        let booked: Vec<Cell> = booked.collect();
        assert_eq!(booked.iter().collect::<HashSet<_>>().len(), booked.len(), "{solution}");
        booked
    };
    let all = cells("free", ROOMS, SLOTS).chain(cells("can_host", HOSTS, SLOTS)).collect();
    Planted::new(&mut rng, problem, all, &solution, Box::new(check))
}
