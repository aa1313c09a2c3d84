//! `no_overlap` and `cumulative`: tasks that take some of a resource for a while.
//!
//! `no_overlap` is the case in which the capacity and every demand are 1. Evaluation adds up, for
//! each resource, what the tasks are sure to take and what they may take.

use indexmap::{IndexMap, IndexSet};

use super::evaluate::{Env, Evaluation};
use super::partial::{Bounds, Open, Partial};
use super::{Expr, Op};
use crate::model::number::Number;
use crate::model::value::Value;

/// The arguments of an `Op::Schedule`.
#[derive(Clone, Copy)]
pub struct Schedule<'a>(&'a [Expr]);

#[derive(Clone, Copy, Debug)]
pub struct Task<T> {
    pub start: T,
    pub duration: T,
    pub demand: T,
    /// A resource or a list of them. A record counts as its key, and null as none.
    pub on: T,
    pub present: T,
}

impl<T> Task<T> {
    pub fn into_parts(self) -> [T; 5] {
        [self.start, self.duration, self.demand, self.on, self.present]
    }

    pub fn from_parts([start, duration, demand, on, present]: [T; 5]) -> Self {
        Self { start, duration, demand, on, present }
    }
}

impl<'a> Schedule<'a> {
    pub fn expr(capacity: Expr, tasks: impl IntoIterator<Item = Task<Expr>>) -> Expr {
        let parts = tasks.into_iter().flat_map(Task::into_parts);
        Expr::new(Op::Schedule, [capacity].into_iter().chain(parts).collect())
    }

    pub fn of(args: &'a [Expr]) -> Self {
        Self(args)
    }

    pub fn capacity(self) -> &'a Expr {
        &self.0[0]
    }

    pub fn tasks(self) -> impl ExactSizeIterator<Item = Task<&'a Expr>> {
        self.0[1..].as_chunks().0.iter().map(|parts| Task::from_parts(parts.each_ref()))
    }

    /// The resources that a value of `on` names, each once.
    pub fn resources(on: &Value) -> IndexSet<Value> {
        let named = match on {
            Value::List(items) => items,
            one => std::slice::from_ref(one),
        };
        let named = named.iter().filter(|resource| **resource != Value::Null);
        named.map(|resource| resource.key().unwrap_or(resource).clone()).collect()
    }
}

/// A point in time, or one beyond all of them.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Moment {
    Earliest,
    At(Number),
    Latest,
}

/// A stretch of time for which a task takes some of a resource. No demand means any.
#[derive(Clone)]
struct Use {
    task: usize,
    from: Moment,
    until: Moment,
    demand: Option<Number>,
}

/// The tasks at the moments when `uses` take more than `capacity`, up to the first moment at which
/// one of them `is_wanted`. `None` if they never do.
fn overload(
    uses: &[Use],
    capacity: &Number,
    is_wanted: impl Fn(usize) -> bool,
) -> Option<Vec<usize>> {
    // At one moment, ends come before starts.
    let ends =
        uses.iter().enumerate().flat_map(|(at, it)| [(&it.until, false, at), (&it.from, true, at)]);
    let mut events: Vec<_> = ends.collect();
    events.sort_unstable();
    let (mut running, mut load, mut unlimited, mut wanted) = (IndexSet::new(), Number::ZERO, 0, 0);
    let mut is_overloaded = false;
    for (_, is_start, at) in events {
        let sign = if is_start { 1 } else { -1 };
        match &uses[at].demand {
            Some(demand) => load += &(demand * &Number::from(sign)),
            None => unlimited += sign,
        }
        wanted += if is_wanted(uses[at].task) { sign } else { 0 };
        if !is_start {
            running.swap_remove(&at);
        } else if running.insert(at) && (unlimited > 0 || load > *capacity) {
            is_overloaded = true;
            if wanted > 0 {
                return Some(running.into_iter().map(|at| uses[at].task).collect());
            }
        }
    }
    is_overloaded.then(Vec::new)
}

/// What the tasks take of each resource.
#[derive(Default)]
struct Profile {
    by_resource: IndexMap<Value, Vec<Use>>,
    /// The uses whose resources are open.
    anywhere: Vec<Use>,
}

impl Profile {
    fn add(&mut self, on: &Partial, used: Use) {
        if used.from >= used.until || used.demand == Some(Number::ZERO) {
            return;
        }
        match on {
            Partial::Known(on) => Schedule::resources(on).into_iter().for_each(|resource| {
                self.by_resource.entry(resource).or_default().push(used.clone())
            }),
            _ => self.anywhere.push(used),
        }
    }

