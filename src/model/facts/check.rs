//! Whether a fact fits the problem and the facts before it. `knowledge` is the engine's to check.

use std::borrow::Cow;
use std::collections::HashMap;

use super::{Facts, Finding, Refusal, Supply};
use crate::model::fact::{Fact, Page};
use crate::model::search_list::{SearchList, SupplyName};

use crate::model::limits::DELIVERED_BYTES;
use crate::model::mistake::{Invalid, MAX_MISTAKES, Mistake, excerpt, suggestion};
use crate::model::problem::MemberKey;
use crate::model::question::{Member, Question};
use crate::model::value::Value;

/// What a fact adds to the session's allowance of delivered values.
pub fn delivered_bytes(fact: &Fact) -> usize {
    let values: &[Value] = match fact {
        Fact::Page(Page { values, .. })
        | Fact::Added { values, .. }
        | Fact::Removed { values, .. } => values,
        _ => &[],
    };
    let args = fact.findings().flat_map(|(member, _)| &member.args);
    let tuples = fact.cells().iter().flat_map(|cell| &cell.tuple);
    values.iter().chain(args).chain(tuples).map(Value::footprint).sum()
}

pub(super) fn too_large(pointer: &str, detail: String) -> Invalid {
    Invalid { too_large: true, ..Invalid::at(pointer, detail) }
}

pub(super) fn all_of(mistakes: impl IntoIterator<Item = Mistake>) -> Result<(), Invalid> {
    let mistakes: Vec<_> = mistakes.into_iter().take(MAX_MISTAKES).collect();
    if mistakes.is_empty() { Ok(()) } else { Err(Invalid { mistakes, ..Invalid::default() }) }
}

impl Facts {
    /// The fact must be [respelled](Self::respelled).
    pub fn check(&self, fact: &Fact) -> Result<(), Refusal> {
        if self.delivered_bytes + delivered_bytes(fact) > DELIVERED_BYTES {
            let detail = format!("a session holds values up to {DELIVERED_BYTES} bytes of memory");
            return Err(too_large("", detail).into());
        }
        match fact {
            Fact::Value { member, .. } => {
                let key = self.find_member(member)?;
                self.check_findings(fact, &[key], |_| "/value".into())
            }
            Fact::Values { group, members, .. } => {
                let keys = self.find_group_members(group, members)?;
                self.check_findings(fact, &keys, |index| format!("/values/{index}"))
            }
            Fact::Page(page) => Ok(self.check_page(page)?),
            Fact::Added { variable, values } => {
                self.find_open_supply(variable)?;
                Ok(self.check_new_values(variable, values, "/added")?)
            }
            Fact::Removed { variable, values } => {
                let supply = self.find_supply(variable)?;
                self.problem
                    .takers_of(variable)
                    .into_iter()
                    .try_for_each(|id| self.check_room(id, 0, "/removed"))?;
                let absent = values
                    .iter()
                    .enumerate()
                    .filter(|(_, value)| supply.domain.find(value).is_none());
                Ok(all_of(absent.map(|(index, value)| {
                    let (value, variable) = (excerpt(value), SupplyName(variable));
                    Mistake::new(
                        format!("/removed/{index}"),
                        format!("{value} is not a value of `{variable}`"),
                    )
                }))?)
            }
            Fact::Levels { .. } | Fact::Extreme { .. } | Fact::Choice { .. } => {
                self.check_cells(fact)
            }
            Fact::Unavailable(question) => Ok(match question {
                Question::Determine(member) => self.find_member(member).map(drop),
                Question::DetermineGroup { group, members, .. } => {
                    self.find_group_members(group, members).map(drop)
                }
                Question::MoreValues { variable, .. } => self.find_open_supply(variable).map(drop),
                _ => return self.check_cells(fact),
            }?),
        }
    }

    /// Refuses facts that leave an amount open, for something that lists every outcome.
    pub fn refuse_amounts(&self, who: &str) -> Result<(), Invalid> {
        let Some(first) = self.problem.family_ids().find(|id| self.problem.family(*id).is_amount())
        else {
            return Ok(());
        };
        let domains = self.problem.variable_ids().map(|id| Some(&self.supply(id).domain));
        let is_open = |key: &&MemberKey| {
            self.problem.family(key.family).is_amount() && self.known(key).is_none()
        };
        let members = self.problem.reachable_members(domains.collect());
        let open = members
            .map_or(Some(first), |members| members.iter().find(is_open).map(|key| key.family));
        open.map_or(Ok(()), |id| {
            let name = &self.problem.family(id).name;
            let detail =
                format!("{who} lists every outcome, and `{name}` is an amount that is not known");
            Err(Invalid::at(format!("/unknowns/{}/between", id.index()), detail))
        })
    }

