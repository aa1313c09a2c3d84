//! A lower bound on what any strategy pays: the cost of the cheapest proof of a solution, for
//! someone who knew every answer in advance.
//!
//! Branch and bound runs over the problem with every answer revealed, and prices each assignment
//! by what it needs in the problem with none revealed. The lower bound is that of forward checking
//! for weighted constraints (Freuder and Wallace 1992).

use std::collections::HashMap;
use std::task::{Poll, ready};

use crate::engine::candidate::{Finder, Sought};
use crate::engine::compile::{Network, Relaxation};
use crate::engine::context::Situation;
use crate::engine::context::unknowns::Needs;
use crate::engine::kernel::Outcome;
use crate::engine::search::{Brancher, DepthFirst, Inspection};
use crate::model::facts::Facts;
use crate::model::ids::VariableId;
use crate::model::limits::TOTAL_VALUES;
use crate::model::problem::MemberKey;
use crate::model::{Fact, Problem};

/// A few seconds of search.
const MAX_STEPS: u64 = 2_000_000_000;

/// The answer to one question, and what it costs.
pub struct PricedFact {
    pub fact: Fact,
    pub cost: f64,
}

/// What can be said of a world by someone who sees all of it. `None` is "not worked out".
#[derive(Clone, Copy, Debug, Default)]
pub struct Hindsight {
    pub is_solvable: Option<bool>,
    pub floor: Option<f64>,
}

/// `answers` has every question that can be asked, with each source's pages in order.
pub fn hindsight(problem: &Problem, answers: &[PricedFact]) -> Hindsight {
    if problem.variables.iter().map(|it| it.domain.len()).fold(0, usize::saturating_add)
        > TOTAL_VALUES
        || answers.iter().any(|answer| matches!(answer.fact, Fact::Unavailable(_)))
    {
        return Hindsight::default();
    }
    let mut facts = Facts::new(problem.clone());
    answers.iter().for_each(|answer| facts.add(answer.fact.clone()));
    let (mut revealed, mut network) = (with_steps_to_spend(facts), Network::default());
    let mut finder = Finder::new(&revealed.known, Sought::Possible, |_| false);
    let Poll::Ready(found) = finder.poll(&mut revealed, &mut network) else {
        return Hindsight::default();
    };
    // Through `knowledge` one answer can stand in for another, which the prices do not allow for.
    // Nor do they for a page that several variables share.
    let floor = found
        .as_ref()
        .filter(|_| problem.knowledge.is_empty() && problem.searches.is_empty())
        .and_then(|first| {
            let prices = Prices::new(problem, answers);
            match cheapest_proof(&mut revealed, &mut network, prices, &first.assignment) {
                Poll::Ready(proof) => proof.is_whole.then_some(proof.cost),
                Poll::Pending => None,
            }
        });
    match revealed.effort.is_abandoned {
        true => Hindsight::default(),
        false => Hindsight { is_solvable: Some(found.is_some()), floor },
    }
}

fn with_steps_to_spend(facts: Facts) -> Situation {
    let mut situation = Situation::new(facts);
    situation.effort.pause_at = MAX_STEPS;
    situation
}

fn cheapest_proof(
    revealed: &mut Situation,
    network: &mut Network,
    mut prices: Prices,
    first_solution: &[u64],
) -> Poll<Proof> {
    ready!(prices.network.prepare(&mut prices.hidden, Relaxation::Potential));
    let first = ready!(prices.proof(first_solution));
    let mut bound = Bound::new(&prices);
    // A low ceiling is refuted quickly, whereas coming down from a poor solution is slow.
    for lowering in (0..=20).rev() {
        bound.ceiling = first.cost / 1.4_f64.powi(lowering);
        if network.restart(revealed, |_| false).is_err() {
            break;
        }
        let (mut search, mut best) = (DepthFirst::new(revealed, network), None);
        while ready!(search.poll(revealed, network, &mut bound)) == Outcome::Solution {
            let proof = ready!(prices.proof(&network.domains().assignment()));
            if proof.cost < bound.ceiling {
                (bound.ceiling, best) = (proof.cost, Some(proof));
            }
        }
        if let Some(best) = best {
            return Poll::Ready(best);
        }
    }
    Poll::Ready(first)
}

struct Proof {
    cost: f64,
    /// If false, a conjunct that can be proved in several ways is left out of `cost`.
    is_whole: bool,
}

struct Prices {
    /// Has every value of the open variables, and nothing about the unknowns.
    hidden: Situation,
    network: Network,
    /// For each variable and value, the cost of the pages up to it.
    of_values: Vec<Vec<f64>>,
    of_questions: Vec<f64>,
    question_about: HashMap<MemberKey, usize>,
}

impl Prices {
    fn new(problem: &Problem, answers: &[PricedFact]) -> Self {
        let mut facts = Facts::new(problem.clone());
        let mut of_values: Vec<_> =
            problem.variables.iter().map(|variable| vec![0.0; variable.domain.len()]).collect();
        let mut paid = vec![0.0; of_values.len()];
        let mut question_about = HashMap::new();
        for (question, PricedFact { fact, cost }) in answers.iter().enumerate() {
            let keys = fact.members().iter().filter_map(|member| facts.key(member));
            question_about.extend(keys.map(|key| (key, question)));
            if let Some(variable) = fact.variable().and_then(|name| problem.variable_named(name)) {
                facts.add(fact.clone());
                let (at, seen) = (variable.index(), facts.supply(variable).domain.len());
                paid[at] += cost;
                of_values[at].resize(seen, paid[at]);
            }
        }
        Self {
            hidden: with_steps_to_spend(facts),
            network: Network::default(),
            of_values,
            of_questions: answers.iter().map(|answer| answer.cost).collect(),
            question_about,
        }
    }

