//! Converts between variables and the names that clients know them by.

use std::collections::BTreeMap;
use std::sync::Arc;

use indexmap::IndexMap;

use super::Problem;
use crate::model::element::Element;
use crate::model::expand::Array;
use crate::model::expr::Name;
use crate::model::ids::VariableId;
use crate::model::mistake::suggestion;
use crate::model::value::Value;

impl Problem {
    /// `name` is as in a question or a fact.
    pub(crate) fn variable_named(&self, name: &str) -> Option<VariableId> {
        let Element { variable, index } = Element::named(name);
        self.array_named(&variable)?.find(&index)
    }

    fn array_named(&self, name: &str) -> Option<&Array> {
        match self.namespace.names.get(name)? {
            Name::Variable { entry, .. } => self.arrays.get(*entry),
            _ => None,
        }
    }

    /// The key of a fact that is at fault when [`Self::variable_named`] finds nothing, and why.
    pub(crate) fn why_unnamed(&self, name: &str) -> (&'static str, String) {
        let element = Element::named(name);
        let variable = &element.variable;
        match (self.array_named(variable), element.index.is_empty()) {
            (Some(Array::One(_)), _) => {
                ("/index", format!("`{variable}` is no array, so it takes no `index`"))
            }
            (Some(_), true) => {
                ("/variable", format!("`{variable}` is an array; name one element with `index`"))
            }
            (Some(_), false) => ("/index", format!("there is no `{element}`")),
            (None, _) => {
                let names =
                    self.namespace.names.keys().filter(|name| self.array_named(name).is_some());
                let advice = suggestion(variable, names.map(String::as_str));
                ("/variable", format!("no variable is named `{variable}`{advice}"))
            }
        }
    }

    /// Values by name, in the order given. An array is nested records by key.
    pub(crate) fn by_name(
        &self,
        values: impl IntoIterator<Item = (VariableId, Value)>,
    ) -> IndexMap<String, Value> {
        let empty = || Value::Record(Arc::new(BTreeMap::new()));
        let mut named = IndexMap::new();
        for (id, value) in values {
            let Element { variable, index } = &self.variable(id).element;
            let mut place = named.entry(variable.clone()).or_insert(Value::Null);
            for key in index {
                if !matches!(place, Value::Record(_)) {
                    *place = empty();
                }
                let Value::Record(fields) = place else {
                    unreachable!("it was just made a record")
                };
                place = Arc::make_mut(fields).entry(key.plain().into()).or_insert(Value::Null);
            }
            *place = value.spelled_out();
        }
        named
    }

    /// The same for a value of every variable, which shows the arrays that have no elements too.
    pub(crate) fn all_by_name(
        &self,
        values: impl IntoIterator<Item = (VariableId, Value)>,
    ) -> IndexMap<String, Value> {
        let mut named = self.by_name(values);
        let declared = self.namespace.names.keys().filter_map(|name| {
            let is_empty = self.array_named(name)?.is_empty();
            named
                .swap_remove_entry(name)
                .or_else(|| is_empty.then(|| (name.clone(), Value::Record(Arc::default()))))
        });
        declared.collect()
    }

    /// A variable's value among those by name, as expressions see it.
    pub(crate) fn value_among(
        &self,
        named: &IndexMap<String, Value>,
        id: VariableId,
    ) -> Option<Value> {
        let (variable, value) = (self.variable(id), self.variable(id).element.among(named)?);
        let known = variable.domain.find(value).and_then(|at| variable.domain.get(at));
        known.or_else(|| variable.open.as_ref().map(|_| value.clone()))
    }
}
