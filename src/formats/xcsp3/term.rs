//! XCSP3's functional expressions, written as ours. There a condition is 0 or 1; here it has a type.

use std::collections::BTreeSet;
use std::fmt;

use super::element::{Element, split_outside};
use super::{Converter, Read};
use crate::model::mistake::excerpt;

const MAX_DEPTH: usize = 60;
const MAX_EXPONENT: i128 = 16;
/// Some operators write an operand twice, so nesting them could double the text at each level.
const MAX_BYTES: usize = 1 << 20;

#[derive(Clone)]
pub struct Term {
    /// It can be an operand as it stands.
    text: String,
    is_condition: bool,
    /// Bounds on its value, not always tight.
    pub low: i128,
    pub high: i128,
    /// Its variables, by their places.
    pub scope: BTreeSet<usize>,
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

pub fn joined(terms: &[Term], separator: &str) -> String {
    terms.iter().map(|term| term.text.as_str()).collect::<Vec<_>>().join(separator)
}

/// Our operator for one of XCSP3's comparisons.
pub fn comparison(name: &str) -> Option<&'static str> {
    let known = [("lt", "<"), ("le", "<="), ("ge", ">="), ("gt", ">"), ("eq", "=="), ("ne", "!=")];
    known.into_iter().find(|(own, _)| *own == name).map(|(_, ours)| ours)
}

impl Term {
    pub fn constant(value: impl Into<i128>) -> Self {
        let value = value.into();
        Self::of(
            if value < 0 { format!("({value})") } else { value.to_string() },
            &[],
            (value, value),
        )
    }

    pub fn of(text: String, operands: &[Self], (low, high): (i128, i128)) -> Self {
        Self {
            text,
            is_condition: false,
            low,
            high,
            scope: operands.iter().flat_map(|it| &it.scope).copied().collect(),
        }
    }

    fn condition(text: String, operands: &[Self]) -> Self {
        Self { is_condition: true, ..Self::of(format!("({text})"), operands, (0, 1)) }
    }

    pub fn as_constant(&self) -> Option<i128> {
        (self.scope.is_empty() && self.low == self.high).then_some(self.low)
    }

    pub fn number(&self) -> Self {
        let text = if self.is_condition { format!("({self} ? 1 : 0)") } else { self.text.clone() };
        Self { text, is_condition: false, ..self.clone() }
    }

    pub fn truth(&self) -> Self {
        if self.is_condition { self.clone() } else { self.compared("!=", &Self::constant(0)) }
    }

