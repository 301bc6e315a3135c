//! The errors that evaluating a model's expressions can cause, and the warning about overflow.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use super::{Dialect, Range};
use crate::zone::MAX_CONSTANT;

/// The number of loop iterations and calls that one evaluation may make.
pub const MAX_EVALUATION_STEPS: u64 = 10_000_000;

/// An invalid evaluation. It is boxed, so that a result fits in registers.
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
    #[error("`{0}` is not a valid distribution")]
    Distribution(String),
    #[error("a branch has the weight {0}")]
    Weight(String),
    #[error("every branch has the weight 0")]
    NoBranch,
    #[error("a clock has the rate {0}, which only a statistical query can follow")]
    Rate(String),
}

impl Fault {
    /// Whether this fault in an update only disables the step, and is no error of the model.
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

/// Records the first integer overflow that wrapped around in any evaluation of a network.
#[derive(Clone, Debug, Default)]
pub struct Overflow(Arc<(OnceLock<String>, AtomicBool)>);

impl Overflow {
    pub fn note(&self, operation: impl FnOnce() -> String) {
        self.0.0.get_or_init(operation);
    }

    /// The warning about the recorded overflow. It is returned only once.
    pub fn warning(&self) -> Option<String> {
        let (operation, was_reported) = (self.0.0.get()?, &self.0.1);
        let warning = || format!("`{operation}` overflows 32 bits; such results wrap round");
        (!was_reported.swap(true, Ordering::Relaxed)).then(warning)
    }
}
