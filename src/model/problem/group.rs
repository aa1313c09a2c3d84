//! Groups: unknowns that one question reveals together.

use indexmap::{IndexMap, IndexSet};

use super::reach::{Reach, combination_count, combinations, listing_steps};
use super::{Clause, Family, MemberKey, Terms, argument_names, items_of};
use crate::model::expr::{Expr, Op};
use crate::model::ids::{FamilyId, GroupId};
use crate::model::limits::GROUP_MEMBERS;
use crate::model::mistake::suggestion;
use crate::model::reader::{Node, collect_all};
use crate::model::value::Value;

#[derive(Debug)]
pub struct Group {
    pub name: String,
    pub args: Vec<String>,
    pub terms: Terms,
    uses: IndexSet<Use>,
}

/// A family's place in its group.
#[derive(Debug)]
pub struct Membership {
    pub group: GroupId,
    /// For each of the group's arguments, which of the family's it is.
    pub positions: Vec<usize>,
}

/// One way in which the problem mentions a family of the group.
#[derive(Debug, PartialEq, Eq, Hash)]
struct Use {
    family: FamilyId,
    args: Vec<Argument>,
}

#[derive(Debug, PartialEq, Eq, Hash)]
enum Argument {
    /// The group's argument of this number, and the only value it has here, if it is a constant.
    OfGroup(usize, Option<Value>),
    Any(Vec<Value>),
}

impl Membership {
    /// The arguments of the question that reveals the member with these arguments.
    pub fn group_args(&self, args: &[Value]) -> Box<[Value]> {
        self.positions.iter().map(|position| args[*position].clone()).collect()
    }
}

impl Use {
    /// The values of each argument in the question with these arguments.
    fn choices<'a>(&'a self, group_args: &'a [Value]) -> Vec<&'a [Value]> {
        let choices = |argument: &'a Argument| match argument {
            Argument::OfGroup(at, Some(only)) if *only != group_args[*at] => &[],
            Argument::OfGroup(at, _) => &group_args[*at..=*at],
            Argument::Any(values) => values.as_slice(),
        };
        self.args.iter().map(choices).collect()
    }
}

impl Group {
    /// The unknowns that the question with these arguments reveals. Some may come more than once.
    pub fn members(&self, group_args: &[Value]) -> impl Iterator<Item = MemberKey> {
        self.uses.iter().flat_map(|mention| {
            let key = |args: Vec<Value>| MemberKey { family: mention.family, args: args.into() };
            combinations(&mention.choices(group_args)).map(key).collect::<Vec<_>>()
        })
    }
}

/// The groups while the problem is being read.
pub struct Groups<'a>(IndexMap<&'a str, (Node<'a>, Option<Group>)>);

pub fn read_all(list: Option<Node<'_>>) -> Groups<'_> {
    let mut groups = IndexMap::new();
    for node in items_of(list) {
        let Some(object) = node.object(&[["name", "args"].as_slice(), &Terms::KEYS].concat())
        else {
            continue;
        };
        let (args, terms) = (argument_names(&object), Terms::default().amended(&object));
        let Some(name) = object.require("name").and_then(|name| name.name()) else { continue };
        let group =
            args.map(|args| Group { name: name.into(), args, terms, uses: IndexSet::new() });
        if groups.insert(name, (node.clone(), group)).is_some() {
            node.report(format!("an earlier group is also named `{name}`"));
        }
    }
    Groups(groups)
}

impl Groups<'_> {
    /// Enters a family, with these arguments and terms, in the group that `node` names.
    pub fn join(&mut self, node: &Node<'_>, args: &[String], terms: &Terms) -> Option<Membership> {
        let name = node.name()?;
        let Some(index) = self.0.get_index_of(name) else {
            let advice = suggestion(name, self.0.keys().copied());
            return node.refuse(format!("`groups` has none named `{name}`{advice}"));
        };
        let group = self.0[index].1.as_mut()?;
        group.terms.inherit_source(terms);
        let positions = group.args.iter().map(|wanted| {
            args.iter().position(|arg| arg == wanted).or_else(|| {
                node.refuse(format!(
                    "the group's argument `{wanted}` is not among this unknown's `args`"
                ))
            })
        });
        Some(Membership { group: GroupId::new(index), positions: collect_all(positions)? })
    }

    /// Works out each group's members from how the clauses use its families.
    pub fn finish<'c>(
        mut self,
        clauses: impl Iterator<Item = &'c Clause>,
        families: &[Family],
        reach: &mut Reach<'_>,
    ) -> Option<Vec<Group>> {
        let plain = families.iter().enumerate().filter(|(_, family)| family.args.is_empty());
        let plain = plain.map(|(index, _)| (FamilyId::new(index), [].as_slice()));
        let called =
            clauses.flat_map(|clause| clause.expr.walk()).filter_map(|expr| match expr.op {
                Op::Unknown(family) => Some((family, expr.args.as_slice())),
                _ => None,
            });
        for (id, args) in plain.chain(called) {
            let family = &families[id.index()];
            let Some(membership) = &family.group else { continue };
            let (node, group) = &mut self.0[membership.group.index()];
            match describe_arguments(args, membership, reach) {
                Ok(args) => group.as_mut()?.uses.insert(Use { family: id, args }),
                Err(cause) => {
                    let name = &family.name;
                    return node.refuse(format!(
                        "the arguments of `{name}` that are not the group's need closed domains: {cause}"
                    ));
                }
            };
        }
        collect_all(self.0.into_values().map(|(node, group)| within_limit(&node, group?, reach)))
    }
}

fn describe_arguments(
    args: &[Expr],
    membership: &Membership,
    reach: &mut Reach<'_>,
) -> Result<Vec<Argument>, String> {
    let describe = |(position, arg): (usize, &Expr)| match (
        membership.positions.iter().position(|shared| *shared == position),
        &arg.op,
    ) {
        (Some(at), Op::Constant(only)) => Ok(Argument::OfGroup(at, Some(only.clone()))),
        (Some(at), _) => Ok(Argument::OfGroup(at, None)),
        (None, _) => reach.values(arg).map(Argument::Any),
    };
    args.iter().enumerate().map(describe).collect()
}

/// Refuses a group if one of its questions could list too many members.
fn within_limit(node: &Node<'_>, group: Group, reach: &mut Reach<'_>) -> Option<Group> {
    let any = [Value::Null];
    let mut by_constants: IndexMap<Vec<&Value>, IndexSet<_>> = IndexMap::new();
    for mention in &group.uses {
        let mut constants = Vec::new();
        let choices = mention.args.iter().map(|argument| match argument {
            Argument::OfGroup(_, only) => {
                constants.extend(only);
                any.as_slice()
            }
            Argument::Any(values) => values,
        });
        let choices: Vec<&[Value]> = choices.collect();
        let count = combination_count(&choices);
        let members = by_constants.entry(constants).or_default();
        let is_listable = reach.spend(listing_steps(&choices)).is_ok();
        if is_listable && count <= GROUP_MEMBERS {
            members.extend(combinations(&choices).map(|args| (mention.family, args)));
        }
        if !is_listable || count.max(members.len()) > GROUP_MEMBERS {
            return node.too_large(format!(
                "one question may reveal at most {GROUP_MEMBERS} unknowns; give the group `args`"
            ));
        }
    }
    drop(by_constants);
    Some(group)
}
