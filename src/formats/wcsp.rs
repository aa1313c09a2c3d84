//! toulbar2's wcsp format: a header, the sizes of the domains, and cost functions as lists of tuples.

use indexmap::IndexMap;
use serde_json::{Value as Json, json};

use super::{Conversion, FileObjective, FormatError, MAX_OUTPUT};
use crate::model::mistake::excerpt;
use crate::model::{Number, limits};

type Read<T> = Result<T, FormatError>;

pub fn has_header(start: &str) -> bool {
    start.split_whitespace().skip(1).take(4).filter(|word| word.parse::<u64>().is_ok()).count() == 4
}

struct Words<I> {
    words: I,
    line: usize,
}

impl<'a, I: Iterator<Item = (usize, &'a str)>> Words<I> {
    fn refuse<T>(&self, detail: String) -> Read<T> {
        Err(FormatError { line: self.line, detail })
    }

    fn word(&mut self, what: &str) -> Read<&'a str> {
        let Some((line, word)) = self.words.next() else {
            return self.refuse(format!("the file ends before {what}"));
        };
        self.line = line;
        Ok(word)
    }

    fn number(&mut self, what: &str, range: std::ops::RangeInclusive<i64>) -> Read<i64> {
        match self.word(what)? {
            word if let Ok(number) = word.parse()
                && range.contains(&number) =>
            {
                Ok(number)
            }
            word => self.refuse(format!(
                "expected {what}, from {} to {}, and found `{}`",
                range.start(),
                range.end(),
                excerpt(word)
            )),
        }
    }
}

#[derive(Clone, Default)]
struct Function {
    default: i64,
    costs: IndexMap<Vec<i64>, i64>,
}

impl Function {
    fn cost(&self, tuple: &[i64]) -> i64 {
        self.costs.get(tuple).copied().unwrap_or(self.default)
    }

    fn add(&mut self, other: &Self) {
        for tuple in other.costs.keys() {
            self.costs.entry(tuple.clone()).or_insert(self.default);
        }
        self.costs
            .iter_mut()
            .for_each(|(tuple, cost)| *cost = cost.saturating_add(other.cost(tuple)));
        self.default = self.default.saturating_add(other.default);
    }
}

pub fn convert(text: &str) -> Read<Conversion> {
    let lines = text.lines().zip(1..).filter(|(line, _)| !line.starts_with('#'));
    let words =
        lines.flat_map(|(line, number)| line.split_whitespace().map(move |word| (number, word)));
    let mut words = Words { words, line: 1 };
    let name = words.word("the problem's name")?;
    let count = words.number("the number of variables", 1..=limits::VARIABLES as i64)?;
    words.number("the largest domain's size", 0..=i64::MAX)?;
    let function_count = words.number("the number of cost functions", 0..=MAX_OUTPUT as i64)?;
    let upper_bound = words.number("the upper bound", 0..=i64::MAX)?;
    let largest = limits::DOMAIN_SIZE as i64;
    // A negative size only tells toulbar2 how to store the domain.
    let sizes =
        (0..count).map(|_| words.number("a domain's size", -largest..=largest).map(i64::abs));
    let sizes = sizes.collect::<Read<Vec<_>>>()?;

    // Functions of the same variables are added up, which gives the search a better bound.
    let (mut by_scope, mut shared, mut output) =
        (IndexMap::<Vec<i64>, Function>::new(), Vec::new(), 0);
    for _ in 0..function_count {
        let (scope, function) = read_function(&mut words, &sizes, &mut shared)?;
        let mut order: Vec<usize> = (0..scope.len()).collect();
        order.sort_by_key(|at| scope[*at]);
        let sorted = |tuple: &[i64]| order.iter().map(|at| tuple[*at]).collect::<Vec<_>>();
        let fits = |tuple: &[i64]| {
            tuple.iter().zip(&scope).all(|(value, at)| *value < sizes[*at as usize])
        };
        let costs = function
            .costs
            .iter()
            .filter(|(tuple, _)| fits(tuple))
            .map(|(tuple, cost)| (sorted(tuple), *cost));
        let sum = by_scope.entry(sorted(&scope)).or_default();
        sum.add(&Function { costs: costs.collect(), default: function.default });
        output += (1 + sum.costs.len()) * (1 + scope.len());
        if output > MAX_OUTPUT {
            return words.refuse(format!("the tables have over {MAX_OUTPUT} entries"));
        }
    }
    if words.word("").is_ok() {
        return words.refuse(format!(
            "the header announces {function_count} cost functions, and more follows them"
        ));
    }

    let level = |cost: i64| if cost >= upper_bound { json!("infinity") } else { json!(cost) };
    let preferences = by_scope.iter().map(|(scope, function)| {
        if scope.is_empty() {
            return json!({"expr": level(function.cost(&[])).to_string()});
        }
        let rows = function.costs.iter().map(|(tuple, cost)| {
            tuple.iter().map(|value| json!(value)).chain([level(*cost)]).collect::<Json>()
        });
        let scope: Json = scope.iter().map(|at| format!("x{at}")).collect();
        json!({"scope": scope, "rows": rows.collect::<Json>(), "default": level(function.default)})
    });
    let variables = sizes
        .iter()
        .enumerate()
        .map(|(at, size)| json!({"name": format!("x{at}"), "range": [0, size - 1]}));
    Ok(Conversion {
        problem: json!({"title": excerpt(name), "variables": variables.collect::<Json>(), "objective": "weighted", "preferences": preferences.collect::<Json>()}),
        objective: Some(FileObjective {
            offset: Number::ZERO,
            is_maximised: false,
            upper_bound: Some(upper_bound.into()),
        }),
        notes: vec![format!(
            "the file counts a total cost of {upper_bound} or more as no solution"
        )],
    })
}

/// A negative arity offers a function to later ones. A negative count takes one up, default and all.
fn read_function<'a>(
    words: &mut Words<impl Iterator<Item = (usize, &'a str)>>,
    sizes: &[i64],
    shared: &mut Vec<(usize, Function)>,
) -> Read<(Vec<i64>, Function)> {
    let count = sizes.len() as i64;
    let arity = words.number("a cost function's arity", -count..=count)?;
    let scope = (0..arity.abs())
        .map(|_| words.number("a variable's index", 0..=count - 1))
        .collect::<Read<Vec<_>>>()?;
    let default = words.number("a default cost", -1..=i64::MAX)?;
    if default < 0 {
        let keyword = excerpt(words.word("a cost function's keyword")?);
        return words.refuse(format!(
            "the cost function `{keyword}` is not supported; only lists of tuples are"
        ));
    }
    let mut function = Function { default, costs: IndexMap::new() };
    let tuple_count =
        words.number("the number of tuples", -(shared.len() as i64)..=MAX_OUTPUT as i64)?;
    if tuple_count < 0 {
        match &shared[(-tuple_count - 1) as usize] {
            (arity, earlier) if *arity == scope.len() => function = earlier.clone(),
            _ => {
                return words.refuse(format!("shared function {} has another arity", -tuple_count));
            }
        }
    }
    for _ in 0..tuple_count {
        let tuple = scope
            .iter()
            .map(|at| words.number("a value", 0..=sizes[*at as usize] - 1))
            .collect::<Read<_>>()?;
        function.costs.insert(tuple, words.number("a cost", 0..=i64::MAX)?);
    }
    shared.extend((arity < 0).then(|| (scope.len(), function.clone())));
    Ok((scope, function))
}
