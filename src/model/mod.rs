//! One representation of a network of timed automata for all formats, and its semantics.

mod cache;
mod compile;
mod demands;
pub mod diagram;
mod dials;
mod eval;
mod expr;
mod fault;
mod flow;
mod fold;
mod footprint;
mod ids;
mod liveness;
mod local_bounds;
mod lookup;
mod machine;
mod memory;
mod network;
mod priority;
mod real;
mod scale;
mod state;
mod steps;
mod stubborn;
mod symmetry;
mod timing_reads;
mod varying;
mod visit;

pub use cache::{Cache, Mask};
pub use demands::{Context, Demands, Limits, NO_LIMITS, raise};
pub use dials::{Dial, Dials, Dice, Random};
pub use eval::{Evaluator, eval_constant, eval_real_constant};
pub use expr::*;
pub use fault::{Fault, FaultKind, MAX_EVALUATION_STEPS, Overflow};
pub use footprint::{ClockWrite, Footprint};
pub use ids::*;
pub use liveness::{DeadVariables, Liveness};
pub use local_bounds::LocalBounds;
pub use lookup::{Classes, Lookup};
pub use machine::{Machine, StartError, Timing};
pub use network::*;
pub use priority::OwnedStep;
pub use real::{Math, REAL_CELLS, RealOp, Yields, real_from_cells, real_to_cells, whole};
pub use scale::TimeScale;
pub use state::{Bits, Field, Layout, State, Variety, copy_state};
pub use steps::{Effect, Step, Stepper};
pub use stubborn::{Processes, Stubborn, Visible};
pub use symmetry::{
    Condition, Described, Description, Generators, Refusal, Renamings, Sorter, Sources, Symmetry,
    obstacle,
};
