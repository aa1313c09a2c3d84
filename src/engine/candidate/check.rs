//! The exact check of a full assignment: it is impossible, proved, or waiting on some unknowns.
//!
//! The search looks at one conjunct at a time, which only bounds the truth when an unknown can help
//! one conjunct and hurt another. An assignment is possible when one world supports all of it, and
//! proved when no world breaks any of it. Where needs are exact and independent, both follow from
//! the needs alone; otherwise the worlds are searched.

use std::task::{Poll, ready};

use crate::engine::compile::Network;
use crate::engine::context::unknowns::{Need, NeedSet, Needs};
use crate::engine::context::worlds::{Goal, WorldSearch};
use crate::engine::context::{Known, Situation};
use crate::model::expr::Expr;
use crate::model::ids::{MemberId, VariableId};
use crate::model::problem::Conjunct;

/// An assignment that is a solution in some world. It may use stand-ins for values not yet seen.
#[derive(Clone, Debug, Default)]
pub struct Candidate {
    pub assignment: Vec<u64>,
    /// What it waits on; nothing once it is proved.
    pub needs: Vec<Need>,
    /// Each needed unknown with a conjunct that needs it.
    pub causes: Vec<(MemberId, usize)>,
    /// A conjunct that some world will break whatever the answers that can be had.
    pub unprovable: Option<usize>,
    /// A question whose answer may rule it out. If there is none, no answer can.
    pub refuter: Option<MemberId>,
    /// The variables of the objective's term that is being asked about, if one is.
    pub priced: Vec<VariableId>,
}

impl Candidate {
    /// The variables that have their stand-ins.
    pub fn unseen<'a>(&'a self, known: &'a Known) -> impl Iterator<Item = VariableId> + 'a {
        known
            .problem()
            .variable_ids()
            .filter(|id| self.assignment[id.index()] >= known.domain(*id).len() as u64)
    }

    /// Whether it waits on no unknown and no page.
    pub fn is_proved(&self, known: &Known) -> bool {
        self.needs.is_empty() && self.unseen(known).next().is_none()
    }

    /// The conjuncts that have needs.
    pub fn conjuncts(&self) -> impl Iterator<Item = usize> {
        self.causes.iter().map(|(_, conjunct)| *conjunct)
    }
}

pub enum Support {
    Possible(Candidate),
    /// No world supports these conjuncts together.
    Impossible(Vec<usize>),
}

pub struct CandidateCheck {
    candidate: Candidate,
    /// The conjuncts that do not plainly hold.
    open: Vec<(usize, Needs)>,
    phase: Phase,
}

enum Phase {
    Gathering {
        conjunct: usize,
    },
    Supporting(WorldSearch),
    /// Looks for a world that breaks `open[index]`.
    Doubting {
        index: usize,
        search: Option<WorldSearch>,
    },
}

fn is_entangled(known: &Known, needs: &Needs) -> bool {
    !needs.are_exact
        || needs.items.iter().any(|need| !known.unknowns()[need.member].axioms.is_empty())
}

impl CandidateCheck {
    pub fn new(situation: &mut Situation, assignment: Vec<u64>) -> Self {
        situation.place(&assignment);
        let candidate = Candidate { assignment, ..Candidate::default() };
        Self { candidate, open: Vec::with_capacity(16), phase: Phase::Gathering { conjunct: 0 } }
    }

