//! Checks JSON against the OpenAPI file.
//!
//! It covers the keywords that the file uses, and is stricter than JSON Schema in one way: an
//! object with listed properties may have no others, so an undocumented field fails a test.

use std::sync::LazyLock;

use super::{Json, Reply, list, project_json, text};

pub const FILE: &str = "openapi/openapi.json";
pub static DESCRIPTION: LazyLock<Json> = LazyLock::new(|| project_json(FILE));

/// Panics unless a documented route's reply is one of those documented.
pub fn check_reply(method: &str, path: &str, reply: &Reply) {
    let Some(operation) = operation(method, path) else { return };
    let response = &operation["responses"][reply.status.to_string()];
    assert!(
        response.is_object(),
        "{method} {path}: {} is undocumented: {}",
        reply.status,
        reply.text
    );
    if reply.status != 204 {
        let kind = reply.header("content-type").split(';').next().unwrap_or_default();
        let schema = &response["content"][kind]["schema"];
        assert!(schema.is_object(), "{method} {path}: the content type is undocumented");
        if let Err(fault) = check(
            schema,
            &if kind.ends_with("json") { reply.json.clone() } else { reply.text.clone().into() },
        ) {
            panic!("{method} {path} does not match {FILE}: {fault}\n{}", reply.text);
        }
    }
}

fn operation(method: &str, path: &str) -> Option<&'static Json> {
    let steps: Vec<_> = path.split('?').next()?.split('/').collect();
    let fits = |template: &str| {
        template.split('/').count() == steps.len()
            && template
                .split('/')
                .zip(&steps)
                .all(|(wanted, step)| wanted.starts_with('{') || wanted == *step)
    };
    let (_, item) =
        DESCRIPTION["paths"].as_object()?.iter().find(|(template, _)| fits(template))?;
    item.get(method.to_lowercase())
}

pub fn check(schema: &Json, value: &Json) -> Result<(), String> {
    let parts = parts_of(schema);
    parts.iter().try_for_each(|part| check_part(part, value))?;

    let listed: Vec<_> = parts.iter().filter_map(|part| part.get("properties")).collect();
    for (key, field) in value.as_object().into_iter().flatten() {
        let others = || {
            parts
                .iter()
                .find_map(|part| part.get("additionalProperties").filter(|rest| rest.is_object()))
        };
        match listed.iter().find_map(|properties| properties.get(key)).or_else(others) {
            Some(schema) => check(schema, field).map_err(|fault| format!("/{key}{fault}"))?,
            None if listed.is_empty() => {}
            None => return Err(format!("/{key}: is not documented")),
        }
    }
    Ok(())
}

/// A schema with its references followed and its `allOf` laid flat.
fn parts_of(schema: &Json) -> Vec<&Json> {
    if let Some(reference) = schema.get("$ref") {
        return parts_of(DESCRIPTION.pointer(&text(reference)[1..]).expect("a reference resolves"));
    }
    match schema.get("allOf") {
        Some(parts) => list(parts).iter().flat_map(parts_of).collect(),
        None => vec![schema],
    }
}

fn check_part(schema: &Json, value: &Json) -> Result<(), String> {
    let each = |keyword: &str| match &schema[keyword] {
        Json::Null => &[],
        Json::Array(items) => items.as_slice(),
        one => std::slice::from_ref(one),
    };
    if !each("type").is_empty() && !each("type").iter().any(|name| has_type(value, text(name))) {
        return Err(format!(": {value} is not of type {}", schema["type"]));
    }
    if !each("enum").is_empty() && !each("enum").contains(value) {
        return Err(format!(": {value} is not listed"));
    }
    if let Some(key) = each("required").iter().find(|key| value.get(text(key)).is_none()) {
        return Err(format!(": {key} is missing"));
    }
    let options = each("oneOf");
    let faults: Vec<_> = options.iter().filter_map(|option| check(option, value).err()).collect();
    if !options.is_empty() && faults.len() + 1 != options.len() {
        return Err(format!(": does not fit exactly one option: {faults:?}"));
    }
    match (schema.get("items"), value.as_array()) {
        (Some(schema), Some(items)) => items.iter().try_for_each(|item| check(schema, item)),
        _ => Ok(()),
    }
}

fn has_type(value: &Json, name: &str) -> bool {
    match value {
        Json::Null => name == "null",
        Json::Bool(_) => name == "boolean",
        Json::Number(_) => name == "number" || (name == "integer" && value.is_i64()),
        Json::String(_) => name == "string",
        Json::Array(_) => name == "array",
        Json::Object(_) => name == "object",
    }
}
