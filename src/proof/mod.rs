//! Proofs, traces and certificates as data.

mod claims;
mod names;

pub use claims::{Claim, Claims, Evidence};
pub use names::Names;
