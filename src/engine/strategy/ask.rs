//! What a strategy wants asked, and for which candidate.

use rustc_hash::FxHashSet;

use crate::engine::candidate::Candidate;
use crate::model::Question;
use crate::model::ids::{MemberId, VariableId};
use crate::model::problem::ListKey;

#[derive(Clone)]
pub enum Ask {
    /// An unknown that a candidate depends on.
    About { member: MemberId, candidate: Candidate },
    /// An unknown that `conjunct` needs, part of the way to a candidate.
    AsMet { member: MemberId, assignment: Vec<u64>, conjunct: usize },
    /// More values, since those of the variables in `conflict` will not do; with no conflict,
    /// in the hope of a cheaper candidate.
    ForMore { variable: VariableId, conflict: Vec<VariableId> },
    /// The next page of the list from which a candidate would take the value of `variable`.
    ForList { list: ListKey, variable: VariableId, candidate: Candidate },
    /// A question about missing preference cells, with the candidate that they rate, if any.
    Levels { question: Question, candidate: Option<Candidate> },
}

impl Ask {
    pub fn candidate(&self) -> Option<&Candidate> {
        match self {
            Self::About { candidate, .. } | Self::ForList { candidate, .. } => Some(candidate),
            Self::Levels { candidate, .. } => candidate.as_ref(),
            _ => None,
        }
    }

    /// The variable that it wants a page for.
    pub fn paged(&self) -> Option<VariableId> {
        match self {
            Self::ForMore { variable, .. } | Self::ForList { variable, .. } => Some(*variable),
            _ => None,
        }
    }
}

/// What comes with the question that a strategy chose: others worth asking at the same time, and its worth.
#[derive(Default)]
pub struct Companions {
    /// Most useful first.
    pub asks: Vec<Ask>,
    /// The questions that some good candidate waits on, if the round got as far as candidates.
    pub relevant: Option<FxHashSet<MemberId>>,
    /// What the chosen question is expected to gain in the objective, if there is a solution to improve on.
    pub saving: Option<f64>,
}
