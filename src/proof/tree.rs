//! Proof trees as data. A proof is a forest of steps. A premise is either proved under its step, or
//! is a reference to a step elsewhere in the forest.

use ahash::RandomState;
use indexmap::IndexSet;
use smallvec::SmallVec;

use super::Rule;
use crate::logic::{Equations, TermId};
use crate::model::{ActionId, EdgeId, ids};
use crate::semantics::State;
use crate::zone::{ClockMap, Constraint, Zone, ZoneUnion};

ids! {
    /// A step of a proof.
    StepId;
    /// A discrete state of a proof.
    StateId;
    /// A zone of a proof.
    ZoneId;
    /// A transition of a proof.
    TransitionId;
}

/// Why a property holds, or why its negation does.
#[derive(Clone, Debug)]
pub struct Proof {
    /// The property's equations, extended by the terms that the rules introduce.
    pub equations: Equations,
    /// If true, the roots cover the initial states. If false, the roots are initial states that
    /// satisfy the negation.
    pub holds: bool,
    /// Whether the proof uses only primitive rules, and no derived ones.
    pub is_primitive: bool,
    pub roots: Vec<StepId>,
    /// The steps in preorder: each step is followed by all that is proved under it.
    pub steps: Vec<Inference>,
    pub states: IndexSet<SmallVec<[u64; 2]>, RandomState>,
    pub zones: IndexSet<Zone, RandomState>,
    pub transitions: IndexSet<Transition, RandomState>,
}

/// The statement that the formula holds in the state, on the part of the zone that lies in the
/// placeholder.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Sequent {
    pub state: StateId,
    pub zone: ZoneId,
    /// A union of zones within `zone`. If the list is empty, the sequent has no placeholder.
    pub placeholder: SmallVec<[ZoneId; 2]>,
    pub formula: TermId,
}

/// One use of a rule.
#[derive(Clone, Debug)]
pub struct Inference {
    pub rule: Rule,
    pub sequent: Sequent,
    /// For a premise of an action rule, the transition that leads to it.
    pub via: Option<TransitionId>,
    /// The premises that are proved under this step.
    pub premises: SmallVec<[StepId; 2]>,
    /// The premises that are proved elsewhere.
    pub refers: SmallVec<[Reference; 1]>,
}

#[derive(Clone, Copy, Debug)]
pub struct Reference {
    pub step: StepId,
    /// Whether the proof of `step` leads back to this reference, so that the two lie on a cycle.
    pub is_cycle: bool,
}

/// A step of the network, apart from its source and target states.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Transition {
    pub edges: Vec<EdgeId>,
    pub action: Option<ActionId>,
    pub guard: Vec<Constraint>,
    pub clocks: ClockMap,
}

impl Inference {
    /// Lists all premises: first those proved under this step, then those proved elsewhere.
    pub fn all_premises(&self) -> impl Iterator<Item = StepId> {
        let elsewhere = self.refers.iter().map(|reference| reference.step);
        self.premises.iter().copied().chain(elsewhere)
    }
}

impl Proof {
    pub fn step(&self, id: StepId) -> &Inference {
        &self.steps[id.index()]
    }

    pub fn state(&self, id: StateId) -> &State {
        &self.states[id.index()]
    }

    pub fn zone(&self, id: ZoneId) -> &Zone {
        &self.zones[id.index()]
    }

    /// The clock valuations that a sequent speaks of.
    pub fn valuations(&self, sequent: &Sequent) -> ZoneUnion {
        match &sequent.placeholder[..] {
            [] => self.zone(sequent.zone).clone().into(),
            parts => parts.iter().map(|&id| self.zone(id).clone()).collect(),
        }
    }
}
