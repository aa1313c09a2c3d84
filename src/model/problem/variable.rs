//! Variables: what the solver chooses.

use std::sync::Arc;

use super::formula::{Formula, Formulas};
use super::order::{Order, OrderFields};
use super::origin::{Origin, WrittenOrigin};
use super::repeat::Repeat;
use super::terms::{TermFields, Terms};
use super::values::DomainField;
use crate::model::bindings::Bindings;
use crate::model::domain::Domain;
use crate::model::element::Element;
use crate::model::expand::{Array, ArrayBuilder};
use crate::model::expr::Shape;
use crate::model::ids::{SearchId, VariableId};
use crate::model::json::Json;
use crate::model::limits::{DOMAIN_SIZE, TOTAL_VALUES, VARIABLES};
use crate::model::mistake::excerpt;
use crate::model::prompt;
use crate::model::reader::{Node, Object};
use crate::model::value::Value;

#[derive(Debug)]
pub struct Variable {
    pub element: Element,
    /// The index in the document's `variables` of the entry that declared it.
    pub position: usize,
    pub item: Bindings,
    /// The values known at the start.
    pub domain: Domain,
    pub shape: Arc<Shape>,
    /// The terms on which more values can be asked for.
    pub open: Option<Terms>,
    pub order: Option<Order>,
    /// The floor or the ceiling of its own source.
    pub limit: Option<Value>,
    /// If it takes its values from a search. It is then open, on the search's usual terms.
    pub origin: Option<Origin>,
}

impl Variable {
    /// Where it says that more values may come.
    pub fn opening_pointer(&self) -> String {
        format!(
            "/variables/{}/{}",
            self.position,
            if self.origin.is_some() { "from" } else { "open" }
        )
    }

    pub fn is_whole(&self) -> bool {
        let is_whole = |value: &Value| value.as_number().is_some_and(|it| it.to_i64().is_some());
        self.open.is_none()
            && match &self.domain {
                Domain::Range { .. } => true,
                Domain::Listed(values) => values.iter().all(is_whole),
            }
    }
}

#[derive(Default)]
pub struct Variables<'a> {
    pub origins: Vec<WrittenOrigin<'a>>,
    pub all: Vec<Variable>,
    /// For each entry; `None` for an array that had a mistake.
    pub arrays: Vec<Option<Array>>,
    pub has_mistakes: bool,
    values: usize,
}

struct Declaration<'a> {
    object: Object<'a>,
    position: usize,
    repeat: Repeat,
    domain: Option<DomainField>,
    open: Option<TermFields>,
    order: OrderFields,
    from: Option<(SearchId, Vec<Formula>)>,
}

pub fn read_all<'a>(list: Option<Node<'a>>, formulas: &mut Formulas<'_>) -> Variables<'a> {
    let mut variables = Variables::default();
    let items = list
        .as_ref()
        .and_then(|list| list.items().filter(|all| is_within_limits(list, all.len(), 0)));
    let (Some(list), Some(items)) = (list, items) else {
        return Variables { has_mistakes: true, ..variables };
    };
    for (position, node) in items.enumerate() {
        let declaration = Declaration::read(&node, position, formulas);
        let first = variables.all.len();
        let array = declaration.as_ref().and_then(|it| variables.add(it, formulas, &list));
        if let Some(((search, args), node)) =
            declaration.and_then(|it| it.from).zip(node.get("from"))
        {
            variables.origins.push(WrittenOrigin {
                node,
                search,
                args,
                variables: first..variables.all.len(),
            });
        }
        variables.has_mistakes |= array.is_none();
        if variables.all.len() > VARIABLES || variables.values > TOTAL_VALUES {
            break;
        }
        let array =
            array.or_else(|| node.get("for").is_none().then(|| variables.stand_in(position)));
        variables.arrays.push(array);
    }
    variables
}

fn is_within_limits(list: &Node<'_>, variables: usize, values: usize) -> bool {
    let detail = match () {
        () if variables > VARIABLES => format!("the limit is {VARIABLES} variables"),
        () if values > TOTAL_VALUES => {
            format!("all variables together may list {TOTAL_VALUES} values")
        }
        () => return true,
    };
    list.too_large::<()>(detail).is_some()
}

