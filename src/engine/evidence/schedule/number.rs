//! Exact rational numbers that allocate nothing while they are small integers.

use std::cmp::Ordering;
use std::ops::{Add, Div, Mul, Sub};

use num_rational::BigRational;
use num_traits::ToPrimitive;

/// A number has one representation: it is `Whole` whenever it can be.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Number {
    Whole(i64),
    Other(Box<BigRational>),
}

impl Number {
    pub const ZERO: Self = Self::Whole(0);

    pub fn to_ratio(&self) -> BigRational {
        match self {
            Self::Whole(whole) => BigRational::from_integer((*whole).into()),
            Self::Other(ratio) => (**ratio).clone(),
        }
    }

    /// Applies `quick` if both numbers are `Whole`. Applies `exact` if they are not, or if `quick`
    /// returns `None`.
    #[inline]
    fn combine(
        &self,
        other: &Self,
        quick: impl FnOnce(i64, i64) -> Option<i64>,
        exact: fn(BigRational, BigRational) -> BigRational,
    ) -> Self {
        if let (Self::Whole(a), Self::Whole(b)) = (self, other)
            && let Some(whole) = quick(*a, *b)
        {
            return Self::Whole(whole);
        }
        let ratio = exact(self.to_ratio(), other.to_ratio());
        match ratio.numer().to_i64().filter(|_| ratio.is_integer()) {
            Some(whole) => Self::Whole(whole),
            None => Self::Other(Box::new(ratio)),
        }
    }
}

impl Add for &Number {
    type Output = Number;

    fn add(self, other: Self) -> Number {
        self.combine(other, i64::checked_add, Add::add)
    }
}

impl Sub for &Number {
    type Output = Number;

    fn sub(self, other: Self) -> Number {
        self.combine(other, i64::checked_sub, Sub::sub)
    }
}

impl Mul for &Number {
    type Output = Number;

    fn mul(self, other: Self) -> Number {
        self.combine(other, i64::checked_mul, Mul::mul)
    }
}

impl Div for &Number {
    type Output = Number;

    fn div(self, other: Self) -> Number {
        let quick = |a: i64, b: i64| (a.checked_rem(b)? == 0).then(|| a / b);
        self.combine(other, quick, Div::div)
    }
}

impl Ord for Number {
    fn cmp(&self, other: &Self) -> Ordering {
        match (self, other) {
            (Self::Whole(a), Self::Whole(b)) => a.cmp(b),
            _ => self.to_ratio().cmp(&other.to_ratio()),
        }
    }
}

impl PartialOrd for Number {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
