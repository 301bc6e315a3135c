//! The Radau IIA method with five stages, an implicit Runge-Kutta method of order 9.
//!
//! A step finds the polynomial that satisfies the differential equations at five times. The error
//! that is controlled is that of the polynomial between those times, because events are located on
//! it. The stages are found by fixed-point iteration, or by Newton's method if the system is stiff.

use std::array::from_fn;
use std::sync::LazyLock;

use super::lu::Lu;
use crate::semantics::continuous::{DEGREE, NodeId, Piece, Polynomial, Sample, Tape, horner};

const STAGES: usize = DEGREE;
/// The times of the stages, as fractions of the step.
const NODES: [f64; STAGES] = [
    0.057_104_196_114_517_68,
    0.276_843_013_638_123_8,
    0.583_590_432_368_916_8,
    0.860_240_135_656_219_5,
    1.0,
];
/// The defect of the polynomial is measured at these fractions of the step.
const PROBES: [f64; 2] = [0.15, 0.73];
/// The error of the polynomial is about its defect times this fraction of the step.
const DEFECT_SPAN: f64 = 0.15;

/// The error allowed in one step, relative to the clock's value.
const TOLERANCE: f64 = 1e-10;
/// For the allowed error, a value counts as at least this fraction of the largest value that its
/// clock has had in this flow.
const LEAST_SCALE: f64 = 1e-6;
/// An error below this is always allowed.
const LEAST_ERROR: f64 = 1e-30;
const MOST_ITERATIONS: usize = 24;

struct Coefficients {
    /// The Butcher matrix.
    matrix: [[f64; STAGES]; STAGES],
    /// For each stage, the polynomial that is 1 at its node, and 0 at the other nodes and at 0.
    basis: [Polynomial; STAGES],
}

static COEFFICIENTS: LazyLock<Coefficients> = LazyLock::new(|| {
    let times_root = |p: Polynomial, root: f64, scale: f64| -> Polynomial {
        from_fn(|k| (if k > 0 { p[k - 1] } else { 0.0 } - root * p[k]) / scale)
    };
    let lagrange: [Polynomial; STAGES] = from_fn(|stage| {
        let others = NODES.iter().filter(|&&node| node != NODES[stage]);
        let one = from_fn(|power| f64::from(power == 0));
        others.fold(one, |p, &node| times_root(p, node, NODES[stage] - node))
    });
    let integral = |p: Polynomial| from_fn(|k| if k > 0 { p[k - 1] / k as f64 } else { 0.0 });
    Coefficients {
        matrix: NODES.map(|node| lagrange.map(|p| horner(&integral(p), node)[0])),
        basis: from_fn(|stage| times_root(lagrange[stage], 0.0, NODES[stage])),
    }
});

/// Differential equations: a tape, and the node on it that gives the derivative of each clock.
#[derive(Default)]
pub struct Equations {
    pub tape: Tape,
    pub derivatives: Vec<NodeId>,
}

#[derive(Default)]
pub struct Radau {
    /// The largest size that each clock has had in this flow.
    peaks: Vec<f64>,
    is_stiff: bool,
    /// The derivatives at the start of the step, and the part of each that may be rounding.
    slopes: Vec<f64>,
    noise: Vec<f64>,
    /// The Jacobian, row by row. It is kept only while the system is stiff.
    jacobian: Vec<f64>,
    lu: Lu,
    /// For each clock, how much it has changed at each stage.
    stages: Vec<[f64; STAGES]>,
    corrections: Vec<[f64; STAGES]>,
    /// The error that each clock may have in this step.
    allowed: Vec<f64>,
    point: Vec<f64>,
    defect: Vec<f64>,
    values: Vec<f64>,
    samples: Vec<Sample>,
}

/// The greatest of some numbers that are not negative. It is infinite if one is not a number.
fn greatest(numbers: impl Iterator<Item = f64>) -> f64 {
    let known = |number: f64| match number.is_nan() {
        true => f64::INFINITY,
        false => number,
    };
    numbers.map(known).fold(0.0, f64::max)
}

impl Radau {
    /// Starts a new flow of this many clocks.
    pub fn reset(&mut self, clocks: usize) {
        self.peaks.clear();
        self.peaks.resize(clocks, 0.0);
        self.is_stiff = false;
    }

