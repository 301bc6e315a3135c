//! Expressions of the form `x - y + c`, and the clock constraints that compare them with 0.

use crate::model::{BinaryOp, ClockTest, Expr, UnaryOp};

/// `plus - minus + offset`, where `plus` and `minus` evaluate to clock indices.
#[derive(Clone, Debug)]
pub struct Difference {
    pub plus: Option<Expr>,
    pub minus: Option<Expr>,
    pub offset: Expr,
}

fn opposite(expr: Expr) -> Expr {
    match expr {
        Expr::Unary(UnaryOp::Negate, inner) => *inner,
        _ => Expr::unary(UnaryOp::Negate, expr),
    }
}

impl Difference {
    pub fn negated(self) -> Self {
        Self {
            plus: self.minus,
            minus: self.plus,
            offset: opposite(self.offset),
        }
    }

    /// The sum, or `None` if it would have two clocks of the same sign.
    pub fn add(self, other: Self) -> Option<Self> {
        let one = |a: Option<Expr>, b: Option<Expr>| (a.is_none() || b.is_none()).then(|| a.or(b));
        Some(Self {
            plus: one(self.plus, other.plus)?,
            minus: one(self.minus, other.minus)?,
            offset: match self.offset {
                Expr::Const(0) => other.offset,
                offset => Expr::binary(BinaryOp::Add, offset, other.offset),
            },
        })
    }

    /// The constraint `self < 0` if `strict`, else `self <= 0`.
    pub fn below_zero(self, strict: bool) -> ClockTest {
        ClockTest {
            when: Expr::TRUE,
            left: self.plus.unwrap_or(Expr::FALSE),
            right: self.minus.unwrap_or(Expr::FALSE),
            strict,
            bound: opposite(self.offset),
        }
    }
}

/// The complement of a clock constraint.
pub fn negated(test: ClockTest) -> ClockTest {
    ClockTest {
        when: test.when,
        left: test.right,
        right: test.left,
        strict: !test.strict,
        bound: opposite(test.bound),
    }
}
