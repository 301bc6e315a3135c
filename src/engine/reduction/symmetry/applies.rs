//! One state for all that differ by a permutation of interchangeable members.
//!
//! A permutation is used only once it is shown to map the description of the network and the
//! property onto itself. So a feature is safe if the description contains it.

use crate::engine::reduction::feature::Feature::*;
use crate::engine::reduction::{Problem, allows_all};
use crate::engine::runtime::Optimisation;

pub fn applies(problem: &Problem) -> bool {
    let options = problem.options;
    let is_wanted = options.uses(Optimisation::Symmetry)
        && (problem.machine.network.has_scalars || options.uses(Optimisation::InferredSymmetry));
    let allows = |feature| match feature {
        // A path of sorted states is no path of the model, so its run could not be computed.
        Stopwatches => false,
        // The description says neither whose an edge is nor what a strategy allows.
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
        // Receivers run their updates in the order of the processes. Those whose updates do not
        // commute are kept in place.
        Broadcast | WeakVectors => true,
        // The description has each comparison and update. A value that meets a clock is a number,
        // which no permutation changes.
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
