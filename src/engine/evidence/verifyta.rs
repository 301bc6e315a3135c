//! Writes a run in the form that Uppaal's `verifyta -t` prints.

use num_traits::Zero;

use crate::model::{Slot, SlotKind, Sync};
use crate::proof::Names;
use crate::semantics::run::{Mismatch, ReplayState, Run, in_units, replay};
use crate::semantics::{Machine, OwnedStep, State};

pub fn text(machine: &Machine, run: &Run) -> Result<String, Mismatch> {
    let names = Names::new(machine, &[]);
    let mut parts = Vec::new();
    replay(machine, run, &mut |replayed| {
        match (replayed.made, replayed.step) {
            (_, Some((step, before))) => parts.push(transitions(machine, step, before, &replayed)),
            (Some(made), _) if made.delay.is_zero() => return,
            (Some(made), _) => {
                let delay = in_units(machine.network, &made.delay);
                parts.push(format!("Delay: {delay}\n"));
            }
            (None, _) => {}
        }
        parts.push(state(names, &replayed));
    })?;
    Ok(parts.join("\n"))
}

/// Writes a slot's value as Uppaal does, with 0 and 1 for truth values.
fn number(names: Names, slot: &Slot, value: i64) -> String {
    match slot.kind {
        SlotKind::Double => names.value(slot, value),
        _ => value.to_string(),
    }
}

fn state(names: Names, replayed: &ReplayState) -> String {
    let (mut locations, mut values) = (String::new(), Vec::new());
    for (slot, value) in names.changed(None, replayed.state) {
        match slot.kind {
            SlotKind::Location(_) => {
                locations += &format!("{}.{} ", slot.name, names.value(slot, value));
            }
            _ => values.push(format!("{}={}", slot.name, number(names, slot, value))),
        }
    }
    let clock = |clock| {
        let value = in_units(names.network(), &replayed.clocks.value(clock));
        format!("{}={value}", names.clock(clock))
    };
    values.extend(replayed.clocks.clocks().map(clock));
    format!("State:\n( {locations})\n{}\n", values.join(" "))
}

/// Writes a line for each edge of a step. The first line has the evaluated clock guard and updates
/// of the whole step, and the others have `1` for both.
fn transitions(
    machine: &Machine,
    step: &OwnedStep,
    before: &State,
    replayed: &ReplayState,
) -> String {
    let (network, names) = (machine.network, Names::new(machine, &[]));
    let mut guard: Vec<_> = step.guard.iter().map(|&c| names.constraint(c)).collect();
    let changed = names.changed(Some(before), replayed.state);
    let variables = changed.filter(|(slot, _)| !matches!(slot.kind, SlotKind::Location(_)));
    let variables =
        variables.map(|(slot, value)| format!("{} := {}", slot.name, number(names, slot, value)));
    let set = step.effect.iter().flat_map(|effect| effect.1.updates());
    let clocks = set.map(|update| {
        let value = in_units(network, &replayed.clocks.value(update.clock));
        format!("{} := {value}", names.clock(update.clock))
    });
    let mut updates: Vec<_> = variables.chain(clocks).collect();
    let spend = |all: &mut Vec<String>, separator| match std::mem::take(all) {
        none if none.is_empty() => "1".into(),
        all => all.join(separator),
    };
    let action = step.action.map(|id| &network.actions[id.index()].name);
    let action = action.map_or("tau", String::as_str);
    let mut text = String::from("Transitions:\n");
    for edge in step.edges.iter().map(|&id| network.edge(id)) {
        let process = network.process(edge.process);
        let [source, target] = [edge.source, edge.target]
            .map(|at| format!("{}.{}", process.name, process.locations[at.index()].name));
        let side = match edge.sync {
            Sync::Send(_) => "!",
            Sync::Receive(_) => "?",
            Sync::Internal | Sync::Event(_) => "",
        };
        let (guard, updates) = (spend(&mut guard, " && "), spend(&mut updates, ", "));
        text += &format!("  {source}->{target} {{ {guard}, {action}{side}, {updates} }}\n");
    }
    text
}