    /// The questions that no proof of a conjunct can do without.
    fn questions<'a>(&'a self, needs: &'a Needs) -> impl Iterator<Item = usize> + 'a {
        let certain = needs.items.iter().filter(|_| needs.are_exact);
        let keys = certain.map(|need| &self.hidden.known.unknowns()[need.member].key);
        keys.filter_map(|key| self.question_about.get(key).copied())
    }

    fn cost_once_each(&self, mut questions: Vec<usize>) -> f64 {
        questions.sort_unstable();
        questions.dedup();
        questions.iter().map(|question| self.of_questions[*question]).sum()
    }

    fn proof(&mut self, solution: &[u64]) -> Poll<Proof> {
        let (mut questions, mut is_whole) = (Vec::new(), true);
        for (index, conjunct) in self.network.conjuncts().iter().enumerate() {
            let value_of = |variable: VariableId| solution[variable.index()];
            if conjunct.has_unknowns
                && let Ok(Some(needs)) = self.network.needs(&mut self.hidden, index, value_of)
            {
                is_whole &= needs.are_exact;
                questions.extend(self.questions(&needs));
            }
            ready!(self.hidden.effort.proceed());
        }
        let pages = self.of_values.iter().zip(solution).map(|(costs, at)| costs[*at as usize]);
        let cost = pages.fold(0.0, |sum, cost| sum + cost) + self.cost_once_each(questions);
        Poll::Ready(Proof { cost, is_whole })
    }
}

/// Prunes what cannot cost less than `ceiling`. It counts the conjuncts of one or two variables,
/// and each question only in the first of them that can need it.
struct Bound {
    ceiling: f64,
    singles: Vec<Vec<f64>>,
    pairs: Vec<Pair>,
    /// For each variable and value, what it would add to the variables that are fixed.
    increases: Vec<Vec<f64>>,
    least_increases: Vec<f64>,
    free_neighbours: Vec<u64>,
}

struct Pair {
    variables: [VariableId; 2],
    /// The second variable's value varies fastest.
    costs: Vec<f64>,
}

impl Bound {
    fn new(prices: &Prices) -> Self {
        let (mut singles, mut pairs) = (prices.of_values.clone(), Vec::new());
        let mut owners = vec![None; prices.of_questions.len()];
        for (index, conjunct) in prices.network.conjuncts().iter().enumerate() {
            let Some(tabulated) = prices.network.tabulated(index) else { continue };
            let costs = (0..tabulated.len()).map(|cell| {
                let needed =
                    tabulated.needs(cell).into_iter().flat_map(|needs| prices.questions(needs));
                let owned = needed.filter(|at| *owners[*at].get_or_insert(index) == index);
                prices.cost_once_each(owned.collect())
            });
            match conjunct.variables[..] {
                [only] => {
                    singles[only.index()].iter_mut().zip(costs).for_each(|(sum, cost)| *sum += cost)
                }
                [a, b] => pairs.push(Pair { variables: [a, b], costs: costs.collect() }),
                _ => {}
            }
        }
        Self {
            ceiling: f64::INFINITY,
            increases: singles.clone(),
            least_increases: vec![0.0; singles.len()],
            free_neighbours: vec![0; singles.len()],
            singles,
            pairs,
        }
    }
}

impl Brancher for Bound {
    fn inspect(&mut self, situation: &mut Situation, network: &mut Network) -> Inspection {
        let domains = &mut network.kernel.domains;
        self.increases.clone_from(&self.singles);
        self.free_neighbours.fill(0);
        situation
            .effort
            .spend(self.singles.iter().map(Vec::len).sum::<usize>() + 4 * self.pairs.len());
        for &Pair { variables: [a, b], ref costs } in &self.pairs {
            let width = self.singles[b.index()].len();
            let (target, start, stride) = if domains.is_fixed(a) {
                (b, domains.first(a) as usize * width, 1)
            } else if domains.is_fixed(b) {
                (a, domains.first(b) as usize, width)
            } else {
                self.free_neighbours[a.index()] += 1;
                self.free_neighbours[b.index()] += 1;
                continue;
            };
            let increases = &mut self.increases[target.index()];
            for value in domains.values(target).map(|value| value as usize) {
                increases[value] += costs[start + value * stride];
            }
        }
        for (variable, least) in domains.variables().zip(&mut self.least_increases) {
            let increase = |value: u64| self.increases[variable.index()][value as usize];
            *least = domains.values(variable).map(increase).fold(f64::INFINITY, f64::min);
        }
        let slack = self.ceiling - self.least_increases.iter().sum::<f64>();
        let pruned = domains.variables().try_for_each(|variable| {
            let (increases, least) =
                (&self.increases[variable.index()], self.least_increases[variable.index()]);
            domains.remove_if(variable, |value| increases[value as usize] - least >= slack)
        });
        pruned.map_or(Inspection::DeadEnd, |()| Inspection::Proceed)
    }

    fn choose_variable(&mut self, _: &mut Situation, network: &Network) -> Option<VariableId> {
        let domains = network.domains();
        let freedom = |variable: &VariableId| {
            domains.size(*variable) as f64 / (1 + self.free_neighbours[variable.index()]) as f64
        };
        let free = domains.variables().filter(|variable| !domains.is_fixed(*variable));
        free.min_by(|a, b| freedom(a).total_cmp(&freedom(b)))
    }

    fn choose_value(&mut self, _: &mut Situation, network: &Network, variable: VariableId) -> u64 {
        let increase = |value: &u64| self.increases[variable.index()][*value as usize];
        let values = network.domains().values(variable);
        values.min_by(|a, b| increase(a).total_cmp(&increase(b))).unwrap_or_default()
    }
}