    /// The conjuncts without unknowns are taken to hold: propagation has seen to that.
    pub fn poll(&mut self, situation: &mut Situation, network: &Network) -> Poll<Support> {
        let conjuncts = network.conjuncts();
        loop {
            match &mut self.phase {
                Phase::Gathering { conjunct } if *conjunct < conjuncts.len() => {
                    if conjuncts[*conjunct].has_unknowns {
                        ready!(situation.effort.proceed());
                        let value_of =
                            |variable: VariableId| self.candidate.assignment[variable.index()];
                        let Ok(needs) = network.needs(situation, *conjunct, value_of) else {
                            return Poll::Ready(Support::Impossible(vec![*conjunct]));
                        };
                        self.open.extend(needs.map(|needs| (*conjunct, needs.into_owned())));
                    } else if needs_unaskable_page(situation, &conjuncts[*conjunct]) {
                        self.candidate.unprovable = Some(*conjunct);
                    }
                    *conjunct += 1;
                }
                Phase::Gathering { .. } => {
                    if !self.open.iter().any(|(_, needs)| is_entangled(&situation.known, needs)) {
                        let needs = match self.merged_needs(situation) {
                            Ok(needs) => needs,
                            Err(member) => return Poll::Ready(self.clash_over(member)),
                        };
                        let askable =
                            needs.iter().filter(|need| situation.known.can_ask(need.member));
                        self.candidate.refuter =
                            Need::first_to_check(askable).map(|need| need.member);
                        let blocked = self
                            .open
                            .iter()
                            .find(|(_, needs)| !are_askable(&situation.known, needs));
                        self.candidate.unprovable =
                            blocked.map(|(conjunct, _)| *conjunct).or(self.candidate.unprovable);
                        return Poll::Ready(self.finish(needs));
                    }
                    let goals = self.open.iter().map(|(conjunct, _)| Goal::Hold(*conjunct));
                    self.phase = Phase::Supporting(WorldSearch::new(goals));
                }
                Phase::Supporting(search) => {
                    if !ready!(search.poll(situation)) {
                        return Poll::Ready(Support::Impossible(search.culprits().collect()));
                    }
                    self.candidate.refuter = first_askable(search, &situation.known);
                    self.phase = Phase::Doubting { index: 0, search: None };
                }
                Phase::Doubting { index, search } if *index < self.open.len() => {
                    let (conjunct, needs) = &mut self.open[*index];
                    let is_provable = if is_entangled(&situation.known, needs) {
                        let doubt =
                            search.get_or_insert_with(|| WorldSearch::new([Goal::Fail(*conjunct)]));
                        let is_broken = ready!(doubt.poll(situation));
                        narrow_to_doubts(needs, is_broken, doubt, &situation.known)
                    } else {
                        are_askable(&situation.known, needs)
                    };
                    self.candidate.unprovable =
                        self.candidate.unprovable.or((!is_provable).then_some(*conjunct));
                    (*index, *search) = (*index + 1, None);
                }
                Phase::Doubting { .. } => {
                    let needs = self.merged_needs(situation).unwrap_or_default();
                    return Poll::Ready(self.finish(needs));
                }
            }
        }
    }

    fn clash_over(&self, member: MemberId) -> Support {
        let users = self
            .open
            .iter()
            .filter(|(_, needs)| needs.items.iter().any(|need| need.member == member));
        Support::Impossible(users.map(|(conjunct, _)| *conjunct).collect())
    }

    /// The error is a member whose exact needs clash, which a supporting world rules out.
    fn merged_needs(&self, situation: &mut Situation) -> Result<Vec<Need>, MemberId> {
        const FEW: usize = 32;
        let all = || self.open.iter().flat_map(|(_, needs)| &needs.items);
        situation.effort.spend(8 * all().count());
        let is_repeat = |(at, need): (usize, &Need)| {
            at >= FEW || all().take(at).any(|earlier| earlier.member == need.member)
        };
        if !all().enumerate().any(is_repeat) {
            return Ok(all().cloned().collect());
        }
        let (mut merged, unknowns) = (NeedSet::default(), situation.known.unknowns());
        for (_, needs) in &self.open {
            for need in &needs.items {
                merged.add(need, needs.are_exact, unknowns).map_err(|_| need.member)?;
            }
        }
        Ok(merged.needs().cloned().collect())
    }

    fn finish(&mut self, needs: Vec<Need>) -> Support {
        let causes = self
            .open
            .iter()
            .flat_map(|(conjunct, needs)| needs.items.iter().map(|need| (need.member, *conjunct)));
        Support::Possible(Candidate {
            needs,
            causes: causes.collect(),
            ..std::mem::take(&mut self.candidate)
        })
    }
}

/// Whether it is a link that takes its variable to a list whose next page cannot be asked for.
fn needs_unaskable_page(situation: &mut Situation, conjunct: &Conjunct) -> bool {
    let variable =
        conjunct.expr.args.first().filter(|_| conjunct.is_link()).and_then(Expr::as_variable);
    let unseen = variable
        .filter(|id| situation.known.stand_ins(*id).contains(&situation.placement.span(*id).start));
    unseen
        .and_then(|id| situation.source_for(id))
        .is_some_and(|it| !situation.known.can_ask_source(&it))
}

fn first_askable(search: &WorldSearch, known: &Known) -> Option<MemberId> {
    search.members().find(|member| known.can_ask(*member))
}

fn are_askable(known: &Known, needs: &Needs) -> bool {
    needs.items.iter().all(|need| known.can_ask(need.member))
}

/// Clears a conjunct's needs if no world breaks it, and otherwise leaves one that can be asked.
/// False if nothing that can be asked would rule out the world that breaks it.
fn narrow_to_doubts(
    needs: &mut Needs,
    is_broken: bool,
    doubt: &WorldSearch,
    known: &Known,
) -> bool {
    if !is_broken {
        needs.items.clear();
        return true;
    }
    let Some(member) = first_askable(doubt, known) else { return false };
    if !needs.items.iter().any(|need| known.can_ask(need.member)) {
        let possible = &known.unknowns()[member].possible;
        let breaking = doubt.world().find(|(other, _)| *other == member).map(|(_, span)| span);
        let accepted = breaking.map_or_else(|| possible.clone(), |span| possible.without(span));
        needs.items.push(known.unknowns().need(member, accepted));
        needs.are_exact = false;
    }
    true
}
