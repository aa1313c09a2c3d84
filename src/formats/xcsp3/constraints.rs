//! Each kind of constraint.

use serde_json::{Value as Json, json};

use super::element::{Element, split_outside};
use super::term::{Term, comparison, joined};
use super::{Converter, Read};
use crate::model::mistake::excerpt;

/// A part of a sum with more values than this gets no variable of its own.
const MAX_AUXILIARY_VALUES: i128 = 10_000;

impl Converter {
    /// `origin` is the element that explanations name: the constraint, or its arguments.
    pub(super) fn read_constraint(&mut self, element: Element, origin: Element) -> Read<()> {
        let constraints = match element.name() {
            "extension" => vec![self.read_table(element)?],
            "allDifferent" => self.all_different(element)?,
            _ => vec![json!({"expr": self.formula(element)?.truth().bare()})],
        };
        let name = origin
            .attribute("id")
            .map_or_else(|| format!("{} at line {}", element.name(), origin.line()), excerpt);
        constraints.into_iter().try_for_each(|mut constraint| {
            constraint["name"] = json!(name);
            self.post(element, constraint)
        })
    }

    pub(super) fn post(&mut self, element: Element, constraint: Json) -> Read<()> {
        self.spend(element, 8 + constraint["expr"].as_str().map_or(0, str::len) / 4)?;
        self.constraints.push(constraint);
        Ok(())
    }

    fn formula(&mut self, element: Element) -> Read<Term> {
        let (children, attributes): (&[&str], &[&str]) = match element.name() {
            "intension" => (&["function"], &[]),
            "sum" => (&["list", "coeffs", "condition"], &[]),
            "count" => (&["list", "values", "condition"], &[]),
            "minimum" | "maximum" => (&["list", "condition"], &[]),
            "element" => (
                &["list", "matrix", "index", "value", "condition"],
                &["startIndex", "startRowIndex", "startColIndex"],
            ),
            "ordered" => (&["list", "lengths", "operator"], &["case"]),
            "instantiation" => (&["list", "values"], &[]),
            "allEqual" => (&["list"], &[]),
            _ => return element.unsupported(),
        };
        element.allow(children, attributes)?;
        let list = element.child_or_self("list");
        match element.name() {
            "intension" => self.term(element, &element.child_or_self("function").text()?),
            "element" => self.element(element),
            "ordered" => self.ordered(element),
            "sum" => {
                let addends = self.addends(element)?;
                self.condition(element, &Term::sum(&addends))
            }
            "count" => {
                let (items, values) = (self.terms(list)?, self.terms(element.require("values")?)?);
                self.spend(element, items.len() * values.len())?;
                let counted = self
                    .separable(element, items.iter().map(|item| item.among(&values)).collect())?;
                self.condition(element, &Term::sum(&counted))
            }
            "instantiation" => {
                let items = self.terms(list)?;
                let values = self.one_each(element.require("values")?, items.len())?;
                Ok(Term::connected(
                    "&&",
                    &items
                        .iter()
                        .zip(&values)
                        .map(|(item, value)| item.compared("==", value))
                        .collect::<Vec<_>>(),
                ))
            }
            "allEqual" => Ok(chain(&self.terms(list)?, "==", &[])),
            name => {
                let extreme = Term::extreme(&name[..3], &self.terms(list)?)
                    .ok_or_else(|| list.error("the list is empty"))?;
                self.condition(element, &extreme)
            }
        }
    }

    fn one_each(&mut self, element: Element, count: usize) -> Read<Vec<Term>> {
        match self.terms(element)? {
            terms if terms.len() == count => Ok(terms),
            terms => element.refuse(format!(
                "<{}> has {} items where {count} are needed",
                element.name(),
                terms.len()
            )),
        }
    }

