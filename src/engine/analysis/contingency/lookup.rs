//! Finds a plan's decision for an observed world.

use std::collections::HashMap;

use indexmap::IndexSet;
use serde_json::json;

use crate::engine::solver::Solver;
use crate::model::mistake::pointer_step;
use crate::model::reader::read;
use crate::model::{Fact, Invalid, Json, Member, Refusal, Value};

/// `solver` has the facts that `plan` describes. A plan says nothing of impossible worlds, so one
/// that those facts rule out is refused.
pub fn look_up(mut solver: Solver, plan: &Json, request: &Json) -> Result<Json, Refusal> {
    let observed = read(request, |node| {
        let entries = node.object(&["world"])?.require("world")?.entries()?;
        Some(
            entries
                .filter_map(|(key, node)| Some((key.to_owned(), node.value()?)))
                .collect::<Vec<_>>(),
        )
    })?;
    let mut world = HashMap::new();
    for (key, value) in observed {
        let (member, pointer) =
            (Member::from_key(&key, solver.problem()), format!("/world{}", pointer_step(&key)));
        if key.contains('(')
            && member.args.is_empty()
            && solver.problem().family_named(&key).is_none()
        {
            let detail =
                r#"write a family's name with its arguments as JSON, as in free("Elm", 2)"#;
            return Err(Invalid::at(pointer, detail).into());
        }
        let known = solver.facts().key(&member);
        solver.tell(Fact::Value { member, value }).map_err(|refusal| match refusal {
            Refusal::Invalid(mut invalid) => {
                invalid
                    .mistakes
                    .iter_mut()
                    .for_each(|mistake| mistake.pointer.clone_from(&pointer));
                Refusal::Invalid(invalid)
            }
            other => Refusal::Contradiction {
                detail: format!("{pointer}: this world is not possible: {other}"),
            },
        })?;
        // The plan has times in one spelling, and the client may have used another.
        world.extend(
            known.and_then(|key| Some((key.clone(), solver.facts().known(&key)?.spelled_out()))),
        );
    }

    let value_of =
        |key: &str| world.get(&solver.facts().key(&Member::from_key(key, solver.problem()))?);
    let mut lacking = IndexSet::new();
    let mut first_match = |list: &str, when: fn(&Json) -> &Json| {
        plan[list]
            .as_array()
            .into_iter()
            .flatten()
            .position(|entry| matches(when(entry), &value_of, &mut lacking))
    };
    if let Some(index) = first_match("rules", |rule| &rule["when"]) {
        return Ok(
            json!({"status": "covered", "decision": plan["rules"][index]["decision"], "rule": index}),
        );
    }
    let status = match (first_match("bad", |when| when), lacking.first()) {
        (Some(_), _) => "bad",
        (None, None) => "uncovered",
        (None, Some(key)) => {
            return Err(
                Invalid::at("/world", format!("the decision depends on `{key}` too")).into()
            );
        }
    };
    Ok(json!({"status": status, "decision": null, "rule": null}))
}

/// If only unknowns that were not observed keep it from matching, they are added to `lacking`.
fn matches<'a>(
    when: &Json,
    value_of: &impl Fn(&str) -> Option<&'a Value>,
    lacking: &mut IndexSet<String>,
) -> bool {
    let mut unobserved = Vec::new();
    for (key, allowed) in when.as_object().into_iter().flatten() {
        let mut allowed =
            allowed.as_array().into_iter().flatten().filter_map(|json| Value::try_from(json).ok());
        match value_of(key) {
            Some(value) if allowed.any(|other| other == *value) => {}
            Some(_) => return false,
            None => unobserved.push(key.clone()),
        }
    }
    let is_match = unobserved.is_empty();
    lacking.extend(unobserved);
    is_match
}
