//! Turns a run into a trace in the model's names, by replaying it.

use crate::model::{EdgeId, Network, SlotKind};
use crate::proof::{Identity, Names, Snapshot, TRACE_FORMAT, Trace, TraceEdge, TraceStep};
use crate::semantics::run::{Mismatch, ReplayState, Run, Valuation, duration, in_units, replay};
use crate::semantics::{Machine, State, enabled};
use crate::zone::{ClockId, Kernel, Space, Zone};

/// Makes the trace of a run, and leaves its model, title and property for the caller to fill in.
/// With `is_symbolic`, each state also has its zone.
pub fn narrate(machine: &Machine, run: &Run, is_symbolic: bool) -> Result<Trace, Mismatch> {
    let (network, names) = (machine.network, Names::new(machine, &[]));
    let mut zone = is_symbolic.then(|| initial_zone(machine, run)).flatten();
    let (mut start, mut steps) = (Snapshot::default(), Vec::<TraceStep>::new());
    let mut last = (run.state.clone(), run.clocks.clone());
    let ending = replay(machine, run, &mut |replayed| {
        let (state, clocks) = (replayed.state, replayed.clocks);
        let mut zone_text = || {
            zone = zone.take().and_then(|zone| advanced(zone, &replayed));
            zone.as_ref().map(|zone| names.zone(zone))
        };
        match (replayed.made, replayed.step, steps.last_mut()) {
            (None, ..) => {
                start = snapshot(names, None, state, clocks, clocks.clocks());
                start.zone = zone_text();
            }
            (_, Some((step, before)), Some(told)) => {
                let set = step.effect.iter().flat_map(|effect| effect.1.updates());
                let set = set.map(|update| update.clock);
                let mut changes = snapshot(names, Some(before), state, clocks, set);
                changes.zone = zone_text();
                told.action = (step.action).map(|id| network.actions[id.index()].name.clone());
                told.changes = (changes != Snapshot::default()).then(|| Box::new(changes));
            }
            (Some(made), ..) => steps.push(TraceStep {
                delay: in_units(network, &made.delay),
                stopped: (replayed.timing.stopped.iter())
                    .map(|&clock| names.clock(clock).into())
                    .collect(),
                edges: made.edges.iter().map(|&id| edge(network, id)).collect(),
                action: None,
                changes: None,
            }),
        }
        if steps.len() == run.moves.len() {
            last = (state.to_vec(), clocks.clone());
        }
    })?;
    Ok(Trace {
        format: TRACE_FORMAT,
        model: Identity::default(),
        title: String::new(),
        property: String::new(),
        start,
        steps,
        end: snapshot(names, None, &last.0, &last.1, last.1.clocks()),
        time: in_units(network, &duration(&run.moves)),
        ending,
        notes: run.notes.clone(),
    })
}

fn initial_zone(machine: &Machine, run: &Run) -> Option<Zone> {
    let space = Space::new(machine.network.clocks.len(), Kernel::best());
    let mut initial = machine.initial(space).ok()?.into_iter();
    initial.find_map(|(state, zone)| (state == run.state).then_some(zone))
}

/// Returns the zone after the step of `replayed`, if it has one, and after any delay.
pub(super) fn advanced(mut zone: Zone, replayed: &ReplayState) -> Option<Zone> {
    if let Some((step, _)) = replayed.step {
        let (source, effect) = enabled(&step.view(), &zone)?;
        zone = source;
        zone.apply(effect.clocks);
    }
    // A run may start outside the invariant. No time passes then, and the zone stays as it is.
    let invariant = &replayed.timing.invariant;
    let is_inside = invariant.iter().all(|&c| replayed.clocks.satisfies(c));
    (!is_inside || replayed.timing.delay(&mut zone)).then_some(zone)
}

/// Makes a snapshot with the values of `clocks`. It has the whole discrete state if `before` is
/// `None`, and otherwise only the variables that differ from `before`.
pub(super) fn snapshot(
    names: Names,
    before: Option<&State>,
    state: &State,
    values: &Valuation,
    clocks: impl Iterator<Item = ClockId>,
) -> Snapshot {
    let mut snapshot = Snapshot::default();
    for (slot, value) in names.changed(before, state) {
        let value = match slot.kind {
            SlotKind::Location(_) if before.is_some() => continue,
            SlotKind::Location(_) => {
                let location = names.value(slot, value);
                snapshot.locations.insert(slot.name.clone(), location);
                continue;
            }
            SlotKind::Boolean => (value != 0).into(),
            SlotKind::Double => names.value(slot, value).into(),
            SlotKind::Integer | SlotKind::DoubleRest => value.into(),
        };
        snapshot.variables.insert(slot.name.clone(), value);
    }
    let entry = |clock| {
        let value = in_units(names.network(), &values.value(clock));
        (names.clock(clock).into(), value)
    };
    snapshot.clocks = clocks.map(entry).collect();
    snapshot.variables.shrink_to_fit();
    snapshot
}

fn edge(network: &Network, id: EdgeId) -> TraceEdge {
    let edge = network.edge(id);
    TraceEdge {
        process: network.process(edge.process).name.clone(),
        number: edge.ordinal,
        selection: edge.selection.to_string(),
        name: network.edge_name(id),
    }
}
