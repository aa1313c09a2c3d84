//! Computed fields: an expression over the data in place of a list, a number or a text.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

use super::formula::{Calculator, Formula, Formulas};
use crate::model::bindings::Bindings;
use crate::model::json::Json;
use crate::model::mistake::{Invalid, excerpt};
use crate::model::reader::Node;
use crate::model::value::Value;

type Convert<T> = fn(&Value) -> Result<T, String>;

#[derive(Clone, Debug)]
pub enum Field<T> {
    Fixed(T),
    /// It differs from item to item, or from member to member.
    Computed(Formula, Convert<T>),
}

pub fn unexpected<T>(found: &Value, wanted: &str) -> Result<T, String> {
    Err(format!("this gives {}, where {wanted} is needed", excerpt(found)))
}

/// Where a field has its expression, if it has one. In a field of text, a string is that text.
pub fn expression_in<'a>(node: &Node<'a>, is_text: bool) -> Option<Option<Node<'a>>> {
    match node.json {
        Json::String(_) if !is_text => Some(Some(node.clone())),
        Json::Object(fields) if fields.contains_key("expr") => {
            node.object(&["expr"])?.require("expr").map(Some)
        }
        _ => Some(None),
    }
}

impl<T: Clone> Field<T> {
    /// `names` are those of the loops or the arguments that an expression may use.
    pub fn read(
        node: &Node<'_>,
        formulas: &mut Formulas<'_>,
        names: &Arc<[String]>,
        is_text: bool,
        literal: impl FnOnce(&Node<'_>) -> Option<T>,
        convert: Convert<T>,
    ) -> Option<Self> {
        let Some(expression) = expression_in(node, is_text)? else {
            return literal(node).map(Self::Fixed);
        };
        let formula = formulas.parse(&expression, names)?;
        if formula.locals(names.len()).next().is_some() {
            return Some(Self::Computed(formula, convert));
        }
        // It uses no item, so none is named in a mistake.
        let unnamed =
            Bindings { names: Arc::default(), items: vec![Value::Null; names.len()].into() };
        let value = formulas.value(&formula, &unnamed)?;
        formulas
            .recorded(convert(&value).map_err(|detail| formula.misfit(detail, &unnamed)))
            .map(Self::Fixed)
    }

    pub fn get(&self, calculator: &Calculator, item: &Bindings) -> Result<T, Invalid> {
        match self {
            Self::Fixed(value) => Ok(value.clone()),
            Self::Computed(formula, convert) => {
                convert(&calculator.value(formula, item)?).map_err(|it| formula.misfit(it, item))
            }
        }
    }

    pub fn formula(&self) -> Option<&Formula> {
        match self {
            Self::Fixed(_) => None,
            Self::Computed(formula, _) => Some(formula),
        }
    }
}

/// What some computed fields come to for each list of arguments, worked out when first needed.
#[derive(Debug)]
pub struct ByArguments<T> {
    names: Arc<[String]>,
    /// The places of the arguments that the fields use, in ascending order.
    pub used: Vec<usize>,
    calculator: Calculator,
    known: Mutex<HashMap<Arc<[Value]>, T>>,
}

impl<T: Clone> ByArguments<T> {
    /// `None` if none of the fields is computed from the arguments.
    pub fn new<'a>(
        names: &Arc<[String]>,
        fields: impl IntoIterator<Item = &'a Formula>,
        calculator: &Calculator,
    ) -> Option<Self> {
        let mut used: Vec<_> = fields.into_iter().flat_map(|it| it.locals(names.len())).collect();
        used.sort_unstable();
        used.dedup();
        let (names, calculator) = (names.clone(), calculator.clone());
        (!used.is_empty()).then(|| Self { names, used, calculator, known: Mutex::default() })
    }

    /// `arg` gives the argument at a place, with a time as a time.
    pub fn get(
        &self,
        arg: impl Fn(usize) -> Value,
        compute: impl FnOnce(&Calculator, &Bindings) -> T,
    ) -> T {
        let used = |at| if self.used.contains(&at) { arg(at) } else { Value::Null };
        let items: Arc<[Value]> = (0..self.names.len()).map(used).collect();
        let mut known = self.known.lock().unwrap_or_else(PoisonError::into_inner);
        let item = Bindings { names: self.names.clone(), items: items.clone() };
        known.entry(items).or_insert_with(|| compute(&self.calculator, &item)).clone()
    }
}
