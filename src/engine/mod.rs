//! All that searches. Nothing here has to be trusted for a certified verdict.
//!
//! A part uses only those that stand above it in the table of `ARCHITECTURE.md`.

pub mod best_first;
pub mod evidence;
pub mod induction;
pub mod portfolio;
pub mod query;
pub mod reach;
pub mod reduction;
pub mod runtime;
pub mod smc;
pub mod tableau;
pub mod walk;
