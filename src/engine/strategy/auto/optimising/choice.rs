//! Chooses what to ask about a contender: an assignment that may beat the incumbent.

use super::pass::Contender;
use super::worth::{OpenTerm, open_terms};
use crate::engine::candidate::Candidate;
use crate::engine::compile::Network;
use crate::engine::context::forecast::Lack;
use crate::engine::context::unknowns::Need;
use crate::engine::context::{Completion, Gap, Situation};
use crate::engine::strategy::Ask;
use crate::engine::strategy::auto::paging::pages_for;
use crate::engine::strategy::auto::tuning::{CHANCE_OF_DROPPING, EPSILON};
use crate::model::Question;
use crate::model::ids::VariableId;

/// The question that closes a gap, with its cost. The answer should bear on many other good assignments too, so the
/// cell that most share comes first.
fn best_gap(
    contender: &Contender,
    situation: &mut Situation,
    network: &Network,
) -> Option<(Ask, f64)> {
    let Contender { candidate, range } = contender;
    let (count, soft) = (
        situation.known.problem().preferences.len(),
        network.soft().filter(|_| range.open.len() > 1),
    );
    let shares = soft.map(|soft| {
        soft.popularity(&candidate.assignment, &range.best, count, &mut situation.effort)
    });
    let ranked = range.open.iter().filter_map(|(preference, rating)| {
        let gap = rating.gap.as_ref()?;
        let cost = situation.known.price_of(gap)?.to_f64();
        let variables = &situation.known.problem().preferences[*preference].conjunct.variables;
        let tuples = variables.iter().map(|id| situation.known.domain(*id).len().max(1) as f64);
        let tuples = tuples.product::<f64>();
        let share =
            shares.as_ref().and_then(|shares| shares[*preference]).unwrap_or(tuples.recip());
        Some((gap, cost, (cost + EPSILON) / share, variables))
    });
    ranked
        .min_by(|a, b| a.2.total_cmp(&b.2))
        .map(|(gap, cost, _, variables)| (ask_about(gap, candidate, variables), cost))
}

/// `priced` are the variables of the term that has the gap.
fn ask_about(gap: &Gap, candidate: &Candidate, priced: &[VariableId]) -> Ask {
    match gap {
        Gap::Member(member) => Ask::About {
            member: *member,
            candidate: Candidate { priced: priced.to_vec(), ..candidate.clone() },
        },
        Gap::Cell(cell) => Ask::Levels {
            question: Question::Preference { cells: vec![cell.clone()] },
            candidate: Some(candidate.clone()),
        },
    }
}

/// The cheapest way to test the contender, if there is any. `hard` is the question that its
/// constraints call for, if that has been chosen already.
pub fn question(
    contender: &Contender,
    situation: &mut Situation,
    network: &Network,
    hard: Option<Ask>,
) -> Option<Ask> {
    let soft = best_gap(contender, situation, network).filter(|_| !contender.range.is_settled());
    cheaper_test(&contender.candidate, situation, soft, hard)
}

/// The same for a candidate that was found under a completion. Of the terms that it counts on being
/// better than their worst, the one that may disappoint most for its cost comes first, since the others
/// may then not be needed.
pub fn question_under(
    completion: &Completion,
    candidate: &Candidate,
    situation: &mut Situation,
    hard: Option<Ask>,
) -> Option<Ask> {
    let objective = situation.known.objective();
    let risk_for_cost = |OpenTerm { forecast, level, .. }: &OpenTerm| {
        let risk = forecast.lottery.as_ref().map(|it| it.disappointment(objective.as_cost(level)));
        risk.unwrap_or(f64::INFINITY) / (forecast.cost() + EPSILON)
    };
    let open = open_terms(completion, &candidate.assignment, situation);
    let askable = open.iter().rev().filter(|term| term.forecast.lack.is_some());
    let riskiest = askable.max_by(|a, b| risk_for_cost(a).total_cmp(&risk_for_cost(b)));
    let soft = riskiest.and_then(|OpenTerm { index, forecast, .. }| match &forecast.lack {
        Some(Lack::Gap(gap)) => {
            let priced = situation.known.terms()[*index].variables();
            Some((ask_about(gap, candidate, priced), forecast.cost()))
        }
        _ => None,
    });
    cheaper_test(candidate, situation, soft, hard)
}

/// `soft` is a question about its level, with its cost.
fn cheaper_test(
    candidate: &Candidate,
    situation: &mut Situation,
    soft: Option<(Ask, f64)>,
    hard: Option<Ask>,
) -> Option<Ask> {
    let hard = hard.or_else(|| pages_for(situation, candidate).into_iter().next());
    let need = || {
        let askable = candidate.needs.iter().filter(|need| situation.known.can_ask(need.member));
        let best = Need::first_to_check(askable).map(|need| need.member);
        best.or(candidate.refuter.filter(|_| !candidate.needs.is_empty()))
            .map(|member| Ask::About { member, candidate: candidate.clone() })
    };
    let hard = hard.or_else(need);
    let hard_rank = match &hard {
        Some(Ask::About { member, .. }) => candidate
            .needs
            .iter()
            .find(|need| need.member == *member)
            .map_or(0.0, |need| need.cost_per_failure()),
        Some(_) => 0.0,
        None => f64::INFINITY,
    };
    soft.filter(|(_, cost)| cost / CHANCE_OF_DROPPING < hard_rank).map(|(ask, _)| ask).or(hard)
}
