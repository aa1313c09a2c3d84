//! Small problems with their own evaluator, solved by trying everything. Shares nothing with the engine.

use serde_json::{Value as Json, json};

/// Every variable takes its values from here, and every family has one member for each.
pub const UNIVERSE: [i64; 4] = [0, 1, 2, 3];

#[derive(Clone, Debug)]
pub enum Term {
    Constant(i64),
    Variable(usize),
    /// An unknown, with its argument if it is a family. A Boolean one counts as 0 or 1.
    Unknown(usize, Option<Box<Term>>),
    Binary(&'static str, Box<Term>, Box<Term>),
    Abs(Box<Term>),
    Choice(Box<Test>, Box<Term>, Box<Term>),
    Count(Vec<Test>),
    Element(Vec<Term>, Box<Term>),
}

#[derive(Clone, Debug)]
pub enum Test {
    /// A Boolean unknown.
    Flag(usize, Option<Term>),
    Compare(&'static str, Term, Term),
    In(Term, Vec<Term>),
    Not(Box<Test>),
    And(Box<Test>, Box<Test>),
    Or(Box<Test>, Box<Test>),
}

#[derive(Clone, Debug)]
pub enum Cell {
    Fixed(bool),
    Among(usize, Vec<i64>),
}

#[derive(Clone, Debug)]
pub enum Rule {
    Expr(Test),
    AllDifferent(Vec<Term>),
    Table(Vec<Term>, Vec<(Vec<i64>, Cell)>, Cell),
}

#[derive(Clone, Debug)]
pub struct Variable {
    pub values: Vec<i64>,
    /// The cost of a page, if it is open.
    pub open: Option<u32>,
    pub is_ascending: bool,
    /// Declared over a wide range and then confined, so that its constraints cannot be tabulated.
    pub is_padded: bool,
}

#[derive(Clone, Debug)]
pub struct Unknown {
    pub is_boolean: bool,
    pub values: Vec<i64>,
    pub is_family: bool,
    pub cost: u32,
    pub probability: f64,
    pub is_grouped: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Puzzle {
    pub variables: Vec<Variable>,
    pub unknowns: Vec<Unknown>,
    pub rules: Vec<Rule>,
    pub knowledge: Vec<Rule>,
}

/// For each unknown, the value of each member.
pub type World = Vec<Vec<i64>>;

pub fn product<T: Clone>(choices: &[Vec<T>]) -> Vec<Vec<T>> {
    choices.iter().fold(vec![Vec::new()], |prefixes, options| {
        let extend = |prefix: &Vec<T>, option: &T| [prefix.clone(), vec![option.clone()]].concat();
        prefixes
            .iter()
            .flat_map(|prefix| options.iter().map(|option| extend(prefix, option)))
            .collect()
    })
}

/// `None` stands for an error.
pub struct Meaning<'a> {
    pub assignment: &'a [i64],
    pub world: &'a World,
}

impl Meaning<'_> {
    fn member(&self, unknown: usize, arg: Option<&Term>) -> Option<i64> {
        let index = arg.map_or(Some(0), |arg| self.term(arg))?;
        Some(self.world[unknown][index as usize])
    }

    fn terms(&self, terms: &[Term]) -> Option<Vec<i64>> {
        terms.iter().map(|term| self.term(term)).collect()
    }

    pub fn term(&self, term: &Term) -> Option<i64> {
        match term {
            Term::Constant(value) => Some(*value),
            Term::Variable(index) => Some(self.assignment[*index]),
            Term::Unknown(index, arg) => self.member(*index, arg.as_deref()),
            Term::Abs(inner) => Some(self.term(inner)?.abs()),
            Term::Choice(test, yes, no) => self.term(if self.test(test)? { yes } else { no }),
            Term::Count(tests) => tests.iter().map(|test| self.test(test).map(i64::from)).sum(),
            Term::Element(items, index) => {
                self.term(items.get(usize::try_from(self.term(index)?).ok()?)?)
            }
            Term::Binary(op, a, b) => {
                let (a, b) = (self.term(a)?, self.term(b)?);
                match *op {
                    "+" => Some(a + b),
                    "-" => Some(a - b),
                    "*" => Some(a * b),
                    "%" => a.checked_rem(b),
                    "div" => a.checked_div(b),
                    "min" => Some(a.min(b)),
                    _ => Some(a.max(b)),
                }
            }
        }
    }

