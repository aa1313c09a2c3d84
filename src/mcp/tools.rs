//! What an agent is told about each tool. It should need nothing else.

use rmcp::model::{JsonObject, Tool, ToolAnnotations};

use super::arguments::{Analyse, Answer, Arguments, Correct, InSession, Status};
use super::schema::Input;
use crate::service::NewSessionBody;

/// The settings of a new session that an agent is likely to need. The others work too.
const LISTED_SETTINGS: [&str; 9] = [
    "problem",
    "data",
    "budget",
    "tolerance",
    "question_weight",
    "time_limit_seconds",
    "max_pending",
    "facts_from",
    "memory",
];

const VALIDATE: &str = "Check a problem without starting it, and list every mistake and warning with \
    its place. `start` describes the format.";

const START: &str = concat!(
    "Start solving a problem, and get the session. Its `status` says what to do next. `waiting`: \
    find out what a query in `pending` asks (see its `prompt`) and call `answer`. `solving`: call \
    `status`. `solved`: `solution` is proved, and with an objective is the best unless `optimality` says otherwise. `unsolvable`: see \
    `explanation` and its `remedies`. `inconclusive`: see `reason` and `best`; `correct` can raise a limit or supply a fact. Heed any `warnings`.\n\n",
    include_str!("problem.md")
);

const ANSWER: &str = r#"Answer a pending query, and get the session with its next one. The query's `answer_schema` gives the exact form. By `kind`: `determine` takes {"value": true}. `determine_group` and `preference` take {"values": [...]}, in the order of `members` or `cells`. `more_values` takes {"values": [...], "exhausted": false}, a page of any size, with `exhausted` true when no more exist. If it cannot be found out, send {"unavailable": true}; never guess. Add "cost" if the real cost differed. Repeating an answer is harmless."#;

const STATUS: &str = "Get a session as `start` does, waiting a while if it is computing, with its \
    first 1,000 `facts`. With `output`, get that table of the problem's `outputs` instead.";

const CORRECT: &str = r#"Change what a session knows or may spend, even after its verdict, and get the session. Give one of these. `fact` adds a fact or overrules an earlier one: {"unknown": "free", "args": ["Oak"], "value": false}, {"variable": "hotel", "added": [...]} or {"variable": "hotel", "removed": [...]}, with "index": [...] for an element of an array, or with "search" and "args" in place of "variable". `retract` withdraws the fact with this id, from `status`. `limits` sets any of `budget`, `max_questions`, `max_steps`, `time_limit_seconds`, `tolerance` and `question_weight`. A new solution stays near the last, and `changed` lists what moved."#;

const ANALYSE: &str = "Work something out from a session's facts so far, asking nobody. `policy`: the \
    cheapest order of questions and its expected cost (for up to 13 Boolean unknowns). `plan`: a \
    decision for each way that the unknowns may turn out. `decisions`: the single decision most likely \
    to work. `optimal_sets`: the assignments that may be, or must be, the best. If the result's `status` \
    is `running`, call again with its id as `analysis_id`.";

fn tool(
    name: &'static str,
    description: &'static str,
    is_read_only: bool,
    schema: JsonObject,
) -> Tool {
    let hints = ToolAnnotations::new()
        .read_only(is_read_only)
        .destructive(name == "correct")
        .open_world(false);
    Tool::new(name, description, schema).with_annotations(hints)
}

fn in_session<'a, T: Arguments<'a>>() -> JsonObject {
    Input::default().with::<InSession>().with::<T>().schema(T::KEYS)
}

pub(super) fn all() -> Vec<Tool> {
    let new_session = Input::default().with::<NewSessionBody>().schema(&LISTED_SETTINGS);
    vec![
        tool("validate", VALIDATE, true, new_session.clone()),
        tool("start", START, false, new_session),
        tool("answer", ANSWER, false, in_session::<Answer>()),
        tool("status", STATUS, true, in_session::<Status>()),
        tool("correct", CORRECT, false, in_session::<Correct>()),
        tool("analyse", ANALYSE, false, in_session::<Analyse>()),
    ]
}
