//! Says when the results of guards and updates may be cached (see `semantics::eval_cache`).

use super::feature::Feature::*;
use super::{Problem, allows_all};
use crate::engine::runtime::Optimisation;

pub fn applies(problem: &Problem) -> bool {
    let allows = |feature| match feature {
        // A guard is cached with its clock constraints. The key includes the variables in them.
        VariableBounds | Diagonals => true,
        // An update that does more to a clock than reset it is never cached.
        ClockValues | ClockCopies | ClockOffsets => true,
        // An invalid evaluation is never cached.
        InvalidSteps => true,
        // The cache holds single edges. Synchronisation and priorities are applied afterwards.
        Priorities | Broadcast | WeakVectors => true,
        // Invariants and urgency are computed without the cache.
        Stopwatches | UrgentChannels | UrgentLocations => true,
        // A cached result holds in every state, however the search came to it.
        Game | Strategy | PropertyConstants | FreezeClocks | PropertyAssignments | Symmetry => true,
        // The cache does not change the steps.
        Proof | Certificate | Checkpoint => true,
    };
    problem.options.uses(Optimisation::CodeMemory) && allows_all(problem, allows)
}
