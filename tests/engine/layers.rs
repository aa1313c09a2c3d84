//! Imports point down the tables of `docs/architecture.md`, and never up or round in a circle.

use std::fs;
use std::path::{Path, PathBuf};

const CRATE: [&str; 10] = [
    "cli",
    "http",
    "mcp",
    "service",
    "store",
    "tables",
    "formats",
    "simulation",
    "engine",
    "model",
];
const ENGINE: [&str; 12] = [
    "analysis",
    "solver",
    "limits",
    "output",
    "proof",
    "strategy",
    "candidate",
    "search",
    "compile",
    "context",
    "kernel",
    "effort",
];

fn sources(path: &Path) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| sources(&entry.unwrap().path())).collect(),
        Err(_) if path.extension().is_some_and(|it| it == "rs") => vec![path.into()],
        Err(_) => Vec::new(),
    }
}

/// Each path in `code` that starts with `crate` or `super`, from the top of the crate.
fn paths_in(code: &str, module: &[&str]) -> Vec<Vec<String>> {
    let code = code.split("#[cfg(test)]").next().unwrap();
    let lines = code.lines().filter(|line| !line.trim_start().starts_with("//"));
    let words = lines.flat_map(|it| it.split(|c: char| !c.is_alphanumeric() && !"_:".contains(c)));
    let paths = words.filter(|word| word.starts_with("crate::") || word.starts_with("super::"));
    let resolve = |path: &str| {
        let mut whole: Vec<_> = module.iter().map(|step| step.to_string()).collect();
        for step in path.split("::") {
            match step {
                "crate" => whole.clear(),
                "super" => drop(whole.pop()),
                name => whole.push(name.into()),
            }
        }
        whole
    };
    paths.map(resolve).collect()
}

/// The imports of `module` that go above its layer, among the `layers` that are inside `parent`.
fn upward(code: &str, module: &[&str], parent: &[&str], layers: &[&str]) -> Vec<String> {
    let rank = |name: &str| layers.iter().position(|layer| *layer == name);
    let Some([own, ..]) = module.strip_prefix(parent) else { return Vec::new() };
    let own = rank(own).unwrap_or_else(|| panic!("give `{own}` its place among the layers"));
    let is_inside = |path: &Vec<String>| path.iter().zip(parent).all(|(a, b)| a == b);
    // What the parent re-exports is above all of its layers.
    let is_above = |path: &Vec<String>| {
        path.get(parent.len()).is_some_and(|name| rank(name).is_none_or(|other| other < own))
    };
    let found = paths_in(code, module).into_iter().filter(is_inside).filter(is_above);
    found.map(|path| format!("{} imports {}", module.join("::"), path.join("::"))).collect()
}

#[test]
fn no_module_imports_from_a_layer_above_its_own() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let (files, mut faults) = (sources(&root), Vec::new());
    assert!(files.len() > 100);
    for file in files {
        let name = file.strip_prefix(&root).unwrap().with_extension("");
        let mut module: Vec<_> = name.iter().map(|step| step.to_str().unwrap()).collect();
        module.retain(|step| !["mod", "lib", "main"].contains(step));
        let code = fs::read_to_string(&file).unwrap();
        faults.extend(upward(&code, &module, &[], &CRATE));
        faults.extend(upward(&code, &module, &["engine"], &ENGINE));
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn an_upward_import_is_found_however_it_is_written() {
    let count = |code| upward(code, &["engine", "search", "network"], &["engine"], &ENGINE).len();
    for code in [
        "use crate::engine::strategy::Ask;",
        "use super::super::proof::{Explainer};",
        "use crate::engine::{Solver, Query};",
        "fn f() { crate::engine::Solver::new(); }",
    ] {
        assert_eq!(count(code), 1, "{code}");
    }
    assert_eq!(count("use super::Domains; use crate::engine::context::Situation;"), 0);
}
