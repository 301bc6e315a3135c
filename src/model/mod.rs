//! One representation of a network of timed automata for all formats, and its semantics.

mod cache;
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
mod interval;
mod liveness;
mod local_bounds;
mod lookup;
mod machine;
mod memory;
mod network;
mod parameter;
mod piece;
mod priority;
mod random;
mod real;
mod scale;
mod state;
mod steps;
mod stubborn;
mod symmetry;
mod tape;
mod timed_math;
mod timing_reads;
mod valuation;
mod varying;
mod visit;

pub use cache::{Cache, Mask};
pub use demands::{Context, Demands, Limits, NO_LIMITS, raise};
pub use eval::{Evaluator, eval_constant, eval_real_constant};
pub use expr::*;
pub use fault::{Fault, FaultKind, MAX_EVALUATION_STEPS, Overflow};
pub use footprint::{ClockWrite, Footprint};
pub use ids::*;
pub use interval::Interval;
pub use liveness::{DeadVariables, Liveness};
pub use local_bounds::LocalBounds;
pub use lookup::{Classes, Lookup};
pub use machine::{Machine, StartError, Timing};
pub use network::*;
pub use parameter::Parameter;
pub use piece::{DEGREE, Piece, Polynomial, horner};
pub use priority::OwnedStep;
pub use random::{Random, Rng};
pub use real::{Math, REAL_CELLS, RealOp, Yields, real_from_cells, real_to_cells, whole};
pub use scale::TimeScale;
pub use state::{Bits, Field, Layout, State, Variety, copy_state};
pub use steps::{Effect, Step, Stepper};
pub use stubborn::{Processes, Stubborn, Visible};
pub use symmetry::{
    Condition, Described, Description, Generators, Label, Refusal, Renamings, Sort, Sorter,
    Sources, Symmetry, obstacle,
};
pub use tape::{
    Arithmetic, Comparison, Enclosure, Node, NodeId, ROUNDING, Sample, SmoothFunction, Tape,
};
pub use valuation::{RealValuation, Timed};
