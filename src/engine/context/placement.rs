//! The range of values that each variable has in the next evaluation, and a record of the unknowns
//! that evaluations read and the invalid levels that they gave.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::unknowns::Span;
use crate::model::Value;
use crate::model::expr::Bounds;
use crate::model::ids::{MemberId, VariableId};

/// A guess at the values not yet seen, for evaluations that only choose a question.
#[derive(Clone, Default)]
pub enum Supposition {
    #[default]
    Nothing,
    /// This variable has this value.
    Value(VariableId, Value),
    /// These fields of each variable, or the variable itself, keep within these bounds.
    Fields(Arc<FxHashMap<VariableId, Vec<FieldBounds>>>),
}

type FieldBounds = (Option<Arc<str>>, Bounds);

pub struct Placement {
    spans: Vec<Span>,
    pub(super) supposition: Supposition,
    pub(super) reads: Vec<MemberId>,
    /// A preference and its result, if one has given an invalid level since `Situation::place`.
    pub(super) stray: Option<(usize, Value)>,
}

impl Placement {
    /// Every variable may have any value.
    pub fn new(variables: usize) -> Self {
        Self {
            spans: vec![Span::EVERYTHING; variables],
            supposition: Supposition::Nothing,
            reads: Vec::new(),
            stray: None,
        }
    }

    #[inline]
    pub fn span(&self, variable: VariableId) -> Span {
        self.spans[variable.index()]
    }

    #[inline]
    pub fn set(&mut self, variable: VariableId, span: Span) {
        self.spans[variable.index()] = span;
    }

    #[inline]
    pub fn fix(&mut self, variable: VariableId, value: u64) {
        self.set(variable, Span::single(value));
    }

    /// The members that evaluations have read since [`Self::forget_reads`], each once, ascending.
    pub fn reads(&mut self) -> &[MemberId] {
        self.reads.sort_unstable();
        self.reads.dedup();
        &self.reads
    }

    pub fn forget_reads(&mut self) {
        self.reads.clear();
    }

    pub fn has_stray_level(&self) -> bool {
        self.stray.is_some()
    }
}
