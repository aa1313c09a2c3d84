//! The unknowns that a solver has met. A member of a family is made when it is first needed.

mod need;
mod need_set;
mod value_set;

use std::collections::HashMap;
use std::sync::Arc;

pub use need::{Need, Needs, Requirement, scaled_cost};
pub use need_set::{Added, Clash, NeedSet};
pub use value_set::{Span, ValueSet};

use super::learning::{Experience, Learning};
use crate::engine::effort::Effort;
use crate::model::facts::{Facts, Finding};
use crate::model::ids::{FamilyId, GroupId, MemberId};
use crate::model::problem::{MemberKey, Odds, Outcomes};
use crate::model::{Invalid, Number, Value};

/// Probabilities are guesses, so none is taken as nearer to 0 or 1 than this.
pub const MIN_PROBABILITY: f64 = 1e-9;
const MAX_FAULTS: usize = 10;

/// Unknowns that are assumed to lie within these spans, for one evaluation.
pub type Assumptions = rustc_hash::FxHashMap<MemberId, Span>;

#[derive(Clone, Debug)]
pub struct Unknown {
    pub key: MemberKey,
    /// What its question costs: its group's cost, if it has a group.
    pub price: Number,
    /// The same as a double, and what it is expected to be charged.
    pub listed_cost: f64,
    pub cost: f64,
    pub outcomes: Outcomes,
    pub odds: Odds,
    /// The values that the facts and `knowledge` leave it. `knowledge` may rule out more.
    pub possible: ValueSet,
    /// If it is an amount, its value once that is known. `possible` has only its band.
    pub amount: Option<Value>,
    pub is_unavailable: bool,
    /// The first member met of those that the same question reveals.
    pub question: MemberId,
    /// The axioms, which are the conjuncts of `knowledge`, that mention it.
    pub axioms: Vec<usize>,
    pub outlook: Option<Box<Outlook>>,
    /// The revision at which anything above last changed.
    pub changed_at: u64,
}

/// An unknown's probabilities and cost, adjusted for the `knowledge` that mentions it.
#[derive(Clone, Debug)]
pub struct Outlook {
    /// Each possible value, with its chance.
    pub chances: Vec<(u64, f64)>,
    /// The expected cost of finding it out, by way of `proxy` if there is one.
    pub cost: f64,
    /// A cheaper unknown to ask first, since its answer may settle this one.
    pub proxy: Option<MemberId>,
}

impl Unknown {
    pub fn is_open(&self) -> bool {
        self.possible.len() > 1 || (self.outcomes.is_amount() && self.amount.is_none())
    }

    /// `count` of its possible outcomes, spread by their chances, each with the chance that it stands
    /// for. If `may_list`, and there are no more than that, each comes once.
    pub fn draws(&self, count: usize, may_list: bool) -> Vec<(u64, f64)> {
        let whole = self.possible.clip(Span::EVERYTHING).unwrap_or(Span::single(0));
        if may_list && self.possible.len() <= count as u64 {
            return self
                .possible
                .indexes()
                .map(|index| (index, self.chance(&Span::single(index).into())))
                .collect();
        }
        let below = |end| self.chance(&self.possible.intersection(&Span { start: 0, end }.into()));
        let at_share = |share: f64| {
            let mut span = whole;
            while span.len() > 1 {
                let [lower, upper] = span.halves();
                span = if below(lower.end) < share { upper } else { lower };
            }
            span.start
        };
        (0..count)
            .map(|at| (at_share((at as f64 + 0.5) / count as f64), 1.0 / count as f64))
            .collect()
    }

