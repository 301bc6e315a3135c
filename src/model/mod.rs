//! Networks of timed automata and their expressions, as data. Every input format is read into these
//! types. The module `semantics` says what they do.

pub mod diagram;
mod expr;
mod fault;
mod fold;
mod ids;
mod lookup;
mod network;
mod parameter;
mod random;
mod range;
mod real;
mod scale;
mod visit;

pub use expr::*;
pub use fault::{Fault, FaultKind, MAX_EVALUATION_STEPS, Overflow};
pub use ids::*;
pub use lookup::{Classes, Lookup};
pub use network::*;
pub use parameter::Parameter;
pub use random::{Random, Rng};
pub use real::{Math, REAL_CELLS, RealOp, Yields, real_from_cells, real_to_cells, whole};
pub use scale::TimeScale;
