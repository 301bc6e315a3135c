//! The rules for `[a]`, `<a>` and `assign`.

use std::collections::BTreeMap;

use smallvec::SmallVec;

use super::choice::{Way, cover};
use super::{Applied, Deriver, Goal};
use crate::logic::{ActionSet, TermId};
use crate::model::Expr;
use crate::proof::{Rule, StateId, Transition, TransitionId};
use crate::semantics::{Machine, State, Stepper, enabled};
use crate::zone::{ClockMap, Zone, ZoneUnion};

/// A transition that is enabled somewhere in a zone.
pub struct Move {
    pub transition: Transition,
    /// The part of the zone where the transition is enabled.
    pub source: Zone,
    pub target: SmallVec<[u64; 2]>,
}

/// Lists the transitions with one of these actions that are enabled somewhere in the zone.
pub fn moves(
    machine: &Machine,
    stepper: &mut Stepper,
    (state, zone): (&State, &Zone),
    actions: &ActionSet,
) -> Vec<Move> {
    let mut found = Vec::new();
    stepper.steps(state, &|c| zone.admits(c), &mut |step| {
        if actions.contains(&step, machine.network)
            && let Some((source, effect)) = enabled(&step, zone)
        {
            let transition = Transition {
                edges: step.edges.to_vec(),
                action: step.action,
                guard: step.guard.to_vec(),
                clocks: effect.clocks.clone(),
            };
            let target = effect.target.into();
            found.push(Move {
                transition,
                source,
                target,
            });
        }
    });
    found
}

pub fn image(set: ZoneUnion, clocks: &ClockMap) -> ZoneUnion {
    let updated = |mut zone: Zone| {
        zone.apply(clocks);
        zone
    };
    set.into_iter().map(updated).collect()
}

impl Move {
    /// Returns the successors of the valuations in `set`.
    pub fn post(&self, set: &ZoneUnion) -> ZoneUnion {
        image(set.clone().within(&self.source), &self.transition.clocks)
    }

    /// Returns the valuations where the transition is enabled and leads into `set`.
    pub fn pre(&self, set: &ZoneUnion) -> ZoneUnion {
        let sources = |target| {
            let mut source = self.source.clone();
            source
                .keep_sources_of(target, &self.transition.clocks)
                .then_some(source)
        };
        set.zones().iter().filter_map(sources).collect()
    }
}

impl<'a> Deriver<'a> {
    pub(super) fn moves(&mut self, state: StateId, zone: &Zone, actions: &ActionSet) -> Vec<Move> {
        let from = (self.proof.state(state), zone);
        moves(self.machine, &mut self.stepper, from, actions)
    }

    /// Returns the valuations from which a transition leads to where `then` holds, split by the
    /// reason why it holds.
    pub(super) fn ways_through(&mut self, taken: &Move, then: TermId) -> Vec<Way<'a>> {
        let mut zone = taken.source.clone();
        zone.apply(&taken.transition.clocks);
        let target = self.state_id(&taken.target);
        let mut ways = self.ways(then, target, &zone);
        ways.iter_mut()
            .for_each(|way| way.set = taken.pre(&way.set));
        ways
    }

    /// Makes the premise that `then` holds after a transition from `set`. Returns `None` if the
    /// transition is not enabled there.
    fn after(&mut self, taken: &Move, set: &ZoneUnion, then: TermId) -> Option<Goal> {
        let mut goal = Goal::around(self.state_id(&taken.target), taken.post(set), then)?;
        let (index, _) = self.proof.transitions.insert_full(taken.transition.clone());
        goal.via = Some(TransitionId::new(index));
        Some(goal)
    }

    pub(super) fn all_actions(
        &mut self,
        goal: &Goal,
        actions: &ActionSet,
        then: TermId,
    ) -> (Rule, Vec<Goal>) {
        let moves = self.moves(goal.state, &goal.zone, actions);
        let premises = moves.iter().filter_map(|m| self.after(m, &goal.set, then));
        (Rule::Box, premises.collect())
    }

    pub(super) fn some_action(
        &mut self,
        goal: &Goal,
        actions: &ActionSet,
        then: TermId,
    ) -> Applied {
        let moves = self.moves(goal.state, &goal.zone, actions);
        let mut ways = Vec::new();
        for (at, taken) in moves.iter().enumerate() {
            let own = self.ways_through(taken, then);
            ways.extend(own.into_iter().map(|way| (at, way)));
        }
        ways.sort_by_key(|(_, way)| way.progress);
        let (owners, parts): (Vec<_>, Vec<_>) =
            ways.into_iter().map(|(at, way)| (at, way.set)).unzip();
        let mut used = BTreeMap::<_, ZoneUnion>::new();
        for way in cover(&goal.set, &parts)? {
            let part = goal.set.intersection(&parts[way]);
            used.entry(owners[way]).or_default().unite(part);
        }
        let premises = used
            .iter()
            .filter_map(|(&at, set)| self.after(&moves[at], set, then));
        Ok((Rule::Diamond, premises.collect()))
    }

    pub(super) fn assign(&mut self, goal: &Goal, updates: &[Expr], then: TermId) -> Applied {
        let state = self.proof.state(goal.state);
        let (target, clocks) = self.claim_evaluator.assign(updates, state)?;
        let set = image(goal.set.clone(), &clocks);
        let premise = Goal::around(self.state_id(&target), set, then);
        Ok((Rule::Assign, premise.into_iter().collect()))
    }
}
