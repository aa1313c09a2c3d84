//! Everyday jobs on generated data: buying from quotes, a tour from flight searches, meetings and bookings.

use fastrand::Rng;
use serde_json::{Value as Json, json};

use super::{Failure, Instance, chance};
use crate::model::Number;

const ITEMS: usize = 12;
const SUPPLIERS: usize = 8;
const HOME: &str = "LIS";
const CITIES: [&str; 3] = ["ROM", "VIE", "OSL"];
const DAYS: u64 = 15;

#[derive(Clone, Copy)]
pub enum Job {
    Quotes { most_per_supplier: Option<usize> },
    Tour { is_cheapest: bool },
    Meetings { meetings: usize, people: usize, rooms: usize },
    Bookings,
}

impl Job {
    /// This also seeds the problems, so rewording it changes them.
    pub fn description(&self) -> String {
        match self {
            Self::Quotes { most_per_supplier } => {
                let limit = most_per_supplier
                    .map_or(String::new(), |most| format!(", at most {most} from each"));
                format!("quotes for {ITEMS} items from {SUPPLIERS} suppliers{limit}")
            }
            Self::Tour { is_cheapest } => {
                let aim = if *is_cheapest { "the cheapest" } else { "within 400" };
                format!("a tour of {} cities in {DAYS} days, {aim}", CITIES.len())
            }
            Self::Meetings { meetings, people, rooms } => {
                format!("{meetings} meetings of {people} people in {rooms} rooms, in one week")
            }
            Self::Bookings => "a booking in an office whose rooms and people have habits".into(),
        }
    }

    pub fn usual_weight(&self) -> Option<Number> {
        match self {
            Self::Quotes { .. } => Some(Number::ONE),
            Self::Tour { is_cheapest: true } => Some(5.into()),
            _ => None,
        }
    }

    pub fn generate(&self, seed: u64) -> Result<Instance, Failure> {
        let rng = &mut chance::stream(&self.description(), seed);
        match *self {
            Self::Quotes { most_per_supplier } => quotes(most_per_supplier.unwrap_or(ITEMS), rng),
            Self::Tour { is_cheapest } => tour(is_cheapest, rng),
            Self::Meetings { meetings: count, people, rooms } => {
                meetings(count, people, rooms, rng)
            }
            Self::Bookings => bookings(rng),
        }
    }
}

fn names(stem: &str, count: usize) -> Vec<String> {
    (0..count).map(|at| format!("{stem}{at}")).collect()
}

fn quotes(most_per_supplier: usize, rng: &mut Rng) -> Result<Instance, Failure> {
    const CHANCES: [f64; 5] = [0.1, 0.2, 0.4, 0.2, 0.1];
    const BY_TENTH: [usize; 10] = [0, 1, 1, 2, 2, 2, 2, 3, 3, 4];
    let (suppliers, mut items, mut answers) = (names("s", SUPPLIERS), Vec::new(), Vec::new());
    for item in names("i", ITEMS) {
        let usual = rng.i64(100..=300);
        let offers = suppliers.iter().map(|supplier| {
            let (middle, step) = (usual + rng.i64(-15..=15), rng.i64(4..=30));
            let prices = [-2, -1, 0, 1, 2].map(|steps| middle + steps * step);
            let price = prices[BY_TENTH[chance::below(rng, BY_TENTH.len())]];
            answers.push(json!({"unknown": "price", "args": [item, supplier], "value": price}));
            json!({"id": supplier, "effort": rng.i64(1..=12), "prices": prices, "chances": CHANCES})
        });
        items.push(json!({"id": item, "offers": offers.collect::<Json>()}));
    }
    let mut problem: Json = serde_json::from_str(include_str!("../../../examples/quotes.json"))?;
    problem["data"] =
        json!({"most_per_supplier": most_per_supplier, "suppliers": suppliers, "items": items});
    Ok(Instance { problem, answers: answers.into() })
}

fn tour(is_cheapest: bool, rng: &mut Rng) -> Result<Instance, Failure> {
    let places = || [HOME].into_iter().chain(CITIES);
    let routes =
        places().flat_map(|from| places().filter(move |to| *to != from).map(move |to| (from, to)));
    let lists = routes.flat_map(|route| (1..=DAYS).map(move |day| (route, day))).map(
        |((from, to), day)| {
            let mut flights: Vec<_> =
                (0..rng.u64(0..=9)).map(|_| (rng.u64(30..=260), rng.u64(0..24))).collect();
            flights.sort_unstable();
            let flights: Json = flights
                .into_iter()
                .map(|(price, hour)| json!({"price": price, "hour": hour}))
                .collect();
            json!({"search": "flights", "args": [from, to, day], "values": flights, "page_size": 3})
        },
    );
    let mut problem: Json = serde_json::from_str(include_str!("../../../examples/tour.json"))?;
    problem["data"] = json!({"home": HOME, "cities": CITIES, "days": DAYS, "least_nights": 2, "most_to_pay": 400});
    if is_cheapest {
        problem["minimize"] = json!("sum(legs.map(i, flight[i].price))");
    }
    Ok(Instance { problem, answers: lists.collect() })
}

/// Each half hour of each calendar is left to be drawn from the problem's own probability.
fn meetings(count: usize, people: usize, rooms: usize, rng: &mut Rng) -> Result<Instance, Failure> {
    let ids = names("p", people);
    let people: Json = ids
        .iter()
        .map(|id| json!({"id": id, "bother": ([1, 1, 2, 5][chance::below(rng, 4)])}))
        .collect();
    let rooms: Json = names("r", rooms)
        .iter()
        .zip([6, 3].iter().cycle())
        .map(|(id, seats)| json!({"id": id, "seats": seats}))
        .collect();
    let meetings = names("m", count).into_iter().map(|id| {
        let (minutes, size) = (30 * rng.u64(1..=2), 2 + chance::below(rng, 3));
        json!({"id": id, "minutes": minutes, "people": chance::sample(rng, ids.clone(), size)})
    });
    let mut problem: Json = serde_json::from_str(include_str!("meetings.json"))?;
    problem["data"] = json!({
        "zone": "Europe/Berlin", "from": "2027-03-22", "until": "2027-03-27",
        "people": people, "rooms": rooms, "meetings": meetings.collect::<Json>(),
    });
    Ok(Instance { problem, answers: json!([]) })
}

/// Every seed has the same office, so a memory has something to learn: how busy each room, person and hour is.
fn bookings(rng: &mut Rng) -> Result<Instance, Failure> {
    let (rooms, people, mut habits) = (names("r", 20), names("p", 30), chance::stream("habits", 0));
    let slots: Vec<f64> = (0..10).map(|_| habits.f64()).collect();
    let mut answers = Vec::new();
    for (unknown, holders, lean) in [("vacant", &rooms, -0.5), ("free", &people, 1.5)] {
        for holder in holders {
            let own = habits.f64();
            for (slot, usual) in (1..).zip(&slots) {
                let log_odds =
                    lean + 3.0 * (own - 0.5) + 2.0 * (usual - 0.5) + 4.0 * (habits.f64() - 0.5);
                let value = rng.f64() < 1.0 / (1.0 + (-log_odds).exp());
                answers.push(json!({"unknown": unknown, "args": [holder, slot], "value": value}));
            }
        }
    }
    let mut problem: Json = serde_json::from_str(include_str!("../../../examples/office.json"))?;
    problem["data"] = json!({"rooms": chance::sample(rng, rooms, 6), "people": chance::sample(rng, people, 3), "slots": slots.len()});
    Ok(Instance { problem, answers: answers.into() })
}