    fn test(&self, test: &Test) -> Option<bool> {
        match test {
            Test::Flag(index, arg) => Some(self.member(*index, arg.as_ref())? == 1),
            Test::Not(inner) => Some(!self.test(inner)?),
            Test::In(item, options) => Some(self.terms(options)?.contains(&self.term(item)?)),
            Test::And(a, b) | Test::Or(a, b) => {
                let decisive = Some(matches!(test, Test::Or(..)));
                let (a, b) = (self.test(a), self.test(b));
                if a == decisive || b == decisive { decisive } else { a.and(b) }
            }
            Test::Compare(op, a, b) => {
                let order = self.term(a)?.cmp(&self.term(b)?);
                Some(match *op {
                    "==" => order.is_eq(),
                    "!=" => order.is_ne(),
                    "<" => order.is_lt(),
                    "<=" => order.is_le(),
                    ">" => order.is_gt(),
                    _ => order.is_ge(),
                })
            }
        }
    }

    pub fn holds(&self, rule: &Rule) -> bool {
        match rule {
            Rule::Expr(test) => self.test(test) == Some(true),
            Rule::AllDifferent(terms) => self.terms(terms).is_some_and(|values| {
                values.iter().enumerate().all(|(at, value)| !values[..at].contains(value))
            }),
            Rule::Table(scope, rows, default) => self.terms(scope).is_some_and(|tuple| match rows
                .iter()
                .find(|(row, _)| *row == tuple)
                .map_or(default, |(_, cell)| cell)
            {
                Cell::Fixed(truth) => *truth,
                Cell::Among(unknown, values) => values.contains(&self.world[*unknown][0]),
            }),
        }
    }
}

impl Puzzle {
    pub fn worlds(&self) -> Vec<World> {
        let members = |unknown: &Unknown| {
            product(&vec![
                unknown.values.clone();
                if unknown.is_family { UNIVERSE.len() } else { 1 }
            ])
        };
        let mut worlds = product(&self.unknowns.iter().map(members).collect::<Vec<_>>());
        worlds.retain(|world| {
            self.knowledge.iter().all(|rule| Meaning { assignment: &[], world }.holds(rule))
        });
        worlds
    }

    pub fn is_solution(&self, assignment: &[i64], world: &World) -> bool {
        self.rules.iter().all(|rule| Meaning { assignment, world }.holds(rule))
    }

    pub fn value_json(&self, unknown: usize, value: i64) -> Json {
        if self.unknowns[unknown].is_boolean { json!(value == 1) } else { json!(value) }
    }

    fn call(&self, unknown: usize, arg: Option<&Term>) -> String {
        arg.map_or(format!("u{unknown}"), |arg| format!("u{unknown}({})", self.term(arg)))
    }

    fn list(&self, terms: &[Term]) -> Vec<String> {
        terms.iter().map(|term| self.term(term)).collect()
    }

