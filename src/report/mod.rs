//! Writes results, traces and proofs, for people and for programs.
//!
//! ```
//! use tickproof::{Model, Options, report};
//!
//! let model = Model::load("models/train.xml")?;
//! let explained = model.explain(&model.property("E<> Train.near")?, &Options::default());
//! let text = report::trace_text(&explained.trace(Default::default())?);
//! assert!(text.starts_with("witness: 1 action"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub(crate) mod audit;
pub(crate) mod certified;
pub(crate) mod comparison;
pub(crate) mod csv;
pub(crate) mod engines;
mod entry;
pub(crate) mod json;
pub(crate) mod junit;
mod page;
pub(crate) mod plot;
mod point;
mod proof;
pub(crate) mod sweep;
pub(crate) mod text;
mod timeline;
pub(crate) mod trace;
pub(crate) mod vacuity;
pub(crate) mod verifyta;

pub(crate) use entry::{Attachment, Entry};
pub(crate) use point::Point;
pub use proof::{ProofFormat, ProofLimit, write_proof};
pub use timeline::write_trace_page;
pub use trace::text as trace_text;
