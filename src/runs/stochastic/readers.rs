//! Which locations read each variable and each clock, to decide when to act.

use crate::model::{EdgeId, Footprint, LocationId, Machine, ProcessId, SlotId, Sync};

pub type Place = (ProcessId, LocationId);

pub struct Readers {
    /// For each word of a state, the bits of each slot that some location reads, with those locations.
    pub(super) words: Vec<Vec<(u64, Vec<Place>)>>,
    pub(super) word_masks: Vec<u64>,
    pub(super) clocks: Vec<Vec<Place>>,
    /// By process and location, the edges that start a step, and those of them on urgent channels.
    pub(super) leaders: Vec<Vec<[Vec<EdgeId>; 2]>>,
}

impl Readers {
    pub fn new(machine: &Machine) -> Self {
        let network = machine.network;
        let mut slots = vec![Vec::new(); network.slots.len()];
        let mut clocks = vec![Vec::new(); network.clocks.len() + 1];
        let (mut footprint, mut leaders) = (Footprint::default(), Vec::new());
        for (process, own) in (0..).map(ProcessId).zip(&network.processes) {
            let mut by_location = Vec::new();
            for (id, location) in (0..).map(LocationId).zip(&own.locations) {
                let (mut all, mut urgent): (Vec<_>, _) = (
                    machine.place(process, id).leaders.edges().collect(),
                    Vec::new(),
                );
                all.sort_unstable();
                footprint.clear().guard(network, &location.invariant);
                location
                    .exponential_rate
                    .iter()
                    .for_each(|rate| _ = footprint.range(network, rate));
                for &edge in &all {
                    footprint.guard(network, &network.edge(edge).guard);
                    if let Sync::Send(channel) = &network.edge(edge).sync {
                        let channels = footprint
                            .range(network, channel)
                            .indices(network.actions.len());
                        urgent.extend(
                            network.actions[channels]
                                .iter()
                                .any(|own| own.urgent)
                                .then_some(edge),
                        );
                    }
                }
                for (lists, reads) in [
                    (&mut slots, &mut footprint.reads),
                    (&mut clocks, &mut footprint.clock_reads),
                ] {
                    reads.sort_unstable_by_key(|range| (range.min, range.max));
                    reads.dedup();
                    let len = lists.len();
                    for index in reads.iter().flat_map(|range| range.indices(len)) {
                        if lists[index].last() != Some(&(process, id)) {
                            lists[index].push((process, id));
                        }
                    }
                }
                by_location.push([all, urgent]);
            }
            leaders.push(by_location);
        }
        let mut words = vec![Vec::new(); machine.layout.words()];
        for (slot, places) in slots
            .into_iter()
            .enumerate()
            .filter(|own| !own.1.is_empty())
        {
            let bits = machine.layout.field(SlotId::new(slot)).bits(0);
            words[bits.word as usize].push((bits.mask, places));
        }
        let mask = |slots: &Vec<(u64, _)>| slots.iter().fold(0, |all, slot| all | slot.0);
        Self {
            word_masks: words.iter().map(mask).collect(),
            words,
            clocks,
            leaders,
        }
    }
}
