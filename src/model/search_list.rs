//! How one list of a search is named.

use std::fmt;

use serde::{Serialize, Serializer};

use super::element::Element;
use super::prompt;
use super::reader::{Node, Object};
use super::value::Value;

/// No declared name can hold it, and an [`Element`] has another.
const SEPARATOR: char = '\n';

/// What a search gives for some arguments.
///
/// Questions and facts have its [`name`](Self::name) where they would have an open variable's. As
/// JSON they have `search` and `args` in place of `variable`.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
#[non_exhaustive]
pub struct SearchList {
    /// The name of the search.
    pub search: String,
    /// One value for each of its `args`.
    pub args: Vec<Value>,
}

impl SearchList {
    /// The list of this search for these arguments.
    pub fn new(search: impl Into<String>, args: Vec<Value>) -> Self {
        Self { search: search.into(), args }
    }

    /// The search's name with a line break and the arguments as JSON.
    pub fn name(&self) -> String {
        format!("{}{SEPARATOR}{}", self.search, Value::List(self.args[..].into()))
    }

    /// The reverse of [`Self::name`]. `None` for the name of a variable.
    pub fn named(name: &str) -> Option<Self> {
        let (search, args) = name.split_once(SEPARATOR)?;
        Some(Self::new(search, serde_json::from_str(args).ok()?))
    }
}

/// As in `flights(LIS, ROM, 3)`.
impl fmt::Display for SearchList {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&prompt::call(&self.search, &self.args))
    }
}

/// The name of something that has values: a variable, or a list of a search.
#[derive(Clone, Copy)]
pub struct SupplyName<'a>(pub &'a str);

impl SupplyName<'_> {
    /// The keys that name one in this object.
    pub(super) fn keys(node: &Node<'_>) -> [&'static str; 2] {
        if node.json.get("search").is_some() { ["search", "args"] } else { ["variable", "index"] }
    }

    pub(super) fn read(object: &Object<'_>) -> Option<String> {
        let Some(search) = object.get("search") else { return Element::read_name(object) };
        let args = object.get("args").map_or(Some(Vec::new()), |args| args.list(Node::value));
        Some(SearchList::new(search.name()?, args?).name())
    }

    pub(super) fn write<S: Serializer>(name: &str, to: S) -> Result<S::Ok, S::Error> {
        SupplyName(name).serialize(to)
    }
}

impl Serialize for SupplyName<'_> {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        match SearchList::named(self.0) {
            Some(list) => list.serialize(to),
            None => Element::serialize_name(self.0, to),
        }
    }
}

impl fmt::Display for SupplyName<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match SearchList::named(self.0) {
            Some(list) => list.fmt(f),
            None => Element::named(self.0).fmt(f),
        }
    }
}
