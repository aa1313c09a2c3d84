//! Shrinks a set of grounds that leaves no solution to a minimal one, by solving again without some of
//! them. First it drops, all at once, those that a refutation did not seem to use.

use std::task::{Poll, ready};

use super::ground::{Ground, narrowed};
use super::rotation::Rotation;
use super::trial::{Finding, STEPS_TO_COPY, Trials};
use crate::engine::candidate::Shrinker;
use crate::engine::effort::Effort;
use crate::model::facts::Facts;

/// Up to this many, shrinking alone is quick.
const FEW_CONSTRAINTS: usize = 16;
const FEW_GROUNDS: usize = 32;

pub struct Core {
    shrinker: Shrinker<Ground>,
    /// What the last refutation seemed to rest on, to be tried before shrinking.
    guess: Option<Vec<Ground>>,
    /// Only members are in question, since the other grounds are known to be needed.
    is_by_member: bool,
    /// With the steps of the trial that it started from.
    rotation: Option<(Box<Rotation>, u64)>,
    pub is_minimal: bool,
}

impl Core {
    /// `grounds` must leave the problem with no solution.
    pub fn new(grounds: Vec<Ground>) -> Self {
        let constraints = grounds.iter().filter(|ground| matches!(ground, Ground::Constraint(_)));
        let guess = (constraints.count() > FEW_CONSTRAINTS).then(|| grounds.clone());
        Self {
            shrinker: Shrinker::new(grounds),
            guess,
            is_by_member: false,
            rotation: None,
            is_minimal: true,
        }
    }

    /// Goes on from a finished core to the members of its groups' facts.
    pub fn by_member(&self, facts: &Facts) -> Self {
        let parts = self
            .grounds()
            .iter()
            .flat_map(|it| it.members(facts).unwrap_or_else(|| vec![it.clone()]));
        let parts: Vec<_> = parts.collect();
        let guess: Vec<_> = parts.iter().filter(|part| !part.is_a_yes(facts)).cloned().collect();
        let guess = (guess.len() < parts.len()).then_some(guess);
        let mut core = Self { guess, is_by_member: true, ..Self::new(Vec::new()) };
        core.start_from(parts);
        core
    }

    fn start_from(&mut self, grounds: Vec<Ground>) {
        self.shrinker = Shrinker::new(grounds);
        if self.is_by_member {
            self.shrinker.keep(|ground| !matches!(ground, Ground::Member(..)));
        }
    }

    pub fn grounds(&self) -> &[Ground] {
        self.shrinker.items()
    }

    pub fn poll(&mut self, facts: &Facts, trials: &mut Trials, effort: &mut Effort) -> Poll<()> {
        while let Some(guess) = self.guess.as_ref().filter(|_| !trials.are_over()) {
            let finding = ready!(trials.poll(facts, guess, effort));
            if let (Finding::NoSolution(used), Some(mut guess)) = (finding, self.guess.take()) {
                self.start_from(guess.clone());
                let count = guess.len();
                guess.retain(
                    |ground| !matches!(ground, Ground::Constraint(index) if !used.contains(index)),
                );
                self.guess = (guess.len() <= count - count.div_ceil(10) && !self.is_by_member)
                    .then_some(guess);
            }
        }
        loop {
            ready!(self.rotate(trials, effort));
            let Some(grounds) = self.shrinker.trial() else { return Poll::Ready(()) };
            if trials.are_over() {
                self.is_minimal = false;
                return Poll::Ready(());
            }
            let finding = ready!(trials.poll(facts, grounds, effort));
            self.is_minimal &= !matches!(finding, Finding::TooHard);
            let undecided = self.shrinker.undecided();
            self.shrinker.record(matches!(finding, Finding::NoSolution(_)));
            if let Finding::Solution(witness, steps) = finding
                && undecided > self.shrinker.undecided().max(FEW_GROUNDS)
            {
                let (kept, grounds) = narrowed(facts, self.grounds());
                effort.spend(STEPS_TO_COPY * self.grounds().len());
                self.rotation =
                    Rotation::new(kept, grounds, witness).map(|it| (Box::new(it), steps));
            }
        }
    }

    /// It may take the steps of the trials that it saves, and of one more.
    fn rotate(&mut self, trials: &mut Trials, payer: &mut Effort) -> Poll<()> {
        while let Some((rotation, trial_steps)) = &mut self.rotation {
            ready!(payer.proceed());
            let (before, allowed) = (
                rotation.situation.effort.steps,
                *trial_steps * (1 + rotation.needed.len() as u64),
            );
            rotation.situation.effort.pause_at =
                allowed.min(before + (payer.pause_at - payer.steps));
            let is_over = before >= allowed || trials.steps_left == 0 || rotation.poll().is_ready();
            let spent = rotation.situation.effort.steps - before;
            (payer.steps, trials.steps_left) =
                (payer.steps + spent, trials.steps_left.saturating_sub(spent));
            if rotation.situation.is_too_big() {
                self.rotation = None;
            } else if is_over {
                self.shrinker.keep(|ground| rotation.needed.contains(ground));
                self.rotation = None;
            }
        }
        Poll::Ready(())
    }
}
