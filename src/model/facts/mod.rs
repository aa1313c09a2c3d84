//! All that has been learned about a problem, folded into its current state.

mod cells;
mod check;
mod lists;
mod new_values;
mod spelling;
mod supply;

use std::borrow::Cow;
use std::collections::HashMap;

pub use lists::StandIn;
pub use supply::{Flow, Supply};

use self::cells::CellFacts;
use self::lists::Lists;
use super::fact::Fact;
use super::ids::VariableId;
use super::mistake::Invalid;
use super::problem::{MemberKey, Problem};
use super::question::{Member, Question};
use super::value::Value;

/// Why a fact was not taken. Nothing has changed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each variant describes its fields")]
pub enum Refusal {
    /// It does not fit the problem: a wrong name, value, type or order.
    #[error("{0}")]
    Invalid(Invalid),
    /// Earlier facts say otherwise. `with` holds their positions in the order told.
    #[error("{detail}")]
    Conflict { detail: String, with: Vec<usize> },
    /// The problem's `knowledge` or `cases` rule it out.
    #[error("{detail}")]
    Contradiction { detail: String },
}

impl From<Invalid> for Refusal {
    fn from(invalid: Invalid) -> Self {
        Self::Invalid(invalid)
    }
}

/// What the facts say about one unknown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Finding {
    /// Its value's index, and the position of the fact that gave it.
    Value(u64, usize),
    Unavailable,
}

#[derive(Clone, Debug)]
pub struct Facts {
    problem: Problem,
    /// Every fact in the order told; `None` where one was retracted.
    ledger: Vec<Option<Fact>>,
    /// The retracted ones, in order. They still count towards offsets and limits.
    retracted: Vec<Fact>,
    findings: HashMap<MemberKey, Finding>,
    /// The amounts among them, of which a finding has only the band.
    amounts: HashMap<MemberKey, Value>,
    supplies: Vec<Supply>,
    lists: Lists,
    cells: CellFacts,
    delivered_bytes: usize,
    epoch: u64,
}

impl Facts {
    pub fn new(problem: Problem) -> Self {
        Self {
            supplies: problem.variables.iter().map(Supply::of_variable).collect(),
            problem,
            ledger: Vec::new(),
            retracted: Vec::new(),
            findings: HashMap::new(),
            amounts: HashMap::new(),
            lists: Lists::default(),
            cells: CellFacts::default(),
            delivered_bytes: 0,
            epoch: 0,
        }
    }

    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    pub fn without_objective(self) -> Self {
        Self { problem: self.problem.without_objective(), ..self }
    }

    pub fn ledger(&self) -> &[Option<Fact>] {
        &self.ledger
    }

    pub fn supply(&self, variable: VariableId) -> &Supply {
        &self.supplies[variable.index()]
    }

    pub fn finding(&self, key: &MemberKey) -> Option<Finding> {
        self.findings.get(key).copied()
    }

    /// The index of an unknown's value, from a fact or from the problem's `cases`.
    pub fn value(&self, key: &MemberKey) -> Option<u64> {
        match self.finding(key) {
            Some(Finding::Value(index, _)) => Some(index),
            _ => self.problem.family(key.family).given_value(&key.args),
        }
    }

    /// An unknown's value as expressions see it, if it is known.
    pub fn known(&self, key: &MemberKey) -> Option<Value> {
        let outcomes = &self.problem.case(key).outcomes;
        let index = self.value(key).or((outcomes.len() == 1).then_some(0))?;
        outcomes.get(index).or_else(|| self.amounts.get(key).cloned())
    }

    /// How often something was taken back. What was worked out before that may no longer hold.
    pub fn epoch(&self) -> u64 {
        self.epoch
    }

    pub fn key(&self, member: &Member) -> Option<MemberKey> {
        let family = self.problem.family_named(&member.unknown)?;
        let declared = self.problem.family(family);
        let fits = declared.args.len() == member.args.len();
        fits.then(|| MemberKey { family, args: declared.respelled(&member.args) })
    }

    pub fn member(&self, key: &MemberKey) -> Member {
        Member::new(&self.problem.family(key.family).name, key.args.to_vec())
    }

