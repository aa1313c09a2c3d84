//! The `optimal_sets` analysis (Gelain, Pini, Rossi, Venable and Walsh, "Elicitation strategies for
//! soft constraint problems with missing preferences", Artificial Intelligence 174, 2010, section 4).
//!
//! A possibly optimal assignment is optimal in some completion of the missing cells, and a
//! necessarily optimal one in all. The paper's theorems say where to look: both lie between the
//! pessimistic and the optimistic optimum, and if the pessimistic one is the worst level then every
//! assignment is possibly optimal. Each is then tested in the completion that favours it most or
//! least, which also holds when answers have bounded some cells.
//!
//! Assignments that break a constraint take no part. Those at the worst level do.

use std::task::{Poll, ready};

use super::{Ending, Task};
use crate::engine::candidate::{ObjectiveRange, Optimiser, Rivalry, Sought};
use crate::engine::compile::{Ceiling, Network, Relaxation};
use crate::engine::context::{Completion, Gap, Known, Situation, all_named};
use crate::engine::effort::Effort;
use crate::engine::kernel::Outcome;
use crate::engine::search::{Cheapest, DepthFirst};
use crate::model::analysis::{AnalysisResult, OptimalSetsResult};
use crate::model::level::Objective;
use crate::model::{Invalid, Level};

const POSSIBLY: usize = 0;
const NECESSARILY: usize = 1;

pub struct OptimalSets {
    limit: usize,
    /// The pessimistic and then the optimistic optimum, as far as they are known.
    optima: Vec<Level>,
    optimiser: Option<Optimiser>,
    /// The possibly and the necessarily optimal assignments. One extra shows that a list was cut.
    sets: [Vec<Vec<u64>>; 2],
    /// Which of them is being listed.
    set: usize,
    listing: Option<Box<Listing>>,
    test: Option<(Vec<u64>, Test)>,
}

/// The search through the assignments to test. It has its own network, since each test needs one.
struct Listing {
    situation: Situation,
    network: Network,
    ceiling: Ceiling,
    search: Option<DepthFirst>,
}

enum Test {
    Passed,
    Favoured(Optimiser),
    Rivalled(Rivalry),
}

impl OptimalSets {
    pub fn start(situation: &mut Situation, limit: usize) -> Result<Box<dyn Task>, Invalid> {
        let (problem, facts) = (situation.known.problem(), situation.known.facts());
        let refuse = |reason: &str| Err(Invalid::at("/kind", format!("`optimal_sets` {reason}")));
        if problem.objective.is_none() {
            return refuse("needs a problem with an `objective`");
        }
        if let Some(open) =
            problem.variable_ids().find(|id| situation.known.stand_in(*id).is_some())
        {
            return refuse(&format!(
                "needs every value, and more may come for `{}`",
                problem.variable(open).element
            ));
        }
        let domains = problem.variable_ids().map(|id| Some(&facts.supply(id).domain));
        let undetermined = problem
            .reachable_members(domains.collect())
            .map(|all| all.into_iter().find(|key| facts.value(key).is_none()));
        match undetermined {
            Some(None) => {}
            Some(Some(key)) => {
                return refuse(&format!(
                    "needs every unknown determined, and `{}` is not",
                    facts.member(&key)
                ));
            }
            None => {
                return refuse("needs every unknown determined, and there are too many to list");
            }
        }
        let limit = limit.min(super::most_assignments(&situation.known));
        Ok(Box::new(Self {
            limit,
            optima: Vec::new(),
            optimiser: None,
            sets: Default::default(),
            set: POSSIBLY,
            listing: None,
            test: None,
        }))
    }

    /// The least optimistic level that a member of the set can have.
    fn threshold(&self) -> &Level {
        &self.optima[self.set]
    }

    fn listing(&self, situation: &Situation) -> Listing {
        let mut facts = situation.known.facts().clone();
        // A network never admits the worst level, so to list those too it must have no objective.
        if *self.threshold() == situation.known.objective().worst() {
            facts = facts.without_objective();
        }
        let ceiling = Ceiling::as_good_as(self.threshold().clone());
        Listing {
            situation: Situation::new(facts),
            network: Network::default(),
            ceiling,
            search: None,
        }
    }

