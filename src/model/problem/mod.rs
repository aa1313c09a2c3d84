//! A problem, read and checked. Each part of the document has its own file.

mod amount;
mod arguments;
pub mod bad_times;
mod case;
mod constraint;
mod cycles;
mod everything;
mod expressions;
mod family;
mod field;
mod formula;
mod group;
mod indexes;
mod least_cost;
mod literals;
mod namespace;
mod naming;
mod objective;
mod order;
mod origin;
mod outcomes;
mod outputs;
mod preference;
mod reach;
mod read;
mod repeat;
mod schedule;
mod search;
mod spelling;
mod stray_levels;
mod survey;
mod table;
mod terms;
mod unreached;
mod usage;
mod validity;
mod values;
mod variable;
mod witness;

use std::sync::{Arc, OnceLock};

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;

pub use case::Case;
pub use constraint::Conjunct;
pub use expressions::Recheck;
pub use family::{Family, MemberKey};
pub use group::Group;
pub use objective::Goal;
pub use order::{Order, as_time};
pub use origin::Origin;
pub use outcomes::{Odds, Outcomes};
pub use preference::{LevelTable, Preference, TableName};
pub use reach::{Reach, combinations};
pub use repeat::Entry;
pub use search::{ListKey, Search};
pub use stray_levels::{Stray, StrayFinder};
pub use terms::Terms;
pub use unreached::{means_the_same, unreached};
pub use usage::Usage;
pub use validity::Validity;
pub use variable::Variable;

use self::outputs::OutputRule;
use self::reach::Mention;
use super::domain::Domain;
use super::expand::{Array, Namespace};
use super::expr::{Expr, Guards, Name};
use super::ids::{FamilyId, VariableId};
use super::level::Objective;
use super::mistake::Warning;
use super::question::Cell;
use super::reader::{Node, Object};
use super::value::Value;
use super::{limits, prompt};

/// A valid problem. It never changes, and clones share it.
#[derive(Clone, Debug)]
pub struct Problem {
    title: Option<Arc<str>>,
    namespace: Arc<Namespace>,
    /// What each entry of the document's `variables` declares.
    arrays: Arc<[Array]>,
    pub(crate) variables: Arc<[Variable]>,
    pub(crate) families: Arc<[Family]>,
    pub(crate) groups: Arc<[Group]>,
    pub(crate) searches: Arc<[Search]>,
    pub(crate) constraints: Arc<[Entry]>,
    /// The constraints, split at their outermost `&&`, and then the links to searches.
    pub(crate) conjuncts: Arc<[Conjunct]>,
    pub(crate) knowledge_entries: Arc<[Entry]>,
    pub(crate) knowledge: Arc<[Axiom]>,
    pub(crate) goal: Goal,
    pub(crate) objective: Option<Objective>,
    pub(crate) preferences: Arc<[Arc<Preference>]>,
    tables: Arc<FxHashMap<TableName, Arc<Preference>>>,
    outputs: Arc<IndexMap<String, OutputRule>>,
    /// The expressions to check again whenever an open variable gains values.
    pub(crate) open_formulas: Arc<[Recheck]>,
    pub(crate) guards: Arc<Guards>,
    has_validity: OnceLock<bool>,
    /// Every call of a family, listed when first needed.
    mentions: Arc<OnceLock<Vec<Mention>>>,
    warnings: Arc<[Warning]>,
}

/// A conjunct of `knowledge`.
#[derive(Clone, Debug)]
pub struct Axiom {
    pub conjunct: Conjunct,
    /// Every unknown that it can read.
    pub members: Vec<MemberKey>,
}

impl Problem {
    /// What is legal in it but probably a slip.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The names of its `outputs`.
    pub fn output_names(&self) -> impl Iterator<Item = &str> {
        self.outputs.keys().map(String::as_str)
    }

    pub(crate) fn title(&self) -> Option<&str> {
        self.title.as_deref()
    }

    pub(crate) fn without_objective(self) -> Self {
        Self { objective: None, preferences: [].into(), ..self }
    }

