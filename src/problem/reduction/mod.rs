//! When each reduction applies.
//!
//! A reduction is an argument about the model, and two sound arguments can be unsound together.
//! So each file here has one function, which matches every [`Feature`] by name and gives the reason
//! beside each arm. No match has a default arm, so a new feature does not compile until it has been
//! considered for every reduction. The engines ask these functions and test no feature themselves.

pub mod code_memory;
pub mod dead_variables;
pub mod extrapolation;
mod feature;
pub mod local_bounds;
pub mod merging;
pub mod narrow_bounds;
pub mod random_walks;
pub mod simulation;
pub mod stubborn_sets;
pub mod symmetry;
pub mod untimed;
pub mod value_ranges;
pub mod variable_bounds;
pub mod widening;

use self::feature::Feature;
use super::Problem;

/// Whether the problem has only features that `allows` accepts. A feature is looked for only if
/// it is refused.
fn allows_all(problem: &Problem, allows: impl Fn(Feature) -> bool) -> bool {
    (Feature::ALL.iter()).all(|&feature| allows(feature) || !feature.occurs_in(problem))
}
