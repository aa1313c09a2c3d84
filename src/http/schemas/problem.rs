//! The problem document.

use std::collections::HashMap;

use serde::Serialize;
use serde_json::Value;
use utoipa::ToSchema;

/// What to choose, what could be found out, and what must hold. Unknown keys are mistakes.
#[derive(Serialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(examples(json!({
    "title": "A room for the workshop",
    "variables": [
        {"name": "day", "range": [1, 3]},
        {"name": "room", "values": ["Oak", "Elm"]},
        {"name": "caterer", "open": {"cost": 2, "source": "catalogue"}}
    ],
    "unknowns": [
        {"name": "guests", "cost": 5, "values": [20, 40], "probabilities": [0.7, 0.3]},
        {"name": "free", "args": ["room", "day"], "source": "rooms", "probability": 0.6,
         "prompt": "Is {room} free on day {day}?", "cases": [{"args": ["Oak", 1], "value": false}]}
    ],
    "constraints": [
        {"name": "the room is free", "expr": "free(room, day)"},
        {"name": "everyone is fed", "expr": "caterer.max_guests >= guests"}
    ]
})))]
pub struct Problem {
    /// For people only.
    title: Option<String>,
    variables: Vec<Variable>,
    unknowns: Option<Vec<Unknown>>,
    groups: Option<Vec<Group>>,
    constraints: Option<Vec<Constraint>>,
    /// Constraints over unknowns alone that are certain to hold. What they imply is never asked.
    knowledge: Option<Vec<Constraint>>,
    objective: Option<Objective>,
    /// How good each choice is. They need an `objective`.
    preferences: Option<Vec<Preference>>,
    /// How missing cells are asked, where their table does not say.
    ask: Option<Terms>,
    /// For editors; ignored.
    #[serde(rename = "$schema")]
    schema: Option<String>,
}

/// A string, a Boolean, an exact decimal number or a record.
#[derive(Serialize, ToSchema)]
#[serde(untagged)]
pub enum DomainValue {
    Text(String),
    Boolean(bool),
    Number(f64),
    Record(HashMap<String, Value>),
}

/// Something to choose. It needs `values`, `range` or `open`.
#[derive(Serialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct Variable {
    name: String,
    /// With `open`, the values known at the start.
    values: Option<Vec<DomainValue>>,
    /// The first and the last of a run of integers.
    #[schema(min_items = 2, max_items = 2)]
    range: Option<Vec<i64>>,
    open: Option<Open>,
}

/// How to ask for more of a variable's values.
#[derive(Serialize, ToSchema)]
struct Open {
    #[serde(flatten)]
    terms: Terms,
    ascending: Option<Ascending>,
}

/// The order in which the source promises to deliver: a record field, or `true` for numbers.
#[derive(Serialize, ToSchema)]
#[serde(untagged)]
enum Ascending {
    Field(String),
    Numbers(bool),
}

/// What a question costs, who can answer it, and how it is put.
#[derive(Serialize, ToSchema)]
struct Terms {
    /// The price of one answer; 1 if left out.
    #[schema(minimum = 0)]
    cost: Option<f64>,
    /// Who can answer; `default` if left out.
    source: Option<String>,
    /// The question in words. `{room}` stands for the argument `room`.
    prompt: Option<String>,
    /// Any JSON, copied into the query.
    context: Option<Value>,
}

/// Guesses. They change the order of questions and never a verdict.
#[derive(Serialize, ToSchema)]
struct Odds {
    /// That a Boolean unknown is true; 0.5 if left out.
    #[schema(minimum = 0, maximum = 1)]
    probability: Option<f64>,
    /// One for each value; equal if left out.
    probabilities: Option<Vec<f64>>,
}

/// Something that can be found out. It is Boolean unless it has `values` or a `range`.
#[derive(Serialize, ToSchema)]
struct Unknown {
    name: String,
    /// Makes it a family, with one member for each list of arguments that a constraint reaches.
    args: Option<Vec<String>>,
    values: Option<Vec<DomainValue>>,
    /// The first and the last of a run of integers.
    #[schema(min_items = 2, max_items = 2)]
    range: Option<Vec<i64>>,
    #[serde(flatten)]
    odds: Odds,
    #[serde(flatten)]
    terms: Terms,
    /// The group that it is found out with.
    group: Option<String>,
    cases: Option<Vec<Case>>,
}

/// What is different about one member of a family.
#[derive(Serialize, ToSchema)]
struct Case {
    args: Option<Vec<DomainValue>>,
    /// Its value, if that is known already.
    value: Option<DomainValue>,
    #[serde(flatten)]
    odds: Odds,
    #[serde(flatten)]
    terms: Terms,
}

/// Unknowns that one question reveals together, for one cost.
#[derive(Serialize, ToSchema)]
struct Group {
    name: String,
    /// Some of its family's arguments. There is one question for each list of their values.
    args: Option<Vec<String>>,
    #[serde(flatten)]
    terms: Terms,
}

/// Has exactly one of `expr`, `all_different`, and `scope` with `rows`.
#[derive(Serialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct Constraint {
    /// What explanations call it.
    name: Option<String>,
    /// A condition in CEL syntax over variables and unknowns.
    expr: Option<String>,
    /// Expressions whose values must all differ.
    all_different: Option<Vec<String>>,
    /// The expressions that head a table's columns.
    scope: Option<Vec<String>>,
    /// Each row is one value for each column, followed by a `Cell`.
    rows: Option<Vec<Vec<DomainValue>>>,
    /// The cell of every tuple without a row; false if left out.
    default: Option<Cell>,
}

/// `weighted` seeks the least sum of costs, `fuzzy` the greatest minimum of degrees from 0 to 1,
/// and `probabilistic` their greatest product.
#[derive(Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
enum Objective {
    Weighted,
    Fuzzy,
    Probabilistic,
}

/// A cost or a degree. Text is `infinity`, or in a reply a fraction such as `2/3`.
#[derive(Serialize, ToSchema)]
#[serde(untagged)]
pub enum Level {
    Finite(f64),
    Infinity(String),
}

/// Has exactly one of `expr` and `scope`.
#[derive(Serialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct Preference {
    name: Option<String>,
    /// An expression that gives a level.
    expr: Option<String>,
    /// The expressions that head a table's columns.
    scope: Option<Vec<String>>,
    /// Each row is one value for each column, followed by a `Level`, or null if that is missing.
    rows: Option<Vec<Vec<Option<DomainValue>>>>,
    /// The level of every tuple without a row; missing if left out.
    default: Option<Level>,
    /// How its missing cells are asked. The cost is for each cell shown.
    ask: Option<Terms>,
}

/// An entry of the problem's `constraints`, `knowledge` or `preferences`.
#[derive(Serialize, ToSchema)]
pub struct ConstraintRef {
    index: u64,
    name: Option<String>,
}

/// Whether a tuple is allowed: yes or no, if a Boolean unknown is true, or if an unknown has one
/// of some values.
#[derive(Serialize, ToSchema)]
#[serde(untagged)]
enum Cell {
    Fixed(bool),
    Unknown(String),
    Among { unknown: String, r#in: Vec<DomainValue> },
}

#[derive(Serialize, ToSchema)]
pub struct Validation {
    /// Always true: a document with mistakes gets 422.
    valid: bool,
    /// What asking every question would cost. Null with an open variable, or if they cannot be counted.
    #[schema(required)]
    cost_of_everything: Option<f64>,
}
