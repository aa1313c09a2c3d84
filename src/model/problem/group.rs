//! Groups: unknowns that one question reveals together.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};

use super::arguments::Passed;
use super::field::{ByArguments, Field};
use super::formula::Formulas;
use super::reach::{Mention, Part, Reach, combination_count, listing_steps};
use super::terms::{TermFields, Terms};
use super::{Conjunct, Family, MemberKey, argument_names, items_of};
use crate::model::ids::{FamilyId, GroupId};
use crate::model::limits::GROUP_MEMBERS;
use crate::model::mistake::{Invalid, suggestion};
use crate::model::reader::{Node, collect_all};
use crate::model::value::Value;

#[derive(Debug)]
pub struct Group {
    pub name: String,
    pub args: Arc<[String]>,
    fields: TermFields,
    computed: Option<ByArguments<Result<Terms, Invalid>>>,
    /// For each argument, what the constraints pass.
    passed: Vec<Passed>,
    uses: Vec<Use>,
    /// Some members have times as arguments, so people will expect them in order.
    is_timed: bool,
}

/// A family's place in its group.
#[derive(Debug)]
pub struct Membership {
    pub group: GroupId,
    /// For each of the group's arguments, which of the family's it is.
    pub positions: Arc<[usize]>,
}

/// One way in which the problem mentions a family of the group.
#[derive(Debug)]
struct Use {
    mention: Mention,
    /// As in the family's membership.
    positions: Arc<[usize]>,
}

fn group_args(positions: &[usize], args: &[Value]) -> Box<[Value]> {
    positions.iter().map(|position| args[*position].clone()).collect()
}

impl Membership {
    /// The arguments of the question that reveals the member with these arguments.
    pub fn group_args(&self, args: &[Value]) -> Box<[Value]> {
        group_args(&self.positions, args)
    }
}

impl Use {
    /// Which of the group's arguments the family's one at `position` is.
    fn shared(&self, position: usize) -> Option<usize> {
        self.positions.iter().position(|shared| *shared == position)
    }

    /// The rows of each part that fit the question with these arguments; `None` if some part has none.
    fn rows_for<'a>(&'a self, group_args: &'a [Value]) -> Option<Vec<Vec<&'a [Value]>>> {
        let rows_of = |part: &'a Part| -> Vec<&'a [Value]> {
            let shared: Vec<_> = part.positions.iter().map(|at| self.shared(*at)).collect();
            let fits = |row: &&[Value]| {
                shared
                    .iter()
                    .zip(*row)
                    .all(|(at, value)| at.is_none_or(|at| group_args[at] == *value))
            };
            match &part.rows {
                Ok(rows) => rows.iter().map(|row| &**row).filter(fits).collect(),
                Err(_) => shared.iter().flatten().map(|at| &group_args[*at..=*at]).collect(),
            }
        };
        self.mention
            .parts
            .iter()
            .map(|part| Some(rows_of(part)).filter(|it| !it.is_empty()))
            .collect()
    }

    /// The rows of each part, but with one blank for an argument of the group that varies by itself.
    fn rows_for_any(&self) -> Vec<Vec<&[Value]>> {
        let rows = self.mention.parts.iter().map(|part| match (&part.rows, &part.positions[..]) {
            (Ok(rows), [only]) if rows.len() == 1 || self.shared(*only).is_none() => {
                rows.iter().map(|row| &**row).collect()
            }
            (Ok(rows), [_, _, ..]) => rows.iter().map(|row| &**row).collect(),
            _ => vec![[Value::Null].as_slice()],
        });
        rows.collect()
    }
}

