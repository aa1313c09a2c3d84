//! Weighs a page of values against other pages, and against a question about an unknown.

use super::open_variable_core::page_cost;
use super::tuning::{CHANCE_OF_RUNNING_DRY, MAX_HOPEFUL_PAGES, MIN_COST_SHARE};
use crate::engine::candidate::Candidate;
use crate::engine::context::unknowns::{MIN_PROBABILITY, Need};
use crate::engine::context::{Known, Situation, Source};
use crate::engine::strategy::Ask;
use crate::model::ids::VariableId;
use crate::model::problem::Conjunct;

/// Measures what sources have had spent on them, in pages of the cheapest.
pub struct Outlays {
    least_cost: f64,
    cheapest: f64,
}

impl Outlays {
    pub fn among(costs: impl Iterator<Item = f64> + Clone) -> Self {
        let least_cost = (costs.clone().fold(0.0, f64::max) * MIN_COST_SHARE).max(1e-30);
        Self { least_cost, cheapest: costs.fold(f64::INFINITY, f64::min).max(least_cost) }
    }

    /// For a source that has given so many pages, after one more.
    pub fn after_next(&self, pages: u64, cost: f64) -> f64 {
        (pages + 1) as f64 * cost.max(self.least_cost) / self.cheapest
    }
}

/// The pages that a candidate waits on and that can be asked for, from the source that has had least
/// spent on it.
pub fn pages_for(situation: &mut Situation, candidate: &Candidate) -> Vec<Ask> {
    let unseen: Vec<_> = candidate.unseen(&situation.known).collect();
    if !unseen.is_empty() {
        situation.place(&candidate.assignment);
    }
    let sources: Vec<_> =
        unseen.into_iter().filter_map(|id| Some((id, situation.source_for(id)?))).collect();
    let known = &situation.known;
    let askable = sources.into_iter().filter(|(_, source)| known.can_ask_source(source));
    let mut priced: Vec<_> =
        askable.map(|(id, source)| (id, known.page_cost(&source), source)).collect();
    let (scale, conflict) = (
        Outlays::among(priced.iter().map(|it| it.1)),
        Vec::from_iter(priced.iter().map(|it| it.0)),
    );
    let outlay =
        |(_, cost, source): &(_, f64, Source)| scale.after_next(known.pages_from(source), *cost);
    priced.sort_by(|a, b| outlay(a).total_cmp(&outlay(b)));
    let asks =
        priced.into_iter().take(known.allowance().max_pending()).map(|(variable, _, source)| {
            match source {
                Source::List(list) => Ask::ForList { list, variable, candidate: candidate.clone() },
                Source::Variable(_) => Ask::ForMore { variable, conflict: conflict.clone() },
            }
        });
    asks.collect()
}

/// A page to read although there is a candidate, because the problem's `cases` make that one cost
/// far more to check than a new value usually would. It spends no more than it could save.
pub fn for_cheaper_candidate(known: &Known, candidate: &Candidate) -> Option<Ask> {
    let has_own_source = |id| known.problem().variable(id).origin.is_none();
    let mut savings = vec![0.0; known.variable_count()];
    for (member, conjunct) in &candidate.causes {
        let family = known.problem().family(known.unknowns()[*member].key.family);
        let variables = &known.problem().conjuncts[*conjunct].variables;
        let mut open = variables
            .iter()
            .filter(|id| has_own_source(**id) && known.can_ask_for_more(**id))
            .peekable();
        if open.peek().is_none() || family.group.is_some() || !family.computed_from().is_empty() {
            continue;
        }
        let need = candidate.needs.iter().find(|need| need.member == *member)?;
        let usual = family.usual_case();
        let chance: f64 = need.accepted.runs().map(|run| usual.odds.of(run.range())).sum();
        let saving =
            need.cost - usual.terms.cost.to_f64() * need.probability / chance.max(MIN_PROBABILITY);
        open.for_each(|variable| savings[variable.index()] += saving);
    }
    let is_worthwhile = |variable: &VariableId| {
        let (pages, saving) = (known.facts().supply(*variable).pages, savings[variable.index()]);
        // Rounding alone must not look like a saving.
        saving > 1e-6
            && pages < MAX_HOPEFUL_PAGES
            && 2.0 * (pages + 1) as f64 * page_cost(known, *variable) < saving
    };
    let variable = known.problem().variable_ids().find(is_worthwhile)?;
    Some(Ask::ForMore { variable, conflict: Vec::new() })
}

/// For each conjunct, whether it has unknowns and no chain of conjuncts ties it to a variable that
/// may get more values. What such a conjunct needs will be needed whatever the pages bring.
pub fn independent_conjuncts(situation: &mut Situation) -> Vec<bool> {
    let conjuncts = situation.known.problem().conjuncts.clone();
    let mut conjuncts_of =
        Conjunct::by_variable(&conjuncts, situation.known.variable_count(), |_| true);
    situation.effort.spend(2 * conjuncts_of.iter().map(Vec::len).sum::<usize>());
    let mut is_independent = vec![true; conjuncts.len()];
    let mut tied: Vec<VariableId> = situation
        .known
        .problem()
        .variable_ids()
        .filter(|id| situation.known.can_ask_for_more(*id))
        .collect();
    while let Some(variable) = tied.pop() {
        for conjunct in std::mem::take(&mut conjuncts_of[variable.index()]) {
            if std::mem::take(&mut is_independent[conjunct]) {
                tied.extend(&conjuncts[conjunct].variables);
            }
        }
    }
    conjuncts
        .iter()
        .zip(is_independent)
        .map(|(conjunct, is_independent)| is_independent && conjunct.has_unknowns)
        .collect()
}

/// A question to put before reading more of `variable`: one that must be asked anyway, and is
/// likelier than the reading, for its cost, to show that there is no solution.
pub fn before_paging(
    known: &Known,
    candidate: &Candidate,
    is_independent: &[bool],
    variable: VariableId,
) -> Option<Ask> {
    let is_due = |need: &&Need| {
        known.can_ask(need.member)
            && candidate
                .causes
                .iter()
                .any(|(member, conjunct)| *member == need.member && is_independent[*conjunct])
    };
    let need = Need::first_to_check(candidate.needs.iter().filter(is_due))?;
    let outlay = (known.facts().supply(variable).pages + 1) as f64 * page_cost(known, variable);
    (need.cost_per_failure() <= outlay / CHANCE_OF_RUNNING_DRY)
        .then(|| Ask::About { member: need.member, candidate: candidate.clone() })
}
