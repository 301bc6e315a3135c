//! The choice among the engines, and the verdict that their answers make.

mod ask;
mod coverage;
mod fastest;
mod measure;
mod portfolio;
mod rebuild;
mod run;
mod statistics;

pub use coverage::taken;
pub use fastest::TimedGame;
pub use rebuild::{run_of, stopper, trace_of, with_claims};
pub use run::check_all;
