//! How one variable is named, whether it stands alone or is an element of an array.

use std::fmt;

use indexmap::IndexMap;
use serde::{Deserialize, Serialize, Serializer};

use super::mistake::excerpt;
use super::reader::{Node, Object};
#[cfg(feature = "server")]
use super::schema::DomainValue;
use super::value::Value;

/// No declared name can hold it.
const SEPARATOR: char = '\t';

/// A variable: its name in the problem and, in an array, a key for each loop of its `for`.
///
/// Questions and facts name a variable by one string. [`Element::name`] makes that string, and
/// [`Element::named`] takes it apart.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[cfg_attr(feature = "server", schema(description = "A variable, or one element of an array."))]
#[non_exhaustive]
pub struct Element {
    /// The name of the variable or its array.
    pub variable: String,
    /// Empty unless it is in an array.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[cfg_attr(feature = "server", schema(value_type = Option<Vec<DomainValue>>))]
    pub index: Vec<Value>,
}

impl Element {
    /// `index` is empty for a variable that is in no array.
    pub fn new(variable: impl Into<String>, index: Vec<Value>) -> Self {
        Self { variable: variable.into(), index }
    }

    /// The variable's own name or, for an element, the array's with a tab and the index as JSON.
    pub fn name(&self) -> String {
        match &self.index[..] {
            [] => self.variable.clone(),
            index => format!("{}{SEPARATOR}{}", self.variable, Value::List(index.into())),
        }
    }

    /// The reverse of [`Self::name`].
    pub fn named(name: &str) -> Self {
        let parts = name.split_once(SEPARATOR).and_then(|(variable, index)| {
            Some(Self::new(variable, serde_json::from_str(index).ok()?))
        });
        parts.unwrap_or_else(|| Self::new(name, Vec::new()))
    }

    /// Its value in a solution, as that shows it.
    pub(crate) fn among<'a>(&self, solution: &'a IndexMap<String, Value>) -> Option<&'a Value> {
        self.index
            .iter()
            .try_fold(solution.get(&self.variable)?, |row, key| row.field(&key.plain()))
    }

    /// The name that the `variable` and `index` of an object give.
    pub(super) fn read_name(object: &Object<'_>) -> Option<String> {
        let index = object.get("index").map_or(Some(Vec::new()), |index| index.list(Node::value));
        Some(Self::new(object.require("variable")?.name()?, index?).name())
    }

    /// Writes a name as `variable` and `index`.
    pub(super) fn serialize_name<S: Serializer>(name: &str, to: S) -> Result<S::Ok, S::Error> {
        Self::named(name).serialize(to)
    }
}

/// As in `shift[A][0]`.
impl fmt::Display for Element {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.variable)?;
        self.index.iter().try_for_each(|key| write!(f, "[{}]", excerpt(key.plain())))
    }
}
