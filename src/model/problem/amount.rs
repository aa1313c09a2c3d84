//! Amounts: unknowns that may be any decimal in an interval.
//!
//! The engine splits the interval into bands, as it would split a list of values. A band includes
//! both its ends, and what a single band does not decide has to be asked.

use std::ops::Range;
use std::sync::Arc;

use super::field::{Field, unexpected};
use super::formula::{Calculator, Formula, Formulas};
use super::outcomes::{Odds, Outcomes};
use crate::model::bindings::Bindings;
use crate::model::domain::Domain;
use crate::model::expr::Bounds;
use crate::model::mistake::{Invalid, Mistake};
use crate::model::number::Number;
use crate::model::reader::{Node, Object};
use crate::model::value::Value;

/// `low` is less than `high`.
#[derive(Debug)]
pub struct Amount {
    pub low: Number,
    pub high: Number,
    /// The width of one band.
    band: Number,
}

impl Amount {
    pub const BANDS: u64 = 64;

    pub(super) fn bounds(&self, run: Range<u64>) -> Bounds {
        let edge = |index: u64| match index {
            0 => self.low.clone(),
            Self::BANDS.. => self.high.clone(),
            _ => &self.low + &(&self.band * &Number::from(index as i64)),
        };
        Bounds::between(edge(run.start), edge(run.end))
    }

    pub(super) fn band_of(&self, number: &Number) -> Option<u64> {
        (&self.low..=&self.high).contains(&number).then_some(())?;
        let band = (number - &self.low).quotient(&self.band)?.to_i64()?;
        Some((band as u64).min(Self::BANDS - 1))
    }

    /// The chance of the bands before this one, under a triangle with its peak at a share of the way.
    pub(super) fn chance_below(band: u64, peak: f64) -> f64 {
        match band as f64 / Self::BANDS as f64 {
            share if share <= 0.0 => 0.0,
            share if share <= peak => share * share / peak,
            share => 1.0 - (1.0 - share).powi(2) / (1.0 - peak),
        }
    }
}

/// `between` and `typical` as they were written.
#[derive(Clone, Debug)]
pub struct AmountFields {
    ends: Ends,
    typical: Option<Field<Number>>,
    /// The JSON Pointer of the unknown.
    pointer: Arc<str>,
}

#[derive(Clone, Debug)]
enum Ends {
    Each([Field<Number>; 2]),
    Both(Field<[Number; 2]>),
}

const NOT_TWO_ENDS: &str = "`between` is `[lowest, highest]`";

impl AmountFields {
    pub const KEYS: [&str; 2] = ["between", "typical"];

    pub fn read(
        declaration: &Object<'_>,
        formulas: &mut Formulas<'_>,
        args: &Arc<[String]>,
    ) -> Option<Self> {
        declaration.forbid(&["values", "range"], "cannot go with `between`");
        declaration
            .forbid(&["probability", "probabilities"], "cannot go with `between`; give `typical`");
        let between = declaration.require("between")?;
        let ends = if between.json.is_array() {
            let ends = between.list(|end| read_number(end, formulas, args))?;
            Ends::Each(ends.try_into().ok().or_else(|| between.refuse(NOT_TWO_ENDS))?)
        } else {
            let literal = |node: &Node<'_>| node.refuse(NOT_TWO_ENDS);
            Ends::Both(Field::read(&between, formulas, args, false, literal, computed_ends)?)
        };
        let typical = declaration.optional("typical", |node| read_number(node, formulas, args));
        Some(Self { ends, typical, pointer: declaration.node.pointer().into() })
    }

    pub fn formulas(&self) -> Vec<&Formula> {
        let ends = match &self.ends {
            Ends::Each(ends) => ends.iter().filter_map(Field::formula).collect(),
            Ends::Both(both) => Vec::from_iter(both.formula()),
        };
        ends.into_iter().chain(self.typical.as_ref().and_then(Field::formula)).collect()
    }

    /// Equal ends leave one value, which is never asked.
    pub fn get(
        &self,
        calculator: &Calculator,
        member: &Bindings,
    ) -> Result<(Outcomes, Odds), Invalid> {
        let [low, high] = match &self.ends {
            Ends::Each([low, high]) => {
                [low.get(calculator, member)?, high.get(calculator, member)?]
            }
            Ends::Both(both) => both.get(calculator, member)?,
        };
        let typical = self.typical.as_ref().map(|it| it.get(calculator, member)).transpose()?;
        let mistake = |key: &str, detail: String| {
            Err(Mistake::new(format!("{}/{key}", self.pointer), detail).about(member).into())
        };
        if high < low {
            return mistake(
                "between",
                format!("nothing is between them, since {high} is less than {low}"),
            );
        }
        if let Some(typical) = typical.as_ref().filter(|it| !(&low..=&high).contains(it)) {
            return mistake("typical", format!("{typical} is not between {low} and {high}"));
        }
        if low == high {
            return Ok((Outcomes::of(&Domain::from_iter([Value::Number(low)])), Odds::Equal(1)));
        }
        let width = &high - &low;
        let peak = typical.and_then(|it| (&it - &low).divide(&width)).map_or(0.5, |it| it.to_f64());
        let band = width.divide(&Number::from(Amount::BANDS as i64)).unwrap_or(width);
        Ok((Outcomes::Amount(Arc::new(Amount { low, high, band })), Odds::Triangular(peak)))
    }
}

fn read_number(
    node: &Node<'_>,
    formulas: &mut Formulas<'_>,
    args: &Arc<[String]>,
) -> Option<Field<Number>> {
    Field::read(node, formulas, args, false, |node| node.number(), computed_number)
}

fn computed_number(value: &Value) -> Result<Number, String> {
    value.as_number().cloned().map_or_else(|| unexpected(value, "a number"), Ok)
}

fn computed_ends(ends: &Value) -> Result<[Number; 2], String> {
    match ends {
        Value::List(ends) if ends.len() == 2 => {
            Ok([computed_number(&ends[0])?, computed_number(&ends[1])?])
        }
        _ => Err(NOT_TWO_ENDS.into()),
    }
}
