//! The data, variables and unknowns of a random problem about jobs in rooms.
//!
//! To the oracle every value is a whole number: a job or a room is its position, a moment is a count
//! of ticks, and a truth is 0 or 1.

use rand::RngExt;
use rand::seq::{IndexedRandom, SliceRandom};
use rand_chacha::ChaCha8Rng;
use serde_json::{Value as Json, json};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sort {
    Number,
    Truth,
    Moment,
    Job { is_record: bool },
    Room { is_record: bool },
}

/// How the document counts ticks.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Clock {
    /// From -2.
    Whole,
    Halves,
    /// Half hours, across the night on which Berlin's clocks go forward.
    Times,
}

impl Clock {
    /// The length of a tick. An objective counts a duration in seconds.
    pub fn tick(self) -> f64 {
        match self {
            Self::Whole => 1.0,
            Self::Halves => 0.5,
            Self::Times => 1_800.0,
        }
    }
}

/// What a problem may have.
#[derive(Clone, Copy)]
pub struct Mix {
    pub unknowns: bool,
    /// Groups and knowledge.
    pub links: bool,
    /// Mostly `no_overlap` and `cumulative`.
    pub schedules: bool,
    /// Arrays whose values come in pages.
    pub open: bool,
    pub objective: bool,
    /// Preference tables with missing cells.
    pub cells: bool,
}

pub struct Job {
    pub size: i64,
    pub crew: i64,
    pub rooms: Vec<i64>,
}

/// One variable or one unknown.
pub struct Slot {
    pub name: &'static str,
    /// Its index or its arguments, to the oracle and as the document has them.
    pub index: Vec<i64>,
    pub keys: Vec<Json>,
    pub sort: Sort,
    pub values: Vec<i64>,
}

pub struct Cast {
    pub clock: Clock,
    pub horizon: i64,
    /// `id` or `name`.
    pub key_field: &'static str,
    job_keys: Vec<Json>,
    room_keys: Vec<Json>,
    pub jobs: Vec<Job>,
    /// For each room, a job.
    pub owners: Vec<i64>,
    pub variables: Vec<Slot>,
    pub unknowns: Vec<Slot>,
    pub document: Json,
}

pub const JOB_KEY: Sort = Sort::Job { is_record: false };
pub const JOB: Sort = Sort::Job { is_record: true };
pub const ROOM_KEY: Sort = Sort::Room { is_record: false };
pub const ROOM: Sort = Sort::Room { is_record: true };
pub const WEIGHTS: [i64; 3] = [4, -3, 1];
const OWN_STARTS: &str = "j.starts.map(k, at(k))";

/// Numbers are shuffled, so that taking a key for a position shows.
fn keys(rng: &mut ChaCha8Rng, names: [&str; 4], count: usize) -> Vec<Json> {
    let mut keys = match rng.random_bool(0.5) {
        true => names.map(|name| json!(name)),
        false => [0, 1, 2, 7].map(|number| json!(number)),
    };
    keys.shuffle(rng);
    keys[..count].to_vec()
}

fn some_of(rng: &mut ChaCha8Rng, count: i64, least: usize, most: usize) -> Vec<i64> {
    let mut values: Vec<i64> = (0..count).collect();
    values.shuffle(rng);
    values.truncate(rng.random_range(least..=most));
    values
}

fn combinations(slots: &[Slot]) -> usize {
    slots.iter().map(|slot| slot.values.len().max(1)).product()
}

impl Cast {
    pub fn random(rng: &mut ChaCha8Rng, mix: Mix) -> Self {
        let job_count = rng.random_range(2..=if mix.schedules { 4 } else { 3 });
        let room_count = rng.random_range(2..=3);
        let job = |rng: &mut ChaCha8Rng| Job {
            size: *[0, 1, 1, 2, 2, 3].choose(rng).unwrap(),
            crew: *[0, 1, 1, 1, 2, 3].choose(rng).unwrap(),
            rooms: some_of(rng, room_count as i64, 1, 2),
        };
        // A page has no times, only text.
        let clocks = [Clock::Whole, Clock::Whole, Clock::Halves, Clock::Times, Clock::Times];
        let mut cast = Self {
            clock: *clocks[..if mix.open { 3 } else { 5 }].choose(rng).unwrap(),
            horizon: if mix.unknowns { 4 } else { 6 },
            key_field: if rng.random_bool(0.7) { "id" } else { "name" },
            job_keys: keys(rng, ["cut", "weld", "pack", "0"], job_count),
            room_keys: keys(rng, ["Oak", "Elm", "Ash", "1"], room_count),
            jobs: (0..job_count).map(|_| job(rng)).collect(),
            owners: (0..room_count).map(|_| rng.random_range(0..job_count as i64)).collect(),
            variables: Vec::new(),
            unknowns: Vec::new(),
            document: json!({"variables": [], "unknowns": [], "constraints": []}),
        };
        cast.write_data(rng);
        cast.add_starts(rng, mix);
        cast.add_variables(rng, mix);
        if mix.unknowns {
            cast.add_unknowns(rng, mix);
        }
        cast
    }

