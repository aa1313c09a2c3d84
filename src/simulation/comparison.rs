//! Runs several strategies on the same worlds, and keeps every session's figures.

use std::ops::Range;
use std::sync::Arc;

use indexmap::IndexMap;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use serde_json::{Value as Json, json};

use super::families::{self, Row};
use super::labels::{label, strategy_named};
use super::session::{self, Session, Status};
use super::world::World;
use super::{AnswerFile, Failure, chance};
use crate::engine::floor::{Hindsight, hindsight};
use crate::engine::{Limits, Strategy, Tolerance};
use crate::model::facts::Facts;
use crate::model::memory::History;
use crate::model::{Fact, Level, Number, Problem};

/// What strategies are compared on, and which.
pub struct Subject {
    pub heading: Heading,
    source: Source,
    /// By label.
    strategies: IndexMap<String, Strategy>,
    /// The weight to give questions, unless the settings have an aim of their own.
    usual_weight: Option<Number>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Heading {
    pub name: String,
    pub description: String,
    /// Equal for two runs in which a seed stands for the same world.
    pub fingerprint: String,
    /// A paper's mean costs, by strategy.
    #[serde(skip)]
    pub published: Vec<(&'static str, f64)>,
}

enum Source {
    /// Each seed gives a problem and its truth.
    Generated(Box<families::Source>),
    /// Each seed gives a world for this problem.
    Given(Arc<(Problem, AnswerFile)>),
    /// Each seed is a row of a history, which goes before what is the same in every world.
    Recorded(Box<(Problem, Vec<Json>, History)>),
}

#[derive(Serialize, Deserialize)]
pub struct Results {
    #[serde(flatten)]
    pub heading: Heading,
    pub trials: Vec<Trial>,
}

/// One world, and how each strategy did in it.
#[derive(Serialize, Deserialize)]
pub struct Trial {
    pub seed: u64,
    pub solvable: Option<bool>,
    /// The cost of asking everything.
    pub everything: Option<f64>,
    pub floor: Option<f64>,
    /// How many cells of preferences are missing.
    #[serde(default)]
    pub missing: usize,
    /// What one unit of cost counts for beside the objective, if questions have a weight.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub question_weight: Option<Number>,
    pub sessions: IndexMap<String, Session>,
}

pub struct Settings {
    pub seeds: Range<u64>,
    pub limits: Limits,
    pub finds_floor: bool,
    /// `auto` is also run with each of these numbers of questions out at once.
    pub widths: Vec<usize>,
    /// With an objective, `auto` is also run with each of these that is given.
    pub tolerance: Option<Tolerance>,
    pub question_weight: Option<Number>,
}

/// Gives `order` to each strategy that takes it and was given none.
fn read_strategies(
    chosen: &[Json],
    order: Option<&str>,
) -> Result<IndexMap<String, Strategy>, Failure> {
    let read = |json: &Json| {
        let mut ordered = if json.is_object() { json.clone() } else { json!({"name": json}) };
        if ordered["variable_order"].is_null() {
            ordered["variable_order"] = json!(order);
        }
        let strategy = Strategy::from_json(&ordered).or_else(|_| Strategy::from_json(json))?;
        Ok((label(json), strategy))
    };
    chosen.iter().map(read).collect()
}

fn fingerprint(text: &str) -> String {
    format!("{:016x}", chance::fingerprint(text))
}

impl Subject {
    /// With no strategies chosen, it takes the row's own.
    pub fn generated(row: Row, chosen: &[Json]) -> Result<Self, Failure> {
        let Row { name, source: family, strategies, published } = row;
        let usual_weight = family.usual_weight();
        let usual: Vec<Json> = strategies.into_iter().map(strategy_named).collect();
        let description = family.description();
        Ok(Self {
            heading: Heading {
                name,
                fingerprint: fingerprint(&description),
                description,
                published,
            },
            strategies: read_strategies(
                if chosen.is_empty() { &usual } else { chosen },
                family.variable_order(),
            )?,
            source: Source::Generated(Box::new(family)),
            usual_weight,
        })
    }

    /// `contents` is the text of the problem and of the answers file.
    pub fn given(
        name: String,
        problem: Problem,
        file: AnswerFile,
        contents: &str,
        chosen: &[Json],
    ) -> Result<Self, Failure> {
        let heading = Heading {
            name,
            description: problem.title().unwrap_or_default().into(),
            fingerprint: fingerprint(contents),
            published: Vec::new(),
        };
        Ok(Self {
            heading,
            source: Source::Given(Arc::new((problem, file))),
            strategies: read_strategies(chosen, None)?,
            usual_weight: None,
        })
    }

    pub fn labels(&self) -> impl Iterator<Item = &String> {
        self.strategies.keys()
    }

    /// Spreads the seeds over the current thread pool, and calls `on_trial` as each is finished.
    pub fn run(&self, settings: &Settings, on_trial: impl Fn() + Sync) -> Result<Results, Failure> {
        let seeds: Vec<u64> = settings.seeds.clone().collect();
        // A few problems take most of the time, so each is a task of its own.
        let trials = seeds.into_par_iter().with_max_len(1).map(|seed| {
            let trial = self.trial(seed, settings).inspect(|_| on_trial());
            trial.map_err(|failure| format!("{}, seed {seed}: {failure}", self.heading.name))
        });
        Ok(Results { heading: self.heading.clone(), trials: trials.collect::<Result<_, _>>()? })
    }

    /// Takes the worlds of a given problem from the rows of a history. `answers` is its answers file.
    pub fn replay(&mut self, answers: Json, history: History) {
        if let Source::Given(given) = &self.source {
            let answers = answers.as_array().cloned().unwrap_or_default();
            self.heading.fingerprint = fingerprint(
                &json!([self.heading.fingerprint, history.members, history.rows]).to_string(),
            );
            self.source = Source::Recorded(Box::new((given.0.clone(), answers, history)));
        }
    }

    /// A seed's problem, and what is fixed in its world.
    pub(super) fn instance(&self, seed: u64) -> Result<Arc<(Problem, AnswerFile)>, Failure> {
        let (problem, answers) = match &self.source {
            Source::Given(given) => return Ok(given.clone()),
            Source::Generated(family) => {
                let instance = family.generate(seed)?;
                (Problem::from_json(&instance.problem)?, instance.answers)
            }
            Source::Recorded(recorded) => {
                let (problem, answers, history) = &**recorded;
                let row =
                    history.rows.get(seed as usize).ok_or("--worlds has no row for this seed")?;
                let start = Facts::new(problem.clone());
                let facts = history.members.iter().zip(row).filter_map(|(member, cell)| {
                    let key = start.key(member)?;
                    let value = problem.case(&key).outcomes.recorded(cell.as_ref()?);
                    Some(json!(Fact::Value { member: member.clone(), value }))
                });
                (problem.clone(), facts.chain(answers.iter().cloned()).collect())
            }
        };
        let file = AnswerFile::read(&answers, &problem)?;
        Ok(Arc::new((problem, file)))
    }

    fn trial(&self, seed: u64, settings: &Settings) -> Result<Trial, Failure> {
        let (problem, file) = &*self.instance(seed)?;
        let world = World::new(problem, file, seed)?;
        let answers = world.every_answer()?;
        let mut sessions = IndexMap::new();
        let auto = Strategy::default();
        let limits = || settings.limits.clone();
        let usual =
            self.strategies.iter().map(|(label, strategy)| (label.clone(), strategy, limits()));
        let wide = settings
            .widths
            .iter()
            .map(|width| (format!("auto, {width} pending"), limits().max_pending(*width)));
        let question_weight = settings
            .question_weight
            .clone()
            .or(self.usual_weight.clone())
            .filter(|_| problem.objective.is_some());
        let weighing = question_weight
            .clone()
            .map(|it| (format!("auto, weight {it}"), limits().question_weight(it)));
        let tolerance = settings.tolerance.clone().filter(|_| problem.objective.is_some());
        let tolerant = tolerance.map(|it| ("auto, tolerant".into(), limits().tolerance(it)));
        let variants =
            wide.chain(weighing).chain(tolerant).map(|(label, limits)| (label, &auto, limits));
        for (label, strategy, limits) in usual.chain(variants) {
            let session = session::play(problem, strategy, &limits, &world, None);
            let session = session.map_err(|failure| format!("{label}: {failure}"))?;
            sessions.insert(label, session);
        }
        let optimum = answers
            .as_ref()
            .filter(|_| problem.objective.is_some())
            .and_then(|all| session::true_optimum(problem, &world, all));
        for (label, session) in &mut sessions {
            let weighs = question_weight.is_some() || settings.tolerance.is_some();
            let regret = regret(problem, session, optimum.as_ref())
                .map_err(|fault| format!("{label}: {fault}"))?;
            session.regret = regret.filter(|_| weighs);
        }
        let ending = |status| sessions.iter().find(|(_, session)| session.status == status);
        let (solved, refuted) = (ending(Status::Solved), ending(Status::Unsolvable));
        let Hindsight { is_solvable, floor } = match (&answers, problem.objective) {
            (Some(_), Some(objective)) => Hindsight {
                is_solvable: optimum.map(|level| problem.goal.shown(level) != objective.worst()),
                floor: None,
            },
            (Some(answers), None) if settings.finds_floor || refuted.is_some() => {
                hindsight(problem, answers)
            }
            _ => Hindsight::default(),
        };
        let solvable = solved.map(|_| true).or(is_solvable);
        if let (Some((label, _)), Some(true)) = (refuted, solvable) {
            return Err(format!("{label}: it found no solution, but there is one").into());
        }
        let everything = answers.map(|all| all.iter().fold(0.0, |sum, answer| sum + answer.cost));
        let missing = file.rater.missing_cells().len();
        Ok(Trial { seed, solvable, everything, floor, missing, question_weight, sessions })
    }
}

/// Fails if a proved solution is not the best, or another is worse than it was sure to be.
fn regret(
    problem: &Problem,
    session: &Session,
    optimum: Option<&Level>,
) -> Result<Option<f64>, String> {
    let (Some(objective), Some(own), Some(best)) = (problem.objective, &session.level, optimum)
    else {
        return Ok(None);
    };
    let gap = |level: &Level, other: &Level| {
        objective.gap(&problem.goal.shown(level.clone()), &problem.goal.shown(other.clone()))
    };
    match &session.sure_level {
        None if own != best => Err(format!("its solution comes to {own}, and the best to {best}")),
        Some(sure) if gap(own, sure) > 0.0 => {
            Err(format!("its solution comes to {own}, and was sure to reach {sure}"))
        }
        sure => Ok(Some(gap(sure.as_ref().unwrap_or(own), best))),
    }
}

impl Results {
    /// The trial of this seed, if these are results for the same subject.
    pub fn trial_of(&self, heading: &Heading, seed: u64) -> Option<&Trial> {
        let at = self.trials.binary_search_by_key(&seed, |trial| trial.seed).ok();
        self.trials.get(at.filter(|_| self.heading.fingerprint == heading.fingerprint)?)
    }
}

impl Trial {
    /// Adds what an earlier trial in the same world has and this one lacks.
    pub fn inherit(&mut self, earlier: &Self) {
        let own = std::mem::replace(&mut self.sessions, earlier.sessions.clone());
        self.sessions.extend(own);
        self.floor = self.floor.or(earlier.floor);
    }
}
