//! Priorities: a step is disabled wherever one of higher priority is enabled.

use super::steps::conjoin;
use super::{Effect, Step, Timing};
use crate::model::{ActionId, EdgeId, Fault, Network};
use crate::zone::{ClockMap, Constraint};

/// A step that owns its parts.
#[derive(Clone, Debug)]
pub struct OwnedStep {
    pub edges: Vec<EdgeId>,
    pub action: Option<ActionId>,
    pub guard: Vec<Constraint>,
    pub effect: Result<(Vec<u64>, ClockMap, Timing), Fault>,
}

impl OwnedStep {
    pub fn new(step: Step) -> Self {
        let own = |e: Effect| (e.target.to_vec(), e.clocks.clone(), e.timing.clone());
        Self {
            edges: step.edges.to_vec(),
            action: step.action,
            guard: step.guard.to_vec(),
            effect: step.effect.map(own).map_err(Fault::clone),
        }
    }

    pub fn view(&self) -> Step<'_> {
        Step {
            edges: &self.edges,
            action: self.action,
            guard: &self.guard,
            effect: self.effect.as_ref().map(|(target, clocks, timing)| Effect {
                target,
                clocks,
                timing,
            }),
        }
    }
}

/// The steps of one state. The priority of each is a pair: that of its channel, and the highest
/// among its processes.
#[derive(Debug, Default)]
pub(super) struct ByPriority(Vec<((i32, i32), OwnedStep)>);

impl ByPriority {
    pub fn push(&mut self, step: Step, network: &Network) {
        let channel = step.action.map(|id| network.actions[id.index()].priority);
        let process = |&id: &EdgeId| network.process(network.edge(id).process).priority;
        let process = step.edges.iter().map(process).max().unwrap_or(0);
        let priority = (channel.unwrap_or(network.default_priority), process);
        self.0.push((priority, OwnedStep::new(step)));
    }

    /// Visits each step, restricted to the clock values at which no step of higher priority is
    /// enabled. Stops when `visit` returns false.
    pub fn drain(
        &mut self,
        admits: &dyn Fn(Constraint) -> bool,
        visit: &mut dyn FnMut(Step) -> bool,
    ) {
        self.0
            .sort_by_key(|(priority, _)| std::cmp::Reverse(*priority));
        let mut higher: Vec<Vec<Constraint>> = Vec::new();
        'levels: for level in self.0.chunk_by(|a, b| a.0 == b.0) {
            let steps = level.iter().map(|(_, step)| step.view());
            for step in steps.clone() {
                let mut visit = |guard: &[Constraint]| visit(Step { guard, ..step });
                if !unblocked(&mut step.guard.to_vec(), &higher, admits, &mut visit) {
                    break 'levels;
                }
            }
            for step in steps {
                let Ok(effect) = step.effect else { continue };
                let mut enabling: Vec<_> =
                    step.guard.iter().copied().chain(effect.arrival()).collect();
                if enabling.iter().all(|&c| admits(c)) {
                    enabling.retain(|c| admits(c.negated()));
                    higher.push(enabling);
                }
            }
            if higher.iter().any(Vec::is_empty) {
                break;
            }
        }
        self.0.clear();
    }
}

/// Splits a guard into disjoint convex parts, in which every blocker has a false constraint. There
/// may be exponentially many, so this stops and returns false as soon as `visit` does.
fn unblocked(
    guard: &mut Vec<Constraint>,
    blockers: &[Vec<Constraint>],
    admits: &dyn Fn(Constraint) -> bool,
    visit: &mut dyn FnMut(&[Constraint]) -> bool,
) -> bool {
    let Some((blocker, rest)) = blockers.split_first() else {
        return visit(guard);
    };
    let mark = guard.len();
    for &constraint in blocker {
        if conjoin(guard, constraint.negated(), admits) && !unblocked(guard, rest, admits, visit) {
            return false;
        }
        guard.pop();
        if !conjoin(guard, constraint, admits) {
            break;
        }
    }
    guard.truncate(mark);
    true
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::zone::{Bound, ClockId};

    #[test]
    fn a_split_into_very_many_parts_ends_when_asked() {
        let below = |clock| Constraint::new(ClockId(clock), ClockId::ZERO, Bound::weak(1));
        let blockers = Vec::from_iter((1..60).map(|at| vec![below(2 * at), below(2 * at + 1)]));
        let mut parts = 0;
        let mut visit = |_: &[Constraint]| {
            parts += 1;
            parts < 3
        };
        assert!(!unblocked(
            &mut Vec::new(),
            &blockers,
            &|_| true,
            &mut visit
        ));
        assert_eq!(parts, 3);
    }
}
