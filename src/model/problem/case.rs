//! What the problem says about one unknown: what it can be, how likely that is, and on what terms
//! it is asked.

use std::sync::Arc;

use super::amount::AmountFields;
use super::field::{Field, unexpected};
use super::formula::{Calculator, Formula, Formulas};
use super::outcomes::{Odds, Outcomes};
use super::terms::{TermFields, Terms};
use super::values::{DomainField, Listing, too_many};
use crate::model::bindings::Bindings;
use crate::model::domain::Domain;

use crate::model::mistake::{Invalid, Mistake};
use crate::model::number::Number;
use crate::model::reader::{Node, Object};
use crate::model::value::Value;

#[derive(Clone, Debug)]
pub struct Case {
    pub outcomes: Outcomes,
    pub odds: Odds,
    pub terms: Terms,
    /// Its value's index, if that is known from the start.
    pub value: Option<u64>,
    /// Why a field could not be computed for this member. If that was its values, it has none.
    pub fault: Option<Arc<Invalid>>,
}

/// The fields of an unknown as they were written, some perhaps computed from its arguments.
#[derive(Clone, Debug)]
pub struct CaseFields {
    values: ValuesField,
    odds: OddsField,
    pub terms: TermFields,
}

#[derive(Clone, Debug)]
enum ValuesField {
    Fixed(Listing, Outcomes),
    /// With the JSON Pointer of the field.
    Computed(DomainField, Arc<str>),
    /// With its outcomes, unless they are computed from the arguments.
    Amount(Box<AmountFields>, Option<Outcomes>),
}

/// Those that can fail to fit the values carry a JSON Pointer for the mistake.
#[derive(Clone, Debug)]
enum OddsField {
    Equal,
    Fixed(Odds),
    Single(Field<f64>, Arc<str>),
    Listed(Field<Arc<[f64]>>, Arc<str>),
}

impl CaseFields {
    pub const KEYS: [&str; 7] =
        ["probability", "probabilities", "cost", "source", "prompt", "context", "valid_for"];

    pub fn read(
        object: &Object<'_>,
        formulas: &mut Formulas<'_>,
        args: &Arc<[String]>,
    ) -> Option<Self> {
        let terms = TermFields::default().amended(object, formulas, args);
        if object.get("between").is_some() {
            return Self::read_amount(object, formulas, args, terms);
        }
        object.forbid(&["typical"], "belongs with `between`");
        let place = object.get("values").or(object.get("range")).unwrap_or(object.node.clone());
        let values = match DomainField::read(object, formulas, args)? {
            Some(field) if !field.formulas().is_empty() => {
                ValuesField::Computed(field, place.pointer().into())
            }
            field => {
                let listing =
                    field.map(|it| it.get(&formulas.calculator, &Bindings::default())).transpose();
                let listing =
                    formulas.recorded(listing)?.unwrap_or_else(|| Domain::boolean().into());
                if listing.domain.len() == 0 {
                    return place.refuse(NO_VALUES);
                }
                if listing.domain.is_wide() {
                    return place.too_large(too_many());
                }
                listing.warn(object);
                let outcomes = Outcomes::of(&listing.domain);
                ValuesField::Fixed(listing, outcomes)
            }
        };
        Some(Self { values, odds: OddsField::Equal, terms }.with_odds(object, formulas, args))
    }

    fn read_amount(
        object: &Object<'_>,
        formulas: &mut Formulas<'_>,
        args: &Arc<[String]>,
        terms: TermFields,
    ) -> Option<Self> {
        let fields = Box::new(AmountFields::read(object, formulas, args)?);
        let fixed = fields
            .formulas()
            .is_empty()
            .then(|| fields.get(&formulas.calculator, &Bindings::default()));
        let (outcomes, odds) = formulas.recorded(fixed.transpose())?.unzip();
        let odds = odds.map_or(OddsField::Equal, OddsField::Fixed);
        Some(Self { values: ValuesField::Amount(fields, outcomes), odds, terms })
    }

