//! Sets of clock valuations: zones as difference bound matrices, and unions of them.

mod bound;

pub use bound::{Bound, ClockId, Constraint, MAX_CONSTANT};
