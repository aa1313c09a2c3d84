//! The JSON Schema of each question's answer.

use serde_json::json;

use super::{Member, Question};
use crate::model::domain::Domain;
use crate::model::json::Json;
use crate::model::level::Objective;
use crate::model::problem::{Outcomes, Problem};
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
            Self::MoreValues { .. } => json!({
                "values": {"type": "array", "items": {"type": ["string", "number", "boolean", "object"]}},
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
    match &outcomes.domain {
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
