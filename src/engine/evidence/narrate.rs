//! From a run to its trace, by replaying it.

use crate::model::{EdgeId, Network, SlotKind};
use crate::proof::{Identity, Names, Snapshot, TRACE_FORMAT, Trace, TraceEdge, TraceStep};
use crate::semantics::run::{Mismatch, ReplayState, Run, Valuation, duration, in_units, replay};
use crate::semantics::{Machine, State, enabled};
use crate::zone::{ClockId, Kernel, Space, Zone};

/// The trace of a run, still without its model, title and property. A symbolic one has zones too.
pub fn narrate(machine: &Machine, run: &Run, is_symbolic: bool) -> Result<Trace, Mismatch> {
    let (network, names) = (machine.network, Names::new(machine, &[]));
    let mut zone = is_symbolic.then(|| initial_zone(machine, run)).flatten();
    let (mut start, mut steps) = (Snapshot::default(), Vec::<TraceStep>::new());
    let mut last = (run.state.clone(), run.clocks.clone());
    let ending = replay(machine, run, &mut |frame| {
        let mut zone_text = || {
            zone = zone.take().and_then(|zone| advanced(zone, &frame));
            zone.as_ref().map(|zone| names.zone(zone))
        };
        match (frame.made, frame.step, steps.last_mut()) {
            (None, ..) => {
                start = snapshot(
                    names,
                    None,
                    frame.state,
                    frame.clocks,
                    frame.clocks.clocks(),
                );
                start.zone = zone_text();
            }
            (_, Some((step, before)), Some(told)) => {
                let set = step.effect.iter().flat_map(|effect| effect.1.updates());
                let set = set.map(|update| update.clock);
                let mut changes = snapshot(names, Some(before), frame.state, frame.clocks, set);
                changes.zone = zone_text();
                told.action = (step.action).map(|id| network.actions[id.index()].name.clone());
                told.changes = (changes != Snapshot::default()).then(|| Box::new(changes));
            }
            (Some(made), ..) => steps.push(TraceStep {
                delay: in_units(network, &made.delay),
                stopped: (frame.timing.stopped.iter())
                    .map(|&clock| names.clock(clock).into())
                    .collect(),
                edges: made.edges.iter().map(|&id| edge(network, id)).collect(),
                action: None,
                changes: None,
            }),
        }
        if steps.len() == run.moves.len() {
            last = (frame.state.to_vec(), frame.clocks.clone());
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

/// The zone after the frame's action, if it has one, and any delay.
pub(super) fn advanced(mut zone: Zone, frame: &ReplayState) -> Option<Zone> {
    if let Some((step, _)) = frame.step {
        let (source, effect) = enabled(&step.view(), &zone)?;
        zone = source;
        zone.apply(effect.clocks);
    }
    // An initial zone that sticks out of the invariant is left as it is: a run may start there.
    let is_inside = frame
        .timing
        .invariant
        .iter()
        .all(|&c| frame.clocks.satisfies(c));
    (!is_inside || frame.timing.delay(&mut zone)).then_some(zone)
}

/// The whole discrete state, or else the variables that differ from `before`; and these clocks.
pub(super) fn snapshot(
    names: Names,
    before: Option<&State>,
    state: &State,
    values: &Valuation,
    clocks: impl Iterator<Item = ClockId>,
) -> Snapshot {
    let mut snapshot = Snapshot::default();
    for (slot, value) in names.changed(before, state) {
        let name = || slot.name.clone();
        match slot.kind {
            SlotKind::Location(_) if before.is_some() => {}
            SlotKind::Location(_) => {
                _ = snapshot.locations.insert(name(), names.value(slot, value))
            }
            SlotKind::Boolean => _ = snapshot.variables.insert(name(), (value != 0).into()),
            SlotKind::Double => {
                _ = snapshot
                    .variables
                    .insert(name(), names.value(slot, value).into())
            }
            SlotKind::Integer | SlotKind::DoubleRest => {
                _ = snapshot.variables.insert(name(), value.into())
            }
        }
    }
    let entry = |clock| {
        (
            names.clock(clock).into(),
            in_units(names.network(), &values.value(clock)),
        )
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
