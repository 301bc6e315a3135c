//! A second safety search that ignores the clocks. Only "no violation" is accepted from it.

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
        // The property must hold for all clock values, which asks more than it does.
        Game | Strategy | PropertyConstants | FreezeClocks | PropertyAssignments => true,
        // States are sorted by their discrete part.
        Symmetry => true,
        // It claims the whole invariant of each state, and it is never saved.
        Proof | Certificate | Checkpoint => true,
    };
    problem.options.uses(Optimisation::Untimed) && allows_all(problem, allows)
}
