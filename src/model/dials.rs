//! What the code of a concrete network reads beside the state: clocks as doubles, and chance.
//!
//! Each clock is a straight line in time. A double is evaluated with its slope, so a comparison
//! can say when its truth will next change.

use rand::{RngExt, SeedableRng};
use rand_distr::{Beta, Gamma, Normal, Poisson, Triangular, Weibull};

use crate::zone::ClockId;

pub type Dice = rand::rngs::Xoshiro256PlusPlus;

/// Values that come from clocks are equal if they differ by less than this part of their size.
const TOLERANCE: f64 = 1e-10;

#[derive(Clone, Debug)]
pub struct Dials {
    /// By `ClockId`.
    pub clocks: Vec<Dial>,
    pub now: f64,
    /// Comparisons are judged just after `now`.
    pub is_after: bool,
    /// What evaluations have met since these were last reset: a clock; values that are equal only
    /// for a moment; and the least time from `now` at which two others will be.
    pub has_read: bool,
    pub has_touched: bool,
    pub horizon: f64,
    pub dice: Dice,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Dial {
    pub value: f64,
    pub since: f64,
    pub rate: f64,
}

impl Default for Dials {
    fn default() -> Self {
        Self {
            clocks: Vec::new(),
            now: 0.0,
            is_after: false,
            has_read: false,
            has_touched: false,
            horizon: f64::INFINITY,
            dice: Dice::seed_from_u64(0),
        }
    }
}

impl Dials {
    /// A clock's value now, and its rate.
    #[inline]
    pub fn read(&self, clock: ClockId) -> [f64; 2] {
        let dial = self.clocks.get(clock.index()).copied().unwrap_or_default();
        [dial.value + dial.rate * (self.now - dial.since), dial.rate]
    }

    /// From now on.
    #[inline]
    pub fn set(&mut self, clock: ClockId, [value, rate]: [f64; 2]) {
        self.clocks[clock.index()] = Dial {
            value,
            since: self.now,
            rate,
        };
    }

    /// A number with the sign of `a - b`, for values that change at these rates.
    #[inline]
    pub fn compare(&mut self, [a, b]: [f64; 2], [da, db]: [f64; 2]) -> f64 {
        let (gap, drift) = (a - b, da - db);
        let size = 1.0 + a.abs().min(b.abs()) + (self.now * drift).abs() / 1024.0;
        if gap.abs() <= TOLERANCE * size {
            self.has_touched |= drift != 0.0;
            return if self.is_after { drift } else { 0.0 };
        } else if gap * drift < 0.0 {
            self.horizon = self.horizon.min(-gap / drift);
        }
        gap
    }
}

/// One of Uppaal's random functions.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Random(u8);

type Draw = fn(&mut Dice, [f64; 3]) -> Option<f64>;

const DRAWS: &[(&str, usize, Draw)] = &[
    ("random", 1, |dice, [most, ..]| {
        Some(dice.random::<f64>() * most)
    }),
    ("random_arcsine", 2, |dice, [from, till, _]| {
        let share = libm::sin(dice.random::<f64>() * std::f64::consts::FRAC_PI_2).powi(2);
        Some(from + (till - from) * share)
    }),
    ("random_beta", 2, |dice, [a, b, _]| {
        Some(dice.sample(Beta::new(a, b).ok()?))
    }),
    ("random_gamma", 2, |dice, [shape, scale, _]| {
        Some(dice.sample(Gamma::new(shape, scale).ok()?))
    }),
    ("random_normal", 2, normal),
    ("normal", 2, normal),
    ("random_poisson", 1, |dice, [mean, ..]| match mean {
        0.0 => Some(0.0),
        _ => Some(dice.sample(Poisson::new(mean).ok()?)),
    }),
    ("random_tri", 3, |dice, [from, mode, till]| {
        Some(dice.sample(Triangular::new(from, till, mode).ok()?))
    }),
    ("random_weibull", 2, |dice, [shape, scale, _]| {
        Some(dice.sample(Weibull::new(scale, shape).ok()?))
    }),
];

fn normal(dice: &mut Dice, [mean, deviation, _]: [f64; 3]) -> Option<f64> {
    Some(
        dice.sample(
            Normal::new(mean, deviation)
                .ok()
                .filter(|_| deviation >= 0.0)?,
        ),
    )
}

impl Random {
    pub fn named(name: &str) -> Option<Self> {
        Some(Self(DRAWS.iter().position(|draw| draw.0 == name)? as u8))
    }

    pub fn arity(self) -> usize {
        DRAWS[usize::from(self.0)].1
    }

    /// `None` if no distribution has these parameters.
    pub fn draw(self, dice: &mut Dice, operands: [f64; 3]) -> Option<f64> {
        DRAWS[usize::from(self.0)].2(dice, operands)
    }
}

impl std::fmt::Debug for Random {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(DRAWS[usize::from(self.0)].0)
    }
}
