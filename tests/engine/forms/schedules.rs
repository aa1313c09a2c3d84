//! Random `no_overlap` and `cumulative` constraints, judged by adding up the load at every tick.

use std::collections::BTreeMap;

use rand::RngExt;
use serde_json::{Value as Json, json};

use super::cast::{JOB, ROOM, ROOM_KEY, Sort};
use super::phrase::{List, Phrase, Scene};
use super::writer::Writer;

/// One written task, which may be repeated for every job.
struct Tasks {
    /// The local that takes each job, and how many there are.
    repeat: Option<(usize, i64)>,
    conditions: Vec<Phrase>,
    start: Phrase,
    duration: Phrase,
    demand: Phrase,
    on: List,
}

impl Tasks {
    /// Adds to the load of each resource at each tick.
    fn load(&self, scene: &Scene<'_>, loads: &mut BTreeMap<(i64, i64), i64>) -> Option<()> {
        for job in 0..self.repeat.map_or(1, |(_, count)| count) {
            let scene = &self.repeat.map_or(*scene, |(local, _)| scene.with(local, job));
            if self.conditions.iter().any(|condition| condition.at(scene) == Some(0)) {
                continue;
            }
            let (start, demand) = (self.start.at(scene)?, self.demand.at(scene)?);
            let duration = self.duration.at(scene).filter(|duration| *duration >= 0)?;
            let mut resources = self.on.at(scene)?;
            resources.sort_unstable();
            resources.dedup();
            for resource in resources {
                for tick in start..start + duration {
                    *loads.entry((resource, tick)).or_default() += demand;
                }
            }
        }
        Some(())
    }
}

impl Writer<'_> {
    pub fn schedule(&mut self) -> (Json, Phrase) {
        let (is_cumulative, has_rooms) = (self.chance(0.5), self.chance(0.5));
        let is_listed = self.chance(0.3);
        let count = if is_listed { self.rng.random_range(2..=4) } else { 1 };
        let task = |_| {
            let is_repeated = !is_listed || self.chance(0.25);
            self.surely(|writer| writer.tasks(is_repeated, is_cumulative, has_rooms))
        };
        let (mut written, tasks): (Vec<Json>, Vec<Tasks>) = (0..count).map(task).unzip();
        let mut body = if is_listed { json!({"tasks": written}) } else { written.remove(0) };
        let mut capacity = Phrase::constant(1, 1);
        if is_cumulative {
            capacity = match self.chance(0.6) {
                true => self.number_in(1, 4),
                false => self.surely(|it| it.of(Sort::Number, 0)).then("@ + 1", |it| Some(it + 1)),
            };
            body["capacity"] = json!(capacity.text);
        }
        let holds = Phrase::new("", move |scene| {
            let (mut loads, capacity) = (BTreeMap::new(), capacity.at(scene)?);
            tasks.iter().try_for_each(|tasks| tasks.load(scene, &mut loads))?;
            Some(loads.values().all(|load| *load <= capacity.max(0)).into())
        });
        (json!({if is_cumulative { "cumulative" } else { "no_overlap" }: body}), holds)
    }

    fn tasks(&mut self, is_repeated: bool, is_cumulative: bool, has_rooms: bool) -> (Json, Tasks) {
        let (local, mut written) = (self.locals.len(), json!({}));
        let job = if is_repeated {
            self.locals.push(JOB);
            written["for"] = json!(format!("v{local} in jobs"));
            self.local(local).0
        } else {
            self.of(JOB, 0)
        };
        let mut conditions = Vec::new();
        for (key, probability) in
            [("where", if is_repeated { 0.15 } else { 0.0 }), ("present", 0.35)]
        {
            if self.chance(probability) {
                let held = self.element("held", std::slice::from_ref(&job));
                let held = held.filter(|_| self.chance(0.6));
                let condition = held.map_or_else(|| self.of(Sort::Truth, 0), |(held, _)| held);
                written[key] = json!(condition.text);
                conditions.push(condition);
            }
        }
        let start = match self.chance(0.8) {
            true => self.element("start", std::slice::from_ref(&job)).unwrap().0,
            false => self.of(Sort::Moment, 1),
        };
        let mut duration = self.amount(self.job_field(job.clone(), "size", |job| job.size), &job);
        if let Some(n) =
            self.plain("n").filter(|_| !is_cumulative && !has_rooms && self.chance(0.1))
        {
            // It may be below zero, which a task that counts must not be.
            duration = n;
        }
        (written["start"], written["duration"]) =
            (json!(start.text), json!(format!("span({duration})")));
        let mut demand = Phrase::constant(1, 1);
        if is_cumulative {
            demand = self.amount(self.job_field(job.clone(), "crew", |job| job.crew), &job);
            written["demand"] = json!(demand.text);
        }
        let mut on = Phrase::constant("", vec![0]);
        if has_rooms {
            (written["on"], on) = self.resources(job);
        }
        self.locals.truncate(local);
        let repeat = is_repeated.then_some((local, self.cast.jobs.len() as i64));
        (written, Tasks { repeat, conditions, start, duration, demand, on })
    }

    /// A duration or a demand.
    fn amount(&mut self, usual: Phrase, job: &Phrase) -> Phrase {
        let other = match self.rng.random_range(0..10) {
            0 => Some(self.number_in(0, 2)),
            1..4 => self.element("work", std::slice::from_ref(job)).map(|(work, _)| work),
            4 => self.plain("lag"),
            5 => Some(self.of(Sort::Number, 0).then("min(abs(@), 3)", |it| Some(it.abs().min(3)))),
            _ => None,
        };
        other.unwrap_or(usual)
    }

    fn resources(&mut self, job: Phrase) -> (Json, List) {
        let own = self.element("room", std::slice::from_ref(&job)).map(|(room, _)| room);
        let sort = self.pick(&[ROOM, ROOM_KEY]);
        let one = own.filter(|_| self.chance(0.8)).unwrap_or_else(|| self.of(sort, 1));
        let on = match self.rng.random_range(0..8) {
            0 => self.job_field(job, "rooms", |job| job.rooms.clone()),
            1 => {
                let other = self.of(sort, 0);
                let written = json!([one.text, other.text]);
                return (written, one.with(other, "", |one, other| Some(vec![one, other])));
            }
            2 => {
                let rooms = (self.job_field(job, "rooms", |job| job.rooms.clone()), ROOM_KEY);
                self.filtered(rooms, 0)
            }
            _ => one.then("@", |room| Some(vec![room])),
        };
        (json!(on.text), on)
    }
}