    /// The chance that its value is in `accepted`, a part of what is possible.
    pub fn chance(&self, accepted: &ValueSet) -> f64 {
        let mass = |set: &ValueSet| set.runs().map(|run| self.odds.of(run.range())).sum::<f64>();
        match mass(&self.possible) {
            total if total > 0.0 => mass(accepted) / total,
            _ => accepted.len() as f64 / self.possible.len() as f64,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Unknowns {
    all: Vec<Unknown>,
    by_family: Vec<Members>,
    by_group: HashMap<(GroupId, Box<[Value]>), MemberId>,
    revision: u64,
    heap_bytes: usize,
    /// Why some members have no values, for mistakes that reading the problem could not detect.
    faults: Vec<Arc<Invalid>>,
    learning: Option<Learning>,
    /// The members that the memory has observed, each with its place there.
    observed: Vec<(MemberId, usize)>,
}

#[derive(Clone, Debug)]
enum Members {
    Plain(Option<MemberId>),
    ByArguments(HashMap<Box<[Value]>, MemberId>),
}

impl Unknowns {
    pub fn new(facts: &Facts, learning: Option<Learning>) -> Self {
        let by_family = facts.problem().families.iter().map(|family| match family.args.len() {
            0 => Members::Plain(None),
            _ => Members::ByArguments(HashMap::new()),
        });
        Self {
            all: Vec::new(),
            by_family: by_family.collect(),
            by_group: HashMap::new(),
            revision: 0,
            heap_bytes: 0,
            faults: Vec::new(),
            learning,
            observed: Vec::new(),
        }
    }

    pub fn len(&self) -> usize {
        self.all.len()
    }

    /// About how many bytes they take.
    pub fn heap_bytes(&self) -> usize {
        self.heap_bytes
    }

    pub fn are_too_many(&self) -> bool {
        const MAX_BYTES: usize = 200 << 20;
        self.heap_bytes > MAX_BYTES
    }

    pub fn faults(&self) -> &[Arc<Invalid>] {
        &self.faults
    }

    pub fn revision(&self) -> u64 {
        self.revision
    }

    #[inline]
    pub fn find(&self, family: FamilyId, args: &[Value]) -> Option<MemberId> {
        match &self.by_family[family.index()] {
            Members::Plain(member) => *member,
            Members::ByArguments(members) => members.get(args).copied(),
        }
    }

    #[inline]
    pub fn member(&mut self, facts: &Facts, family: FamilyId, args: &[Value]) -> MemberId {
        self.find(family, args).unwrap_or_else(|| self.make(facts, family, args))
    }

    fn make(&mut self, facts: &Facts, family_id: FamilyId, args: &[Value]) -> MemberId {
        let id = MemberId::new(self.all.len());
        // A record is shared with its variable, but a string may have been computed.
        let texts = args.iter().filter(|arg| matches!(arg, Value::Text(_))).map(Value::weight);
        self.heap_bytes += size_of::<Unknown>() + 2 * size_of_val(args) + texts.sum::<usize>();
        match &mut self.by_family[family_id.index()] {
            Members::Plain(member) => *member = Some(id),
            Members::ByArguments(members) => drop(members.insert(args.into(), id)),
        }
        let family = facts.problem().family(family_id);
        let case = family.case(args);
        let key = MemberKey { family: family_id, args: args.into() };
        let (price, question) = match &family.group {
            Some(membership) => {
                let question = self.by_group.entry((membership.group, membership.group_args(args)));
                (facts.problem().terms_for(&key).cost, *question.or_insert(id))
            }
            None => (case.terms.cost.clone(), id),
        };
        match case.fault.as_ref().filter(|_| case.outcomes.len() == 0) {
            Some(fault) if fault.too_large => self.heap_bytes = usize::MAX / 2,
            Some(fault) if !family.is_surveyed && self.faults.len() < MAX_FAULTS => {
                self.faults.push(fault.clone())
            }
            _ => {}
        }
        let (listed_cost, mut odds) = (price.to_f64(), case.odds.clone());
        let mut cost = listed_cost;
        if let Some(learning) = &self.learning {
            let (name, args) = match &family.group {
                Some(of) => (&facts.problem().groups[of.group.index()].name, of.group_args(args)),
                None => (&family.name, args.into()),
            };
            (odds, cost) =
                (learning.odds(&key, &case), learning.experience.costs.of(name, &args, cost));
            self.observed.extend(learning.experience.series_of(&key).map(|place| (id, place)));
        }
        self.all.push(Unknown {
            listed_cost,
            cost,
            price,
            odds,
            possible: possible_by_facts(facts, &key, &case.outcomes),
            outcomes: case.outcomes.clone(),
            amount: case.outcomes.is_amount().then(|| facts.known(&key)).flatten(),
            is_unavailable: facts.finding(&key) == Some(Finding::Unavailable),
            question,
            axioms: Vec::new(),
            outlook: None,
            changed_at: 0,
            key,
        });
        id
    }

    /// Takes in what the facts now say about a member, and forgets what `knowledge` implied.
    pub fn reread(&mut self, facts: &Facts, member: MemberId) {
        let unknown = &mut self.all[member.index()];
        unknown.is_unavailable = facts.finding(&unknown.key) == Some(Finding::Unavailable);
        unknown.outlook = None;
        unknown.amount = unknown.outcomes.is_amount().then(|| facts.known(&unknown.key)).flatten();
        let possible = possible_by_facts(facts, &unknown.key, &unknown.outcomes);
        self.set_possible(member, possible);
    }

    pub fn experience(&self) -> Option<&Arc<Experience>> {
        self.learning.as_ref().map(|learning| &learning.experience)
    }

    /// Moves the odds to those of the past cases that agree with the facts, and gives the members moved.
    pub fn learn(&mut self, facts: &Facts, effort: &mut Effort) -> Vec<MemberId> {
        let has_news = self.learning.as_mut().is_some_and(|learning| learning.catch_up(facts));
        let Some(learning) = self.learning.as_ref().filter(|_| has_news) else { return Vec::new() };
        let moved = self.observed.iter().filter_map(|&(member, place)| {
            let unknown = Some(&mut self.all[member.index()]).filter(|it| it.is_open())?;
            effort.spend(learning.steps_for(place));
            unknown.odds = learning.moved_odds(place, &unknown.outcomes, &unknown.odds)?;
            self.revision += 1;
            unknown.changed_at = self.revision;
            Some(member)
        });
        moved.collect()
    }

    /// The values left to a member under some assumptions.
    pub fn span_of(&self, member: MemberId, assumed: &Assumptions) -> Option<Span> {
        self[member].possible.clip(assumed.get(&member).copied().unwrap_or(Span::EVERYTHING))
    }

    pub fn set_possible(&mut self, member: MemberId, possible: ValueSet) {
        self.revision += 1;
        let unknown = &mut self.all[member.index()];
        (unknown.possible, unknown.changed_at) = (possible, self.revision);
    }

    pub fn set_outlook(&mut self, member: MemberId, outlook: Outlook) {
        self.revision += 1;
        let unknown = &mut self.all[member.index()];
        (unknown.outlook, unknown.changed_at) = (Some(Box::new(outlook)), self.revision);
    }

    pub fn link(&mut self, member: MemberId, axiom: usize) {
        self.all[member.index()].axioms.push(axiom);
    }

    pub fn need(&self, member: MemberId, accepted: ValueSet) -> Need {
        let unknown = &self[member];
        let (probability, cost) = match &unknown.outlook {
            Some(outlook) => {
                let chances = outlook
                    .chances
                    .iter()
                    .filter(|(value, _)| accepted.clip(Span::single(*value)).is_some());
                (chances.map(|(_, chance)| chance).sum(), outlook.cost)
            }
            None => (unknown.chance(&accepted), unknown.cost),
        };
        Need {
            member,
            accepted,
            probability: probability.clamp(MIN_PROBABILITY, 1.0 - MIN_PROBABILITY),
            cost,
        }
    }
}

fn possible_by_facts(facts: &Facts, key: &MemberKey, outcomes: &Outcomes) -> ValueSet {
    let span = facts.value(key).map_or(Span { start: 0, end: outcomes.len() }, Span::single);
    Some(span).filter(|span| span.len() > 0).into_iter().collect()
}

impl std::ops::Index<MemberId> for Unknowns {
    type Output = Unknown;

    #[inline]
    fn index(&self, member: MemberId) -> &Unknown {
        &self.all[member.index()]
    }
}
