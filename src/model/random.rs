//! The random functions of Uppaal's language.

use rand::RngExt;
use rand_distr::{Beta, Gamma, Normal, Poisson, Triangular, Weibull};

/// The generator of random numbers for stochastic runs.
pub type Rng = rand::rngs::Xoshiro256PlusPlus;

/// One of Uppaal's random functions.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Random(u8);

type Draw = fn(&mut Rng, [f64; 3]) -> Option<f64>;

const DRAWS: &[(&str, usize, Draw)] = &[
    ("random", 1, |rng, [most, ..]| {
        Some(rng.random::<f64>() * most)
    }),
    ("random_arcsine", 2, |rng, [from, till, _]| {
        let share = libm::sin(rng.random::<f64>() * std::f64::consts::FRAC_PI_2).powi(2);
        Some(from + (till - from) * share)
    }),
    ("random_beta", 2, |rng, [a, b, _]| {
        Some(rng.sample(Beta::new(a, b).ok()?))
    }),
    ("random_gamma", 2, |rng, [shape, scale, _]| {
        Some(rng.sample(Gamma::new(shape, scale).ok()?))
    }),
    ("random_normal", 2, normal),
    ("normal", 2, normal),
    ("random_poisson", 1, |rng, [mean, ..]| match mean {
        0.0 => Some(0.0),
        _ => Some(rng.sample(Poisson::new(mean).ok()?)),
    }),
    ("random_tri", 3, |rng, [from, mode, till]| {
        Some(rng.sample(Triangular::new(from, till, mode).ok()?))
    }),
    ("random_weibull", 2, |rng, [shape, scale, _]| {
        Some(rng.sample(Weibull::new(scale, shape).ok()?))
    }),
];

fn normal(rng: &mut Rng, [mean, deviation, _]: [f64; 3]) -> Option<f64> {
    let normal = Normal::new(mean, deviation).ok()?;
    (deviation >= 0.0).then(|| rng.sample(normal))
}

impl Random {
    pub fn named(name: &str) -> Option<Self> {
        Some(Self(DRAWS.iter().position(|draw| draw.0 == name)? as u8))
    }

    pub fn arity(self) -> usize {
        DRAWS[usize::from(self.0)].1
    }

    /// Draws a value. Returns `None` if no distribution has these parameters.
    pub fn draw(self, rng: &mut Rng, operands: [f64; 3]) -> Option<f64> {
        DRAWS[usize::from(self.0)].2(rng, operands)
    }
}

impl std::fmt::Debug for Random {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(DRAWS[usize::from(self.0)].0)
    }
}
