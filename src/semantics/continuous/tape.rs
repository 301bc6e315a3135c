//! A record of the arithmetic that an evaluation did on values that are not linear in time.
//!
//! Code takes the same branches for as long as its comparisons keep their results. During that time
//! its values are smooth functions of time, which can be computed and bounded from this record, the
//! *tape*, without running the code again.

use std::f64::consts::{FRAC_2_SQRT_PI, FRAC_PI_2, LN_2, LN_10};

use super::interval::Interval;
use super::piece::Piece;
use crate::model::Math;

/// The relative error assumed for each operand and operation.
pub const ROUNDING: f64 = 1e-12;

/// The index of a node on its tape.
pub type NodeId = u32;

#[derive(Clone, Copy, Debug)]
pub enum Node {
    /// A value at the tape's origin, and its constant slope.
    Line(f64, f64),
    /// An integrated clock, by its index in a `Piece`.
    Component(u32),
    Binary(Arithmetic, NodeId, NodeId),
    /// A power with a constant, positive exponent.
    Power(NodeId, f64),
    Function(&'static SmoothFunction, NodeId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arithmetic {
    Add,
    Sub,
    Mul,
    Div,
}

/// A smooth function of one argument.
#[derive(Debug)]
pub struct SmoothFunction {
    pub math: Math,
    derivative: fn(f64) -> f64,
    pub domain: [f64; 2],
    shape: Shape,
}

#[derive(Clone, Copy, Debug)]
enum Shape {
    /// The function and its derivative are monotone on each side of this point.
    TurnsAt(f64),
    /// The function is the cosine of its argument plus this phase.
    Wave(f64),
}

/// A value at one time, with its derivative and a bound on its error.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sample {
    pub value: f64,
    pub slope: f64,
    pub error: f64,
}

/// Bounds on a value and on its derivative over a stretch of time.
#[derive(Clone, Copy, Debug)]
pub struct Enclosure {
    pub value: Interval,
    pub slope: Interval,
}

/// A comparison that the code made: the node for the difference of its sides, and its sign then.
#[derive(Clone, Copy, Debug)]
pub struct Comparison {
    pub difference: NodeId,
    pub sign: f64,
}

#[derive(Clone, Debug, Default)]
pub struct Tape {
    /// The time of the evaluation.
    pub origin: f64,
    /// Each node comes after its operands.
    pub nodes: Vec<Node>,
    pub comparisons: Vec<Comparison>,
}

impl SmoothFunction {
    /// The description of a built-in function, if it is smooth and has one argument.
    pub fn of(math: Math) -> Option<Self> {
        const INFINITY: f64 = f64::INFINITY;
        fn numeric(function: fn(f64) -> f64, at: f64) -> f64 {
            let step = 1e-6 * at.abs();
            (function(at + step) - function(at - step)) / (2.0 * step)
        }
        let derivative: fn(f64) -> f64 = match math.name() {
            "exp" | "expm1" => libm::exp,
            "exp2" => |a| LN_2 * libm::exp2(a),
            "ln" => |a| 1.0 / a,
            "log" | "log10" => |a| 1.0 / (LN_10 * a),
            "log2" => |a| 1.0 / (LN_2 * a),
            "log1p" => |a| 1.0 / (1.0 + a),
            "sqrt" => |a| 0.5 / a.sqrt(),
            "cbrt" => |a| 1.0 / (3.0 * libm::cbrt(a * a)),
            "sin" => libm::cos,
            "cos" => |a| -libm::sin(a),
            "asin" => |a| 1.0 / (1.0 - a * a).sqrt(),
            "acos" => |a| -1.0 / (1.0 - a * a).sqrt(),
            "atan" => |a| 1.0 / (1.0 + a * a),
            "sinh" => libm::cosh,
            "cosh" => libm::sinh,
            "tanh" => |a| 1.0 / (libm::cosh(a) * libm::cosh(a)),
            "asinh" => |a| 1.0 / (a * a + 1.0).sqrt(),
            "acosh" => |a| 1.0 / (a * a - 1.0).sqrt(),
            "atanh" => |a| 1.0 / (1.0 - a * a),
            "erf" => |a| FRAC_2_SQRT_PI * libm::exp(-a * a),
            "erfc" => |a| -FRAC_2_SQRT_PI * libm::exp(-a * a),
            "tgamma" => |a| numeric(libm::tgamma, a),
            "lgamma" => |a| numeric(libm::lgamma, a),
            _ => return None,
        };
        let domain = match math.name() {
            "ln" | "log" | "log10" | "log2" | "sqrt" => [0.0, INFINITY],
            "log1p" => [-1.0, INFINITY],
            "asin" | "acos" | "atanh" => [-1.0, 1.0],
            "acosh" => [1.0, INFINITY],
            _ => [-INFINITY, INFINITY],
        };
        let shape = match math.name() {
            "sin" => Shape::Wave(-FRAC_PI_2),
            "cos" => Shape::Wave(0.0),
            "tgamma" | "lgamma" => Shape::TurnsAt(1.461_632_144_968_362),
            _ => Shape::TurnsAt(0.0),
        };
        Some(Self {
            math,
            derivative,
            domain,
            shape,
        })
    }

