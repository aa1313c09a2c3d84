//! Turns formulas into expressions for one item at a time, and checks each.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::formula::{Formula, Formulas};
use super::group::Groups;
use super::indexes::stray_index;
use super::literals::Literals;
use super::survey::Survey;
use super::witness::Assigned;
use super::{Conjunct, Family, Variable, arguments, spelling};
use crate::model::bindings::Bindings;
use crate::model::domain::Domain;
use crate::model::expand::{Array, Expander, Variables, undefined};
use crate::model::expr::{
    Expr, ExprError, Guards, Kinds, Op, Shape, Type, TypeChecker, Types, kind,
};
use crate::model::ids::{FamilyId, VariableId};
use crate::model::limits::CHECK_STEPS;
use crate::model::reader::Node;

/// The declarations. A family that had a mistake is `None`, and the constraints are still checked.
pub struct Declared {
    pub variables: Vec<Variable>,
    pub families: Vec<Option<Family>>,
}

impl Declared {
    pub fn find_family(&self, family: FamilyId) -> Option<&Family> {
        self.families.get(family.index())?.as_ref()
    }
}

impl Types for Declared {
    fn variable(&self, variable: VariableId) -> Type {
        Type::from(&self.variables[variable.index()].shape)
    }

    fn family(&self, family: FamilyId) -> Type {
        self.find_family(family).map(|found| Type::from(&found.shape)).unwrap_or_default()
    }
}

/// An expression with where it was written, to be checked again.
#[derive(Debug)]
pub struct Recheck {
    pub formula: Formula,
    pub item: Bindings,
    pub expr: Expr,
    pub variables: Vec<VariableId>,
    /// The kinds of result that it may have.
    pub allowed: Kinds,
}

/// What the expressions being read are for.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// Constraints and preferences, which decide what is asked.
    Solving,
    Knowledge,
    Output,
}

pub struct Typed {
    pub expr: Expr,
    /// None if that is not known yet.
    pub kinds: Kinds,
}

pub struct ExprReader<'a> {
    pub formulas: Formulas<'a>,
    pub declared: Declared,
    pub groups: Groups<'a>,
    pub role: Role,
    pub expander: Expander,
    checker: TypeChecker,
    pub(super) vocabulary_bytes: usize,
    literals: Literals,
    survey: Survey,
    /// Those that fit only if the constraints rule some values out.
    doubtful: Vec<Recheck>,
    /// Those that mention open variables.
    open: Vec<Recheck>,
}

impl<'a> ExprReader<'a> {
    pub fn new(
        formulas: Formulas<'a>,
        declared: Declared,
        arrays: Vec<Option<Array>>,
        groups: Groups<'a>,
    ) -> Self {
        let mut is_whole: Vec<bool> = Vec::with_capacity(declared.variables.len());
        for (at, variable) in declared.variables.iter().enumerate() {
            let is_alike =
                at > 0 && Arc::ptr_eq(&declared.variables[at - 1].shape, &variable.shape);
            is_whole.push(if is_alike { is_whole[at - 1] } else { variable.is_whole() });
        }
        Self {
            expander: Expander::new(
                formulas.namespace.clone(),
                Some(Variables { arrays, is_whole }),
            ),
            formulas,
            declared,
            groups,
            role: Role::Solving,
            checker: TypeChecker::default(),
            vocabulary_bytes: 0,
            literals: Literals::default(),
            survey: Survey::default(),
            doubtful: Vec::new(),
            open: Vec::new(),
        }
    }

    /// The result of a step of expansion for `formula`, with its mistake recorded.
    pub fn expanded<T>(
        &mut self,
        formula: &Formula,
        item: &Bindings,
        result: Result<T, ExprError>,
    ) -> Option<T> {
        formula.warn(&self.formulas.document, &self.expander.take_warnings(), item);
        self.formulas.recorded(result.map_err(|error| formula.invalid(&[error], item)))
    }

    fn is_spent(&self) -> bool {
        self.expander.is_spent()
            || self.checker.is_spent()
            || self.formulas.document.has_enough_mistakes()
    }

