//! Reduces a conjunct whose variables have values to what it needs from the unknowns.
//!
//! It explores the conjunct's decision tree, halving one unknown at a time. `u && length <= 2` comes
//! out exactly. For `u || v` it keeps the branch of least scaled cost and marks it inexact.

use smallvec::{SmallVec, smallvec};

use crate::engine::context::Assumptions;
use crate::engine::context::situation::Situation;
use crate::engine::context::unknowns::{
    MIN_PROBABILITY, Need, Needs, Requirement, Span, ValueSet, scaled_cost,
};
use crate::model::expr::{Expr, Op, Truth};
use crate::model::ids::MemberId;
use crate::model::problem::Conjunct;

/// What the conjunct needs, with its variables as in the `Placement`. Afterwards `Placement::reads`
/// gives every member on which the result depends.
pub fn requirement(situation: &mut Situation, conjunct: &Conjunct) -> Requirement {
    const MAX_OPERATORS: u64 = 50_000;
    situation.placement.forget_reads();
    let evaluations_left = (MAX_OPERATORS / conjunct.size).clamp(48, 256);
    let mut explorer =
        Explorer { situation, conjunct, assumed: Assumptions::default(), evaluations_left };
    let truth = explorer.truth();
    explorer.resolve(truth)
}

struct Explorer<'a> {
    situation: &'a mut Situation,
    conjunct: &'a Conjunct,
    assumed: Assumptions,
    evaluations_left: u64,
}

/// What is left when one band of an amount does not decide the conjunct: it may hold.
fn undecided_band() -> Requirement {
    Requirement::Needs(Needs { items: SmallVec::new(), are_exact: false })
}

/// Of many branches, only this many, evenly spaced, are compared.
const MAX_OPTIONS: usize = 6;

type Branches = SmallVec<[(Span, Requirement); 2]>;

impl Explorer<'_> {
    fn truth(&mut self) -> Truth {
        self.evaluations_left = self.evaluations_left.saturating_sub(1);
        self.situation.evaluate(&self.conjunct.expr, self.conjunct.size, &self.assumed).truth()
    }

    fn resolve(&mut self, truth: Truth) -> Requirement {
        match truth {
            Truth::Holds | Truth::Undecided(None) => Requirement::Holds,
            Truth::Fails => Requirement::Fails,
            Truth::Undecided(Some(member)) if self.evaluations_left == 0 => self.unexplored(member),
            Truth::Undecided(Some(member)) => {
                let before = self.assumed.get(&member).copied();
                let mut branches = Branches::new();
                self.branch(member, &mut branches);
                match before {
                    Some(span) => self.assumed.insert(member, span),
                    None => self.assumed.remove(&member),
                };
                self.combine(member, &branches)
            }
        }
    }

    /// Stands for a part of the tree that was not reached. It looks unlikely, so that any branch
    /// that was followed to its end is preferred.
    fn unexplored(&self, member: MemberId) -> Requirement {
        let unknowns = self.situation.known.unknowns();
        let need = unknowns.need(member, unknowns[member].possible.clone());
        let items = smallvec![Need { probability: MIN_PROBABILITY, ..need }];
        Requirement::Needs(Needs { items, are_exact: false })
    }

    /// Whether the conjunct is one unknown and reads no other, so that its arguments need not be
    /// worked out again.
    fn is_bare_call(&self) -> bool {
        let expr = self.conjunct.expr.unshared();
        matches!(expr.op, Op::Unknown(_)) && !expr.args.iter().any(Expr::mentions_unknowns)
    }

    /// Halves `member` until it is no longer what the conjunct waits for.
    fn branch(&mut self, member: MemberId, branches: &mut Branches) {
        let Some(span) = self.situation.known.unknowns().span_of(member, &self.assumed) else {
            return;
        };
        if span.len() == 1 {
            return branches.push((span, undecided_band()));
        }
        if span.len() == 2 && self.is_bare_call() {
            let outcomes = &self.situation.known.unknowns()[member].outcomes;
            return branches.extend(span.halves().into_iter().rev().map(|half| {
                let holds = outcomes.get(half.start) == Some(true.into());
                (half, if holds { Requirement::Holds } else { Requirement::Fails })
            }));
        }
        for half in span.halves().into_iter().rev() {
            self.assumed.insert(member, half);
            match self.truth() {
                Truth::Undecided(Some(next)) if next == member && self.evaluations_left > 0 => {
                    self.branch(member, branches);
                }
                truth => branches.push((half, self.resolve(truth))),
            }
        }
    }

    fn combine(&mut self, member: MemberId, branches: &Branches) -> Requirement {
        self.situation.effort.spend(16 * branches.len() * branches.len().min(MAX_OPTIONS));
        let viable = || branches.iter().filter(|(_, rest)| *rest != Requirement::Fails);
        let mut rests: SmallVec<[&Requirement; 4]> = viable().map(|(_, rest)| rest).collect();
        rests.dedup();
        let stride = rests.len().div_ceil(MAX_OPTIONS).max(1);
        let holds = rests.iter().find(|rest| ***rest == Requirement::Holds).filter(|_| stride > 1);
        let options = rests
            .iter()
            .step_by(stride)
            .chain(holds)
            .map(|rest| self.option(member, branches, rest));
        let scored = options.map(|option| (self.score(&option), option));
        match scored.min_by(|a, b| a.0.total_cmp(&b.0)) {
            None => Requirement::Fails,
            Some((_, needs)) if needs.items.is_empty() => Requirement::Holds,
            Some((_, needs)) => Requirement::Needs(needs),
        }
    }

    /// The needs of taking any branch that ends in `rest`, or in nothing more.
    fn option(&self, member: MemberId, branches: &Branches, rest: &Requirement) -> Needs {
        let mut needs = match rest {
            Requirement::Needs(needs) => needs.clone(),
            _ => Needs { items: SmallVec::new(), are_exact: true },
        };
        needs.are_exact &=
            branches.iter().all(|(_, other)| other == rest || *other == Requirement::Fails);
        let is_taken = |other: &Requirement| other == rest || *other == Requirement::Holds;
        let is_doubtful = *rest == undecided_band();
        if (is_doubtful || !branches.iter().all(|(_, other)| is_taken(other)))
            && !needs.items.iter().any(|need| need.member == member)
        {
            let taken: ValueSet = branches
                .iter()
                .filter(|(_, other)| is_taken(other))
                .map(|(span, _)| *span)
                .collect();
            let unknowns = self.situation.known.unknowns();
            let accepted = taken.intersection(&unknowns[member].possible);
            let mut need = unknowns.need(member, accepted);
            if is_doubtful {
                let bands =
                    branches.iter().filter(|(_, other)| other == rest).map(|(span, _)| *span);
                let doubtful = bands.collect::<ValueSet>().intersection(&need.accepted);
                need.probability = (need.probability - unknowns[member].chance(&doubtful) / 2.0)
                    .max(MIN_PROBABILITY);
            }
            needs.items.insert(0, need);
        }
        needs
    }

    /// Ranks a branch's needs. One that needs an unavailable unknown comes last.
    fn score(&self, needs: &Needs) -> f64 {
        if needs
            .items
            .iter()
            .any(|need| self.situation.known.unknowns()[need.member].is_unavailable)
        {
            return f64::INFINITY;
        }
        scaled_cost(needs.items.iter().map(|need| (need.cost, need.probability)))
    }
}
