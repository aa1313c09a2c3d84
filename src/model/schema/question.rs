//! Questions, answers and facts, which `model::question` and `model::fact` read.

use std::collections::HashMap;

use utoipa::ToSchema;

use super::value::{DomainValue, Level};
use crate::model::{Cell, Member};

#[derive(ToSchema)]
pub struct Question {
    kind: QueryKind,
    #[serde(flatten)]
    subject: Subject,
    /// Which element of the array `variable`.
    index: Option<Vec<DomainValue>>,
}

/// `determine` asks for one unknown, `determine_group` for several, and `more_values` for the
/// next page of an open variable or a search. `preference` asks for the levels of missing cells, and
/// `worst_preference` and `best_preference` for one of them. `choose_value` asks the session's owner
/// which option to try next.
#[derive(ToSchema)]
#[serde(rename_all = "snake_case")]
enum QueryKind {
    Determine,
    DetermineGroup,
    MoreValues,
    Preference,
    WorstPreference,
    BestPreference,
    ChooseValue,
}

/// What a query or a fact is about: an `unknown`, a `group`, a `variable`, a `search` or `cells`.
#[derive(ToSchema)]
struct Subject {
    unknown: Option<String>,
    /// The arguments of a family's member, of a group or of a search.
    args: Option<Vec<DomainValue>>,
    group: Option<String>,
    /// The group's unknowns, in the order in which their values are given.
    members: Option<Vec<Member>>,
    variable: Option<String>,
    search: Option<String>,
    /// How many items the source had delivered before.
    offset: Option<u64>,
    /// In a query, the cursor that the source last sent. In a page, the one to send it next.
    cursor: Option<String>,
    cells: Option<Vec<Cell>>,
    /// For `worst_preference`: only a cell worse than this is wanted.
    threshold: Option<Level>,
    /// For `choose_value`: the values to choose from, and those of earlier variables.
    options: Option<Vec<DomainValue>>,
    assignment: Option<HashMap<String, DomainValue>>,
}

/// Each query's `answer_schema` says exactly what it takes.
#[derive(ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(examples(
    json!({"value": true}),
    json!({"values": [{"name": "Harbour Inn", "price": 85}], "cursor": "page-2", "cost": 1.5}),
    json!({"unavailable": true})
))]
pub struct Answer {
    /// For `determine` and `choose_value`. With `index`, that cell's level.
    value: Option<DomainValue>,
    /// One for each of the query's `members` or `cells`. For `more_values`, a page of any size.
    values: Option<Vec<DomainValue>>,
    /// The place in `cells` of the worst or the best, counted from 0.
    index: Option<u64>,
    /// For `worst_preference`: no cell is worse than the threshold.
    none: Option<bool>,
    /// For `more_values`: there are no more.
    exhausted: Option<bool>,
    /// For `more_values`: comes back in the next query.
    cursor: Option<String>,
    /// Instead of a value: it cannot be found out. This is charged, and not asked again.
    unavailable: Option<bool>,
    /// What the answer really cost, to be charged instead of the estimate.
    #[schema(minimum = 0)]
    cost: Option<f64>,
}

/// What a query would name, with what its answer would say.
#[derive(ToSchema)]
pub struct Fact {
    #[serde(flatten)]
    subject: Subject,
    /// Needed only for `worst_preference` and `best_preference`.
    kind: Option<QueryKind>,
    index: Option<Index>,
    /// No cell is worse than the threshold.
    none: Option<bool>,
    /// The unknown's value, or the level of the cell at `index`.
    value: Option<DomainValue>,
    /// The values of a group's members, the levels of cells, or a page from a variable's source.
    values: Option<Vec<DomainValue>>,
    /// The variable's source has no more.
    exhausted: Option<bool>,
    /// More values for an open variable, from elsewhere than its source.
    added: Option<Vec<DomainValue>>,
    /// Values that the variable no longer has.
    removed: Option<Vec<DomainValue>>,
    /// It cannot be found out.
    unavailable: Option<bool>,
}

/// The place in `cells` of the worst or the best, or which element of the array `variable`.
#[derive(ToSchema)]
#[serde(untagged)]
enum Index {
    Cell(u64),
    Element(Vec<DomainValue>),
}

/// Past cases, oldest first.
#[derive(ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(examples(json!({"members": [{"unknown": "clear", "args": [3]}], "rows": [[true], [null]]})))]
pub struct History {
    members: Vec<crate::model::Member>,
    /// For each case, a value for each member, or null where it was not observed.
    rows: Vec<Vec<serde_json::Value>>,
}
