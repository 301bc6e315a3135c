//! Claims, certificates, traces and proof trees as data, and the meaning of a formula whose
//! variables stand for claims. The engines and the checker share this module.

mod aliases;
mod certificate;
mod claims;
mod meaning;
mod names;
mod permutation;
mod renamings;
mod rows;
mod symbolic;
mod tables;
mod trace;
mod tree;
mod tree_rules;

pub use aliases::{Alias, Aliases, Liveness};
pub use certificate::{Argument, CERTIFICATE_FORMAT, Certificate, Claimed, Identity, Written};
pub use claims::{Claim, Claims, Evidence};
pub use meaning::{ClaimEvaluator, ClaimIndex, has_diagonals, sources_of_claims};
pub use names::Names;
pub use permutation::{Generators, Group, MemberSet, Moves, Name, Permutation, Sort, Sources};
pub use renamings::Renamings;
pub use rows::write_rows;
pub use symbolic::{NumberedEdge, Numbering, SymbolicRun, SymbolicState};
pub use tables::{TableWriter, Tables};
pub use trace::{Datum, Snapshot, TRACE_FORMAT, Trace, TraceEdge, TraceFile, TraceStep};
pub use tree::{
    Inference, Proof, Reference, Sequent, StateId, StepId, Transition, TransitionId, ZoneId,
};
pub use tree_rules::Rule;
