//! Invalid evaluations in the running model.

use super::{Dialect, Range};
use crate::zone::MAX_CONSTANT;

/// The loop passes and calls that one evaluation may make.
pub const MAX_EVALUATION_STEPS: u64 = 10_000_000;

/// Boxed, so that a result fits in registers.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error(transparent)]
pub struct Fault(pub Box<FaultKind>);

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum FaultKind {
    #[error("the value {value} is out of range for `{name}`, which is [{}, {}]", range.min, range.max)]
    OutOfRange {
        name: String,
        value: i32,
        range: Range,
    },
    #[error("the index {value} is out of range for `{name}`, which is [{}, {}]", range.min, range.max)]
    Index {
        name: String,
        value: i32,
        range: Range,
    },
    #[error("`{0}` has no 32-bit integer value")]
    Arithmetic(String),
    #[error("a clock is set to the negative value {0}")]
    NegativeClock(i32),
    #[error("the value {0} is beyond the limit of {MAX_CONSTANT} for a clock")]
    ClockLimit(i32),
    #[error("a function has not returned within the limit of {MAX_EVALUATION_STEPS} steps")]
    Endless,
    #[error("a variable is used where only constants can be")]
    NoSuchCell,
}

impl Fault {
    /// Whether an update that makes it only disables its step.
    pub fn disables_step(&self, dialect: Dialect) -> bool {
        dialect == Dialect::TChecker
            && matches!(
                *self.0,
                FaultKind::OutOfRange { .. } | FaultKind::NegativeClock(_)
            )
    }
}

impl From<FaultKind> for Fault {
    #[cold]
    fn from(kind: FaultKind) -> Self {
        Self(Box::new(kind))
    }
}
