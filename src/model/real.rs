//! The operators and functions on doubles, and how a double is stored in integer cells.
//!
//! An expression whose value is a double leaves that value in the evaluator's one register for
//! doubles. So conditionals, sequences, calls and `return` need no special form for doubles.

use std::fmt;

use super::Random;

/// The cells of a double: the upper half of its bits, then the lower.
pub const REAL_CELLS: u32 = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum RealOp {
    /// The double with these bits.
    Const(u64),
    /// An integer as a double.
    FromInteger,
    /// The double at an address.
    Load,
    /// `*address = double` or `*address op= double`. It evaluates to the address, and leaves the
    /// new value in the register.
    Store(Option<Math>),
    Apply(Math),
    /// The value of the clock whose number is the operand. Only a concrete network has this.
    Clock,
    /// Sets a clock, given by its number, to a double. Only a concrete network has this.
    SetClock,
    /// In an invariant, `clock' == double`. It gives 1, and the evaluator notes the rate.
    Rate,
    Random(Random),
    /// Draws the index of an operand, with a probability in proportion to that operand. This is
    /// how a concrete network chooses an edge out of a branchpoint.
    Choose,
}

/// An operator or a built-in function on doubles. Its results are the same on every machine.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Math(u8);

/// The type of what a `Math` gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Yields {
    Double,
    /// Invalid unless the result is a whole number of 32 bits.
    Integer,
    Boolean,
}

#[derive(Clone, Copy)]
enum Rule {
    One(fn(f64) -> f64),
    Two(fn(f64, f64) -> f64),
    Three(fn(f64, f64, f64) -> f64),
    Count(fn(f64) -> f64),
    Test(fn(f64) -> bool),
    Compare(fn(f64, f64) -> bool),
}

use Rule::{Compare, Count, One, Test, Three, Two};

/// The operators and functions, by the names that Uppaal gives them.
const RULES: &[(&str, Rule)] = &[
    ("(int)", Count(|a| a)),
    ("(bool)", Test(|a| a != 0.0)),
    ("(-)", One(|a| -a)),
    ("fabs", One(libm::fabs)),
    ("+", Two(|a, b| a + b)),
    ("-", Two(|a, b| a - b)),
    ("*", Two(|a, b| a * b)),
    ("/", Two(|a, b| a / b)),
    ("**", Two(libm::pow)),
    ("<?", Two(libm::fmin)),
    (">?", Two(libm::fmax)),
    ("==", Compare(|a, b| a == b)),
    ("!=", Compare(|a, b| a != b)),
    ("<", Compare(|a, b| a < b)),
    ("<=", Compare(|a, b| a <= b)),
    (">", Compare(|a, b| a > b)),
    (">=", Compare(|a, b| a >= b)),
    ("exp", One(libm::exp)),
    ("exp2", One(libm::exp2)),
    ("expm1", One(libm::expm1)),
    ("log10", One(libm::log10)),
    ("log2", One(libm::log2)),
    ("log1p", One(libm::log1p)),
    ("sqrt", One(libm::sqrt)),
    ("cbrt", One(libm::cbrt)),
    ("sin", One(libm::sin)),
    ("cos", One(libm::cos)),
    ("tan", One(libm::tan)),
    ("asin", One(libm::asin)),
    ("acos", One(libm::acos)),
    ("atan", One(libm::atan)),
    ("sinh", One(libm::sinh)),
    ("cosh", One(libm::cosh)),
    ("tanh", One(libm::tanh)),
    ("asinh", One(libm::asinh)),
    ("acosh", One(libm::acosh)),
    ("atanh", One(libm::atanh)),
    ("erf", One(libm::erf)),
    ("erfc", One(libm::erfc)),
    ("tgamma", One(libm::tgamma)),
    ("lgamma", One(libm::lgamma)),
    ("ceil", One(libm::ceil)),
    ("floor", One(libm::floor)),
    ("trunc", One(libm::trunc)),
    ("round", One(libm::round)),
    ("ln", One(libm::log)),
    // Uppaal's manual says that `log` is to base 10, unlike in C.
    ("log", One(libm::log10)),
    ("logb", One(exponent)),
    ("ilogb", Count(exponent)),
    ("fint", Count(libm::trunc)),
    ("fpclassify", Count(class)),
    ("fmod", Two(libm::fmod)),
    ("fmax", Two(libm::fmax)),
    ("fmin", Two(libm::fmin)),
    ("fdim", Two(libm::fdim)),
    ("pow", Two(libm::pow)),
    ("hypot", Two(libm::hypot)),
    ("atan2", Two(libm::atan2)),
    ("nextafter", Two(libm::nextafter)),
    ("copysign", Two(libm::copysign)),
    ("ldexp", Two(|a, b| libm::ldexp(a, b as i32))),
    ("fma", Three(libm::fma)),
    ("isfinite", Test(f64::is_finite)),
    ("isinf", Test(f64::is_infinite)),
    ("isnan", Test(f64::is_nan)),
    ("isnormal", Test(f64::is_normal)),
    ("isunordered", Test(f64::is_nan)),
    ("signbit", Test(f64::is_sign_negative)),
];

