//! A whole random problem, and what it means for an assignment in a world.

use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use serde_json::{Map, Value as Json, json};

use super::cast::{Cast, JOB_KEY, Mix, Slot, Sort};
use super::phrase::{Phrase, Scene};
use super::writer::{Inputs, Writer};
use crate::oracle::product;

/// An entry of the document, for one item of its loops.
#[derive(Clone)]
pub struct Round {
    /// Its place in the document's list.
    pub position: usize,
    /// Its `for` in a reply; null without loops.
    pub item: Json,
    locals: [i64; 12],
    body: Phrase,
}

impl Round {
    fn at(&self, choice: &[i64], world: &[i64]) -> Option<i64> {
        self.body.at(&Scene { choice, world, locals: self.locals })
    }

    pub fn holds(&self, choice: &[i64], world: &[i64]) -> bool {
        self.at(choice, world) == Some(1)
    }
}

/// A cost for each job at each tick, which the document leaves to be asked.
pub type Cells = Vec<Vec<i64>>;

pub struct Model {
    pub cast: Cast,
    pub constraints: Vec<Round>,
    pub has_objective: bool,
    costs: Vec<Round>,
    /// What a cost of 1 is in the user's own terms.
    pub unit: f64,
    pub cells: Cells,
    pub choices: Vec<Vec<i64>>,
    /// Those that `knowledge` allows.
    pub worlds: Vec<Vec<i64>>,
}

fn every(slots: &[Slot]) -> Vec<Vec<i64>> {
    product(&slots.iter().map(|slot| slot.values.clone()).collect::<Vec<_>>())
}

impl Model {
    pub fn random(rng: &mut ChaCha8Rng, mix: Mix) -> Self {
        let cast = Cast::random(rng, mix);
        let (choices, mut worlds) = (every(&cast.variables), every(&cast.unknowns));
        let mut writer = Writer::new(rng, cast);
        (0..writer.rng.random_range(0..=3)).for_each(|_| writer.define());
        for _ in 0..if mix.links { writer.rng.random_range(0..=2) } else { 0 } {
            let (entry, rounds) = writer.over(Inputs::Unknowns, |writer| {
                writer.repeated("knowledge", 0.8, |writer| writer.expr(Sort::Truth, 1))
            });
            let allows = |world: &Vec<i64>| rounds.iter().all(|round| round.holds(&[], world));
            if worlds.iter().any(allows) {
                worlds.retain(allows);
                writer.cast.push("knowledge", entry);
            }
        }
        let mut constraints = Vec::new();
        for _ in 0..writer.rng.random_range(1..=if mix.objective { 2 } else { 3 }) {
            constraints.extend(writer.telling_constraint(mix, &choices, &worlds));
        }
        let (costs, unit) = if mix.objective { writer.objective(mix) } else { (Vec::new(), 1.0) };
        let cells = if mix.cells { writer.cells() } else { Vec::new() };
        let (cast, has_objective) = (writer.cast, mix.objective);
        Self { cast, constraints, has_objective, costs, unit, cells, choices, worlds }
    }

    /// `None` if some cost has no value, which counts as no solution.
    pub fn cost(&self, choice: &[i64], world: &[i64], cells: &Cells) -> Option<i64> {
        // The starts are the first variables.
        let rated = cells.iter().zip(choice).map(|(row, start)| Some(row[*start as usize]));
        self.costs.iter().map(|round| round.at(choice, world)).chain(rated).sum()
    }

    /// The cost of a solution, and `None` for any other assignment.
    pub fn outcome(&self, choice: &[i64], world: &[i64], cells: &Cells) -> Option<i64> {
        let holds = self.constraints.iter().all(|round| round.holds(choice, world));
        holds.then(|| self.cost(choice, world, cells))?
    }

    /// The job and the tick of a cell in a question.
    pub fn locate(&self, cell: &Json) -> (usize, usize) {
        let find = |sort, count: usize, wanted: &Json| {
            (0..count).find(|at| self.cast.json(sort, *at as i64) == *wanted).unwrap()
        };
        (
            find(JOB_KEY, self.cells.len(), &cell["for"]["j"]),
            find(Sort::Moment, self.cells[0].len(), &cell["tuple"][0]),
        )
    }
}

