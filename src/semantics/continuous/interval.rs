//! Interval arithmetic, which bounds a function of time over a whole stretch of time.
//!
//! The bounds are not rounded outwards, because the callers allow for far larger errors.

use std::f64::consts::TAU;
use std::ops::{Add, Div, Mul, Sub};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    pub low: f64,
    pub high: f64,
}

impl Interval {
    pub const ALL: Self = Self {
        low: f64::NEG_INFINITY,
        high: f64::INFINITY,
    };

    /// The interval between two numbers in either order, or `ALL` if one is NaN.
    pub fn between(a: f64, b: f64) -> Self {
        if a <= b {
            Self { low: a, high: b }
        } else if b < a {
            Self { low: b, high: a }
        } else {
            Self::ALL
        }
    }

    pub fn point(value: f64) -> Self {
        Self::between(value, value)
    }

    pub fn hull(self, other: Self) -> Self {
        Self {
            low: self.low.min(other.low),
            high: self.high.max(other.high),
        }
    }

    /// The intersection of two intervals that enclose the same value.
    pub fn meet(self, other: Self) -> Self {
        Self::between(self.low.max(other.low), self.high.min(other.high))
    }

    pub fn magnitude(self) -> f64 {
        self.low.abs().max(self.high.abs())
    }

    /// Whether a function with this derivative has no turning point.
    pub fn is_monotone(self) -> bool {
        self.low > 0.0 || self.high < 0.0 || self.magnitude() == 0.0
    }

    /// The image under a function that is monotone on each side of `turn`.
    pub fn image(self, turn: f64, function: impl Fn(f64) -> f64) -> Self {
        let ends = Self::between(function(self.low), function(self.high));
        match self.low < turn && turn < self.high {
            true => ends.hull(Self::point(function(turn))),
            false => ends,
        }
    }

    /// The image under the cosine.
    pub fn cos(self) -> Self {
        let meets = |phase: f64| (self.low / TAU - phase).ceil() <= self.high / TAU - phase;
        let ends = Self::between(libm::cos(self.low), libm::cos(self.high));
        Self {
            low: if meets(0.5) { -1.0 } else { ends.low.max(-1.0) },
            high: if meets(0.0) { 1.0 } else { ends.high.min(1.0) },
        }
    }
}

impl Add for Interval {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self::between(self.low + other.low, self.high + other.high)
    }
}

impl Sub for Interval {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self::between(self.low - other.high, self.high - other.low)
    }
}

impl Mul for Interval {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        // An infinite end stands for large numbers, whose product with 0 is 0.
        let times = |a: f64, b: f64| if a == 0.0 || b == 0.0 { 0.0 } else { a * b };
        let scaled = |by| Self::between(times(self.low, by), times(self.high, by));
        scaled(other.low).hull(scaled(other.high))
    }
}

impl Div for Interval {
    type Output = Self;

    fn div(self, other: Self) -> Self {
        match other.low > 0.0 || other.high < 0.0 {
            true => self * Self::between(1.0 / other.low, 1.0 / other.high),
            false => Self::ALL,
        }
    }
}
