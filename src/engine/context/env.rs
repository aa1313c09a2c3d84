//! The environment for partial evaluation: each variable is a range, each unknown a set of values.

use rustc_hash::FxHashMap;

use super::situation::Situation;
use super::unknowns::Span;
use crate::model::expr::{Bounds, Env, Function, Partial};
use crate::model::ids::{FamilyId, MemberId, VariableId};
use crate::model::problem::Ascending;
use crate::model::{Number, Value};

/// Unknowns that are assumed to lie within these spans, for one evaluation.
pub type Assumptions = FxHashMap<MemberId, Span>;

pub struct SituationEnv<'a> {
    pub situation: &'a mut Situation,
    pub assumed: &'a Assumptions,
}

impl Situation {
    /// The values left to a member under some assumptions.
    pub fn span_of(&self, member: MemberId, assumed: &Assumptions) -> Option<Span> {
        let within = assumed.get(&member).copied().unwrap_or(Span::EVERYTHING);
        self.unknowns[member].possible.clip(within)
    }
}

impl SituationEnv<'_> {
    fn read(&mut self, family: FamilyId, args: &[Value]) -> (MemberId, Option<Span>) {
        let situation = &mut *self.situation;
        let member = situation.unknowns.member(&situation.facts, family, args);
        situation.reads.push(member);
        situation.effort.spend(8 * args.len());
        (member, situation.span_of(member, self.assumed))
    }

    /// What the key of a value not yet seen comes after, if its source ascends by this field.
    fn last_key(&self, variable: VariableId, field: Option<&str>) -> Option<&Value> {
        let is_key = match self.situation.problem.variable(variable).ascending.as_ref()? {
            Ascending::ByValue => field.is_none(),
            Ascending::ByField(name) => field == Some(name),
        };
        self.situation
            .facts
            .supply(variable)
            .last_key()
            .filter(|_| is_key && self.is_unseen(variable))
    }

    fn promise(&self, variable: VariableId, field: Option<&str>) -> Bounds {
        Bounds {
            low: self.last_key(variable, field).and_then(Value::as_number).cloned(),
            high: None,
        }
    }
}

impl Env for SituationEnv<'_> {
    #[inline]
    fn variable(&mut self, variable: VariableId) -> Partial {
        let domain = &self.situation.facts.supply(variable).domain;
        let span = self.situation.spans[variable.index()];
        let value = |index: u32| domain.get(index as usize);
        if span.end as usize > domain.len() {
            Partial::open(self.promise(variable, None), None)
        } else if span.len() == 1 {
            Partial::from_result(value(span.start))
        } else if self.situation.is_ordered[variable.index()] {
            Partial::open(Bounds::spanning(value(span.start), value(span.end - 1)), None)
        } else {
            Partial::anything()
        }
    }

    fn charge(&mut self, steps: u64) -> bool {
        self.situation.effort.charge(steps)
    }

    fn earliest(&mut self, variable: VariableId, field: &str) -> Option<Number> {
        let last = std::slice::from_ref(self.last_key(variable, Some(field))?);
        Function::Timestamp.apply(last)?.quantity().cloned()
    }

    fn field_bounds(&mut self, variable: VariableId, field: &str) -> Bounds {
        self.promise(variable, Some(field))
    }

    fn is_unseen(&self, variable: VariableId) -> bool {
        let seen = self.situation.facts.supply(variable).domain.len();
        self.situation.spans[variable.index()].start as usize >= seen
    }

    fn has_seen(&mut self, variable: VariableId, value: &Value) -> bool {
        self.situation.effort.spend(4);
        self.situation.facts.supply(variable).domain.contains(value)
    }

    fn unknown(&mut self, family: FamilyId, args: &[Value]) -> Partial {
        let (member, span) = self.read(family, args);
        let outcomes = &self.situation.unknowns[member].outcomes;
        match span {
            Some(span) if span.len() > 1 => {
                Partial::open(outcomes.bounds(span.range()), Some(member))
            }
            _ => Partial::from_result(span.and_then(|span| outcomes.get(span.start))),
        }
    }

    fn unknown_among(&mut self, family: FamilyId, accepted: &[u32]) -> Partial {
        let (member, Some(span)) = self.read(family, &[]) else { return Partial::Error };
        let below = |limit: u32| accepted.partition_point(|index| *index < limit);
        match below(span.end) - below(span.start) {
            0 => Partial::Known(false.into()),
            all if all == span.len() as usize => Partial::Known(true.into()),
            _ => Partial::open(Bounds::default(), Some(member)),
        }
    }

    fn any_member(&mut self, family: FamilyId) -> Partial {
        self.situation.problem.family(family).any_member()
    }
}
