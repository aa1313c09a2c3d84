//! Exact numbers. Decimals come in and go out; in between they are fractions, so nothing rounds.

use std::cmp::Ordering;
use std::fmt;
use std::iter::Sum;
use std::ops::{Add, AddAssign, Mul, Neg, Sub};
use std::str::FromStr;
use std::sync::Arc;

use dashu_base::{BitTest, DivRemEuclid, UnsignedAbs};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::json::Json;
use super::limits::{NUMBER_DIGITS, NUMBER_EXPONENT};

/// An exact number of any size.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Number(Repr);

/// A number that fits `Small` is never `Big`, so equal numbers look and hash alike.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Repr {
    Small(i64),
    Big(Arc<RBig>),
}

/// Why a text is not a [`Number`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum NumberError {
    /// It is not a decimal number.
    #[error("not a decimal number")]
    Malformed,
    /// It has too many digits.
    #[error(
        "a number may have at most {NUMBER_DIGITS} significant digits, \
         within {NUMBER_EXPONENT} places of the decimal point"
    )]
    TooLong,
}

impl Number {
    /// 0.
    pub const ZERO: Self = Self(Repr::Small(0));
    /// 1.
    pub const ONE: Self = Self(Repr::Small(1));

    fn from_fraction(fraction: RBig) -> Self {
        match i64::try_from(fraction.numerator()) {
            Ok(small) if fraction.is_int() => Self(Repr::Small(small)),
            _ => Self(Repr::Big(Arc::new(fraction))),
        }
    }

    fn from_digits(negative: bool, digits: &str, shift: i64) -> Self {
        let size = digits.parse::<IBig>().unwrap_or_default();
        let numerator = if negative { -size } else { size };
        let scale = UBig::from(10u8).pow(shift.unsigned_abs() as usize);
        Self::from_fraction(if shift < 0 {
            RBig::from_parts(numerator, scale)
        } else {
            (numerator * scale).into()
        })
    }

    fn fraction(&self) -> RBig {
        match &self.0 {
            Repr::Small(small) => RBig::from(*small),
            Repr::Big(big) => RBig::clone(big),
        }
    }

    #[inline]
    fn combine(
        &self,
        other: &Self,
        small: impl FnOnce(i64, i64) -> Option<i64>,
        big: fn(RBig, RBig) -> RBig,
    ) -> Self {
        if let (Repr::Small(a), Repr::Small(b)) = (&self.0, &other.0)
            && let Some(result) = small(*a, *b)
        {
            return Self(Repr::Small(result));
        }
        Self::from_fraction(big(self.fraction(), other.fraction()))
    }

    /// The number, if it is whole and fits.
    pub fn to_i64(&self) -> Option<i64> {
        match self.0 {
            Repr::Small(small) => Some(small),
            Repr::Big(_) => None,
        }
    }

    /// The nearest double.
    pub fn to_f64(&self) -> f64 {
        match &self.0 {
            Repr::Small(small) => *small as f64,
            Repr::Big(big) => big.to_f64().value(),
        }
    }

    /// An estimate as a decimal of so many significant digits. `None` if it is not finite.
    pub(crate) fn from_estimate(estimate: f64, digits: usize) -> Option<Self> {
        format!("{estimate:.places$e}", places = digits - 1).parse().ok()
    }

    /// The greatest whole number not above `self * scale`, and whether that is exact. It is kept
    /// within `most` of zero.
    pub(crate) fn floor_scaled(&self, scale: i128, most: i128) -> (i128, bool) {
        let (floor, is_exact) = match &self.0 {
            Repr::Small(small) => (i128::from(*small).checked_mul(scale), true),
            Repr::Big(big) => {
                let (floor, rest) = (big.numerator() * IBig::from(scale))
                    .div_rem_euclid(IBig::from(big.denominator().clone()));
                (i128::try_from(floor).ok(), rest.is_zero())
            }
        };
        match floor.filter(|floor| floor.abs() <= most) {
            Some(floor) => (floor, is_exact),
            None => (if self.is_negative() { -most } else { most }, false),
        }
    }

    /// The natural logarithm of a positive number, also of one too small for a double.
    pub(crate) fn ln(&self) -> f64 {
        let ln = |whole: &UBig| {
            let dropped = whole.bit_len().saturating_sub(64);
            (whole >> dropped).to_f64().value().ln() + dropped as f64 * std::f64::consts::LN_2
        };
        let fraction = self.fraction();
        ln(&fraction.numerator().unsigned_abs()) - ln(fraction.denominator())
    }

