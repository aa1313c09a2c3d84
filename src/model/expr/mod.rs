//! Expressions. Every form of constraint becomes one, so there is a single meaning of "holds".
//!
//! Text is parsed into [`Syntax`], which may use data, definitions and arrays. Expansion turns that
//! into an [`Expr`], which has only constants, variables and unknowns.

mod advice;
mod arithmetic;
mod charges;
mod comprehension;
mod evaluate;
mod function;
mod keys;
mod lexer;
mod operators;
mod parser;
mod partial;
mod pattern;
mod schedule;
mod shape;
mod shared;
mod source;
mod syntax;
mod table;
mod typing;

use std::cmp::Ordering;
use std::sync::Arc;

use rustc_hash::FxHashSet;

pub use comprehension::Macro;
pub use evaluate::Env;
pub use function::Function;
pub use keys::{Keys, Unkeyed, as_position};
pub use lexer::is_literal;
pub use parser::{Parsed, Parser};
pub use partial::{Bounds, Open, Partial, Truth};
pub use pattern::Pattern;
pub use schedule::{Schedule, Task};
pub use shape::{Kinds, Shape, Type, kind};
pub use shared::{ByAddress, Shared};
pub use source::{DefinitionText, ExprError, Source, TextSpan};
pub use syntax::{Form, Name, Names, Syntax};
pub use table::{Cell, Table};
pub use typing::{Checked, Guards, TypeChecker, Types};

use super::ids::{FamilyId, VariableId};
use super::value::Value;

#[derive(Clone, Debug)]
pub struct Expr {
    pub op: Op,
    pub args: Vec<Expr>,
    /// The text that it came from, for messages.
    pub span: TextSpan,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Constant(Value),
    Variable(VariableId),
    /// The member of a family that the arguments name.
    Unknown(FamilyId),
    Not,
    /// `&&` of any number of arguments. A false one wins over an error, as in CEL.
    All,
    /// `||` of any number of arguments. A true one wins over an error.
    Any,
    If,
    Compare(Comparison),
    /// `+` of any number of arguments; a subtracted one is wrapped in `Negate`.
    Sum,
    Negate,
    Multiply,
    Divide,
    Remainder,
    Field(Arc<str>),
    Has(Arc<str>),
    /// A list's element by position, or a record's field by name.
    Index,
    /// As `Index`, but a list of records with keys is indexed by key.
    Lookup,
    /// Where its argument stands among these keys.
    Position(ByAddress<Keys>),
    In,
    List,
    /// The arguments are pairs of a condition and an item. It is the list of the items whose
    /// conditions hold.
    Filtered,
    Call(Function),
    /// `matches`, with a pattern that is known beforehand.
    Matches(ByAddress<Pattern>),
    /// A macro over a list that is known only once variables have values. The arguments are that
    /// list and the body, in which `Local` with this number stands for each item.
    Macro(Macro, u32),
    Local(u32),
    /// A definition that is used in several places, and evaluated once.
    Shared(ByAddress<Shared>),
    AllDifferent,
    /// `no_overlap` or `cumulative`. [`Schedule`] reads the arguments.
    Schedule,
    /// The first argument, a variable, has a value from its search's list for the other arguments.
    Offered,
    /// The arguments are the table's scope.
    Table(ByAddress<Table>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparison {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

impl Comparison {
    pub fn accepts(self, order: Ordering) -> bool {
        match self {
            Self::Equal => order.is_eq(),
            Self::NotEqual => order.is_ne(),
            Self::Less => order.is_lt(),
            Self::LessOrEqual => order.is_le(),
            Self::Greater => order.is_gt(),
            Self::GreaterOrEqual => order.is_ge(),
        }
    }

    pub fn is_equality(self) -> bool {
        matches!(self, Self::Equal | Self::NotEqual)
    }
}

impl Expr {
    /// An expression that has no text of its own.
    pub fn new(op: Op, args: Vec<Expr>) -> Self {
        Self { op, args, span: (0, 0) }
    }

    pub fn constant(value: impl Into<Value>) -> Self {
        Self::new(Op::Constant(value.into()), Vec::new())
    }

    /// This expression and all those inside it, in reading order. A shared one comes once.
    pub fn walk(&self) -> impl Iterator<Item = &Expr> {
        let (mut waiting, mut seen) = (vec![self], FxHashSet::default());
        std::iter::from_fn(move || {
            let next = waiting.pop()?;
            match &next.op {
                Op::Shared(shared) if seen.insert(shared) => waiting.push(&shared.expr),
                _ => waiting.extend(next.args.iter().rev()),
            }
            Some(next)
        })
    }

    pub fn size(&self) -> usize {
        self.walk().count()
    }

    pub fn as_constant(&self) -> Option<&Value> {
        match &self.op {
            Op::Constant(value) => Some(value),
            _ => None,
        }
    }

    pub fn as_variable(&self) -> Option<VariableId> {
        match self.op {
            Op::Variable(variable) => Some(variable),
            _ => None,
        }
    }

    /// The variables that it mentions, in ascending order.
    pub fn variables(&self) -> Vec<VariableId> {
        let mut variables: Vec<_> = self.walk().filter_map(Self::as_variable).collect();
        variables.sort_unstable();
        variables.dedup();
        variables
    }

    pub fn mentions_unknowns(&self) -> bool {
        self.walk().any(|expr| match &expr.op {
            Op::Unknown(_) => true,
            Op::Table(table) => table.families().next().is_some(),
            _ => false,
        })
    }

    /// The parts that must all hold for this to hold.
    pub fn conjuncts(self) -> Vec<Expr> {
        let (mut waiting, mut seen, mut parts) = (vec![self], FxHashSet::default(), Vec::new());
        while let Some(next) = waiting.pop() {
            match next.op {
                Op::All => waiting.extend(next.args.into_iter().rev()),
                Op::Shared(shared) if shared.expr.op == Op::All => {
                    if seen.insert(shared.clone()) {
                        waiting.push(shared.expr.clone());
                    }
                }
                _ => parts.push(next),
            }
        }
        parts
    }
}
