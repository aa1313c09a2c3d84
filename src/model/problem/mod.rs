//! A problem, read and checked. Each part of the document has its own file.

mod arguments;
mod constraint;
mod everything;
mod family;
mod group;
mod preference;
mod reach;
mod spelling;
mod stray_levels;
mod table;
mod terms;
mod variable;

use std::sync::Arc;

use indexmap::IndexSet;

pub use constraint::{Clause, Formula};
pub use family::{Family, MemberKey, Odds};
pub use group::Group;
pub use preference::{LevelTable, Preference};
pub use reach::combinations;
pub use terms::Terms;
pub use variable::{Ascending, Variable};

use self::constraint::ConstraintReader;
use super::domain::Domain;
use super::expr::{Name, Names, Type, Types};
use super::ids::{FamilyId, VariableId};
use super::json::Json;
use super::level::Objective;
use super::mistake::Invalid;
use super::reader::{Node, Object, collect_all, read};
use super::{limits, prompt};

/// A valid problem. It never changes, and clones share it.
#[derive(Clone, Debug)]
pub struct Problem {
    pub(crate) title: Option<Arc<str>>,
    pub(crate) names: Arc<Names>,
    pub(crate) variables: Arc<[Variable]>,
    pub(crate) families: Arc<[Family]>,
    pub(crate) groups: Arc<[Group]>,
    pub(crate) constraint_names: Arc<[Option<String>]>,
    /// The constraints, split at their outermost `&&`.
    pub(crate) clauses: Arc<[Clause]>,
    pub(crate) knowledge_names: Arc<[Option<String>]>,
    pub(crate) knowledge: Arc<[Axiom]>,
    pub(crate) objective: Option<Objective>,
    pub(crate) preferences: Arc<[Arc<Preference>]>,
    /// The expressions to check again whenever an open variable gains values.
    pub(crate) open_formulas: Arc<[Formula]>,
}

/// A clause of `knowledge`.
#[derive(Clone, Debug)]
pub struct Axiom {
    pub clause: Clause,
    /// Every unknown that it can read.
    pub members: Vec<MemberKey>,
}

const KEYS: [&str; 10] = [
    "title",
    "variables",
    "unknowns",
    "groups",
    "constraints",
    "knowledge",
    "objective",
    "preferences",
    "ask",
    "$schema",
];

impl Problem {
    /// Reads a problem document, or lists everything that is wrong with it.
    pub fn from_json(json: &Json) -> Result<Self, Invalid> {
        read(json, |node| Self::read(&node.object(&KEYS)?))
    }

    pub(crate) fn title(&self) -> Option<&str> {
        self.title.as_deref()
    }

    fn read(document: &Object<'_>) -> Option<Self> {
        let title = document.optional("title", |node| node.text_up_to(limits::PROMPT_CHARS));
        let mut names = Names::default();
        let variables =
            document.require("variables").and_then(|list| variable::read_all(&list, &mut names));
        let mut groups = group::read_all(document.get("groups"));
        let families = family::read_all(document.get("unknowns"), &mut names, &mut groups);

        let mut declared = Declared { variables: variables.unwrap_or_default(), families };
        let mut reader = ConstraintReader::new(&names, &declared);
        let constraints = reader.read_all(document.get("constraints"), false);
        let knowledge = reader.read_all(document.get("knowledge"), true);
        let preferences = preference::read_all(document, &mut reader);
        let (open_formulas, passed) = reader.finish();
        for (family, passed) in declared.families.iter_mut().zip(passed) {
            if let Some(family) = family {
                family.passed = passed;
            }
        }
        arguments::check_cases(&document.node, &declared.families);

        let variables = collect_all(declared.variables)?;
        let families = collect_all(declared.families)?;
        let (constraints, knowledge) = (constraints?, knowledge?);
        let (objective, preferences) = preferences?;
        let closed =
            variables.iter().map(|variable| variable.open.is_none().then_some(&variable.domain));
        let mut reach = reach::Reach::new(&variables, closed.collect(), &families);
        let clauses = constraints.clauses.iter().chain(&knowledge.clauses);
        let clauses = clauses.chain(preferences.iter().map(|preference| &preference.clause));
        let groups = groups.finish(clauses, &families, &mut reach)?;
        let axioms = knowledge.clauses.into_iter().map(|clause| {
            match arguments::misfit_in(&clause.expr, &families)
                .map_or_else(|| reach.members(&clause.expr), Err)
            {
                Ok(members) => Some(Axiom { clause, members }),
                Err(detail) => {
                    document.get("knowledge")?.items()?.nth(clause.origin)?.refuse(detail)
                }
            }
        });
        let axioms = collect_all(axioms);
        let problem = Self {
            knowledge: axioms?.into(),
            objective,
            preferences: preferences.into_iter().map(Arc::new).collect(),
            title: title.map(Arc::from),
            names: Arc::new(names),
            variables: variables.into(),
            families: families.into(),
            groups: groups.into(),
            constraint_names: constraints.names.into(),
            clauses: constraints.clauses.into(),
            knowledge_names: knowledge.names.into(),
            open_formulas: open_formulas.into(),
        };
        problem.report_stray_levels(&document.node);
        Some(problem)
    }

    fn report_stray_levels(&self, document: &Node<'_>) {
        const MOST_TUPLES: usize = 100_000;
        let (starting, mut steps) = (|variable| &self.variable(variable).domain, 0);
        for (node, preference) in document.list_at("preferences").zip(self.preferences.iter()) {
            if preference.table.is_none()
                && let Some(detail) =
                    self.stray_level(&preference.clause, starting, MOST_TUPLES, &mut steps)
            {
                node.report(format!("{detail}, which this expression can give"));
            }
        }
    }

