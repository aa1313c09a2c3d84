//! What a question costs, who can answer it, and how it is put.

use std::sync::Arc;

use super::field::{Field, unexpected};
use super::formula::{Calculator, Formula, Formulas};
use super::validity::Validity;
use crate::model::bindings::Bindings;
use crate::model::json::Json;
use crate::model::limits::{NAME_CHARS, PROMPT_CHARS, VALUE_BYTES};
use crate::model::mistake::Invalid;
use crate::model::number::Number;
use crate::model::prompt;
use crate::model::reader::{Node, Object, check_cost, check_name};
use crate::model::value::Value;

#[derive(Clone, Debug)]
pub struct Terms {
    pub cost: Number,
    source: Option<Arc<str>>,
    prompt: Option<Prompt>,
    pub context: Option<Arc<Json>>,
    pub valid_for: Option<Validity>,
}

#[derive(Clone, Debug)]
enum Prompt {
    Template(Arc<str>),
    /// An expression gave it, so any braces in it come from the data.
    Text(Arc<str>),
}

impl Default for Terms {
    fn default() -> Self {
        Self { cost: Number::ONE, source: None, prompt: None, context: None, valid_for: None }
    }
}

impl Terms {
    pub const KEYS: [&str; 5] = ["cost", "source", "prompt", "context", Validity::KEY];
    /// A level of a preference is its owner's opinion, which does not go stale.
    pub const KEYS_FOR_CELLS: &[&str] = Self::KEYS.split_at(4).0;

    /// For a free question to the session's owner.
    pub fn of_owner() -> Self {
        Self { cost: Number::ZERO, source: Some("owner".into()), ..Self::default() }
    }

    pub fn source(&self) -> &str {
        self.source.as_deref().unwrap_or("default")
    }

    /// The problem's own wording, filled from the named arguments and a loop's item.
    pub fn prompt(&self, names: &[String], args: &[Value], item: &Bindings) -> Option<String> {
        Some(match self.prompt.as_ref()? {
            Prompt::Template(template) => prompt::fill(template, names, args, item),
            Prompt::Text(text) => text.to_string(),
        })
    }
}

/// Terms as they were written, some perhaps computed.
#[derive(Clone, Debug, Default)]
pub struct TermFields {
    cost: Option<Field<Number>>,
    pub source: Option<Field<Arc<str>>>,
    prompt: Option<Field<Prompt>>,
    context: Option<Arc<Json>>,
    valid_for: Option<Validity>,
}

impl TermFields {
    /// These terms, with whatever `object` says instead.
    pub fn amended(
        &self,
        object: &Object<'_>,
        formulas: &mut Formulas<'_>,
        names: &Arc<[String]>,
    ) -> Self {
        let source = object.optional("source", |node| {
            Field::read(node, formulas, names, true, read_source, computed_source)
        });
        let prompt = object.optional("prompt", |node| {
            let template =
                |node: &Node<'_>| Some(Prompt::Template(node.text_up_to(PROMPT_CHARS)?.into()));
            Field::read(node, formulas, names, true, template, computed_prompt)
        });
        let cost = object.optional("cost", |node| {
            Field::read(node, formulas, names, false, |node| node.cost(), computed_cost)
        });
        Self {
            cost: cost.or_else(|| self.cost.clone()),
            source: source.or_else(|| self.source.clone()),
            prompt: prompt.or_else(|| self.prompt.clone()),
            context: object.optional("context", read_context).or_else(|| self.context.clone()),
            valid_for: object.optional(Validity::KEY, Validity::read).or(self.valid_for),
        }
    }

    pub fn formulas(&self) -> impl Iterator<Item = &Formula> {
        let cost = self.cost.as_ref().and_then(Field::formula);
        let source = self.source.as_ref().and_then(Field::formula);
        [cost, source, self.prompt.as_ref().and_then(Field::formula)].into_iter().flatten()
    }

    pub fn get(&self, calculator: &Calculator, item: &Bindings) -> Result<Terms, Invalid> {
        Ok(Terms {
            cost: self.cost.as_ref().map_or(Ok(Number::ONE), |it| it.get(calculator, item))?,
            source: self.source.as_ref().map(|it| it.get(calculator, item)).transpose()?,
            prompt: self.prompt.as_ref().map(|it| it.get(calculator, item)).transpose()?,
            context: self.context.clone(),
            valid_for: self.valid_for,
        })
    }

    pub fn has_fixed_cost(&self) -> bool {
        self.cost.as_ref().and_then(Field::formula).is_none()
    }

    /// The terms with the computed ones left at their defaults.
    pub fn fixed(&self) -> Terms {
        fn fixed<T: Clone>(field: &Option<Field<T>>) -> Option<T> {
            if let Some(Field::Fixed(value)) = field { Some(value.clone()) } else { None }
        }
        Terms {
            cost: fixed(&self.cost).unwrap_or(Number::ONE),
            source: fixed(&self.source),
            prompt: fixed(&self.prompt),
            context: self.context.clone(),
            valid_for: self.valid_for,
        }
    }
}

fn read_source(node: &Node<'_>) -> Option<Arc<str>> {
    let name = node.name()?;
    if let Some((inside, _)) = name.split_once('{').and_then(|(_, rest)| rest.split_once('}')) {
        node.warn(format!(
            "braces are not filled in a `source`, so every question goes to the one source \
             `{name}`; to compute it, write {{\"expr\": \"{inside}\"}}"
        ));
    }
    Some(name.into())
}

fn computed_source(value: &Value) -> Result<Arc<str>, String> {
    let Some(name) = value.key().map(Value::plain) else { return unexpected(value, "a name") };
    if name.chars().count() > NAME_CHARS {
        return Err(format!("the limit here is {NAME_CHARS} characters"));
    }
    check_name(&name).map(Arc::from)
}

fn computed_prompt(value: &Value) -> Result<Prompt, String> {
    match value {
        Value::Text(text) if text.chars().count() <= PROMPT_CHARS => Ok(Prompt::Text(text.clone())),
        other => unexpected(other, &format!("a string of at most {PROMPT_CHARS} characters")),
    }
}

fn computed_cost(value: &Value) -> Result<Number, String> {
    value.as_number().map_or_else(|| unexpected(value, "a number"), |cost| check_cost(cost.clone()))
}

/// A context is stored again with every query, hence the limit.
fn read_context(node: &Node<'_>) -> Option<Arc<Json>> {
    if node.json.to_string().len() > VALUE_BYTES {
        return node.too_large(format!("a context may take at most {VALUE_BYTES} bytes"));
    }
    Some(Arc::new(node.json.clone()))
}
