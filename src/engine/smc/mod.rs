//! Statistical model checking: makes random runs under Uppaal's stochastic semantics, and estimates
//! probabilities and means from them.
//!
//! Each process draws when it will next act, and the earliest wins. If a process has not yet acted,
//! the rest of its delay has the same distribution as a new draw would. So a process draws again
//! only when something that its location reads has changed, and a step costs nothing for the other
//! processes.
//!
//! Between two steps the clocks follow one flow (`flow`, `radau`). Guards, invariants, rates and the
//! property all locate their events on it (`events`, `roots`, `hazard`, `extremes`).

mod controller;
mod dependencies;
mod estimate;
mod events;
mod extremes;
mod flow;
mod hazard;
mod lu;
mod observe;
mod queue;
mod race;
mod radau;
mod roots;

pub use controller::Controller;
pub use dependencies::Dependencies;
pub use estimate::answer;
pub use observe::{Observation, Observer};
pub use race::Race;

use crate::model::Fault;

/// No event is looked for after this time, where doubles no longer resolve a unit of time well.
const END_OF_TIME: f64 = 1e15;

/// Why a run cannot go on.
#[derive(Clone, Debug, thiserror::Error)]
enum RunError {
    #[error("time cannot pass and nothing can act: a time lock")]
    TimeLock,
    #[error("the delay has no bound and no exponential rate")]
    NoRate,
    #[error("the invariant does not hold")]
    Invariant,
    #[error("a rate or a weight is negative, or no number")]
    BadWeight,
    #[error("steps follow each other without end while no time passes: a Zeno run")]
    Zeno,
    #[error("the rate of the clock `{0}` is not a finite number")]
    NotFinite(String),
    #[error(
        "the differential equations cannot be integrated within the tolerance; the solution may grow without bound"
    )]
    Tolerance,
    #[error(
        "the differential equations cannot be integrated within the tolerance, because a rate switches back and forth without end"
    )]
    Chattering,
    #[error(transparent)]
    Fault(#[from] Fault),
}

/// The last moment that differs from this one only by rounding.
#[inline]
fn slightly_after(moment: f64) -> f64 {
    moment + 1e-13 * (1.0 + moment)
}
