//! Several answers in one body.

use serde_json::Value as Json;
use utoipa::ToSchema;
use uuid::Uuid;

use crate::model::reader::{Node, read};
use crate::model::{Invalid, schema};

const MAX_ANSWERS: usize = 1_000;

#[derive(ToSchema)]
#[schema(as = Answers, examples(json!({"answers": [
    {"query": "01a3f1c2-6e08-7c90-b3a4-1f5d7e9c0a63", "value": true},
    {"query": "01a3f1c2-6e08-7c90-b3a4-2a7c0b1d9e44", "unavailable": true}
]})))]
pub struct Answers {
    #[schema(max_items = 1000)]
    pub answers: Vec<AnswerTo>,
}

/// A query's id, with the fields of its answer.
#[derive(ToSchema)]
pub struct AnswerTo {
    pub query: Uuid,
    /// The query's question reads it.
    #[serde(flatten)]
    #[schema(value_type = schema::Answer, inline)]
    pub answer: Json,
}

impl Answers {
    pub fn read(body: &Json) -> Result<Self, Invalid> {
        read(body, |node| {
            let list = node.object(&["answers"])?.require("answers")?;
            if list.items()?.len() > MAX_ANSWERS {
                return list.too_large(format!("the limit is {MAX_ANSWERS} answers at once"));
            }
            Some(Self { answers: list.list(AnswerTo::read)? })
        })
    }
}

impl AnswerTo {
    fn read(node: &Node) -> Option<Self> {
        let Some(id) = node.entries()?.find(|(key, _)| *key == "query").map(|(_, id)| id) else {
            return node.refuse("`query` is missing: give the id of the query that this answers");
        };
        let query = id.text()?.parse().ok().or_else(|| id.expected("a query's id"))?;
        let mut answer = node.json.clone();
        answer.as_object_mut()?.shift_remove("query");
        Some(Self { query, answer })
    }
}
