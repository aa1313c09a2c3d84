//! Random lists: data, ranges, arrays, and what macros make of them.

use rand::RngExt;

use super::cast::{JOB, JOB_KEY, ROOM, ROOM_KEY, Sort};
use super::phrase::{List, Phrase};
use super::writer::Writer;

impl Writer<'_> {
    /// A list that always has a value, with the sort of its items.
    pub fn list(&mut self, depth: u32) -> (List, Sort) {
        self.surely(|writer| {
            loop {
                let list = match depth == 0 || writer.chance(0.4) {
                    true => writer.simple_list(),
                    false => Some(writer.compound_list(depth - 1)),
                };
                if let Some(list) = list {
                    return list;
                }
            }
        })
    }

    pub fn mapped(&mut self, sort: Sort, depth: u32) -> List {
        let list = self.list(depth.max(1));
        self.each(list, "map", sort, depth, |_, results| results.into_iter().collect())
    }

    pub fn filtered(&mut self, list: (List, Sort), depth: u32) -> List {
        self.each(list, "filter", Sort::Truth, depth, |items, results| {
            let kept = items.into_iter().zip(results).filter(|(_, it)| *it == Some(1));
            Some(kept.map(|(item, _)| item).collect())
        })
    }

    fn all_jobs(&self) -> List {
        Phrase::constant("jobs", (0..self.cast.jobs.len() as i64).collect())
    }

    pub fn row_of_marks(&self, job: Phrase) -> Option<List> {
        let (_, slots) = self.slots("mark")?;
        let places: Vec<_> = slots.iter().map(|(at, slot)| (*at, slot.index[0])).collect();
        Some(Phrase::new(format!("mark[{job}]"), move |scene| {
            let job = job.at(scene)?;
            let row = places.iter().filter(|(_, own)| *own == job);
            Some(row.map(|(at, _)| scene.choice[*at]).collect())
        }))
    }

    fn whole_array(&self, name: &str) -> Option<(List, Sort)> {
        let (_, slots) = self.slots(name)?;
        let places: Vec<usize> = slots.iter().map(|(at, _)| *at).collect();
        let list = Phrase::new(name, move |scene| {
            Some(places.iter().map(|at| scene.choice[*at]).collect())
        });
        Some((if name == "mark" { list.worded("flatten(@)") } else { list }, slots[0].1.sort))
    }

    pub fn simple_list(&mut self) -> Option<(List, Sort)> {
        Some(match self.rng.random_range(0..12) {
            0..4 => (self.all_jobs(), JOB),
            4 => (self.all_jobs().worded("job_keys"), JOB_KEY),
            5 => (Phrase::constant("rooms", (0..self.cast.owners.len() as i64).collect()), ROOM),
            6 => {
                let job = self.of(JOB, 0);
                (self.job_field(job, "rooms", |job| job.rooms.clone()), ROOM_KEY)
            }
            7 => {
                let (first, last) = (self.number_in(-1, 1), self.number_in(0, 2));
                let range =
                    first.with(last, "(@..#)", |first, last| Some((first..=last).collect()));
                (range, Sort::Number)
            }
            8 => {
                let job = self.of(JOB, 0);
                (self.row_of_marks(job)?, Sort::Number)
            }
            _ => {
                let name = self.pick(&["start", "room", "work", "mark"]);
                self.whole_array(name)?
            }
        })
    }

    fn compound_list(&mut self, depth: u32) -> (List, Sort) {
        let (list, sort) = self.list(depth);
        match self.rng.random_range(0..10) {
            0..5 => (self.filtered((list, sort), depth), sort),
            5 | 6 => {
                let result = self.any_sort();
                (
                    self.each((list, sort), "map", result, depth, |_, all| {
                        all.into_iter().collect()
                    }),
                    result,
                )
            }
            7 => {
                let distinct = list.then("distinct(@)", |all| {
                    let firsts = (0..all.len()).filter(|at| !all[..*at].contains(&all[*at]));
                    Some(firsts.map(|at| all[at]).collect())
                });
                (distinct, sort)
            }
            _ => {
                let pattern = self.pick(&["(@ + [#])", "flatten([@, [#]])"]);
                let is_array = list.text.starts_with("mark[") || !list.text.contains(['(', '[']);
                let pattern = if is_array { "(@ + [#])" } else { pattern };
                let item = self.of(sort, depth);
                (list.with(item, pattern, |all, item| Some([all, vec![item]].concat())), sort)
            }
        }
    }
}
