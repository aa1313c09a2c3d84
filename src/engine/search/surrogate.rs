//! Proves that sums cannot all be met, by adding them up.
//!
//! A rota that is one shift short breaks no single sum, and search takes for ever to see it. But
//! the days' cover less the staff's limits is a sum that no assignment reaches. To find such a
//! combination, each variable is spread over its values so as to minimise the squared shortfalls.
//! The shortfalls that remain are the multipliers (Farkas' lemma). The proof is then checked exactly.

use super::{Domains, Linear, Network};
use crate::engine::effort::Effort;

/// With more terms and values than this, one sweep would take too long for one step.
const MAX_ENTRIES: usize = 400_000;
const MAX_STEPS: usize = 30_000_000;
const MAX_SWEEPS: usize = 400;
const SWEEPS_A_CHECK: usize = 10;
/// The largest multiplier. Times a term and the number of entries, it stays within 128 bits.
const PRECISION: f64 = 1e9;

/// One side of a sum, turned so that its total must be at least `target`.
struct Row {
    target: i128,
    /// How far a typical term can move. Shortfalls are measured in this.
    unit: f64,
    total: f64,
}

/// A variable, with what each of its values gives to each of its rows.
#[derive(Default)]
struct Column {
    gifts: Vec<(usize, Vec<i64>)>,
    shares: Vec<f64>,
}

/// Whether the linear conjuncts have no solution within the current domains. It may fail to see so.
pub fn refutes(network: &Network, effort: &mut Effort) -> bool {
    let sums: Vec<&Linear> =
        (0..network.conjuncts().len()).filter_map(|conjunct| network.linear(conjunct)).collect();
    let entries: usize =
        sums.iter().flat_map(|sum| sum.terms()).map(|term| term.by_value.len()).sum();
    if sums.len() < 2 || entries > MAX_ENTRIES {
        return false;
    }
    let mut columns: Vec<Column> = network.domains.variables().map(|_| Column::default()).collect();
    let mut rows = Vec::new();
    for sum in sums {
        if sum.least > i128::MIN {
            add_row(sum, sum.least, |(_, high)| high, &network.domains, &mut rows, &mut columns);
        }
        if sum.most < i128::MAX {
            add_row(sum, -sum.most, |(low, _)| -low, &network.domains, &mut rows, &mut columns);
        }
    }
    columns.retain(|column| !column.gifts.is_empty());
    for sweep in 1..=MAX_SWEEPS.min(MAX_STEPS / (4 * entries).max(1)) {
        effort.spend(4 * entries);
        columns.iter_mut().for_each(|column| column.shift(&mut rows));
        if sweep % SWEEPS_A_CHECK == 0 {
            let largest = rows.iter().map(Row::urgency).fold(0.0, f64::max);
            if rows.iter().all(|row| row.urgency() * row.unit < 1e-6) {
                return false;
            }
            let multipliers: Vec<i128> =
                rows.iter().map(|row| (row.urgency() / largest * PRECISION) as i128).collect();
            let best = columns.iter().map(|column| column.most_given(&multipliers)).sum::<i128>();
            if best
                < rows
                    .iter()
                    .zip(&multipliers)
                    .map(|(row, multiplier)| row.target * multiplier)
                    .sum()
            {
                return true;
            }
        }
    }
    false
}

fn add_row(
    sum: &Linear,
    target: i128,
    gift: fn((i64, i64)) -> i64,
    domains: &Domains,
    rows: &mut Vec<Row>,
    columns: &mut [Column],
) {
    let (mut total, mut spread) = (0.0, 0.0);
    for term in sum.terms() {
        let gifts: Vec<i64> = domains
            .values(term.variable)
            .map(|value| gift(term.by_value[value as usize]))
            .collect();
        total += gifts.iter().map(|gift| *gift as f64).sum::<f64>() / gifts.len() as f64;
        spread += gifts
            .iter()
            .max()
            .zip(gifts.iter().min())
            .map_or(0.0, |(most, least)| *most as f64 - *least as f64);
        let column = &mut columns[term.variable.index()];
        column.shares = vec![1.0 / gifts.len() as f64; gifts.len()];
        column.gifts.push((rows.len(), gifts));
    }
    rows.push(Row { target, unit: (spread / sum.terms().len() as f64).max(1.0), total });
}