    /// The list's items times their coefficients.
    pub(super) fn addends(&mut self, element: Element) -> Read<Vec<Term>> {
        let mut items = self.terms(element.child_or_self("list"))?;
        if let Some(coefficients) = element.child("coeffs") {
            items = self
                .one_each(coefficients, items.len())?
                .iter()
                .zip(&items)
                .map(|(factor, item)| factor.times(item))
                .collect();
        }
        self.separable(element, items)
    }

    /// A sum propagates well only if each part has one variable, so the others get one of their own.
    fn separable(&mut self, element: Element, parts: Vec<Term>) -> Read<Vec<Term>> {
        let own = |part: Term| match part.scope.len() > 1
            && part.high.saturating_sub(part.low) < MAX_AUXILIARY_VALUES
        {
            true => {
                let variable = self.auxiliary(element, &part)?;
                self.post(element, json!({"expr": part.compared("==", &variable).bare()}))
                    .map(|()| variable)
            }
            false => Ok(part),
        };
        parts.into_iter().map(own).collect()
    }

    /// A new variable with room for every value of a term.
    pub(super) fn auxiliary(&mut self, element: Element, term: &Term) -> Read<Term> {
        let (Ok(low), Ok(high)) = (i64::try_from(term.low), i64::try_from(term.high)) else {
            return element.refuse("its value may be too large");
        };
        self.spend(element, high.abs_diff(low) as usize)?;
        let name = format!("_aux{}", self.variables.domains.len());
        self.add_variable(element, name.clone(), (low..=high).collect())?;
        self.term(element, &name)
    }

    fn condition(&self, parent: Element, subject: &Term) -> Read<Term> {
        let element = parent.require("condition")?;
        let text = element.text()?;
        let inner =
            text.trim().strip_prefix('(').and_then(|rest| rest.strip_suffix(')')?.split_once(','));
        let (operator, operand) = inner
            .map(|(a, b)| (a.trim(), b.trim()))
            .ok_or_else(|| element.error("expected a condition such as (le,10)"))?;
        let is_among = || match operand.contains("..") {
            true => {
                let (first, last) = element.interval(operand)?;
                Ok(Term::connected(
                    "&&",
                    &[
                        subject.compared(">=", &Term::constant(first)),
                        subject.compared("<=", &Term::constant(last)),
                    ],
                ))
            }
            false => Ok(subject.among(&self.set(element, operand, 1)?)),
        };
        match (operator, comparison(operator)) {
            (_, Some(ours)) => Ok(subject.compared(ours, &self.term(element, operand)?)),
            ("in", _) => is_among(),
            ("notin", _) => Ok(is_among()?.negated()),
            _ => element.refuse(format!(
                "the operator `{}` is not supported in a condition",
                excerpt(operator)
            )),
        }
    }

    fn ordered(&mut self, element: Element) -> Read<Term> {
        let items = self.terms(element.child_or_self("list"))?;
        let lengths = element
            .child("lengths")
            .map(|lengths| self.one_each(lengths, items.len().saturating_sub(1)))
            .transpose()?;
        let operator = match element.attribute("case") {
            Some("increasing") => "le".into(),
            Some("strictlyIncreasing") => "lt".into(),
            Some("decreasing") => "ge".into(),
            Some("strictlyDecreasing") => "gt".into(),
            _ => element.require("operator")?.text()?,
        };
        let operator = comparison(operator.trim())
            .ok_or_else(|| element.error("the operator must be lt, le, ge or gt"))?;
        Ok(chain(&items, operator, &lengths.unwrap_or_default()))
    }