    /// Prepares for steps from these values. If a derivative is not finite, gives its clock's index.
    pub fn prepare(
        &mut self,
        equations: &Equations,
        time: f64,
        start: &[f64],
    ) -> Result<(), usize> {
        let clock = |index: usize| Sample {
            value: start[index],
            slope: 0.0,
            error: crate::semantics::continuous::ROUNDING * start[index].abs(),
        };
        equations.tape.sample_with(time, clock, &mut self.samples);
        self.slopes.clear();
        self.noise.clear();
        for (index, &node) in equations.derivatives.iter().enumerate() {
            let Sample { value, error, .. } = self.samples[node as usize];
            if !(value.is_finite() && start[index].is_finite()) {
                return Err(index);
            }
            self.slopes.push(value);
            // The tape's bound on the error is about a thousand times the actual rounding.
            self.noise
                .push(if error.is_finite() { 1e-3 * error } else { 0.0 });
            self.peaks[index] = self.peaks[index].max(start[index].abs());
        }
        self.jacobian.clear();
        Ok(())
    }

    /// Computes the Jacobian, one column at a time.
    fn differentiate(&mut self, equations: &Equations, time: f64, start: &[f64]) {
        let size = start.len();
        self.jacobian.resize(size * size, 0.0);
        // A tape gives derivatives by time, so the part that is due to linear clocks is subtracted.
        let mut by_time = Vec::new();
        for column in std::iter::once(None).chain((0..size).map(Some)) {
            let clock = |index: usize| Sample {
                value: start[index],
                slope: f64::from(Some(index) == column),
                error: 0.0,
            };
            equations.tape.sample_with(time, clock, &mut self.samples);
            for (row, &node) in equations.derivatives.iter().enumerate() {
                let slope = self.samples[node as usize].slope;
                match column {
                    None => by_time.push(slope),
                    Some(column) => {
                        let entry = Some(slope - by_time[row]).filter(|entry| entry.is_finite());
                        self.jacobian[row * size + column] = entry.unwrap_or(0.0);
                    }
                }
            }
        }
    }

    /// Tries the step that `piece` gives the start and length of, and writes its polynomials.
    /// Returns the error as a multiple of what is allowed, which is infinite if there is no solution.
    pub fn attempt(&mut self, equations: &Equations, start: &[f64], piece: &mut Piece) -> f64 {
        let size = start.len();
        if self.is_stiff || !self.solve_stages(equations, start, piece) {
            self.is_stiff = true;
            if self.jacobian.is_empty() {
                self.differentiate(equations, piece.start, start);
            }
            let (jacobian, matrix) = (&self.jacobian, &COEFFICIENTS.matrix);
            self.lu.decompose(size * STAGES, |row, column| {
                let partial = jacobian[row / STAGES * size + column / STAGES];
                let weight = piece.length * matrix[row % STAGES][column % STAGES];
                f64::from(row == column) - weight * partial
            });
            if !self.solve_stages(equations, start, piece) {
                return f64::INFINITY;
            }
        }
        piece.polynomials.clear();
        for (&first, changes) in start.iter().zip(&self.stages) {
            let terms = || changes.iter().zip(&COEFFICIENTS.basis);
            piece.polynomials.push(from_fn(|power| match power {
                0 => first,
                _ => terms().map(|(change, basis)| change * basis[power]).sum(),
            }));
        }
        self.estimate_error(equations, piece)
    }

    /// Iterates until the stages satisfy the equations, and tells whether that succeeded.
    fn solve_stages(&mut self, equations: &Equations, start: &[f64], piece: &Piece) -> bool {
        let (size, step, matrix) = (start.len(), piece.length, &COEFFICIENTS.matrix);
        let reach = if self.is_stiff { 0.0 } else { step };
        let guess = |slope: &f64| NODES.map(|node| node * reach * slope);
        self.stages.clear();
        self.stages.extend(self.slopes.iter().map(guess));
        self.corrections.resize(size, [0.0; STAGES]);
        self.point.resize(size, 0.0);
        self.allowed.resize(size, 0.0);
        let mut previous = f64::INFINITY;
        for iteration in 0..MOST_ITERATIONS {
            for (stage, node) in NODES.iter().enumerate() {
                for (clock, value) in self.point.iter_mut().enumerate() {
                    *value = start[clock] + self.stages[clock][stage];
                }
                let time = piece.start + node * step;
                equations.tape.evaluate(time, &self.point, &mut self.values);
                for (slopes, &node) in self.corrections.iter_mut().zip(&equations.derivatives) {
                    slopes[stage] = self.values[node as usize];
                }
            }
            for (slopes, changes) in self.corrections.iter_mut().zip(&self.stages) {
                let mean = |row: usize| {
                    (0..STAGES)
                        .map(|at| matrix[row][at] * slopes[at])
                        .sum::<f64>()
                };
                *slopes = from_fn(|stage| step * mean(stage) - changes[stage]);
            }
            if self.is_stiff {
                self.lu.solve(self.corrections.as_flattened_mut());
            }
            let norm = greatest((0..size).map(|clock| self.correct(clock, start[clock], step)));
            let is_slow = iteration >= 4 && norm > 0.4 * previous;
            if norm <= 1e-3 || is_slow || norm == f64::INFINITY {
                return norm <= 0.1;
            }
            previous = norm;
        }
        false
    }

