//! Computes the zones along the edges of a run, in the form that Uppaal's trace files have.

use super::Invariant;
use super::narrate::advanced;
use crate::proof::{Numbering, SymbolicRun};
use crate::semantics::Machine;
use crate::semantics::run::{Mismatch, Run, Valuation, duration, mismatch, replay};
use crate::zone::{Bound, ClockId, Constraint, Kernel, Space, Zone};

/// The initial states, with the time since the start as one more clock after the model's.
pub(super) fn timed_starts(machine: &Machine) -> Result<Vec<(Vec<u64>, Zone)>, Mismatch> {
    let count = machine.network.clocks.len() + 1;
    let is_new = Constraint::new(ClockId(count as u16), ClockId::ZERO, Bound::ZERO);
    let initial = machine.initial::<i64>(Space::new(count, Kernel::best()));
    let mut initial = initial.or_else(|why| mismatch(why.to_string()))?;
    initial.retain_mut(|(_, zone)| zone.constrain(is_new));
    Ok(initial)
}

/// Makes the symbolic run with the steps of `run`. Each zone has all valuations that those steps
/// reach with any delays. If the run ends by breaking `goal`, the last zone is narrowed to
/// valuations that break it.
pub fn symbolic(
    machine: &Machine,
    numbering: &Numbering,
    run: &Run,
    goal: Option<&Invariant>,
) -> Result<SymbolicRun, Mismatch> {
    let mut starts = timed_starts(machine)?.into_iter();
    let mut zone = starts.find_map(|(state, zone)| (state == run.state).then_some(zone));
    let (mut told, mut end) = (SymbolicRun::default(), None);
    replay(machine, run, &mut |replayed| {
        end = Some((replayed.state.to_vec(), replayed.clocks.clone()));
        if replayed.made.is_some() && replayed.step.is_none() {
            return;
        }
        zone = zone.take().and_then(|zone| advanced(zone, &replayed));
        let state = |zone| numbering.state(machine, replayed.state, time_first(zone));
        told.states.extend(zone.as_ref().map(state));
        if let Some((step, _)) = replayed.step {
            let edge = |&id| numbering.edge(machine.network, id);
            told.steps.push(step.edges.iter().map(edge).collect());
        }
    })?;
    let (Some(zone), Some((state, clocks)), Some(last)) = (zone, end, told.states.last_mut())
    else {
        return mismatch("it leaves the zones of its own steps");
    };
    let values = clocks.clocks().map(|clock| clocks.value(clock));
    let clocks = Valuation::new(values.chain([duration(&run.moves)]));
    let mut parts = goal
        .into_iter()
        .flat_map(|goal| goal.breach(machine, &state, &zone));
    if let Some(part) = parts.find(|part| part.constraints().all(|c| clocks.satisfies(c))) {
        last.zone = time_first(&part);
    }
    Ok(told)
}

/// Returns the minimal constraints of a zone, with its last clock, the elapsed time, as clock 1.
fn time_first(zone: &Zone) -> Vec<Constraint> {
    let time = zone.space().size() as u16 - 1;
    let number = |clock: ClockId| match clock.0 {
        0 => clock,
        own => ClockId(own % time + 1),
    };
    let renumbered = |c: Constraint| Constraint::new(number(c.left), number(c.right), c.bound);
    let minimal = zone.minimal_constraints();
    let mut all: Vec<_> = minimal.into_iter().map(renumbered).collect();
    all.sort_by_key(|c| (c.left, c.right));
    all
}
