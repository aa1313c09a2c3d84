//! A variable's `from`: the search that its values come from, and the arguments that it passes.
//!
//! The variable's domain is all that has come in the lists that it may reach. A **link**, which is a
//! conjunct of no constraint, keeps it to the list for its arguments.

use std::collections::HashSet;

use indexmap::IndexSet;

use super::cycles::on_cycles;
use super::expressions::ExprReader;
use super::formula::Formula;
use super::reach::{Reach, Rows};
use super::witness::Site;
use super::{Conjunct, Search, Variable};
use crate::model::expr::{Expr, Op, kind};
use crate::model::ids::{SearchId, VariableId};
use crate::model::reader::Node;
use crate::model::value::Value;

/// Arguments that would take more steps to list may be anything.
const MAX_LISTING_STEPS: usize = 2_000_000;
/// With more different limits than this, some lists are given a looser one until they are opened.
const MAX_LIMITS: usize = 256;

#[derive(Debug)]
pub struct Origin {
    pub search: SearchId,
    pub args: Vec<Expr>,
    /// The floors or ceilings of the lists that it may reach, loosest first. `None` is no limit.
    pub limits: Vec<Option<Value>>,
    /// For each argument, its values if they could be listed.
    reach: Vec<Option<Rows>>,
}

/// A `from` as it was written, with the variables of its entry.
pub struct WrittenOrigin<'a> {
    pub node: Node<'a>,
    pub search: SearchId,
    pub args: Vec<Formula>,
    pub variables: std::ops::Range<usize>,
}

impl Origin {
    /// False only if it surely never passes these arguments.
    pub fn may_reach(&self, args: &[Value]) -> bool {
        let fits = |(rows, arg): (&Option<Rows>, &Value)| {
            rows.as_ref().is_none_or(|rows| rows.iter().any(|row| row[0] == *arg))
        };
        self.reach.iter().zip(args).all(fits)
    }

    /// The place in `limits` of the tightest one that holds for this list.
    pub fn limit_for(&self, search: &Search, args: &[Value]) -> usize {
        let own = (self.limits.len() > 1).then(|| search.limit(args)).flatten();
        let holds = |limit: &Option<Value>| match (limit, &own, search.order()) {
            (Some(limit), Some(own), Some(order)) => order.allows(limit, own),
            (limit, ..) => limit.is_none(),
        };
        self.limits.partition_point(holds).saturating_sub(1)
    }

    fn new(search_id: SearchId, search: &Search, link: &Expr, reach: &mut Reach<'_>) -> Self {
        let (site, args) = (Site::root(link), &link.args[1..]);
        let used = search.limit_computed_from();
        let sources: Vec<&Expr> = used.iter().map(|at| &args[*at]).collect();
        let limits = reach.rows(&site, &sources, MAX_LISTING_STEPS).map(|rows| {
            let limits = rows.iter().map(|row| {
                let mut all = vec![Value::Null; args.len()];
                used.iter().zip(row).for_each(|(at, value)| all[*at] = value.clone());
                search.limit(&all)
            });
            limits.collect()
        });
        let limits = match used {
            [] => vec![search.limit(&[])],
            _ => thinned(search, limits.unwrap_or_default()),
        };
        let reach =
            args.iter().map(|arg| reach.rows(&site, &[arg], MAX_LISTING_STEPS / 20).ok()).collect();
        Self { search: search_id, args: args.to_vec(), limits, reach }
    }
}

/// The loosest, and a spread of the others.
fn thinned(search: &Search, limits: IndexSet<Option<Value>>) -> Vec<Option<Value>> {
    let quantity = |limit: &Option<Value>| {
        let limit = limit.as_ref()?;
        let size = limit.as_number().cloned().or_else(|| super::order::as_time(limit))?;
        Some(if search.order()?.is_descending { -&size } else { size })
    };
    let kinds: HashSet<_> = limits.iter().flatten().map(std::mem::discriminant).collect();
    if limits.is_empty() || kinds.len() > 1 {
        return vec![None];
    }
    let mut limits = Vec::from_iter(limits);
    limits.sort_by_cached_key(quantity);
    let stride = limits.len().div_ceil(MAX_LIMITS);
    limits.into_iter().step_by(stride).collect()
}

/// Gives each variable with a `from` its origin, and returns their links.
pub fn read_all(
    written: &[WrittenOrigin<'_>],
    searches: &mut [Option<Search>],
    reader: &mut ExprReader<'_>,
) -> Option<Vec<Conjunct>> {
    let mut links = Vec::new();
    for origin in written {
        let search = searches.get_mut(origin.search.index())?.as_mut()?;
        for id in origin.variables.clone().map(VariableId::new) {
            links.push((id, origin, origin.link(id, search, reader)?));
        }
    }
    let mut reach = Reach::new(&reader.declared.variables, |_| None);
    let origins = links.iter().map(|(_, written, link)| {
        let search = searches[written.search.index()].as_ref()?;
        Some((Origin::new(written.search, search, &link.expr, &mut reach), search))
    });
    let origins: Vec<_> = origins.collect::<Option<_>>()?;
    drop(reach);
    for ((id, ..), (origin, search)) in links.iter().zip(origins) {
        let variable = &mut reader.declared.variables[id.index()];
        (variable.open, variable.order) = (Some(search.usual_terms()), search.order().cloned());
        variable.origin = Some(origin);
    }
    if let Some(id) = links.first().and_then(|_| circular(&reader.declared.variables)) {
        let (name, (_, written, _)) =
            (&reader.declared.variables[id.index()].element, links.iter().find(|it| it.0 == id)?);
        return written.node.refuse(format!(
            "the arguments depend on `{name}` itself, so no list could be opened first"
        ));
    }
    Some(links.into_iter().map(|(.., link)| link).collect())
}

impl WrittenOrigin<'_> {
    fn link(
        &self,
        id: VariableId,
        search: &mut Search,
        reader: &mut ExprReader<'_>,
    ) -> Option<Conjunct> {
        let item = reader.declared.variables[id.index()].item.clone();
        let mut args = vec![Expr::new(Op::Variable(id), Vec::new())];
        for (formula, passed) in self.args.iter().zip(&mut search.passed) {
            let arg = reader.expression(formula, &item, kind::PORTABLE)?;
            if arg.expr.mentions_unknowns() {
                let detail = "a search's arguments may use data and variables, but no unknown";
                return self.node.about(&item).refuse(detail);
            }
            passed.note_kinds(arg.kinds);
            passed.note_values(&arg.expr, &reader.declared, &mut reader.vocabulary_bytes);
            args.push(arg.expr);
        }
        search.variables.push(id);
        reader.conjunct(Conjunct::NO_ORIGIN, Expr::new(Op::Offered, args), &self.node, &item)
    }
}

/// A variable whose arguments depend on its own value, perhaps by way of others.
fn circular(variables: &[Variable]) -> Option<VariableId> {
    let inputs = |at: usize| {
        let args = variables[at].origin.iter().flat_map(|origin| &origin.args);
        args.flat_map(Expr::variables).map(VariableId::index)
    };
    on_cycles(variables.len(), inputs).first().copied().map(VariableId::new)
}
