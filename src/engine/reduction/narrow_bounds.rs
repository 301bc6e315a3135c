//! Stores the entries of DBMs in 16 or 32 bits. If an entry comes near to overflowing, the search
//! starts again with wider entries.

use super::feature::Feature::*;
use super::{Problem, allows_all};
use crate::engine::runtime::Optimisation;

/// Whether bounds of this many bits, 16 or 32, may be tried where the constants fit.
pub fn applies(problem: &Problem, bits: u32) -> bool {
    let allows = |feature| match feature {
        // These can add up the bounds of many clocks in one step. With 16 bits, only four constants
        // can be added between two checks for overflow.
        Diagonals | ClockOffsets => bits > 16,
        // Each value is checked against the limit when the search meets it.
        VariableBounds | ClockValues | PropertyConstants => true,
        // These only move bounds between clocks. A property that adds to a clock has an offset.
        ClockCopies | FreezeClocks | PropertyAssignments | Symmetry => true,
        // The negation of a constraint has the same constant.
        Priorities | Broadcast | WeakVectors | Game | Strategy | InvalidSteps => true,
        // A delay only removes bounds.
        Stopwatches | UrgentChannels | UrgentLocations => true,
        // Claims are converted to 64 bits, and a checkpoint records the width.
        Proof | Certificate | Checkpoint => true,
    };
    problem.options.uses(Optimisation::NarrowBounds) && allows_all(problem, allows)
}
