//! Which members of a family an expression can reach. Groups and `knowledge` need them listed.
//!
//! Arguments that share a variable are listed together, so `free(t, t + minutes(30))` reaches one
//! member for each time and not one for each pair of times.

use std::collections::HashMap;
use std::sync::Arc;

use indexmap::IndexSet;

use super::witness::{Assigned, Site, sites};
use super::{Family, MemberKey, Variable};
use crate::model::domain::Domain;
use crate::model::expr::{Env, Expr, Op};
use crate::model::ids::{FamilyId, VariableId};
use crate::model::limits::{GROUP_MEMBERS, LISTING_STEPS};
use crate::model::value::Value;

const STEPS_A_VALUE: usize = 8;
/// Arguments that would take more steps to list together are listed one by one.
const MAX_JOINT_STEPS: usize = 2_000_000;

pub type Rows = Arc<[Box<[Value]>]>;

/// One call of a family, as the values that its arguments can take.
#[derive(Clone, Debug)]
pub struct Mention {
    pub family: FamilyId,
    /// Any row of one part can go with any row of another.
    pub parts: Vec<Part>,
}

#[derive(Clone, Debug)]
pub struct Part {
    /// The places of its arguments, in ascending order.
    pub positions: Vec<usize>,
    /// Or why they cannot be listed.
    pub rows: Result<Rows, String>,
}

pub struct Reach<'a> {
    variables: &'a [Variable],
    /// Each variable's values, if no more can come. By default, those of the closed ones.
    domains: Option<Vec<Option<&'a Domain>>>,
    outcomes: Box<dyn Fn(FamilyId) -> Option<&'a Domain> + 'a>,
    pub steps: u64,
    /// The rows of arguments that have been listed, by their operators.
    listed: HashMap<Vec<(Op, usize)>, Rows>,
}

/// Every way of taking one item from each list.
pub fn combinations<T: Clone, L: AsRef<[T]>>(lists: &[L]) -> impl Iterator<Item = Vec<T>> {
    (0..combination_count(lists)).map(move |mut number| {
        let picks = lists.iter().rev().map(|list| {
            let list = list.as_ref();
            let pick = list[number % list.len()].clone();
            number /= list.len();
            pick
        });
        let mut combination: Vec<T> = picks.collect();
        combination.reverse();
        combination
    })
}

pub fn combination_count<T>(lists: &[impl AsRef<[T]>]) -> usize {
    lists.iter().fold(1, |count, list| count.saturating_mul(list.as_ref().len()))
}

impl Mention {
    /// The members that come of taking one of the `chosen` rows for each part.
    pub fn members<'m>(
        &'m self,
        chosen: &'m [Vec<&'m [Value]>],
    ) -> impl Iterator<Item = MemberKey> {
        let arity = self.parts.iter().map(|part| part.positions.len()).sum();
        combinations(chosen).map(move |rows| {
            let mut args = vec![Value::Null; arity];
            for (part, row) in self.parts.iter().zip(rows) {
                part.positions.iter().zip(row).for_each(|(at, value)| args[*at] = value.clone());
            }
            MemberKey { family: self.family, args: args.into() }
        })
    }

    /// False only if it surely never reaches the member with these arguments.
    pub fn may_reach(&self, args: &[Value]) -> bool {
        self.parts.iter().all(|part| {
            let fits =
                |row: &[Value]| part.positions.iter().zip(row).all(|(at, it)| args[*at] == *it);
            part.rows.as_ref().map_or(true, |rows| rows.iter().any(|row| fits(row)))
        })
    }
}

/// About the work of listing and hashing every combination of rows.
pub fn listing_steps(chosen: &[Vec<&[Value]>]) -> usize {
    let weight = |row: &&[Value]| row.iter().map(Value::weight).sum::<usize>();
    let heaviest = chosen.iter().filter_map(|rows| rows.iter().map(weight).max());
    combination_count(chosen).saturating_mul(STEPS_A_VALUE + heaviest.sum::<usize>() / 8)
}

impl<'a> Reach<'a> {
    pub fn new(
        variables: &'a [Variable],
        family: impl Fn(FamilyId) -> Option<&'a Family> + 'a,
    ) -> Self {
        let outcomes = Box::new(move |id| family(id)?.outcomes()?.domain());
        Self { variables, domains: None, outcomes, steps: 0, listed: HashMap::new() }
    }

    pub fn with_domains(self, domains: Vec<Option<&'a Domain>>) -> Self {
        Self { domains: Some(domains), ..self }
    }

    pub fn spend(&mut self, steps: usize) -> Result<(), String> {
        self.steps = self.steps.saturating_add(steps as u64);
        if self.steps > LISTING_STEPS { Err(TOO_MANY.into()) } else { Ok(()) }
    }

