//! Says when walks over concrete clock values (`engine::walk`) may look for a run to a goal.
//!
//! A walk only proposes a run. The run counts once it has been replayed with rational numbers by
//! the step relation of the model.

use super::feature::Feature::*;
use super::{Problem, allows_all};
use crate::engine::runtime::Optimisation;

/// Whether random or guided walks may run as a side engine.
pub fn applies(problem: &Problem) -> bool {
    let uses = |optimisation| problem.options.uses(optimisation);
    let is_wanted = uses(Optimisation::RandomWalks) || uses(Optimisation::GuidedSearch);
    let allows = |feature| match feature {
        // A property with one of these does not ask for a run to a state predicate.
        Game | Strategy | FreezeClocks | PropertyAssignments => false,
        // The replay checks each delay, each step and the goal with exact clock values.
        Priorities | Stopwatches | Diagonals | VariableBounds | ClockValues | ClockCopies
        | ClockOffsets | Broadcast | WeakVectors | UrgentChannels | UrgentLocations
        | PropertyConstants => true,
        // The replay accepts no step with an invalid evaluation.
        InvalidSteps => true,
        // A walk never permutes a state.
        Symmetry => true,
        // Claims are made afterwards from the states of the run, and a walk has nothing to save.
        Proof | Certificate | Checkpoint => true,
    };
    is_wanted && allows_all(problem, allows)
}
