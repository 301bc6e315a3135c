//! The convex hull abstraction: a side engine that keeps one zone for each discrete state.
//!
//! Hulls over-approximate the reachable states, so only the answer "no violation" is accepted from
//! a forward search of them. The tableau computes exact predecessors, so it may enlarge any zone.

use super::feature::Feature::*;
use super::{Problem, allows_all};
use crate::engine::runtime::Optimisation;

pub fn applies(problem: &Problem) -> bool {
    let allows = |feature| match feature {
        // A larger zone has all the successors of a smaller one.
        Stopwatches | Diagonals | VariableBounds | ClockValues | ClockCopies | ClockOffsets
        | UrgentChannels | UrgentLocations => true,
        // Blocking is decided for each valuation separately, so added valuations block nothing.
        Priorities | Broadcast | WeakVectors => true,
        // A search of hulls that meets an invalid step is given up, since no run may reach it.
        InvalidSteps => true,
        // The truth of a formula at one valuation does not depend on the rest of the zone.
        Game | Strategy | PropertyConstants | FreezeClocks | PropertyAssignments => true,
        // The zones of a hull belong to the same canonical state.
        Symmetry => true,
        // Hulls without a violation are claims like any others.
        Proof | Certificate | Checkpoint => true,
    };
    problem.options.uses(Optimisation::Widening) && allows_all(problem, allows)
}
