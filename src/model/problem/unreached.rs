//! Members that no constraint can reach. What is said about one changes nothing, so it is most
//! likely meant for another.

use super::reach::{Mention, Reach};
use super::{MemberKey, Problem};
use crate::model::mistake::excerpt;
use crate::model::prompt;
use crate::model::reader::Node;
use crate::model::value::Value;

/// Past this many cases, the rest go unchecked.
const MAX_CASES: usize = 1_000;

/// Whether two arguments are the same, or are texts for the same time.
pub fn means_the_same(a: &Value, b: &Value) -> bool {
    a == b || a.as_time_or_duration().is_some_and(|time| b.as_time_or_duration() == Some(time))
}

impl Problem {
    fn mentions(&self) -> &[Mention] {
        self.mentions.get_or_init(|| {
            let mut reach = Reach::new(&self.variables, |id| self.families.get(id.index()));
            let knowledge = self.knowledge.iter().map(|axiom| &axiom.conjunct);
            let preferences = self.preferences.iter().map(|preference| &preference.conjunct);
            let conjuncts = self.conjuncts.iter().chain(knowledge).chain(preferences);
            let conjuncts = conjuncts.filter(|conjunct| conjunct.has_unknowns);
            conjuncts.flat_map(|it| reach.mentions(&it.expr, |_| true, |_, _| true)).collect()
        })
    }

    /// Why nothing can depend on a member, if that is so.
    pub(crate) fn why_unreached(&self, key: &MemberKey) -> Option<String> {
        if key.args.is_empty() {
            return None;
        }
        let mentions = || self.mentions().iter().filter(|it| it.family == key.family);
        if mentions().any(|mention| mention.may_reach(&key.args)) {
            return None;
        }
        let parts = mentions().flat_map(|mention| &mention.parts);
        let mut passed = parts.flat_map(|part| {
            let rows = part.rows.iter().flat_map(|rows| rows.iter());
            rows.flat_map(|row| part.positions.iter().map(|at| &key.args[*at]).zip(row))
        });
        let has_time = key.args.iter().any(|arg| arg.as_time_or_duration().is_some());
        let respelled = passed
            .find(|(given, passed)| has_time && given != passed && means_the_same(given, passed));
        Some(unreached(
            &self.family(key.family).name,
            &key.args,
            respelled.map(|(_, passed)| passed),
        ))
    }

    pub(super) fn warn_of_unreached_cases(&self, document: &Node<'_>) {
        for (node, id) in document.list_at("unknowns").zip(self.family_ids()) {
            for case in node.list_at("cases").take(MAX_CASES) {
                let args: Option<Vec<Value>> =
                    case.list_at("args").map(|it| it.json.try_into().ok()).collect();
                let args = args.filter(|args| args.len() == self.family(id).args.len());
                let key = args
                    .map(|args| MemberKey { family: id, args: self.family(id).respelled(&args) });
                key.and_then(|key| self.why_unreached(&key))
                    .into_iter()
                    .for_each(|it| case.warn(it));
            }
        }
    }
}

/// `spelled` is how the constraints spell a time that an argument spells otherwise.
pub fn unreached(name: &str, args: &[Value], spelled: Option<&Value>) -> String {
    let remedy = match spelled {
        Some(spelled) => format!(
            "they pass a time as the text {}, so spell it that way, or convert it with \
             `timestamp()` in the problem",
            excerpt(spelled)
        ),
        None => "check its arguments".into(),
    };
    format!(
        "no constraint can reach `{}`, so this changes nothing; {remedy}",
        prompt::call(name, args)
    )
}
