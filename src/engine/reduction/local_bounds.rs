//! LU bounds that depend on the discrete state. The bounds of a clock come only from the
//! comparisons that can be reached before the clock is next set.
//!
//! The bounds must cover every comparison that a step makes, and a step may raise the bounds only
//! of the clocks that it sets.

use super::feature::Feature::*;
use super::{Problem, allows_all};
use crate::engine::runtime::Optimisation;

pub fn applies(problem: &Problem) -> bool {
    let allows = |feature| match feature {
        // A step needs those of higher priority to be disabled, so every guard and every invariant
        // counts for both the lower and the upper bound.
        Priorities => true,
        // A receiver stays out where its guard fails, so that guard counts for both bounds.
        Broadcast | WeakVectors => true,
        // The comparison counts with the greatest value that the expression can have.
        VariableBounds => true,
        // The old value of the clock no longer matters, as after a reset.
        ClockValues => true,
        // Where the copy is made, its source gets all the bounds that its target has anywhere.
        ClockCopies => true,
        // No bounds are exact for these. They then only decide how far a zone is enlarged.
        Diagonals | ClockOffsets => true,
        // The discrete state alone decides how time passes, and no clock is compared for that.
        Stopwatches | UrgentChannels | UrgentLocations => true,
        // The comparisons that lead to an invalid evaluation are those of the step's guard. They
        // are made only after the guard's equalities, on which their bounds may depend, have held.
        InvalidSteps => true,
        // The property's comparisons are added, for each of its variables or for the locations in
        // which they are made. A freeze counts as a reset. A comparison that decides whether an
        // invalid part of the property is reached counts for both bounds.
        PropertyConstants | FreezeClocks | Game | Strategy => true,
        // An assignment counts as a step that can be taken in every state.
        PropertyAssignments => true,
        // The bounds are valid in every state, and a permuted state gets its own.
        Symmetry => true,
        // A claim on a larger zone is still a claim. A certificate lists the bounds, and a
        // checkpoint's key says whether they were local.
        Proof | Certificate | Checkpoint => true,
    };
    problem.options.uses(Optimisation::LocalBounds) && allows_all(problem, allows)
}
