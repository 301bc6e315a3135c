//! The bits of a state that decide how time passes in it.

use crate::model::{ProcessId, Range, Sync, Urgency};
use crate::semantics::{Footprint, Machine, Mask};

impl Machine<'_> {
    /// The bits that `timing` reads. If not `is_timed`, only those that decide whether it succeeds.
    pub fn timing_reads(&self, is_timed: bool) -> Mask {
        let network = self.network;
        let (mut mask, mut footprint) = (Mask::default(), Footprint::default());
        let mut add = |process: ProcessId, footprint: &Footprint| {
            let slot = network.process(process).slot.0 as i32;
            let reads = footprint.reads.iter().copied();
            (reads.chain([Range::new(slot, slot)])).for_each(|slots| mask.add(&self.layout, slots));
        };
        for (index, process) in network.processes.iter().enumerate() {
            for location in &process.locations {
                let guard = &location.invariant;
                let is_plain = guard.tests.is_empty() && guard.computed.is_empty();
                let is_free = guard.fixed.is_empty() && location.urgency == Urgency::Normal;
                let is_impossible = guard.fixed.iter().any(|c| c.left == c.right);
                if !is_plain || is_impossible || (is_timed && !is_free) {
                    footprint.clear().guard(network, guard);
                    add(ProcessId::new(index), &footprint);
                }
            }
        }
        if is_timed && network.actions.iter().any(|action| action.urgent) {
            for edge in &network.edges {
                if let Sync::Send(channel) | Sync::Receive(channel) = &edge.sync {
                    let channels = footprint.clear().range(network, channel);
                    let channels = &network.actions[channels.indices(network.actions.len())];
                    if channels.iter().any(|action| action.urgent) {
                        footprint.guard(network, &edge.guard);
                        add(edge.process, &footprint);
                    }
                }
            }
        }
        mask
    }
}
