//! Confirms a witness of dead variables from its definition.
//!
//! The witness lists some slots, and for each location those of them that it keeps alive. A listed
//! slot is dead in a state in which no process keeps it alive. States that differ only in dead
//! slots are bisimilar if nothing reads a dead slot, and no step revives one without writing it.

use std::collections::BTreeSet;

use super::accesses::Accesses;
use crate::logic::Equations;
use crate::model::{EdgeId, Network, SlotId, SlotKind, Sync};
use crate::proof::Liveness;

/// An error says which slot may be read where the witness calls it dead.
pub fn confirm(network: &Network, equations: &Equations, witness: &Liveness) -> Result<(), String> {
    if witness.slots.is_empty() && witness.live.is_empty() {
        return Ok(());
    }
    let numbers = |slots: &Vec<SlotId>| BTreeSet::from_iter(slots.iter().map(|slot| slot.0 as i32));
    let (listed, live) = (
        numbers(&witness.slots),
        Vec::from_iter(witness.live.iter().map(numbers)),
    );
    let is_variable = |slot: &SlotId| {
        (network.slots.get(slot.index()))
            .is_some_and(|own| !matches!(own.kind, SlotKind::Location(_)))
    };
    let locations = network.processes.iter().map(|own| own.locations.len());
    if !witness.slots.iter().all(is_variable)
        || !live.iter().all(|own| own.is_subset(&listed))
        || live.len() != locations.sum::<usize>()
    {
        return Err("what is said to be dead does not fit the variables and locations".into());
    }
    let complain = |slot: i32, reader: String| {
        let name = &network.slots[slot as usize].name;
        Err(format!("`{name}` is said to be dead where {reader} it"))
    };
    let dead_read = |accesses: &Accesses, live: &BTreeSet<i32>| {
        let ranges = accesses.read.iter().filter(|range| range.count() > 0);
        let mut read = ranges.flat_map(|range| listed.range(range.values()));
        read.find(|slot| !live.contains(slot)).copied()
    };

    for expr in equations.observed() {
        let mut accesses = Accesses::new(network);
        accesses.value(expr);
        if let Some(slot) = dead_read(&accesses, &BTreeSet::new()) {
            return complain(slot, "the property may read".into());
        }
    }
    let (mut rest, mut live_by_process) = (&live[..], Vec::new());
    for process in &network.processes {
        let own;
        (own, rest) = rest.split_at(process.locations.len());
        live_by_process.push(own);
        for (location, live) in process.locations.iter().zip(own) {
            if let Some(slot) =
                dead_read(&Accesses::of_invariant(network, &location.invariant), live)
            {
                let name = format!("{}.{}", process.name, location.name);
                return complain(slot, format!("the invariant of {name} may read"));
            }
        }
    }
    let sent = written_by_senders(network);
    for (id, edge) in (0..).map(EdgeId).zip(&network.edges) {
        let mut received = None;
        if let Sync::Receive(channel) = &edge.sync {
            let channels = Accesses::new(network).value(channel).indices(sent.len());
            received = (sent[channels].iter().flatten().cloned()).reduce(|a, b| &a & &b);
        }
        let accesses = Accesses::of_edge(network, id, received.unwrap_or_default());
        let live = live_by_process[edge.process.index()];
        let (before, after) = (&live[edge.source.index()], &live[edge.target.index()]);
        if let Some(slot) = dead_read(&accesses, before) {
            return complain(slot, format!("the edge {} may read", network.edge_name(id)));
        }
        if let Some(&slot) = after
            .difference(before)
            .find(|own| !accesses.written.contains(own))
        {
            return complain(slot, format!("the edge {} may keep", network.edge_name(id)));
        }
    }
    Ok(())
}

/// For each channel that has senders, the slots that every one of them writes. A sender's updates
/// run before those of its receivers.
fn written_by_senders(network: &Network) -> Vec<Option<BTreeSet<i32>>> {
    let mut sent = vec![None; network.actions.len()];
    for (id, edge) in (0..).map(EdgeId).zip(&network.edges) {
        if let Sync::Send(_) = edge.sync {
            let Accesses {
                actions, written, ..
            } = Accesses::of_edge(network, id, BTreeSet::new());
            for slots in &mut sent[actions[0].indices(network.actions.len())] {
                *slots = Some(
                    slots
                        .take()
                        .map_or_else(|| written.clone(), |all| &all & &written),
                );
            }
        }
    }
    sent
}
