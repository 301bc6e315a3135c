//! The side effects of code, and whether two pieces of code commute.

use crate::model::{BinaryOp, Dialect, Range};

/// One possible effect. A range holds the addresses of cells, and `!x` (bitwise) for a clock `x`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Effect {
    Read(Range),
    Write(Range, WriteKind),
    /// The evaluation may be invalid.
    Fault,
    Break,
    Continue,
    /// A `return`, with its value if that is a constant.
    Return(Option<i32>),
}

/// Two writes of the same kind commute, unless that kind is `Any`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum WriteKind {
    Any,
    To(i32),
    /// `+=` or `-=` of something that is not negative. In any order, the cell leaves this range
    /// only if the total takes it out.
    Counting(BinaryOp, Range),
}

impl Effect {
    pub fn is_exit(self) -> bool {
        matches!(self, Self::Break | Self::Continue | Self::Return(_))
    }

    pub fn commutes_with(self, other: Self, dialect: Dialect) -> bool {
        match (self, other) {
            (Self::Write(a, first), Self::Write(b, second)) => {
                !a.overlaps(b) || (first == second && first != WriteKind::Any)
            }
            (Self::Read(a), Self::Write(b, _)) | (Self::Write(a, _), Self::Read(b)) => {
                !a.overlaps(b)
            }
            // One fault may only disable the step, and hide another that is an error.
            (Self::Fault, Self::Fault) => dialect != Dialect::TChecker,
            (Self::Read(_), _) | (_, Self::Read(_)) => true,
            // An exit skips the code after it, so it commutes only with reads and with an equal
            // exit.
            _ if self.is_exit() || other.is_exit() => self == other && self != Self::Return(None),
            _ => true,
        }
    }
}

/// Whether code with these effects always gives a value and changes nothing.
pub fn is_total(effects: &[Effect]) -> bool {
    effects
        .iter()
        .all(|effect| matches!(effect, Effect::Read(_)))
}

pub fn commute(first: &[Effect], second: &[Effect], dialect: Dialect) -> bool {
    let with_all = |a: &Effect| second.iter().all(|&b| a.commutes_with(b, dialect));
    first.iter().all(with_all)
}
