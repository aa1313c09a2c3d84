//! Where the next page for a stand-in would come from, and whether it can be asked for.

use super::known::Known;
use super::situation::Situation;
use super::{Assumptions, Cap};
use crate::model::facts::{Flow, StandIn, Supply};
use crate::model::ids::VariableId;
use crate::model::problem::{ListKey, Variable};
use crate::model::{Number, Value};

#[derive(Clone, Debug, PartialEq)]
pub enum Source {
    Variable(VariableId),
    List(ListKey),
}

impl Known {
    /// `index` is one of the variable's [`Self::stand_ins`].
    pub fn stand_in_at(&self, variable: VariableId, index: u64) -> StandIn<'_> {
        self.facts().stand_in(variable, index as usize - self.domain(variable).len())
    }

    /// `None` for the lists that are not opened.
    pub fn source_of(&self, variable: VariableId, index: u64) -> Option<Source> {
        match self.stand_in_at(variable, index) {
            StandIn::Rest(_, Some(key)) => Some(Source::List(key.clone())),
            StandIn::Rest(_, None) => Some(Source::Variable(variable)),
            StandIn::Unopened(_) => None,
        }
    }

    /// `None` for a list that is not opened.
    pub fn supply_of(&self, source: &Source) -> Option<&Supply> {
        match source {
            Source::Variable(variable) => Some(self.facts().supply(*variable)),
            Source::List(key) => self.facts().list(key),
        }
    }

    pub fn pages_from(&self, source: &Source) -> u64 {
        self.supply_of(source).map_or(0, |supply| supply.pages)
    }

    /// A term that cannot be computed is reported when the page is asked for.
    pub fn page_price(&self, source: &Source) -> Number {
        match source {
            Source::Variable(id) => {
                self.problem().variable(*id).open.as_ref().map(|it| it.cost.clone())
            }
            Source::List(key) => {
                self.problem().search(key.search).terms(&key.args).ok().map(|it| it.cost)
            }
        }
        .unwrap_or_default()
    }

    /// What a page is expected to be charged.
    pub fn page_cost(&self, source: &Source) -> f64 {
        let listed = self.page_price(source).to_f64();
        let (name, args) = self.name_of(source);
        self.unknowns().experience().map_or(listed, |it| it.costs.of(name, args, listed))
    }

    /// How the lists of a variable, or of its search, began in a memory's past cases.
    pub fn remembered_pages(&self, variable: VariableId) -> &[Vec<Value>] {
        let source = Source::Variable(variable);
        self.unknowns().experience().map_or(&[], |it| it.first_pages(self.name_of(&source).0))
    }

    /// That of a search or a variable, with the arguments or the index.
    fn name_of<'a>(&'a self, source: &'a Source) -> (&'a str, &'a [Value]) {
        let problem = self.problem();
        match source {
            Source::List(key) => (&problem.search(key.search).name, &key.args),
            Source::Variable(id) => match problem.variable(*id) {
                Variable { origin: Some(origin), .. } => (&problem.search(origin.search).name, &[]),
                Variable { element, .. } => (&element.variable, &element.index),
            },
        }
    }

    pub fn can_ask_source(&self, source: &Source) -> bool {
        self.supply_of(source).is_none_or(|supply| supply.flow == Flow::Open)
            && (*self.allowance().cap() == Cap::Any
                || self.allowance().cap().covers(&self.page_price(source)))
    }

    /// Whether a page can be asked for a stand-in. `None` if that depends on a search's arguments.
    pub fn can_ask_for(&self, variable: VariableId, index: u64) -> Option<bool> {
        let (declared, cap) = (self.problem().variable(variable), self.allowance().cap());
        match (self.source_of(variable, index), &declared.origin, cap) {
            (Some(source), ..) => Some(self.can_ask_source(&source)),
            (_, Some(origin), Cap::CostingUpTo(_))
                if !self.problem().search(origin.search).has_fixed_cost() =>
            {
                None
            }
            _ => Some(declared.open.as_ref().is_some_and(|terms| cap.covers(&terms.cost))),
        }
    }

    /// About what a page for a stand-in costs. Unopened lists are taken to cost as the opened ones do.
    pub fn usual_page_cost(&self, variable: VariableId, index: u64) -> f64 {
        const MAX_COMPARED: usize = 16;
        if let Some(source) = self.source_of(variable, index) {
            return self.page_cost(&source);
        }
        let opened = self.facts().lists_of(variable).take(MAX_COMPARED);
        let costs: Vec<_> =
            opened.map(|(key, _)| self.page_cost(&Source::List(key.clone()))).collect();
        match costs.len() {
            0 => self.page_cost(&Source::Variable(variable)),
            count => costs.iter().sum::<f64>() / count as f64,
        }
    }
}

impl Situation {
    /// Where a variable's next value would come from, with the others as in the `Placement`. `None`
    /// while the arguments of its search wait on another page.
    pub fn source_for(&mut self, variable: VariableId) -> Option<Source> {
        let problem = self.known.problem().clone();
        let Some(origin) = &problem.variable(variable).origin else {
            return Some(Source::Variable(variable));
        };
        let args = origin.args.iter().map(|arg| {
            self.evaluate(arg, arg.size() as u64, &Assumptions::default())
                .known()
                .and_then(Value::portable)
        });
        let key = ListKey { search: origin.search, args: args.collect::<Option<_>>()? };
        Some(Source::List(self.known.facts().first_spelling(&key).clone()))
    }
}