    /// An argument that errors have put just outside the domain counts as on its boundary.
    fn value(&self, at: f64) -> f64 {
        (self.math).apply([at.clamp(self.domain[0], self.domain[1]), 0.0, 0.0])
    }

    fn slope(&self, at: f64) -> f64 {
        (self.derivative)(at.clamp(self.domain[0], self.domain[1]))
    }

    /// Bounds the function and its derivative.
    fn enclose(&self, argument: Interval) -> [Interval; 2] {
        match self.shape {
            Shape::TurnsAt(turn) => [
                argument.image(turn, |at| self.value(at)),
                argument.image(turn, |at| self.slope(at)),
            ],
            Shape::Wave(phase) => {
                [phase, phase + FRAC_PI_2].map(|phase| (argument + Interval::point(phase)).cos())
            }
        }
    }
}

/// A power whose base counts as 0 if it is negative and the exponent is not whole.
fn power(base: f64, exponent: f64) -> f64 {
    match exponent {
        1.0 => base,
        2.0 => base * base,
        _ if base < 0.0 && exponent.fract() != 0.0 => libm::pow(0.0, exponent),
        _ => libm::pow(base, exponent),
    }
}

impl Arithmetic {
    #[inline]
    pub fn apply(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Add => a + b,
            Self::Sub => a - b,
            Self::Mul => a * b,
            Self::Div => a / b,
        }
    }
}

impl Sample {
    /// The chain rule. Each operand comes with the partial derivative of the operation by that
    /// operand.
    #[inline]
    fn chain<const N: usize>(value: f64, operands: [(f64, Self); N]) -> Self {
        let (mut slope, mut error) = (0.0, ROUNDING * value.abs());
        for (partial, operand) in operands {
            if operand.slope != 0.0 {
                slope += partial * operand.slope;
            }
            error += partial.abs() * operand.error;
        }
        Self {
            value,
            slope,
            error,
        }
    }
}

impl Tape {
    /// Samples one node, given the samples of those before it.
    #[inline]
    pub fn sample_node(
        &self,
        node: Node,
        time: f64,
        component: impl Fn(usize) -> Sample,
        earlier: &[Sample],
    ) -> Sample {
        match node {
            Node::Line(value, slope) => {
                let value = value + slope * (time - self.origin);
                Sample {
                    value,
                    slope,
                    error: ROUNDING * (value.abs() + (slope * time).abs()),
                }
            }
            Node::Component(index) => component(index as usize),
            Node::Binary(operation, a, b) => {
                let (a, b) = (earlier[a as usize], earlier[b as usize]);
                let value = operation.apply(a.value, b.value);
                let [by_a, by_b] = match operation {
                    Arithmetic::Add => [1.0, 1.0],
                    Arithmetic::Sub => [1.0, -1.0],
                    Arithmetic::Mul => [b.value, a.value],
                    Arithmetic::Div => [1.0 / b.value, -value / b.value],
                };
                Sample::chain(value, [(by_a, a), (by_b, b)])
            }
            Node::Power(base, exponent) => {
                let base = earlier[base as usize];
                let partial = exponent * power(base.value, exponent - 1.0);
                Sample::chain(power(base.value, exponent), [(partial, base)])
            }
            Node::Function(function, a) => {
                let a = earlier[a as usize];
                Sample::chain(function.value(a.value), [(function.slope(a.value), a)])
            }
        }
    }

