//! A density or a tightness: one number, or a range from which each problem draws its own.

use std::fmt;
use std::str::FromStr;

use fastrand::Rng;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Share {
    low: f64,
    high: f64,
}

impl Share {
    pub const fn exactly(share: f64) -> Self {
        Self::between(share, share)
    }

    pub const fn between(low: f64, high: f64) -> Self {
        Self { low, high }
    }

    pub(super) fn most(self) -> f64 {
        self.high
    }

    pub(super) fn draw(self, rng: &mut Rng) -> f64 {
        self.low + (self.high - self.low) * rng.f64()
    }
}

impl FromStr for Share {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (low, high) = text.split_once("..").unwrap_or((text, text));
        match (low.parse(), high.parse()) {
            (Ok(low), Ok(high)) if 0.0 <= low && low <= high && high <= 1.0 => {
                Ok(Self { low, high })
            }
            _ => Err("expected a number from 0 to 1, or a range such as 0.1..0.6"),
        }
    }
}

impl fmt::Display for Share {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.low == self.high {
            true => write!(f, "{}", self.low),
            false => write!(f, "{}..{}", self.low, self.high),
        }
    }
}