    /// Applies a clock's corrections, and returns their size as a multiple of its allowed error.
    fn correct(&mut self, clock: usize, first: f64, step: f64) -> f64 {
        let (changes, corrections) = (&mut self.stages[clock], self.corrections[clock]);
        *changes = from_fn(|stage| changes[stage] + corrections[stage]);
        let largest = (changes.iter()).fold(first.abs(), |most, own| most.max((first + own).abs()));
        // A clock that decays fast forgets the rounding of its derivative within the step.
        let decay = self.jacobian.get(clock * (self.slopes.len() + 1));
        let rounding = self.noise[clock] * step / (1.0 + step * decay.map_or(0.0, |d| d.abs()));
        self.allowed[clock] =
            TOLERANCE * (largest + LEAST_SCALE * self.peaks[clock]) + rounding + LEAST_ERROR;
        greatest(corrections.iter().map(|own| own.abs())) / self.allowed[clock]
    }

    /// Estimates the error from the defect, which is how far the polynomials miss the equations.
    fn estimate_error(&mut self, equations: &Equations, piece: &Piece) -> f64 {
        let (size, span) = (self.slopes.len(), DEFECT_SPAN * piece.length);
        if self.is_stiff {
            // In a stiff direction, a large defect causes only a small error.
            self.lu.decompose(size, |row, column| {
                f64::from(row == column) - span * self.jacobian[row * size + column]
            });
        }
        self.defect.resize(size, 0.0);
        greatest(PROBES.into_iter().map(|probe| {
            for (clock, polynomial) in piece.polynomials.iter().enumerate() {
                [self.point[clock], self.defect[clock]] = horner(polynomial, probe);
            }
            let time = piece.start + probe * piece.length;
            equations.tape.evaluate(time, &self.point, &mut self.values);
            for (defect, &node) in self.defect.iter_mut().zip(&equations.derivatives) {
                *defect = DEFECT_SPAN * *defect - span * self.values[node as usize];
            }
            if self.is_stiff {
                self.lu.solve(&mut self.defect);
            }
            let pairs = self.defect.iter().zip(&self.allowed);
            greatest(pairs.map(|(error, allowed)| error.abs() / allowed))
        }))
    }

    /// Accepts the last attempt, and moves `values` from its start to its end.
    pub fn accept(&mut self, values: &mut [f64], piece: &mut Piece) {
        for (clock, value) in values.iter_mut().enumerate() {
            let (first, mut last) = (*value, *value + self.stages[clock][STAGES - 1]);
            // A value that has decayed to the size of the allowed error has no accurate digit. It
            // keeps its sign, so that `x > 0` stays true under `x' == -x`.
            let negligible = 1e3 * (TOLERANCE * LEAST_SCALE * self.peaks[clock] + LEAST_ERROR);
            let is_small = |change: &f64| (first + change).abs() < negligible;
            if first != 0.0 && is_small(&0.0) && self.stages[clock].iter().all(is_small) {
                let size = last.abs().max(1e-3 * first.abs()).max(1e-280);
                last = size.copysign(first);
                piece.polynomials[clock] = [0.0; DEGREE + 1];
                piece.polynomials[clock][..2].copy_from_slice(&[first, last - first]);
            }
            *value = last;
        }
        let rows = self.jacobian.chunks(values.len());
        let norm = greatest(rows.map(|row| row.iter().map(|entry| entry.abs()).sum()));
        self.is_stiff = norm * piece.length > 0.5;
    }
}