    fn find_member(&self, member: &Member) -> Result<MemberKey, Invalid> {
        let name = &member.unknown;
        let Some(family) =
            self.problem.family_named(name).map(|family| self.problem.family(family))
        else {
            let advice = suggestion(name, self.problem.families.iter().map(|family| &*family.name));
            return Err(Invalid::at("/unknown", format!("no unknown is named `{name}`{advice}")));
        };
        let key = self.key(member).ok_or_else(|| {
            let (arity, given) = (family.args.len(), member.args.len());
            Invalid::at("/args", format!("`{name}` takes {arity} argument(s), not {given}"))
        })?;
        // Through `knowledge`, the solver itself may ask about a member that no constraint reaches.
        let is_linked = || self.problem.knowledge.iter().any(|axiom| axiom.members.contains(&key));
        let misfits = member.args.iter().enumerate().filter_map(|(position, arg)| {
            let detail = family.misfit(position, arg).filter(|_| !is_linked())?;
            Some(Mistake::new(format!("/args/{position}"), detail))
        });
        all_of(misfits).map(|()| key.clone())
    }

    fn find_group_members(
        &self,
        group: &str,
        members: &[Member],
    ) -> Result<Vec<MemberKey>, Invalid> {
        let names = || self.problem.groups.iter().map(|group| group.name.as_str());
        let index = names().position(|name| name == group).ok_or_else(|| {
            Invalid::at(
                "/group",
                format!("no group is named `{group}`{}", suggestion(group, names())),
            )
        })?;
        let find = |member: &Member| {
            let key = self.find_member(member)?;
            match &self.problem.family(key.family).group {
                Some(membership) if membership.group.index() == index => Ok(key),
                _ => Err(Invalid::at(
                    "/unknown",
                    format!("`{}` is not in `{group}`", member.unknown),
                )),
            }
        };
        let placed = members.iter().enumerate();
        placed
            .map(|(at, member)| find(member).map_err(|e| e.under(&format!("/members/{at}"))))
            .collect()
    }

    fn find_supply(&self, name: &str) -> Result<Cow<'_, Supply>, Invalid> {
        SearchList::named(name).map_or(Ok(()), |list| self.problem.check_list(&list))?;
        let variable = self.problem.variable_named(name).map(|id| self.problem.variable(id));
        if let Some(origin) = variable.and_then(|variable| variable.origin.as_ref()) {
            let (name, search) = (SupplyName(name), &self.problem.search(origin.search).name);
            let detail = format!(
                "`{name}` takes its values from `{search}`; name that with `search` and `args`"
            );
            return Err(Invalid::at("/variable", detail));
        }
        self.supply_named(name).ok_or_else(|| {
            let (pointer, detail) = self.problem.why_unnamed(name);
            Invalid::at(pointer, detail)
        })
    }

    fn find_open_supply(&self, name: &str) -> Result<Cow<'_, Supply>, Invalid> {
        if self
            .problem
            .variable_named(name)
            .is_some_and(|id| self.problem.variable(id).open.is_none())
        {
            let detail = format!("`{}` is not open, so it takes no more values", SupplyName(name));
            return Err(Invalid::at("/variable", detail));
        }
        self.find_supply(name)
    }

    fn check_findings(
        &self,
        fact: &Fact,
        keys: &[MemberKey],
        pointer: fn(usize) -> String,
    ) -> Result<(), Refusal> {
        let mut given = HashMap::new();
        let mut mistakes = Vec::new();
        for (at, (key, (member, value))) in keys.iter().zip(fact.findings()).enumerate() {
            let detail = match self.problem.outcome(key, value) {
                Ok(value) if *given.entry(key).or_insert_with(|| value.clone()) == value => {
                    continue;
                }
                Ok(_) => format!("`{member}` is given two values"),
                Err(detail) => detail,
            };
            mistakes.push(Mistake::new(pointer(at), detail));
        }
        all_of(mistakes)?;

        let mut conflict: Option<(String, Vec<usize>)> = None;
        for (key, (member, _)) in keys.iter().zip(fact.findings()) {
            let Some(known) = self.known(key).filter(|known| *known != given[key]) else {
                continue;
            };
            let known = excerpt(known);
            let Some(Finding::Value(_, position)) = self.finding(key) else {
                let detail = format!("the problem's `cases` say that `{member}` is {known}");
                return Err(Refusal::Contradiction { detail });
            };
            let describe =
                || (format!("an earlier fact says that `{member}` is {known}"), Vec::new());
            let (_, with) = conflict.get_or_insert_with(describe);
            if !with.contains(&position) {
                with.push(position);
            }
        }
        conflict.map_or(Ok(()), |(detail, with)| Err(Refusal::Conflict { detail, with }))
    }

    fn check_page(&self, page: &Page) -> Result<(), Invalid> {
        let supply = self.find_open_supply(&page.variable)?;
        match page.offset {
            None if !page.makes_progress_from(supply.cursor.as_deref()) => {
                return Err(Invalid::at("/values", Page::NO_PROGRESS));
            }
            _ if supply.repeats_last_page(page) => {
                let detail = "this repeats the last page and its cursor, so the list would never \
                    end; send the next page, or `\"exhausted\": true`";
                return Err(Invalid::at("/values", detail));
            }
            Some(offset) if offset > supply.offset => {
                let detail = format!(
                    "only {} items have been delivered, so some are missing",
                    supply.offset
                );
                return Err(Invalid::at("/offset", detail));
            }
            _ => {}
        }
        self.check_new_values(&page.variable, &page.values, "/values")?;
        let faults = supply.disorder(page).into_iter();
        all_of(faults.map(|(index, detail)| Mistake::new(format!("/values/{index}"), detail)))
    }
}
