//! The built-in functions, applied to values that change with time.
//!
//! A function with a jump or a corner is computed with comparisons: `fabs(a)` as `a < 0 ? -a : a`.
//! The search for the next change of a comparison then finds the jumps and corners too.

use std::f64::consts::{FRAC_PI_2, PI};
use std::sync::LazyLock;

use super::tape::Arithmetic::{self, Add, Div, Mul, Sub};
use super::tape::{Node, SmoothFunction};
use super::valuation::{RealValuation, Timed};
use crate::model::Math;

/// An integrated value this far outside a function's domain counts as on its boundary. The level
/// of a tank that drains as `h' == -sqrt(h)` may end just below 0.
const DOMAIN_MARGIN: f64 = 1e-9;

static FUNCTIONS: LazyLock<Vec<Option<SmoothFunction>>> =
    LazyLock::new(|| Math::all().map(SmoothFunction::of).collect());

impl RealValuation {
    /// Applies a function other than a comparison to operands that may change with time.
    #[inline]
    pub fn apply(&mut self, math: Math, [a, b, c]: [Timed; 3]) -> Timed {
        match math {
            Math::ADD => self.arithmetic(Add, a, b),
            Math::SUB => self.arithmetic(Sub, a, b),
            Math::MUL => self.arithmetic(Mul, a, b),
            Math::DIV => self.arithmetic(Div, a, b),
            _ => self.function(math, [a, b, c]),
        }
    }

    fn arithmetic(&mut self, operation: Arithmetic, a: Timed, b: Timed) -> Timed {
        let slope = match operation {
            _ if a.node.is_some() || b.node.is_some() => None,
            _ if a.slope == 0.0 && b.slope == 0.0 => Some(0.0),
            Add | Sub => Some(operation.apply(a.slope, b.slope)),
            Mul | Div if b.slope == 0.0 => Some(operation.apply(a.slope, b.value)),
            Mul if a.slope == 0.0 => Some(a.value * b.slope),
            _ => None,
        };
        let node = match slope {
            Some(slope) => match operation.apply(a.value, b.value) {
                value if value.is_nan() => return f64::NAN.into(),
                value => return Timed::line(value, slope),
            },
            None if operation == Mul && a == b => Node::Power(self.node(a), 2.0),
            None => Node::Binary(operation, self.node(a), self.node(b)),
        };
        self.record(node)
    }

    #[inline(never)]
    fn function(&mut self, math: Math, [a, b, c]: [Timed; 3]) -> Timed {
        let zero = Timed::default();
        let plain = || Timed::from(math.apply([a.value, b.value, c.value]));
        if let Some(function) = &FUNCTIONS[math.index()] {
            return match a.is_constant() {
                true => plain(),
                false if !self.is_within(a, function.domain) => f64::NAN.into(),
                false => {
                    let node = Node::Function(function, self.node(a));
                    self.record(node)
                }
            };
        }
        match math.name() {
            // These use the tolerance even for a constant, which may be a stopped clock's value.
            "floor" => self.floor(a).into(),
            "ceil" => self.ceil(a).into(),
            "trunc" | "fint" => self.truncate(a).into(),
            _ if [a, b, c].iter().all(|operand| operand.is_constant()) => plain(),
            "(-)" => self.negate(a),
            "(bool)" => f64::from(self.compare(a, zero) != 0.0).into(),
            "signbit" => f64::from(self.compare(a, zero) < 0.0).into(),
            "fabs" => self.abs(a),
            "<?" | "fmin" | ">?" | "fmax" if a.value.is_nan() => b,
            "<?" | "fmin" => [a, b][usize::from(self.compare(a, b) > 0.0)],
            ">?" | "fmax" => [a, b][usize::from(self.compare(a, b) < 0.0)],
            "fdim" if self.compare(a, b) <= 0.0 => zero,
            "fdim" => self.arithmetic(Sub, a, b),
            "copysign" => match (self.abs(a), self.compare(b, zero) < 0.0) {
                (size, true) => self.negate(size),
                (size, false) => size,
            },
            "round" => {
                let half = if self.compare(a, zero) < 0.0 {
                    -0.5
                } else {
                    0.5
                };
                let shifted = self.arithmetic(Add, a, half.into());
                self.truncate(shifted).into()
            }
            "fmod" => {
                let quotient = self.arithmetic(Div, a, b);
                let count = self.truncate(quotient);
                let multiple = self.arithmetic(Mul, b, count.into());
                self.arithmetic(Sub, a, multiple)
            }
            "logb" | "ilogb" => {
                let size = self.abs(a);
                let exponent = self.call("log2", size);
                self.floor(exponent).into()
            }
            "**" | "pow" => self.power(a, b),
            "tan" => {
                let (sine, cosine) = (self.call("sin", a), self.call("cos", a));
                self.arithmetic(Div, sine, cosine)
            }
            "hypot" => {
                let (a, b) = (self.arithmetic(Mul, a, a), self.arithmetic(Mul, b, b));
                let sum = self.arithmetic(Add, a, b);
                self.call("sqrt", sum)
            }
            "atan2" => self.angle(a, b),
            "fma" => {
                let product = self.arithmetic(Mul, a, b);
                self.arithmetic(Add, product, c)
            }
            "ldexp" => {
                let factor = libm::exp2(self.truncate(b));
                self.arithmetic(Mul, a, factor.into())
            }
            "nextafter" => a,
            // The rest classify a double, or convert one that is whole.
            _ => plain(),
        }
    }

