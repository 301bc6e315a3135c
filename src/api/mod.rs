//! All that the product can do, as public types. The command line has no other way in.

mod audit;
mod certificate;
mod certified;
mod check;
mod checkpoint;
pub mod compare;
mod explain;
mod export;
mod model;
#[cfg(feature = "mpi")]
mod mpi;
pub mod proofs;
mod property;
mod readings;
mod simulate;
mod strategy;
#[cfg(test)]
mod tests;
pub mod traces;
mod translate;
mod upgrade;
mod vacuity;
mod verifyta;

#[cfg(feature = "mpi")]
pub use self::mpi::Mpi;
pub use audit::Audit;
pub use certificate::{Certificate, Certified, Confirmed};
pub use explain::{Explained, Unexplained};
pub use model::Model;
pub use property::Property;
pub use simulate::{Simulated, Simulation};
pub use strategy::Strategy;
pub use translate::Untranslated;
pub use vacuity::{Vacuity, Vacuous};

pub use crate::certify::Rejection;
pub use crate::engine::query::audit::{Audited, Finding};
pub use crate::engine::runtime::{
    Approximation, AtomicFile, Checkpoint, CheckpointError, EngineShare, Estimate, Monitor,
    Optimisation, Options, Outcome, Ranks, Samples, Stats, Trajectory, Value, ValueInterval,
    Verdict,
};
pub use crate::formats::read::{Diagnostic, InputError};
pub use crate::formats::write::Export;
pub use crate::logic::{Measure, Paths};
pub use crate::model::Parameter;
pub use crate::proof::Identity;
