//! What a question costs, who can answer it, and how it is put.

use std::sync::Arc;

use crate::model::json::Json;
use crate::model::limits;
use crate::model::number::Number;
use crate::model::reader::{Node, Object};

#[derive(Clone, Debug)]
pub struct Terms {
    pub cost: Number,
    source: Option<Arc<str>>,
    pub prompt: Option<Arc<str>>,
    pub context: Option<Arc<Json>>,
}

impl Default for Terms {
    fn default() -> Self {
        Self { cost: Number::ONE, source: None, prompt: None, context: None }
    }
}

impl Terms {
    pub const KEYS: [&str; 4] = ["cost", "source", "prompt", "context"];

    /// These terms, with whatever `object` says instead.
    pub fn amended(&self, object: &Object<'_>) -> Self {
        let source = object.optional("source", Node::name);
        let prompt = object.optional("prompt", |node| node.text_up_to(limits::PROMPT_CHARS));
        Self {
            cost: object.optional("cost", Node::cost).unwrap_or_else(|| self.cost.clone()),
            source: source.map(Arc::from).or_else(|| self.source.clone()),
            prompt: prompt.map(Arc::from).or_else(|| self.prompt.clone()),
            context: object.optional("context", read_context).or_else(|| self.context.clone()),
        }
    }

    /// For a free question to the session's owner.
    pub fn of_owner() -> Self {
        Self { cost: Number::ZERO, source: Some("owner".into()), ..Self::default() }
    }

    pub fn source(&self) -> &str {
        self.source.as_deref().unwrap_or("default")
    }

    pub fn inherit_source(&mut self, other: &Self) {
        self.source = self.source.take().or_else(|| other.source.clone());
    }
}

/// A context is stored again with every query, hence the limit.
fn read_context(node: &Node<'_>) -> Option<Arc<Json>> {
    if node.json.to_string().len() > limits::VALUE_BYTES {
        return node.too_large(format!("a context may take at most {} bytes", limits::VALUE_BYTES));
    }
    Some(Arc::new(node.json.clone()))
}
