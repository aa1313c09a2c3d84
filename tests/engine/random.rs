//! Seeded random puzzles.

use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::oracle::{Cell, Puzzle, Rule, Term, Test, UNIVERSE, Unknown, Variable, product};

/// Which parts of the problem format a puzzle may use.
#[derive(Clone, Copy, Debug)]
pub struct Features {
    pub unknowns: bool,
    pub open: bool,
    /// Groups and knowledge.
    pub links: bool,
    pub padding: bool,
}

pub fn rng(seed: u64) -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(seed)
}

/// Between `least` and all of the universe, in any order.
pub fn some_values(rng: &mut ChaCha8Rng, least: usize) -> Vec<i64> {
    let mut values = UNIVERSE.to_vec();
    values.shuffle(rng);
    values.truncate(rng.random_range(least..=UNIVERSE.len()));
    values
}

pub fn puzzle(rng: &mut ChaCha8Rng, features: Features) -> Puzzle {
    let mut maker = Maker { rng, puzzle: Puzzle::default(), may_use_variables: true };
    for _ in 0..maker.rng.random_range(1..=4) {
        let variable = maker.variable(features);
        maker.puzzle.variables.push(variable);
    }
    for _ in 0..if features.unknowns { maker.rng.random_range(1..=4) } else { 0 } {
        let unknown = maker.unknown(features);
        maker.puzzle.unknowns.push(unknown);
    }
    for _ in 0..maker.rng.random_range(1..=4) {
        let rule = maker.rule();
        maker.puzzle.rules.push(rule);
    }
    maker.may_use_variables = false;
    for _ in 0..if features.links { maker.rng.random_range(0..=2) } else { 0 } {
        let rule = Rule::Expr(maker.test(2));
        maker.puzzle.knowledge.push(rule);
        if maker.puzzle.worlds().is_empty() {
            maker.puzzle.knowledge.pop();
        }
    }
    maker.puzzle
}

/// A term over a puzzle's variables and unknowns.
pub fn term(rng: &mut ChaCha8Rng, puzzle: &Puzzle, depth: u32) -> Term {
    Maker { rng, puzzle: puzzle.clone(), may_use_variables: true }.term(depth)
}

struct Maker<'a> {
    rng: &'a mut ChaCha8Rng,
    puzzle: Puzzle,
    may_use_variables: bool,
}

