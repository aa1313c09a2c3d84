//! The bodies of commands, read with all their mistakes listed.

use serde_json::{Value as Json, json};
use uuid::Uuid;

use super::access::DEFAULT_TENANT;
use crate::engine::{Limits, Strategy};
use crate::model::mistake::pointer_step;
use crate::model::reader::{Node, Object, read};
use crate::model::{Fact, Invalid, Number, Problem};
use crate::store::{Allowance, Dispatch};

const DEFAULT_MAX_QUESTIONS: u64 = 10_000;
const MAX_PENDING: usize = 100;
const LONGEST_TIMEOUT_SECONDS: i64 = 366 * 24 * 3_600;
/// Metadata is read and written with every change to its session.
const MAX_METADATA_BYTES: usize = 16 << 10;

const ALLOWANCE_KEYS: [&str; 3] = ["budget", "max_questions", "max_steps"];
const OTHER_SESSION_KEYS: [&str; 6] =
    ["problem", "strategy", "metadata", "facts_from", "max_pending", "query_timeout_seconds"];

/// A problem and the settings to solve it with.
pub struct NewSession {
    pub problem: Problem,
    /// The problem as JSON text.
    pub document: String,
    /// Where the problem is in the body, for pointing at mistakes that are found later.
    pub pointer: &'static str,
    pub strategy: Strategy,
    /// The strategy as the client wrote it.
    pub strategy_json: Json,
    pub allowance: Allowance,
    pub dispatch: Dispatch,
    pub tenant: String,
    pub metadata: Json,
    pub facts_from: Option<Uuid>,
}

impl NewSession {
    /// Reads `{"problem": …, settings}` or a bare problem.
    pub fn read(body: &Json) -> Result<Self, Invalid> {
        let has = |key: &str| body.get(key).is_some();
        if !has("problem") && ["variables", "unknowns", "constraints"].into_iter().any(has) {
            let mut settings = OTHER_SESSION_KEYS.iter().chain(&ALLOWANCE_KEYS);
            return match settings.find(|key| has(key)) {
                Some(key) => Err(Invalid::at(
                    format!("/{key}"),
                    format!(
                        r#"`{key}` goes beside the problem: {{"problem": {{...}}, "{key}": ...}}"#
                    ),
                )),
                None => Ok(Self::with_defaults(Problem::from_json(body)?, body)),
            };
        }
        read(body, |node| {
            let fields =
                node.object(&[&OTHER_SESSION_KEYS[..], &ALLOWANCE_KEYS, &["data"]].concat())?;
            let session = fields
                .require("problem")
                .and_then(|node| Self::read_problem(&node, fields.get("data")));
            let strategy = fields.optional("strategy", |node| {
                Some((node.adopt(Strategy::from_json(node.json))?, node.json.clone()))
            });
            let allowance = AllowanceChange::from_fields(&fields);
            let metadata = fields.optional("metadata", read_metadata);
            let facts_from = fields.optional("facts_from", |node| {
                node.text()?.parse().ok().or_else(|| node.expected("a session's id"))
            });
            let dispatch = Dispatch {
                max_pending: fields
                    .optional("max_pending", |node| count_up_to(node, MAX_PENDING))
                    .unwrap_or(1),
                query_timeout_seconds: fields.optional("query_timeout_seconds", |node| {
                    seconds_up_to(node, LONGEST_TIMEOUT_SECONDS)
                }),
            };

            let mut session = session?;
            if let Some(strategy) = strategy {
                (session.strategy, session.strategy_json) = strategy;
            }
            Some(Self {
                allowance: allowance.applied_to(&session.allowance),
                metadata: metadata.unwrap_or_default(),
                facts_from,
                dispatch,
                pointer: "/problem",
                ..session
            })
        })
    }

