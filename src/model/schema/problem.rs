//! The problem document, which `model::problem` reads.

use std::collections::HashMap;

use serde_json::Value;
use utoipa::ToSchema;

use super::value::{DomainValue, Level};

/// What to choose, what could be found out, and what must hold. Unknown keys are mistakes.
#[derive(ToSchema)]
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
    /// Any JSON. Each key is a constant in every expression.
    data: Option<HashMap<String, Value>>,
    definitions: Option<Vec<Definition>>,
    variables: Vec<Variable>,
    unknowns: Option<Vec<Unknown>>,
    groups: Option<Vec<Group>>,
    searches: Option<Vec<Search>>,
    constraints: Option<Vec<Constraint>>,
    /// Constraints over unknowns alone that are certain to hold. What they imply is never asked.
    knowledge: Option<Vec<Constraint>>,
    /// An expression to make as small as possible, in place of `objective` and `preferences`.
    minimize: Option<String>,
    /// An expression to make as large as possible.
    maximize: Option<String>,
    objective: Option<Objective>,
    /// How good each choice is. They need an `objective`.
    preferences: Option<Vec<Preference>>,
    /// How missing cells are asked, where their table does not say.
    ask: Option<Terms>,
    outputs: Option<Vec<Output>>,
    /// For editors; ignored.
    #[serde(rename = "$schema")]
    schema: Option<String>,
}

/// A name for an expression.
#[derive(ToSchema)]
#[serde(deny_unknown_fields)]
struct Definition {
    name: String,
    args: Option<Vec<String>>,
    expr: String,
}

/// A table that is computed from a solution.
#[derive(ToSchema)]
#[serde(deny_unknown_fields)]
struct Output {
    name: String,
    /// Repeats it for each item, as in `n in nurses, d in 1..7`.
    r#for: Option<String>,
    /// Keeps only the items for which this holds.
    r#where: Option<String>,
    /// An expression for each column.
    columns: HashMap<String, Operand>,
}

/// An expression over the data, where a string would be text.
#[derive(ToSchema)]
#[serde(deny_unknown_fields)]
struct Computed {
    expr: String,
}

#[derive(ToSchema)]
#[serde(untagged)]
enum Text {
    Given(String),
    Computed(Computed),
}

/// A number, or an expression over the data that gives one.
#[derive(ToSchema)]
#[serde(untagged)]
enum Amount {
    Given(f64),
    Computed(Text),
}

/// A list of values, or an expression over the data that gives one.
#[derive(ToSchema)]
#[serde(untagged)]
enum Values {
    Given(Vec<DomainValue>),
    Computed(Text),
}

/// A list of numbers, or an expression over the data that gives one.
#[derive(ToSchema)]
#[serde(untagged)]
enum Amounts {
    Given(Vec<Amount>),
    Computed(Text),
}

/// An expression. A number or a Boolean stands for itself.
#[derive(ToSchema)]
#[serde(untagged)]
enum Operand {
    Expression(String),
    Number(f64),
    Boolean(bool),
}

/// A list of expressions, or one that gives a list.
#[derive(ToSchema)]
#[serde(untagged)]
enum Operands {
    Each(Vec<Operand>),
    Whole(Operand),
}

/// Something that runs from `start` up to but without `start + duration`.
#[derive(ToSchema)]
struct Task {
    /// Repeats it for each item, as in `n in nurses, d in 1..7`.
    r#for: Option<String>,
    /// Keeps only the items for which this holds.
    r#where: Option<String>,
    start: Option<Operand>,
    duration: Option<Operand>,
    /// For `cumulative`: how much of the resource it takes.
    demand: Option<Operand>,
    /// The resource or resources that it takes. Without it, all tasks share one.
    on: Option<Operands>,
    /// It counts only if this holds.
    present: Option<Operand>,
}

/// Tasks that share resources, given by `for` or listed under `tasks`.
#[derive(ToSchema)]
struct Schedule {
    #[serde(flatten)]
    each: Task,
    tasks: Option<Vec<Task>>,
    /// For `cumulative`: how much there is of each resource.
    capacity: Option<Operand>,
}

/// Something to choose. It needs `values`, `range`, `open` or `from`.
#[derive(ToSchema)]
#[serde(deny_unknown_fields)]
struct Variable {
    name: String,
    /// Repeats it for each item, as in `n in nurses, d in 1..7`.
    r#for: Option<String>,
    /// Keeps only the items for which this holds.
    r#where: Option<String>,
    /// With `open`, the values known at the start.
    values: Option<Values>,
    /// The first and the last of a run of integers.
    range: Option<Amounts>,
    open: Option<Open>,
    /// The search whose list it takes its value from, as in `flights(home, city, day)`.
    from: Option<String>,
}

/// A paged list for each list of arguments, opened when a variable first needs it.
#[derive(ToSchema)]
struct Search {
    name: String,
    args: Option<Vec<String>>,
    #[serde(flatten)]
    source: Open,
}