    pub fn expression(
        &mut self,
        formula: &Formula,
        item: &Bindings,
        allowed: Kinds,
    ) -> Option<Typed> {
        if self.is_spent() {
            return None;
        }
        let expr = self.expander.expression(&formula.parsed, &formula.source, &item.items);
        let expr = self.expanded(formula, item, expr)?;
        self.checked(formula, item, expr, allowed)
    }

    /// The same where a list will do, so that an array may stand for its elements.
    pub fn expression_or_list(
        &mut self,
        formula: &Formula,
        item: &Bindings,
        allowed: Kinds,
    ) -> Option<Typed> {
        if self.is_spent() {
            return None;
        }
        let expr = self.expander.expression_or_list(&formula.parsed, &formula.source, &item.items);
        let expr = self.expanded(formula, item, expr)?;
        self.checked(formula, item, expr, allowed)
    }

    fn checked(
        &mut self,
        formula: &Formula,
        item: &Bindings,
        expr: Expr,
        allowed: Kinds,
    ) -> Option<Typed> {
        // Each use of a shared part takes time to check and to evaluate, however little memory.
        let spent = self.expander.spend(if expr.has_shared() { expr.size() as u64 } else { 0 });
        self.expanded(formula, item, spent)?;

        let (document, source) = (&self.formulas.document, &formula.source);
        let invalid = |error| formula.invalid(&[error], item);
        if self.role != Role::Output {
            self.survey.add(&expr, &mut self.declared, &self.groups, invalid);
        }
        let mut checked = self.checker.check(source, &expr, allowed, &self.declared);
        if self.role == Role::Solving {
            arguments::note(&expr, &checked, &mut self.declared, &mut self.vocabulary_bytes);
            checked.warnings.extend(stray_index(&expr, source, &self.declared));
        }
        checked.warnings.extend(undefined(&expr, source));
        formula.warn(document, &checked.warnings, item);
        let slip = spelling::slip_in(&expr, source, &self.declared, &mut self.vocabulary_bytes);
        self.literals.note(&expr, formula, item, &self.declared);

        let variables = expr.variables();
        let recheck = || {
            let (formula, item) = (formula.clone(), item.clone());
            Recheck { formula, item, expr: expr.clone(), variables: variables.clone(), allowed }
        };
        let reads_fields = || {
            !variables.is_empty()
                && expr.walk().any(|it| matches!(it.op, Op::Field(_) | Op::Index | Op::Lookup))
        };
        if checked.errors.iter().any(|error| !error.too_large) && reads_fields() {
            self.doubtful.push(recheck());
            checked.errors.retain(|error| error.too_large);
        }
        checked.errors.extend(slip);
        if !checked.arguments.is_empty() {
            checked.errors.extend(arguments::passed_amount(&expr, &self.declared));
        }
        if !checked.errors.is_empty() {
            return document.record(formula.invalid(&checked.errors, item));
        }
        if self.role == Role::Solving
            && variables.iter().any(|id| self.declared.variables[id.index()].open.is_some())
        {
            self.open.push(recheck());
        }
        Some(Typed { expr, kinds: checked.kinds })
    }

    /// The entries of a table's scope. One is `None` if it has a mistake.
    pub fn scope(&mut self, written: &[Option<Formula>], item: &Bindings) -> Vec<Option<Typed>> {
        written.iter().map(|it| self.expression(it.as_ref()?, item, kind::PORTABLE)).collect()
    }

    /// Counts something that repetition makes towards the limit on size.
    pub fn grow(&mut self, size: usize, node: &Node<'_>, item: &Bindings) -> Option<()> {
        self.expander.grow(size).map_or_else(|error| node.about(item).too_large(error.detail), Some)
    }

    /// A part that must hold, or be rated, by itself. If too large, that is reported at `node`.
    pub fn conjunct(
        &mut self,
        origin: usize,
        expr: Expr,
        node: &Node<'_>,
        item: &Bindings,
    ) -> Option<Conjunct> {
        /// What an entry and its conjunct take, counted in operators.
        const OVERHEAD: usize = 3;
        let has_shared = expr.has_shared();
        let size = match (has_shared, item.is_empty()) {
            (true, _) => expr.size(),
            (false, is_single) => {
                if is_single {
                    0
                } else {
                    OVERHEAD
                }
            }
        };
        self.grow(size, node, item)?;
        Some(Conjunct::new(origin, if has_shared { expr.with_single_uses_inlined() } else { expr }))
    }

