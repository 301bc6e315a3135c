//! Says when an answer may be read directly from extrapolated zones.
//!
//! Every search may enlarge its zones, since a violation is confirmed afterwards. But `sup` and the
//! audit of edges read the zones themselves, so each valuation of a zone must be simulated by one
//! that is reached.

use super::feature::Feature::*;
use super::{Problem, allows_all};

/// Whether LU extrapolation adds only valuations that a reachable one simulates.
pub fn is_exact(problem: &Problem) -> bool {
    let allows = |feature| match feature {
        // Valuations that agree up to the bounds can differ in a difference of clocks (Bouyer,
        // 2004).
        Diagonals => false,
        // An offset shifts the constants that matter, and a cycle of offsets shifts them without
        // limit.
        ClockOffsets => false,
        // Delays with stopped clocks are over-approximated, which the callers allow for.
        // Extrapolation adds no further error.
        Stopwatches => true,
        // The bounds cover these, as `local_bounds` explains.
        Priorities | Broadcast | WeakVectors | VariableBounds | ClockValues | ClockCopies
        | InvalidSteps | PropertyConstants | FreezeClocks | PropertyAssignments | Game
        | Strategy => true,
        // These compare no clock.
        UrgentChannels | UrgentLocations => true,
        // A zone is extrapolated by the bounds of its own state, before or after it is permuted.
        Symmetry => true,
        // These do not change the zones.
        Proof | Certificate | Checkpoint => true,
    };
    allows_all(problem, allows)
}
