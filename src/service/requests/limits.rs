//! The limits that a client sets on a session.

use serde_json::Value as Json;
use utoipa::ToSchema;

use super::{LONGEST_SECONDS, seconds_up_to};
use crate::engine::{Limits, Tolerance};
use crate::model::reader::{Node, Object, read};
use crate::model::{Invalid, Number};
use crate::store::Allowance;

pub(super) const DEFAULT_MAX_QUESTIONS: u64 = 10_000;
pub(super) const ALLOWANCE_KEYS: [&str; 6] =
    ["budget", "max_questions", "max_steps", "time_limit_seconds", "tolerance", "question_weight"];

/// New limits for a session. Those that are `None` stay as they are, and one that is `Some(None)`
/// is lifted.
#[derive(ToSchema)]
#[schema(
    as = SessionLimits,
    description = "Each limit covers the session's whole life. Null stands for the default.",
    examples(json!({"budget": 50, "max_questions": 200})),
)]
pub struct AllowanceChange {
    /// No query is issued that would take `cost` past this. By default there is no budget.
    #[schema(value_type = Option<f64>, minimum = 0)]
    pub budget: Option<Option<Number>>,
    /// The most answers to ask for; 10,000 by default.
    pub max_questions: Option<u64>,
    /// The most steps of search; 20 billion by default.
    pub max_steps: Option<u64>,
    /// The most computing time, waiting for answers apart. By default there is no limit.
    #[schema(value_type = Option<f64>, exclusive_minimum = 0, maximum = 31_622_400)]
    pub time_limit_seconds: Option<Option<Number>>,
    /// With an objective: stop at a solution that is this near the `bound`.
    #[schema(value_type = Option<Tolerance>)]
    pub tolerance: Option<Option<Tolerance>>,
    /// What one unit of question cost is worth in the objective. Only what is expected to pay is asked.
    #[schema(value_type = Option<f64>, minimum = 0)]
    pub question_weight: Option<Option<Number>>,
}

impl AllowanceChange {
    pub fn read_time_limit(node: &Node) -> Option<Number> {
        seconds_up_to(node, LONGEST_SECONDS)
    }

    pub fn read_tolerance(node: &Node) -> Option<Tolerance> {
        if !node.json.is_object() {
            return node.expected(r#"an object such as {"relative": 0.02} or {"absolute": 5}"#);
        }
        let margins = node.object(&["relative", "absolute"])?;
        let relative = margins.optional("relative", |node| {
            let share = Some(node.number()?).filter(|it| (Number::ZERO..=Number::ONE).contains(it));
            share.or_else(|| node.expected("a share from 0 to 1, such as 0.02 for 2%"))
        });
        Some(Tolerance::new(relative, margins.optional("absolute", Self::read_from_zero_up)))
    }

    pub fn read_from_zero_up(node: &Node) -> Option<Number> {
        Some(node.number()?)
            .filter(|it| !it.is_negative())
            .or_else(|| node.expected("a number from 0 up"))
    }

    pub fn read(body: &Json) -> Result<Self, Invalid> {
        read(body, |node| Some(Self::from_fields(&node.object(&ALLOWANCE_KEYS)?)))
    }

    /// As in a JSON merge patch, `null` puts a limit back to its default.
    pub(super) fn from_fields(fields: &Object) -> Self {
        fn setting<T>(
            fields: &Object,
            key: &'static str,
            read: fn(&Node) -> Option<T>,
        ) -> Option<Option<T>> {
            let is_null = fields.node.json.get(key).is_some_and(Json::is_null);
            fields.optional(key, read).map(Some).or(is_null.then_some(None))
        }
        let count = |key, default| {
            setting(fields, key, |node| node.count()).map(|it| it.unwrap_or(default))
        };
        Self {
            budget: setting(fields, "budget", |node| node.cost()),
            max_questions: count("max_questions", DEFAULT_MAX_QUESTIONS),
            max_steps: count("max_steps", Limits::DEFAULT_MAX_STEPS),
            time_limit_seconds: setting(fields, "time_limit_seconds", Self::read_time_limit),
            tolerance: setting(fields, "tolerance", Self::read_tolerance),
            question_weight: setting(fields, "question_weight", Self::read_from_zero_up),
        }
    }

    pub fn applied_to(self, before: &Allowance) -> Allowance {
        Allowance {
            budget: self.budget.unwrap_or_else(|| before.budget.clone()),
            max_questions: self.max_questions.unwrap_or(before.max_questions),
            max_steps: self.max_steps.unwrap_or(before.max_steps),
            time_limit_seconds: self
                .time_limit_seconds
                .unwrap_or_else(|| before.time_limit_seconds.clone()),
            tolerance: self.tolerance.unwrap_or_else(|| before.tolerance.clone()),
            question_weight: self.question_weight.unwrap_or_else(|| before.question_weight.clone()),
        }
    }
}
