//! Confirms a symmetry witness from the definition of an automorphism.
//!
//! Nothing here comes from the analysis that found the symmetry. [`execution`] runs the model's
//! code on all states at once, over the decision diagrams of [`diagram`]. [`behaviour`] describes
//! each part of the model in that way, and [`automorphism`] compares it with its image.

mod automorphism;
mod behaviour;
mod diagram;
mod execution;
mod expansion;

pub use automorphism::Mismatch;
pub use expansion::expand;

use std::collections::BTreeSet;
use std::mem::discriminant;

use crate::logic::Equations;
use crate::model::{Network, ProcessId, SlotId, SlotKind};
use crate::proof::{Group, MemberSet, Moves, Name, Permutation};

/// Requires each set's generators to be permutations that take like to like.
pub fn confirm_form(network: &Network, group: &Group) -> Result<(), Mismatch> {
    let is_well_formed = |set: &MemberSet| {
        let pairs = [&set.witness.swap, &set.witness.rotation];
        let lengths = [2, set.witness.members];
        (2..=set.witness.rotation.len()).contains(&set.witness.members)
            && set.sorts.keys().all(|slot| holds_integers(network, *slot))
            && (0..2).all(|at| {
                is_well_formed(network, set, (&set.generators[at], pairs[at]), lengths[at])
            })
    };
    match group.sets.iter().all(is_well_formed) {
        true => Ok(()),
        false => Err(Mismatch {
            part: "the declarations".into(),
            is_certain: true,
        }),
    }
}

/// Requires each generator of a well-formed group to be an automorphism.
pub fn confirm(network: &Network, equations: &Equations, group: &Group) -> Result<(), Mismatch> {
    group.sets.iter().try_for_each(|set| {
        (set.generators.iter())
            .try_for_each(|own| automorphism::confirm(network, equations, set, own))
    })
}

fn holds_integers(network: &Network, slot: SlotId) -> bool {
    let kind = network.slots.get(slot.index()).map(|slot| slot.kind);
    matches!(kind, Some(SlotKind::Integer | SlotKind::Boolean))
}

/// Whether the moves are a bijection, and `length` of them in a row change nothing.
fn is_permutation<T: Copy + Ord>(moves: &Moves<T>, length: usize) -> bool {
    let (sources, targets): (BTreeSet<_>, BTreeSet<_>) = moves.pairs().iter().copied().unzip();
    let returns = |&item: &T| (0..length).fold(item, |item, _| moves.image(item)) == item;
    sources.len() == moves.pairs().len() && sources == targets && sources.iter().all(returns)
}

fn is_well_formed(
    network: &Network,
    set: &MemberSet,
    (permutation, listed): (&Permutation, &[(Name, Name)]),
    length: usize,
) -> bool {
    let Permutation {
        slots,
        clocks,
        actions,
        values,
    } = permutation;
    let slot = |id: SlotId| {
        let slot = network.slots.get(id.index())?;
        let is_location = matches!(slot.kind, SlotKind::Location(_));
        Some((slot.range, is_location, set.sorts.get(&id)))
    };
    let action = |id: crate::model::ActionId| {
        let action = network.actions.get(id.index())?;
        Some((action.broadcast, action.urgent, action.priority))
    };
    let location = |id: ProcessId| Some(network.processes.get(id.index())?.slot);
    let is_consistent = |(from, to): &(Name, Name)| match (*from, *to) {
        (Name::Process(from), Name::Process(to)) => {
            location(from).is_some_and(|slot| Some(slots.image(slot)) == location(to))
        }
        _ => discriminant(from) == discriminant(to),
    };
    let keeps_range = |(id, sort): (&SlotId, _)| {
        let range = network.slots[id.index()].range;
        let mut own = values.pairs().iter().filter(|(from, _)| &from.0 == sort);
        own.all(|(from, to)| range.contains(from.1) == range.contains(to.1))
    };
    is_permutation(&Moves::new(listed.iter().copied()), length)
        && is_permutation(values, length)
        && listed.iter().all(is_consistent)
        && (slots.pairs().iter()).all(|&(a, b)| slot(a).is_some() && slot(a) == slot(b))
        && (actions.pairs().iter()).all(|&(a, b)| action(a).is_some() && action(a) == action(b))
        && (clocks.pairs().iter()).all(|(a, _)| (1..=network.clocks.len()).contains(&a.index()))
        && set.sorts.iter().all(keeps_range)
}
