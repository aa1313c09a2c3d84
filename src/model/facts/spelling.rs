//! A client may spell a time or an index in several ways. Facts are kept in one.

use super::Facts;
use crate::model::fact::{Fact, Page};
use crate::model::mistake::{MAX_WARNINGS, Mistake, Warning};
use crate::model::problem::{MemberKey, means_the_same, unreached};
use crate::model::question::{Cell, Member, Question};
use crate::model::value::Value;

impl Facts {
    /// The fact, with what it is about named as the solver's questions name it.
    pub fn respelled(&self, mut fact: Fact) -> Fact {
        match &mut fact {
            Fact::Value { member, .. } => self.respell_member(member),
            Fact::Values { group, args, members, .. } => self.respell_group(group, args, members),
            Fact::Page(Page { variable, .. })
            | Fact::Added { variable, .. }
            | Fact::Removed { variable, .. } => self.respell_variable(variable),
            Fact::Levels { cells, .. } => self.respell_cells(cells),
            Fact::Extreme { question, .. }
            | Fact::Choice { question, .. }
            | Fact::Unavailable(question) => match question {
                Question::Determine(member) => self.respell_member(member),
                Question::DetermineGroup { group, args, members } => {
                    self.respell_group(group, args, members)
                }
                Question::MoreValues { variable, .. } => self.respell_variable(variable),
                other => self.respell_cells(other.cells_mut()),
            },
        }
        fact
    }

    fn respell_member(&self, member: &mut Member) {
        if let Some(key) = self.key(member).filter(|key| !key.args.is_empty()) {
            member.args = key.args.into();
        }
    }

    fn respell_group(&self, group: &str, args: &mut Vec<Value>, members: &mut [Member]) {
        if let Some(group) = self.problem.group_named(group) {
            *args = group.respelled(args);
        }
        members.iter_mut().for_each(|member| self.respell_member(member));
    }

    fn respell_variable(&self, name: &mut String) {
        if let Some(key) = self.problem.list_named(name) {
            // Unicode may spell an argument in two ways, and a list has one name.
            *name = self.problem.list(self.first_spelling(&key)).name();
        } else if let Some(id) = self.problem.variable_named(name) {
            *name = self.problem.variable(id).element.name();
        }
    }

    fn respell_cells(&self, cells: &mut [Cell]) {
        for cell in cells {
            self.problem.table(cell).into_iter().for_each(|table| table.respell(&mut cell.tuple));
        }
    }

    /// A warning for each member of a volunteered fact on which nothing can depend.
    pub fn unreached_members(&self, fact: &Fact) -> Vec<Warning> {
        let is_group =
            !matches!(fact, Fact::Value { .. } | Fact::Unavailable(Question::Determine(_)));
        let each = fact.members().iter().enumerate().filter_map(|(at, member)| {
            let key = self.key(member)?;
            let detail = self.problem.why_unreached(&key).or_else(|| self.respelling_of(&key))?;
            let pointer = if is_group { format!("/members/{at}/args") } else { "/args".into() };
            Some(Mistake::new(pointer, detail).into())
        });
        each.take(MAX_WARNINGS).collect()
    }

    /// Where arguments come from open variables, only the facts so far show how times are spelled.
    fn respelling_of(&self, key: &MemberKey) -> Option<String> {
        if self.findings.contains_key(key)
            || key.args.iter().all(|it| it.as_time_or_duration().is_none())
        {
            return None;
        }
        let pairs = |other: &MemberKey| key.args.clone().into_iter().zip(other.args.clone());
        let alike = self
            .findings
            .keys()
            .filter(|it| it.family == key.family && pairs(it).all(|(a, b)| means_the_same(&a, &b)));
        let (_, spelled) = pairs(alike.min()?).find(|(given, known)| given != known)?;
        Some(unreached(&self.problem.family(key.family).name, &key.args, Some(&spelled)))
    }
}