    /// Its text where it stands alone.
    pub fn bare(&self) -> &str {
        self.text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).unwrap_or(&self.text)
    }

    pub fn compared(&self, operator: &str, other: &Self) -> Self {
        let is_alike = self.is_condition && other.is_condition && ["==", "!="].contains(&operator);
        let sides = [self, other].map(|side| if is_alike { side.clone() } else { side.number() });
        Self::condition(joined(&sides, &format!(" {operator} ")), &sides)
    }

    pub fn among(&self, options: &[Self]) -> Self {
        match options {
            [_, _, ..] if options.iter().all(|option| option.scope.is_empty()) => Self::condition(
                format!("{} in [{}]", self.number(), joined(options, ", ")),
                std::slice::from_ref(self),
            ),
            _ => Self::connected(
                "||",
                &options.iter().map(|option| self.compared("==", option)).collect::<Vec<_>>(),
            ),
        }
    }

    pub fn negated(&self) -> Self {
        Self::condition(format!("!{}", self.truth()), std::slice::from_ref(self))
    }

    /// With `&&` or `||`.
    pub fn connected(operator: &str, operands: &[Self]) -> Self {
        match &operands.iter().map(Self::truth).collect::<Vec<_>>()[..] {
            [] => Self::condition((operator == "&&").to_string(), &[]),
            [only] => only.clone(),
            all => Self::condition(joined(all, &format!(" {operator} ")), all),
        }
    }

    pub fn sum(operands: &[Self]) -> Self {
        let total = |end: fn(&Self) -> i128| operands.iter().map(end).fold(0, i128::saturating_add);
        match &operands.iter().map(Self::number).collect::<Vec<_>>()[..] {
            [] => Self::constant(0),
            [only] => only.clone(),
            all => Self::of(
                format!("({})", joined(all, " + ")),
                all,
                (total(|it| it.low), total(|it| it.high)),
            ),
        }
    }

    pub fn minus(&self, other: &Self) -> Self {
        let (sides, bounds) = (
            [self.number(), other.number()],
            (self.low.saturating_sub(other.high), self.high.saturating_sub(other.low)),
        );
        if other.as_constant() == Some(0) {
            self.number()
        } else {
            Self::of(format!("({})", joined(&sides, " - ")), &sides, bounds)
        }
    }

    pub fn times(&self, other: &Self) -> Self {
        let corners = [self.low, self.high]
            .map(|a| [other.low, other.high].map(|b| a.saturating_mul(b)))
            .concat();
        let bounds = corners.iter().fold((i128::MAX, i128::MIN), |(low, high), corner| {
            (low.min(*corner), high.max(*corner))
        });
        let sides = [self.number(), other.number()];
        if self.as_constant() == Some(1) {
            other.number()
        } else {
            Self::of(format!("({})", joined(&sides, " * ")), &sides, bounds)
        }
    }

    /// `min` or `max` of at least one operand.
    pub fn extreme(name: &str, operands: &[Self]) -> Option<Self> {
        let pick = if name == "min" { i128::min } else { i128::max };
        let bounds = operands
            .iter()
            .map(|it| (it.low, it.high))
            .reduce(|a, b| (pick(a.0, b.0), pick(a.1, b.1)))?;
        Some(match &operands.iter().map(Self::number).collect::<Vec<_>>()[..] {
            [only] => only.clone(),
            all => Self::of(format!("{name}({})", joined(all, ", ")), all, bounds),
        })
    }

    fn magnitude(&self) -> i128 {
        self.low.saturating_abs().max(self.high.saturating_abs())
    }

    fn absolute(&self) -> Self {
        Self::of(
            format!("abs({})", self.number().bare()),
            std::slice::from_ref(self),
            (0, self.magnitude()),
        )
    }

    /// `None` if there is no such operator for these operands.
    fn call(name: &str, operands: &[Self]) -> Option<Self> {
        let pairs = |operator| {
            operands.windows(2).map(|pair| pair[0].compared(operator, &pair[1])).collect::<Vec<_>>()
        };
        Some(match (name, operands) {
            ("neg", [a]) => Self::constant(0).minus(a),
            ("abs", [a]) => a.absolute(),
            ("sqr", [a]) => a.times(a),
            ("not", [a]) => a.negated(),
            ("sub", [a, b]) => a.minus(b),
            ("dist", [a, b]) => a.minus(b).absolute(),
            ("div" | "mod", [a, b]) => {
                let (a, b) = (a.number(), b.number());
                let text =
                    if name == "div" { format!("div({a}, {b})") } else { format!("({a} % {b})") };
                Self::of(
                    text,
                    operands,
                    (if a.low >= 0 && b.low >= 0 { 0 } else { -a.magnitude() }, a.magnitude()),
                )
            }
            ("pow", [a, b]) => {
                let exponent =
                    b.as_constant().filter(|exponent| (0..=MAX_EXPONENT).contains(exponent))?;
                (0..exponent).fold(Self::constant(1), |power, _| power.times(a))
            }
            ("imp", [a, b]) => Self::connected("||", &[a.negated(), b.clone()]),
            ("iff", [a, b]) => a.truth().compared("==", &b.truth()),
            ("if", [test, a, b]) => {
                let text = format!("({} ? {} : {})", test.truth(), a.number(), b.number());
                Self::of(text, operands, (a.low.min(b.low), a.high.max(b.high)))
            }
            ("add", [_, ..]) => Self::sum(operands),
            ("mul", [first, rest @ ..]) => {
                rest.iter().fold(first.number(), |product, next| product.times(next))
            }
            ("min" | "max", _) => Self::extreme(name, operands)?,
            ("and", [_, ..]) => Self::connected("&&", operands),
            ("or", [_, ..]) => Self::connected("||", operands),
            ("xor", [first, rest @ ..]) => {
                rest.iter().fold(first.truth(), |parity, next| parity.compared("!=", &next.truth()))
            }
            ("eq", [_, _, ..]) => Self::connected("&&", &pairs("==")),
            (_, [a, b]) => a.compared(comparison(name)?, b),
            _ => return None,
        })
    }
}

