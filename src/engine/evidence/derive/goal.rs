//! A sequent still to prove, and its way into and out of the proof's tables.

use smallvec::SmallVec;

use super::Deriver;
use crate::logic::TermId;
use crate::memory;
use crate::proof::{Inference, Reference, Rule, Sequent, StateId, StepId, TransitionId, ZoneId};
use crate::semantics::State;
use crate::zone::{Zone, ZoneUnion};

pub struct Goal {
    pub state: StateId,
    pub zone: Zone,
    /// The part of the zone to prove. It is not empty.
    pub set: ZoneUnion,
    pub formula: TermId,
    pub via: Option<TransitionId>,
}

impl Goal {
    pub fn new(state: StateId, zone: Zone, set: ZoneUnion, formula: TermId) -> Self {
        Self {
            state,
            zone,
            set,
            formula,
            via: None,
        }
    }

    /// A goal in the least zone around a set, unless that is empty.
    pub fn around(state: StateId, set: ZoneUnion, formula: TermId) -> Option<Self> {
        Some(Self::new(state, set.hull()?, set, formula))
    }

    /// Another formula, on a part of the same zone.
    pub fn on(&self, set: ZoneUnion, formula: TermId) -> Self {
        Self::new(self.state, self.zone.clone(), set, formula)
    }

    /// Another formula, on the same valuations.
    pub fn with(&self, formula: TermId) -> Self {
        self.on(self.set.clone(), formula)
    }
}

impl Deriver<'_> {
    pub(super) fn state_id(&mut self, state: &State) -> StateId {
        StateId::new(self.proof.states.insert_full(state.into()).0)
    }

    fn zone_id(&mut self, zone: Zone) -> ZoneId {
        ZoneId::new(self.proof.zones.insert_full(zone).0)
    }

    pub(super) fn goal(&self, step: StepId) -> Goal {
        let sequent = &self.proof.step(step).sequent;
        let (zone, set) = (
            self.proof.zone(sequent.zone),
            self.proof.valuations(sequent),
        );
        Goal::new(sequent.state, zone.clone(), set, sequent.formula)
    }

    /// Adds a step that the caller will give its rule.
    pub(super) fn add_step(&mut self, mut goal: Goal) -> StepId {
        let mut placeholder = SmallVec::new();
        if !goal.set.covers(&goal.zone) {
            goal.set.reduce();
            placeholder.extend(goal.set.into_iter().map(|part| self.zone_id(part)));
            placeholder.sort_unstable();
        }
        let sequent = Sequent {
            state: goal.state,
            zone: self.zone_id(goal.zone),
            placeholder,
            formula: goal.formula,
        };
        memory::charge_items(&self.proof.steps, 1);
        self.proof.steps.push(Inference {
            // No audit accepts this with no reference, should it be left.
            rule: Rule::Same,
            sequent,
            via: goal.via,
            premises: SmallVec::new(),
            refers: SmallVec::new(),
        });
        StepId::new(self.proof.steps.len() - 1)
    }

    /// Adds a step that gets its rule in its turn.
    pub(super) fn open_step(&mut self, goal: Goal) -> StepId {
        let step = self.add_step(goal);
        self.open.push_back((step, self.user));
        step
    }

    pub(super) fn refer(&mut self, from: StepId, rule: Rule, step: StepId) {
        let from = &mut self.proof.steps[from.index()];
        let is_cycle = false;
        from.rule = rule;
        from.refers.push(Reference { step, is_cycle });
    }
}
