//! One thing learned: an answer, or something a client volunteers.

mod write;

use std::collections::{HashMap, HashSet};

use serde::{Deserialize, Deserializer, Serialize, de};

use super::json::Json;
use super::level::Level;
use super::mistake::Invalid;
use super::number::Number;
use super::problem::TableName;
use super::question::{Cell, Member, Question};
use super::reader::{Node, read};
use super::search_list::SupplyName;
use super::value::Value;

/// As JSON, a fact is a question's naming fields with its answer.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each variant describes its fields")]
pub enum Fact {
    /// An unknown has this value.
    Value { member: Member, value: Value },
    /// The members of a group have these values.
    Values { group: String, args: Vec<Value>, members: Vec<Member>, values: Vec<Value> },
    /// An open variable's source delivered these values.
    Page(Page),
    /// An open variable has these values too. They are not from its source, whose paging goes on.
    Added { variable: String, values: Vec<Value> },
    /// A variable no longer has these values.
    Removed { variable: String, values: Vec<Value> },
    /// Missing cells have these levels.
    Levels { cells: Vec<Cell>, values: Vec<Level> },
    /// The worst or the best of a question's cells, by index, which bounds the others; or none
    /// that is worse than its threshold.
    Extreme { question: Question, found: Option<(usize, Level)> },
    /// The option that the session's owner chose.
    Choice { question: Question, value: Value },
    /// Nobody can answer this question. That proves nothing.
    Unavailable(Question),
}

/// Some of the values of an open variable or a search, from its source.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Page {
    /// The name of the variable, of an [`Element`](super::Element) or of a [`SearchList`](super::SearchList).
    #[serde(flatten, serialize_with = "SupplyName::write")]
    pub variable: String,
    /// Where in the source's list it starts; if left out, after all that has been delivered.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub offset: Option<u64>,
    /// In the source's order.
    pub values: Vec<Value>,
    /// There are no more.
    pub exhausted: bool,
    /// Handed back with the next question.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cursor: Option<String>,
}

/// A fact in reply to a question.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Answer {
    /// What to tell the solver.
    pub fact: Fact,
    /// What it really cost, in place of the estimate.
    pub cost: Option<Number>,
}

impl Page {
    pub(super) const NO_PROGRESS: &str =
        "an empty page needs `\"exhausted\": true` or a new `cursor`";

    pub(super) fn makes_progress_from(&self, cursor: Option<&str>) -> bool {
        let has_new_cursor = self.cursor.is_some() && self.cursor.as_deref() != cursor;
        !self.values.is_empty() || self.exhausted || has_new_cursor
    }
}

impl Fact {
    /// Reads a fact. Whether it fits the problem is for the solver to say.
    pub fn from_json(json: &Json) -> Result<Self, Invalid> {
        read(json, |node| Self::read(&node, &[]))
    }

    /// Reads a fact from an object that may also have `other_keys`.
    pub(crate) fn read(node: &Node<'_>, other_keys: &[&str]) -> Option<Self> {
        let has = |key: &str| node.json.get(key).is_some();
        if let Some(key) = ["added", "removed"].into_iter().find(|key| has(key)) {
            let object =
                node.object(&[&SupplyName::keys(node)[..], &[key], other_keys].concat())?;
            let values = object.require(key).and_then(|list| list.list(Node::value));
            let (variable, values) = (SupplyName::read(&object)?, values?);
            return Some(match key {
                "added" => Self::Added { variable, values },
                _ => Self::Removed { variable, values },
            });
        }
        let answer_keys: &[&str] = match () {
            () if has("options") => &["value", "unavailable"],
            () if has("cells") && (has("index") || has("none")) => {
                &["index", "value", "none", "unavailable"]
            }
            () if has("cells") => &["values", "unavailable"],
            () if has("unknown") => &["value", "unavailable"],
            () if has("group") => &["values", "unavailable"],
            () if has("variable") || has("search") => {
                &["values", "exhausted", "unavailable", "added", "removed"]
            }
            () => &["value", "values", "exhausted", "unavailable"],
        };
        let (question, object) = Question::read(node, &[answer_keys, other_keys].concat())?;
        let mut fact = question.read_fact(&object)?;
        if let Self::Page(page) = &mut fact {
            page.offset = page.offset.filter(|_| object.get("offset").is_some());
        }
        Some(fact)
    }

