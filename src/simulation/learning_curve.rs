//! Runs `auto` through a stream of worlds, with a memory that grows and without one.

use serde::Serialize;

use super::Failure;
use super::comparison::{Settings, Subject};
use super::session::play;
use super::statistics::{Estimate, Ratio, mean};
use super::world::World;
use crate::engine::{Limits, Strategy};
use crate::model::Memory;

#[derive(Serialize)]
pub struct Curve {
    pub name: String,
    pub points: Vec<Point>,
    /// Each session's cost with the memory, and without.
    costs: Vec<(f64, f64)>,
}

/// The sessions that had seen from `first` to `last` earlier ones.
#[derive(Serialize)]
pub struct Point {
    pub first: usize,
    pub last: usize,
    pub with_memory: Estimate,
    pub without: Estimate,
    pub ratio: Option<Ratio>,
}

impl Curve {
    pub fn new(
        subject: &Subject,
        settings: &Settings,
        on_trial: impl Fn(),
    ) -> Result<Self, Failure> {
        let (mut memory, mut costs, auto) = (Memory::default(), Vec::new(), Strategy::default());
        let limits = Limits {
            tolerance: settings.tolerance.clone().unwrap_or_default(),
            question_weight: settings.question_weight.clone(),
            ..settings.limits.clone()
        };
        for seed in settings.seeds.clone() {
            let mut trial = || -> Result<_, Failure> {
                let (problem, file) = &*subject.instance(seed)?;
                let world = World::new(problem, file, seed)?;
                let with = play(problem, &auto, &limits, &world, Some(&mut memory))?;
                let without = play(problem, &auto, &limits, &world, None)?;
                let is_proof = limits.tolerance.is_zero() && limits.question_weight.is_none();
                if with.status.contradicts(without.status)
                    || (is_proof && with.status == without.status && with.level != without.level)
                {
                    return Err("the memory changed the verdict".into());
                }
                Ok((with.cost, without.cost))
            };
            costs.push(
                trial().map_err(|failure| {
                    format!("{}, seed {seed}: {failure}", subject.heading.name)
                })?,
            );
            on_trial();
        }
        Ok(Self { name: subject.heading.name.clone(), points: points(&costs), costs })
    }
}

/// Each point covers more sessions than the last, since the curve flattens.
fn points(costs: &[(f64, f64)]) -> Vec<Point> {
    let ends = [0, 10, 25].into_iter().chain(std::iter::successors(Some(50), |end| Some(end * 2)));
    let ends: Vec<_> = ends.take_while(|end| *end < costs.len()).chain([costs.len()]).collect();
    let point = |ends: &[usize]| {
        let pairs = &costs[ends[0]..ends[1]];
        let (with, without): (Vec<_>, Vec<_>) = pairs.iter().copied().unzip();
        Some(Point {
            first: ends[0],
            last: ends[1] - 1,
            with_memory: mean(&with)?,
            without: mean(&without)?,
            ratio: Ratio::of_means(pairs),
        })
    };
    ends.windows(2).filter_map(point).collect()
}
