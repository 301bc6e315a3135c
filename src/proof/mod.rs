//! Proofs, traces and certificates as data.

mod claims;

pub use claims::{Claim, Claims, Evidence};
