//! Answers each kind of query. A formula is one problem for the engines, while `sup`, `inf`,
//! time-optimal control and audits each take several.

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