impl Writer<'_> {
    fn expr(&mut self, sort: Sort, depth: u32) -> (Json, Phrase) {
        let phrase = self.of(sort, depth);
        (json!({"expr": phrase.text}), phrase)
    }

    /// The next entry of one of the document's lists, with loops at this `probability`.
    fn repeated(
        &mut self,
        list: &str,
        probability: f64,
        write: impl FnOnce(&mut Self) -> (Json, Phrase),
    ) -> (Json, Vec<Round>) {
        let (mut scenes, mut loops) = (vec![Scene::default()], Vec::new());
        while loops.len() < 2 && self.chance(if loops.is_empty() { probability } else { 0.3 }) {
            let Some((items, sort)) = self.over(Inputs::Data, Self::simple_list) else { continue };
            let local = loops.len();
            let inner = |scene: Scene<'static>| {
                items.at(&scene).unwrap().into_iter().map(move |item| scene.with(local, item))
            };
            scenes = scenes.into_iter().flat_map(inner).collect();
            loops.push(format!("v{local} in {items}"));
            self.locals.push(sort);
        }
        let filter = (!loops.is_empty() && self.chance(0.4))
            .then(|| self.surely(|it| it.over(Inputs::Data, |it| it.of(Sort::Truth, 1))));
        scenes.retain(|scene| filter.as_ref().is_none_or(|filter| filter.at(scene) == Some(1)));
        let (mut entry, body) = write(self);
        if !loops.is_empty() {
            (entry["for"], entry["where"]) =
                (json!(loops.join(", ")), json!(filter.map(|it| it.text)));
        }
        let position = self.cast.document[list].as_array().map_or(0, Vec::len);
        let sorts = std::mem::take(&mut self.locals);
        let round = |Scene { locals, .. }| {
            let key =
                |(at, sort): (usize, &Sort)| (format!("v{at}"), self.cast.json(*sort, locals[at]));
            let item: Map<_, _> = sorts.iter().enumerate().map(key).collect();
            let item = json!((!item.is_empty()).then_some(item));
            Round { position, item, locals, body: body.clone() }
        };
        (entry, scenes.into_iter().map(round).collect())
    }

    fn constraint(&mut self, mix: Mix) -> (Json, Vec<Round>) {
        self.may_fail = self.chance(0.3);
        if self.chance(if mix.schedules { 0.8 } else { 0.05 }) {
            return self.repeated("constraints", 0.1, Self::schedule);
        }
        if self.chance(0.15) {
            return self.repeated("constraints", 0.2, Self::lookup);
        }
        if self.chance(0.9) {
            let depth = self.pick(&[1, 2, 2, 3]);
            return self.repeated("constraints", 0.5, |writer| writer.expr(Sort::Truth, depth));
        }
        self.repeated("constraints", 0.2, |writer| {
            let differ = writer.list(2).0.then("@", |all| {
                Some((0..all.len()).all(|at| !all[..at].contains(&all[at])).into())
            });
            (json!({"all_different": differ.text}), differ)
        })
    }

    /// An element of an array equals something, which has a propagator of its own.
    fn lookup(&mut self) -> (Json, Phrase) {
        let (name, job) = (self.pick(&["start", "room", "work", "held"]), self.of(JOB_KEY, 1));
        let Some((element, sort)) = self.element(name, &[job]) else { return self.lookup() };
        let equal = element.with(self.of(sort, 0), "@ == #", |a, b| Some((a == b).into()));
        (json!({"expr": equal.text}), equal)
    }

    /// Most random constraints always hold or never do, so this looks for one that does neither.
    fn telling_constraint(
        &mut self,
        mix: Mix,
        choices: &[Vec<i64>],
        worlds: &[Vec<i64>],
    ) -> Vec<Round> {
        const SAMPLES: usize = 30;
        loop {
            let (entry, rounds) = self.constraint(mix);
            let holds = |_: &usize| {
                let (choice, world) = (self.pick(choices), self.pick(worlds));
                rounds.iter().all(|round| round.holds(&choice, &world))
            };
            let is_telling = choices.is_empty()
                || (1..SAMPLES * 3 / 4).contains(&(0..SAMPLES).filter(holds).count());
            if is_telling || self.chance(0.04) {
                self.cast.push("constraints", entry);
                return rounds;
            }
        }
    }

    fn objective(&mut self, mix: Mix) -> (Vec<Round>, f64) {
        self.may_fail = self.chance(0.15);
        // A weighted cost over an open variable may not be negative.
        if mix.open || (!mix.cells && self.chance(0.65)) {
            let ((key, sign), depth) =
                (self.pick(&[("minimize", 1), ("maximize", -1)]), self.pick(&[1, 2, 2, 3]));
            let (value, unit) = if self.chance(0.25) {
                (self.span(depth - 1), self.cast.clock.tick())
            } else {
                (self.of(Sort::Number, depth), 1.0)
            };
            self.cast.document[key] = json!(value.text);
            let body = value.then("", move |value| Some(sign * value));
            let round = Round { position: 0, item: Json::Null, locals: Default::default(), body };
            return (vec![round], sign as f64 * unit);
        }
        self.cast.document["objective"] = json!("weighted");
        let mut costs = Vec::new();
        for _ in 0..self.rng.random_range(1..=3) {
            let depth = self.pick(&[0, 1, 1, 2]);
            let (entry, rounds) =
                self.repeated("preferences", 0.5, |it| it.expr(Sort::Number, depth));
            self.cast.push("preferences", entry);
            costs.extend(rounds);
        }
        (costs, 1.0)
    }

    fn cells(&mut self) -> Cells {
        self.cast.push("preferences", json!({"for": "j in jobs", "scope": ["start[j]"]}));
        let (jobs, ticks) = (self.cast.jobs.len(), self.cast.horizon);
        (0..jobs).map(|_| (0..ticks).map(|_| self.rng.random_range(0..4)).collect()).collect()
    }
}