    pub fn is_amount(&self) -> bool {
        matches!(self.values, ValuesField::Amount(..))
    }

    /// These fields, with whatever an entry of `cases` says instead.
    pub fn amended(
        &self,
        object: &Object<'_>,
        formulas: &mut Formulas<'_>,
        args: &Arc<[String]>,
    ) -> Self {
        let terms = self.terms.amended(object, formulas, args);
        Self { terms, ..self.clone() }.with_odds(object, formulas, args)
    }

    fn with_odds(
        mut self,
        object: &Object<'_>,
        formulas: &mut Formulas<'_>,
        args: &Arc<[String]>,
    ) -> Self {
        if self.is_amount() {
            object.forbid(
                &["probability", "probabilities"],
                "is not for an amount; compute its `typical`",
            );
            return self;
        }
        let is_boolean = self.fixed_outcomes().is_none_or(Outcomes::is_boolean);
        let single = object.optional("probability", |node| {
            if !is_boolean {
                return node.refuse(NOT_BOOLEAN);
            }
            let field =
                Field::read(node, formulas, args, false, read_probability, computed_probability);
            Some(OddsField::Single(field?, node.pointer().into()))
        });
        let listed = object.optional("probabilities", |node| {
            if is_boolean && object.get("probability").is_some() {
                return node.refuse("give `probability` or `probabilities`, not both");
            }
            let literal = |node: &Node<'_>| node.list(read_probability).map(Arc::from);
            let field = Field::read(node, formulas, args, false, literal, computed_probabilities);
            Some(OddsField::Listed(field?, node.pointer().into()))
        });
        match (listed.or(single), &self.values) {
            (Some(odds), ValuesField::Fixed(listing, outcomes)) if odds.formula().is_none() => {
                let fixed = odds.get(listing, outcomes, &formulas.calculator, &Bindings::default());
                self.odds = formulas.recorded(fixed).map_or(self.odds, OddsField::Fixed);
            }
            (odds, _) => self.odds = odds.unwrap_or(self.odds),
        }
        self
    }

    /// `None` if they are computed from the arguments.
    pub fn fixed_outcomes(&self) -> Option<&Outcomes> {
        match &self.values {
            ValuesField::Fixed(_, outcomes) => Some(outcomes),
            ValuesField::Computed(..) => None,
            ValuesField::Amount(_, outcomes) => outcomes.as_ref(),
        }
    }

    pub fn formulas(&self) -> impl Iterator<Item = &Formula> {
        let values = match &self.values {
            ValuesField::Fixed(..) => Vec::new(),
            ValuesField::Computed(field, _) => field.formulas(),
            ValuesField::Amount(fields, _) => fields.formulas(),
        };
        values.into_iter().chain(self.odds.formula()).chain(self.terms.formulas())
    }

    /// What can be said with no arguments at hand: the computed fields keep their defaults.
    pub fn fixed(&self) -> Case {
        let outcomes =
            self.fixed_outcomes().cloned().unwrap_or_else(|| Outcomes::of(&Domain::from_iter([])));
        let odds = match &self.odds {
            OddsField::Fixed(odds) => odds.clone(),
            _ => Odds::Equal(outcomes.len().max(1) as usize),
        };
        Case { outcomes, odds, terms: self.terms.fixed(), value: None, fault: None }
    }

    pub fn get(&self, calculator: &Calculator, member: &Bindings) -> Case {
        let mut case = self.fixed();
        case.fault = self.fill(&mut case, calculator, member).err().map(Arc::new);
        case
    }

