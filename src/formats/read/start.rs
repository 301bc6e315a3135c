//! Refuses a model that has no initial state, since every property would hold of it.

use super::{Document, Problem, limits};
use crate::model::{Dialect, Fault, Guard, Location, Process};
use crate::semantics::{Evaluator, Layout};
use crate::zone::{Bound, ClockId, Constraint};

/// Returns a problem for each initial location of each process whose initial invariants are all
/// false. An invariant names no other process's location, so each process is checked by itself.
pub(super) fn broken_invariants(document: &Document) -> Vec<Problem> {
    let network = &document.network;
    // If initial values are drawn at random, each run checks the invariants for its own values.
    let is_drawn = network.concrete.iter().any(|own| !own.startup.is_empty());
    if network.dialect == Dialect::TimeSolver || is_drawn {
        return Vec::new();
    }
    let layout = Layout::new(&network.slots);
    let mut evaluator = Evaluator::new(network, &layout);
    evaluator.load(&layout.pack(network.slots.iter().map(|slot| slot.initial)));
    if let Some(concrete) = &network.concrete {
        evaluator.valuation.reset(&concrete.clocks);
    }
    // These formats have a single initial valuation, so each clock's upper bound is its value.
    let mut clocks = vec![0; network.clocks.len() + 1];
    for constraint in network.initial_zone.iter().flatten() {
        if constraint.right == ClockId::ZERO {
            clocks[constraint.left.index()] = constraint.bound.value();
        }
    }
    let mut problems = Vec::new();
    for process in &network.processes {
        let initial = process.initial.iter();
        let initial = initial.map(|id| &process.locations[id.index()]);
        // An invalid evaluation is an error of the running model, which a check reports.
        let mut is_broken =
            |l: &Location| matches!(holds(&l.invariant, &mut evaluator, &clocks), Ok(false));
        if initial.clone().all(&mut is_broken) {
            let shown = initial.take(limits::PROBLEMS - problems.len());
            problems.extend(shown.map(|location| problem(document, process, location)));
        }
    }
    problems
}

fn holds(invariant: &Guard, evaluator: &mut Evaluator, clocks: &[i64]) -> Result<bool, Fault> {
    let is_met =
        |c: &Constraint| Bound::weak(clocks[c.left.index()] - clocks[c.right.index()]) <= c.bound;
    for test in &invariant.tests {
        if !evaluator.holds(test)? {
            return Ok(false);
        }
    }
    for test in &invariant.computed {
        if evaluator.holds(&test.when)? && !is_met(&evaluator.constraint(test)?) {
            return Ok(false);
        }
    }
    Ok(invariant.fixed.iter().all(is_met))
}

fn problem(document: &Document, process: &Process, location: &Location) -> Problem {
    let text = document
        .written(&location.invariant_span)
        .replace('\n', " ");
    let message = format!(
        "the model has no initial state: the invariant `{text}` of {}.{} is false at the start",
        process.name, location.name
    );
    Problem::new(location.invariant_span.clone(), message)
}
