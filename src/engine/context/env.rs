//! The environment for partial evaluation: each variable is a range, each unknown a set of values.

use super::known::Known;
use super::placement::{Placement, Supposition};
use super::unknowns::{Assumptions, Span, Unknown};
use crate::engine::effort::Effort;
use crate::model::expr::{Bounds, Env, Partial};
use crate::model::ids::{FamilyId, MemberId, VariableId};
use crate::model::problem::{ListKey, as_time};
use crate::model::{Number, Value};

pub struct SituationEnv<'a> {
    pub known: &'a mut Known,
    pub placement: &'a mut Placement,
    pub effort: &'a mut Effort,
    pub assumed: &'a Assumptions,
}

impl SituationEnv<'_> {
    fn read(&mut self, family: FamilyId, args: &[Value]) -> (MemberId, Option<Span>) {
        let (facts, unknowns) = self.known.facts_and_unknowns();
        let member = unknowns.member(facts, family, args);
        self.placement.reads.push(member);
        self.effort.spend(8 * args.len());
        (member, unknowns.span_of(member, self.assumed))
    }

    /// What the order of a source promises of a field of the values not yet seen. `read` gives a key's size.
    fn promise(
        &self,
        variable: VariableId,
        field: Option<&str>,
        read: fn(&Value) -> Option<Number>,
    ) -> Bounds {
        let order = self.known.problem().variable(variable).order.as_ref();
        let Some(order) =
            order.filter(|it| it.field.as_deref() == field && self.is_unseen(variable))
        else {
            return Bounds::default();
        };
        let span = self.placement.span(variable);
        let each = (span.start..span.end.min(self.known.stand_ins(variable).end)).map(|index| {
            order.following(self.known.stand_in_at(variable, index).last_key().and_then(read))
        });
        each.reduce(|all, one| all.hull(&one)).unwrap_or_default()
    }

    /// The same for a number, narrowed by what is supposed of it.
    fn unseen_bounds(&self, variable: VariableId, field: Option<&str>) -> Bounds {
        let promise = self.promise(variable, field, |key| key.as_number().cloned());
        let Supposition::Fields(fields) = &self.placement.supposition else { return promise };
        let guess =
            fields.get(&variable).into_iter().flatten().find(|(name, _)| name.as_deref() == field);
        let Some((_, guess)) = guess.filter(|_| self.is_unseen(variable)) else { return promise };
        let within = |end: &Option<Number>| {
            let end = promise.low.iter().cloned().fold(end.clone()?, Number::max);
            Some(promise.high.iter().cloned().fold(end, Number::min))
        };
        Bounds { low: within(&guess.low), high: within(&guess.high) }
    }

    /// Kept apart so that the usual path stays small.
    #[inline(never)]
    fn unseen(&self, variable: VariableId) -> Partial {
        match &self.placement.supposition {
            Supposition::Value(id, value) if *id == variable => Partial::Known(value.clone()),
            _ => Partial::open(self.unseen_bounds(variable, None), None),
        }
    }
}

impl Env for SituationEnv<'_> {
    #[inline]
    fn variable(&mut self, variable: VariableId) -> Partial {
        let domain = self.known.domain(variable);
        let span = self.placement.span(variable);
        let value = |index: u64| domain.get(index as usize);
        if span.end as usize > domain.len() {
            self.unseen(variable)
        } else if span.len() == 1 {
            Partial::from_result(value(span.start))
        } else if self.known.is_ordered(variable) {
            Partial::open(Bounds::spanning(value(span.start), value(span.end - 1)), None)
        } else {
            Partial::anything()
        }
    }

    fn charge(&mut self, steps: u64) -> bool {
        self.effort.charge(steps)
    }

    fn time_bounds(&mut self, variable: VariableId, field: &str) -> Bounds {
        self.promise(variable, Some(field), as_time)
    }

    fn field_bounds(&mut self, variable: VariableId, field: &str) -> Bounds {
        self.unseen_bounds(variable, Some(field))
    }

    fn is_offered(&mut self, variable: VariableId, args: &[Value]) -> Partial {
        let (span, facts) = (self.placement.span(variable), self.known.facts());
        let Some(origin) =
            facts.problem().variable(variable).origin.as_ref().filter(|_| span.len() == 1)
        else {
            return Partial::anything();
        };
        self.effort.spend(8 * args.len() + 16);
        let (key, domain) =
            (ListKey { search: origin.search, args: args.into() }, self.known.domain(variable));
        let is_offered = match domain.get(span.start as usize) {
            Some(value) => facts.list(&key).is_some_and(|list| list.domain.contains(&value)),
            None => facts.stand_in_for(variable, &key) == Some(span.start as usize - domain.len()),
        };
        Partial::Known(is_offered.into())
    }

    fn is_unseen(&self, variable: VariableId) -> bool {
        let seen = self.known.domain(variable).len();
        self.placement.span(variable).start as usize >= seen
    }

    fn has_seen(&mut self, variable: VariableId, value: &Value) -> bool {
        self.effort.spend(4);
        !self.known.may_repeat_values(variable) && self.known.domain(variable).contains(value)
    }

    fn unknown(&mut self, family: FamilyId, args: &[Value]) -> Partial {
        let (member, span) = self.read(family, args);
        let Unknown { outcomes, amount, .. } = &self.known.unknowns()[member];
        match span {
            Some(_) if let Some(amount) = amount => Partial::Known(amount.clone()),
            Some(span) if span.len() > 1 || outcomes.is_amount() => {
                Partial::open(outcomes.bounds(span.range()), Some(member))
            }
            _ => Partial::from_result(span.and_then(|span| outcomes.get(span.start))),
        }
    }

    fn unknown_among(&mut self, family: FamilyId, accepted: &[u64]) -> Partial {
        let (member, Some(span)) = self.read(family, &[]) else { return Partial::Error };
        let below = |limit: u64| accepted.partition_point(|index| *index < limit);
        match below(span.end) - below(span.start) {
            0 => Partial::Known(false.into()),
            all if all == span.len() as usize => Partial::Known(true.into()),
            _ => Partial::open(Bounds::default(), Some(member)),
        }
    }

    fn any_member(&mut self, family: FamilyId) -> Partial {
        self.known.problem().family(family).any_member()
    }
}