    /// About how many steps beyond the usual one operation on it takes.
    #[inline]
    pub(crate) fn effort(&self) -> u64 {
        let Repr::Big(_) = &self.0 else { return 0 };
        let words = self.words() as u64;
        16 + 8 * words + words * words
    }

    /// How many machine words it takes beyond the first.
    pub(crate) fn words(&self) -> usize {
        let Repr::Big(big) = &self.0 else { return 0 };
        (big.numerator().bit_len() + big.denominator().bit_len()) / 64
    }

    pub(crate) fn is_negative(&self) -> bool {
        *self < Self::ZERO
    }

    pub(crate) fn abs(&self) -> Self {
        if self.is_negative() { -self } else { self.clone() }
    }

    /// The denominator in lowest terms, if it fits.
    pub(crate) fn denominator(&self) -> Option<i64> {
        match &self.0 {
            Repr::Small(_) => Some(1),
            Repr::Big(big) => i64::try_from(big.denominator()).ok(),
        }
    }

    pub(crate) fn divide(&self, divisor: &Self) -> Option<Self> {
        let whole = |a: i64, b: i64| a.checked_rem(b).filter(|rest| *rest == 0).map(|_| a / b);
        (*divisor != Self::ZERO).then(|| self.combine(divisor, whole, |a, b| a / b))
    }

    /// Division that truncates towards zero.
    pub(crate) fn quotient(&self, divisor: &Self) -> Option<Self> {
        (*divisor != Self::ZERO)
            .then(|| self.combine(divisor, i64::checked_div, |a, b| (a / b).trunc().into()))
    }

    pub(crate) fn floor(&self) -> Self {
        match &self.0 {
            Repr::Small(_) => self.clone(),
            Repr::Big(big) => Self::from_fraction(big.floor().into()),
        }
    }

    /// What [`Self::quotient`] leaves; it has the sign of `self`.
    pub(crate) fn remainder(&self, divisor: &Self) -> Option<Self> {
        Some(self - &(&self.quotient(divisor)? * divisor))
    }

    /// Reads back what `Display` wrote of a level, which may be a fraction or have many digits.
    pub(crate) fn from_computed(text: &str, max_digits: usize) -> Option<Self> {
        if let Some(size) = text.strip_prefix('-').filter(|size| !size.starts_with('-')) {
            return Some(-&Self::from_computed(size, max_digits)?);
        }
        let decimal = |text: &str| {
            let (whole, decimals) = text.split_once('.').unwrap_or((text, ""));
            let digits = format!("{whole}{decimals}");
            let fits = (1..=max_digits).contains(&digits.len());
            (fits && digits.bytes().all(|byte| byte.is_ascii_digit()))
                .then(|| Self::from_digits(false, &digits, -(decimals.len() as i64)))
        };
        match text.split_once('/') {
            Some((above, below)) => decimal(above)?.divide(&decimal(below)?),
            None => decimal(text),
        }
    }

    /// Whether the number survives being written as JSON and read again.
    pub(crate) fn is_portable(&self) -> bool {
        self.to_i64().is_some() || self.to_string().parse::<Self>().is_ok()
    }
}

impl FromStr for Number {
    type Err = NumberError;

    fn from_str(text: &str) -> Result<Self, NumberError> {
        if let Ok(small) = text.parse() {
            return Ok(Self(Repr::Small(small)));
        }
        let (negative, unsigned) =
            text.strip_prefix('-').map_or((false, text), |rest| (true, rest));
        let (mantissa, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
        let (whole, decimals) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let digits = format!("{whole}{decimals}");
        let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|b| b.is_ascii_digit());
        if !is_digits(&digits) || !is_digits(exponent.strip_prefix(['+', '-']).unwrap_or(exponent))
        {
            return Err(NumberError::Malformed);
        }
        let significant = digits.trim_matches('0');
        if significant.is_empty() {
            return Ok(Self::ZERO);
        }
        let exponent: i32 = exponent.parse().map_err(|_| NumberError::TooLong)?;
        let zeros = digits.len() - digits.trim_end_matches('0').len();
        let shift = i64::from(exponent) + zeros as i64 - decimals.len() as i64;
        if significant.len() > NUMBER_DIGITS || shift.abs() > NUMBER_EXPONENT {
            return Err(NumberError::TooLong);
        }
        Ok(Self::from_digits(negative, significant, shift))
    }
}

