//! Names a question, or the fact that answers it, so that all sessions of a memory name it alike.

use serde_json::json;
use uuid::Uuid;

use crate::model::facts::Facts;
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
        // With the cursor, pages from two readings of a list are never joined.
        Question::MoreValues { variable, offset, cursor } => {
            subject(memory, json!({"list": variable, "offset": offset, "cursor": cursor}), &[])
        }
        _ => return None,
    })
}

/// `facts` are those before it, which say what question a page answers.
pub fn of_fact(memory: Uuid, fact: &Fact, facts: &Facts) -> Option<Subject> {
    let question = match fact.clone() {
        Fact::Value { member, .. } => Question::Determine(member),
        Fact::Values { group, args, members, .. } => {
            Question::DetermineGroup { group, args, members }
        }
        // An empty page that goes on has the offset of the next, and tells nothing.
        Fact::Page(page) if page.exhausted || !page.values.is_empty() => {
            let (supply, offset) = (facts.supply_named(&page.variable)?, page.offset?);
            let cursor = match offset == supply.offset {
                true => supply.cursor.clone(),
                false => (offset == 0).then_some(None)?,
            };
            Question::MoreValues { variable: page.variable, offset, cursor }
        }
        _ => return None,
    };
    of_question(memory, &question)
}
