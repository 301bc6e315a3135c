//! The meaning of a term when its variables stand for claims.
//!
//! The checker judges each claim by this. Traces, proof trees and strategies are read off claims with it.

mod evaluator;
mod index;
mod simulation;
mod successors;

pub use evaluator::ClaimEvaluator;
pub use index::ClaimIndex;
pub use simulation::has_diagonals;
pub use successors::leading;
