//! Proofs, traces and certificates as data.

mod certificate;
mod claims;
mod names;
mod rows;
mod trace;

pub use certificate::{Argument, CERTIFICATE_FORMAT, Certificate, Claimed, Identity};
pub use claims::{Claim, Claims, Evidence};
pub use names::Names;
pub use rows::write_rows;
pub use trace::{
    Repeats, Snapshot, TRACE_FORMAT, Trace, TraceEdge, TraceEnding, TraceFile, TraceStep,
};
