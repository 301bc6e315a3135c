//! One representation of a network of timed automata for all formats, and its semantics.

mod compile;
mod demands;
pub mod diagram;
mod eval;
mod expr;
mod fault;
mod flow;
mod fold;
mod footprint;
mod ids;
mod liveness;
mod local_bounds;
mod machine;
mod network;
mod priority;
mod real;
mod state;
mod steps;
mod symmetry;
mod visit;

pub use demands::{Context, Demands, Limits, NO_LIMITS, raise};
pub use eval::{Evaluator, eval_constant};
pub use expr::*;
pub use fault::{Fault, FaultKind, MAX_EVALUATION_STEPS, Overflow};
pub use footprint::{ClockWrite, Footprint};
pub use ids::*;
pub use liveness::DeadVariables;
pub use local_bounds::LocalBounds;
pub use machine::{Machine, StartError, Timing};
pub use network::*;
pub use priority::OwnedStep;
pub use real::{Math, REAL_CELLS, RealOp, Yields, real_from_cells, real_to_cells, whole};
pub use state::{Bits, Field, Layout, State, copy_state};
pub use steps::{Effect, Step, Stepper};
pub use symmetry::{Sorter, Symmetry};
