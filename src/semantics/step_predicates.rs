//! Whether a step is enabled in a zone, and whether it is in the action set of a modality.

use super::{Effect, Step};
use crate::logic::{ActionSet, Player};
use crate::model::{EdgeId, Sync};
use crate::zone::Zone;

/// The part of a zone in which a step is enabled, with the step's effect.
pub fn enabled<'s>(step: &Step<'s>, zone: &Zone) -> Option<(Zone, Effect<'s>)> {
    let effect = step.effect.ok()?;
    let mut source = zone.restricted(step.guard)?;
    let arrives = effect.arrival().all(|c| source.constrain(c));
    arrives.then_some((source, effect))
}

impl ActionSet {
    #[inline]
    pub fn contains(&self, step: &Step, network: &crate::model::Network) -> bool {
        let is_named = |&id: &EdgeId| {
            let edge = network.edge(id);
            // The parts of a vector may each have an event of their own.
            matches!(edge.sync, Sync::Event(event) if self.actions.contains(&event))
                || self.edges.contains(&id)
                || self.processes.contains(&edge.process)
        };
        let names_any =
            !(self.actions.is_empty() && self.edges.is_empty() && self.processes.is_empty());
        let listed = names_any
            && (step
                .action
                .is_some_and(|action| self.actions.contains(&action))
                || step.edges.iter().any(is_named));
        listed != self.negated
            && self
                .player
                .is_none_or(|player| player == Player::of(network, step.edges))
            && self
                .only
                .as_ref()
                .is_none_or(|only| only.is(network, step.edges))
    }
}
