//! What a model does: evaluation, discrete steps, the passing of time, and exact concrete runs.
//!
//! Every engine, the checker and the replay of traces use this one step relation.

mod bit_cache;
mod compile;
pub mod continuous;
mod eval;
mod eval_cache;
mod footprint;
mod machine;
mod priority;
pub mod run;
mod state;
mod step_predicates;
mod steps;
pub mod threads;

pub use bit_cache::{Cache, Mask};
pub use eval::{Evaluator, eval_constant, eval_real_constant};
pub use footprint::{ClockWrite, Footprint};
pub use machine::{Machine, StartError, Timing};
pub use priority::OwnedStep;
pub use state::{Bits, Field, Layout, State, VaryingBits, copy_state};
pub use step_predicates::enabled;
pub use steps::{Effect, Processes, Step, Stepper};
