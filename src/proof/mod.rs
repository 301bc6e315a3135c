//! Proofs, traces and certificates as data.

mod certificate;
mod claims;
mod names;
mod rows;

pub use certificate::{Argument, CERTIFICATE_FORMAT, Certificate, Claimed, Identity};
pub use claims::{Claim, Claims, Evidence};
pub use names::Names;
pub use rows::write_rows;