    /// The session keeps the problem with the supplied data in it.
    fn read_problem(problem: &Node, data: Option<Node>) -> Option<Self> {
        let Some(data) = data else {
            return Some(Self::with_defaults(
                problem.adopt(Problem::from_json(problem.json))?,
                problem.json,
            ));
        };
        match Problem::merging_data(problem.json, data.json) {
            Ok((read, document)) => Some(Self::with_defaults(read, &document)),
            Err(mut invalid) => {
                let supplied: Vec<_> = data
                    .json
                    .as_object()
                    .into_iter()
                    .flatten()
                    .map(|(key, _)| format!("/data{}", pointer_step(key)))
                    .collect();
                for mistake in &mut invalid.mistakes {
                    if data.json.is_object() && !supplied.contains(&mistake.pointer) {
                        mistake.pointer.insert_str(0, "/problem");
                    }
                }
                problem.record(invalid)
            }
        }
    }

    fn with_defaults(problem: Problem, document: &Json) -> Self {
        Self {
            problem,
            document: document.to_string(),
            pointer: "",
            strategy: Strategy::default(),
            strategy_json: json!("auto"),
            allowance: Allowance {
                budget: None,
                max_questions: DEFAULT_MAX_QUESTIONS,
                max_steps: Limits::DEFAULT_MAX_STEPS,
            },
            dispatch: Dispatch { max_pending: 1, query_timeout_seconds: None },
            tenant: DEFAULT_TENANT.into(),
            metadata: Json::Null,
            facts_from: None,
        }
    }
}

fn read_metadata(node: &Node) -> Option<Json> {
    if node.json.to_string().len() > MAX_METADATA_BYTES {
        return node.too_large(format!("metadata may take at most {MAX_METADATA_BYTES} bytes"));
    }
    Some(node.json.clone())
}

pub(super) fn count_up_to(node: &Node, most: usize) -> Option<usize> {
    let count = usize::try_from(node.count()?).ok().filter(|count| (1..=most).contains(count));
    count.or_else(|| node.expected(&format!("a whole number from 1 to {most}")))
}

pub(super) fn seconds_up_to(node: &Node, most: i64) -> Option<Number> {
    let seconds =
        Some(node.number()?).filter(|seconds| *seconds > Number::ZERO && *seconds <= most.into());
    seconds.or_else(|| node.expected(&format!("a number of seconds above 0, up to {most}")))
}

pub(super) fn milliseconds(seconds: &Number) -> i64 {
    (seconds.to_f64() * 1e3).ceil() as i64
}

/// New limits for a session. Those that are `None` stay as they are.
pub struct AllowanceChange {
    /// `Some(None)` lifts the budget.
    pub budget: Option<Option<Number>>,
    pub max_questions: Option<u64>,
    pub max_steps: Option<u64>,
}

impl AllowanceChange {
    pub fn read(body: &Json) -> Result<Self, Invalid> {
        read(body, |node| Some(Self::from_fields(&node.object(&ALLOWANCE_KEYS)?)))
    }

    /// As in a JSON merge patch, `null` puts a limit back to its default.
    fn from_fields(fields: &Object) -> Self {
        let is_null = |key| fields.node.json.get(key).is_some_and(Json::is_null);
        let count =
            |key, default| fields.optional(key, Node::count).or(is_null(key).then_some(default));
        Self {
            budget: fields
                .optional("budget", Node::cost)
                .map(Some)
                .or(is_null("budget").then_some(None)),
            max_questions: count("max_questions", DEFAULT_MAX_QUESTIONS),
            max_steps: count("max_steps", Limits::DEFAULT_MAX_STEPS),
        }
    }

    pub fn applied_to(self, before: &Allowance) -> Allowance {
        Allowance {
            budget: self.budget.unwrap_or_else(|| before.budget.clone()),
            max_questions: self.max_questions.unwrap_or(before.max_questions),
            max_steps: self.max_steps.unwrap_or(before.max_steps),
        }
    }
}

/// A fact that nobody asked for.
pub struct Volunteered {
    pub fact: Fact,
    pub cost: Number,
    /// Whether it overrules the facts that it differs from.
    pub replace: bool,
}

impl Volunteered {
    pub fn read(body: &Json) -> Result<Self, Invalid> {
        read(body, |node| {
            let fact = Fact::read(&node, &["cost", "replace"]);
            let cost = node.get("cost").and_then(|cost| cost.cost());
            let replace = node.get("replace").and_then(|replace| replace.boolean());
            Some(Self {
                fact: fact?,
                cost: cost.unwrap_or_default(),
                replace: replace.unwrap_or(false),
            })
        })
    }
}