    fn test_for(&self, assignment: &[u64], situation: &mut Situation) -> Test {
        let objective = situation.known.objective();
        if *self.threshold() == objective.worst()
            || (self.set == POSSIBLY && objective == Objective::Fuzzy)
        {
            return Test::Passed;
        }
        if self.set == NECESSARILY {
            return Test::Rivalled(Rivalry::new(situation, assignment.to_vec()));
        }
        let ObjectiveRange { best, open, .. } = ObjectiveRange::of(situation, assignment);
        let own = open.into_iter().filter_map(|(_, rating)| match rating.gap {
            Some(Gap::Cell(cell)) => Some(cell),
            _ => None,
        });
        let completion = Completion { except: own.collect(), ..Completion::PESSIMISTIC };
        Test::Favoured(
            Optimiser::new(completion, Sought::Possible, Ceiling::better_than(Some(best)))
                .for_any(),
        )
    }
}

impl Listing {
    fn next(&mut self, effort: &mut Effort) -> Poll<Option<Vec<u64>>> {
        let Self { situation, network, ceiling, search } = self;
        situation.paid_by(effort, |situation| {
            let search = match search {
                Some(search) => search,
                None => {
                    ready!(network.prepare(situation, Relaxation::Potential));
                    network.set_ceiling(ceiling.clone());
                    if network.restart(situation, |_| false).is_err() {
                        return Poll::Ready(None);
                    }
                    search.insert(DepthFirst::new(situation, network))
                }
            };
            let found = ready!(search.poll(situation, network, &mut Cheapest::default()));
            Poll::Ready((found == Outcome::Solution).then(|| network.domains().assignment()))
        })
    }
}

impl Task for OptimalSets {
    fn poll(&mut self, situation: &mut Situation, network: &mut Network) -> Poll<Ending> {
        while let Some(completion) =
            [Completion::PESSIMISTIC, Completion::OPTIMISTIC].into_iter().nth(self.optima.len())
        {
            let search = self.optimiser.get_or_insert_with(|| {
                Optimiser::new(completion, Sought::Possible, Ceiling::default())
            });
            ready!(search.poll(situation, network));
            self.optima.push(
                search.best.take().map_or(situation.known.objective().worst(), |best| best.level),
            );
            self.optimiser = None;
        }
        while self.set < self.sets.len() {
            if let Some((assignment, test)) = &mut self.test {
                let is_beaten = match test {
                    Test::Passed => false,
                    Test::Favoured(search) => {
                        ready!(search.poll(situation, network));
                        search.best.is_some()
                    }
                    Test::Rivalled(rivalry) => ready!(rivalry.poll(situation, network)),
                };
                self.sets[self.set].extend((!is_beaten).then(|| std::mem::take(assignment)));
                self.test = None;
            }
            let listing = match self.listing.take() {
                Some(listing) => self.listing.insert(listing),
                None => {
                    let listing = Box::new(self.listing(situation));
                    self.listing.insert(listing)
                }
            };
            let is_full = self.sets[self.set].len() > self.limit;
            let next =
                if is_full { Poll::Ready(None) } else { listing.next(&mut situation.effort) };
            match ready!(next) {
                Some(assignment) => {
                    self.test = Some((assignment.clone(), self.test_for(&assignment, situation)))
                }
                None => (self.set, self.listing) = (self.set + 1, None),
            }
        }
        Poll::Ready(self.ending(&situation.known, true))
    }

    fn so_far(&self, known: &Known) -> AnalysisResult {
        let listed = |set: &[Vec<u64>]| {
            let mut shown: Vec<_> = set.iter().take(self.limit).collect();
            shown.sort();
            shown.into_iter().map(|assignment| all_named(known, assignment)).collect()
        };
        let is_cut = |set: usize| self.sets[set].len() > self.limit || self.set <= set;
        let optimum = |at: usize| Some(known.problem().goal.shown(self.optima.get(at)?.clone()));
        AnalysisResult::OptimalSets(OptimalSetsResult {
            pessimistic_optimum: optimum(0),
            optimistic_optimum: optimum(1),
            necessarily_optimal: listed(&self.sets[NECESSARILY]),
            possibly_optimal: listed(&self.sets[POSSIBLY]),
            truncated: is_cut(POSSIBLY) || is_cut(NECESSARILY),
        })
    }
}