    /// The problem with only the constraints, the knowledge and the preferences whose indexes are picked.
    pub(crate) fn narrowed(
        &self,
        keeps_constraint: impl Fn(usize) -> bool,
        keeps_knowledge: impl Fn(usize) -> bool,
        keeps_preference: impl Fn(usize) -> bool,
    ) -> Self {
        let clauses = self.clauses.iter().filter(|clause| keeps_constraint(clause.origin));
        let knowledge = self.knowledge.iter().filter(|axiom| keeps_knowledge(axiom.clause.origin));
        let preferences =
            self.preferences.iter().filter(|preference| keeps_preference(preference.clause.origin));
        Self {
            clauses: clauses.cloned().collect(),
            knowledge: knowledge.cloned().collect(),
            preferences: preferences.cloned().collect(),
            ..self.clone()
        }
    }

    /// The table of the preference with this index in the document.
    pub(crate) fn table(&self, preference: usize) -> Option<&LevelTable> {
        let at = self
            .preferences
            .binary_search_by_key(&preference, |preference| preference.clause.origin);
        self.preferences[at.ok()?].table.as_ref()
    }

    /// Every unknown that a constraint or the knowledge can read, unless there are too many to list.
    pub(crate) fn reachable_members(
        &self,
        domains: Vec<Option<&Domain>>,
    ) -> Option<IndexSet<MemberKey>> {
        let mut reach = reach::Reach::new(&self.variables, domains, &self.families);
        let mut members: IndexSet<_> =
            self.knowledge.iter().flat_map(|axiom| axiom.members.clone()).collect();
        let soft = self.preferences.iter().map(|preference| &preference.clause);
        for clause in self.clauses.iter().chain(soft).filter(|clause| clause.has_unknowns) {
            members.extend(reach.members(&clause.expr).ok()?);
        }
        Some(members)
    }

    pub(crate) fn variable(&self, variable: VariableId) -> &Variable {
        &self.variables[variable.index()]
    }

    pub(crate) fn family(&self, family: FamilyId) -> &Family {
        &self.families[family.index()]
    }

    pub(crate) fn variable_ids(&self) -> impl Iterator<Item = VariableId> + use<> {
        (0..self.variables.len()).map(VariableId::new)
    }

    pub(crate) fn variable_named(&self, name: &str) -> Option<VariableId> {
        match self.names.get(name)? {
            Name::Variable(variable) => Some(*variable),
            Name::Unknown { .. } => None,
        }
    }

    pub(crate) fn family_named(&self, name: &str) -> Option<FamilyId> {
        match self.names.get(name)? {
            Name::Unknown { family, .. } => Some(*family),
            Name::Variable(_) => None,
        }
    }
}

/// The declarations. One that had a mistake is `None`, and the constraints are still checked.
struct Declared {
    variables: Vec<Option<Variable>>,
    families: Vec<Option<Family>>,
}

impl Declared {
    fn find_variable(&self, variable: VariableId) -> Option<&Variable> {
        self.variables.get(variable.index())?.as_ref()
    }

    fn find_family(&self, family: FamilyId) -> Option<&Family> {
        self.families.get(family.index())?.as_ref()
    }
}

impl Types for Declared {
    fn variable(&self, variable: VariableId) -> Type {
        self.find_variable(variable).map(|found| Type::from(&found.shape)).unwrap_or_default()
    }

    fn family(&self, family: FamilyId) -> Type {
        self.find_family(family).map(|found| Type::from(&found.shape)).unwrap_or_default()
    }
}

/// Enters the `name` of a declaration. Variables and unknowns share one set of names.
fn declare(declaration: &Object<'_>, names: &mut Names, meaning: Name) -> Option<String> {
    let node = declaration.require("name")?;
    let name = node.name()?;
    if matches!(name, "true" | "false" | "null" | "in") {
        return node.refuse(format!("`{name}` is a reserved word"));
    }
    if names.contains_key(name) {
        return node.refuse(format!("`{name}` is already the name of a variable or an unknown"));
    }
    names.insert(name.into(), meaning);
    Some(name.into())
}

/// The items of a list that may be left out.
fn items_of<'a>(list: Option<Node<'a>>) -> impl Iterator<Item = Node<'a>> {
    let items = list.and_then(|list| list.items()).into_iter().flatten();
    items.take_while(|item| !item.has_enough_mistakes())
}

/// The names under `args`, of a family or a group.
fn argument_names(declaration: &Object<'_>) -> Option<Vec<String>> {
    let Some(node) = declaration.get("args") else { return Some(Vec::new()) };
    if node.items()?.len() > limits::FAMILY_ARGS {
        return node.too_large(format!("the limit is {} arguments", limits::FAMILY_ARGS));
    }
    let mut seen = Vec::new();
    let names = node.list(|arg| match arg.name()? {
        name if seen.contains(&name) => arg.refuse(format!("`{name}` is listed twice")),
        name => {
            seen.push(name);
            Some(name.to_owned())
        }
    })?;
    if let Some(node) = declaration.get("prompt")
        && let Some(detail) = node
            .json
            .as_str()
            .filter(|text| text.len() <= 4 * limits::PROMPT_CHARS)
            .and_then(|text| prompt::slip(text, &names))
    {
        node.report(detail);
    }
    Some(names)
}
