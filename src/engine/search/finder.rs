//! Finds an assignment of a wanted standing, by search with an exact check at each leaf.

use std::task::{Poll, ready};

use super::{Cheapest, DepthFirst, Found, Guide, Lens, Network};
use crate::engine::assessment::{Assessment, Prospect, Standing};
use crate::engine::situation::Situation;
use crate::model::ids::VariableId;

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

pub struct Finder {
    sought: Sought,
    /// For each variable, whether it may take its stand-in.
    stand_ins: Vec<bool>,
    search: Option<DepthFirst>,
    assessment: Option<Assessment>,
}

impl Finder {
    pub fn new(
        situation: &Situation,
        sought: Sought,
        has_stand_in: impl Fn(VariableId) -> bool,
    ) -> Self {
        let stand_ins = situation.problem.variable_ids().map(has_stand_in).collect();
        Self { sought, stand_ins, search: None, assessment: None }
    }

    /// `None` proves that there is no such assignment.
    pub fn poll(
        &mut self,
        situation: &mut Situation,
        network: &mut Network,
    ) -> Poll<Option<Prospect>> {
        self.poll_guided(situation, network, &mut Cheapest::default())
    }

    pub fn poll_guided(
        &mut self,
        situation: &mut Situation,
        network: &mut Network,
        guide: &mut impl Guide,
    ) -> Poll<Option<Prospect>> {
        let search = match &mut self.search {
            Some(search) => search,
            None => {
                ready!(network.prepare(situation, self.sought.lens(situation)));
                if network.restart(situation, |variable| self.stand_ins[variable.index()]).is_err()
                {
                    return Poll::Ready(None);
                }
                self.search.insert(DepthFirst::new(situation, network).with_restarts())
            }
        };
        loop {
            if let Some(assessment) = &mut self.assessment {
                match self.sought.judge(ready!(assessment.poll(situation, network)), network) {
                    Ok(prospect) => return Poll::Ready(Some(prospect)),
                    Err(variables) => search.reject(&mut network.domains, &variables),
                }
                self.assessment = None;
            }
            match ready!(search.poll(situation, network, guide)) {
                Found::Assignment => {
                    self.assessment =
                        Some(Assessment::new(situation, network.domains.assignment()));
                }
                _ => return Poll::Ready(None),
            }
        }
    }
}
