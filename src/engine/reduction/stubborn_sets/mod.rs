//! Partial order reduction: where time cannot pass, the search moves only a set of processes that
//! the others cannot affect. `analysis.rs` explains why that is sound.

mod analysis;

pub use analysis::{Stubborn, Visible};

use super::feature::Feature::*;
use super::{Problem, allows_all};
use crate::engine::runtime::Optimisation;

/// `is_discrete_invariant` says that the property only tests each reachable discrete state.
pub fn applies(problem: &Problem, is_discrete_invariant: bool) -> bool {
    let allows = |feature| match feature {
        // A step can block a step of another process with which it shares nothing.
        Priorities => false,
        // The steps of a set are those that its processes lead, and these steps have no leader.
        WeakVectors => false,
        // Only some orders of the steps may have a real run, so every order is kept.
        Stopwatches => false,
        // Permuting a state could undo a key step, which must lie on no cycle.
        Symmetry => false,
        // A property with one of these is no discrete invariant.
        Game | Strategy | PropertyConstants | FreezeClocks | PropertyAssignments => false,
        // The states that are left out would have no claim.
        Proof | Certificate => false,
        // Two processes conflict if one writes a clock or a variable that the other reads or
        // writes, in a guard, an update or an invariant.
        Diagonals | VariableBounds | ClockValues | ClockCopies | ClockOffsets => true,
        // A sender conflicts with every receiver, and with a process that is about to become one.
        Broadcast => true,
        // They only stop time, and no time passes before a member of the set moves.
        UrgentChannels => true,
        // A step into a committed location would disable the other processes, so a set that has one
        // is not used unless a process is committed already.
        UrgentLocations => true,
        // An invalid step that is left out is still enabled after the set has moved, and it is left
        // out only finitely often.
        InvalidSteps => true,
        // A checkpoint that may lack states is resumed only for the same property.
        Checkpoint => true,
    };
    problem.options.uses(Optimisation::StubbornSets)
        && is_discrete_invariant
        && allows_all(problem, allows)
}
