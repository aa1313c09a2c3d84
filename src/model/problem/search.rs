//! Searches: paged lists that take arguments. A list is made when it is first needed.

use std::sync::Arc;

use super::arguments::Passed;
use super::field::ByArguments;
use super::formula::Formulas;
use super::order::{Order, OrderFields};
use super::terms::{TermFields, Terms};
use super::{Problem, argument_names, items_of};
use crate::model::expr::Name;
use crate::model::ids::{SearchId, VariableId};
use crate::model::mistake::{Invalid, Mistake, suggestion};
use crate::model::reader::Node;
use crate::model::search_list::SearchList;
use crate::model::value::Value;

#[derive(Debug)]
pub struct Search {
    pub name: String,
    pub args: Arc<[String]>,
    /// The variables that take their values from it.
    pub(super) variables: Vec<VariableId>,
    /// For each argument, what those pass.
    pub(super) passed: Vec<Passed>,
    fields: TermFields,
    order: OrderFields,
    terms: Option<ByArguments<Result<Terms, Invalid>>>,
    limits: Option<ByArguments<Result<Option<Value>, Invalid>>>,
}

/// The name of one list. Its arguments are spelled out, as in a question.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ListKey {
    pub search: SearchId,
    pub args: Box<[Value]>,
}

impl Search {
    /// Fails if a term or the limit cannot be computed for these arguments.
    pub fn terms(&self, args: &[Value]) -> Result<Terms, Invalid> {
        self.limit_or_fault(args)?;
        self.terms.as_ref().map_or_else(
            || Ok(self.fields.fixed()),
            |terms| {
                terms.get(
                    |at| self.revived(at, &args[at]),
                    |calculator, it| self.fields.get(calculator, it),
                )
            },
        )
    }

    /// The terms with the computed ones left at their defaults.
    pub fn usual_terms(&self) -> Terms {
        self.fields.fixed()
    }

    pub fn has_fixed_cost(&self) -> bool {
        self.fields.has_fixed_cost()
    }

    pub fn order(&self) -> Option<&Order> {
        self.order.order.as_ref()
    }

    /// The floor or the ceiling of a list, if it has one that can be computed.
    pub fn limit(&self, args: &[Value]) -> Option<Value> {
        self.limit_or_fault(args).ok()?
    }

    fn limit_or_fault(&self, args: &[Value]) -> Result<Option<Value>, Invalid> {
        self.limits.as_ref().map_or_else(
            || Ok(self.order.fixed_limit()),
            |limits| {
                limits.get(
                    |at| self.revived(at, &args[at]),
                    |calculator, it| self.order.limit(calculator, it),
                )
            },
        )
    }

    /// The places of the arguments from which the limit is computed.
    pub fn limit_computed_from(&self) -> &[usize] {
        self.limits.as_ref().map_or(&[], |limits| &limits.used)
    }

    /// An argument as an expression has it, with a time as a time.
    pub fn revived(&self, position: usize, arg: &Value) -> Value {
        self.passed[position].revived(arg)
    }
}

impl Problem {
    pub(crate) fn search(&self, search: SearchId) -> &Search {
        &self.searches[search.index()]
    }

    /// `name` is as in a question or a fact. A time in it may have any spelling.
    pub(crate) fn list_named(&self, name: &str) -> Option<ListKey> {
        let SearchList { search, args } = SearchList::named(name)?;
        let &Name::Search { search, arity } = self.namespace.names.get(&search)? else {
            return None;
        };
        let respell = |(at, arg)| self.search(search).revived(at, arg).spelled_out();
        (args.len() == arity)
            .then(|| ListKey { search, args: args.iter().enumerate().map(respell).collect() })
    }

    pub(crate) fn list(&self, key: &ListKey) -> SearchList {
        SearchList::new(&self.search(key.search).name, key.args.to_vec())
    }

    /// Says what is wrong with a list that a client names.
    pub(crate) fn check_list(
        &self,
        SearchList { search: name, args }: &SearchList,
    ) -> Result<(), Invalid> {
        let Some(search) = self.searches.iter().find(|search| search.name == *name) else {
            let advice = suggestion(name, self.searches.iter().map(|search| &*search.name));
            return Err(Invalid::at("/search", format!("no search is named `{name}`{advice}")));
        };
        if args.len() != search.args.len() {
            let detail =
                format!("`{name}` takes {} argument(s), not {}", search.args.len(), args.len());
            return Err(Invalid::at("/args", detail));
        }
        let misfit = args.iter().enumerate().find_map(|(at, arg)| {
            Some(Mistake::new(
                format!("/args/{at}"),
                search.passed[at].misfit(arg, &search.args[at], name)?,
            ))
        });
        misfit.map_or(Ok(()), |mistake| Err(mistake.into()))
    }

    /// The variables that may take the values of a variable or a list with this name.
    pub(crate) fn takers_of(&self, name: &str) -> Vec<VariableId> {
        let Some(key) = self.list_named(name) else {
            return Vec::from_iter(self.variable_named(name));
        };
        let may_reach = |id: &VariableId| {
            self.variable(*id).origin.as_ref().is_some_and(|it| it.may_reach(&key.args))
        };
        self.search(key.search).variables.iter().copied().filter(may_reach).collect()
    }
}

/// One that had a mistake is `None`.
pub fn read_all(list: Option<Node<'_>>, formulas: &mut Formulas<'_>) -> Vec<Option<Search>> {
    items_of(list).map(|node| read(&node, formulas)).collect()
}

fn read(node: &Node<'_>, formulas: &mut Formulas<'_>) -> Option<Search> {
    let object =
        node.object(&[["name", "args"].as_slice(), &Terms::KEYS, &OrderFields::KEYS].concat())?;
    let args: Arc<[String]> = argument_names(&object)?.into();
    let fields = TermFields::default().amended(&object, formulas, &args);
    let order = OrderFields::read(&object, formulas, &args);
    Some(Search {
        name: node.json.get("name")?.as_str()?.into(),
        variables: Vec::new(),
        passed: vec![Passed::default(); args.len()],
        terms: ByArguments::new(&args, fields.formulas(), &formulas.calculator),
        limits: ByArguments::new(&args, order.formula(), &formulas.calculator),
        args,
        fields,
        order,
    })
}
