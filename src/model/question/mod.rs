//! What can be asked, and the shape of its answer.

mod cells;
mod schema;

use std::fmt;

pub use cells::Cell;
use indexmap::IndexMap;
use serde::{Deserialize, Deserializer, Serialize, de};

use super::element::Element;
use super::fact::{Answer, Fact, Page};
use super::json::{Json, read_json};
use super::level::Level;
use super::limits::CURSOR_CHARS;
use super::mistake::Invalid;
use super::problem::Problem;
use super::prompt;
use super::reader::{Node, Object, read};
#[cfg(feature = "server")]
use super::schema::DomainValue;
use super::search_list::SupplyName;
use super::value::Value;

/// One unknown: a plain one, or a member of a family.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct Member {
    /// The name of the unknown or its family.
    pub unknown: String,
    /// Which member of a family.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[cfg_attr(feature = "server", schema(value_type = Option<Vec<DomainValue>>))]
    pub args: Vec<Value>,
}

/// What a query asks for. As JSON it is the query's `kind` and naming fields.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
#[non_exhaustive]
#[expect(missing_docs, reason = "each variant describes its fields")]
pub enum Question {
    /// The value of one unknown.
    Determine(Member),
    /// The values of several unknowns, for one cost.
    DetermineGroup {
        group: String,
        #[serde(skip_serializing_if = "Vec::is_empty")]
        args: Vec<Value>,
        members: Vec<Member>,
    },
    /// The next page of an open variable or a search.
    MoreValues {
        /// See [`Element`] for an element of an array, and [`SearchList`](super::SearchList) for a search.
        #[serde(flatten, serialize_with = "SupplyName::write")]
        variable: String,
        /// How many items the source has delivered so far.
        offset: u64,
        cursor: Option<String>,
    },
    /// The levels of missing cells.
    Preference { cells: Vec<Cell> },
    /// Which of these cells is the worst, and its level; or that none is worse than `threshold`.
    WorstPreference {
        cells: Vec<Cell>,
        #[serde(skip_serializing_if = "Option::is_none")]
        threshold: Option<Level>,
    },
    /// Which of these cells is the best, and its level.
    BestPreference { cells: Vec<Cell> },
    /// Which option the session's owner likes best. It steers the search and proves nothing.
    ChooseValue {
        /// See [`Element`] for an element of an array.
        #[serde(flatten, serialize_with = "Element::serialize_name")]
        variable: String,
        options: Vec<Value>,
        /// The values chosen so far.
        assignment: IndexMap<String, Value>,
        /// The cells to have in mind: a run of equal length for each option in turn.
        cells: Vec<Cell>,
    },
}

impl Member {
    /// `args` is empty for a plain unknown.
    pub fn new(unknown: impl Into<String>, args: Vec<Value>) -> Self {
        Self { unknown: unknown.into(), args }
    }

    /// Its key in a world: the name, and for a family the arguments as JSON, as in `free("Elm", 2)`.
    pub(crate) fn key(&self) -> String {
        let args: Vec<_> = self.args.iter().map(|arg| serde_json::json!(arg).to_string()).collect();
        if args.is_empty() {
            self.unknown.clone()
        } else {
            format!("{}({})", self.unknown, args.join(", "))
        }
    }

    /// The reverse of [`Self::key`]. Text that is no key is taken for a name.
    pub(crate) fn from_key(key: &str, problem: &Problem) -> Self {
        let as_call = |(at, _): (usize, &str)| {
            problem.family_named(&key[..at])?;
            let args = format!("[{}]", key[at + 1..].strip_suffix(')')?);
            let args =
                read(&read_json(args.as_bytes()).ok()?, |node| node.list(Node::value)).ok()?;
            Some(Self::new(&key[..at], args))
        };
        let call = key
            .match_indices('(')
            .find_map(as_call)
            .filter(|_| problem.family_named(key).is_none());
        call.unwrap_or_else(|| Self::new(key, Vec::new()))
    }

    pub(crate) fn read(object: &Object<'_>) -> Option<Self> {
        let args = read_args(object);
        Some(Self::new(object.require("unknown")?.name()?, args))
    }
}

impl fmt::Display for Member {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&prompt::call(&self.unknown, &self.args))
    }
}

fn read_args(object: &Object<'_>) -> Vec<Value> {
    object.optional("args", |args| args.list(Node::value)).unwrap_or_default()
}

fn read_one_each<'a, T>(
    object: &Object<'a>,
    count: usize,
    of: &str,
    item: fn(&Node<'a>) -> Option<T>,
) -> Option<Vec<T>> {
    let list = object.require("values")?;
    match list.list(item)? {
        values if values.len() == count => Some(values),
        values => list.refuse(format!("{} values for {count} {of}", values.len())),
    }
}

fn read_cursor(object: &Object<'_>) -> Option<String> {
    object.optional("cursor", |node| node.text_up_to(CURSOR_CHARS)).map(str::to_owned)
}

