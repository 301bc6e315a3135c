//! Proofs, traces and certificates as data.

mod aliases;
mod certificate;
mod claims;
mod names;
mod permutation;
mod rows;
mod symbolic;
mod tables;
mod trace;
mod tree;
mod tree_rules;

pub use aliases::{Alias, Aliases};
pub use certificate::{Argument, CERTIFICATE_FORMAT, Certificate, Claimed, Identity, Written};
pub use claims::{Claim, Claims, Course, Evidence};
pub use names::Names;
pub use permutation::{Group, MemberSet, Moves, Permutation};
pub use rows::write_rows;
pub use symbolic::{NumberedEdge, Numbering, SymbolicRun, SymbolicState};
pub use tables::{TableWriter, Tables};
pub use trace::{
    Datum, Repeats, Snapshot, TRACE_FORMAT, Trace, TraceEdge, TraceEnding, TraceFile, TraceStep,
};
pub use tree::{
    Inference, Proof, Reference, Sequent, StateId, StepId, Transition, TransitionId, ZoneId,
};
pub use tree_rules::Rule;
