//! A side engine that searches the discrete states and ignores the clocks. It over-approximates the
//! reachable states, so only its answer "no violation" is accepted.

use super::feature::Feature::*;
use super::{Problem, allows_all};
use crate::engine::runtime::Optimisation;

pub fn applies(problem: &Problem) -> bool {
    let allows = |feature| match feature {
        // Each discrete state has the zone of all valuations, which these cannot enlarge.
        Stopwatches | Diagonals | VariableBounds | ClockValues | ClockCopies | ClockOffsets
        | UrgentChannels | UrgentLocations => true,
        // A comparison of clocks counts as both possibly true and possibly false. So a step is
        // blocked, or a receiver forced to join, only if that is so for all clock values.
        Priorities | Broadcast | WeakVectors => true,
        // The search is given up when it meets an invalid step, since no run may reach it.
        InvalidSteps => true,
        // The search requires the property for all clock values, which is a stronger condition.
        Game | Strategy | PropertyConstants | FreezeClocks | PropertyAssignments => true,
        // States are canonicalized by their discrete part alone.
        Symmetry => true,
        // The search claims the whole invariant of each state, and is never saved in a checkpoint.
        Proof | Certificate | Checkpoint => true,
    };
    problem.options.uses(Optimisation::Untimed) && allows_all(problem, allows)
}
