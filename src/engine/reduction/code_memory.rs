//! Remembering what guards and updates came to, by the bits of the state that they read.

use super::feature::Feature::*;
use super::{Problem, allows_all};
use crate::engine::runtime::Optimisation;

pub fn applies(problem: &Problem) -> bool {
    let allows = |feature| match feature {
        // A guard is remembered with its clock constraints, and by the variables in its bounds too.
        VariableBounds | Diagonals => true,
        // An update that does more to a clock than reset it is never remembered.
        ClockValues | ClockCopies | ClockOffsets => true,
        // An invalid evaluation is never remembered.
        InvalidSteps => true,
        // Each edge is remembered by itself. Steps are put together and ranked afterwards.
        Priorities | Broadcast | WeakVectors => true,
        // How time passes is computed without the memory.
        Stopwatches | UrgentChannels | UrgentLocations => true,
        // The answers hold in every state, however the search came to it.
        Game | Strategy | PropertyConstants | FreezeClocks | PropertyAssignments | Symmetry => true,
        // The steps are the same with the memory as without.
        Proof | Certificate | Checkpoint => true,
    };
    problem.options.uses(Optimisation::CodeMemory) && allows_all(problem, allows)
}
