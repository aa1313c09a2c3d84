//! Unknowns: what can be found out. A plain unknown is a family with one member.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use super::arguments::Passed;
use super::group::{Groups, Membership};
use super::variable::read_domain;
use super::{Terms, argument_names, declare, items_of};
use crate::model::domain::Domain;
use crate::model::expr::{Bounds, Name, Names, Shape, kind};
use crate::model::ids::FamilyId;
use crate::model::mistake::excerpt;
use crate::model::number::Number;
use crate::model::reader::{Node, Object};
use crate::model::value::Value;

#[derive(Debug)]
pub struct Family {
    pub name: String,
    pub args: Vec<String>,
    /// Numbers are in ascending order here, so that a run of indexes is an interval.
    pub domain: Domain,
    pub is_numeric: bool,
    pub shape: Arc<Shape>,
    pub group: Option<Membership>,
    /// For each argument, what the constraints pass; none if they never call it.
    pub(super) passed: Vec<Passed>,
    usual: Case,
    cases: HashMap<Box<[Value]>, Case>,
}

/// What the problem says about one member.
#[derive(Clone, Debug)]
pub struct Case {
    pub terms: Terms,
    pub odds: Odds,
    /// Its value's index, if that is known from the start.
    pub value: Option<u32>,
}

/// The name of one member.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct MemberKey {
    pub family: FamilyId,
    pub args: Box<[Value]>,
}

/// How likely each value is. These are guesses that order questions, so doubles will do.
#[derive(Clone, Debug)]
pub enum Odds {
    Equal(usize),
    /// The probability of `true`.
    Boolean(f64),
    /// For each index and one more, the probability of a lower index.
    Cumulative(Arc<[f64]>),
}

impl Odds {
    /// The probability of a run of indexes.
    pub fn of(&self, run: Range<u32>) -> f64 {
        match self {
            Self::Equal(count) => run.len() as f64 / *count as f64,
            Self::Boolean(yes) => run.map(|index| if index == 1 { *yes } else { 1.0 - yes }).sum(),
            Self::Cumulative(below) => below[run.end as usize] - below[run.start as usize],
        }
    }
}

impl Family {
    pub fn case(&self, args: &[Value]) -> &Case {
        self.cases.get(args).unwrap_or(&self.usual)
    }

    pub fn usual_case(&self) -> &Case {
        &self.usual
    }

    /// The usual case and all the listed ones, in no particular order.
    pub fn cases(&self) -> impl Iterator<Item = &Case> {
        self.cases.values().chain([&self.usual])
    }

    pub fn is_boolean(&self) -> bool {
        self.domain.len() == 2 && self.shape.kinds() == kind::BOOL
    }

    /// The bounds of the values at a run of indexes.
    pub fn bounds(&self, run: Range<u32>) -> Bounds {
        if !self.is_numeric {
            return Bounds::default();
        }
        let value = |index: u32| self.domain.get(index as usize);
        Bounds::spanning(value(run.start), value(run.end.saturating_sub(1)))
    }

    pub fn index_of(&self, value: &Value) -> Result<u32, String> {
        let index = self.domain.index_of(value).map(|index| index as u32);
        index.ok_or_else(|| {
            let allowed = match &self.domain {
                _ if self.is_boolean() => "true or false".into(),
                Domain::Range { first, len } => {
                    format!("a whole number from {first} to {}", first + (*len as i64 - 1))
                }
                listed => {
                    let values: Vec<String> = listed.iter().take(20).map(excerpt).collect();
                    format!("one of {}", excerpt(values.join(", ")))
                }
            };
            format!("`{}` is {allowed}, not {}", self.name, excerpt(value))
        })
    }

    pub fn read_value(&self, node: &Node<'_>) -> Option<u32> {
        self.index_of(&node.value()?).map_or_else(|detail| node.refuse(detail), Some)
    }
}

const ODDS_KEYS: [&str; 2] = ["probability", "probabilities"];

pub fn read_all(
    list: Option<Node<'_>>,
    names: &mut Names,
    groups: &mut Groups<'_>,
) -> Vec<Option<Family>> {
    let numbered = items_of(list).enumerate();
    numbered.map(|(index, node)| read(&node, FamilyId::new(index), names, groups)).collect()
}

