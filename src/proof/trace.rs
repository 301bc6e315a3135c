//! The trace format. `docs/traces.md` describes it.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::Identity;

pub const TRACE_FORMAT: u32 = 1;

/// A file of traces. A report of `check --json` can be read as one too.
#[derive(Debug, Serialize, Deserialize)]
pub struct TraceFile {
    pub format: u32,
    #[serde(default)]
    pub traces: Vec<Trace>,
    #[serde(default, skip_serializing)]
    pub results: Vec<Reported>,
}

#[derive(Debug, Deserialize)]
pub struct Reported {
    pub trace: Option<Trace>,
}

/// A run in the model's own names. Times are exact, as `3` or `7/2`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Trace {
    pub format: u32,
    pub model: Identity,
    /// What it is a run of, as `counterexample` or `shortest witness`.
    pub title: String,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub property: String,
    pub start: Snapshot,
    pub steps: Vec<TraceStep>,
    pub end: Snapshot,
    /// The sum of the delays.
    pub time: String,
    pub ending: TraceEnding,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Snapshot {
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub locations: IndexMap<String, String>,
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub variables: IndexMap<String, Value>,
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub clocks: IndexMap<String, String>,
    /// In a symbolic trace: all the clock values that the same edges and any delays reach.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub zone: Option<String>,
}

/// A delay and then an action. Without edges it is a delay alone.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct TraceStep {
    pub delay: String,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub edges: Vec<TraceEdge>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub action: Option<String>,
    /// The variables that the action changes and the clocks that it sets.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub changes: Option<Box<Snapshot>>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct TraceEdge {
    pub process: String,
    /// Among the edges that the file gives for the process, from 0.
    pub number: u32,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub selection: String,
    /// For the reader.
    #[serde(default)]
    pub name: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum TraceEnding {
    /// The last state settles the verdict.
    Reached,
    /// From the last state on, the evidence is no single run.
    Branches,
    /// The run was cut off, and could go on.
    Stopped,
    /// No action is possible, now or after a delay. In a timelock time stops too.
    Deadlock { timelock: bool },
    /// Time passes for ever, with no action taken.
    EndlessWait,
    /// The steps from this index on repeat for ever.
    Loop {
        from: usize,
        repeats: Repeats,
        /// Of the pass that is shown.
        time: String,
    },
    /// These edges make an invalid evaluation in the last state.
    Error { edges: Vec<String>, message: String },
}

/// What is the same in each pass of a loop.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Repeats {
    /// Edges, delays and clock values.
    Exactly,
    /// Edges and delays. Some clock that does not matter has another value.
    Delays,
    /// Only the edges: the loop is symbolic.
    Edges,
}

impl Trace {
    /// The evidence branches at once, so the trace shows nothing.
    pub fn is_void(&self) -> bool {
        self.steps.is_empty() && self.ending == TraceEnding::Branches
    }
}

impl TraceFile {
    pub fn new(traces: Vec<Trace>) -> Self {
        Self {
            format: TRACE_FORMAT,
            traces,
            results: Vec::new(),
        }
    }
}
