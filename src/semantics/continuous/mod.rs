//! Values that change with time, for models whose clocks follow differential equations.

mod interval;
mod piece;
mod tape;
mod timed_math;
mod valuation;

pub use interval::Interval;
pub use piece::{DEGREE, Piece, Polynomial, horner};
pub use tape::{Arithmetic, Comparison, Enclosure, Node, NodeId, ROUNDING, Sample, Tape};
pub use valuation::{RealValuation, Timed};
