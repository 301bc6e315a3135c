//! Interval arithmetic on ranges of integers.

use super::{BinaryOp, Range};

impl Range {
    pub fn exactly(value: i32) -> Self {
        Self::new(value, value)
    }

    pub fn overlaps(self, other: Self) -> bool {
        self.min <= other.max && other.min <= self.max
    }

    pub fn hull(self, other: Self) -> Self {
        Self::new(self.min.min(other.min), self.max.max(other.max))
    }

    /// Moves each end of the range to the nearest value within `limit`.
    pub fn clamp(self, limit: Self) -> Self {
        let clamp = |value: i32| value.max(limit.min).min(limit.max);
        Self::new(clamp(self.min), clamp(self.max))
    }

    pub fn single(self) -> Option<i32> {
        (self.min == self.max).then_some(self.min)
    }

    /// The values of the range that are valid indices into a list of this length.
    pub fn indices(self, length: usize) -> std::ops::Range<usize> {
        let end = (i64::from(self.max) + 1).clamp(0, length as i64) as usize;
        (self.min.max(0) as usize).min(end)..end
    }

    pub fn magnitude(self) -> i32 {
        self.min.saturating_abs().max(self.max.saturating_abs())
    }

    /// The range of results of an operator that is monotonic in each operand. Such an operator has
    /// its extremes where both operands are at an end of their ranges.
    fn corners(self, other: Self, op: BinaryOp) -> Self {
        let corners = [self.min, self.max].map(|a| [other.min, other.max].map(|b| op.apply(a, b)));
        let range = |corner: &Option<i32>| corner.map_or(Self::ALL, |c| Self::new(c, c));
        let corners = corners.as_flattened().iter().map(range);
        corners.reduce(Self::hull).unwrap_or(Self::ALL)
    }

    /// A range that contains every valid result of the operator, including those that wrap around.
    pub fn binary(op: BinaryOp, a: Self, b: Self) -> Self {
        use BinaryOp::*;
        let signed = |size: i32| Self::new(if a.min < 0 { -size } else { 0 }, size);
        if let Some(value) = a.single().zip(b.single()).and_then(|(a, b)| op.apply(a, b)) {
            return Self::new(value, value);
        }
        match op {
            Add | Sub | Mul | Min | Max => a.corners(b, op),
            Div if b.min > 0 => a.corners(b, op),
            Div if a.min > i32::MIN => Self::new(-a.magnitude(), a.magnitude()),
            Rem => signed(a.magnitude().min(b.magnitude())),
            Shr if a.min >= 0 => signed(a.max),
            BitAnd if a.min >= 0 && b.min >= 0 => signed(a.max.min(b.max)),
            Eq | Ne | Lt | Le | Gt | Ge => Self::BOOL,
            _ => Self::ALL,
        }
    }
}
