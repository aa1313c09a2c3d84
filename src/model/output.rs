//! A table computed from a solution.

use super::value::Value;

/// One of a problem's `outputs`, worked out for a solution.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Output {
    /// Its name in the problem.
    pub name: String,
    /// In the order written.
    pub columns: Vec<String>,
    /// A value for each column. It is null where it depends on something that was not found out.
    pub rows: Vec<Vec<Value>>,
    /// For each row, the keys of the items that its `for` gave. They stay the same from one
    /// solution to the next.
    pub keys: Vec<Vec<Value>>,
}
