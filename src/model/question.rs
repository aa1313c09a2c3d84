//! What can be asked, and the shape of its answer.

use std::fmt;

use serde::{Deserialize, Deserializer, Serialize, de};
use serde_json::json;

use super::domain::Domain;
use super::fact::{Answer, Fact, Page};
use super::json::Json;
use super::limits::CURSOR_CHARS;
use super::mistake::Invalid;
use super::problem::{Family, Problem};
use super::prompt;
use super::reader::{Node, Object, read};
use super::value::Value;

/// One unknown: a plain one, or a member of a family.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
#[non_exhaustive]
pub struct Member {
    pub unknown: String,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub args: Vec<Value>,
}

/// What a query asks for. As JSON it is the query's `kind` and naming fields.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
#[non_exhaustive]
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
    /// The next page of an open variable's values.
    MoreValues {
        variable: String,
        /// How many items the source has delivered so far.
        offset: u64,
        cursor: Option<String>,
    },
}

impl Member {
    pub fn new(unknown: impl Into<String>, args: Vec<Value>) -> Self {
        Self { unknown: unknown.into(), args }
    }

    fn read(object: &Object<'_>) -> Option<Self> {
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

pub(super) fn read_cursor(object: &Object<'_>) -> Option<String> {
    object.optional("cursor", |node| node.text_up_to(CURSOR_CHARS)).map(str::to_owned)
}

impl Question {
    /// Reads the naming fields of an object that may also have `other_keys`.
    pub(super) fn read<'a>(node: &Node<'a>, other_keys: &[&str]) -> Option<(Self, Object<'a>)> {
        let with = |keys: &[&str]| node.object(&[keys, other_keys, &["kind"]].concat());
        let has = |key: &str| node.json.get(key).is_some();
        if has("unknown") {
            let object = with(&["unknown", "args"])?;
            Some((Self::Determine(Member::read(&object)?), object))
        } else if has("group") {
            let object = with(&["group", "args", "members"])?;
            let member = |node: &Node<'_>| Member::read(&node.object(&["unknown", "args"])?);
            let members = object.require("members").and_then(|members| members.list(member));
            let (group, args) = (object.require("group")?.name()?.into(), read_args(&object));
            Some((Self::DetermineGroup { group, args, members: members? }, object))
        } else if has("variable") {
            let object = with(&["variable", "offset", "cursor"])?;
            let offset = object.optional("offset", Node::count).unwrap_or_default();
            let (variable, cursor) =
                (object.require("variable")?.name()?.into(), read_cursor(&object));
            Some((Self::MoreValues { variable, offset, cursor }, object))
        } else {
            with(&["unknown", "group", "variable", "args"])?;
            node.refuse("name an `unknown`, a `group` or a `variable`")
        }
    }

    /// The unknowns that it asks about.
    pub fn members(&self) -> &[Member] {
        match self {
            Self::Determine(member) => std::slice::from_ref(member),
            Self::DetermineGroup { members, .. } => members,
            Self::MoreValues { .. } => &[],
        }
    }

    fn answer_keys(&self) -> &'static [&'static str] {
        match self {
            Self::Determine(_) => &["value"],
            Self::DetermineGroup { .. } => &["values"],
            Self::MoreValues { .. } => &["values", "exhausted", "cursor"],
        }
    }

    /// Reads the body of an answer. Whether it fits the problem is for the solver to say.
    pub fn read_answer(&self, body: &Json) -> Result<Answer, Invalid> {
        read(body, |node| {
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
            object.forbid(&["value", "values", "exhausted"], "cannot go with `unavailable`");
            return Some(Fact::Unavailable(self.clone()));
        }
        match self.clone() {
            Self::Determine(member) => {
                Some(Fact::Value { member, value: object.require("value")?.value()? })
            }
            Self::DetermineGroup { group, args, members } => {
                let list = object.require("values")?;
                let values = list.list(Node::value)?;
                if values.len() != members.len() {
                    return list.refuse(format!(
                        "{} values for {} members",
                        values.len(),
                        members.len()
                    ));
                }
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
        }
    }

    /// The JSON Schema of an answer.
    pub(crate) fn answer_schema(&self, problem: &Problem) -> Json {
        let schema_of = |member: &Member| {
            let family = problem.family_named(&member.unknown);
            family.map_or(json!({}), |family| value_schema(problem.family(family)))
        };
        let mut properties = match self {
            Self::Determine(member) => json!({"value": schema_of(member)}),
            Self::DetermineGroup { members, .. } => {
                let mut values =
                    json!({"type": "array", "minItems": members.len(), "maxItems": members.len()});
                match members.first() {
                    Some(first) if members.iter().all(|member| member.unknown == first.unknown) => {
                        values["items"] = schema_of(first);
                    }
                    _ => values["prefixItems"] = members.iter().map(schema_of).collect(),
                }
                json!({"values": values})
            }
            Self::MoreValues { .. } => json!({
                "values": {"type": "array", "items": {"type": ["string", "number", "boolean", "object"]}},
                "exhausted": {"type": "boolean", "description": "No more values follow these."},
                "cursor": {"type": "string", "description": "Sent back in the next query."},
            }),
        };
        properties["unavailable"] =
            json!({"type": "boolean", "description": "It cannot be found out."});
        properties["cost"] =
            json!({"type": "number", "minimum": 0, "description": "What the answer really cost."});
        let unavailable =
            json!({"required": ["unavailable"], "properties": {"unavailable": {"const": true}}});
        json!({
            "type": "object",
            "properties": properties,
            "oneOf": [{"required": [self.answer_keys()[0]]}, unavailable],
            "additionalProperties": false,
        })
    }
}

fn value_schema(family: &Family) -> Json {
    /// A schema is stored with every query, so a longer list is left out of it.
    const MOST_LISTED_BYTES: usize = 16_384;
    match &family.domain {
        _ if family.is_boolean() => json!({"type": "boolean"}),
        Domain::Range { first, len } => {
            json!({"type": "integer", "minimum": first, "maximum": first + (*len as i64 - 1)})
        }
        Domain::Listed(values)
            if values.iter().map(Value::weight).sum::<usize>() > MOST_LISTED_BYTES =>
        {
            json!({"description": "One of the unknown's declared values."})
        }
        listed => json!({"enum": listed.iter().collect::<Vec<_>>()}),
    }
}

impl<'de> Deserialize<'de> for Question {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let json = Json::deserialize(deserializer)?;
        read(&json, |node| Some(Self::read(&node, &[])?.0)).map_err(de::Error::custom)
    }
}
