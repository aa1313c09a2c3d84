//! A distribution that is guessed from a few numbers.

use super::Lottery;

/// This many are enough to guess from without borrowing others.
pub const ENOUGH: usize = 4;

/// The numbers are taken to cut it into equally likely parts, within which it is even.
pub struct Samples {
    /// In ascending order, with a guess at each end.
    cuts: Vec<f64>,
}

impl Samples {
    /// Nothing can be below `least`. `None` if the numbers show no scale.
    pub fn new(mut numbers: Vec<f64>, least: f64) -> Option<Self> {
        numbers.retain(|number| number.is_finite());
        numbers.sort_by(f64::total_cmp);
        let (first, last, count) = (*numbers.first()?, *numbers.last()?, numbers.len() as f64);
        let span = if count < ENOUGH as f64 && least.is_finite() {
            last - first.min(least)
        } else {
            last - first
        };
        let step = Some(span / (count - 1.0).max(1.0))
            .filter(|step| *step > 0.0 || count >= ENOUGH as f64)?;
        numbers.retain(|number| *number >= least);
        let low = numbers.first().map_or(least, |first| (first - 2.0 * step).max(least));
        let high = numbers.last().unwrap_or(&low) + step;
        Some(Self { cuts: [&[low], &numbers[..], &[high]].concat() })
    }

    fn quantile(&self, share: f64) -> f64 {
        let place = share * (self.cuts.len() - 1) as f64;
        let at = (place as usize).min(self.cuts.len() - 2);
        self.cuts[at] + (place - at as f64) * (self.cuts[at + 1] - self.cuts[at])
    }

    /// The least of so many draws, which are made at all with this chance.
    pub fn best_of(&self, draws: f64, chance: f64, points: usize) -> Option<Lottery> {
        let outcomes = (0..points).map(|at| {
            let share = (at as f64 + 0.5) / points as f64;
            (self.quantile(1.0 - (1.0 - share).powf(draws.recip())), chance / points as f64)
        });
        Lottery::new(outcomes.collect())
    }
}
