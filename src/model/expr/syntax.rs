//! An expression as it was written, with its names resolved.

use std::sync::Arc;

use indexmap::IndexMap;

use super::{Macro, Op, TextSpan};
use crate::model::ids::{FamilyId, SearchId};

/// What each declared name stands for.
pub type Names = IndexMap<String, Name>;

/// The numbers are places in the document's lists, and among the keys of its `data`.
#[derive(Clone, Copy, Debug)]
pub enum Name {
    Variable { entry: usize, is_array: bool },
    Unknown { family: FamilyId, arity: usize },
    Search { search: SearchId, arity: usize },
    Data(usize),
    Definition { entry: usize, arity: usize },
}

#[derive(Debug)]
pub struct Syntax {
    pub form: Form,
    pub args: Vec<Syntax>,
    pub span: TextSpan,
    /// It uses no name of a loop or an argument from outside itself, so it has one meaning.
    pub is_closed: bool,
}

#[derive(Debug)]
pub enum Form {
    Op(Op),
    /// An entry of `variables`: one variable, or an array of them.
    Variable(usize),
    Data(usize),
    Definition(usize),
    /// A name of a loop, a macro or an argument, numbered from the outermost.
    Local(usize),
    /// `a..b`.
    Range,
    /// A record with these fields, not all of them literals.
    Record(Vec<Arc<str>>),
    /// The arguments are the list and the body.
    Macro(Macro),
}

impl Syntax {
    /// Its own form and those of all that is inside it.
    pub fn forms(&self) -> impl Iterator<Item = &Form> {
        let mut waiting = vec![self];
        std::iter::from_fn(move || {
            let next = waiting.pop()?;
            waiting.extend(&next.args);
            Some(&next.form)
        })
    }
}
