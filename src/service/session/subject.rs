//! Names a question, or the fact that answers it, so that all sessions of a memory name it alike.

use serde_json::json;
use uuid::Uuid;

use crate::model::{Fact, Member, Question, text};
use crate::service::access::digest;
use crate::store::Subject;

/// The databases limit the length of a pattern. A longer list is covered only by the same list.
const MAX_ITEMS: usize = 1_000;

fn hash(json: &serde_json::Value, digits: usize) -> String {
    digest(&text::normal(&json.to_string()))[..digits].into()
}

fn subject(memory: Uuid, name: serde_json::Value, members: &[Member]) -> Subject {
    let mut items: Vec<_> = members.iter().map(|member| hash(&json!(member), 16)).collect();
    items.sort_unstable();
    if items.len() > MAX_ITEMS {
        items = vec![hash(&json!(items), 16)];
    }
    Subject { hash: hash(&json!([memory, name]), 32), items: format!("%{}%", items.join("%")) }
}

pub fn of_question(memory: Uuid, question: &Question) -> Option<Subject> {
    Some(match question {
        Question::Determine(member) => subject(memory, json!(member), &[]),
        Question::DetermineGroup { group, args, members } => {
            subject(memory, json!({"group": group, "args": args}), members)
        }
        Question::MoreValues { variable, offset, .. } => {
            subject(memory, json!({"list": variable, "offset": offset}), &[])
        }
        _ => return None,
    })
}

pub fn of_fact(memory: Uuid, fact: &Fact) -> Option<Subject> {
    let question = match fact.clone() {
        Fact::Value { member, .. } => Question::Determine(member),
        Fact::Values { group, args, members, .. } => {
            Question::DetermineGroup { group, args, members }
        }
        // An empty page that goes on has the offset of the next, and tells nothing.
        Fact::Page(page) if page.exhausted || !page.values.is_empty() => {
            Question::MoreValues { variable: page.variable, offset: page.offset?, cursor: None }
        }
        _ => return None,
    };
    of_question(memory, &question)
}
