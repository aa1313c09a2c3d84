//! The loop that every search for candidates runs: search to a leaf, check it exactly, and go on.

use std::task::{Poll, ready};

use super::check::{Candidate, CandidateCheck, Support};
use crate::engine::compile::{Ceiling, Network, Relaxation};
use crate::engine::context::{Completion, Known, Situation};
use crate::engine::kernel::{Domains, Outcome, Search};
use crate::engine::search::{Branch, Brancher, Cheapest, DepthFirst};
use crate::model::ids::VariableId;

/// The kind of candidate that a search is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sought {
    /// Some world supports it.
    Possible,
    /// Possible, and answers that can be had may prove it.
    Provable,
    /// Possible, and no answer that can be had rules it out.
    Irrefutable,
    Proved,
}

impl Sought {
    pub fn relaxation(self, known: &Known) -> Relaxation {
        match self {
            Self::Possible => Relaxation::Potential,
            Self::Provable => Relaxation::askable(known),
            Self::Irrefutable => Relaxation::stuck(known),
            Self::Proved => Relaxation::KNOWN,
        }
    }

    /// The candidate if it is of this kind. Otherwise the variables to blame, in ascending order:
    /// no assignment with the same values for them is of this kind.
    pub fn judge(self, support: Support, network: &Network) -> Result<Candidate, Vec<VariableId>> {
        let candidate = match support {
            Support::Possible(candidate) => candidate,
            Support::Impossible(conjuncts) => return Err(network.variables_of(conjuncts)),
        };

        match (self, candidate.unprovable) {
            (Self::Provable, Some(conjunct)) => Err(network.variables_of([conjunct])),
            (Self::Irrefutable, _) if candidate.refuter.is_some() => {
                Err(network.variables_of(candidate.conjuncts()))
            }
            (Self::Proved, _) if !candidate.needs.is_empty() => {
                Err(network.variables_of(candidate.conjuncts().next()))
            }
            _ => Ok(candidate),
        }
    }
}

pub struct Finder {
    sought: Sought,
    /// For each variable, whether it may take its stand-in.
    stand_ins: Vec<bool>,
    objective: Option<(Completion, Ceiling)>,
    resumed: Option<Vec<Branch>>,
    hints: Option<Vec<u64>>,
    /// `None` until the network is ready.
    search: Option<Method>,
    check: Option<CandidateCheck>,
    narrowing: Option<(Option<i64>, u64)>,
}

enum Method {
    DepthFirst(Box<DepthFirst>),
    Learning(Box<Search>),
}

impl Finder {
    pub fn new(known: &Known, sought: Sought, has_stand_in: impl Fn(VariableId) -> bool) -> Self {
        let stand_ins = known.problem().variable_ids().map(has_stand_in).collect();
        Self { stand_ins, ..Self::with_search(None, sought) }
    }

    /// Goes on with a search that the caller has set up.
    pub fn with_search(search: Option<DepthFirst>, sought: Sought) -> Self {
        let search = search.map(|search| Method::DepthFirst(Box::new(search)));
        Self {
            sought,
            stand_ins: Vec::new(),
            objective: None,
            resumed: None,
            hints: None,
            search,
            check: None,
            narrowing: None,
        }
    }

    /// Finds only what is within the ceiling when the open preferences turn out as in `completion`.
    pub fn within(self, completion: Completion, ceiling: Ceiling) -> Self {
        Self { objective: Some((completion, ceiling)), ..self }
    }

    /// Has a search that learns keep to these values as far as it can.
    pub fn following(self, hints: Option<Vec<u64>>) -> Self {
        Self { hints, ..self }
    }

    /// Never restarts, and skips what an earlier search had finished on reaching `path`.
    pub fn resuming(self, path: Vec<Branch>) -> Self {
        Self { resumed: Some(path), ..self }
    }

