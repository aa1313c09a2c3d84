//! Goes through the assignments within a ceiling until one has something to ask.

use std::task::{Poll, ready};

use crate::engine::appraisal::{Appraisal, Stance};
use crate::engine::assessment::{Assessment, Prospect};
use crate::engine::search::{Branch, Ceiling, Cheapest, DepthFirst, Found, Lens, Network, Sought};
use crate::engine::situation::Situation;

/// An assignment that some world supports, and how good it may be.
#[derive(Clone)]
pub struct Contender {
    pub prospect: Prospect,
    pub appraisal: Appraisal,
}

impl Contender {
    pub fn new(situation: &mut Situation, prospect: Prospect) -> Self {
        let appraisal = Appraisal::of(situation, &prospect.assignment);
        situation.refuse_stray_level(&prospect.assignment);
        Self { appraisal, prospect }
    }

    /// Whether it is a solution in every world, if perhaps not the best.
    pub fn is_sound(&self, situation: &Situation) -> bool {
        self.prospect.is_proved(situation) && self.appraisal.worst != situation.objective().worst()
    }
}

pub struct Pass {
    ceiling: Ceiling,
    resumed: Vec<Branch>,
    pub guide: Cheapest,
    search: Option<DepthFirst>,
    assessment: Option<Assessment>,
}

impl Pass {
    /// Skips what an earlier pass under the same or a higher ceiling had finished on reaching `path`.
    pub fn new(ceiling: Ceiling, path: Vec<Branch>) -> Self {
        Self { ceiling, resumed: path, guide: Cheapest::default(), search: None, assessment: None }
    }

    pub fn path(&self) -> Vec<Branch> {
        self.search.as_ref().map_or_else(Vec::new, |search| search.path().to_vec())
    }

    /// Passes over every assignment that differs from the last only where nothing is at stake.
    pub fn skip_alike(
        &mut self,
        contender: &Contender,
        situation: &Situation,
        network: &mut Network,
    ) {
        let mut variables = network.variables_of(contender.prospect.clauses());
        variables.extend(
            network
                .soft()
                .iter()
                .flat_map(|soft| soft.variables())
                .copied()
                .chain(contender.prospect.unseen(situation)),
        );
        variables.sort_unstable();
        self.search.iter_mut().for_each(|search| search.reject(&mut network.domains, &variables));
    }

    /// The next assignment, if there is one.
    pub fn poll(
        &mut self,
        situation: &mut Situation,
        network: &mut Network,
    ) -> Poll<Option<Contender>> {
        let search = match &mut self.search {
            Some(search) => search,
            None => {
                ready!(network.prepare(situation, Lens::Potential));
                network.stance = Stance::OPTIMISTIC;
                network.set_ceiling(self.ceiling.clone());
                if network.restart(situation, |_| true).is_err() {
                    return Poll::Ready(None);
                }
                self.search.insert(DepthFirst::new(situation, network).resuming(&self.resumed))
            }
        };
        loop {
            if let Some(assessment) = &mut self.assessment {
                let judged =
                    Sought::Possible.judge(ready!(assessment.poll(situation, network)), network);
                self.assessment = None;
                match judged {
                    Ok(prospect) => return Poll::Ready(Some(Contender::new(situation, prospect))),
                    Err(variables) => search.reject(&mut network.domains, &variables),
                }
            }
            match ready!(search.poll(situation, network, &mut self.guide)) {
                Found::Assignment => {
                    self.assessment = Some(Assessment::new(situation, network.domains.assignment()))
                }
                _ => return Poll::Ready(None),
            }
        }
    }
}
