//! Expressions. Every form of constraint becomes one, so there is a single meaning of "holds".

mod arithmetic;
mod bulk;
mod evaluate;
mod function;
mod lexer;
mod parser;
mod partial;
mod shape;
mod table;
mod typing;

use std::cmp::Ordering;
use std::sync::Arc;

pub use evaluate::Scene;
pub use function::Function;
pub use parser::{Name, Names, parse};
pub use partial::{Bounds, Partial, Truth};
pub use shape::{Kinds, Shape, Type, kind};
pub use table::{Cell, Table};
pub use typing::{TypeChecker, Types};

use super::ids::{FamilyId, VariableId};
use super::value::Value;

#[derive(Clone, Debug)]
pub struct Expr {
    pub op: Op,
    pub args: Vec<Expr>,
    /// The bytes of the source text that it came from, for messages.
    pub span: (u32, u32),
}

#[derive(Clone, Debug)]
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
    Index,
    In,
    List,
    Call(Function),
    AllDifferent,
    /// The arguments are the table's scope.
    Table(Arc<Table>),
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

/// A mistake in the text of an expression.
#[derive(Debug)]
pub struct ExprError {
    /// A byte offset into the text.
    pub at: usize,
    pub detail: String,
    pub too_large: bool,
}

impl ExprError {
    pub fn new(at: usize, detail: impl Into<String>) -> Self {
        Self { at, detail: detail.into(), too_large: false }
    }

    fn limit(at: usize, detail: impl Into<String>) -> Self {
        Self { too_large: true, ..Self::new(at, detail) }
    }

    /// The message, with the place in `source` where that helps.
    pub fn describe(&self, source: &str) -> String {
        match source.get(..self.at).map_or(0, |before| before.chars().count()) {
            0 => self.detail.clone(),
            before => format!("at character {}: {}", before + 1, self.detail),
        }
    }
}

impl Expr {
    /// An expression that has no text of its own.
    pub fn new(op: Op, args: Vec<Expr>) -> Self {
        Self { op, args, span: (0, 0) }
    }

    /// This expression and all those inside it, in reading order.
    pub fn walk(&self) -> impl Iterator<Item = &Expr> {
        let mut waiting = vec![self];
        std::iter::from_fn(move || {
            let next = waiting.pop()?;
            waiting.extend(next.args.iter().rev());
            Some(next)
        })
    }

    pub fn size(&self) -> usize {
        self.walk().count()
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
        match self.op {
            Op::All => self.args.into_iter().flat_map(Self::conjuncts).collect(),
            _ => vec![self],
        }
    }
}