    /// Skips every assignment that agrees with the last on these variables, given in ascending order.
    pub fn reject(&mut self, network: &mut Network, variables: &[VariableId]) {
        match &mut self.search {
            Some(Method::DepthFirst(search)) => {
                search.reject(&mut network.kernel.domains, variables)
            }
            Some(Method::Learning(search)) => search.reject(&mut network.kernel, variables),
            None => {}
        }
    }

    /// Has a search that learns find only what costs at most `wanted` in the kernel's terms, and give
    /// up at the step `deadline`.
    pub fn narrow(&mut self, wanted: Option<i64>, deadline: u64) {
        self.narrowing = Some((wanted, deadline));
    }

    /// Its search, if that has begun and does not learn.
    pub fn depth_first(&mut self) -> Option<&mut DepthFirst> {
        match &mut self.search {
            Some(Method::DepthFirst(search)) => Some(search),
            _ => None,
        }
    }

    /// Its search, if that has begun and learns.
    pub fn learning(&mut self) -> Option<&mut Search> {
        match &mut self.search {
            Some(Method::Learning(search)) => Some(search),
            _ => None,
        }
    }

    /// `None` proves that there is no such assignment, or no more.
    pub fn poll(
        &mut self,
        situation: &mut Situation,
        network: &mut Network,
    ) -> Poll<Option<Candidate>> {
        self.poll_with(situation, network, &mut Cheapest::default(), |_| None).map(Result::ok)
    }

    /// The next candidate, or else why the search has ended. `skip` may reject a leaf unchecked, by
    /// giving the variables to blame.
    pub fn poll_with<'a>(
        &mut self,
        situation: &mut Situation,
        network: &mut Network,
        brancher: &mut impl Brancher,
        skip: impl Fn(&Domains) -> Option<&'a [VariableId]>,
    ) -> Poll<Result<Candidate, Outcome>> {
        const STEPS_TO_SKIP: usize = 64;
        if self.search.is_none() {
            if let Some((completion, _)) = &self.objective {
                network.completion = completion.clone();
            }
            ready!(network.prepare(situation, self.sought.relaxation(&situation.known)));
            if let Some((_, ceiling)) = &self.objective {
                network.set_ceiling(ceiling.clone());
            }
            if let Some(hints) = self.hints.take() {
                network.kernel.follow(hints);
            }
            if network.restart(situation, |variable| self.stand_ins[variable.index()]).is_ok() {
                self.search = Some(self.method(brancher, situation, network));
            }
        }
        loop {
            if let Some(check) = &mut self.check {
                let support = ready!(check.poll(situation, network));
                self.check = None;
                match self.sought.judge(support, network) {
                    Ok(candidate) => return Poll::Ready(Ok(candidate)),
                    Err(variables) => self.reject(network, &variables),
                }
            }
            let (found, domains) = match &mut self.search {
                Some(Method::DepthFirst(search)) => {
                    (ready!(search.poll(situation, network, brancher)), network.domains())
                }
                Some(Method::Learning(search)) => {
                    (search.wanted, search.deadline) =
                        self.narrowing.unwrap_or((None, search.deadline));
                    let found = ready!(network.search(search, situation));
                    (found, search.domains(&network.kernel))
                }
                None => return Poll::Ready(Err(Outcome::NoMore)),
            };
            match found {
                Outcome::Solution if let Some(variables) = skip(domains) => {
                    situation.effort.spend(STEPS_TO_SKIP);
                    self.reject(network, variables);
                }
                Outcome::Solution => {
                    self.check = Some(CandidateCheck::new(situation, domains.assignment()))
                }
                end => return Poll::Ready(Err(end)),
            }
        }
    }

    fn method(
        &self,
        brancher: &impl Brancher,
        situation: &mut Situation,
        network: &Network,
    ) -> Method {
        let search = match (&self.resumed, brancher.learning_deadline()) {
            (None, Some(deadline)) if network.suits_learning() => {
                return Method::Learning(Box::new(Search::until(deadline)));
            }
            (None, _) => DepthFirst::new(situation, network).with_restarts(),
            (Some(path), _) => DepthFirst::new(situation, network).resuming(path),
        };
        Method::DepthFirst(Box::new(search))
    }
}
