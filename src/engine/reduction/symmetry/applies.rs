//! Says when symmetry reduction is sound.
//!
//! A permutation is used only once it is shown to map the `Description` of the network and the
//! property onto itself. So a feature is safe if the description contains it.

use crate::engine::reduction::feature::Feature::*;
use crate::engine::reduction::{Problem, allows_all};
use crate::engine::runtime::Optimisation;

pub fn applies(problem: &Problem) -> bool {
    let options = problem.options;
    let is_wanted = options.uses(Optimisation::Symmetry)
        && (problem.machine.network.has_scalars || options.uses(Optimisation::InferredSymmetry));
    let allows = |feature| match feature {
        // A path of canonical states is no path of the model, so its run could not be computed.
        Stopwatches => false,
        // The description has neither the player of an edge nor the rules of a strategy.
        Game | Strategy => false,
        // Which invalid evaluation a step meets first depends on the order of the processes, and
        // that evaluation hides the steps after it.
        InvalidSteps => false,
        // A proof tree has no rule for a permutation.
        Proof => false,
        // A checkpoint does not have the permutations that evidence needs.
        Checkpoint => !options.keeps_evidence(),
        // The description has the priority and the urgency of each process, channel and location.
        Priorities | UrgentChannels | UrgentLocations => true,
        // Receivers run their updates in the order of the processes. A receiver whose updates do
        // not commute with another's is never permuted.
        Broadcast | WeakVectors => true,
        // The description has each comparison and update. A value that is compared with a clock or
        // assigned to one is numeric, so no permutation changes it.
        Diagonals | VariableBounds | ClockValues | ClockCopies | ClockOffsets => true,
        // The description has every equation, and the property's clocks are never moved.
        PropertyConstants | FreezeClocks | PropertyAssignments => true,
        // The product of two permutations that keep the description keeps it too.
        Symmetry => true,
        // A certificate lists the permutations.
        Certificate => true,
    };
    is_wanted && allows_all(problem, allows)
}
