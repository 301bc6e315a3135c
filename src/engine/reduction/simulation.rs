//! Subsumption by LU simulation: a new zone is dropped if a stored zone simulates it.
//!
//! This is the only use of the LU bounds that drops states. With bounds that are too low, the
//! search could miss a violation.

use super::feature::Feature::*;
use super::{Problem, allows_all};
use crate::engine::runtime::Optimisation;

/// `are_bounds_enough` says that no violation of the property needs a step to be disabled, or else
/// that the lower and upper bounds of each clock are equal.
pub fn applies(problem: &Problem, are_bounds_enough: bool) -> bool {
    let allows = |feature| match feature {
        // The LU preorder is no simulation with these.
        Diagonals | ClockOffsets => false,
        // A proof tree closes a branch only by inclusion.
        Proof => false,
        // A guard that must fail for some step counts for both bounds.
        Priorities | Broadcast | WeakVectors => true,
        // The preorder compares each clock separately, so it holds when only some clocks advance.
        Stopwatches => true,
        // The bounds cover these, as `local_bounds` explains.
        VariableBounds | ClockValues | ClockCopies | PropertyConstants | FreezeClocks
        | InvalidSteps => true,
        // Both zones have the same discrete state, so time can pass in both or in neither.
        UrgentChannels | UrgentLocations => true,
        // The forward search accepts these only as part of an ordinary universal formula.
        Game | Strategy | PropertyAssignments => true,
        // The bounds are valid in permuted states too, as `value_ranges` explains.
        Symmetry => true,
        // A certificate lists the bounds, and a checkpoint's key says whether simulation was used.
        Certificate | Checkpoint => true,
    };
    problem.options.uses(Optimisation::Simulation)
        && are_bounds_enough
        && allows_all(problem, allows)
}