/// How to ask for more of a variable's values.
#[derive(ToSchema)]
struct Open {
    #[serde(flatten)]
    terms: FactTerms,

    ascending: Option<Ascending>,
    /// What `ascending` names is never less than this.
    floor: Option<Amount>,
    descending: Option<Ascending>,
    /// What `descending` names is never more than this.
    ceiling: Option<Amount>,
}

/// The order in which the source promises to deliver: a record field, or `true` for numbers.
#[derive(ToSchema)]
#[serde(untagged)]
enum Ascending {
    Field(String),
    Numbers(bool),
}

/// What a question costs, who can answer it, and how it is put.
#[derive(ToSchema)]
struct Terms {
    /// The price of one answer; 1 if left out.
    cost: Option<Amount>,
    /// Who can answer; `default` if left out.
    source: Option<Text>,
    /// The question in words. `{room}` stands for the argument `room`.
    prompt: Option<Text>,
    /// Any JSON, copied into the query.
    context: Option<Value>,
}

#[derive(ToSchema)]
struct FactTerms {
    #[serde(flatten)]
    terms: Terms,
    /// How long an answer holds: a duration such as `15m` or `7d`, or `forever`. Only then is it shared.
    valid_for: Option<String>,
}

/// Guesses. They change the order of questions and never a verdict.
#[derive(ToSchema)]
struct Odds {
    /// That a Boolean unknown is true; 0.5 if left out.
    probability: Option<Amount>,
    /// One for each value; equal if left out.
    probabilities: Option<Amounts>,
}

/// Something that can be found out. It is Boolean unless it has `values`, a `range` or `between`.
#[derive(ToSchema)]
struct Unknown {
    name: String,
    /// Makes it a family, with one member for each list of arguments that a constraint reaches.
    args: Option<Vec<String>>,
    values: Option<Values>,
    /// The first and the last of a run of integers.
    range: Option<Amounts>,
    /// Makes it an amount: any decimal from the first of two numbers to the second.
    between: Option<Amounts>,
    /// The likeliest value of an amount; the middle if left out.
    typical: Option<Amount>,
    #[serde(flatten)]
    odds: Odds,
    #[serde(flatten)]
    terms: FactTerms,
    /// The group that it is found out with.
    group: Option<String>,
    cases: Option<Vec<Case>>,
}

/// What is different about one member of a family.
#[derive(ToSchema)]
struct Case {
    args: Option<Vec<DomainValue>>,
    /// Its value, if that is known already.
    value: Option<DomainValue>,
    #[serde(flatten)]
    odds: Odds,
    #[serde(flatten)]
    terms: FactTerms,
}

/// Unknowns that one question reveals together, for one cost.
#[derive(ToSchema)]
struct Group {
    name: String,
    /// Some of its family's arguments. There is one question for each list of their values.
    args: Option<Vec<String>>,
    #[serde(flatten)]
    terms: FactTerms,
}

/// Has exactly one of `expr`, `all_different`, `no_overlap`, `cumulative`, and `scope` with `rows`.
#[derive(ToSchema)]
#[serde(deny_unknown_fields)]
struct Constraint {
    /// What explanations call it.
    name: Option<String>,
    /// Repeats it for each item, as in `n in nurses, d in 1..7`.
    r#for: Option<String>,
    /// Keeps only the items for which this holds.
    r#where: Option<String>,
    /// A condition in CEL syntax over variables and unknowns.
    expr: Option<String>,
    /// Expressions whose values must all differ.
    all_different: Option<Operands>,
    /// No two tasks take one resource at the same time.
    no_overlap: Option<Schedule>,
    /// The tasks never take more of a resource than there is.
    cumulative: Option<Schedule>,
    /// The expressions that head a table's columns.
    scope: Option<Vec<String>>,
    /// Each row is one value for each column, followed by a `Cell`.
    rows: Option<Vec<Vec<DomainValue>>>,
    /// The cell of every tuple without a row; false if left out.
    default: Option<Cell>,
}

/// `weighted` seeks the least sum of costs, `fuzzy` the greatest minimum of degrees from 0 to 1,
/// and `probabilistic` their greatest product.
#[derive(ToSchema)]
#[serde(rename_all = "snake_case")]
enum Objective {
    Weighted,
    Fuzzy,
    Probabilistic,
}

/// Has exactly one of `expr` and `scope`.
#[derive(ToSchema)]
#[serde(deny_unknown_fields)]
struct Preference {
    name: Option<String>,
    /// Repeats it for each item, as in `n in nurses, d in 1..7`.
    r#for: Option<String>,
    /// Keeps only the items for which this holds.
    r#where: Option<String>,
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

/// Whether a tuple is allowed: yes or no, if a Boolean unknown is true, or if an unknown has one
/// of some values.
#[derive(ToSchema)]
#[serde(untagged)]
enum Cell {
    Fixed(bool),
    Unknown(String),
    Among { unknown: String, r#in: Vec<DomainValue> },
}