    /// A value as JSON. A record is given by its key.
    pub fn json(&self, sort: Sort, value: i64) -> Json {
        match (sort, self.clock) {
            (Sort::Number, _) => json!(value),
            (Sort::Truth, _) => json!(value == 1),
            (Sort::Job { .. }, _) => self.job_keys[value as usize].clone(),
            (Sort::Room { .. }, _) => self.room_keys[value as usize].clone(),
            (Sort::Moment, Clock::Whole) => json!(value - 2),
            (Sort::Moment, Clock::Halves) if value % 2 == 0 => json!(value / 2),
            (Sort::Moment, Clock::Halves) => json!(value as f64 / 2.0),
            (Sort::Moment, Clock::Times) => {
                json!(format!("2027-03-28T{:02}:{:02}:00Z", value / 2, value % 2 * 30))
            }
        }
    }

    fn write_data(&mut self, rng: &mut ChaCha8Rng) {
        let jobs = self.jobs.iter().zip(&self.job_keys).map(|(job, key)| {
            let rooms: Json = job.rooms.iter().map(|room| self.json(ROOM_KEY, *room)).collect();
            let chance = [0.1, 0.5, 0.9].choose(rng);
            json!({self.key_field: key, "size": job.size, "crew": job.crew, "rooms": rooms, "chance": chance})
        });
        let rooms = self.owners.iter().zip(&self.room_keys);
        let rooms = rooms
            .map(|(owner, key)| json!({self.key_field: key, "owner": self.json(JOB_KEY, *owner)}));
        self.document["data"] = json!({
            "jobs": jobs.collect::<Json>(),
            "rooms": rooms.collect::<Json>(),
            "job_keys": self.job_keys,
            "weights": WEIGHTS,
            "slack": 1,
            "zone": "Europe/Berlin",
        });
        let (origin, span) = match self.clock {
            Clock::Whole => ("-2", "ticks"),
            Clock::Halves => ("0", "ticks * 0.5"),
            Clock::Times => ("timestamp('2027-03-28T01:00:00', zone)", "minutes(30 * ticks)"),
        };
        self.document["definitions"] = json!([
            {"name": "at", "args": ["ticks"], "expr": "origin + span(ticks)"},
            {"name": "origin", "expr": origin},
            {"name": "span", "args": ["ticks"], "expr": span},
        ]);
    }

    pub fn push(&mut self, list: &str, entry: Json) {
        let list = &mut self.document[list];
        if list.is_null() {
            *list = json!([]);
        }
        list.as_array_mut().unwrap().push(entry);
    }

    fn slot(
        &self,
        name: &'static str,
        index: &[(Sort, i64)],
        sort: Sort,
        values: Vec<i64>,
    ) -> Slot {
        let keys = index.iter().map(|(sort, value)| self.json(*sort, *value)).collect();
        Slot { name, index: index.iter().map(|(_, value)| *value).collect(), keys, sort, values }
    }

    fn for_jobs(
        &self,
        name: &'static str,
        sort: Sort,
        mut values: impl FnMut(&Job) -> Vec<i64>,
    ) -> Vec<Slot> {
        let jobs = (0..).zip(&self.jobs);
        jobs.map(|(at, job)| self.slot(name, &[(JOB_KEY, at)], sort, values(job))).collect()
    }

    fn add_starts(&mut self, rng: &mut ChaCha8Rng, mix: Mix) {
        let most = if mix.schedules && !mix.unknowns { 4 } else { 3 };
        let mut starts =
            self.for_jobs("start", Sort::Moment, |_| some_of(rng, self.horizon, most - 2, most));
        if rng.random_bool(0.01) {
            starts[0].values.clear();
        }
        let is_ascending = mix.open && rng.random_bool(0.5);
        for (at, slot) in starts.iter_mut().enumerate() {
            // Only values in order have bounds.
            if is_ascending || rng.random_bool(0.6) {
                slot.values.sort_unstable();
            }
            self.document["data"]["jobs"][at]["starts"] = json!(slot.values);
        }
        self.variables = starts;
        let mut entry = json!({"name": "start", "for": "j in jobs", "values": OWN_STARTS});
        if mix.open {
            (entry["values"], entry["open"]) = (Json::Null, json!({"ascending": is_ascending}));
        }
        self.push("variables", entry);
    }

    /// Gives two starts wide domains and confines them with a constraint, which changes no solution
    /// but keeps the other constraints from being tabulated.
    pub fn widen(&mut self) {
        for (at, width) in [60, 20, 0, 0].into_iter().enumerate().take(self.jobs.len()) {
            self.document["data"]["jobs"][at]["width"] = json!(width);
        }
        let wide = match self.clock {
            Clock::Times => "times(origin, at(j.width), span(1))",
            _ => "(0..j.width - 1).map(k, at(k))",
        };
        self.document["variables"][0]["values"] =
            json!(format!("j.width > 0 ? {wide} : {OWN_STARTS}"));
        let expr = format!("start[j] in {OWN_STARTS}");
        self.push("constraints", json!({"for": "j in jobs", "expr": expr}));
    }

