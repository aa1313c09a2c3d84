//! The order in which the parts of a problem document are read and checked.

use std::sync::Arc;

use super::constraint::{self, Constraints};
use super::expressions::{Declared, ExprReader, Role};
use super::formula::Formulas;
use super::reach::Reach;
use super::{
    Axiom, Family, Problem, arguments, family, group, least_cost, namespace, objective, origin,
    outputs, search, variable,
};
use crate::model::json::Json;
use crate::model::limits::PROMPT_CHARS;
use crate::model::mistake::Invalid;
use crate::model::reader::{Node, Object, collect_all, read};

const KEYS: [&str; 16] = [
    "title",
    "data",
    "definitions",
    "variables",
    "unknowns",
    "groups",
    "searches",
    "constraints",
    "knowledge",
    "minimize",
    "maximize",
    "objective",
    "preferences",
    "ask",
    "outputs",
    "$schema",
];

impl Problem {
    /// Reads a problem document, or lists everything that is wrong with it.
    pub fn from_json(json: &Json) -> Result<Self, Invalid> {
        read(json, |node| Self::read(&node.object(&KEYS)?, &[]))
    }

    /// Reads a problem with the keys of `data`, an object, in place of those of its own `data`. A
    /// key that the problem neither has nor reads is a mistake.
    pub fn with_data(problem: &Json, data: &Json) -> Result<Self, Invalid> {
        Self::merging_data(problem, data).map(|(problem, _)| problem)
    }

    /// The same, with the document that holds both.
    pub(crate) fn merging_data(problem: &Json, data: &Json) -> Result<(Self, Json), Invalid> {
        let supplied = read(data, |node| node.entries().map(drop)).map_err(|it| it.under("/data"));
        let supplied = supplied.map(|()| data.as_object().into_iter().flatten())?;
        let (mut merged, mut added) = (problem.clone(), Vec::new());
        for (key, value) in supplied {
            let Some(own) = merged.as_object_mut().map(|it| it.entry("data").or_insert(Json::Null))
            else {
                break;
            };
            if own.is_null() || own.is_object() {
                added.extend(own.get(key).is_none().then_some(key.as_str()));
                own[key] = value.clone();
            }
        }
        let problem = read(&merged, |node| Self::read(&node.object(&KEYS)?, &added))?;
        Ok((problem, merged))
    }

    /// `added` are the keys of `data` that came from outside the problem as it was written.
    fn read(document: &Object<'_>, added: &[&str]) -> Option<Self> {
        let title = document.optional("title", |node| node.text_up_to(PROMPT_CHARS));
        let mut formulas = Formulas::new(document.node.clone(), namespace::read(document, added));
        let variables = variable::read_all(document.require("variables"), &mut formulas);
        let mut groups = group::read_all(document.get("groups"), &mut formulas);
        let families = family::read_all(document.get("unknowns"), &mut formulas, &mut groups);

        let mut searches = search::read_all(document.get("searches"), &mut formulas);

        let declared = Declared { variables: variables.all, families };
        let mut reader = ExprReader::new(formulas, declared, variables.arrays.clone(), groups);
        let links = origin::read_all(&variables.origins, &mut searches, &mut reader);
        let constraints = constraint::read_all(document.get("constraints"), &mut reader);
        reader.role = Role::Knowledge;
        let knowledge = constraint::read_all(document.get("knowledge"), &mut reader);
        reader.role = Role::Solving;
        let aim = objective::read(document, &mut reader);
        reader.role = Role::Output;
        let outputs = outputs::read_all(document.get("outputs"), &mut reader);
        for (node, family) in document.node.list_at("unknowns").zip(&mut reader.declared.families) {
            family.iter_mut().for_each(|family| family.read_cases(&node, &mut reader.formulas));
        }
        let (guards, open_formulas, is_sound) = reader.finish(&constraints.conjuncts);
        let ExprReader { formulas, declared, groups, .. } = reader;
        namespace::check_added_data(&formulas, added);
        if !is_sound || variables.has_mistakes || constraints.has_mistakes || knowledge.has_mistakes
        {
            return None;
        }

        let (families, mut aim) = (collect_all(declared.families)?, aim?);
        let mut reach = Reach::new(&declared.variables, |id| families.get(id.index()));
        let conjuncts = constraints.conjuncts.iter().chain(&knowledge.conjuncts);
        let conjuncts =
            conjuncts.chain(aim.preferences.iter().map(|preference| &preference.conjunct));
        let groups = groups.finish(conjuncts, &families, &mut reach)?;
        let axioms = axioms(&knowledge, &families, &mut reach, &document.node)?;
        drop(reach);
        least_cost::bound_from_below(&mut aim.preferences, &declared.variables, &families);
        let preferences: Arc<[_]> = aim.preferences.into_iter().map(Arc::new).collect();
        let tables = preferences.iter().filter(|it| it.table.is_some()).map(|preference| {
            let cell = preference.cell(Vec::new());
            ((cell.preference, cell.item), preference.clone())
        });
        let mut problem = Self {
            title: title.map(Arc::from),
            namespace: formulas.namespace.clone(),
            arrays: collect_all(variables.arrays)?.into(),
            variables: declared.variables.into(),
            families: families.into(),
            groups: groups.into(),
            searches: collect_all(searches)?.into(),
            constraints: constraints.entries.into(),
            conjuncts: constraints.conjuncts.into_iter().chain(links?).collect(),
            knowledge_entries: knowledge.entries.into(),
            knowledge: axioms.into(),
            goal: aim.goal,
            objective: aim.objective,
            tables: Arc::new(tables.collect()),
            preferences,
            outputs: Arc::new(outputs?),
            open_formulas: open_formulas.into(),
            guards: Arc::new(guards),
            has_validity: Default::default(),
            mentions: Arc::default(),
            warnings: Arc::default(),
        };
        problem.report_stray_levels(&document.node);
        problem.warn_of_unreached_cases(&document.node);
        problem.warnings = document.node.take_warnings().into();
        formulas.calculator.expander().renew();
        Some(problem)
    }
}

fn axioms(
    knowledge: &Constraints,
    families: &[Family],
    reach: &mut Reach<'_>,
    document: &Node<'_>,
) -> Option<Vec<Axiom>> {
    let mut reported = None;
    collect_all(knowledge.conjuncts.iter().map(|conjunct| {
        let entry = &knowledge.entries[conjunct.origin];
        match arguments::misfit_in(&conjunct.expr, families)
            .map_or_else(|| reach.members(&conjunct.expr), Err)
        {
            Ok(members) => Some(Axiom { conjunct: conjunct.clone(), members }),
            Err(_)
                if !entry.item.is_empty()
                    && reported.replace(entry.position) == Some(entry.position) =>
            {
                None
            }
            Err(detail) => {
                document.list_at("knowledge").nth(entry.position)?.about(&entry.item).refuse(detail)
            }
        }
    }))
}