    fn element(&mut self, element: Element) -> Read<Term> {
        let (items, mut tests, index) = match (element.child("matrix"), element.child("index")) {
            (Some(matrix), _) => {
                let (rows, indexes) =
                    (self.matrix(matrix)?, self.one_each(element.require("index")?, 2)?);
                let row =
                    indexes[0].minus(&Term::constant(matrix.number_attribute("startRowIndex", 0)?));
                let column =
                    indexes[1].minus(&Term::constant(matrix.number_attribute("startColIndex", 0)?));
                let width = Term::constant(rows.first().map_or(0, Vec::len) as i64);
                let within =
                    vec![column.compared(">=", &Term::constant(0)), column.compared("<", &width)];
                (
                    rows.concat(),
                    within,
                    self.separable(element, vec![Term::sum(&[width.times(&row), column])])?
                        .remove(0),
                )
            }
            (None, Some(index)) => {
                let list = element.require("list")?;
                let start = Term::constant(list.number_attribute("startIndex", 0)?);
                (self.terms(list)?, Vec::new(), self.one_each(index, 1)?[0].minus(&start))
            }
            (None, None) => {
                let items = self.terms(element.require("list")?)?;
                return Ok(self.one_each(element.require("value")?, 1)?[0].among(&items));
            }
        };
        let items: Vec<_> = items.iter().map(Term::number).collect();
        let chosen = Term::of(
            format!("[{}][{}]", joined(&items, ", "), index.bare()),
            &[&items[..], &[index]].concat(),
            (i128::MIN, i128::MAX),
        );
        tests.push(match element.child("value") {
            Some(value) => chosen.compared("==", &self.one_each(value, 1)?[0]),
            None => self.condition(element, &chosen)?,
        });
        Ok(Term::connected("&&", &tests))
    }

    /// `x[][]`, or rows written out as `(a,b)(c,d)`.
    fn matrix(&mut self, element: Element) -> Read<Vec<Vec<Term>>> {
        let text = element.text()?;
        let rows = self.variables.rows(element, text.trim())?.unwrap_or_else(|| {
            let rows = text
                .split(')')
                .map(|row| row.trim().trim_start_matches('('))
                .filter(|row| !row.is_empty());
            rows.map(|row| split_outside(row, |c| c == ',').map(String::from).collect()).collect()
        });
        if rows.is_empty() || rows.iter().any(|row| row.len() != rows[0].len()) {
            return element.refuse("a matrix needs rows of equal length");
        }
        self.spend(element, rows.len() * rows[0].len())?;
        rows.iter().map(|row| row.iter().map(|cell| self.term(element, cell)).collect()).collect()
    }

    fn all_different(&mut self, element: Element) -> Read<Vec<Json>> {
        element.allow(&["list", "matrix", "except"], &[])?;
        let lists = match element.child("matrix") {
            Some(matrix) => {
                let rows = self.matrix(matrix)?;
                let columns =
                    (0..rows[0].len()).map(|at| rows.iter().map(|row| row[at].clone()).collect());
                [columns.collect(), rows].concat()
            }
            None => vec![self.terms(element.child_or_self("list"))?],
        };
        let excepted = element
            .child("except")
            .map(|except| self.terms(except))
            .transpose()?
            .unwrap_or_default();
        self.spend(element, lists.iter().map(Vec::len).sum::<usize>() * excepted.len())?;
        let distinct = |list: &Vec<Term>| {
            // An excepted value counts as one that is this item's alone.
            let top = list.iter().map(|item| item.high).max().unwrap_or_default();
            let entry = |(item, own): (&Term, i128)| match &excepted[..] {
                [] => item.number().bare().to_owned(),
                _ => format!(
                    "({} ? {} : {})",
                    item.among(&excepted),
                    Term::constant(top.saturating_add(own)),
                    item.number()
                ),
            };
            json!({"all_different": list.iter().zip(1..).map(entry).collect::<Json>()})
        };
        Ok(lists.iter().map(distinct).collect())
    }
}

/// Each item, with its length if it has one, compared with the next.
fn chain(items: &[Term], operator: &str, lengths: &[Term]) -> Term {
    let links = items.windows(2).enumerate().map(|(at, pair)| {
        let end: Vec<_> = [&pair[0]].into_iter().chain(lengths.get(at)).cloned().collect();
        Term::sum(&end).compared(operator, &pair[1])
    });
    Term::connected("&&", &links.collect::<Vec<_>>())
}
