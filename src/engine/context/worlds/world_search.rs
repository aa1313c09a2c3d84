//! Looks for a world in which some conjuncts hold or fail as wanted.
//!
//! It halves the values of whichever unknown keeps a goal undecided, and jumps back over choices
//! that played no part in a conflict. Narrowing an unknown makes goals of the `knowledge` that
//! mentions it. The rest of `knowledge` is known to be satisfiable and shares no narrowed unknown,
//! so it is never looked at.

use std::collections::BTreeSet;
use std::task::{Poll, ready};

use indexmap::IndexSet;

use crate::engine::context::situation::Situation;
use crate::engine::context::unknowns::Span;
use crate::engine::context::{Assumptions, Known};
use crate::model::expr::Truth;
use crate::model::ids::MemberId;

/// A conjunct that depends on a value not yet seen is taken to hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Goal {
    Hold(usize),
    Fail(usize),
    Axiom(usize),
}

#[derive(Default)]
pub struct WorldSearch {
    goals: IndexSet<Goal>,
    /// The goals before this one are met, whatever else is assumed.
    next: usize,
    assumed: Assumptions,
    /// The members assumed from the start.
    given: Vec<MemberId>,
    /// The members on which a goal that was left open depends.
    undecided: Vec<MemberId>,
    choices: Vec<Choice>,
    violated: IndexSet<Goal>,
}

struct Choice {
    member: MemberId,
    before: Option<Span>,
    untried: Option<Span>,
    goal: usize,
    goal_count: usize,
    /// The earlier choices that took part in the failure of its first half.
    conflicts: BTreeSet<usize>,
}

impl WorldSearch {
    pub fn new(goals: impl IntoIterator<Item = Goal>) -> Self {
        Self { goals: goals.into_iter().collect(), ..Self::default() }
    }

    /// Confines the search to worlds where `member` is within `span`.
    pub fn given(mut self, known: &Known, member: MemberId, span: Span) -> Self {
        self.given.push(member);
        self.assume(known, member, span);
        self
    }

    /// Whether there is such a world, with the variables as in the `Placement`.
    pub fn poll(&mut self, situation: &mut Situation) -> Poll<bool> {
        let problem = situation.known.problem().clone();
        while let Some(&goal) = self.goals.get_index(self.next) {
            ready!(situation.effort.proceed());
            let (conjunct, wanted) = match goal {
                Goal::Hold(index) => (&problem.conjuncts[index], true),
                Goal::Fail(index) => (&problem.conjuncts[index], false),
                Goal::Axiom(index) => (&problem.knowledge[index].conjunct, true),
            };
            match situation.truth(conjunct, &self.assumed) {
                Truth::Undecided(Some(member)) if self.is_one_band(&situation.known, member) => {
                    self.leave_open(situation)
                }
                Truth::Undecided(Some(member)) => self.split(situation, member, wanted),
                truth if (truth != Truth::Fails) == wanted => self.next += 1,
                _ => {
                    self.violated.insert(goal);
                    if !self.jump_back(situation) {
                        return Poll::Ready(false);
                    }
                }
            }
        }
        Poll::Ready(true)
    }

    /// The world found. Any values within these spans will do, whatever the other unknowns are.
    pub fn world(&self) -> impl Iterator<Item = (MemberId, Span)> + '_ {
        let members =
            self.given.iter().copied().chain(self.choices.iter().map(|choice| choice.member));
        members.filter_map(|member| Some((member, *self.assumed.get(&member)?)))
    }

    /// The members whose answers may rule out the world found.
    pub fn members(&self) -> impl Iterator<Item = MemberId> + '_ {
        self.world().map(|(member, _)| member).chain(self.undecided.iter().copied())
    }

    /// After a failed search, conjuncts that cannot all hold.
    pub fn culprits(&self) -> impl Iterator<Item = usize> + '_ {
        self.violated.iter().filter_map(|goal| match goal {
            Goal::Hold(conjunct) => Some(*conjunct),
            _ => None,
        })
    }

    pub fn violated_axioms(&self) -> impl Iterator<Item = usize> + '_ {
        self.violated.iter().filter_map(|goal| match goal {
            Goal::Axiom(axiom) => Some(*axiom),
            _ => None,
        })
    }

    fn assume(&mut self, known: &Known, member: MemberId, span: Span) {
        self.assumed.insert(member, span);
        self.goals.extend(known.unknowns()[member].axioms.iter().copied().map(Goal::Axiom));
    }

    fn is_one_band(&self, known: &Known, member: MemberId) -> bool {
        known.unknowns().span_of(member, &self.assumed).is_some_and(|span| span.len() == 1)
    }

    /// Takes a goal that one band of an amount does not decide to be met. Any unknown that it read
    /// may decide it, so the world has them all.
    fn leave_open(&mut self, situation: &mut Situation) {
        for &member in situation.placement.reads() {
            if situation.known.unknowns()[member].is_open() && !self.undecided.contains(&member) {
                self.undecided.push(member);
            }
        }
        self.undecided.sort_by_key(|member| &situation.known.unknowns()[*member].key);
        self.next += 1;
    }

    fn split(&mut self, situation: &mut Situation, member: MemberId, wanted: bool) {
        let [lower, upper] = situation
            .known
            .unknowns()
            .span_of(member, &self.assumed)
            .unwrap_or(Span::EVERYTHING)
            .halves();
        // `true` is the upper half of a Boolean, and usually the one that helps a conjunct.
        let (first, second) = if wanted { (upper, lower) } else { (lower, upper) };
        self.choices.push(Choice {
            member,
            before: self.assumed.get(&member).copied(),
            untried: Some(second),
            goal: self.next,
            goal_count: self.goals.len(),
            conflicts: BTreeSet::new(),
        });
        situation.effort.spend(16 + 4 * situation.known.unknowns()[member].axioms.len());
        self.assume(&situation.known, member, first);
    }

    /// Changes the latest choice that bears on the goal just violated, if there is one.
    fn jump_back(&mut self, situation: &mut Situation) -> bool {
        situation.effort.spend(2 * self.choices.len() + situation.placement.reads.len());
        let reads = situation.placement.reads();
        let was_read = |depth: &usize| reads.binary_search(&self.choices[*depth].member).is_ok();
        let mut conflicts: BTreeSet<usize> = (0..self.choices.len()).filter(was_read).collect();
        while let Some(mut choice) = self.choices.pop() {
            match choice.before {
                Some(span) => self.assumed.insert(choice.member, span),
                None => self.assumed.remove(&choice.member),
            };
            if !conflicts.remove(&self.choices.len()) {
                continue;
            }
            conflicts.append(&mut choice.conflicts);
            if let Some(span) = choice.untried.take() {
                self.next = choice.goal;
                self.goals.truncate(choice.goal_count);
                self.assume(&situation.known, choice.member, span);
                self.choices.push(Choice { conflicts, ..choice });
                return true;
            }
        }
        false
    }
}
