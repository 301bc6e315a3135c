//! The meaning of a term when its variables stand for claims.
//!
//! The checker evaluates each claim with this module. The code that makes traces, proof trees and
//! strategies from claims uses it too.

mod evaluator;
mod index;
mod simulation;
mod successors;

pub use evaluator::ClaimEvaluator;
pub use index::ClaimIndex;
pub use simulation::has_diagonals;
pub use successors::sources_of_claims;