    fn each_resource(&self) -> impl Iterator<Item = Vec<Use>> {
        let named = self.by_resource.values().map(|own| [&own[..], &self.anywhere].concat());
        named.chain([self.anywhere.clone()])
    }
}

fn at_least_zero(bounds: &Bounds) -> Number {
    bounds.low.clone().unwrap_or_default().max(Number::ZERO)
}

impl<E: Env> Evaluation<'_, E> {
    /// A task that counts fails the constraint if its duration or its demand is below zero.
    pub(super) fn schedule(&mut self, schedule: Schedule<'_>) -> Partial {
        let capacity = self.of(schedule.capacity());
        if matches!(capacity, Partial::Error) {
            return Partial::Error;
        }
        let (mut sure, mut possible) = (Profile::default(), Profile::default());
        // What each task waits on, and what may yet fail the constraint apart from an overload.
        let (mut inputs, mut doubt) = (Vec::new(), Open::default());
        if matches!(&capacity, Partial::Open(open) if open.fallible) {
            doubt.depend_on(&capacity);
        }
        for task in schedule.tasks() {
            let present = self.of(task.present);
            if matches!(present, Partial::Known(Value::Bool(false))) {
                continue;
            }
            let [start, duration, demand, on] =
                [task.start, task.duration, task.demand, task.on].map(|part| self.of(part));
            let parts = [&present, &start, &duration, &demand, &on];
            let (is_present, input) = (present.only() == Some(true), Open::of(parts));
            let (starts, lengths, demands) = (start.bounds(), duration.bounds(), demand.bounds());
            let is_negative = |end: &Option<Number>| end.as_ref().is_some_and(Number::is_negative);
            let is_broken = parts.iter().any(|part| matches!(part, Partial::Error))
                || is_negative(&lengths.high)
                || is_negative(&demands.high)
                || [&start, &duration, &demand].iter().any(
                    |part| matches!(part, Partial::Known(value) if value.quantity().is_none()),
                );
            if is_broken && (is_present || matches!(present, Partial::Error)) {
                return Partial::Error;
            }
            let may_be_negative = !lengths.is_nonnegative() || !demands.is_nonnegative();
            if is_broken || input.fallible || may_be_negative {
                doubt.depend_on(&Partial::Open(input.clone().fallible_if(true)));
            }
            let (task, ends) = (inputs.len(), starts.plus(&lengths));
            if let (true, Partial::Known(_), Some(low), Some(high)) =
                (is_present, &on, &starts.low, &starts.high)
            {
                let (from, until) =
                    (Moment::At(high.clone()), Moment::At(low + &at_least_zero(&lengths)));
                sure.add(&on, Use { task, from, until, demand: Some(at_least_zero(&demands)) });
            }
            if lengths.high != Some(Number::ZERO) {
                let from = starts.low.map_or(Moment::Earliest, Moment::At);
                let until = ends.high.map_or(Moment::Latest, Moment::At);
                let demand = demands.high.map(|high| high.max(Number::ZERO));
                possible.add(&on, Use { task, from, until, demand });
            }
            inputs.push(input);
        }
        let sweeps = (possible.by_resource.len() + 1) * possible.anywhere.len() + inputs.len();
        if !self.env.charge(32 * sweeps as u64) {
            return Partial::Error;
        }
        decide(&capacity, &sure, &possible, &inputs, doubt)
    }
}

fn decide(
    capacity: &Partial,
    sure: &Profile,
    possible: &Profile,
    inputs: &[Open],
    mut doubt: Open,
) -> Partial {
    let Bounds { low, high } = capacity.bounds();
    if high.is_some_and(|high| {
        sure.each_resource().any(|uses| overload(&uses, &high, |_| true).is_some())
    }) {
        return Partial::Known(false.into());
    }
    // Only the unknowns of tasks that may clash are worth finding out.
    let (low, mut may_overload) = (low.unwrap_or(Number::from(-1)), false);
    for uses in possible.each_resource() {
        let Some(tasks) = overload(&uses, &low, |task| inputs[task].blocker.is_some()) else {
            continue;
        };
        may_overload = true;
        doubt.blocker = doubt.blocker.or(tasks.iter().find_map(|task| inputs[*task].blocker));
    }
    if may_overload {
        doubt.depend_on(capacity);
    }
    doubt.deciding((!may_overload).then_some(true))
}
