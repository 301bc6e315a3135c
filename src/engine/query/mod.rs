//! The choice among the engines, and the verdict that their answers make.

pub mod audit;
mod coverage;
mod decide;
mod fastest;
mod measure;
mod rebuild;
mod subquery;

pub use coverage::taken;
pub use decide::decide_all;
pub use fastest::TimedGame;
pub use rebuild::{run_of, stopper, trace_of, with_claims};