    pub fn term(&self, term: &Term) -> String {
        match term {
            Term::Constant(value) => value.to_string(),
            Term::Variable(index) => format!("x{index}"),
            Term::Unknown(index, arg) if self.unknowns[*index].is_boolean => {
                format!("({} ? 1 : 0)", self.call(*index, arg.as_deref()))
            }
            Term::Unknown(index, arg) => self.call(*index, arg.as_deref()),
            Term::Abs(inner) => format!("abs({})", self.term(inner)),
            Term::Choice(test, yes, no) => {
                format!("({} ? {} : {})", self.test(test), self.term(yes), self.term(no))
            }
            Term::Count(tests) => {
                format!(
                    "count([{}])",
                    tests.iter().map(|test| self.test(test)).collect::<Vec<_>>().join(", ")
                )
            }
            Term::Element(items, index) => {
                format!("[{}][{}]", self.list(items).join(", "), self.term(index))
            }
            Term::Binary(op, a, b) if op.len() == 1 => {
                format!("({} {op} {})", self.term(a), self.term(b))
            }
            Term::Binary(op, a, b) => format!("{op}({}, {})", self.term(a), self.term(b)),
        }
    }

    fn test(&self, test: &Test) -> String {
        match test {
            Test::Flag(index, arg) => self.call(*index, arg.as_ref()),
            Test::Not(inner) => format!("!{}", self.test(inner)),
            Test::In(item, options) => {
                format!("({} in [{}])", self.term(item), self.list(options).join(", "))
            }
            Test::And(a, b) => format!("({} && {})", self.test(a), self.test(b)),
            Test::Or(a, b) => format!("({} || {})", self.test(a), self.test(b)),
            Test::Compare(op, a, b) => format!("({} {op} {})", self.term(a), self.term(b)),
        }
    }

    fn cell(&self, cell: &Cell) -> Json {
        match cell {
            Cell::Fixed(truth) => json!(truth),
            Cell::Among(index, values) if self.unknowns[*index].is_boolean && *values == [1] => {
                json!(format!("u{index}"))
            }
            Cell::Among(index, values) => {
                let values: Vec<_> =
                    values.iter().map(|value| self.value_json(*index, *value)).collect();
                json!({"unknown": format!("u{index}"), "in": values})
            }
        }
    }

    fn rule(&self, rule: &Rule) -> Json {
        match rule {
            Rule::Expr(test) => json!({"expr": self.test(test)}),
            Rule::AllDifferent(terms) => json!({"all_different": self.list(terms)}),
            Rule::Table(scope, rows, default) => {
                let row = |(tuple, cell): &(Vec<i64>, Cell)| -> Json {
                    tuple.iter().map(|value| json!(value)).chain([self.cell(cell)]).collect()
                };
                json!({"scope": self.list(scope), "rows": rows.iter().map(row).collect::<Json>(), "default": self.cell(default)})
            }
        }
    }

    /// The rules come first among the constraints, in order; then those that confine padded variables.
    pub fn to_json(&self) -> Json {
        let mut constraints: Vec<Json> = self.rules.iter().map(|rule| self.rule(rule)).collect();
        let variables = self.variables.iter().enumerate().map(|(index, variable)| {
            let name = format!("x{index}");
            if variable.is_padded {
                constraints.push(json!({"expr": format!("{name} in {:?}", variable.values)}));
                return json!({"name": name, "range": [-130, 130]});
            }
            let open =
                variable.open.map(|cost| json!({"cost": cost, "ascending": variable.is_ascending}));
            json!({"name": name, "values": variable.values, "open": open})
        });
        let variables: Json = variables.collect();
        let unknowns = self.unknowns.iter().enumerate().map(|(index, unknown)| {
            json!({
                "name": format!("u{index}"),
                "cost": unknown.cost,
                "args": unknown.is_family.then_some(["at"]),
                "values": (!unknown.is_boolean).then_some(&unknown.values),
                "probability": unknown.is_boolean.then_some(unknown.probability),
                "group": unknown.is_grouped.then_some("bundle"),
            })
        });
        let has_group = self.unknowns.iter().any(|unknown| unknown.is_grouped);
        json!({
            "variables": variables,
            "unknowns": unknowns.collect::<Json>(),
            "groups": has_group.then(|| json!([{"name": "bundle", "cost": 7}])),
            "constraints": constraints,
            "knowledge": self.knowledge.iter().map(|rule| self.rule(rule)).collect::<Json>(),
        })
    }
}
