//! One depth-first search under one bound, maintaining arc consistency on the potential problem.

use std::task::{Poll, ready};

use serde::{Deserialize, Serialize};

use super::settings::{Settings, VariableOrder, Variant};
use super::waiting::Waiting;
use crate::engine::assessment::{Assessment, Standing};
use crate::engine::search::Network;
use crate::engine::situation::Situation;
use crate::engine::strategy::{Ask, Decision};
use crate::model::ids::VariableId;

/// A variable and the value being tried for it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Step {
    variable: VariableId,
    value: u32,
    /// The values tried before. Only kept when they are not simply the lower ones.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    tried: Vec<u32>,
    /// What was paid at this node and those above it, for answers that kept them alive.
    spent: f64,
    #[serde(skip)]
    mark: usize,
}

pub struct Pass {
    settings: Settings,
    bound: f64,
    /// The least measure that the bound cut off.
    pub least_excess: Option<f64>,
    /// The way to the current node, and beyond `depth` the way on to the last question.
    pub path: Vec<Step>,
    /// How many steps of `path` have been taken.
    depth: usize,
    phase: Phase,
    waiting: Waiting,
    values: Vec<u32>,
    is_instantiated: Vec<bool>,
    /// For each variable, its clauses that have unknowns.
    priced: Vec<Vec<usize>>,
    /// For each clause, how many of its variables have no value. Kept only for priced ones.
    missing: Vec<u32>,
    neighbours: Vec<Vec<VariableId>>,
}

enum Phase {
    Starting,
    Propagating,
    /// The current node is alive: ask, or go deeper.
    Arrived,
    /// Try `path[depth]`. It is being retraced if the last question was asked at or below it.
    Trying {
        is_retraced: bool,
    },
    /// Go on to the next value of `path[depth]`.
    Advancing,
    /// The current node is dead.
    Leaving,
    Assessing(Box<Assessment>),
}

impl Pass {
    /// The network must have been restarted.
    pub fn new(settings: Settings, bound: f64, path: Vec<Step>, network: &Network) -> Self {
        let count = network.domains.variables().count();
        let (mut priced, mut neighbours) = (vec![Vec::new(); count], vec![Vec::new(); count]);
        for (index, clause) in network.clauses().iter().enumerate() {
            for variable in clause.variables.iter().filter(|_| clause.has_unknowns) {
                priced[variable.index()].push(index);
            }
            if let ([a, b], VariableOrder::Brelaz) =
                (&clause.variables[..], settings.variable_order)
            {
                neighbours[a.index()].push(*b);
                neighbours[b.index()].push(*a);
            }
        }
        Self {
            settings,
            bound,
            least_excess: None,
            path,
            depth: 0,
            phase: Phase::Starting,
            waiting: Waiting::new(settings.measure()),
            values: vec![0; count],
            is_instantiated: vec![false; count],
            priced,
            missing: network.clauses().iter().map(|clause| clause.variables.len() as u32).collect(),
            neighbours,
        }
    }

    /// `None` when the pass has run out of assignments.
    pub fn poll(
        &mut self,
        situation: &mut Situation,
        network: &mut Network,
    ) -> Poll<Option<Decision>> {
        loop {
            self.phase = match &mut self.phase {
                Phase::Starting => self.start(situation, network),
                Phase::Propagating => match ready!(network.propagate(situation)) {
                    Ok(()) => Phase::Arrived,
                    Err(_) => Phase::Leaving,
                },
                Phase::Arrived if self.depth < self.path.len() => {
                    Phase::Trying { is_retraced: true }
                }
                Phase::Arrived if self.depth == self.values.len() => {
                    Phase::Assessing(Box::new(Assessment::new(situation, self.values.clone())))
                }
                Phase::Arrived if self.waiting.in_order().len() > self.settings.size_limit() => {
                    return Poll::Ready(Some(self.ask_early()));
                }
                Phase::Arrived => self.open_level(situation, network),
                &mut Phase::Trying { is_retraced } => {
                    ready!(situation.effort.proceed());
                    self.try_value(situation, network, is_retraced)
                }
                Phase::Advancing => self.next_value(situation, network),
                Phase::Leaving if self.depth == 0 => return Poll::Ready(None),
                Phase::Leaving => {
                    self.depth -= 1;
                    network.domains.pop();
                    self.uninstantiate();
                    Phase::Advancing
                }
                Phase::Assessing(assessment) => match ready!(assessment.poll(situation, network)) {
                    Standing::Impossible(_) => Phase::Leaving,
                    Standing::Possible(prospect) => {
                        let rank = |need: &_| self.settings.measure().rank(need);
                        return Poll::Ready(Some(Decision::testing(situation, prospect, rank)));
                    }
                },
            };
        }
    }

    /// Takes in the clauses that have no variables.
    fn start(&mut self, situation: &mut Situation, network: &Network) -> Phase {
        let clauses = network.clauses().iter().enumerate();
        let mut ground =
            clauses.filter(|(_, clause)| clause.has_unknowns && clause.variables.is_empty());
        if ground.all(|(index, _)| self.check(situation, network, index)) {
            Phase::Propagating
        } else {
            Phase::Leaving
        }
    }

    /// Adds what a fully instantiated clause needs. False if it cannot hold.
    #[inline]
    fn check(&mut self, situation: &mut Situation, network: &Network, clause: usize) -> bool {
        match network.needs(situation, clause, |variable| self.values[variable.index()]) {
            Ok(Some(needs)) => {
                situation.effort.spend(4 + self.waiting.in_order().len() / 4);
                self.waiting.add(clause, &needs, &situation.unknowns).is_ok()
            }
            other => other.is_ok(),
        }
    }