    /// `name` is that of a variable or a list.
    pub fn supply_named(&self, name: &str) -> Option<Cow<'_, Supply>> {
        Some(match self.problem.list_named(name) {
            Some(key) => {
                self.list(&key).map_or_else(|| Cow::Owned(self.unopened(&key)), Cow::Borrowed)
            }
            None => Cow::Borrowed(self.supply(self.problem.variable_named(name)?)),
        })
    }

    /// `values` are those that the change adds.
    fn change_supply(&mut self, name: &str, values: &[Value], change: impl FnOnce(&mut Supply)) {
        if let Some(key) = self.problem.list_named(name) {
            self.change_list(name, key, values, change);
        } else if let Some(variable) = self.problem.variable_named(name) {
            change(&mut self.supplies[variable.index()]);
        }
    }

    /// Adds a fact that [`Self::check`] has passed. Any part that does not fit is skipped.
    pub fn add(&mut self, fact: Fact) {
        let position = self.ledger.len();
        for (member, value) in fact.findings() {
            if let Some(key) = self.key(member)
                && self.value(&key).is_none()
                && let Ok(index) = self.problem.index_of(&key, value)
            {
                if self.problem.family(key.family).is_amount() {
                    self.amounts.insert(key.clone(), value.clone());
                }
                self.findings.insert(key, Finding::Value(index, position));
            }
        }
        self.delivered_bytes += check::delivered_bytes(&fact);
        self.add_cells(&fact);
        match &fact {
            Fact::Value { .. }
            | Fact::Values { .. }
            | Fact::Levels { .. }
            | Fact::Extreme { .. }
            | Fact::Choice { .. } => {}
            Fact::Page(page) => {
                self.change_supply(&page.variable, &page.values, |supply| supply.take_page(page))
            }
            Fact::Added { variable, values } => {
                self.change_supply(variable, values, |supply| supply.add(values));
            }
            Fact::Removed { variable, values } => {
                self.epoch += 1;
                self.change_supply(variable, &[], |supply| supply.domain.remove(values));
            }
            Fact::Unavailable(Question::MoreValues { variable, .. }) => {
                self.change_supply(variable, &[], |supply| supply.give_up());
            }
            Fact::Unavailable(question) => {
                for member in question.members() {
                    if let Some(key) = self.key(member) {
                        self.findings.entry(key).or_insert(Finding::Unavailable);
                    }
                }
            }
        }
        self.ledger.push(Some(fact));
    }

    /// Keeps the place of a retracted fact. A source does not deliver a retracted page again.
    pub fn add_retracted(&mut self, fact: &Fact) {
        if let Fact::Page(page) = fact {
            self.change_supply(&page.variable, &[], |supply| supply.move_past(page));
        }
        self.delivered_bytes += check::delivered_bytes(fact);
        // The count must rise with every retraction, and a removal had counted once already.
        self.epoch += if matches!(fact, Fact::Removed { .. }) { 2 } else { 1 };
        self.ledger.push(None);
        self.retracted.push(fact.clone());
    }

    /// These facts with one more retracted. `None` if there is no unretracted fact at `position`.
    pub fn retracting(&self, position: usize) -> Option<Self> {
        self.ledger.get(position)?.as_ref()?;
        let (mut rest, mut retracted) = (Self::new(self.problem.clone()), self.retracted.iter());
        for (at, entry) in self.ledger.iter().enumerate() {
            match entry {
                Some(fact) if at != position => rest.add(fact.clone()),
                Some(fact) => rest.add_retracted(fact),
                None => rest.add_retracted(retracted.next()?),
            }
        }
        Some(rest)
    }

    /// Whether asking this would be asking again.
    pub fn settles(&self, question: &Question) -> bool {
        match question {
            Question::MoreValues { variable, offset, cursor } => {
                self.supply_named(variable).is_none_or(|supply| {
                    supply.flow != Flow::Open
                        || (supply.offset, &supply.cursor) != (*offset, cursor)
                })
            }
            Question::Determine(_) | Question::DetermineGroup { .. } => {
                question.members().iter().all(|member| {
                    let key = self.key(member);
                    key.is_none_or(|key| self.value(&key).is_some() || self.finding(&key).is_some())
                })
            }
            _ => self.settles_cells(question),
        }
    }

    /// Whether the fact would add nothing.
    pub fn knows(&self, fact: &Fact) -> bool {
        let supply = |name: &str, test: &dyn Fn(&Supply) -> bool| {
            self.supply_named(name).is_some_and(|it| test(&it))
        };
        match fact {
            Fact::Value { .. } | Fact::Values { .. } => fact.findings().all(|(member, value)| {
                self.key(member).is_some_and(|key| {
                    self.value(&key).is_some()
                        && self.problem.outcome(&key, value).ok() == self.known(&key)
                })
            }),
            Fact::Levels { .. } | Fact::Extreme { .. } => self.knows_cells(fact),
            Fact::Choice { question, .. } => self.settles(question),
            Fact::Page(page) => supply(&page.variable, &|supply| supply.has_had(page)),
            Fact::Added { variable, values } => {
                supply(variable, &|supply| values.iter().all(|value| supply.domain.contains(value)))
            }
            Fact::Removed { variable, values } => supply(variable, &|supply| {
                values.iter().all(|value| supply.domain.find(value).is_none())
            }),
            Fact::Unavailable(Question::MoreValues { variable, .. }) => {
                supply(variable, &|supply| supply.flow != Flow::Open)
            }
            Fact::Unavailable(question) => self.check(fact).is_ok() && self.settles(question),
        }
    }
}