impl Maker<'_> {
    fn chance(&mut self, probability: f64) -> bool {
        self.rng.random_bool(probability)
    }

    fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options.choose(self.rng).unwrap().clone()
    }

    fn several<T>(
        &mut self,
        least: usize,
        most: usize,
        mut make: impl FnMut(&mut Self) -> T,
    ) -> Vec<T> {
        (0..self.rng.random_range(least..=most)).map(|_| make(self)).collect()
    }

    fn variable(&mut self, features: Features) -> Variable {
        let open = (features.open && self.chance(0.6)).then(|| self.pick(&[0, 1, 1, 5]));
        let mut values = some_values(self.rng, 2);
        if open.is_some() {
            values.truncate(self.pick(&[0, 0, 1]));
        }
        let is_padded = features.padding && open.is_none() && self.chance(0.25);
        Variable { values, open, is_ascending: self.chance(0.3), is_padded }
    }

    fn unknown(&mut self, features: Features) -> Unknown {
        let is_family =
            !self.puzzle.unknowns.iter().any(|unknown| unknown.is_family) && self.chance(0.4);
        let is_boolean = is_family || self.chance(0.6);
        let mut values = if is_boolean { vec![0, 1] } else { some_values(self.rng, 2) };
        values.truncate(3);
        let has_closed_args = self
            .puzzle
            .variables
            .iter()
            .all(|variable| variable.open.is_none() && !variable.is_padded);
        Unknown {
            is_boolean,
            values,
            is_family,
            cost: self.pick(&[0, 1, 2, 5, 40]),
            probability: self.pick(&[0.0, 0.2, 0.5, 0.9, 1.0]),
            is_grouped: features.links && (!is_family || has_closed_args) && self.chance(0.3),
        }
    }

    fn plain_variable(&mut self) -> Term {
        match self.may_use_variables {
            true => Term::Variable(self.rng.random_range(0..self.puzzle.variables.len())),
            false => Term::Constant(self.pick(&UNIVERSE)),
        }
    }

    fn unknown_where(&mut self, wanted: impl Fn(&Unknown) -> bool) -> Option<usize> {
        let indexes: Vec<_> = (0..self.puzzle.unknowns.len())
            .filter(|at| wanted(&self.puzzle.unknowns[*at]))
            .collect();
        indexes.choose(self.rng).copied()
    }

    fn argument(&mut self, unknown: usize) -> Option<Term> {
        let selector = self.unknown_where(|other| !other.is_boolean).filter(|_| self.chance(0.15));
        let arg = selector
            .map_or_else(|| self.plain_variable(), |selector| Term::Unknown(selector, None));
        self.puzzle.unknowns[unknown].is_family.then_some(arg)
    }

    fn term(&mut self, depth: u32) -> Term {
        let deeper = |maker: &mut Self| Box::new(maker.term(depth - 1));
        match self.rng.random_range(0..if depth == 0 { 7 } else { 14 }) {
            0 => Term::Constant(self.rng.random_range(-1..=4)),
            1 | 2 => match self.unknown_where(|_| true) {
                Some(index) => Term::Unknown(index, self.argument(index).map(Box::new)),
                None => self.plain_variable(),
            },
            3..7 => self.plain_variable(),
            7..11 => {
                let op = self.pick(&["+", "+", "+", "-", "-", "*", "%", "div", "min", "max"]);
                Term::Binary(op, deeper(self), deeper(self))
            }
            11 => Term::Choice(Box::new(self.test(depth - 1)), deeper(self), deeper(self)),
            12 => Term::Count(self.several(1, 4, |maker| maker.test(0))),
            _ if self.chance(0.5) => Term::Abs(deeper(self)),
            _ => Term::Element(self.several(2, 4, |maker| maker.term(0)), deeper(self)),
        }
    }

    fn test(&mut self, depth: u32) -> Test {
        let deeper = |maker: &mut Self| Box::new(maker.test(depth - 1));
        let flag = self.unknown_where(|unknown| unknown.is_boolean);
        match (self.rng.random_range(0..if depth == 0 { 6 } else { 11 }), flag) {
            (0 | 1, Some(index)) => Test::Flag(index, self.argument(index)),
            (0..5, _) => {
                let op = self.pick(&["==", "!=", "!=", "<", "<=", ">", ">="]);
                Test::Compare(op, self.term(depth), self.term(depth.saturating_sub(1)))
            }
            (5, _) => Test::In(self.term(0), self.several(1, 3, |maker| maker.term(0))),
            (6, _) => Test::Not(deeper(self)),
            (7, _) => Test::And(deeper(self), deeper(self)),
            _ => Test::Or(deeper(self), deeper(self)),
        }
    }

    fn cell(&mut self) -> Cell {
        match self.unknown_where(|unknown| !unknown.is_family).filter(|_| self.chance(0.6)) {
            Some(index) => {
                let mut values = self.puzzle.unknowns[index].values.clone();
                values.remove(if self.chance(0.7) { 0 } else { 1 });
                Cell::Among(index, values)
            }
            None => Cell::Fixed(self.chance(0.7)),
        }
    }

    fn table(&mut self) -> Rule {
        let scope = self.several(1, 3, |maker| {
            if maker.chance(0.85) { maker.plain_variable() } else { maker.term(1) }
        });
        let values = scope.iter().map(|term| match term {
            Term::Variable(at) if self.puzzle.variables[*at].open.is_none() => {
                self.puzzle.variables[*at].values.clone()
            }
            Term::Unknown(at, _) => self.puzzle.unknowns[*at].values.clone(),
            _ => UNIVERSE.to_vec(),
        });
        let mut tuples = product(&values.collect::<Vec<_>>());
        tuples.retain(|_| self.chance(0.7));
        let rows = tuples.into_iter().map(|tuple| (tuple, self.cell())).collect();
        Rule::Table(scope, rows, if self.chance(0.6) { Cell::Fixed(false) } else { self.cell() })
    }

    fn linear(&mut self) -> Test {
        let addend = |maker: &mut Self| {
            let factor = Term::Constant(maker.pick(&[-2, 1, 1, 3]));
            Term::Binary("*", Box::new(factor), Box::new(maker.term(0)))
        };
        let sum = self
            .several(3, 5, addend)
            .into_iter()
            .reduce(|a, b| Term::Binary("+", Box::new(a), Box::new(b)));
        Test::Compare(
            self.pick(&["==", "<", "<=", ">", ">="]),
            sum.unwrap(),
            Term::Constant(self.rng.random_range(0..8)),
        )
    }

    fn rule(&mut self) -> Rule {
        match self.rng.random_range(0..10) {
            0 => {
                let count = self.puzzle.variables.len();
                let term = |at| if self.chance(0.7) { Term::Variable(at) } else { self.term(1) };
                Rule::AllDifferent((0..count).map(term).collect())
            }
            1..4 => self.table(),
            4 => Rule::Expr(self.linear()),
            _ => Rule::Expr(self.test(2)),
        }
    }
}