    /// Makes the checks that had to wait for the constraints. It gives their tests for missing
    /// fields, the expressions that mention open variables, and whether all is well.
    pub fn finish(&mut self, constraints: &[Conjunct]) -> (Guards, Vec<Recheck>, bool) {
        let document = &self.formulas.document;
        let before = document.mistake_count();
        let mut guards = Guards::default();
        if !self.doubtful.is_empty() || !self.open.is_empty() {
            constraints.iter().for_each(|conjunct| guards.note(&conjunct.expr, true));
        }
        let types =
            Allowed::new(&self.declared, &guards, constraints, &self.doubtful, &mut self.checker);
        let mut reported = HashSet::new();
        for Recheck { formula, item, expr, allowed, .. } in &self.doubtful {
            if !reported.contains(&formula.pointer) && !document.has_enough_mistakes() {
                let errors = self.checker.check(&formula.source, expr, *allowed, &types).errors;
                reported.extend((!errors.is_empty()).then_some(&formula.pointer));
                document.record::<()>(formula.invalid(&errors, item));
            }
        }
        for invalid in std::mem::take(&mut self.survey).mistakes(constraints, &self.declared) {
            document.record::<()>(invalid);
        }
        std::mem::take(&mut self.literals).warn(document);
        (guards, std::mem::take(&mut self.open), document.mistake_count() == before)
    }
}

/// The types of the variables without the values that the constraints rule out.
struct Allowed<'a> {
    declared: &'a Declared,
    guards: &'a Guards,
    /// For some variables, the shape of the values that the constraints on each alone allow.
    shapes: HashMap<VariableId, Arc<Shape>>,
}

impl<'a> Allowed<'a> {
    fn new(
        declared: &'a Declared,
        guards: &'a Guards,
        constraints: &[Conjunct],
        doubtful: &[Recheck],
        checker: &mut TypeChecker,
    ) -> Self {
        let mut types = Self { declared, guards, shapes: HashMap::new() };
        let Some(first) = doubtful.first() else { return types };
        // A constraint that is itself in doubt may be false only through its mistake.
        let is_sound = |conjunct: &&Conjunct| {
            checker
                .check(&first.formula.source, &conjunct.expr, Kinds::MAX, &types)
                .errors
                .is_empty()
        };
        let mut own: HashMap<VariableId, Vec<&Conjunct>> = HashMap::new();
        for conjunct in constraints.iter().filter(|it| it.variables.len() == 1).filter(is_sound) {
            own.entry(conjunct.variables[0]).or_default().push(conjunct);
        }
        let mut steps_left = CHECK_STEPS;
        for id in doubtful.iter().flat_map(|it| &it.variables) {
            let (Some(conjuncts), Domain::Listed(values)) =
                (own.remove(id), &declared.variables[id.index()].domain)
            else {
                continue;
            };
            let mut env = Assigned::new(vec![*id], steps_left);
            let allowed = values.iter().filter(|value| {
                env.values = vec![(*value).clone()];
                !env.is_ruled_out_by(conjuncts.iter().copied())
            });
            let allowed: Domain = allowed.cloned().collect();
            steps_left = steps_left.saturating_sub(env.steps);
            if allowed.len() > 0 {
                types.shapes.insert(*id, Arc::new(Shape::of_domain(&allowed)));
            }
        }
        types
    }
}

impl Types for Allowed<'_> {
    fn variable(&self, variable: VariableId) -> Type {
        self.shapes.get(&variable).map_or_else(|| self.declared.variable(variable), Type::from)
    }

    fn family(&self, family: FamilyId) -> Type {
        self.declared.family(family)
    }

    fn guards(&self) -> Option<&Guards> {
        Some(self.guards)
    }
}
