//! Dead variable reduction: resets each variable that no process can read before writing it.
//!
//! The state with the variable reset is bisimilar to the real one, so any other reduction may be
//! applied to either.

mod liveness;

pub use liveness::DeadVariables;

use super::feature::Feature::*;
use super::{Problem, allows_all};
use crate::engine::runtime::Optimisation;

pub fn applies(problem: &Problem) -> bool {
    let allows = |feature| match feature {
        // A proof tree must show the real values of the variables.
        Proof => false,
        // A strategy needs rules for the real values of the variables.
        Game => !problem.options.keeps_evidence(),
        // Whatever the property reads is live in every state. A strategy reads every variable that
        // its rules name.
        Strategy | PropertyConstants | FreezeClocks | PropertyAssignments => true,
        // These depend on the guards and updates of edges that are not taken. Whatever any outgoing
        // edge reads is live in a location.
        Priorities | UrgentChannels | Broadcast | WeakVectors => true,
        // A variable in a rate, a bound, an index or the value of a clock counts as read.
        Stopwatches | VariableBounds | ClockValues | ClockCopies | ClockOffsets | Diagonals => true,
        // These read no variable.
        UrgentLocations => true,
        // Only a value that is read can make an evaluation invalid.
        InvalidSteps => true,
        // Resetting and permuting, in either order, lead to a state that satisfies the same
        // formulas.
        Symmetry => true,
        // A certificate lists the live variables, and a saved state is a state like any other.
        Certificate | Checkpoint => true,
    };
    problem.options.uses(Optimisation::DeadVariables) && allows_all(problem, allows)
}
