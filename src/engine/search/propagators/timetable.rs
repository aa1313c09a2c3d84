//! Prunes the starts and the resources of tasks, for a schedule whose every part has at most one
//! variable.
//!
//! A task cannot run while another is sure to, if the two together take too much: that is exact for
//! each pair. Beyond pairs it uses time-tabling, which adds up the parts that tasks are sure to take.

use indexmap::IndexSet;

use super::{Propagator, Pruning, tabulate};
use crate::engine::context::Situation;
use crate::engine::search::{Conflict, Domains};
use crate::model::expr::{Expr, Op, Schedule, Task};
use crate::model::ids::VariableId;
use crate::model::problem::Conjunct;
use crate::model::{Number, Value};

/// One part of a task, for each value of its variable.
struct Column<T> {
    variable: Option<VariableId>,
    by_value: Vec<T>,
}

struct Tabulated {
    start: Column<i64>,
    duration: Column<i64>,
    demand: Column<i64>,
    on: Column<Vec<u32>>,
    present: Column<bool>,
}

/// What a task that counts is sure of.
#[derive(Clone, Copy)]
struct Window {
    task: usize,
    latest_start: i64,
    earliest_end: i64,
    duration: i64,
    demand: i64,
}

pub struct Timetable {
    tasks: Vec<Tabulated>,
    capacity: Column<i64>,
    /// For each resource, the tasks that are sure to take it.
    users: Vec<Vec<Window>>,
}

impl<T> Column<T> {
    /// `None` unless every value gives a result.
    fn new(
        situation: &mut Situation,
        expr: &Expr,
        sizes: &[u32],
        mut convert: impl FnMut(&Value) -> Option<T>,
    ) -> Option<Self> {
        let variables = expr.variables();
        let results =
            tabulate(situation, expr, &variables, sizes).map(|result| convert(&result.known()?));
        Some(Self {
            by_value: results.collect::<Option<_>>()?,
            variable: variables.first().copied(),
        })
    }

    fn left<'a>(&'a self, domains: &'a Domains) -> impl Iterator<Item = &'a T> {
        let values = self.variable.into_iter().flat_map(|variable| domains.values(variable));
        values
            .chain(self.variable.is_none().then_some(0))
            .map(|value| &self.by_value[value as usize])
    }

    fn remove_if(
        &self,
        domains: &mut Domains,
        is_unwanted: impl Fn(&T) -> bool,
    ) -> Result<(), Conflict> {
        match self.variable {
            Some(variable) => {
                domains.remove_if(variable, |value| is_unwanted(&self.by_value[value as usize]))
            }
            None if is_unwanted(&self.by_value[0]) => Err(Conflict),
            None => Ok(()),
        }
    }
}

/// Small enough that sums of them cannot overflow.
fn whole(value: &Value) -> Option<i64> {
    value.quantity().and_then(Number::to_i64).filter(|whole| whole.unsigned_abs() < 1 << 40)
}

impl Timetable {
    /// How many operators building it would evaluate, if the conjunct has this form.
    pub fn work(conjunct: &Conjunct, sizes: &[u32]) -> Option<u64> {
        let work = |part: &Expr| match part.variables()[..] {
            [] => Some(part.size() as u64),
            [only] => Some(part.size() as u64 * u64::from(sizes[only.index()])),
            _ => None,
        };
        (conjunct.expr.op == Op::Schedule).then(|| conjunct.expr.args.iter().map(work).sum())?
    }

    pub fn new(situation: &mut Situation, conjunct: &Conjunct, sizes: &[u32]) -> Option<Self> {
        let (schedule, mut resources) = (Schedule::of(&conjunct.expr.args), IndexSet::new());
        let capacity = Column::new(situation, schedule.capacity(), sizes, whole)?;
        // A task that cannot be tabulated is left out, which only weakens the pruning.
        let tasks = schedule.tasks().filter_map(|Task { start, duration, demand, on, present }| {
            let numbered = |on: &Value| {
                Some(
                    Schedule::resources(on)
                        .into_iter()
                        .map(|it| resources.insert_full(it).0 as u32)
                        .collect(),
                )
            };
            Some(Tabulated {
                start: Column::new(situation, start, sizes, whole)?,
                duration: Column::new(situation, duration, sizes, whole)?,
                demand: Column::new(situation, demand, sizes, whole)?,
                on: Column::new(situation, on, sizes, numbered)?,
                present: Column::new(situation, present, sizes, |it| {
                    Some(*it == Value::Bool(true))
                })?,
            })
        });
        Some(Self { tasks: tasks.collect(), capacity, users: vec![Vec::new(); resources.len()] })
    }

