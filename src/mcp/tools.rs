//! What an agent is told about each tool. It should need nothing else.

use rmcp::model::{Tool, ToolAnnotations};
use serde_json::{Value as Json, json};

const START: &str = concat!(
    "Start solving a problem, and get the session. Its `status` says what to do next. `waiting`: \
    find out what a query in `pending` asks (see its `prompt`) and call `answer`. `solving`: call \
    `status`. `solved`: `solution` is proved, and with an objective is the best. `unsolvable`: see \
    `explanation`. `inconclusive`: see `reason`; `correct` can raise a limit or supply a fact. Heed any `warnings`.\n\n",
    include_str!("problem.md")
);

const ANSWER: &str = r#"Answer a pending query, and get the session with its next one. The query's `answer_schema` gives the exact form. By `kind`: `determine` takes {"value": true}. `determine_group` and `preference` take {"values": [...]}, in the order of `members` or `cells`. `more_values` takes {"values": [...], "exhausted": false}, a page of any size, with `exhausted` true when no more exist. If it cannot be found out, send {"unavailable": true}; never guess. Add "cost" if the real cost differed. Repeating an answer is harmless."#;

const CORRECT: &str = r#"Change what a session knows or may spend, even after its verdict, and get the session. Give one of these. `fact` adds a fact or overrules an earlier one: {"unknown": "free", "args": ["Oak"], "value": false}, {"variable": "hotel", "added": [...]} or {"variable": "hotel", "removed": [...]}, with "index": [...] for an element of an array. `retract` withdraws the fact with this id, from `status`. `limits` sets any of `budget`, `max_questions` and `max_steps`."#;

const ANALYSE: &str = "Work something out from a session's facts so far, asking nobody. `policy`: the \
    cheapest order of questions and its expected cost (for up to 13 Boolean unknowns). `plan`: a \
    decision for each way that the unknowns may turn out. `decisions`: the single decision most likely \
    to work. `optimal_sets`: the assignments that may be, or must be, the best. If the result's `status` \
    is `running`, call again with its id as `analysis_id`.";

fn tool(
    name: &'static str,
    description: &'static str,
    is_read_only: bool,
    properties: Json,
    required: &[&str],
) -> Tool {
    let schema = json!({"type": "object", "properties": properties, "required": required, "additionalProperties": false});
    let hints = ToolAnnotations::new()
        .read_only(is_read_only)
        .destructive(name == "correct")
        .open_world(false);
    Tool::new(name, description, schema.as_object().cloned().unwrap_or_default())
        .with_annotations(hints)
}

pub(super) fn all() -> Vec<Tool> {
    let (id, object) = (json!({"type": "string"}), json!({"type": "object"}));
    let settings = json!({
        "problem": object,
        "data": {"type": "object", "description": "Replaces the problem's `data`, key by key"},
        "budget": {"type": "number", "description": "The most to spend on questions"},
        "max_pending": {"type": "integer", "description": "How many queries may be out at once; 1 by default"},
        "facts_from": {"type": "string", "description": "An earlier session whose facts to reuse, free"},
    });
    let analysis = json!({
        "session_id": id,
        "kind": {"type": "string", "enum": ["policy", "plan", "decisions", "optimal_sets"]},
        "limit": {"type": "integer", "description": "The most items in a list; 50 by default"},
        "analysis_id": id,
    });
    vec![
        tool(
            "validate",
            "Check a problem without starting it, and list every mistake and warning with its place. `start` describes the format.",
            true,
            settings.clone(),
            &["problem"],
        ),
        tool("start", START, false, settings, &["problem"]),
        tool(
            "answer",
            ANSWER,
            false,
            json!({"session_id": id, "query_id": id, "answer": object}),
            &["session_id", "query_id", "answer"],
        ),
        tool(
            "status",
            "Get a session as `start` does, waiting a while if it is computing, with its first 1,000 `facts`. With `output`, get that table of the problem's `outputs` instead.",
            true,
            json!({"session_id": id, "output": {"type": "string"}}),
            &["session_id"],
        ),
        tool(
            "correct",
            CORRECT,
            false,
            json!({"session_id": id, "fact": object, "retract": id, "limits": object}),
            &["session_id"],
        ),
        tool("analyse", ANALYSE, false, analysis, &["session_id"]),
    ]
}
