//! Checks that claims justify each other and a verdict. Searches nothing, and uses nothing from
//! the prover.

mod judge;
mod support;

pub use judge::{Judge, enabled};
pub use support::Support;
