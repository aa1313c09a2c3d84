//! Random expressions over a cast.

use std::mem::discriminant;

use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;
use serde_json::json;

use super::cast::{Cast, Clock, JOB, JOB_KEY, Job, ROOM, ROOM_KEY, Slot, Sort, WEIGHTS};
use super::phrase::{List, Phrase, Scene, connective};

/// What an expression may depend on. Each includes those before it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Inputs {
    Data,
    Unknowns,
    Variables,
}

#[derive(Clone)]
struct Definition {
    sort: Sort,
    args: Vec<Sort>,
    inputs: Inputs,
    body: Phrase,
}

pub struct Writer<'a> {
    pub rng: &'a mut ChaCha8Rng,
    pub cast: Cast,
    pub inputs: Inputs,
    /// Whether an expression may have no value for some assignments.
    pub may_fail: bool,
    pub locals: Vec<Sort>,
    definitions: Vec<Definition>,
}

impl<'a> Writer<'a> {
    pub fn new(rng: &'a mut ChaCha8Rng, cast: Cast) -> Self {
        let (locals, definitions) = (Vec::new(), Vec::new());
        Self { rng, cast, inputs: Inputs::Variables, may_fail: false, locals, definitions }
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        self.rng.random_bool(probability)
    }

    pub fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options.choose(self.rng).unwrap().clone()
    }

    pub fn any_sort(&mut self) -> Sort {
        self.pick(&[Sort::Number, Sort::Number, Sort::Moment, JOB, JOB_KEY, ROOM, ROOM_KEY])
    }

    pub fn over<T>(&mut self, inputs: Inputs, write: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.inputs, inputs);
        let written = write(self);
        self.inputs = outer;
        written
    }

    /// Writes something that always has a value.
    pub fn surely<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.may_fail, false);
        let written = write(self);
        self.may_fail = outer;
        written
    }

    /// Adds a definition that later expressions may use. Its arguments hide the names of loops.
    pub fn define(&mut self) {
        let sort = self.pick(&[Sort::Number, Sort::Number, Sort::Truth, Sort::Truth, JOB_KEY]);
        let args: Vec<Sort> = (0..self.rng.random_range(0..=2)).map(|_| self.any_sort()).collect();
        let inputs = self.pick(&[Inputs::Data, Inputs::Variables, Inputs::Variables]);
        self.locals = args.clone();
        let body = self.over(inputs, |writer| writer.of(sort, 2));
        self.locals.clear();
        let names: Vec<String> = (0..args.len()).map(|at| format!("v{at}")).collect();
        let (name, names) =
            (format!("d{}", self.definitions.len()), (!args.is_empty()).then_some(names));
        self.cast.push("definitions", json!({"name": name, "args": names, "expr": body.text}));
        self.definitions.push(Definition { sort, args, inputs, body });
    }

    fn call(&mut self, sort: Sort, depth: u32) -> Option<Phrase> {
        let fits = |it: &(usize, &Definition)| it.1.sort == sort && it.1.inputs <= self.inputs;
        let options: Vec<_> = self.definitions.iter().enumerate().filter(fits).collect();
        let (number, definition) = *options.choose(self.rng)?;
        let Definition { args, body, .. } = definition.clone();
        let args: Vec<Phrase> =
            args.iter().map(|sort| self.surely(|writer| writer.of(*sort, depth))).collect();
        let texts: Vec<&str> = args.iter().map(|arg| arg.text.as_str()).collect();
        let text = format!("d{number}({})", texts.join(", ")).replace("()", "");
        Some(Phrase::new(text, move |scene| {
            let mut bound = args.iter().enumerate();
            body.at(
                &bound.try_fold(*scene, |inner, (at, arg)| Some(inner.with(at, arg.at(scene)?)))?
            )
        }))
    }

    /// The variable or unknown of this name, if there is one and it may be used.
    pub fn slots(&self, name: &str) -> Option<(bool, Vec<(usize, &Slot)>)> {
        let kinds =
            [(&self.cast.variables, Inputs::Variables), (&self.cast.unknowns, Inputs::Unknowns)];
        kinds.into_iter().filter(|(_, needs)| *needs <= self.inputs).find_map(|(all, needs)| {
            let own: Vec<_> = all.iter().enumerate().filter(|(_, it)| it.name == name).collect();
            (!own.is_empty()).then_some((needs == Inputs::Variables, own))
        })
    }

    /// An element of an array or a member of a family, with its sort.
    pub fn element(&self, name: &str, index: &[Phrase]) -> Option<(Phrase, Sort)> {
        let (is_variable, slots) = self.slots(name)?;
        let sort = slots[0].1.sort;
        let places: Vec<_> = slots.iter().map(|(at, slot)| (*at, slot.index.clone())).collect();
        let pattern = if is_variable { "[@]" } else { "(@)" };
        let brackets: String = index.iter().map(|it| pattern.replace('@', &it.text)).collect();
        let index = index.to_vec();
        let phrase = Phrase::new(format!("{name}{brackets}"), move |scene| {
            let mut wanted = [0; 2];
            for (key, part) in wanted.iter_mut().zip(&index) {
                *key = part.at(scene)?;
            }
            let (at, _) = places.iter().find(|(_, own)| *own == wanted[..index.len()])?;
            Some(if is_variable { scene.choice[*at] } else { scene.world[*at] })
        });
        Some((phrase, sort))
    }

    pub fn plain(&self, name: &str) -> Option<Phrase> {
        Some(self.element(name, &[])?.0)
    }

    /// An element of an array over the jobs.
    fn of_some_job(&mut self, name: &str, depth: u32) -> Option<(Phrase, Sort)> {
        let sort = self.pick(&[JOB, JOB, JOB_KEY]);
        let job = self.of(sort, depth);
        self.element(name, &[job])
    }

    pub fn job_field<T: Clone + 'static>(
        &self,
        job: Phrase,
        name: &str,
        field: impl Fn(&Job) -> T,
    ) -> Phrase<T> {
        let values: Vec<T> = self.cast.jobs.iter().map(field).collect();
        job.then(&format!("@.{name}"), move |job| Some(values[job as usize].clone()))
    }

    /// Turns a record into its key, or a key into its record.
    pub fn convert(&self, (phrase, from): (Phrase, Sort), to: Sort) -> Phrase {
        match to {
            _ if from == to => phrase,
            JOB => phrase.worded("jobs[@]"),
            ROOM => phrase.worded("rooms[@]"),
            _ => phrase.worded(&format!("@.{}", self.cast.key_field)),
        }
    }

    pub fn local(&self, at: usize) -> (Phrase, Sort) {
        (Phrase::new(format!("v{at}"), move |scene| Some(scene.locals[at])), self.locals[at])
    }

    pub fn number_in(&mut self, first: i64, last: i64) -> Phrase {
        let value = self.rng.random_range(first..=last);
        Phrase::constant(value, value).worded(if value < 0 { "(@)" } else { "@" })
    }

    pub fn of(&mut self, sort: Sort, depth: u32) -> Phrase {
        loop {
            if let Some(phrase) = self.attempt(sort, depth) {
                return phrase;
            }
        }
    }

    /// `None` if it chose something that this problem lacks.
    fn attempt(&mut self, sort: Sort, depth: u32) -> Option<Phrase> {
        let is_alike = |at: &usize| discriminant(&self.locals[*at]) == discriminant(&sort);
        let alike: Vec<usize> = (0..self.locals.len()).filter(is_alike).collect();
        if !alike.is_empty() && self.chance(if sort == Sort::Number { 0.3 } else { 0.7 }) {
            let at = self.pick(&alike);
            return Some(self.convert(self.local(at), sort));
        }
        if depth > 0 && self.chance(0.15) {
            return self.call(sort, depth - 1);
        }
        if depth > 0 && self.chance(0.08) {
            let [test, yes, no] = [Sort::Truth, sort, sort].map(|sort| self.of(sort, depth - 1));
            return Some(Phrase::new(format!("({test} ? {yes} : {no})"), move |scene| {
                if test.at(scene)? == 1 { yes.at(scene) } else { no.at(scene) }
            }));
        }
        match sort {
            Sort::Number if depth == 0 || self.chance(0.2) => self.simple_number(depth),
            Sort::Number => self.compound_number(depth - 1),
            Sort::Truth => self.truth(depth),
            Sort::Moment => self.moment(depth),
            Sort::Job { .. } => self.job(depth).map(|job| self.convert(job, sort)),
            Sort::Room { .. } => self.room(depth).map(|room| self.convert(room, sort)),
        }
    }

    fn some_key(&mut self, sort: Sort, count: usize) -> (Phrase, Sort) {
        let at = self.rng.random_range(0..count as i64);
        (Phrase::constant(self.cast.json(sort, at).to_string().replace('"', "'"), at), sort)
    }

    fn job(&mut self, depth: u32) -> Option<(Phrase, Sort)> {
        match self.rng.random_range(0..5) {
            0 | 1 => self.element("lead", &[]),
            2 if depth > 0 => {
                let owners = self.cast.owners.clone();
                let room = self.of(ROOM, depth - 1);
                Some((room.then("@.owner", move |room| Some(owners[room as usize])), JOB_KEY))
            }
            _ => Some(self.some_key(JOB_KEY, self.cast.jobs.len())),
        }
    }

    fn room(&mut self, depth: u32) -> Option<(Phrase, Sort)> {
        match self.chance(0.7) {
            true => self.of_some_job("room", depth.saturating_sub(1)),
            false => Some(self.some_key(ROOM_KEY, self.cast.owners.len())),
        }
    }

    /// One within the horizon, which `free` has a member for.
    fn near_moment(&mut self, depth: u32) -> Option<Phrase> {
        match self.chance(0.8) {
            true => Some(self.of_some_job("start", depth.saturating_sub(1))?.0),
            false => Some(self.number_in(0, self.cast.horizon - 1).worded("at(@)")),
        }
    }

    fn moment(&mut self, depth: u32) -> Option<Phrase> {
        let near = self.near_moment(depth)?;
        Some(match self.rng.random_range(0..if depth == 0 { 1 } else { 7 }) {
            0 | 1 => near,
            2 => near.with(self.span(depth - 1), "(@ + #)", |a, b| Some(a + b)),
            3 => near.with(self.span(depth - 1), "(@ - #)", |a, b| Some(a - b)),
            4 => near.with(self.of(Sort::Moment, depth - 1), "min(@, #)", |a, b| Some(a.min(b))),
            5 => near.with(self.of(Sort::Moment, depth - 1), "max(@, #)", |a, b| Some(a.max(b))),
            _ => self.extreme(near, Sort::Moment, depth - 1),
        })
    }

    /// A length of time, in ticks.
    pub fn span(&mut self, depth: u32) -> Phrase {
        match self.rng.random_range(0..if depth == 0 { 5 } else { 7 }) {
            0 | 1 => self.of(Sort::Number, depth).worded("span(@)"),
            2 | 3 => {
                let [a, b] = [depth, 0].map(|depth| self.of(Sort::Moment, depth));
                a.with(b, "(@ - #)", |a, b| Some(a - b))
            }
            4 => {
                let ticks = self.mapped(Sort::Number, 0);
                ticks.then("sum(@.map(k, span(k)))", |all| Some(all.iter().sum()))
            }
            5 => self.span(depth - 1).with(self.span(0), "min(@, #)", |a, b| Some(a.min(b))),
            _ => self.span(depth - 1).with(self.span(0), "(@ - #)", |a, b| Some(a - b)),
        }
    }

    /// The least or the greatest of a list, to which `spare` is added if it must not be empty.
    fn extreme(&mut self, spare: Phrase, sort: Sort, depth: u32) -> Phrase {
        let mut all = self.mapped(sort, depth);
        if !self.may_fail {
            all = all.with(spare, "(@ + [#])", |all, spare| Some([all, vec![spare]].concat()));
        }
        match self.chance(0.5) {
            true => all.then("min(@)", |all| all.into_iter().min()),
            false => all.then("max(@)", |all| all.into_iter().max()),
        }
    }

    fn simple_number(&mut self, depth: u32) -> Option<Phrase> {
        let job = self.of(JOB, depth);
        Some(match self.rng.random_range(0..13) {
            0 => self.number_in(-2, 4),
            1 => self.job_field(job, "size", |job| job.size),
            2 => self.plain("n")?,
            3 | 4 => self.of_some_job("work", depth)?.0,
            5 => self.plain("lag")?,
            6 | 7 => {
                let room = self.of(ROOM_KEY, depth);
                self.element("fee", &[room])?.0
            }
            8 => {
                // Another job's room may be one that this job's row lacks.
                let owner = if self.may_fail { self.of(JOB, 0) } else { job.clone() };
                self.element("mark", &[job, self.element("room", &[owner])?.0])?.0
            }
            9 => self.row_of_marks(job)?.then("sum(@)", |row| Some(row.iter().sum())),
            10 if self.may_fail => {
                let weight = |at| WEIGHTS.get(usize::try_from(at).ok()?).copied();
                self.plain("n")?.then("weights[@]", weight)
            }
            _ => {
                let moment = self.near_moment(depth)?;
                match self.cast.clock {
                    Clock::Whole => moment.then("@", |ticks| Some(ticks - 2)),
                    Clock::Halves => moment.worded("(@ * 2)"),
                    Clock::Times => moment.then("@.getHours(zone)", |ticks| {
                        Some(1 + ticks / 2 + i64::from(ticks >= 2))
                    }),
                }
            }
        })
    }

    fn compound_number(&mut self, depth: u32) -> Option<Phrase> {
        let (a, b) = (self.of(Sort::Number, depth), self.of(Sort::Number, depth));
        Some(match self.rng.random_range(0..17) {
            0 | 1 => a.with(b, "(@ + #)", |a, b| Some(a + b)),
            2 | 3 => a.with(b, "(@ - #)", |a, b| Some(a - b)),
            4 => a.with(b, "(@ * #)", |a, b| Some(a * b)),
            5 => a.with(b, "min(@, #)", |a, b| Some(a.min(b))),
            6 => a.with(b, "max(@, #)", |a, b| Some(a.max(b))),
            7 => a.then("(-@)", |a| Some(-a)),
            8 if self.may_fail => a.with(self.plain("n")?, "div(@, #)", i64::checked_div),
            8 => a.then("abs(@)", |a| Some(a.abs())),
            9..12 => self.mapped(Sort::Number, depth).then("sum(@)", |all| Some(all.iter().sum())),
            12 => self.mapped(Sort::Truth, depth).then("count(@)", |all| Some(all.iter().sum())),
            13 => self.list(depth + 1).0.then("size(@)", |all| Some(all.len() as i64)),
            14 => self.span(depth).worded("(@ / span(1))"),
            _ => self.extreme(a, Sort::Number, depth),
        })
    }

    fn comparison(&mut self, depth: u32) -> Phrase {
        type Holds = fn(&i64, &i64) -> bool;
        const OPERATORS: [(&str, Holds); 6] = [
            ("==", i64::eq),
            ("!=", i64::ne),
            ("<", i64::lt),
            ("<=", i64::le),
            (">", i64::gt),
            (">=", i64::ge),
        ];
        let sort = if self.chance(0.5) { Sort::Number } else { self.any_sort() };
        let is_ordered = matches!(sort, Sort::Number | Sort::Moment);
        let (operator, holds) = self.pick(&OPERATORS[..if is_ordered { 6 } else { 2 }]);
        let is_span = sort == Sort::Moment && depth > 0 && self.chance(0.4);
        let [a, b] = [depth, depth.saturating_sub(1)].map(|depth| {
            if is_span { self.span(depth.saturating_sub(1)) } else { self.of(sort, depth) }
        });
        a.with(b, &format!("(@ {operator} #)"), move |a, b| Some(holds(&a, &b).into()))
    }

    fn truth(&mut self, depth: u32) -> Option<Phrase> {
        let less = depth.saturating_sub(1);
        Some(match self.rng.random_range(0..if depth == 0 { 6 } else { 17 }) {
            0 => self.of_some_job("held", depth)?.0,
            1 | 2 => {
                let job = self.of(JOB_KEY, depth);
                self.element("ok", &[job])?.0
            }
            3 => {
                let moment = self.near_moment(depth)?;
                self.element("free", &[moment])?.0
            }
            4..8 => self.comparison(depth),
            8 => self.of(Sort::Truth, less).then("(!@)", |truth| Some(1 - truth)),
            9 | 10 => {
                let (operator, decisive) = self.pick(&[("&&", 0), ("||", 1), ("||", 1)]);
                let both = [(); 2].map(|()| self.of(Sort::Truth, less));
                Phrase::new(format!("({} {operator} {})", both[0], both[1]), move |scene| {
                    connective(decisive, both.iter().map(|it| it.at(scene)))
                })
            }
            11 => {
                let (list, sort) = self.list(depth);
                let item = self.surely(|writer| writer.of(sort, less));
                item.with(list, "(@ in #)", |item, list| Some(list.contains(&item).into()))
            }
            12 => {
                let (first, last) = (self.number_in(-1, 1), self.number_in(0, 3));
                let range = first.with(last, "@..#", |first, last| Some(first..=last));
                let item = self.surely(|writer| writer.of(Sort::Number, less));
                item.with(range, "(@ in #)", |item, range| Some(range.contains(&item).into()))
            }
            13 => {
                let list = self.list(less);
                self.each(list, "exists_one", Sort::Truth, less, |_, results| {
                    Some((results.into_iter().sum::<Option<i64>>()? == 1).into())
                })
            }
            _ => {
                let (list, (name, decisive)) =
                    (self.list(less), self.pick(&[("all", 0), ("exists", 1)]));
                self.each(list, name, Sort::Truth, less, move |_, all| connective(decisive, all))
            }
        })
    }

    /// A macro. `combine` gets the list's items and the body's result for each.
    pub fn each<T: Clone + 'static>(
        &mut self,
        (list, item): (List, Sort),
        name: &str,
        result: Sort,
        depth: u32,
        combine: impl Fn(Vec<i64>, Vec<Option<i64>>) -> Option<T> + 'static,
    ) -> Phrase<T> {
        let local = self.locals.len();
        self.locals.push(item);
        let body = self.of(result, depth);
        self.locals.pop();
        Phrase::new(format!("{list}.{name}(v{local}, {body})"), move |scene: &Scene<'_>| {
            let items = list.at(scene)?;
            let results = items.iter().map(|item| body.at(&scene.with(local, *item))).collect();
            combine(items, results)
        })
    }
}