    fn add_variables(&mut self, rng: &mut ChaCha8Rng, mix: Mix) {
        let most_assignments = if mix.unknowns { 250 } else { 1_000 };
        let (key, is_record) = (self.key_field, rng.random_bool(0.5));
        let (rooms, jobs) = match is_record {
            true => ("j.rooms.map(r, rooms[r])", "jobs"),
            false => ("j.rooms", "job_keys"),
        };
        let marks = (0..).zip(&self.jobs).flat_map(|(at, job)| {
            let rooms = (0..self.owners.len() as i64).filter(|room| job.rooms.contains(room));
            rooms.map(move |room| [(JOB_KEY, at), (ROOM_KEY, room)])
        });
        let every_job = (0..self.jobs.len() as i64).collect();
        let mut options = vec![
            (
                json!({"name": "room", "for": "j in jobs", "values": rooms}),
                self.for_jobs("room", Sort::Room { is_record }, |job| job.rooms.clone()),
            ),
            (
                json!({"name": "held", "for": "j in job_keys", "values": [false, true]}),
                self.for_jobs("held", Sort::Truth, |_| vec![0, 1]),
            ),
            (
                json!({"name": "work", "for": "j in jobs", "range": ["max(j.size - slack, 0)", "j.size"]}),
                self.for_jobs("work", Sort::Number, |job| {
                    ((job.size - 1).max(0)..=job.size).collect()
                }),
            ),
            (
                json!({"name": "mark", "for": "j in jobs, r in rooms", "where": format!("r.{key} in j.rooms"), "values": [2, -1]}),
                marks.map(|index| self.slot("mark", &index, Sort::Number, vec![2, -1])).collect(),
            ),
            (
                json!({"name": "lead", "values": jobs}),
                vec![self.slot("lead", &[], Sort::Job { is_record }, every_job)],
            ),
            (
                json!({"name": "n", "range": ["-slack", 2]}),
                vec![self.slot("n", &[], Sort::Number, vec![-1, 0, 1, 2])],
            ),
        ];
        options.shuffle(rng);
        for (mut entry, slots) in options {
            if combinations(&self.variables) * combinations(&slots) <= most_assignments {
                if mix.open && [ROOM_KEY, JOB_KEY].contains(&slots[0].sort) {
                    (entry["values"], entry["open"]) = (Json::Null, json!({"cost": 2}));
                }
                self.push("variables", entry);
                self.variables.extend(slots);
            }
        }
    }

    fn add_unknowns(&mut self, rng: &mut ChaCha8Rng, mix: Mix) {
        const MAX_WORLDS: usize = 48;
        let mut fees = Vec::new();
        for room in 0..self.owners.len() {
            let values: Vec<i64> = some_of(rng, 6, 1, 2).iter().map(|fee| fee - 2).collect();
            self.document["data"]["rooms"][room]["fees"] = json!(values);
            fees.push(self.slot("fee", &[(ROOM_KEY, room as i64)], Sort::Number, values));
        }
        let free = |tick| self.slot("free", &[(Sort::Moment, tick)], Sort::Truth, vec![0, 1]);
        let mut options = vec![
            (
                json!({"name": "ok", "args": ["job"], "cost": "jobs[job].crew", "probability": "jobs[job].chance"}),
                self.for_jobs("ok", Sort::Truth, |_| vec![0, 1]),
            ),
            (
                json!({"name": "fee", "args": ["place"], "values": "rooms[place].fees", "cost": "1 + jobs[rooms[place].owner].size"}),
                fees,
            ),
            (
                json!({"name": "free", "args": ["when"], "cost": "when > at(1) ? 3 : 1"}),
                (0..self.horizon).map(free).collect(),
            ),
            (
                json!({"name": "lag", "range": [0, "slack + 1"], "cost": "size(jobs)"}),
                vec![self.slot("lag", &[], Sort::Number, vec![0, 1, 2])],
            ),
        ];
        options.shuffle(rng);
        for (mut entry, slots) in options {
            if combinations(&self.unknowns) * combinations(&slots) > MAX_WORLDS {
                continue;
            }
            if mix.links && self.document["groups"].is_null() && rng.random_bool(0.25) {
                let args = entry.get("args").filter(|_| rng.random_bool(0.4));
                self.push("groups", json!({"name": "bundle", "args": args, "cost": "2 * slack"}));
                entry["group"] = json!("bundle");
            }
            self.push("unknowns", entry);
            self.unknowns.extend(slots);
        }
    }

    /// What the oracle makes of a solution. `None` if a value is not among its variable's.
    pub fn read(&self, solution: &Json) -> Option<Vec<i64>> {
        let read = |slot: &Slot| {
            let found = slot.keys.iter().fold(&solution[slot.name], |row, key| {
                &row[key.as_str().map_or(key.to_string(), str::to_owned)]
            });
            let found = found.get(self.key_field).unwrap_or(found);
            slot.values.iter().copied().find(|value| self.json(slot.sort, *value) == *found)
        };
        self.variables.iter().map(read).collect()
    }
}
