//! Reads `data` and `definitions`, and enters every name that the document declares.

use std::collections::HashSet;

use super::cycles::on_cycles;
use super::formula::{Formulas, report_syntax};
use super::{argument_names, items_of};
use crate::model::expand::Namespace;
use crate::model::expr::{DefinitionText, Form, Name, Names, Parser, Syntax};
use crate::model::ids::{FamilyId, SearchId};
use crate::model::json::Json;
use crate::model::limits::EXPRESSION_BYTES;
use crate::model::mistake::{excerpt, suggestion};
use crate::model::reader::{Node, Object};

/// `added` are the keys of `data` that came from outside. One that the problem declares as
/// something else is left unnamed, so that the mistake is reported at the key.
pub fn read(document: &Object<'_>, added: &[&str]) -> Namespace {
    let mut names = Names::default();
    let declarations =
        ["definitions", "variables", "unknowns", "searches"].map(|key| document.node.list_at(key));
    let declared: HashSet<_> =
        declarations.into_iter().flatten().filter_map(|it| it.json.get("name")?.as_str()).collect();
    let data = document.optional("data", Node::entries).map(|entries| {
        let values = entries.enumerate().map(|(entry, (key, node))| {
            if !(declared.contains(key) && added.contains(&key)) {
                names.insert(key.into(), Name::Data(entry));
            }
            node.any_value()
        });
        values.collect()
    });
    let arity =
        |node: &Node<'_>| node.json.get("args").and_then(Json::as_array).map_or(0, Vec::len);
    for (entry, node) in document.node.list_at("definitions").enumerate() {
        declare(&node, &mut names, Name::Definition { entry, arity: arity(&node) });
    }
    for (entry, node) in document.node.list_at("variables").enumerate() {
        declare(&node, &mut names, Name::Variable { entry, is_array: node.get("for").is_some() });
    }
    for (entry, node) in document.node.list_at("unknowns").enumerate() {
        declare(
            &node,
            &mut names,
            Name::Unknown { family: FamilyId::new(entry), arity: arity(&node) },
        );
    }
    for (entry, node) in document.node.list_at("searches").enumerate() {
        declare(
            &node,
            &mut names,
            Name::Search { search: SearchId::new(entry), arity: arity(&node) },
        );
    }

    let mut texts = Vec::new();
    let nodes: Vec<_> = items_of(document.get("definitions")).collect();
    let mut definitions: Vec<_> =
        nodes.iter().map(|node| definition(node, &names, &mut texts)).collect();
    for entry in circular(&definitions) {
        nodes[entry].report("a definition cannot use itself, even by way of others");
        definitions[entry] = None;
    }
    Namespace { names, data, definitions, definition_texts: texts.into() }
}

/// Data, definitions, variables, unknowns and searches share one set of names.
fn declare(declaration: &Node<'_>, names: &mut Names, meaning: Name) -> Option<()> {
    declaration.json.as_object()?;
    let node = Object { node: declaration.clone() }.require("name")?;
    let name = node.name()?;
    let taken_by = match names.get(name) {
        _ if matches!(name, "true" | "false" | "null" | "in") => {
            return node.refuse(format!("`{name}` is a reserved word"));
        }
        Some(Name::Data(_)) => "a key of `data`",
        Some(Name::Definition { .. }) => "the name of a definition",
        Some(Name::Search { .. }) => "the name of a search",
        Some(_) => "the name of a variable or an unknown",
        None => {
            names.insert(name.into(), meaning);
            return Some(());
        }
    };
    node.refuse(format!("`{name}` is already {taken_by}"))
}

fn definition(node: &Node<'_>, names: &Names, texts: &mut Vec<DefinitionText>) -> Option<Syntax> {
    let object = node.object(&["name", "args", "expr"])?;
    let (args, expr) = (argument_names(&object), object.require("expr")?);
    let (args, text) = (args?, expr.text()?);
    let start = texts.last().map_or(EXPRESSION_BYTES, |last| last.start + last.text.len()) + 1;
    let parsed = Parser::new(text, names, &args).at_offset(start).parse();
    let parsed = parsed.map_err(|errors| report_syntax(&expr, text, &errors)).ok()?;
    let name = node.json.get("name").and_then(Json::as_str).unwrap_or_default();
    texts.push(DefinitionText { name: name.into(), text: text.into(), start });
    Some(parsed.syntax)
}

/// A definition on each circle of definitions that use each other.
fn circular(definitions: &[Option<Syntax>]) -> Vec<usize> {
    let uses = |entry: usize| {
        definitions[entry].iter().flat_map(Syntax::forms).filter_map(|form| match form {
            Form::Definition(used) if *used < definitions.len() => Some(*used),
            _ => None,
        })
    };
    on_cycles(definitions.len(), uses)
}

/// Reports each of the `added` keys of `data` that no expression reads. Solving the sample data in
/// its place would look like success.
pub fn check_added_data(formulas: &Formulas<'_>, added: &[&str]) {
    let Some(entries) = formulas.document.get("data").and_then(|data| data.entries()) else {
        return;
    };
    let (stray, known): (Vec<_>, Vec<_>) = entries
        .enumerate()
        .partition(|(entry, (key, _))| added.contains(key) && !formulas.reads_data(*entry));
    let known = || known.iter().map(|(_, (key, _))| *key);
    for (_, (key, node)) in stray {
        let mut advice = suggestion(key, known());
        if advice.is_empty() && known().next().is_some() {
            advice =
                format!("; its data is `{}`", excerpt(known().collect::<Vec<_>>().join("`, `")));
        }
        node.report(format!("the problem neither has nor reads `{}`{advice}", excerpt(key)));
    }
}
