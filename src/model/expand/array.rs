//! Arrays of variables: a tree with a level for each loop, in which rows may differ.

use std::sync::Arc;

use indexmap::IndexMap;

use super::Term;
use crate::model::expr::{ByAddress, Expr, Keys, Op, TextSpan};
use crate::model::ids::VariableId;
use crate::model::text;
use crate::model::value::Value;

/// What an entry of `variables` declares.
#[derive(Clone, Debug)]
pub enum Array {
    One(VariableId),
    Rows(Arc<Rows>),
}

#[derive(Debug)]
pub struct Rows {
    pub(super) keys: ByAddress<Keys>,
    pub(super) rows: Vec<Array>,
}

impl Array {
    pub(super) fn term(&self, span: TextSpan) -> Term {
        match self {
            Self::One(id) => Term::Expr(Expr { op: Op::Variable(*id), args: Vec::new(), span }),
            Self::Rows(rows) => Term::Rows(rows.clone(), span),
        }
    }

    pub fn is_empty(&self) -> bool {
        matches!(self, Self::Rows(rows) if rows.rows.is_empty())
    }

    /// The element that a client means. It may write a key as text, as a solution shows it.
    pub fn find(&self, index: &[Value]) -> Option<VariableId> {
        match (self, index) {
            (Self::One(id), []) => Some(*id),
            (Self::Rows(rows), [key, rest @ ..]) => {
                let spellings =
                    [Some(key.clone()), key.as_time_or_duration()].into_iter().flatten();
                let keys = &rows.keys.keys;
                let at = spellings
                    .filter_map(|key| keys.get_index_of(key.key()?))
                    .next()
                    .or_else(|| keys.iter().position(|known| known.plain() == key.plain()))?;
                rows.rows[at].find(rest)
            }
            _ => None,
        }
    }
}

/// An array while its elements are being made.
#[derive(Default)]
pub struct ArrayBuilder {
    element: Option<VariableId>,
    /// By each key's text, since that names it in a solution: the key, its item's place, and its row.
    rows: IndexMap<String, (Value, usize, ArrayBuilder)>,
}

impl ArrayBuilder {
    /// `path` has each key with the place of its item in the loop's list. If another item of that
    /// list has the same key, this gives the number of the loop.
    pub fn insert(&mut self, path: &[(Value, usize)], id: VariableId) -> Result<(), usize> {
        let mut row = self;
        for (depth, (key, place)) in path.iter().enumerate() {
            let entry = row.rows.entry(text::normal(&key.plain()).into_owned());
            let (_, first, next) = entry.or_insert_with(|| (key.clone(), *place, Self::default()));
            if first != place {
                return Err(depth);
            }
            row = next;
        }
        row.element = Some(id);
        Ok(())
    }

    pub fn finish(self) -> Array {
        if let Some(id) = self.element {
            return Array::One(id);
        }
        let (keys, rows) = self.rows.into_values().map(|(key, _, row)| (key, row.finish())).unzip();
        let keys = ByAddress::new(Keys { keys, takes_positions: false });
        Array::Rows(Arc::new(Rows { keys, rows }))
    }
}
