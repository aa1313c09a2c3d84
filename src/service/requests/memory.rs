//! A session's `memory`.

use serde::Serialize;
use utoipa::ToSchema;

use crate::model::reader::{Node, read};
use crate::model::{Invalid, text};

/// The memory to learn from and to share answers with. It is made on first use.
#[derive(ToSchema)]
#[serde(untagged)]
#[expect(dead_code, reason = "only its schema is used")]
pub enum MemoryRequest {
    Name(String),
    WithSettings(MemoryChoice),
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct MemoryChoice {
    pub name: String,
    /// False to read it without adding to it.
    #[serde(rename = "record")]
    #[schema(required = false)]
    pub records: bool,
}

impl MemoryChoice {
    pub(super) fn read(node: &Node) -> Option<Self> {
        if !node.json.is_object() {
            return Some(Self { name: read_name(node)?, records: true });
        }
        let object = node.object(&["name", "record"])?;
        let records = object.optional("record", Node::boolean).unwrap_or(true);
        Some(Self { name: read_name(&object.require("name")?)?, records })
    }

    /// For a name in a path.
    pub fn check_name(name: &str) -> Result<String, Invalid> {
        read(&name.into(), |node| read_name(&node))
    }
}

fn read_name(node: &Node) -> Option<String> {
    match node.name()? {
        // A client would take these out of the path.
        "." | ".." => node.refuse("a memory's name cannot be only dots"),
        name => Some(text::normal(name).into()),
    }
}
