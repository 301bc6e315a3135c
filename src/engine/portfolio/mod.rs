//! Decides the root of a problem with the engines that fit it, and takes the first answer.
//!
//! [`stages`] chooses the engines by the shape of the equations, and [`scheduler`] shares the work
//! among them. Each other file is one engine. To add one, implement [`scheduler::Engine`] in a new
//! file and list it where a stage calls [`scheduler::run`].

mod coarse;
mod dive;
mod forward;
mod scheduler;
mod stages;
mod stopwatch;
mod symmetry;
mod tableaux;
mod walks;

pub use forward::{Universal, explore, starts_inside};
pub use scheduler::Decision;
pub use stages::{Portfolio, decide_plainly};
pub use tableaux::decide_along;