    fn window(&self, task: usize, domains: &Domains) -> Option<Window> {
        let Tabulated { start, duration, demand, .. } = &self.tasks[task];
        let (duration, demand) = (*duration.left(domains).min()?, *demand.left(domains).min()?);
        let (earliest, latest) = start
            .left(domains)
            .fold((i64::MAX, i64::MIN), |ends, at| (ends.0.min(*at), ends.1.max(*at)));
        (duration > 0 && demand > 0).then_some(Window {
            task,
            latest_start: latest,
            earliest_end: earliest + duration,
            duration,
            demand,
        })
    }

    /// The starts that a task cannot have on a resource, as intervals without their ends.
    fn barred(&self, own: &Window, resource: u32, capacity: i64) -> Vec<(i64, i64)> {
        let others = || self.users[resource as usize].iter().filter(|other| other.task != own.task);
        if own.demand > capacity {
            return vec![(i64::MIN, i64::MAX)];
        }
        let rivals = others().filter(|other| other.demand + own.demand > capacity);
        let mut barred: Vec<_> =
            rivals.map(|other| (other.latest_start - own.duration, other.earliest_end)).collect();
        let sure = others()
            .filter(|it| it.latest_start < it.earliest_end && it.demand + own.demand <= capacity);
        let mut changes: Vec<_> = sure
            .flat_map(|it| [(it.latest_start, it.demand), (it.earliest_end, -it.demand)])
            .collect();
        changes.sort_unstable();
        let mut load = own.demand;
        for pair in changes.windows(2) {
            load += pair[0].1;
            if load > capacity && pair[0].0 < pair[1].0 {
                barred.push((pair[0].0 - own.duration, pair[1].0));
            }
        }
        barred.retain(|(after, before)| {
            after + 1 < *before
                && *after < own.latest_start
                && *before > own.earliest_end - own.duration
        });
        barred
    }
}

impl Propagator for Timetable {
    fn propagate(&mut self, pruning: &mut Pruning<'_>) -> Result<(), Conflict> {
        let Pruning { conjunct, domains, situation, .. } = pruning;
        situation.effort.checks += 1;
        situation
            .effort
            .spend(conjunct.variables.iter().map(|id| 8 + domains.size(*id) as usize).sum());
        let capacity = self.capacity.left(domains).copied().max().ok_or(Conflict)?;
        let windows: Vec<Window> =
            (0..self.tasks.len()).filter_map(|task| self.window(task, domains)).collect();
        let sure_resources = |task: &Tabulated, domains: &Domains| {
            let mut options = task.on.left(domains);
            let first = options.next().cloned().unwrap_or_default();
            options.fold(first, |sure, option| {
                sure.into_iter().filter(|it| option.contains(it)).collect()
            })
        };
        self.users.iter_mut().for_each(Vec::clear);
        for window in &windows {
            let task = &self.tasks[window.task];
            if task.present.left(domains).all(|present| *present) {
                sure_resources(task, domains)
                    .iter()
                    .for_each(|at| self.users[*at as usize].push(*window));
            }
        }
        for window in &windows {
            let task = &self.tasks[window.task];
            let resources: IndexSet<u32> = task.on.left(domains).flatten().copied().collect();
            let barred: Vec<_> =
                resources.iter().map(|at| self.barred(window, *at, capacity)).collect();
            situation
                .effort
                .spend(resources.iter().map(|at| 16 + 4 * self.users[*at as usize].len()).sum());
            if barred.iter().all(Vec::is_empty) {
                continue;
            }
            let clashes = |start: i64, on: &[u32]| {
                let mut intervals = on
                    .iter()
                    .filter_map(|it| resources.get_index_of(it))
                    .flat_map(|at| &barred[at]);
                intervals.any(|(after, before)| *after < start && start < *before)
            };
            situation.effort.spend(
                task.start.left(domains).count() * barred.iter().map(Vec::len).sum::<usize>() / 2,
            );
            let options: Vec<&Vec<u32>> = task.on.variable.map_or_else(
                || vec![&task.on.by_value[0]],
                |id| domains.values(id).map(|value| &task.on.by_value[value as usize]).collect(),
            );
            let is_hopeless = |start: &i64| options.iter().all(|on| clashes(*start, on));
            if task.present.left(domains).all(|present| *present) {
                task.start.remove_if(domains, is_hopeless)?;
                if options.len() > 1 {
                    let starts: Vec<i64> = task.start.left(domains).copied().collect();
                    task.on
                        .remove_if(domains, |on| starts.iter().all(|start| clashes(*start, on)))?;
                }
            } else if task.start.left(domains).all(is_hopeless) {
                task.present.remove_if(domains, |present| *present)?;
            }
        }
        Ok(())
    }
}
