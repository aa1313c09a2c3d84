//! The order in which a source promises to deliver: `ascending` from a `floor`, or `descending`
//! from a `ceiling`.

use std::sync::Arc;

use super::field::{Field, unexpected};
use super::formula::{Calculator, Formula, Formulas};
use crate::model::bindings::Bindings;
use crate::model::expr::{Bounds, Function};
use crate::model::json::Json;
use crate::model::mistake::Invalid;
use crate::model::number::Number;
use crate::model::reader::{Node, Object};
use crate::model::value::Value;

#[derive(Clone, Debug)]
pub struct Order {
    /// The field that has each value's key. `None` if the values are their own keys.
    pub field: Option<Arc<str>>,
    pub is_descending: bool,
}

pub fn as_time(key: &Value) -> Option<Number> {
    Function::Timestamp.apply(std::slice::from_ref(key))?.quantity().cloned()
}

impl Order {
    pub fn key<'a>(&self, value: &'a Value) -> Option<&'a Value> {
        match &self.field {
            None => Some(value).filter(|value| value.as_number().is_some()),
            Some(name) => {
                value.field(name).filter(|key| matches!(key, Value::Number(_) | Value::Text(_)))
            }
        }
    }

    /// Whether `key` may follow `last`. Times are compared as times, whatever their offsets.
    pub fn allows(&self, last: &Value, key: &Value) -> bool {
        let (lesser, greater) = if self.is_descending { (key, last) } else { (last, key) };
        match (as_time(lesser), as_time(greater)) {
            (Some(lesser), Some(greater)) => lesser <= greater,
            (Some(_), None) | (None, Some(_)) => false,
            _ => last.as_number().is_some() == key.as_number().is_some() && lesser <= greater,
        }
    }

    /// The bounds of the keys that may follow one.
    pub fn following(&self, last: Option<Number>) -> Bounds {
        match self.is_descending {
            true => Bounds { low: None, high: last },
            false => Bounds { low: last, high: None },
        }
    }

    /// The keys under which it and its limit are written.
    pub fn words(&self) -> [&'static str; 2] {
        if self.is_descending { ["descending", "ceiling"] } else { ["ascending", "floor"] }
    }
}

/// An order and its limit as they were written.
#[derive(Clone, Debug, Default)]
pub struct OrderFields {
    pub order: Option<Order>,
    limit: Option<Field<Value>>,
}

impl OrderFields {
    pub const KEYS: [&str; 4] = ["ascending", "floor", "descending", "ceiling"];

    pub fn read(object: &Object<'_>, formulas: &mut Formulas<'_>, names: &Arc<[String]>) -> Self {
        let mut fields = Self::default();
        for is_descending in [false, true] {
            let [key, limit] = Order { field: None, is_descending }.words();
            let Some(field) = object.optional(key, read_key_field) else {
                object.forbid(&[limit], &format!("needs `{key}`, which names what it limits"));
                continue;
            };
            if fields.order.replace(Order { field, is_descending }).is_some() {
                object.forbid(&[key], "cannot go with `ascending`");
            }
            let literal = |node: &Node<'_>| node.number().map(Value::Number);
            fields.limit = object.optional(limit, |node| {
                Field::read(node, formulas, names, false, literal, computed_limit)
            });
        }
        fields
    }

    pub fn formula(&self) -> Option<&Formula> {
        self.limit.as_ref()?.formula()
    }

    /// The floor or the ceiling: a number, or a time as text.
    pub fn limit(
        &self,
        calculator: &Calculator,
        item: &Bindings,
    ) -> Result<Option<Value>, Invalid> {
        self.limit.as_ref().map(|limit| limit.get(calculator, item)).transpose()
    }

    /// The same, unless it is computed from the item.
    pub fn fixed_limit(&self) -> Option<Value> {
        if let Some(Field::Fixed(limit)) = &self.limit { Some(limit.clone()) } else { None }
    }
}

fn read_key_field(node: &Node<'_>) -> Option<Option<Arc<str>>> {
    match node.json {
        Json::Bool(promised) => promised.then_some(None),
        Json::String(_) => Some(Some(node.name()?.into())),
        _ => node.expected("the name of a field, or true"),
    }
}

fn computed_limit(limit: &Value) -> Result<Value, String> {
    match limit {
        Value::Number(_) => Ok(limit.clone()),
        Value::Time(_) => Ok(limit.clone().spelled_out()),
        _ => unexpected(limit, "a number or a time"),
    }
}
