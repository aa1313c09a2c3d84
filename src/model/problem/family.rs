//! Unknowns: what can be found out. A plain unknown is a family with one member.

use std::borrow::Cow;
use std::collections::HashMap;
use std::sync::Arc;

use super::amount::AmountFields;
use super::arguments::Passed;
use super::case::{Case, CaseFields};
use super::field::ByArguments;
use super::formula::Formulas;
use super::group::{Groups, Membership};
use super::outcomes::{Odds, Outcomes};
use super::{argument_names, items_of};
use crate::model::bindings::Bindings;
use crate::model::expr::{Bounds, Open, Partial, Shape, kind};
use crate::model::ids::FamilyId;
use crate::model::json::Json;
use crate::model::reader::Node;
use crate::model::value::Value;

#[derive(Debug)]
pub struct Family {
    pub name: String,
    pub args: Arc<[String]>,
    /// Where values are computed, it covers the members that the constraints were seen to reach.
    pub shape: Arc<Shape>,
    pub group: Option<Membership>,
    /// For each argument, what the constraints pass.
    pub(super) passed: Vec<Passed>,
    /// Every member that the constraints reach has had its computed fields checked.
    pub is_surveyed: bool,
    /// Bounds that hold for those members; `None` until there is one.
    pub(super) bounds: Option<Bounds>,
    fields: CaseFields,
    usual: Case,
    computed: Option<ByArguments<Case>>,
    cases: HashMap<Box<[Value]>, Case>,
}

/// The name of one member. Its arguments are spelled out, as in a question.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct MemberKey {
    pub family: FamilyId,
    pub args: Box<[Value]>,
}

impl Family {
    pub fn case(&self, args: &[Value]) -> Cow<'_, Case> {
        match self.cases.get(args) {
            Some(case) => Cow::Borrowed(case),
            None => self.unlisted_case(|at| self.passed[at].revived(&args[at])),
        }
    }

    /// For a member that `cases` does not list. `arg` gives a time as a time.
    pub(super) fn unlisted_case(&self, arg: impl Fn(usize) -> Value) -> Cow<'_, Case> {
        self.computed.as_ref().map_or(Cow::Borrowed(&self.usual), |computed| {
            Cow::Owned(computed.get(arg, |calculator, member| self.fields.get(calculator, member)))
        })
    }

    /// The index of a member's value, if `cases` gives it.
    pub fn given_value(&self, args: &[Value]) -> Option<u64> {
        self.cases.get(args)?.value
    }

    /// What holds for a member that nothing is said or computed about.
    pub fn usual_case(&self) -> &Case {
        &self.usual
    }

    /// The usual case and all the listed ones, in no particular order.
    pub fn cases(&self) -> impl Iterator<Item = &Case> {
        self.cases.values().chain([&self.usual])
    }

    pub(super) fn listed_members(&self) -> impl Iterator<Item = &[Value]> {
        self.cases.keys().map(|args| &**args)
    }

    /// The places of the arguments from which some field is computed.
    pub fn computed_from(&self) -> &[usize] {
        self.computed.as_ref().map_or(&[], |computed| &computed.used)
    }

    /// `None` if they differ from member to member.
    pub fn outcomes(&self) -> Option<&Outcomes> {
        self.fields.fixed_outcomes()
    }

    pub fn is_amount(&self) -> bool {
        self.fields.is_amount()
    }

    pub fn is_boolean(&self) -> bool {
        self.shape.kinds() == kind::BOOL && self.outcomes().is_none_or(Outcomes::is_boolean)
    }

    /// What can be said of a member without knowing which it is.
    pub fn any_member(&self) -> Partial {
        match self.outcomes() {
            Some(outcomes) => Partial::open(outcomes.bounds(0..outcomes.len()), None),
            None => {
                let bounds = self.bounds.clone().filter(|_| self.is_surveyed).unwrap_or_default();
                Open::default().fallible_if(true).within(bounds)
            }
        }
    }

    /// The arguments that a client gave, with each time in its one spelling.
    pub fn respelled(&self, args: &[Value]) -> Box<[Value]> {
        let respell = |(arg, passed): (&Value, &Passed)| match passed.is_timed() {
            true => passed.revived(arg).spelled_out(),
            false => arg.clone(),
        };
        args.iter().zip(&self.passed).map(respell).collect()
    }

    /// Reads `cases`, once it is known which arguments are times.
    pub(super) fn read_cases(&mut self, declaration: &Node<'_>, formulas: &mut Formulas<'_>) {
        for node in items_of(declaration.get("cases")) {
            if let Some((args, case)) = self.read_case(&node, formulas)
                && self.cases.insert(args, case).is_some()
            {
                node.report("an earlier case has the same `args`");
            }
        }
    }

    fn read_case(
        &self,
        node: &Node<'_>,
        formulas: &mut Formulas<'_>,
    ) -> Option<(Box<[Value]>, Case)> {
        let object = node.object(&[["args", "value"].as_slice(), &CaseFields::KEYS].concat())?;
        let fields = self.fields.amended(&object, formulas, &self.args);
        let args = object.get("args").map_or(Some(Vec::new()), |args| args.list(Node::value))?;
        if args.len() != self.args.len() {
            let (name, arity) = (&self.name, self.args.len());
            let detail = format!("`{name}` takes {arity} argument(s), not {}", args.len());
            return object.get("args").as_ref().unwrap_or(node).refuse(detail);
        }
        for (position, (arg, node)) in args.iter().zip(node.list_at("args")).enumerate() {
            self.misfit(position, arg).into_iter().for_each(|detail| node.report(detail));
        }
        let items = args.iter().zip(&self.passed).map(|(arg, passed)| passed.revived(arg));
        let member = Bindings { names: self.args.clone(), items: items.collect() };
        let mut case = fields.get(&formulas.calculator, &member);
        if let Some(fault) = &case.fault {
            return node.record((**fault).clone());
        }
        case.value = object.optional("value", |node| case.outcomes.read(&self.name, node));
        if case.value.is_some() && case.outcomes.is_amount() {
            case.outcomes =
                Outcomes::of(&[object.require("value")?.value()?].into_iter().collect());
            (case.odds, case.value) = (Odds::Equal(1), Some(0));
        }
        Some((self.respelled(&args), case))
    }
}

pub fn read_all(
    list: Option<Node<'_>>,
    formulas: &mut Formulas<'_>,
    groups: &mut Groups<'_>,
) -> Vec<Option<Family>> {
    items_of(list).map(|node| read(&node, formulas, groups)).collect()
}

fn read(node: &Node<'_>, formulas: &mut Formulas<'_>, groups: &mut Groups<'_>) -> Option<Family> {
    let own_keys = ["name", "args", "values", "range", "cases", "group"];
    let object =
        node.object(&[own_keys.as_slice(), &AmountFields::KEYS, &CaseFields::KEYS].concat())?;
    let args: Arc<[String]> = argument_names(&object)?.into();
    let fields = CaseFields::read(&object, formulas, &args)?;
    let (usual, mut shape) = (fields.fixed(), Shape::default());
    usual.outcomes.add_to(&mut shape);
    if fields.is_amount() {
        shape.absorb(&0.into());
    }
    Some(Family {
        name: node.json.get("name").and_then(Json::as_str)?.into(),
        shape: Arc::new(shape),
        group: object.optional("group", |node| groups.join(node, &args, &fields.terms)),
        passed: vec![Passed::default(); args.len()],
        is_surveyed: true,
        bounds: None,
        computed: ByArguments::new(&args, fields.formulas(), &formulas.calculator),
        cases: HashMap::new(),
        args,
        fields,
        usual,
    })
}
