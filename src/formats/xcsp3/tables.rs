//! `<extension>`: a list of allowed or of forbidden tuples.

use indexmap::IndexSet;
use serde_json::{Value as Json, json};

use super::element::Element;
use super::term::Term;
use super::variables::{Values, read_values};
use super::{Converter, Read};
use crate::model::problem::combinations;

/// If its stars stand for more tuples than this, a table becomes an expression.
const MAX_ROWS_FOR_STARS: usize = 50_000;

/// For each column, the values meant; `None` is any.
type Pattern = Vec<Option<Vec<i64>>>;

impl Converter {
    pub(super) fn read_table(&mut self, element: Element) -> Read<Json> {
        element.allow(&["list", "supports", "conflicts"], &[])?;
        let (tuples, is_allowed) = match (element.child("supports"), element.child("conflicts")) {
            (Some(supports), None) => (supports, true),
            (None, Some(conflicts)) => (conflicts, false),
            _ => return element.refuse("<extension> needs one of <supports> and <conflicts>"),
        };
        let list = element.require("list")?;
        let words = self.words(list)?;
        let scope = words.iter().map(|word| self.term(list, word)).collect::<Read<Vec<_>>>()?;
        let domain = |word: &String| {
            self.variables
                .domains
                .get(word)
                .cloned()
                .map_or_else(|| Ok([list.integer(word)?].into()), Ok)
        };
        let domains = words.iter().map(domain).collect::<Read<Vec<Values>>>()?;
        let patterns = read_patterns(tuples, &domains)?;

        let size = |pattern: &Pattern| {
            let each = pattern
                .iter()
                .zip(&domains)
                .map(|(meant, all)| meant.as_ref().map_or(all.len(), Vec::len));
            each.fold(1, usize::saturating_mul)
        };
        let count = patterns.iter().map(size).fold(0, usize::saturating_add);
        if count > patterns.len() + MAX_ROWS_FOR_STARS {
            self.spend(element, patterns.len() * scope.len())?;
            let is_listed = Term::connected(
                "||",
                &patterns.iter().map(|pattern| matches(pattern, &scope)).collect::<Vec<_>>(),
            );
            return Ok(
                json!({"expr": if is_allowed { is_listed } else { is_listed.negated() }.bare()}),
            );
        }
        self.spend(element, count * (scope.len() + 1))?;
        let mut rows = IndexSet::new();
        for pattern in patterns {
            let columns = pattern
                .into_iter()
                .zip(&domains)
                .map(|(meant, all)| meant.unwrap_or_else(|| all.to_vec()));
            rows.extend(combinations(&columns.collect::<Vec<_>>()));
        }
        let rows = rows.into_iter().map(|row: Vec<i64>| {
            row.into_iter().map(Json::from).chain([json!(is_allowed)]).collect::<Json>()
        });
        Ok(
            json!({"scope": scope.iter().map(Term::bare).collect::<Json>(), "rows": rows.collect::<Json>(), "default": !is_allowed}),
        )
    }
}

/// Values that a variable does not have are left out.
fn read_patterns(tuples: Element, domains: &[Values]) -> Read<Vec<Pattern>> {
    let within = |mut values: Vec<i64>, domain: &Values| {
        values.retain(|value| domain.binary_search(value).is_ok());
        Some(values)
    };
    let text = tuples.text()?;
    if let ([only], false) = (domains, text.contains('(')) {
        return Ok(vec![vec![within(read_values(tuples)?, only)]]);
    }
    let pattern = |tuple: &str| {
        let entries: Vec<&str> =
            tuple.strip_prefix('(').unwrap_or_default().split(',').map(str::trim).collect();
        if entries.len() != domains.len() {
            return tuples.refuse(format!(
                "a tuple has {} values, and the list has {} variables",
                entries.len(),
                domains.len()
            ));
        }
        let column = |(entry, domain)| {
            if entry == "*" { Ok(None) } else { Ok(within(vec![tuples.integer(entry)?], domain)) }
        };
        entries.into_iter().zip(domains).map(column).collect()
    };
    text.split(')').map(str::trim).filter(|tuple| !tuple.is_empty()).map(pattern).collect()
}

fn matches(pattern: &Pattern, scope: &[Term]) -> Term {
    let tests =
        pattern.iter().zip(scope).filter_map(|(meant, term)| {
            Some(term.among(
                &meant.as_ref()?.iter().map(|value| Term::constant(*value)).collect::<Vec<_>>(),
            ))
        });
    Term::connected("&&", &tests.collect::<Vec<_>>())
}
