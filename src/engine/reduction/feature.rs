//! The features of a model, a property or a search that can make a reduction unsound. The `applies`
//! of each reduction matches on all of them, so a new feature forces a decision for each.

use super::Problem;
use crate::engine::runtime::Keep;
use crate::logic::Term;
use crate::model::{ClockTest, Expr, Guard, Network, SetClock, Urgency};
use crate::zone::ClockId;

/// Declares the enum together with the list of its variants, so that the list cannot miss one.
macro_rules! features {
    ($($(#[$comment:meta])* $name:ident,)*) => {
        /// `meta` variables are no feature. The reader either leaves such a variable out or makes
        /// it an ordinary one, so no reduction can tell it from the others.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Feature {
            $($(#[$comment])* $name,)*
        }

        impl Feature {
            pub const ALL: &[Self] = &[$(Self::$name,)*];
        }
    };
}

features! {
    /// Priorities of channels or of processes.
    Priorities,
    /// An invariant that stops a clock.
    Stopwatches,
    /// A comparison of two clocks, in the model or in the property.
    Diagonals,
    /// A comparison of a clock with an expression that is not constant.
    VariableBounds,
    /// `x = e`, where `e` is an integer expression other than 0.
    ClockValues,
    /// `x = y`.
    ClockCopies,
    /// `x = y + e`.
    ClockOffsets,
    /// A broadcast channel, or a weak part of a synchronisation vector.
    Broadcast,
    /// A synchronisation vector whose parts are all weak, so that no process starts its steps.
    WeakVectors,
    UrgentChannels,
    /// Urgent or committed locations.
    UrgentLocations,
    /// The search treats a step with an invalid evaluation as disabled, or looks for such a step.
    InvalidSteps,
    /// The property tells the controller's steps from the environment's.
    Game,
    /// The property is asked under a strategy.
    Strategy,
    /// The property compares a clock.
    PropertyConstants,
    /// The property has clocks of its own.
    FreezeClocks,
    /// The property assigns to a variable, or gives a clock a value other than 0.
    PropertyAssignments,
    /// The search permutes interchangeable members.
    Symmetry,
    /// The search must leave claims for a proof tree, which has no rule for any reduction.
    Proof,
    /// The search must leave a certificate.
    Certificate,
    /// The search is saved in a checkpoint.
    Checkpoint,
}

impl Feature {
    pub fn occurs_in(self, problem: &Problem) -> bool {
        let (network, equations) = (problem.machine.network, problem.equations);
        let has_term = |is_such: &dyn Fn(&Term) -> bool| equations.terms().any(|t| is_such(t.1));
        let is_zero = |expr: &Expr| expr.constant() == Some(0);
        let is_copy = |set: &SetClock| !is_zero(&set.source);
        match self {
            Self::Priorities => problem.machine.has_priorities,
            Self::Stopwatches => network.has_stopwatches,
            Self::Diagonals => {
                let mut fixed = guards(network).flat_map(|guard| &guard.fixed);
                fixed.any(|c| c.left != ClockId::ZERO && c.right != ClockId::ZERO)
                    || clock_tests(problem).any(|t| !is_zero(&t.left) && !is_zero(&t.right))
            }
            Self::VariableBounds => clock_tests(problem).any(|t| t.bound.constant().is_none()),
            Self::ClockValues => sets_clock(problem, |set| !is_copy(set) && !is_zero(&set.offset)),
            Self::ClockCopies => sets_clock(problem, |set| is_copy(set) && is_zero(&set.offset)),
            Self::ClockOffsets => sets_clock(problem, |set| is_copy(set) && !is_zero(&set.offset)),
            Self::Broadcast => {
                let mut parts = network.vectors.iter().flat_map(|vector| &vector.parts);
                network.actions.iter().any(|action| action.broadcast) || parts.any(|part| part.weak)
            }
            Self::WeakVectors => {
                (network.vectors.iter()).any(|vector| vector.parts.iter().all(|part| part.weak))
            }
            Self::UrgentChannels => network.actions.iter().any(|action| action.urgent),
            Self::UrgentLocations => {
                let mut locations = network.processes.iter().flat_map(|p| &p.locations);
                locations.any(|location| location.urgency != Urgency::Normal)
            }
            Self::InvalidSteps => problem.is_tolerant,
            Self::Game => equations.has_players(),
            Self::Strategy => has_term(&|term| match term {
                Term::Diamond(steps, _) => steps.value.only.is_some(),
                _ => false,
            }),
            Self::PropertyConstants => has_term(&|term| matches!(term, Term::Clock(..))),
            Self::FreezeClocks => !equations.clocks.is_empty(),
            Self::PropertyAssignments => {
                property_updates(problem).any(|update| !matches!(update, Expr::Reset(_)))
            }
            Self::Symmetry => !problem.symmetry.is_empty(),
            Self::Proof => problem.options.evidence == Keep::Plain,
            Self::Certificate => problem.options.evidence == Keep::Certificate,
            Self::Checkpoint => problem.options.main_checkpoint().is_some(),
        }
    }
}

/// The guards of the edges and the invariants of the locations.
fn guards(network: &Network) -> impl Iterator<Item = &Guard> {
    let locations = network.processes.iter().flat_map(|p| &p.locations);
    let invariants = locations.map(|location| &location.invariant);
    network.edges.iter().map(|e| &e.guard).chain(invariants)
}

/// The comparisons of clocks in the property, and those in the model that depend on the state.
fn clock_tests<'a>(problem: &Problem<'a>) -> impl Iterator<Item = &'a ClockTest> {
    let own = problem.equations.terms().filter_map(|own| match own.1 {
        Term::Clock(test, _) => Some(&*test.value),
        _ => None,
    });
    let model = guards(problem.machine.network).flat_map(|guard| &guard.computed);
    model.chain(own)
}

fn property_updates<'a>(problem: &Problem<'a>) -> impl Iterator<Item = &'a Expr> {
    problem.equations.terms().flat_map(|own| match own.1 {
        Term::Assign(updates, _) => &updates.value[..],
        _ => &[],
    })
}

/// Whether an edge, a function or the property has a clock update that satisfies `is_such`.
fn sets_clock(problem: &Problem, is_such: impl Fn(&SetClock) -> bool) -> bool {
    let (network, mut is_found) = (problem.machine.network, false);
    let mut look = |expr: &Expr| is_found |= matches!(expr, Expr::SetClock(set) if is_such(set));
    let updates = network.edges.iter().flat_map(|edge| &edge.updates);
    (updates.chain(property_updates(problem))).for_each(|update| update.visit(&mut look));
    (network.functions.iter()).for_each(|function| function.visit(&mut look));
    is_found
}