/// A plain decimal, or `1/3` where no decimal is exact.
impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let fraction = match &self.0 {
            Repr::Small(small) => return small.fmt(f),
            Repr::Big(big) => big,
        };
        // A denominator of only twos and fives divides ten to the power of its bit length.
        let places = fraction.denominator().bit_len();
        let scale = UBig::from(10u8).pow(places);
        if !(&scale % fraction.denominator()).is_zero() {
            return f.pad(&fraction.to_string());
        }
        let scaled = fraction.numerator().unsigned_abs() * (scale / fraction.denominator());
        let digits = scaled.to_string();
        let digits = "0".repeat((places + 1).saturating_sub(digits.len())) + &digits;
        let (whole, decimals) = digits.split_at(digits.len() - places);
        let sign = if self.is_negative() { "-" } else { "" };
        match decimals.trim_end_matches('0') {
            "" => f.pad(&format!("{sign}{whole}")),
            decimals => f.pad(&format!("{sign}{whole}.{decimals}")),
        }
    }
}

impl Default for Number {
    fn default() -> Self {
        Self::ZERO
    }
}

impl From<i64> for Number {
    fn from(small: i64) -> Self {
        Self(Repr::Small(small))
    }
}

impl Ord for Number {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        match (&self.0, &other.0) {
            (Repr::Small(a), Repr::Small(b)) => a.cmp(b),
            _ => self.fraction().cmp(&other.fraction()),
        }
    }
}

impl PartialOrd for Number {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

macro_rules! operator {
    ($name:ident, $method:ident, $checked:ident) => {
        impl $name for &Number {
            type Output = Number;

            #[inline]
            fn $method(self, other: Self) -> Number {
                self.combine(other, i64::$checked, |a, b| a.$method(b))
            }
        }

        impl $name for Number {
            type Output = Number;

            fn $method(self, other: Self) -> Number {
                (&self).$method(&other)
            }
        }
    };
}
operator!(Add, add, checked_add);
operator!(Sub, sub, checked_sub);
operator!(Mul, mul, checked_mul);

impl Neg for &Number {
    type Output = Number;

    fn neg(self) -> Number {
        &Number::ZERO - self
    }
}

impl AddAssign<&Number> for Number {
    fn add_assign(&mut self, other: &Number) {
        *self = &*self + other;
    }
}

impl<'a> Sum<&'a Number> for Number {
    fn sum<I: Iterator<Item = &'a Number>>(numbers: I) -> Self {
        numbers.fold(Self::ZERO, |total, number| &total + number)
    }
}

/// A JSON number, or a string such as `"1/3"` where no decimal is exact.
impl Serialize for Number {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.to_i64() {
            Some(small) => serializer.serialize_i64(small),
            None => {
                let text = self.to_string();
                serde_json::Number::from_str(&text)
                    .map_or_else(|_| Json::String(text), Json::Number)
                    .serialize(serializer)
            }
        }
    }
}

impl<'de> Deserialize<'de> for Number {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let number = serde_json::Number::deserialize(deserializer)?;
        number.as_str().parse().map_err(de::Error::custom)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn number(text: &str) -> Number {
        text.parse().unwrap()
    }

    #[test]
    fn computed_numbers_read_back() {
        let long = (0..60).fold(Number::ONE, |product, _| product * number("0.97"));
        for computed in [Number::ZERO, long.divide(&3.into()).unwrap(), -&long, long] {
            assert_eq!(Number::from_computed(&computed.to_string(), 999), Some(computed));
        }
        assert_eq!(
            ["1/0", "1/", ".", "--1", "1/2/3"].map(|text| Number::from_computed(text, 999)),
            [const { None }; 5]
        );
    }

    #[test]
    fn decimals_read_and_print_exactly() {
        for (text, printed) in [
            ("2.0", "2"),
            ("-0.0", "0"),
            ("1e3", "1000"),
            ("-1.50E-2", "-0.015"),
            ("0.10000000000000000001", "0.10000000000000000001"),
            ("9223372036854775808", "9223372036854775808"),
        ] {
            assert_eq!(number(text).to_string(), printed);
        }
        assert_eq!(number("0.1") + number("0.2"), number("0.3"));
    }

    #[test]
    fn nothing_wraps() {
        let least = Number::from(i64::MIN);
        assert_eq!((-&least).to_string(), "9223372036854775808");
        assert_eq!(least.divide(&number("-1")), Some(-&least));
        assert_eq!(least.remainder(&number("-1")), Some(Number::ZERO));
        assert_eq!(least.divide(&Number::ZERO), None);
    }

    #[test]
    fn absurd_numbers_are_refused() {
        assert_eq!("1e999999999999".parse::<Number>(), Err(NumberError::TooLong));
        assert_eq!("1e-401".parse::<Number>(), Err(NumberError::TooLong));
        assert_eq!("1.2.3".parse::<Number>(), Err(NumberError::Malformed));
    }
}