/// A short term can expand a long way, so a list of them is measured as it grows.
fn gather(element: Element, terms: impl Iterator<Item = Read<Term>>) -> Read<Vec<Term>> {
    let mut bytes = 0;
    let measured = terms.map(|term| {
        bytes += term.as_ref().map_or(0, |term| term.text.len());
        if bytes > 4 * MAX_BYTES { element.refuse("the expression is too long") } else { term }
    });
    measured.collect()
}

impl Converter {
    pub(super) fn term(&self, element: Element, text: &str) -> Read<Term> {
        self.nested_term(element, text.trim(), MAX_DEPTH)
    }

    pub(super) fn terms(&mut self, element: Element) -> Read<Vec<Term>> {
        gather(element, self.words(element)?.iter().map(|word| self.term(element, word)))
    }

    /// The members of `set(1,2)` or `{1,2}`.
    pub(super) fn set(&self, element: Element, text: &str, depth_left: usize) -> Read<Vec<Term>> {
        let inner = text.strip_prefix("set(").and_then(|rest| rest.strip_suffix(')'));
        let inner = inner.or_else(|| text.strip_prefix('{')?.strip_suffix('}'));
        let inner = inner
            .ok_or_else(|| element.error(format!("expected a set, found `{}`", excerpt(text))))?;
        let members = split_outside(inner, |c| c == ',');
        gather(
            element,
            members.map(|member| Ok(self.nested_term(element, member, depth_left)?.number())),
        )
    }

    fn nested_term(&self, element: Element, text: &str, depth_left: usize) -> Read<Term> {
        let Some((name, inner)) = text.strip_suffix(')').and_then(|call| call.split_once('('))
        else {
            return self.leaf(element, text);
        };
        let depth_left = depth_left.checked_sub(1).ok_or_else(|| {
            element.error(format!("an expression may nest at most {MAX_DEPTH} deep"))
        })?;
        let (name, operands) =
            (name.trim(), split_outside(inner, |c| c == ',').collect::<Vec<_>>());
        let term = match (name, &operands[..]) {
            ("in" | "notin", [item, set]) => {
                let is_among = self
                    .nested_term(element, item, depth_left)?
                    .among(&self.set(element, set, depth_left)?);
                Some(if name == "in" { is_among } else { is_among.negated() })
            }
            _ => Term::call(
                name,
                &gather(
                    element,
                    operands.iter().map(|it| self.nested_term(element, it, depth_left)),
                )?,
            ),
        };
        match term {
            Some(term) if term.text.len() > MAX_BYTES => {
                element.refuse("the expression is too long")
            }
            Some(term) => Ok(term),
            None => element.refuse(format!(
                "the operator `{}` is not supported with these {} operands",
                excerpt(name),
                operands.len()
            )),
        }
    }

    fn leaf(&self, element: Element, text: &str) -> Read<Term> {
        let Some((place, name, values)) = self.variables.domains.get_full(text) else {
            let value = text.parse::<i64>().map_err(|_| {
                element
                    .error(format!("`{}` is neither a variable nor a whole number", excerpt(text)))
            });
            return value.map(Term::constant);
        };
        let text = if name.contains('[') { format!("`{name}`") } else { name.clone() };
        let end = |value: Option<&i64>| value.copied().unwrap_or_default().into();
        Ok(Term {
            scope: [place].into(),
            ..Term::of(text, &[], (end(values.first()), end(values.last())))
        })
    }
}
