//! Turns a strategy's further questions into queries, and says which are still of use.

use super::query::Query;
use crate::engine::context::Known;
use crate::engine::strategy::{Ask, Companions};
use crate::model::Question;

impl Companions {
    /// The queries to ask beside `first`, within the limit on pending questions.
    pub fn queries(&mut self, known: &Known, first: &Query) -> Vec<Query> {
        let mut asks = std::mem::take(&mut self.asks);
        // No solution can do without a value for every variable.
        let empty = known.problem().variable_ids().filter(|id| {
            known.domain(*id).len() == 0
                && known.problem().variable(*id).origin.is_none()
                && known.can_ask_for_more(*id)
        });
        asks.extend(
            empty
                .take(known.allowance().max_pending())
                .map(|variable| Ask::ForMore { variable, conflict: vec![variable] }),
        );
        let most = known.allowance().max_pending() - 1;
        let queries = asks.iter().filter_map(|ask| Query::for_ask(known, ask).ok());
        let mut distinct: Vec<Query> = Vec::new();
        for query in queries {
            if distinct.len() == most {
                break;
            }
            if !distinct.iter().chain([first]).any(|other| other.question.overlaps(&query.question))
            {
                distinct.push(query);
            }
        }
        distinct
    }

    /// False only if the question is known to be of no use to any good candidate.
    pub fn is_relevant(&self, known: &Known, question: &Question) -> bool {
        let Some(relevant) = self.relevant.as_ref().filter(|_| !question.members().is_empty())
        else {
            return true;
        };
        let keys = question.members().iter().filter_map(|member| known.facts().key(member));
        let mut unknowns = keys.filter_map(|key| {
            Some(&known.unknowns()[known.unknowns().find(key.family, &key.args)?])
        });
        // Through `knowledge` it may bear on a candidate that does not mention it.
        unknowns.any(|unknown| relevant.contains(&unknown.question) || !unknown.axioms.is_empty())
    }
}
