//! What an unknown can be, and how likely each outcome is. The engine refers to one by its index.

use std::ops::Range;
use std::sync::Arc;

use super::amount::Amount;
use crate::model::domain::Domain;
use crate::model::expr::{Bounds, Shape};
use crate::model::mistake::excerpt;
use crate::model::reader::Node;
use crate::model::value::Value;

#[derive(Clone, Debug)]
pub enum Outcomes {
    /// Numbers and times are in ascending order here, so that a run of indexes is an interval.
    Values { domain: Domain, is_ordered: bool },
    /// Each outcome is a band of its interval.
    Amount(Arc<Amount>),
}

/// How likely each outcome is. These are guesses that order questions, so doubles will do.
#[derive(Clone, Debug)]
pub enum Odds {
    Equal(usize),
    /// The probability of `true`.
    Boolean(f64),
    /// The `count` indexes are cut into equal runs, which are often single ones. For each run and one
    /// more, the probability of an earlier run.
    Binned {
        below: Arc<[f64]>,
        count: u64,
    },
    /// An amount's, with the peak at this share of its interval.
    Triangular(f64),
}

impl Odds {
    /// The probability of a run of indexes.
    pub fn of(&self, run: Range<u64>) -> f64 {
        match self {
            Self::Equal(count) => (run.end - run.start) as f64 / *count as f64,
            Self::Boolean(yes) => run.map(|index| if index == 1 { *yes } else { 1.0 - yes }).sum(),
            Self::Binned { below, count } if below.len() as u64 > *count => {
                below[run.end as usize] - below[run.start as usize]
            }
            Self::Binned { below, count } => {
                let bins = below.len() as u64 - 1;
                let before = |index: u64| {
                    let bin = (((index + 1) * bins - 1) / count).min(bins - 1);
                    let [first, end] = [bin, bin + 1].map(|bin| bin * count / bins);
                    let share = (index - first) as f64 / (end - first) as f64;
                    below[bin as usize] * (1.0 - share) + below[bin as usize + 1] * share
                };
                before(run.end) - before(run.start)
            }
            Self::Triangular(peak) => {
                Amount::chance_below(run.end, *peak) - Amount::chance_below(run.start, *peak)
            }
        }
    }
}

impl Outcomes {
    pub(super) fn of(declared: &Domain) -> Self {
        let Domain::Listed(values) = declared else {
            return Self::Values { domain: declared.clone(), is_ordered: true };
        };
        let is_ordered = values.iter().all(|value| value.quantity().is_some());
        let mut values = values.clone();
        if is_ordered || values.iter().all(|value| matches!(value, Value::Bool(_))) {
            Arc::make_mut(&mut values).sort_by(|a, b| (a.quantity(), a).cmp(&(b.quantity(), b)));
        }
        Self::Values { domain: Domain::Listed(values), is_ordered }
    }

    /// `None` for an amount, whose values cannot be listed.
    pub fn domain(&self) -> Option<&Domain> {
        match self {
            Self::Values { domain, .. } => Some(domain),
            Self::Amount(_) => None,
        }
    }

    pub fn is_amount(&self) -> bool {
        self.domain().is_none()
    }

    pub fn len(&self) -> u64 {
        self.domain().map_or(Amount::BANDS, |domain| domain.len() as u64)
    }

    /// `None` for a band, which is no single value.
    pub fn get(&self, index: u64) -> Option<Value> {
        self.domain()?.get(index as usize)
    }

    pub fn is_boolean(&self) -> bool {
        self.len() == 2 && (0..2).all(|index| matches!(self.get(index), Some(Value::Bool(_))))
    }

    pub(super) fn add_to(&self, shape: &mut Shape) {
        match self.domain() {
            Some(domain) => shape.absorb_domain(domain),
            None => shape.absorb(&0.into()),
        }
    }

    /// The bounds of the values at a run of indexes.
    pub fn bounds(&self, run: Range<u64>) -> Bounds {
        match self {
            Self::Amount(amount) => amount.bounds(run),
            Self::Values { is_ordered: false, .. } => Bounds::default(),
            _ => Bounds::spanning(self.get(run.start), self.get(run.end.saturating_sub(1))),
        }
    }

    /// A value from a history as the unknown has it. Tables often have 1 and 0 for yes and no.
    pub fn recorded(&self, value: &Value) -> Value {
        match value.as_number().and_then(|number| number.to_i64()) {
            Some(bit @ (0 | 1)) if self.is_boolean() => (bit == 1).into(),
            _ => value.clone(),
        }
    }

    pub fn index_of(&self, value: &Value) -> Option<u64> {
        match self {
            Self::Values { domain, .. } => domain.find(value).map(|index| index as u64),
            Self::Amount(amount) => value.as_number().and_then(|number| amount.band_of(number)),
        }
    }

    /// The index of a value that a client gives for the unknown of this name.
    pub fn find(&self, name: &str, value: &Value) -> Result<u64, String> {
        self.index_of(value).ok_or_else(|| match self.len() {
            0 => format!("`{name}` has no values for these arguments"),
            _ => format!("`{name}` is {}, not {}", self.in_words(), excerpt(value)),
        })
    }

    fn in_words(&self) -> String {
        match self {
            _ if self.is_boolean() => "true or false".into(),
            Self::Amount(amount) => format!("a number from {} to {}", amount.low, amount.high),
            Self::Values { domain: Domain::Range { first, len }, .. } => {
                format!("a whole number from {first} to {}", first + (*len as i64 - 1))
            }
            Self::Values { domain, .. } => {
                let values: Vec<String> = domain.iter().take(20).map(excerpt).collect();
                format!("one of {}", excerpt(values.join(", ")))
            }
        }
    }

    pub fn read(&self, name: &str, node: &Node<'_>) -> Option<u64> {
        self.find(name, &node.value()?).map_or_else(|detail| node.refuse(detail), Some)
    }
}