    /// Samples every node at a time, with the integrated clocks given by `component`.
    pub fn sample_with(
        &self,
        time: f64,
        component: impl Fn(usize) -> Sample,
        samples: &mut Vec<Sample>,
    ) {
        samples.clear();
        for &node in &self.nodes {
            samples.push(self.sample_node(node, time, &component, samples));
        }
    }

    /// Samples every node at a time within a piece.
    pub fn sample(&self, piece: &Piece, time: f64, samples: &mut Vec<Sample>) {
        self.sample_with(time, |index| piece.sample(index, time), samples);
    }

    /// Computes only the value of every node, for these values of the integrated clocks.
    pub fn evaluate(&self, time: f64, components: &[f64], values: &mut Vec<f64>) {
        values.resize(self.nodes.len(), 0.0);
        for (index, &node) in self.nodes.iter().enumerate() {
            values[index] = match node {
                Node::Line(value, slope) => value + slope * (time - self.origin),
                Node::Component(index) => components[index as usize],
                Node::Binary(op, a, b) => op.apply(values[a as usize], values[b as usize]),
                Node::Power(base, exponent) => power(values[base as usize], exponent),
                Node::Function(function, a) => function.value(values[a as usize]),
            };
        }
    }

    /// Bounds every node between two times, given the samples at those times.
    pub fn enclose(
        &self,
        piece: &Piece,
        times: [f64; 2],
        [first, last]: [&[Sample]; 2],
        all: &mut Vec<Enclosure>,
    ) {
        all.clear();
        let elapsed = Interval::between(0.0, times[1] - times[0]);
        for (index, &node) in self.nodes.iter().enumerate() {
            let (value, slope) = match node {
                Node::Line(_, slope) => (Interval::ALL, Interval::point(slope)),
                Node::Component(index) => {
                    let clock = piece.enclose(index as usize, times);
                    (clock.value, clock.slope)
                }
                Node::Binary(operation, a, b) => {
                    let (a, b) = (all[a as usize], all[b as usize]);
                    match operation {
                        Arithmetic::Add => (a.value + b.value, a.slope + b.slope),
                        Arithmetic::Sub => (a.value - b.value, a.slope - b.slope),
                        Arithmetic::Mul => {
                            (a.value * b.value, a.slope * b.value + a.value * b.slope)
                        }
                        Arithmetic::Div => {
                            let quotient = a.value / b.value;
                            (quotient, (a.slope - quotient * b.slope) / b.value)
                        }
                    }
                }
                Node::Power(base, exponent) => {
                    let Enclosure { value, slope } = all[base as usize];
                    let partial = value.image(0.0, |at| exponent * power(at, exponent - 1.0));
                    (value.image(0.0, |at| power(at, exponent)), partial * slope)
                }
                Node::Function(function, a) => {
                    let [value, partial] = function.enclose(all[a as usize].value);
                    (value, partial * all[a as usize].slope)
                }
            };
            // The mean value theorem gives a second bound, which is tighter on short stretches.
            let [first, last] = [first, last].map(|end| Interval::point(end[index].value));
            let by_slope = match slope.is_monotone() {
                true => first.hull(last),
                false => (first + slope * elapsed).meet(last - slope * elapsed),
            };
            let value = value.meet(by_slope);
            all.push(Enclosure { value, slope });
        }
    }

    /// How near to 0 the difference of a comparison must be for its sides to count as equal.
    pub fn tolerance(&self, difference: NodeId, samples: &[Sample]) -> f64 {
        let size = |node: NodeId| samples[node as usize].value.abs();
        let smaller_side = match self.nodes[difference as usize] {
            Node::Binary(_, a, b) => size(a).min(size(b)),
            _ => 0.0,
        };
        // Near a pole the bound on the error is huge, although the sides are far from equal.
        (samples[difference as usize].error).min(1e-6 * (1.0 + smaller_side))
    }

    /// Whether the tape reads an integrated clock, and so is valid only within one piece.
    pub fn reads_flow(&self) -> bool {
        (self.nodes.iter()).any(|node| matches!(node, Node::Component(_)))
    }
}
