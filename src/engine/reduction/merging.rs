//! Merging: two waiting zones of one discrete state are replaced by their union, if it is convex.

use super::feature::Feature::*;
use super::{Problem, allows_all};
use crate::engine::runtime::Optimisation;

pub fn applies(problem: &Problem) -> bool {
    let allows = |feature| match feature {
        // The union has exactly the valuations of its parts, whatever the model does with them.
        Priorities | Stopwatches | Diagonals | VariableBounds | ClockValues | ClockCopies
        | ClockOffsets | Broadcast | WeakVectors | UrgentChannels | UrgentLocations
        | InvalidSteps => true,
        // Only zones that must satisfy the same formula are merged.
        Game | Strategy | PropertyConstants | FreezeClocks | PropertyAssignments => true,
        // Both zones belong to the same canonical state.
        Symmetry => true,
        // The union is stored and claimed like any other zone.
        Proof | Certificate | Checkpoint => true,
    };
    problem.options.uses(Optimisation::Merging) && allows_all(problem, allows)
}