    fn call(&mut self, name: &str, a: Timed) -> Timed {
        let operands = [a, Timed::default(), Timed::default()];
        Math::named(name).map_or(f64::NAN.into(), |math| self.function(math, operands))
    }

    fn is_within(&mut self, a: Timed, [low, high]: [f64; 2]) -> bool {
        let margin = if a.node.is_some() { DOMAIN_MARGIN } else { 0.0 };
        !((low.is_finite() && self.compare(a, (low - margin).into()) < 0.0)
            || (high.is_finite() && self.compare(a, (high + margin).into()) > 0.0))
    }

    fn negate(&mut self, a: Timed) -> Timed {
        self.arithmetic(Mul, a, (-1.0).into())
    }

    fn abs(&mut self, a: Timed) -> Timed {
        match self.compare(a, Timed::default()) < 0.0 {
            true => self.negate(a),
            false => a,
        }
    }

    fn floor(&mut self, a: Timed) -> f64 {
        let nearest = libm::round(a.value);
        if !nearest.is_finite() {
            return nearest;
        }
        // The second comparison only records where the result changes on the other side.
        let is_below = self.compare(a, nearest.into()) < 0.0;
        self.compare(a, (nearest + if is_below { -1.0 } else { 1.0 }).into());
        nearest - f64::from(is_below)
    }

    fn ceil(&mut self, a: Timed) -> f64 {
        let negated = self.negate(a);
        0.0 - self.floor(negated)
    }

    fn truncate(&mut self, a: Timed) -> f64 {
        match self.compare(a, Timed::default()) < 0.0 {
            true => self.ceil(a),
            false => self.floor(a),
        }
    }

    fn power(&mut self, base: Timed, exponent: Timed) -> Timed {
        if !exponent.is_constant() {
            let logarithm = self.call("ln", base);
            let product = self.arithmetic(Mul, exponent, logarithm);
            return match self.call("exp", product) {
                // The logarithm of a base that is not positive fails, so use the present value.
                power if power.value.is_nan() => Timed {
                    value: libm::pow(base.value, exponent.value),
                    ..power
                },
                power => power,
            };
        }
        let exponent = exponent.value;
        if exponent == 0.0 {
            return 1.0.into();
        } else if exponent.fract() != 0.0 && !self.is_within(base, [0.0, f64::INFINITY]) {
            return f64::NAN.into();
        }
        let node = Node::Power(self.node(base), exponent.abs());
        match self.record(node) {
            power if exponent < 0.0 => self.arithmetic(Div, 1.0.into(), power),
            power => power,
        }
    }

    /// `atan2(y, x)`, from the quotient that is at most 1 in size.
    fn angle(&mut self, y: Timed, x: Timed) -> Timed {
        let (height, width, zero) = (self.abs(y), self.abs(x), Timed::default());
        let side = if self.compare(y, zero) < 0.0 {
            -1.0
        } else {
            1.0
        };
        let (offset, operation, quotient) = if self.compare(height, width) > 0.0 {
            (side * FRAC_PI_2, Sub, self.arithmetic(Div, x, y))
        } else if self.compare(x, zero) < 0.0 {
            (side * PI, Add, self.arithmetic(Div, y, x))
        } else {
            (0.0, Add, self.arithmetic(Div, y, x))
        };
        let angle = self.call("atan", quotient);
        let mut angle = self.arithmetic(operation, offset.into(), angle);
        if x.value == 0.0 && y.value == 0.0 {
            angle.value = 0.0;
        }
        angle
    }
}
