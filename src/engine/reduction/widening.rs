//! A second search that keeps one convex hull for each discrete state.
//!
//! The safety search accepts only "no violation" from it. The tableau computes exact predecessors,
//! so it may enlarge a zone at will.

use super::feature::Feature::*;
use super::{Problem, allows_all};
use crate::engine::runtime::Optimisation;

pub fn applies(problem: &Problem) -> bool {
    let allows = |feature| match feature {
        // A larger zone has all the successors of a smaller one.
        Stopwatches | Diagonals | VariableBounds | ClockValues | ClockCopies | ClockOffsets
        | UrgentChannels | UrgentLocations => true,
        // A step is blocked for each valuation by itself, so added valuations block nothing.
        Priorities | Broadcast | WeakVectors => true,
        // A search of hulls that meets an invalid step is given up, since no run may reach it.
        InvalidSteps => true,
        // A formula holds of each valuation by itself.
        Game | Strategy | PropertyConstants | FreezeClocks | PropertyAssignments => true,
        // The zones of a hull belong to the same sorted state.
        Symmetry => true,
        // Hulls without a violation are claims like any others.
        Proof | Certificate | Checkpoint => true,
    };
    problem.options.uses(Optimisation::Widening) && allows_all(problem, allows)
}