impl Group {
    /// The unknowns that the question with these arguments reveals. Some may come more than once.
    pub fn members<'a>(
        &'a self,
        group_args: &'a [Value],
    ) -> Box<dyn Iterator<Item = MemberKey> + 'a> {
        let members = self.uses.iter().flat_map(|used| {
            let rows = used.rows_for(group_args);
            rows.map(|rows| used.mention.members(&rows).collect::<Vec<_>>()).unwrap_or_default()
        });
        if !self.is_timed {
            return Box::new(members);
        }
        let mut members: IndexSet<_> = members.collect();
        members.sort_unstable();
        Box::new(members.into_iter())
    }

    pub fn terms(&self, args: &[Value]) -> Result<Terms, Invalid> {
        self.terms_with(|at| self.passed[at].revived(&args[at]))
    }

    pub(super) fn valid_for(&self) -> Option<super::Validity> {
        self.fields.fixed().valid_for
    }

    /// The same, with the computed terms left at their defaults where they cannot be worked out.
    pub fn terms_or_defaults(&self, args: &[Value]) -> Terms {
        self.terms(args).unwrap_or_else(|_| self.fields.fixed())
    }

    /// `arg` gives a time as a time.
    pub(super) fn terms_with(&self, arg: impl Fn(usize) -> Value) -> Result<Terms, Invalid> {
        match &self.computed {
            Some(computed) => computed.get(arg, |calculator, it| self.fields.get(calculator, it)),
            None => Ok(self.fields.fixed()),
        }
    }

    /// The places of the arguments from which some term is computed.
    pub fn computed_from(&self) -> &[usize] {
        self.computed.as_ref().map_or(&[], |computed| &computed.used)
    }

    /// The arguments that a client gave, with each time in its one spelling.
    pub fn respelled(&self, args: &[Value]) -> Vec<Value> {
        let respell = |(at, arg): (usize, &Value)| {
            self.passed.get(at).map_or_else(|| arg.clone(), |it| it.revived(arg).spelled_out())
        };
        args.iter().enumerate().map(respell).collect()
    }
}

/// The groups while the problem is being read.
pub struct Groups<'a>(IndexMap<&'a str, (Node<'a>, Option<Group>)>);

pub fn read_all<'a>(list: Option<Node<'a>>, formulas: &mut Formulas<'_>) -> Groups<'a> {
    let mut groups = IndexMap::new();
    for node in items_of(list) {
        let Some(object) = node.object(&[["name", "args"].as_slice(), &Terms::KEYS].concat())
        else {
            continue;
        };
        let args = argument_names(&object).map(Arc::<[String]>::from);
        let fields =
            args.as_ref().map(|args| TermFields::default().amended(&object, formulas, args));
        let Some(name) = object.require("name").and_then(|name| name.name()) else { continue };
        let group = args.zip(fields).map(|(args, fields)| Group {
            name: name.into(),
            computed: ByArguments::new(&args, fields.formulas(), &formulas.calculator),
            passed: vec![Passed::default(); args.len()],
            args,
            fields,
            uses: Vec::new(),
            is_timed: false,
        });
        if groups.insert(name, (node.clone(), group)).is_some() {
            node.report(format!("an earlier group is also named `{name}`"));
        }
    }
    Groups(groups)
}

impl Groups<'_> {
    pub fn get(&self, group: GroupId) -> Option<&Group> {
        self.0[group.index()].1.as_ref()
    }

    /// Enters a family, with these arguments and terms, in the group that `node` names.
    pub fn join(
        &mut self,
        node: &Node<'_>,
        args: &[String],
        terms: &TermFields,
    ) -> Option<Membership> {
        let name = node.name()?;
        let Some(index) = self.0.get_index_of(name) else {
            let advice = suggestion(name, self.0.keys().copied());
            return node.refuse(format!("`groups` has none named `{name}`{advice}"));
        };
        let group = self.0[index].1.as_mut()?;
        match (&group.fields.source, &terms.source) {
            (None, Some(Field::Computed(..))) => node
                .report("this unknown is asked through its group, so compute the `source` there"),
            (None, source) => group.fields.source.clone_from(source),
            _ => {}
        }
        let positions = group.args.iter().map(|wanted| {
            args.iter().position(|arg| arg == wanted).or_else(|| {
                node.refuse(format!(
                    "the group's argument `{wanted}` is not among this unknown's `args`"
                ))
            })
        });
        Some(Membership { group: GroupId::new(index), positions: collect_all(positions)?.into() })
    }

    /// Works out each group's members from how the conjuncts use its families.
    pub fn finish<'c>(
        mut self,
        conjuncts: impl Iterator<Item = &'c Conjunct>,
        families: &[Family],
        reach: &mut Reach<'_>,
    ) -> Option<Vec<Group>> {
        let membership = |family: FamilyId| families[family.index()].group.as_ref();
        let plain = (0..families.len()).filter(|at| families[*at].args.is_empty());
        let mut mentions: Vec<_> =
            plain.map(|at| Mention { family: FamilyId::new(at), parts: Vec::new() }).collect();
        for conjunct in conjuncts.filter(|conjunct| conjunct.has_unknowns && !self.0.is_empty()) {
            let is_wanted =
                |id: FamilyId| membership(id).is_some() && !families[id.index()].args.is_empty();
            let is_shared = |id, at| membership(id).is_some_and(|it| it.positions.contains(&at));
            mentions.extend(reach.mentions(&conjunct.expr, is_wanted, is_shared));
        }
        let mut seen = HashSet::new();
        for mention in &mentions {
            let (family, Some(membership)) =
                (&families[mention.family.index()], membership(mention.family))
            else {
                continue;
            };
            let (node, group) = &mut self.0[membership.group.index()];
            let is_own = |part: &&Part| !membership.positions.contains(&part.positions[0]);
            if let Some(cause) =
                mention.parts.iter().filter(is_own).find_map(|it| it.rows.as_ref().err())
            {
                let name = &family.name;
                return node.refuse(format!(
                    "the arguments of `{name}` that are not the group's need closed domains: {cause}"
                ));
            }
            if seen.insert(identity(mention)) {
                let group = group.as_mut()?;
                group.is_timed |= family.passed.iter().any(Passed::is_timed);
                for (own, at) in group.passed.iter_mut().zip(&*membership.positions) {
                    own.absorb_kinds(&family.passed[*at]);
                }
                group.uses.push(Use {
                    mention: mention.clone(),
                    positions: membership.positions.clone(),
                });
            }
        }
        collect_all(self.0.into_values().map(|(node, group)| within_limit(&node, group?, reach)))
    }
}

