//! The trace format. `docs/how-to/traces.md` describes it.

use std::fmt;

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::Identity;
use crate::semantics::run::TraceEnding;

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
#[non_exhaustive]
pub struct Trace {
    /// The version of the format.
    pub format: u32,
    /// The model that it was made for.
    pub model: Identity,
    /// What kind of run it is, such as `counterexample` or `shortest witness`.
    pub title: String,
    /// The formula whose verdict it shows. Empty if there is none.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub property: String,
    /// The initial state.
    pub start: Snapshot,
    /// The steps, in order.
    pub steps: Vec<TraceStep>,
    /// The state after the last step.
    pub end: Snapshot,
    /// The sum of the delays.
    pub time: String,
    /// What happens after the last step.
    pub ending: TraceEnding,
    /// Remarks for the reader, such as that no run is the fastest.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
}

/// A state, or what a step changes in one.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Snapshot {
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub(crate) locations: IndexMap<String, String>,
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub(crate) variables: IndexMap<String, Value>,
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub(crate) clocks: IndexMap<String, String>,
    /// In a symbolic trace: all the clock values that the same edges and any delays reach.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub zone: Option<String>,
}

/// The value of a variable.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Datum {
    /// The value of a `bool`.
    Boolean(bool),
    /// The value of an integer or a scalar.
    Integer(i64),
    /// The value of a `double`.
    Real(f64),
    /// Any other value, as the trace's file has it.
    Other(String),
}

/// A delay and then an action. Without edges it is a delay alone.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TraceStep {
    /// The exact delay, such as `3` or `7/2`.
    pub delay: String,
    /// The stopwatches that stand still during the delay.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub stopped: Vec<String>,
    /// The edges taken, in the order in which their updates run.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub edges: Vec<TraceEdge>,
    /// The channel or the event.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub action: Option<String>,
    /// The variables that the action changes and the clocks that it sets.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub changes: Option<Box<Snapshot>>,
}

/// An edge that takes part in a step.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TraceEdge {
    /// The name of the process, as formulas write it.
    pub process: String,
    /// The edge's position among the edges that the file gives for the process, from 0.
    pub number: u32,
    /// The values chosen by `select`, as `i = 2, j = 0`.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub selection: String,
    /// A description for the reader, such as `P(1): req -> wait`.
    #[serde(default)]
    pub name: String,
}

impl Trace {
    /// Whether the trace shows nothing, because the evidence branches before the first step.
    pub fn is_void(&self) -> bool {
        self.steps.is_empty() && self.ending == TraceEnding::Branches
    }
}

impl Snapshot {
    /// Each process with its location. The changes of a step list none, since its edges name them.
    pub fn locations(&self) -> impl Iterator<Item = (&str, &str)> {
        pairs(&self.locations)
    }

    /// Each variable with its value. Arrays and records are taken apart, as `queue[2].size`.
    pub fn variables(&self) -> impl Iterator<Item = (&str, Datum)> {
        let datum = |value: &Value| match (value.as_bool(), value.as_i64()) {
            (Some(truth), _) => Datum::Boolean(truth),
            (_, Some(number)) => Datum::Integer(number),
            _ => (value.as_str().and_then(|text| text.parse().ok()))
                .map_or_else(|| Datum::Other(value.to_string()), Datum::Real),
        };
        let all = self.variables.iter();
        all.map(move |(name, value)| (name.as_str(), datum(value)))
    }

    /// Each clock with its exact value, as `3` or `7/2`.
    pub fn clocks(&self) -> impl Iterator<Item = (&str, &str)> {
        pairs(&self.clocks)
    }
}

fn pairs(map: &IndexMap<String, String>) -> impl Iterator<Item = (&str, &str)> {
    map.iter()
        .map(|(key, value)| (key.as_str(), value.as_str()))
}

impl fmt::Display for Datum {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Boolean(truth) => truth.fmt(f),
            Self::Integer(number) => number.fmt(f),
            Self::Real(number) => write!(f, "{number:?}"),
            Self::Other(text) => text.fmt(f),
        }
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