impl<'a> Declaration<'a> {
    fn read(node: &Node<'a>, position: usize, formulas: &mut Formulas<'_>) -> Option<Self> {
        let object = node.object(
            &[["name", "values", "range", "open", "from"].as_slice(), &Repeat::KEYS].concat(),
        )?;
        let repeat = Repeat::read(&object, formulas, &[])?;
        if !repeat.has_loops() {
            object.forbid(&["where"], "picks the elements of an array, so it needs `for`");
        }
        if let Some(from) = object.get("from") {
            object.forbid(&["values", "range", "open"], "cannot go with `from`");
            let from = Some(formulas.parse_search(&from, &repeat.names)?);
            let (open, order) = (Some(TermFields::default()), OrderFields::default());
            return Some(Self { object, position, repeat, domain: None, open, order, from });
        }
        let open = object.get("open").map(|open| match open.json {
            Json::Bool(_) => open.expected("an object, if only `{}`"),
            _ => open.object(&[Terms::KEYS.as_slice(), &OrderFields::KEYS].concat()),
        });
        let domain = DomainField::read(&object, formulas, &repeat.names)?;
        let is_written_empty =
            |values: &Node<'_>| values.json.as_array().is_some_and(Vec::is_empty);
        let open = match (open, object.get("values").filter(is_written_empty)) {
            (Some(open), _) => Some(open?),
            (None, Some(values)) => {
                return values.refuse("a variable that is not `open` needs a value");
            }
            (None, None) if domain.is_none() => {
                return node.refuse("a variable needs `values`, `range`, `open` or `from`");
            }
            (None, None) => None,
        };
        if let Some(prompt) = open.as_ref().and_then(|open| open.get("prompt")) {
            let slip = prompt
                .json
                .as_str()
                .and_then(|it| prompt::slip(it, &repeat.names, "names in `for`"));
            slip.into_iter().for_each(|detail| prompt.report(detail));
        }
        Some(Self {
            order: open
                .as_ref()
                .map(|open| OrderFields::read(open, formulas, &repeat.names))
                .unwrap_or_default(),
            from: None,
            open: open.map(|open| TermFields::default().amended(&open, formulas, &repeat.names)),
            object,
            position,
            repeat,
            domain,
        })
    }

    /// Shares the domain of `previous` if that is the same, as it mostly is in an array.
    fn variable(
        &self,
        item: Bindings,
        previous: Option<&Variable>,
        formulas: &Formulas<'_>,
    ) -> Option<Variable> {
        let (calculator, node) = (&formulas.calculator, self.object.node.about(&item));
        let listing = self.domain.as_ref().map(|domain| domain.get(calculator, &item)).transpose();
        self.domain
            .iter()
            .flat_map(DomainField::formulas)
            .for_each(|it| formulas.pass_on_warnings(it, &item));
        let listing = formulas.recorded(listing)?.unwrap_or_else(|| Domain::from_iter([]).into());
        listing.warn(&Object { node: node.clone() });
        let (domain, shape) = match previous.filter(|it| it.domain.is_identical(&listing.domain)) {
            Some(previous) => (previous.domain.clone(), previous.shape.clone()),
            None => (listing.domain.clone(), Arc::new(Shape::of_domain(&listing.domain))),
        };
        let is_unwritable = |values: &_| matches!(values, Domain::Listed(all) if all.iter().any(Value::needs_spelling_out));
        if self.open.is_some() && is_unwritable(&domain) {
            return node.refuse(
                "an open variable gets its values as JSON, so write times with `string()`",
            );
        }
        if self.open.is_some() && domain.is_wide() {
            return node.too_large(format!("an open variable may have {DOMAIN_SIZE} values"));
        }
        if let Some(keyless) = item.items.iter().find(|item| item.key().is_none()) {
            let detail =
                format!("{} cannot be an index, since it has no `id` or `name`", excerpt(keyless));
            return self.object.require("for")?.refuse(detail);
        }
        let name = self.object.node.json.get("name").and_then(Json::as_str).unwrap_or_default();
        let open = self.open.as_ref().map(|terms| terms.get(calculator, &item)).transpose();
        Some(Variable {
            element: Element::new(name, item.keys().collect()),
            position: self.position,
            domain,
            shape,
            open: formulas.recorded(open)?,
            order: self.order.order.clone(),
            limit: formulas.recorded(self.order.limit(calculator, &item))?,
            origin: None,
            item,
        })
    }
}

impl Variables<'_> {
    fn add(
        &mut self,
        declaration: &Declaration<'_>,
        formulas: &Formulas<'_>,
        list: &Node<'_>,
    ) -> Option<Array> {
        let mut array = ArrayBuilder::default();
        let mut rounds = declaration.repeat.rounds(formulas, &Bindings::default());
        while let Some(item) = rounds.next() {
            let previous = self.all.last().filter(|last| last.position == declaration.position);
            let variable = declaration.variable(item?, previous, formulas)?;
            let keys = variable.item.items.iter().filter_map(Value::key).cloned();
            let path: Vec<_> = keys.zip(rounds.places()).collect();
            if let Err(depth) = array.insert(&path, VariableId::new(self.all.len())) {
                let (name, key) = (&variable.item.names[depth], excerpt(&path[depth].0));
                return declaration
                    .object
                    .require("for")?
                    .refuse(format!("two items of `{name}` have the key {key}"));
            }
            self.values += if variable.open.is_some() {
                variable.domain.len()
            } else {
                variable.domain.listed()
            };
            self.all.push(variable);
            if !is_within_limits(list, self.all.len(), self.values) {
                return None;
            }
        }
        Some(array.finish())
    }

    /// In place of a variable that had a mistake, so that the constraints on it are still checked.
    fn stand_in(&mut self, position: usize) -> Array {
        self.all.push(Variable {
            element: Element::new("", Vec::new()),
            position,
            item: Bindings::default(),
            domain: Domain::from_iter([]),
            shape: Arc::default(),
            open: Some(Terms::default()),
            order: None,
            limit: None,
            origin: None,
        });
        Array::One(VariableId::new(self.all.len() - 1))
    }
}