impl Question {
    /// Reads the naming fields of an object that may also have `other_keys`.
    pub(super) fn read<'a>(node: &Node<'a>, other_keys: &[&str]) -> Option<(Self, Object<'a>)> {
        let with = |keys: &[&str]| node.object(&[keys, other_keys, &["kind"]].concat());
        let has = |key: &str| node.json.get(key).is_some();
        if let Some((kind, keys)) = cells::kind_of(node) {
            let object = with(keys)?;
            Some((cells::read_question(kind, &object)?, object))
        } else if has("unknown") {
            let object = with(&["unknown", "args"])?;
            Some((Self::Determine(Member::read(&object)?), object))
        } else if has("group") {
            let object = with(&["group", "args", "members"])?;
            let member = |node: &Node<'_>| Member::read(&node.object(&["unknown", "args"])?);
            let members = object.require("members").and_then(|members| members.list(member));
            let (group, args) = (object.require("group")?.name()?.into(), read_args(&object));
            Some((Self::DetermineGroup { group, args, members: members? }, object))
        } else if has("variable") || has("search") {
            let object = with(&[SupplyName::keys(node), ["offset", "cursor"]].concat())?;
            let offset = object.optional("offset", Node::count).unwrap_or_default();
            let (variable, cursor) = (SupplyName::read(&object)?, read_cursor(&object));
            Some((Self::MoreValues { variable, offset, cursor }, object))
        } else {
            with(&["unknown", "group", "variable", "search", "args", "cells"])?;
            node.refuse(
                "name an `unknown`, a `group`, a `variable`, a `search`, or `cells` with a fitting `kind`",
            )
        }
    }

    /// The unknowns that it asks about.
    pub fn members(&self) -> &[Member] {
        match self {
            Self::Determine(member) => std::slice::from_ref(member),
            Self::DetermineGroup { members, .. } => members,
            _ => &[],
        }
    }

    /// The cells that whoever answers must have in mind.
    pub fn cells(&self) -> &[Cell] {
        match self {
            Self::Preference { cells }
            | Self::WorstPreference { cells, .. }
            | Self::BestPreference { cells }
            | Self::ChooseValue { cells, .. } => cells,
            _ => &[],
        }
    }

    pub(super) fn cells_mut(&mut self) -> &mut [Cell] {
        match self {
            Self::Preference { cells }
            | Self::WorstPreference { cells, .. }
            | Self::BestPreference { cells }
            | Self::ChooseValue { cells, .. } => cells,
            _ => &mut [],
        }
    }

    /// Whether both ask for the same thing. A group's question lists fewer members as they are settled.
    pub(crate) fn overlaps(&self, other: &Self) -> bool {
        match (self, other) {
            (
                Self::DetermineGroup { group, args, .. },
                Self::DetermineGroup { group: its, args: its_args, .. },
            ) => (group, args) == (its, its_args),
            _ => self == other,
        }
    }

    /// Whether only the session's owner may see it, since it shows the assignment so far.
    pub(crate) fn is_private(&self) -> bool {
        matches!(self, Self::ChooseValue { .. })
    }

    fn answer_keys(&self) -> &'static [&'static str] {
        match self {
            Self::Determine(_) | Self::ChooseValue { .. } => &["value"],
            Self::DetermineGroup { .. } | Self::Preference { .. } => &["values"],
            Self::WorstPreference { .. } | Self::BestPreference { .. } => {
                &["index", "value", "none"]
            }
            Self::MoreValues { .. } => &["values", "exhausted", "cursor"],
        }
    }

    /// Reads the body of an answer. Whether it fits the problem is for the solver to say.
    pub fn read_answer(&self, body: &Json) -> Result<Answer, Invalid> {
        read(body, |node| {
            if !node.json.is_object() {
                return node.expected(&format!("an object with `{}`", self.answer_keys()[0]));
            }
            let object = node.object(&[self.answer_keys(), &["unavailable", "cost"]].concat())?;
            let cost = object.optional("cost", Node::cost);
            let fact = self.read_fact(&object)?;
            if let (Self::MoreValues { cursor, .. }, Fact::Page(page)) = (self, &fact)
                && !page.makes_progress_from(cursor.as_deref())
            {
                return object.require("values")?.refuse(Page::NO_PROGRESS);
            }
            Some(Answer { fact, cost })
        })
    }

    /// The fact that the answer fields of `object` state about this question.
    pub(super) fn read_fact(&self, object: &Object<'_>) -> Option<Fact> {
        if object.optional("unavailable", Node::boolean) == Some(true) {
            let own: &[&str] = if self.answer_keys().contains(&"index") { &["index"] } else { &[] };
            let keys = [&["value", "values", "exhausted", "none"], own].concat();
            object.forbid(&keys, "cannot go with `unavailable`");
            return Some(Fact::Unavailable(self.clone()));
        }
        match self.clone() {
            Self::Determine(member) => {
                Some(Fact::Value { member, value: object.require("value")?.value()? })
            }
            Self::DetermineGroup { group, args, members } => {
                let values = read_one_each(object, members.len(), "members", Node::value)?;
                Some(Fact::Values { group, args, members, values })
            }
            Self::MoreValues { variable, offset, .. } => {
                let exhausted = object.optional("exhausted", Node::boolean).unwrap_or(false);
                let cursor = read_cursor(object);
                let values = match object.get("values") {
                    None if exhausted => Vec::new(),
                    _ => object.require("values")?.list(Node::value)?,
                };
                Some(Fact::Page(Page { variable, offset: Some(offset), values, exhausted, cursor }))
            }
            Self::Preference { cells } => Some(Fact::Levels {
                values: read_one_each(object, cells.len(), "cells", Level::read)?,
                cells,
            }),
            Self::WorstPreference { .. } | Self::BestPreference { .. } => {
                cells::read_extreme(self, object)
            }
            Self::ChooseValue { options, .. } => {
                let node = object.require("value")?;
                let value = Some(node.value()?).filter(|value| options.contains(value));
                Some(Fact::Choice {
                    question: self.clone(),
                    value: value.or_else(|| node.expected("one of the options"))?,
                })
            }
        }
    }
}

impl<'de> Deserialize<'de> for Question {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let json = Json::deserialize(deserializer)?;
        read(&json, |node| Some(Self::read(&node, &[])?.0)).map_err(de::Error::custom)
    }
}
