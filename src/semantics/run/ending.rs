//! How a trace ends, as its replay has confirmed.

use serde::{Deserialize, Serialize};

/// What happens after the last step of a trace.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum TraceEnding {
    /// The last state settles the verdict.
    Reached,
    /// From the last state on, the evidence needs more than one run.
    Branches,
    /// The run was cut off, and could go on.
    Stopped,
    /// No action is possible, now or after a delay.
    #[non_exhaustive]
    Deadlock {
        /// Time stops too.
        timelock: bool,
    },
    /// Time passes for ever, with no action taken.
    EndlessWait,
    /// The last steps repeat for ever.
    #[non_exhaustive]
    Loop {
        /// The index of the first step of the loop.
        from: usize,
        /// What is the same in each pass.
        repeats: Repeats,
        /// The duration of the pass that is shown.
        time: String,
    },
    /// A step from the last state makes an invalid evaluation.
    #[non_exhaustive]
    Error {
        /// The names of its edges.
        edges: Vec<String>,
        /// What is invalid.
        message: String,
    },
}

/// What is the same in each pass of a loop.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Repeats {
    /// Edges, delays and clock values.
    Exactly,
    /// Edges and delays. Some clock that does not matter has another value.
    Delays,
    /// Only the edges: the loop is symbolic.
    Edges,
}