    fn ask_early(&mut self) -> Decision {
        let first = self.waiting.in_order()[0];
        // If the answer is no, the node dies and this is forgotten with it.
        self.path.last_mut().into_iter().for_each(|step| step.spent += first.cost);
        Decision::Ask(Ask::AsMet {
            member: first.member,
            assignment: self.values.clone(),
            clause: first.clause,
        })
    }

    fn open_level(&mut self, situation: &mut Situation, network: &Network) -> Phase {
        let variable = self.choose_variable(situation, network);
        let spent = self.path.last().map_or(0.0, |step| step.spent);
        self.path.push(Step { variable, value: 0, tried: Vec::new(), spent, mark: 0 });
        self.choose_value(situation, network, 0)
    }

    fn choose_variable(&self, situation: &mut Situation, network: &Network) -> VariableId {
        situation.effort.spend(1 + self.values.len() / 2);
        let is_free = |variable: &VariableId| !self.is_instantiated[variable.index()];
        let mut free = network.domains.variables().filter(is_free);
        let size = |variable: &VariableId| network.domains.size(*variable);
        let chosen = match self.settings.variable_order {
            VariableOrder::Declared => free.next(),
            VariableOrder::MinDomain => free.min_by_key(size),
            VariableOrder::Brelaz => {
                let least = network
                    .domains
                    .variables()
                    .filter(is_free)
                    .map(|variable| size(&variable))
                    .min();
                free.filter(|variable| Some(size(variable)) == least).min_by_key(|variable| {
                    let neighbours = &self.neighbours[variable.index()];
                    situation.effort.spend(neighbours.len() / 4);
                    std::cmp::Reverse(neighbours.iter().filter(|other| is_free(other)).count())
                })
            }
        };
        chosen.unwrap_or(VariableId::new(0))
    }

    fn next_value(&mut self, situation: &mut Situation, network: &Network) -> Phase {
        self.path.truncate(self.depth + 1);
        let spent = self.depth.checked_sub(1).map_or(0.0, |parent| self.path[parent].spent);
        let step = &mut self.path[self.depth];
        step.spent = spent;
        if self.settings.variant == Variant::BasicValue {
            step.tried.push(step.value);
        }
        let from = step.value + 1;
        self.choose_value(situation, network, from)
    }

    /// Gives `path[depth]` its next value, or gives up the level.
    #[inline]
    fn choose_value(&mut self, situation: &mut Situation, network: &Network, from: u32) -> Phase {
        let value = match self.settings.variant {
            Variant::BasicValue => self.cheapest_value(situation, network),
            _ => network.domains.first_from(self.path[self.depth].variable, from),
        };
        match value {
            Some(value) => {
                self.path[self.depth].value = value;
                Phase::Trying { is_retraced: false }
            }
            None => {
                self.path.pop();
                Phase::Leaving
            }
        }
    }

    /// The untried value for which least would have to be paid at once.
    fn cheapest_value(&self, situation: &mut Situation, network: &Network) -> Option<u32> {
        /// Weighing more values than this in one step would hold up other work.
        const MOST_WEIGHED: usize = 1_024;
        let Step { variable, tried, .. } = &self.path[self.depth];
        situation.effort.spend(tried.len() * tried.len() / 8);
        let untried = network.domains.values(*variable).filter(|value| !tried.contains(value));
        let costs = untried.take(MOST_WEIGHED).map(|value| {
            let value_of = |other: VariableId| {
                if other == *variable { value } else { self.values[other.index()] }
            };
            let completed =
                self.priced[variable.index()].iter().filter(|clause| self.missing[**clause] == 1);
            let needs = completed
                .filter_map(|clause| network.needs(situation, *clause, value_of).ok().flatten());
            (
                value,
                needs
                    .map(|needs| needs.items.iter().map(|need| need.cost).sum::<f64>())
                    .sum::<f64>(),
            )
        });
        costs.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(value, _)| value)
    }

    #[inline]
    fn try_value(
        &mut self,
        situation: &mut Situation,
        network: &mut Network,
        is_retraced: bool,
    ) -> Phase {
        self.path[self.depth].mark = self.waiting.mark();
        let Step { variable, value, spent, .. } = self.path[self.depth];
        if !network.domains.contains(variable, value) {
            return Phase::Advancing;
        }
        situation.effort.nodes += u64::from(!is_retraced);
        situation.effort.spend(4 + self.priced[variable.index()].len() / 2);
        self.values[variable.index()] = value;
        let mut holds = true;
        for at in 0..self.priced[variable.index()].len() {
            let clause = self.priced[variable.index()][at];
            if holds && self.missing[clause] == 1 {
                holds = self.check(situation, network, clause);
            }
        }
        if !holds || (!is_retraced && self.is_over_bound(spent)) {
            self.waiting.truncate(self.path[self.depth].mark);
            return Phase::Advancing;
        }
        self.is_instantiated[variable.index()] = true;
        self.priced[variable.index()].iter().for_each(|clause| self.missing[*clause] -= 1);
        self.depth += 1;
        network.domains.push();
        situation.effort.spend(network.domains.words(variable).len());
        if network.domains.assign(variable, value).is_ok() {
            Phase::Propagating
        } else {
            Phase::Leaving
        }
    }

    #[inline]
    fn is_over_bound(&mut self, spent: f64) -> bool {
        let measured = self.waiting.measure(spent);
        let is_over = self.settings.measure().exceeds(measured, self.bound);
        if is_over {
            self.least_excess =
                Some(self.least_excess.map_or(measured, |least| least.min(measured)));
        }
        is_over
    }

    fn uninstantiate(&mut self) {
        let Step { variable, mark, .. } = self.path[self.depth];
        self.waiting.truncate(mark);
        self.is_instantiated[variable.index()] = false;
        self.priced[variable.index()].iter().for_each(|clause| self.missing[*clause] += 1);
    }
}