    /// The problem with only the constraints, the knowledge and the preferences whose indexes are picked.
    pub(crate) fn narrowed(
        &self,
        keeps_constraint: impl Fn(usize) -> bool,
        keeps_knowledge: impl Fn(usize) -> bool,
        keeps_preference: impl Fn(usize) -> bool,
    ) -> Self {
        let conjuncts =
            self.conjuncts.iter().filter(|it| it.is_link() || keeps_constraint(it.origin));
        let knowledge =
            self.knowledge.iter().filter(|axiom| keeps_knowledge(axiom.conjunct.origin));
        let preferences = self
            .preferences
            .iter()
            .filter(|preference| keeps_preference(preference.conjunct.origin));
        Self {
            conjuncts: conjuncts.cloned().collect(),
            knowledge: knowledge.cloned().collect(),
            preferences: preferences.cloned().collect(),
            ..self.clone()
        }
    }

    /// The preference whose table a cell is in.
    pub(crate) fn preference_of(&self, cell: &Cell) -> Option<&Preference> {
        self.tables.get(&(cell.preference, cell.item.clone())).map(Arc::as_ref)
    }

    pub(crate) fn table(&self, cell: &Cell) -> Option<&LevelTable> {
        self.preference_of(cell)?.table.as_ref()
    }

    /// Where a conjunct was written.
    pub(crate) fn place_of(&self, conjunct: &Conjunct) -> String {
        match conjunct.expr.args.first().and_then(Expr::as_variable) {
            Some(id) if conjunct.is_link() => self.variable(id).opening_pointer(),
            _ => self.constraints[conjunct.origin].place("constraints"),
        }
    }

    /// Where a preference was written.
    pub(crate) fn pointer_to(&self, preference: &Preference) -> String {
        match self.goal {
            Goal::Objective => format!("/preferences/{}", preference.entry.position),
            goal => format!("/{}", goal.key()),
        }
    }

    /// Every unknown that a constraint or the knowledge can read, unless there are too many to list.
    pub(crate) fn reachable_members(
        &self,
        domains: Vec<Option<&Domain>>,
    ) -> Option<IndexSet<MemberKey>> {
        let family = |id: FamilyId| self.families.get(id.index());
        let mut reach = Reach::new(&self.variables, family).with_domains(domains);
        let mut members: IndexSet<_> =
            self.knowledge.iter().flat_map(|axiom| axiom.members.clone()).collect();
        let soft = self.preferences.iter().map(|preference| &preference.conjunct);
        for conjunct in self.conjuncts.iter().chain(soft).filter(|conjunct| conjunct.has_unknowns) {
            members.extend(reach.members(&conjunct.expr).ok()?);
        }
        // A member whose values cannot be computed does not exist.
        members.retain(|key| {
            self.family(key.family).outcomes().is_some() || self.case(key).outcomes.len() > 0
        });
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

    pub(crate) fn family_ids(&self) -> impl Iterator<Item = FamilyId> + use<> {
        (0..self.families.len()).map(FamilyId::new)
    }

    pub(crate) fn family_named(&self, name: &str) -> Option<FamilyId> {
        match self.namespace.names.get(name)? {
            Name::Unknown { family, .. } => Some(*family),
            _ => None,
        }
    }

    pub(crate) fn group_named(&self, name: &str) -> Option<&Group> {
        self.groups.iter().find(|group| group.name == name)
    }

    pub(crate) fn case(&self, key: &MemberKey) -> std::borrow::Cow<'_, Case> {
        self.family(key.family).case(&key.args)
    }

    /// The index of a value that a client gives for a member.
    pub(crate) fn index_of(&self, key: &MemberKey, value: &Value) -> Result<u64, String> {
        self.case(key).outcomes.find(&self.family(key.family).name, value)
    }

    /// The value that a client gives for a member, as expressions see it.
    pub(crate) fn outcome(&self, key: &MemberKey, value: &Value) -> Result<Value, String> {
        let index = self.index_of(key, value)?;
        Ok(self.case(key).outcomes.get(index).unwrap_or_else(|| value.clone()))
    }

    /// The terms of the question that reveals a member: its group's, if it has one.
    pub(crate) fn terms_for(&self, key: &MemberKey) -> Terms {
        match &self.family(key.family).group {
            Some(of) => self.groups[of.group.index()].terms_or_defaults(&of.group_args(&key.args)),
            None => self.case(key).terms.clone(),
        }
    }
}

/// The items of a list that may be left out.
fn items_of<'a>(list: Option<Node<'a>>) -> impl Iterator<Item = Node<'a>> {
    let items = list.and_then(|list| list.items()).into_iter().flatten();
    items.take_while(|item| !item.has_enough_mistakes())
}

/// The names under `args`, of a family, a group or a definition.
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
            .and_then(|text| prompt::slip(text, &names, "`args`"))
    {
        node.report(detail);
    }
    Some(names)
}