    fn fill(
        &self,
        case: &mut Case,
        calculator: &Calculator,
        member: &Bindings,
    ) -> Result<(), Invalid> {
        let listing = match &self.values {
            ValuesField::Fixed(listing, _) => listing.clone(),
            ValuesField::Amount(fields, _) => {
                (case.outcomes, case.odds) = fields.get(calculator, member)?;
                case.terms = self.terms.get(calculator, member)?;
                return Ok(());
            }
            ValuesField::Computed(field, pointer) => {
                let listing = field.get(calculator, member)?;
                if listing.domain.len() == 0 {
                    return Err(Mistake::new(&**pointer, NO_VALUES).about(member).into());
                }
                if listing.domain.is_wide() {
                    return Err(Mistake::new(&**pointer, too_many()).about(member).into());
                }
                case.outcomes = Outcomes::of(&listing.domain);
                case.odds = Odds::Equal(listing.domain.len());
                listing
            }
        };
        case.odds = self.odds.get(&listing, &case.outcomes, calculator, member)?;
        case.terms = self.terms.get(calculator, member)?;
        Ok(())
    }
}

const NO_VALUES: &str = "an unknown needs at least one value";
const NOT_BOOLEAN: &str = "`probability` is for a Boolean unknown; give `probabilities`";

impl OddsField {
    fn formula(&self) -> Option<&Formula> {
        match self {
            Self::Equal | Self::Fixed(_) => None,
            Self::Single(field, _) => field.formula(),
            Self::Listed(field, _) => field.formula(),
        }
    }

    fn get(
        &self,
        listing: &Listing,
        outcomes: &Outcomes,
        calculator: &Calculator,
        member: &Bindings,
    ) -> Result<Odds, Invalid> {
        let (odds, pointer) = match self {
            Self::Equal => return Ok(Odds::Equal(outcomes.len() as usize)),
            Self::Fixed(odds) => return Ok(odds.clone()),
            Self::Single(_, pointer) if !outcomes.is_boolean() => {
                (Err(NOT_BOOLEAN.into()), pointer)
            }
            Self::Single(field, _) => return field.get(calculator, member).map(Odds::Boolean),
            Self::Listed(field, pointer) => {
                (distribution(&field.get(calculator, member)?, listing, outcomes), pointer)
            }
        };
        odds.map_err(|detail| Mistake::new(&**pointer, detail).about(member).into())
    }
}

const PROBABILITY: &str = "a probability from 0 to 1";

fn as_probability(number: &Number) -> Option<f64> {
    (Number::ZERO..=Number::ONE).contains(number).then(|| number.to_f64())
}

fn read_probability(node: &Node<'_>) -> Option<f64> {
    as_probability(&node.number()?).or_else(|| node.expected(PROBABILITY))
}

fn computed_probability(value: &Value) -> Result<f64, String> {
    value.as_number().and_then(as_probability).map_or_else(|| unexpected(value, PROBABILITY), Ok)
}

fn computed_probabilities(list: &Value) -> Result<Arc<[f64]>, String> {
    let Value::List(items) = list else { return unexpected(list, "a list") };
    items.iter().map(computed_probability).collect()
}

/// `given` has a probability for each listed item, in the order listed.
fn distribution(given: &[f64], listing: &Listing, sorted: &Outcomes) -> Result<Odds, String> {
    // Lets 0.33 stand for a third.
    const TOLERANCE: f64 = 0.0201;
    let listed = listing.places.as_ref().map_or(listing.domain.len(), |places| places.len());
    if given.len() != listed {
        return Err(format!("{} probabilities for {listed} values", given.len()));
    }
    let total: f64 = given.iter().sum();
    if (total - 1.0).abs() > TOLERANCE {
        return Err(format!("the probabilities add up to {total:.3}, not 1"));
    }
    let mut merged = vec![0.0; listing.domain.len()];
    for (at, probability) in given.iter().enumerate() {
        merged[listing.places.as_ref().map_or(at, |places| places[at])] += probability;
    }
    let mut below = vec![0.0];
    for place in (0..sorted.len()).filter_map(|at| listing.domain.index_of(&sorted.get(at)?)) {
        below.push(below[below.len() - 1] + merged[place] / total);
    }
    Ok(Odds::Binned { count: below.len() as u64 - 1, below: below.into() })
}
