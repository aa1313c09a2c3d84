//! Variables: what the solver chooses.

use std::sync::Arc;

use indexmap::IndexSet;

use super::{Terms, declare};
use crate::model::domain::Domain;
use crate::model::expr::{Name, Names, Shape};
use crate::model::ids::VariableId;
use crate::model::json::Json;
use crate::model::limits::{DOMAIN_SIZE, TOTAL_VALUES, VARIABLES};
use crate::model::mistake::excerpt;
use crate::model::reader::{Node, Object};

#[derive(Debug)]
pub struct Variable {
    pub name: String,
    /// The values known at the start.
    pub domain: Domain,
    pub shape: Arc<Shape>,
    /// The terms on which more values can be asked for.
    pub open: Option<Terms>,
    pub ascending: Option<Ascending>,
}

/// The order in which a source promises to deliver.
#[derive(Debug)]
pub enum Ascending {
    ByValue,
    ByField(String),
}

pub fn read_all(list: &Node<'_>, names: &mut Names) -> Option<Vec<Option<Variable>>> {
    let items = list.items()?;
    if items.len() > VARIABLES {
        return list.too_large(format!("the limit is {VARIABLES} variables"));
    }
    let variables: Vec<_> =
        items.enumerate().map(|(index, node)| read(&node, VariableId::new(index), names)).collect();
    if variables.iter().flatten().map(|variable| variable.domain.len()).sum::<usize>()
        > TOTAL_VALUES
    {
        return list.too_large(format!("all variables together may have {TOTAL_VALUES} values"));
    }
    Some(variables)
}

fn read(node: &Node<'_>, id: VariableId, names: &mut Names) -> Option<Variable> {
    let object = node.object(&["name", "values", "range", "open"])?;
    let name = declare(&object, names, Name::Variable(id));
    let keys = [Terms::KEYS.as_slice(), &["ascending"]].concat();
    let open = object.get("open").map(|open| match open.json {
        Json::Bool(_) => open.expected("an object, if only `{}`"),
        _ => open.object(&keys),
    });
    let domain = match (read_domain(&object)?, &open) {
        (Some(domain), None) if domain.len() == 0 => {
            object.require("values")?.refuse("a variable that is not `open` needs a value")
        }
        (Some(domain), _) => Some(domain),
        (None, Some(_)) => Some(Domain::from_iter([])),
        (None, None) => node.refuse("a variable needs `values`, `range` or `open`"),
    };
    let open = match open {
        Some(open) => Some(open?),
        None => None,
    };
    let ascending = open.as_ref().and_then(|open| open.optional("ascending", read_ascending));
    let open = open.map(|open| Terms::default().amended(&open));
    let domain = domain?;
    Some(Variable {
        name: name?,
        shape: Arc::new(Shape::of_domain(&domain)),
        domain,
        open,
        ascending,
    })
}

fn read_ascending(node: &Node<'_>) -> Option<Ascending> {
    match node.json {
        Json::Bool(promised) => promised.then_some(Ascending::ByValue),
        Json::String(_) => Some(Ascending::ByField(node.name()?.into())),
        _ => node.expected("the name of a field, or true"),
    }
}

/// The `values` or the `range` of a declaration; `Some(None)` if it has neither.
pub fn read_domain(declaration: &Object<'_>) -> Option<Option<Domain>> {
    match (declaration.get("values"), declaration.get("range")) {
        (Some(_), Some(range)) => range.refuse("give `values` or `range`, not both"),
        (Some(values), None) => read_values(&values).map(Some),
        (None, Some(range)) => read_range(&range).map(Some),
        (None, None) => Some(None),
    }
}

fn read_values(list: &Node<'_>) -> Option<Domain> {
    if list.items()?.len() > DOMAIN_SIZE {
        return list.too_large(format!("the limit is {DOMAIN_SIZE} values"));
    }
    let mut values = IndexSet::new();
    list.list(|node| match values.insert_full(node.value()?) {
        (_, true) => Some(()),
        _ => node.refuse(format!("{} is listed twice", excerpt(node.json))),
    })?;
    Some(Domain::Listed(Arc::new(values)))
}

fn read_range(range: &Node<'_>) -> Option<Domain> {
    let [first, last] = range.list(Node::integer)?[..] else {
        return range.refuse("a range is `[first, last]`; to list values, use `values`");
    };
    if last < first {
        return range.refuse(format!("the range is empty, since {last} is less than {first}"));
    }
    match usize::try_from(last.abs_diff(first)) {
        Ok(span) if span < DOMAIN_SIZE => Some(Domain::Range { first, len: span + 1 }),
        _ => range.too_large(format!("the limit is {DOMAIN_SIZE} values")),
    }
}