    /// The unknowns that it is about.
    pub fn members(&self) -> &[Member] {
        match self {
            Self::Value { member, .. } => std::slice::from_ref(member),
            Self::Values { members, .. } => members,
            Self::Unavailable(question) => question.members(),
            _ => &[],
        }
    }

    /// The cells that its source had to consider.
    pub fn cells(&self) -> &[Cell] {
        match self {
            Self::Levels { cells, .. } => cells,
            Self::Extreme { question, .. }
            | Self::Choice { question, .. }
            | Self::Unavailable(question) => question.cells(),
            _ => &[],
        }
    }

    /// The name of the variable or the [`SearchList`](super::SearchList) whose values it is about.
    pub fn variable(&self) -> Option<&str> {
        match self {
            Self::Page(Page { variable, .. })
            | Self::Added { variable, .. }
            | Self::Removed { variable, .. }
            | Self::Unavailable(Question::MoreValues { variable, .. }) => Some(variable),
            _ => None,
        }
    }

    /// The unknowns whose values it gives.
    pub fn findings(&self) -> impl Iterator<Item = (&Member, &Value)> {
        let values: &[Value] = match self {
            Self::Value { value, .. } => std::slice::from_ref(value),
            Self::Values { values, .. } => values,
            _ => &[],
        };
        self.members().iter().zip(values)
    }

    /// The same fact for a problem whose preferences have other indexes. It loses the levels of
    /// tables that are not there, and a bound that involves one is lost whole.
    pub(crate) fn with_tables_renumbered(
        mut self,
        tables: &HashMap<TableName, TableName>,
    ) -> Option<Self> {
        let renumber = |cell: &mut Cell| {
            let new = tables.get(&(cell.preference, cell.item.clone()));
            new.map(|(position, _)| cell.preference = *position)
        };
        match &mut self {
            Self::Levels { cells, values } => {
                let pairs = cells.drain(..).zip(values.drain(..));
                (*cells, *values) = pairs
                    .filter_map(|(mut cell, level)| renumber(&mut cell).map(|()| (cell, level)))
                    .unzip();
                cells.first()?;
            }
            Self::Extreme { question, .. }
            | Self::Choice { question, .. }
            | Self::Unavailable(question) => {
                question.cells_mut().iter_mut().try_for_each(renumber)?;
            }
            _ => {}
        }
        Some(self)
    }

    /// A fact for each member or cell, if it is about several.
    pub(crate) fn parts(&self) -> Vec<Self> {
        match self {
            Self::Levels { cells, values } => {
                let each = cells.iter().zip(values);
                each.map(|(cell, level)| Self::Levels {
                    cells: vec![cell.clone()],
                    values: vec![level.clone()],
                })
                .collect()
            }
            Self::Values { .. } => self
                .findings()
                .map(|(member, value)| Self::Value { member: member.clone(), value: value.clone() })
                .collect(),
            _ => Vec::new(),
        }
    }

    /// What is left of a fact about several things once `correction` has replaced part of it.
    pub(crate) fn without(&self, correction: &Self) -> Option<Self> {
        if let Self::Levels { cells, values } = self {
            let corrected: HashSet<&Cell> = correction.cells().iter().collect();
            let kept = cells
                .iter()
                .cloned()
                .zip(values.iter().cloned())
                .filter(|(cell, _)| !corrected.contains(cell));
            let (cells, values): (Vec<_>, Vec<_>) = kept.unzip();
            return (!cells.is_empty()).then_some(Self::Levels { cells, values });
        }
        let Self::Values { group, args, .. } = self else { return None };
        let corrected: HashSet<&Member> = correction.members().iter().collect();
        let kept = self.findings().filter(|(member, _)| !corrected.contains(member));
        let (members, values): (Vec<_>, Vec<_>) =
            kept.map(|(member, value)| (member.clone(), value.clone())).unzip();
        let (group, args) = (group.clone(), args.clone());
        (!members.is_empty()).then_some(Self::Values { group, args, members, values })
    }
}

impl<'de> Deserialize<'de> for Fact {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::from_json(&Json::deserialize(deserializer)?).map_err(de::Error::custom)
    }
}
