//! The choice among the engines, and the verdict that their answers make.

mod ask;
mod coverage;
mod fastest;
mod hunt;
mod measure;
mod race;
mod rebuild;
mod run;
mod safety;
mod statistics;
mod stopwatch;
mod strategy;
mod symmetry;

pub use coverage::taken;
pub use fastest::TimedGame;
pub use rebuild::{run_of, stopper, trace_of, with_claims};
pub use run::check_all;
