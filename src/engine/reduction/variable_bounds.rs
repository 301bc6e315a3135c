//! LU bounds that depend on the current values of variables. For `x <= v`, the bound of `x` is the
//! current value of `v`, provided that `v` cannot change before the comparison unless `x` is set
//! too. Otherwise the bound comes from the whole range of `v`.

use super::feature::Feature::*;
use super::{Problem, allows_all};
use crate::engine::runtime::Optimisation;

/// These bounds depend on the location, so they need local bounds.
pub fn applies(problem: &Problem) -> bool {
    let allows = |feature| match feature {
        // This is the feature that the reduction is for.
        VariableBounds => true,
        // A comparison that counts for both bounds gives the value to both. If another process can
        // change the variable and leave the clock running, the whole range counts.
        Priorities | Broadcast | WeakVectors => true,
        // Once the clock is set, it does not matter what the variable was before.
        ClockValues => true,
        // The source of a copy gets the bounds of the whole range.
        ClockCopies => true,
        // A diagonal counts with the whole range, and no bounds are exact for these anyway.
        Diagonals | ClockOffsets => true,
        // These compare no clock and change no variable.
        Stopwatches | UrgentChannels | UrgentLocations => true,
        // A bound whose evaluation is invalid counts with the whole range.
        InvalidSteps => true,
        // The property's comparisons count with the whole range.
        PropertyConstants | FreezeClocks | Game | Strategy => true,
        // A variable that the property assigns counts with the whole range.
        PropertyAssignments => true,
        // The value is read from the canonical state.
        Symmetry => true,
        // A certificate lists the bounds of each claim, and a checkpoint's key says whether they
        // depended on values.
        Proof | Certificate | Checkpoint => true,
    };
    problem.options.uses(Optimisation::VariableBounds)
        && super::local_bounds::applies(problem)
        && allows_all(problem, allows)
}
