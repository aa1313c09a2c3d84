//! The body that starts a session.

use std::collections::HashMap;

use serde_json::{Value as Json, json};
use utoipa::ToSchema;
use uuid::Uuid;

use super::limits::{ALLOWANCE_KEYS, AllowanceChange, DEFAULT_MAX_QUESTIONS};
use super::memory::{MemoryChoice, MemoryRequest};
use super::{LONGEST_SECONDS, count_up_to, seconds_up_to};
use crate::engine::{Limits, Strategy};
use crate::model::mistake::pointer_step;
use crate::model::reader::{Node, read};
use crate::model::{Invalid, Problem, schema};
use crate::service::DEFAULT_TENANT;
use crate::store::{Allowance, Dispatch};

const MAX_PENDING: usize = 100;
/// Metadata is read and written with every change to its session.
const MAX_METADATA_BYTES: usize = 16 << 10;

const OTHER_SESSION_KEYS: [&str; 7] = [
    "problem",
    "strategy",
    "metadata",
    "facts_from",
    "memory",
    "max_pending",
    "query_timeout_seconds",
];

// These three describe the body. `NewSession` cannot, since reading merges `data` into the problem
// and compiles both that and the strategy.

#[derive(ToSchema)]
#[serde(untagged)]
#[expect(dead_code, reason = "only its schema is used")]
pub enum SessionRequest {
    WithSettings(Box<NewSessionBody>),
    Bare(Box<schema::Problem>),
}

#[derive(ToSchema)]
#[schema(as = NewSession, examples(json!({
    "problem": {
        "variables": [{"name": "room", "values": ["Oak", "Elm"]}],
        "unknowns": [{"name": "free", "args": ["room"], "prompt": "Is {room} free?"}],
        "constraints": [{"expr": "free(room)"}]
    },
    "budget": 20,
    "metadata": {"booking": "B-1042"}
})))]
#[expect(dead_code, reason = "only its schema is used")]
pub struct NewSessionBody {
    problem: schema::Problem,
    /// Replaces the problem's `data`, key by key.
    data: Option<HashMap<String, serde_json::Value>>,
    strategy: Option<StrategyChoice>,
    #[serde(flatten)]
    limits: AllowanceChange,
    /// Any JSON up to 16 KiB, returned with the session.
    metadata: Option<serde_json::Value>,
    /// An earlier session, whose solution to stay near. Its facts that fit are copied, free.
    facts_from: Option<Uuid>,
    memory: Option<MemoryRequest>,
    /// How many queries `auto` may have pending at once; 1 if left out.
    #[schema(minimum = 1, maximum = 100)]
    max_pending: Option<u64>,
    /// A query that is unanswered for this long counts as unavailable, free.
    #[schema(exclusive_minimum = 0)]
    query_timeout_seconds: Option<f64>,
}

/// How questions are chosen: a name from `/v1/strategies`, or an object with `name` and
/// settings. The default is `auto`.
#[derive(ToSchema)]
#[serde(untagged)]
#[schema(as = Strategy)]
#[expect(dead_code, reason = "only its schema is used")]
pub enum StrategyChoice {
    Name(String),
    WithSettings(HashMap<String, serde_json::Value>),
}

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
    pub memory: Option<MemoryChoice>,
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
            let memory = fields.optional("memory", MemoryChoice::read);
            let dispatch = Dispatch {
                max_pending: fields
                    .optional("max_pending", |node| count_up_to(node, MAX_PENDING))
                    .unwrap_or(1),
                query_timeout_seconds: fields
                    .optional("query_timeout_seconds", |node| seconds_up_to(node, LONGEST_SECONDS)),
            };

            let mut session = session?;
            if let Some(strategy) = strategy {
                (session.strategy, session.strategy_json) = strategy;
            }
            Some(Self {
                allowance: allowance.applied_to(&session.allowance),
                metadata: metadata.unwrap_or_default(),
                facts_from,
                memory,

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
                time_limit_seconds: None,
                tolerance: None,
                question_weight: None,
            },
            dispatch: Dispatch { max_pending: 1, query_timeout_seconds: None },
            tenant: DEFAULT_TENANT.into(),
            metadata: Json::Null,
            facts_from: None,
            memory: None,
        }
    }
}

fn read_metadata(node: &Node) -> Option<Json> {
    if node.json.to_string().len() > MAX_METADATA_BYTES {
        return node.too_large(format!("metadata may take at most {MAX_METADATA_BYTES} bytes"));
    }
    Some(node.json.clone())
}
