//! A proof: steps in a forest, some of which refer to steps elsewhere in it.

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
    /// The property's, with the terms that rules have made.
    pub equations: Equations,
    /// If so, the roots cover the initial states. If not, they are initial states that satisfy
    /// the negation.
    pub holds: bool,
    /// No derived rule is used.
    pub is_primitive: bool,
    pub roots: Vec<StepId>,
    /// In preorder: each step is followed by all that is proved under it.
    pub steps: Vec<Inference>,
    pub states: IndexSet<SmallVec<[u64; 2]>, RandomState>,
    pub zones: IndexSet<Zone, RandomState>,
    pub transitions: IndexSet<Transition, RandomState>,
}

/// The formula holds in the state, wherever both the zone and the placeholder do.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Sequent {
    pub state: StateId,
    pub zone: ZoneId,
    /// A union of zones within `zone`. With none, the sequent has no placeholder.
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
    /// That step's proof leads back here, which makes it a companion.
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
    /// Every premise, wherever it is proved.
    pub fn grounds(&self) -> impl Iterator<Item = StepId> {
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
