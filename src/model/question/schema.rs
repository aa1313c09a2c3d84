//! The JSON Schema of each question's answer.

use serde_json::json;

use super::{Member, Question};
use crate::model::domain::Domain;
use crate::model::json::Json;
use crate::model::level::Objective;
use crate::model::number::Number;
use crate::model::problem::{Outcomes, Problem, Usage};
use crate::model::value::Value;

impl Question {
    pub(crate) fn answer_schema(&self, problem: &Problem) -> Json {
        let mut properties = self.answer_properties(problem);
        properties["unavailable"] =
            json!({"type": "boolean", "description": "It cannot be found out."});
        properties["cost"] =
            json!({"type": "number", "minimum": 0, "description": "What the answer really cost."});
        let flag = |key: &str| json!({"required": [key], "properties": {key: {"const": true}}});
        let required = if properties.get("index").is_some() {
            &self.answer_keys()[..2]
        } else {
            &self.answer_keys()[..1]
        };
        let mut forms = vec![json!({"required": required}), flag("unavailable")];
        forms.extend(properties.get("none").map(|_| flag("none")));
        let mut schema = json!({"type": "object", "properties": null, "oneOf": null, "additionalProperties": false});
        (schema["properties"], schema["oneOf"]) = (properties, forms.into());
        schema
    }

    fn answer_properties(&self, problem: &Problem) -> Json {
        let schema_of = |member: &Member| {
            let family = problem.family_named(&member.unknown);
            family.map_or(json!({}), |id| {
                value_schema(&problem.family(id).case(&member.args).outcomes)
            })
        };
        let is_uniform = |member: &Member| {
            problem
                .family_named(&member.unknown)
                .is_none_or(|id| problem.family(id).outcomes().is_some())
        };
        let level = || match problem.objective {
            Some(Objective::Weighted) => {
                json!({"oneOf": [{"type": "number", "minimum": 0}, {"const": "infinity"}]})
            }
            _ => json!({"type": "number", "minimum": 0, "maximum": 1}),
        };
        let list_of = |count: usize| json!({"type": "array", "minItems": count, "maxItems": count});
        match self {
            Self::Determine(member) => json!({"value": schema_of(member)}),
            Self::DetermineGroup { members, .. } => {
                let mut values = list_of(members.len());
                match members.first() {
                    Some(first)
                        if members.iter().all(|it| it.unknown == first.unknown)
                            && is_uniform(first) =>
                    {
                        values["items"] = schema_of(first);
                    }
                    _ => values["prefixItems"] = members.iter().map(schema_of).collect(),
                }
                json!({"values": values})
            }
            Self::MoreValues { variable, .. } => json!({
                "values": {"type": "array", "items": item_schema(problem, variable)},
                "exhausted": {"type": "boolean", "description": "No more values follow these."},
                "cursor": {"type": "string", "description": "Sent back in the next query."},
            }),
            Self::Preference { cells } => {
                let mut values = list_of(cells.len());
                values["items"] = level();
                json!({"values": values})
            }
            Self::WorstPreference { cells, .. } | Self::BestPreference { cells } => {
                let index = json!({"type": "integer", "minimum": 0, "maximum": cells.len().saturating_sub(1)});
                let mut properties = json!({"index": index, "value": level()});
                if let Self::WorstPreference { threshold: Some(_), .. } = self {
                    properties["none"] = json!({"type": "boolean", "description": "No cell is worse than the threshold."});
                }
                properties
            }
            Self::ChooseValue { options, .. } => json!({"value": {"enum": options}}),
        }
    }
}

fn value_schema(outcomes: &Outcomes) -> Json {
    /// A schema is stored with every query, so a longer list is left out of it.
    const MAX_LISTED_BYTES: usize = 16_384;
    let domain = match outcomes {
        Outcomes::Values { domain, .. } => domain,
        Outcomes::Amount(amount) => {
            return json!({"type": "number", "minimum": decimal(&amount.low), "maximum": decimal(&amount.high)});
        }
    };
    match domain {
        _ if outcomes.is_boolean() => json!({"type": "boolean"}),
        Domain::Range { first, len } => {
            json!({"type": "integer", "minimum": first, "maximum": first + (*len as i64 - 1)})
        }
        Domain::Listed(values)
            if values.iter().map(Value::weight).sum::<usize>() > MAX_LISTED_BYTES =>
        {
            json!({"description": "One of the unknown's declared values."})
        }
        listed => json!({"enum": listed.iter().collect::<Vec<_>>()}),
    }
}

/// A fraction would be written as text, which a schema's limits cannot be.
fn decimal(number: &Number) -> Json {
    if number.is_portable() { json!(number) } else { json!(number.to_f64()) }
}

/// The schema of one value of a page.
fn item_schema(problem: &Problem, supply: &str) -> Json {
    match problem.fields_read(supply) {
        usage if usage.fields.is_empty() => {
            json!({"type": ["string", "number", "boolean", "object"]})
        }
        usage => usage_schema(&usage),
    }
}

fn usage_schema(usage: &Usage) -> Json {
    let mut schema = json!({});
    match usage.types()[..] {
        [] => {}
        [only] => schema["type"] = only.into(),
        ref several => schema["type"] = several.into(),
    }
    if usage.is_time {
        schema["description"] = "A time, such as 2030-01-31T09:30:00Z.".into();
    }
    if !usage.fields.is_empty() {
        let fields = usage.fields.iter();
        schema["properties"] =
            fields.clone().map(|(name, it)| (&**name, usage_schema(it))).collect();
        schema["required"] =
            fields.filter(|(_, it)| !it.may_be_missing).map(|(name, _)| &**name).collect();
    }
    schema
}
