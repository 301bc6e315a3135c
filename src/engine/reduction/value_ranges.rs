//! LU bounds from the values that a variable can be assigned, in place of its declared range.
//!
//! The ranges are computed from the initial values and the updates of the model. They must hold
//! every value that is read in a state of the search, even if no run reaches that state.

use super::feature::Feature::*;
use super::{Problem, allows_all};

pub fn applies(problem: &Problem) -> bool {
    let allows = |feature| match feature {
        // The property can write values that no edge writes.
        PropertyAssignments => false,
        // A permutation moves values between variables, so the ranges are computed from every
        // permutation of the initial state.
        Symmetry => true,
        // These only restrict when an update runs. The analysis assumes that any update can run at
        // any time.
        Priorities | Stopwatches | Diagonals | Broadcast | WeakVectors | UrgentChannels
        | UrgentLocations | InvalidSteps | Game | Strategy => true,
        // These change no variable.
        VariableBounds | ClockValues | ClockCopies | ClockOffsets | PropertyConstants
        | FreezeClocks => true,
        // Only the resulting clock bounds are used and recorded.
        Proof | Certificate | Checkpoint => true,
    };
    allows_all(problem, allows)
}
