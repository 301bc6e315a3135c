//! Clocks, bounds, and the constraints made of them.

/// A clock. Number 0 is the reference clock, which always reads 0.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize,
)]
pub struct ClockId(pub u16);

impl ClockId {
    pub const ZERO: Self = Self(0);

    #[inline(always)]
    pub fn index(self) -> usize {
        usize::from(self.0)
    }
}

/// The largest constant that a clock may be compared with or set to.
pub const MAX_CONSTANT: i32 = (1 << 30) - 1;

/// An upper bound `< c` or `<= c`, held as `2c` or `2c + 1` so that a tighter bound is smaller.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize,
)]
pub struct Bound(pub(super) i64);

impl Bound {
    /// `<= 0`.
    pub const ZERO: Self = Self(1);

    #[inline(always)]
    pub fn new(value: i64, strict: bool) -> Self {
        Self(2 * value + i64::from(!strict))
    }

    /// The bound whose encoding (`2c` or `2c + 1`) is `raw`.
    #[inline(always)]
    pub fn from_raw(raw: i64) -> Self {
        Self(raw)
    }

    #[inline(always)]
    pub fn weak(value: i64) -> Self {
        Self::new(value, false)
    }

    #[inline(always)]
    pub fn strict(value: i64) -> Self {
        Self::new(value, true)
    }

    #[inline(always)]
    pub fn value(self) -> i64 {
        self.0 >> 1
    }

    #[inline(always)]
    pub fn is_strict(self) -> bool {
        self.0 & 1 == 0
    }

    /// The bound on a sum. It is non-strict only if both bounds are.
    #[inline(always)]
    pub fn plus(self, other: Self) -> Self {
        Self(self.0 + other.0 - ((self.0 | other.0) & 1))
    }

    /// The same bound on a quantity that is larger by `offset`.
    #[inline(always)]
    pub fn shifted(self, offset: i64) -> Self {
        Self(self.0 + 2 * offset)
    }
}

/// The constraint `left - right < c` or `left - right <= c`, as `bound` says.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize,
)]
pub struct Constraint {
    pub left: ClockId,
    pub right: ClockId,
    pub bound: Bound,
}

impl Constraint {
    /// `0 < 0`.
    pub const NEVER: Self = Self {
        left: ClockId::ZERO,
        right: ClockId::ZERO,
        bound: Bound(0),
    };

    #[inline(always)]
    pub fn new(left: ClockId, right: ClockId, bound: Bound) -> Self {
        Self { left, right, bound }
    }

    /// The constraint that holds exactly where this one does not.
    #[inline(always)]
    pub fn negated(self) -> Self {
        Self::new(self.right, self.left, Bound(1 - self.bound.0))
    }

    #[inline(always)]
    pub fn is_diagonal(self) -> bool {
        self.left != ClockId::ZERO && self.right != ClockId::ZERO
    }
}