fn exponent(a: f64) -> f64 {
    match a.is_finite() && a != 0.0 {
        true => libm::ilogb(a).into(),
        false => libm::log2(a.abs()),
    }
}

/// The class of a double, numbered as in the GNU C library.
fn class(a: f64) -> f64 {
    use std::num::FpCategory::{Infinite, Nan, Normal, Subnormal, Zero};
    match a.classify() {
        Nan => 0.0,
        Infinite => 1.0,
        Zero => 2.0,
        Subnormal => 3.0,
        Normal => 4.0,
    }
}

impl Math {
    /// A double that is a whole number, as an integer.
    pub const WHOLE: Self = Self(0);
    /// Whether a double is not 0.
    pub const TRUTH: Self = Self(1);
    pub const NEGATE: Self = Self(2);
    pub const ABS: Self = Self(3);
    pub const ADD: Self = Self(4);
    pub const SUB: Self = Self(5);
    pub const MUL: Self = Self(6);
    pub const DIV: Self = Self(7);

    /// The function with this name, or the operator with this symbol.
    pub fn named(name: &str) -> Option<Self> {
        let index = RULES.iter().position(|(known, _)| *known == name)?;
        Some(Self(index as u8))
    }

    pub fn is_comparison(self) -> bool {
        matches!(self.rule(), Compare(_))
    }

    /// Every operator and function, in the order of `index`.
    pub fn all() -> impl Iterator<Item = Self> {
        (0..RULES.len() as u8).map(Self)
    }

    pub fn index(self) -> usize {
        self.0.into()
    }

    pub fn name(self) -> &'static str {
        RULES[self.index()].0
    }

    fn rule(self) -> Rule {
        RULES[usize::from(self.0)].1
    }

    pub fn arity(self) -> usize {
        match self.rule() {
            One(_) | Count(_) | Test(_) => 1,
            Two(_) | Compare(_) => 2,
            Three(_) => 3,
        }
    }

    pub fn yields(self) -> Yields {
        match self.rule() {
            One(_) | Two(_) | Three(_) => Yields::Double,
            Count(_) => Yields::Integer,
            Test(_) | Compare(_) => Yields::Boolean,
        }
    }

    /// Applies the function. Operands beyond its arity are ignored.
    pub fn apply(self, [a, b, c]: [f64; 3]) -> f64 {
        let result = match self.rule() {
            One(f) | Count(f) => f(a),
            Two(f) => f(a, b),
            Three(f) => f(a, b, c),
            Test(f) => f(a).into(),
            Compare(f) => f(a, b).into(),
        };
        // Processors differ in the bits of a NaN, which would then be in the state.
        if result.is_nan() { f64::NAN } else { result }
    }
}

impl fmt::Debug for Math {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// The integer that a double is equal to.
pub fn whole(real: f64) -> Option<i32> {
    (f64::from(real as i32) == real).then_some(real as i32)
}

pub fn real_to_cells(real: f64) -> [i32; 2] {
    [(real.to_bits() >> 32) as i32, real.to_bits() as i32]
}

pub fn real_from_cells([upper, lower]: [i32; 2]) -> f64 {
    f64::from_bits(u64::from(upper as u32) << 32 | u64::from(lower as u32))
}
