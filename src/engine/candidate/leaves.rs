//! The loop that every search for candidates runs: search to a leaf, check it exactly, and go on.

use std::task::{Poll, ready};

use super::check::{Assessment, Prospect, Standing};
use crate::engine::context::Situation;
use crate::engine::search::{DepthFirst, Domains, Found, Guide, Lens, Network};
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
    pub fn lens(self, situation: &Situation) -> Lens {
        match self {
            Self::Possible => Lens::Potential,
            Self::Provable => Lens::askable(situation),
            Self::Irrefutable => Lens::stuck(situation),
            Self::Proved => Lens::KNOWN,
        }
    }

    /// The prospect if it is of this kind. Otherwise the variables, in ascending order, whose
    /// values keep any assignment from being so.
    pub fn judge(self, standing: Standing, network: &Network) -> Result<Prospect, Vec<VariableId>> {
        let prospect = match standing {
            Standing::Possible(prospect) => prospect,
            Standing::Impossible(clauses) => return Err(network.variables_of(clauses)),
        };

        match (self, prospect.unprovable) {
            (Self::Provable, Some(clause)) => Err(network.variables_of([clause])),
            (Self::Irrefutable, _) if prospect.refuter.is_some() => {
                Err(network.variables_of(prospect.clauses()))
            }
            (Self::Proved, _) if !prospect.needs.is_empty() => {
                Err(network.variables_of(prospect.clauses().next()))
            }
            _ => Ok(prospect),
        }
    }
}

pub struct Leaves {
    pub search: DepthFirst,
    sought: Sought,
    assessment: Option<Assessment>,
}

impl Leaves {
    pub fn new(search: DepthFirst, sought: Sought) -> Self {
        Self { search, sought, assessment: None }
    }

    /// The next leaf that passes the check, or else why the search has ended.
    pub fn poll(
        &mut self,
        situation: &mut Situation,
        network: &mut Network,
        guide: &mut impl Guide,
    ) -> Poll<Result<Prospect, Found>> {
        self.poll_skipping(situation, network, guide, |_| None)
    }

    /// The same, but `skip` may reject a leaf unchecked, by giving the variables to blame.
    pub fn poll_skipping<'a>(
        &mut self,
        situation: &mut Situation,
        network: &mut Network,
        guide: &mut impl Guide,
        skip: impl Fn(&Domains) -> Option<&'a [VariableId]>,
    ) -> Poll<Result<Prospect, Found>> {
        const STEPS_TO_SKIP: usize = 64;
        loop {
            if let Some(assessment) = &mut self.assessment {
                let standing = ready!(assessment.poll(situation, network));
                self.assessment = None;
                match self.sought.judge(standing, network) {
                    Ok(prospect) => return Poll::Ready(Ok(prospect)),
                    Err(variables) => self.search.reject(&mut network.domains, &variables),
                }
            }
            match ready!(self.search.poll(situation, network, guide)) {
                Found::Assignment if let Some(variables) = skip(&network.domains) => {
                    situation.effort.spend(STEPS_TO_SKIP);
                    self.search.reject(&mut network.domains, variables);
                }
                Found::Assignment => {
                    self.assessment = Some(Assessment::new(situation, network.domains.assignment()))
                }
                end => return Poll::Ready(Err(end)),
            }
        }
    }
}
