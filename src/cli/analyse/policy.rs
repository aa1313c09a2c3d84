//! A policy as an indented tree: each question, and under it what to do after each answer.

use serde_json::Value as Json;

use super::words::{self, assignment, items, percent};
use crate::cli::terminal::plain;

pub(super) fn render(result: &Json) -> Vec<String> {
    if result["tree"].is_null() {
        return Vec::new();
    }
    let cost = result["expected_cost"].to_string();
    let heading = format!("Expected cost: {}", cost.strip_suffix(".0").unwrap_or(&cost));
    let mut lines = vec![heading, String::new()];
    lines.push(describe(&result["tree"]));
    add_branches(&mut lines, &result["tree"], 1);
    lines
}

fn add_branches(lines: &mut Vec<String>, node: &Json, depth: usize) {
    for branch in items(&node["branches"]) {
        let (answer, chance) = (answer(node, branch), percent(&branch["probability"]));
        let next = &branch["then"];
        lines.push(format!("{}{answer} ({chance}): {}", "  ".repeat(depth), describe(next)));
        add_branches(lines, next, depth + 1);
    }
}

fn describe(node: &Json) -> String {
    match node["status"].as_str() {
        Some("solved") => format!("solved with {}", assignment(&node["solution"])),
        Some(verdict) => verdict.into(),
        None => {
            let more = if node["truncated"] == true { " ..." } else { "" };
            format!("{} [cost {}]{more}", plain(&node["prompt"]), node["cost"])
        }
    }
}

/// A group's answer names its members, since the prompt does not.
fn answer(question: &Json, branch: &Json) -> String {
    if let Some(value) = branch.get("value") {
        return words::value(value);
    }
    let values = items(&question["members"]).zip(items(&branch["values"]));
    let values =
        values.map(|(member, value)| format!("{} = {}", name(member), words::value(value)));
    values.collect::<Vec<_>>().join(", ")
}

fn name(member: &Json) -> String {
    let args: Vec<_> = items(&member["args"]).map(plain).collect();
    let unknown = plain(&member["unknown"]);
    if args.is_empty() { unknown } else { format!("{unknown}({})", args.join(", ")) }
}