fn read(
    node: &Node<'_>,
    id: FamilyId,
    names: &mut Names,
    groups: &mut Groups<'_>,
) -> Option<Family> {
    let own_keys = ["name", "args", "values", "range", "cases", "group"];
    let object = node.object(&[own_keys.as_slice(), &Terms::KEYS, &ODDS_KEYS].concat())?;
    let args = argument_names(&object);
    let arity = object.get("args").and_then(|args| args.json.as_array().map(Vec::len));
    let name = declare(&object, names, Name::Unknown { family: id, arity: arity.unwrap_or(0) });
    let terms = Terms::default().amended(&object);
    let declared = read_domain(&object)?.unwrap_or_else(Domain::boolean);
    if declared.len() == 0 {
        return object.require("values")?.refuse("an unknown needs at least one value");
    }
    let (domain, is_numeric) = in_order(&declared);
    let args = args?;
    let mut family = Family {
        name: name.clone().unwrap_or_default(),
        group: object.optional("group", |node| groups.join(node, &args, &terms)),
        args,
        shape: Arc::new(Shape::of_domain(&domain)),
        usual: Case { terms, odds: Odds::Equal(domain.len()), value: None },
        domain,
        is_numeric,
        passed: Vec::new(),
        cases: HashMap::new(),
    };
    family.usual.odds = read_odds(&object, &declared, &family);
    for node in items_of(object.get("cases")) {
        if let Some((args, case)) = read_case(&node, &declared, &family)
            && family.cases.insert(args, case).is_some()
        {
            node.report("an earlier case has the same `args`");
        }
    }
    name.map(|_| family)
}

/// The domain with numbers or Booleans sorted, and whether it holds only numbers.
fn in_order(declared: &Domain) -> (Domain, bool) {
    let Domain::Listed(values) = declared else { return (declared.clone(), true) };
    let is_numeric = values.iter().all(|value| value.as_number().is_some());
    let mut values = values.clone();
    if is_numeric || values.iter().all(|value| matches!(value, Value::Bool(_))) {
        Arc::make_mut(&mut values).sort();
    }
    (Domain::Listed(values), is_numeric)
}

fn read_case(node: &Node<'_>, declared: &Domain, family: &Family) -> Option<(Box<[Value]>, Case)> {
    let object = node.object(&[["args", "value"].as_slice(), &Terms::KEYS, &ODDS_KEYS].concat())?;
    let case = Case {
        terms: family.usual.terms.amended(&object),
        odds: read_odds(&object, declared, family),
        value: object.optional("value", |node| family.read_value(node)),
    };
    let args = object.get("args").map_or(Some(Vec::new()), |args| args.list(Node::value))?;
    if args.len() != family.args.len() {
        let detail = format!(
            "`{}` takes {} argument(s), not {}",
            family.name,
            family.args.len(),
            args.len()
        );
        return object.get("args").as_ref().unwrap_or(node).refuse(detail);
    }
    Some((args.into(), case))
}

/// The odds that `object` gives, or else the family's usual ones.
fn read_odds(object: &Object<'_>, declared: &Domain, family: &Family) -> Odds {
    let is_listed = |node: &Node<'_>| {
        if family.is_boolean() && object.get("probability").is_some() {
            return node.refuse("give `probability` or `probabilities`, not both");
        }
        read_distribution(node, declared, &family.domain)
    };
    let single = object.optional("probability", |node| match family.is_boolean() {
        true => read_probability(node).map(Odds::Boolean),
        false => node.refuse("`probability` is for a Boolean unknown; give `probabilities`"),
    });
    object
        .optional("probabilities", is_listed)
        .or(single)
        .unwrap_or_else(|| family.usual.odds.clone())
}

fn read_probability(node: &Node<'_>) -> Option<f64> {
    let number = node.number()?;
    if !(Number::ZERO..=Number::ONE).contains(&number) {
        return node.expected("a probability from 0 to 1");
    }
    Some(number.to_f64())
}

fn read_distribution(node: &Node<'_>, declared: &Domain, sorted: &Domain) -> Option<Odds> {
    // Lets 0.33 stand for a third.
    const TOLERANCE: f64 = 0.0201;
    let given = node.list(read_probability)?;
    if given.len() != declared.len() {
        return node.refuse(format!("{} probabilities for {} values", given.len(), declared.len()));
    }
    let total: f64 = given.iter().sum();
    if (total - 1.0).abs() > TOLERANCE {
        return node.refuse(format!("the probabilities add up to {total:.3}, not 1"));
    }
    let mut below = vec![0.0];
    for value in sorted.iter() {
        below.push(below[below.len() - 1] + given[declared.index_of(&value)?] / total);
    }
    Some(Odds::Cumulative(below.into()))
}
