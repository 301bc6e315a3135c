//! The dense output of one step of integration: a polynomial in time for each integrated clock.

use super::interval::Interval;
use super::{Enclosure, Sample};

/// The degree of the polynomials.
pub const DEGREE: usize = 5;

/// The relative error assumed for an integrated clock. The integrator keeps the error of each step
/// ten times smaller.
const ACCURACY: f64 = 1e-9;

/// The coefficients of a polynomial, lowest power first.
pub type Polynomial = [f64; DEGREE + 1];

/// The values of the integrated clocks from `start` to `end`.
#[derive(Clone, Debug, Default)]
pub struct Piece {
    pub start: f64,
    /// This is before `start + length` if the differential equations change within the step.
    pub end: f64,
    pub length: f64,
    /// The argument of each polynomial is `(time - start) / length`.
    pub polynomials: Vec<Polynomial>,
}

/// The value and the derivative of a polynomial.
#[inline]
pub fn horner(polynomial: &Polynomial, at: f64) -> [f64; 2] {
    let step = |[value, slope]: [f64; 2], &next: &f64| [value * at + next, slope * at + value];
    polynomial.iter().rev().fold([0.0; 2], step)
}

impl Piece {
    /// A piece without an end, in which the clocks keep these values.
    pub fn constant(start: f64, values: &[f64]) -> Self {
        let constant = |&value| std::array::from_fn(|power| if power == 0 { value } else { 0.0 });
        Self {
            start,
            end: f64::INFINITY,
            length: 1.0,
            polynomials: values.iter().map(constant).collect(),
        }
    }

    pub fn sample(&self, component: usize, time: f64) -> Sample {
        let polynomial = &self.polynomials[component];
        let [value, slope] = horner(polynomial, (time - self.start) / self.length);
        let (size, slope) = (polynomial.iter().map(|c| c.abs()), slope / self.length);
        Sample {
            value,
            slope,
            error: ACCURACY * size.sum::<f64>() + 1e-14 * (slope * time).abs(),
        }
    }

    /// Bounds a clock between two times, by its Taylor expansion at their middle.
    pub fn enclose(&self, component: usize, [from, to]: [f64; 2]) -> Enclosure {
        let radius = (to - from) / 2.0 / self.length;
        let middle = (from - self.start) / self.length + radius;
        let mut taylor = self.polynomials[component];
        for done in 0..DEGREE {
            for power in (done..DEGREE).rev() {
                taylor[power] += middle * taylor[power + 1];
            }
        }
        let mut sizes = taylor.map(f64::abs);
        sizes[0] = 0.0;
        let [spread, steepest] = horner(&sizes, radius);
        let around = |centre: f64, radius: f64| Interval::between(centre - radius, centre + radius);
        Enclosure {
            value: around(taylor[0], spread),
            slope: around(taylor[1] / self.length, (steepest - sizes[1]) / self.length),
        }
    }
}