    fn domain(&self, id: VariableId) -> Result<&'a Domain, String> {
        let variable = &self.variables[id.index()];
        let closed = variable.open.is_none().then_some(&variable.domain);
        let domain = self.domains.as_ref().map_or(closed, |all| all[id.index()]);
        domain.ok_or_else(|| {
            format!("`{}` is open, so its values cannot be listed", variable.element)
        })
    }

    /// About the steps that [`Self::each`] takes.
    fn work(&self, site: &Site<'_>, args: &[&Expr]) -> Result<usize, String> {
        let (scope, size) = (site.variables(args), args.iter().map(|it| it.size()).sum::<usize>());
        let mut sizes = scope.iter().map(|id| self.domain(*id).map(Domain::len));
        sizes.try_fold(size + STEPS_A_VALUE, |work, size| Ok(work.saturating_mul(size?)))
    }

    /// Visits the values of `args` under each assignment of their variables and each item of the
    /// enclosing macros, unless that takes more than `max_steps`.
    pub fn each(
        &mut self,
        site: &Site<'_>,
        args: &[&Expr],
        max_steps: usize,
        mut visit: impl FnMut(&mut Assigned, Vec<Value>),
    ) -> Result<(), String> {
        let macros = site.macros(args);
        if args.iter().chain(macros.iter().map(|(_, list)| list)).any(|it| it.mentions_unknowns()) {
            return Err("here an argument cannot be computed from unknowns".into());
        }
        let work = self.work(site, args)?;
        if work > max_steps || self.steps + work as u64 > LISTING_STEPS {
            return Err(TOO_MANY.into());
        }
        let scope = site.variables(args);
        let domains = scope.iter().map(|id| Ok(self.domain(*id)?.iter().collect::<Vec<_>>()));
        let domains: Vec<_> = domains.collect::<Result<_, String>>()?;
        let mut env = Assigned::new(scope, LISTING_STEPS - self.steps - work as u64);
        for values in combinations(&domains) {
            env.values = values;
            env.for_each_item(&macros, &mut |env| {
                let results = args.iter().map(|arg| env.value_of(arg)).collect::<Option<Vec<_>>>();
                let weight = results.iter().flatten().map(Value::weight).sum::<usize>();
                if let Some(results) = results.filter(|_| env.charge(weight as u64 / 8)) {
                    visit(env, results);
                }
            });
        }
        self.spend(work.saturating_add(usize::try_from(env.steps).unwrap_or(usize::MAX)))
    }

    pub(super) fn rows(
        &mut self,
        site: &Site<'_>,
        args: &[&Expr],
        max_steps: usize,
    ) -> Result<Rows, String> {
        const MAX_COMPARED: usize = 256;
        if let [Expr { op: Op::Unknown(family), .. }] = args {
            let domain =
                (self.outcomes)(*family).ok_or("here an argument cannot have computed values")?;
            self.spend(domain.len().saturating_mul(STEPS_A_VALUE))?;
            return Ok(domain
                .iter()
                .filter_map(Value::portable)
                .map(|value| [value].into())
                .collect());
        }
        let operators =
            args.iter().flat_map(|arg| arg.walk()).map(|it| (it.op.clone(), it.args.len()));
        let operators: Vec<_> = operators.take(MAX_COMPARED).collect();
        if let Some(known) = self.listed.get(&operators) {
            return Ok(known.clone());
        }
        let mut rows = IndexSet::new();
        self.each(site, args, max_steps, |_, values| {
            rows.extend(values.into_iter().map(Value::portable).collect::<Option<Box<[_]>>>());
        })?;
        let rows: Rows = rows.into_iter().collect();
        if operators.len() < MAX_COMPARED && rows.len() > 1 && site.macros(args).is_empty() {
            self.listed.insert(operators, rows.clone());
        }
        Ok(rows)
    }

    /// The calls in `expr` of the families that are wanted. An argument that `is_optional` is
    /// listed only if that is cheap.
    pub fn mentions(
        &mut self,
        expr: &Expr,
        is_wanted: impl Fn(FamilyId) -> bool,
        is_optional: impl Fn(FamilyId, usize) -> bool,
    ) -> Vec<Mention> {
        const MAX_OPTIONAL_STEPS: usize = 100_000;
        let mut mentions = Vec::new();
        sites(expr, &mut |site| {
            let (Op::Unknown(family), call) = (&site.expr.op, site.expr) else { return };
            if !is_wanted(*family) {
                return;
            }
            let mut parts = Vec::new();
            for positions in site.related_arguments() {
                let args: Vec<&Expr> = positions.iter().map(|at| &call.args[*at]).collect();
                let joint = (args.len() > 1).then(|| self.rows(site, &args, MAX_JOINT_STEPS));
                if let Some(rows @ Ok(_)) = joint {
                    parts.push(Part { positions, rows });
                    continue;
                }
                for (at, arg) in positions.into_iter().zip(args) {
                    let most = match is_optional(*family, at) {
                        true if self.steps > LISTING_STEPS / 2 => 0,
                        true => MAX_OPTIONAL_STEPS,
                        false => usize::MAX / 2,
                    };
                    parts.push(Part { positions: vec![at], rows: self.rows(site, &[arg], most) });
                }
            }
            parts.sort_by_key(|part| part.positions[0]);
            mentions.push(Mention { family: *family, parts });
        });
        mentions
    }

    /// Every unknown that `expr` can read.
    pub fn members(&mut self, expr: &Expr) -> Result<Vec<MemberKey>, String> {
        let mut members = IndexSet::new();
        for mention in self.mentions(expr, |_| true, |_, _| false) {
            let rows = mention.parts.iter().map(|part| {
                Ok(part.rows.as_ref().map_err(String::clone)?.iter().map(|row| &**row).collect())
            });
            let rows: Vec<Vec<_>> = rows.collect::<Result<_, String>>()?;
            if combination_count(&rows) > GROUP_MEMBERS {
                return Err(format!("it can reach more than {GROUP_MEMBERS} unknowns"));
            }
            self.spend(listing_steps(&rows))?;
            members.extend(mention.members(&rows));
        }
        for table in expr
            .walk()
            .filter_map(|it| if let Op::Table(table) = &it.op { Some(table) } else { None })
        {
            members.extend(table.families().map(|family| MemberKey { family, args: Box::new([]) }));
        }
        Ok(members.into_iter().collect())
    }
}

const TOO_MANY: &str = "the arguments take too many values to list";