impl Row {
    /// How fast its squared shortfall falls as its total rises.
    fn urgency(&self) -> f64 {
        (self.target as f64 - self.total).max(0.0) / (self.unit * self.unit)
    }
}

impl Column {
    /// Moves a share from its least helpful value to its most helpful.
    fn shift(&mut self, rows: &mut [Row]) {
        let help = |value: usize| {
            self.gifts
                .iter()
                .map(|(row, gifts)| rows[*row].urgency() * gifts[value] as f64)
                .sum::<f64>()
        };
        let (mut from, mut to) = ((0, f64::INFINITY), (0, f64::NEG_INFINITY));
        for (value, share) in self.shares.iter().enumerate() {
            let help = help(value);
            from = if *share > 0.0 && help < from.1 { (value, help) } else { from };
            to = if help > to.1 { (value, help) } else { to };
        }
        if to.1 > from.1 {
            let change = |gifts: &[i64]| gifts[to.0] as f64 - gifts[from.0] as f64;
            let curvature: f64 = self
                .gifts
                .iter()
                .map(|(row, gifts)| (change(gifts) / rows[*row].unit).powi(2))
                .sum();
            let moved = ((to.1 - from.1) / curvature).min(self.shares[from.0]);
            self.gifts.iter().for_each(|(row, gifts)| rows[*row].total += moved * change(gifts));
            self.shares[from.0] -= moved;
            self.shares[to.0] += moved;
        }
    }

    /// The most that one of its values gives to the combined sum.
    fn most_given(&self, multipliers: &[i128]) -> i128 {
        let given = |value: usize| {
            self.gifts.iter().map(|(row, gifts)| multipliers[*row] * i128::from(gifts[value])).sum()
        };
        (0..self.shares.len()).map(given).max().unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::engine::context::Situation;
    use crate::engine::search::Relaxation;
    use crate::model::Problem;
    use crate::model::facts::Facts;

    #[test]
    fn it_refutes_only_sums_that_have_no_solution() {
        let mut refuted = 0;
        for seed in 0..300 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let sums: Vec<_> = (0..4)
                .map(|_| ([(); 4].map(|()| rng.i64(-3..=3)), rng.usize(..3), rng.i64(-3..=3)))
                .collect();
            let constraints = sums.iter().map(|([a, b, c, d], op, limit)| {
                json!({"expr": format!("{a} * w + {b} * x + {c} * y + {d} * z {} {limit}", ["<", "==", ">="][*op])})
            });
            let variables = ["w", "x", "y", "z"].map(|name| json!({"name": name, "range": [0, 2]}));
            let problem =
                json!({"variables": variables, "constraints": constraints.collect::<Vec<_>>()});
            let mut situation = Situation::new(Facts::new(Problem::from_json(&problem).unwrap()));
            situation.effort.pause_at = u64::MAX;
            let mut network = Network::default();
            assert!(network.prepare(&mut situation, Relaxation::Potential).is_ready());
            if refutes(&network, &mut situation.effort) {
                refuted += 1;
                let is_solution = |code: i64| {
                    sums.iter().all(|(factors, op, limit)| {
                        let total: i64 = factors
                            .iter()
                            .zip([1, 3, 9, 27])
                            .map(|(factor, digit)| factor * (code / digit % 3))
                            .sum();
                        [total < *limit, total == *limit, total >= *limit][*op]
                    })
                };
                assert!(!(0..81).any(is_solution), "{problem}");
            }
        }
        assert!(refuted > 50, "{refuted}");
    }
}