/// The same for two mentions that have the same constants and share their longer lists of rows.
fn identity(mention: &Mention) -> impl Eq + std::hash::Hash {
    let parts = mention.parts.iter().map(|part| {
        let rows = part.rows.as_ref().ok();
        let (short, long) = (rows.filter(|it| it.len() <= 1), rows.filter(|it| it.len() > 1));
        (&part.positions, short, long.map(|rows| Arc::as_ptr(rows).addr()))
    });
    (mention.family, parts.collect::<Vec<_>>())
}

/// Refuses a group if one of its questions could list too many members.
fn within_limit(node: &Node<'_>, group: Group, reach: &mut Reach<'_>) -> Option<Group> {
    let all_rows: Vec<_> = group.uses.iter().map(Use::rows_for_any).collect();
    // Most groups are plainly small: count by the constant arguments, as if no member came twice.
    let mut rough: HashMap<Vec<&Value>, usize> = HashMap::new();
    let constants: Vec<Vec<&Value>> = group
        .uses
        .iter()
        .zip(&all_rows)
        .map(|(used, rows)| {
            let parts = used.mention.parts.iter().zip(rows);
            let shared = parts
                .filter(|(part, rows)| rows.len() == 1 && used.shared(part.positions[0]).is_some());
            shared.map(|(_, rows)| &rows[0][0]).collect()
        })
        .collect();
    for (constants, rows) in constants.iter().zip(&all_rows) {
        let count = rough.entry(constants.clone()).or_default();
        *count = count.saturating_add(combination_count(rows));
    }
    let mut by_question: HashMap<Box<[Value]>, HashSet<MemberKey>> = HashMap::new();
    for ((used, rows), constants) in group.uses.iter().zip(&all_rows).zip(&constants) {
        let is_small = |member: MemberKey| {
            let members = by_question.entry(group_args(&used.positions, &member.args)).or_default();
            members.insert(member);
            members.len() <= GROUP_MEMBERS
        };
        if rough[constants] > GROUP_MEMBERS
            && !(reach.spend(listing_steps(rows)).is_ok()
                && used.mention.members(rows).all(is_small))
        {
            return node.too_large(format!(
                "one question may reveal at most {GROUP_MEMBERS} unknowns; give the group `args`"
            ));
        }
    }
    Some(group)
}
