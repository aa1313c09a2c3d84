//! The costs that an answer may bring, with their chances.

/// The chances may add up to less than 1. The rest is an answer that is of no use.
#[derive(Clone, Debug)]
pub struct Lottery {
    /// Finite, in ascending order, and at least one.
    outcomes: Vec<(f64, f64)>,
}

impl Lottery {
    /// `None` if no cost is finite. Probabilities are guesses, so each outcome keeps some chance.
    pub fn new(mut outcomes: Vec<(f64, f64)>) -> Option<Self> {
        outcomes.retain(|(cost, _)| cost.is_finite());
        outcomes.iter_mut().for_each(|(_, chance)| *chance = chance.max(1e-9));
        outcomes.sort_by(|a, b| a.0.total_cmp(&b.0));
        (!outcomes.is_empty()).then_some(Self { outcomes })
    }

    pub fn outcomes(&self) -> &[(f64, f64)] {
        &self.outcomes
    }

    pub fn spread(&self) -> f64 {
        self.outcomes[self.outcomes.len() - 1].0 - self.outcomes[0].0
    }

    pub fn chance_below(&self, limit: f64) -> f64 {
        self.outcomes.iter().take_while(|(cost, _)| *cost < limit).map(|(_, chance)| chance).sum()
    }

    /// What it is expected to save someone who could pay `alternative` instead.
    pub fn saving(&self, alternative: f64) -> f64 {
        self.outcomes.iter().map(|(cost, chance)| chance * (alternative - cost).max(0.0)).sum()
    }

    /// How far it is expected to come out above `hope`. An answer of no use counts as the whole spread.
    pub fn disappointment(&self, hope: f64) -> f64 {
        let above: f64 =
            self.outcomes.iter().map(|(cost, chance)| chance * (cost - hope).max(0.0)).sum();
        above + (1.0 - self.chance_below(f64::INFINITY)).max(0.0) * self.spread()
    }

    /// The alternative at which the expected saving is just `charge` (Weitzman 1979).
    pub fn reservation(&self, charge: f64) -> f64 {
        let (mut at, mut saved, mut slope) = (self.outcomes[0].0, 0.0, 0.0);
        for &(cost, chance) in &self.outcomes {
            if saved + slope * (cost - at) > charge {
                break;
            }
            (saved, at, slope) = (saved + slope * (cost - at), cost, slope + chance);
        }
        at + (charge - saved) / slope
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn at_the_reservation_price_a_quote_saves_just_its_cost() {
        let prices = Lottery::new(vec![(140.0, 0.25), (80.0, 0.25), (100.0, 0.5)]).unwrap();
        for (charge, expected) in [(0.0, 80.0), (2.0, 88.0), (20.0, 120.0), (45.0, 150.0)] {
            assert_eq!(prices.reservation(charge), expected);
            assert_eq!(prices.saving(expected), charge);
        }
    }
}
