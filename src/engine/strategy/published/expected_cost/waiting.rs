//! The unknowns that the current partial assignment waits on, in the order of asking.

use super::settings::Measure;
use crate::engine::context::unknowns::{Added, Clash, NeedSet, Needs, Unknowns};
use crate::model::ids::MemberId;

pub struct Waiting {
    measure: Measure,
    needs: NeedSet,
    in_order: Vec<Waiter>,
    /// For each entry of `needs`, where it was inserted and what it displaced from where.
    undo: Vec<(usize, Option<(usize, Waiter)>)>,
}

#[derive(Clone, Copy)]
pub struct Waiter {
    pub member: MemberId,
    pub conjunct: usize,
    pub cost: f64,
    rank: f64,
    inverse_probability: f64,
}

impl Waiting {
    pub fn new(measure: Measure) -> Self {
        Self { measure, needs: NeedSet::default(), in_order: Vec::new(), undo: Vec::new() }
    }

    pub fn in_order(&self) -> &[Waiter] {
        &self.in_order
    }

    /// A point to come back to with [`Self::truncate`].
    pub fn mark(&self) -> usize {
        self.needs.len()
    }

    #[inline]
    pub fn add(
        &mut self,
        conjunct: usize,
        needs: &Needs,
        unknowns: &Unknowns,
    ) -> Result<(), Clash> {
        for need in &needs.items {
            let displaced = match self.needs.add(need, needs.are_exact, unknowns)? {
                Added::Nothing => continue,
                Added::New => None,
                Added::Narrowed => {
                    let at = self.in_order.iter().position(|waiter| waiter.member == need.member);
                    at.map(|at| (at, self.in_order.remove(at)))
                }
            };
            let need = self.needs.get(need.member).unwrap_or(need);
            let (member, cost, rank) = (need.member, need.cost, self.measure.rank(need));
            let at =
                self.in_order.iter().rposition(|waiter| waiter.rank <= rank).map_or(0, |at| at + 1);
            self.in_order.insert(
                at,
                Waiter {
                    member,
                    conjunct,
                    cost,
                    rank,
                    inverse_probability: 1.0 / need.probability,
                },
            );
            self.undo.push((at, displaced));
        }
        Ok(())
    }

    #[inline]
    pub fn truncate(&mut self, mark: usize) {
        self.needs.truncate(mark);
        for (at, displaced) in self.undo.drain(mark..).rev() {
            self.in_order.remove(at);
            if let Some((at, waiter)) = displaced {
                self.in_order.insert(at, waiter);
            }
        }
    }

    /// The measure of the set, when `spent` has gone on this assignment already.
    #[inline]
    pub fn measure(&self, spent: f64) -> f64 {
        let waiters = self.in_order.iter();
        match self.measure {
            Measure::Nothing => 0.0,
            Measure::ScaledCost => {
                waiters.fold(spent, |so_far, next| (so_far + next.cost) * next.inverse_probability)
            }
            Measure::Cost => waiters.map(|waiter| waiter.cost).sum(),
            Measure::Surprise => {
                let inverses = || waiters.clone().map(|waiter| waiter.inverse_probability);
                // One logarithm is much cheaper than many, until the product overflows.
                match inverses().product::<f64>() {
                    product if product.is_finite() => product.ln(),
                    _ => inverses().map(f64::ln).sum(),
                }
            }
        }
    }
}
