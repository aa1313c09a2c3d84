//! Reads `constraints` and `knowledge`, each entry into one expression.

use std::sync::Arc;

use super::arguments::Passed;
use super::table::TableReader;
use super::{Declared, arguments, items_of, spelling};
use crate::model::expr::{Expr, ExprError, Kinds, Names, Op, TypeChecker, kind, parse};
use crate::model::ids::VariableId;
use crate::model::limits::COMPILED_NODES;
use crate::model::reader::{Node, Object, collect_all};

/// A part of a constraint that must hold by itself.
#[derive(Clone, Debug)]
pub struct Clause {
    /// The index of the entry that it is part of.
    pub origin: usize,
    pub expr: Expr,
    /// In ascending order.
    pub variables: Vec<VariableId>,
    /// The work of one evaluation.
    pub size: u64,
    pub has_unknowns: bool,
}

impl Clause {
    /// For each of `count` variables, the indices of the wanted clauses that have it.
    pub fn by_variable(
        clauses: &[Self],
        count: usize,
        is_wanted: impl Fn(&Self) -> bool,
    ) -> Vec<Vec<usize>> {
        let mut each = vec![Vec::new(); count];
        for (index, clause) in clauses.iter().enumerate().filter(|(_, clause)| is_wanted(clause)) {
            clause.variables.iter().for_each(|variable| each[variable.index()].push(index));
        }
        each
    }

    pub fn new(origin: usize, expr: Expr) -> Self {
        Self {
            origin,
            variables: expr.variables(),
            size: expr.size() as u64,
            has_unknowns: expr.mentions_unknowns(),
            expr,
        }
    }
}

/// An expression as it was written.
#[derive(Debug)]
pub struct Formula {
    pub pointer: String,
    pub source: String,
    pub expr: Expr,
    pub variables: Vec<VariableId>,
    /// The kinds of result that it may have.
    pub allowed: Kinds,
}

pub struct Constraints {
    pub names: Vec<Option<String>>,
    pub clauses: Vec<Clause>,
}

pub struct ConstraintReader<'a> {
    names: &'a Names,
    declared: &'a Declared,
    checker: TypeChecker,
    nodes: usize,
    vocabulary_bytes: usize,
    open_formulas: Vec<Formula>,
    /// For each family, what the constraints pass to it.
    passed: Vec<Vec<Passed>>,
}

impl<'a> ConstraintReader<'a> {
    pub fn new(names: &'a Names, declared: &'a Declared) -> Self {
        Self {
            names,
            declared,
            checker: TypeChecker::default(),
            nodes: 0,
            vocabulary_bytes: 0,
            open_formulas: Vec::new(),
            passed: vec![Vec::new(); declared.families.len()],
        }
    }

    pub fn finish(self) -> (Vec<Formula>, Vec<Vec<Passed>>) {
        (self.open_formulas, self.passed)
    }

    pub fn read_all(&mut self, list: Option<Node<'_>>, is_knowledge: bool) -> Option<Constraints> {
        let entries = collect_all(items_of(list).map(|node| self.entry(&node, is_knowledge)))?;
        let (names, exprs): (Vec<_>, Vec<_>) = entries.into_iter().unzip();
        let clauses = exprs.into_iter().enumerate().flat_map(|(origin, expr)| {
            expr.conjuncts().into_iter().map(move |expr| Clause::new(origin, expr))
        });
        Some(Constraints { names, clauses: clauses.collect() })
    }

    fn entry(&mut self, node: &Node<'_>, is_knowledge: bool) -> Option<(Option<String>, Expr)> {
        let object = node.object(&["name", "expr", "all_different", "scope", "rows", "default"])?;
        let name = object.optional("name", Node::name).map(str::to_owned);
        let expr = match (object.get("expr"), object.get("all_different"), object.get("scope")) {
            (Some(expr), None, None) => {
                object.forbid(&["rows", "default"], "belongs with `scope`");
                self.expression(&expr, kind::BOOL)
            }
            (None, Some(terms), None) => {
                object.forbid(&["rows", "default"], "belongs with `scope`");
                Some(Expr::new(
                    Op::AllDifferent,
                    terms.list(|term| self.expression(term, Kinds::MAX))?,
                ))
            }
            (None, None, Some(scope)) => self.table(&object, &scope),
            _ => node.refuse("give exactly one of `expr`, `all_different` and `scope`"),
        }?;
        if !is_knowledge {
            self.note_arguments(&expr);
        }
        match expr.variables().first() {
            Some(variable) if is_knowledge => {
                let name = &self.declared.find_variable(*variable)?.name;
                node.refuse(format!("knowledge is about unknowns only, and `{name}` is a variable"))
            }
            _ => Some((name, expr)),
        }
    }

    fn table(&mut self, object: &Object<'_>, scope: &Node<'_>) -> Option<Expr> {
        let scope: Vec<_> =
            scope.items()?.map(|entry| self.expression(&entry, kind::PORTABLE)).collect();
        let table = self.tables().read(object, &scope)?;
        Some(Expr::new(Op::Table(Arc::new(table)), collect_all(scope)?))
    }

    pub fn tables(&self) -> TableReader<'a> {
        TableReader { names: self.names, declared: self.declared }
    }

    pub fn note_arguments(&mut self, expr: &Expr) {
        arguments::note(
            expr,
            self.declared,
            &mut self.checker,
            &mut self.passed,
            &mut self.vocabulary_bytes,
        );
    }

    pub fn expression(&mut self, node: &Node<'_>, allowed: Kinds) -> Option<Expr> {
        if self.nodes > COMPILED_NODES || self.checker.is_spent() || node.has_enough_mistakes() {
            return None;
        }
        let source = node.text()?;
        let expr =
            parse(source, self.names).map_err(|errors| report(node, source, &errors)).ok()?;
        self.nodes += expr.size();
        if self.nodes > COMPILED_NODES {
            return node.too_large(format!(
                "all expressions together may have {COMPILED_NODES} operators and operands"
            ));
        }
        let mut errors = self.checker.check(source, &expr, allowed, self.declared);
        errors.extend(spelling::slip_in(&expr, self.declared, &mut self.vocabulary_bytes));
        report(node, source, &errors);

        let variables = expr.variables();
        let mut found =
            variables.iter().filter_map(|variable| self.declared.find_variable(*variable));
        if found.any(|variable| variable.open.is_some()) {
            let (pointer, source, expr) = (node.pointer(), source.into(), expr.clone());
            self.open_formulas.push(Formula { pointer, source, expr, variables, allowed });
        }
        errors.is_empty().then_some(expr)
    }
}

fn report(node: &Node<'_>, source: &str, errors: &[ExprError]) {
    for error in errors {
        if error.too_large {
            node.too_large::<()>(error.describe(source));
        } else {
            node.report(error.describe(source));
        }
    }
}
