//! Liveness analysis. A variable is dead in a state if no process can read it before writing it,
//! and the property does not read it.

use crate::memory;
use crate::model::{Dialect, EdgeId, Expr, Network, Process, Range, SlotId, SlotKind, Sync};
use crate::proof::Liveness;
use crate::semantics::{Bits, Field, Footprint, Machine, State};

/// Sets dead variables to their least value, so that states which differ only in them become equal.
#[derive(Debug, Default)]
pub struct DeadVariables {
    /// The words of a state that have bits which may be dead.
    words: Vec<Word>,
}

#[derive(Debug)]
struct Word {
    index: usize,
    /// The bits that are live in every state.
    always: u64,
    /// For each process that may read other bits: its location field, the index of its first
    /// location, and the bits that are live in each of its locations.
    readers: Vec<(Field, usize, Vec<u64>)>,
}

/// The analysis needs the words of one state for each location and each edge. It is skipped if they
/// total more than this.
const MAX_WORDS: usize = 1 << 22;

/// For each channel that has senders, the slots that every one of them overwrites.
fn written_by_senders(network: &Network) -> Vec<Option<Vec<i32>>> {
    let mut sent: Vec<Option<Vec<i32>>> = vec![None; network.actions.len()];
    let mut footprint = Footprint::default();
    for edge in &network.edges {
        let Sync::Send(channel) = &edge.sync else {
            continue;
        };
        let channels = footprint
            .clear()
            .range(network, channel)
            .indices(sent.len());
        footprint.updates(network, &edge.updates);
        let written = &footprint.overwritten;
        for slots in &mut sent[channels] {
            match slots {
                Some(all) => all.retain(|slot| written.contains(slot)),
                None => *slots = Some(written.clone()),
            }
        }
    }
    sent
}

fn common(mut slots: Vec<i32>, others: &[i32]) -> Vec<i32> {
    slots.retain(|slot| others.contains(slot));
    slots
}

fn mark(machine: &Machine, bits: &mut [u64], slots: Range) {
    for slot in slots.indices(machine.network.slots.len()) {
        let Bits { word, mask, .. } = machine.layout.field(SlotId::new(slot)).bits(0);
        bits[word as usize] |= mask;
    }
}

impl DeadVariables {
    /// `observed` are the expressions that the property evaluates. No variable is dead where the
    /// analysis can gain nothing, or is too large.
    pub fn new<'a>(machine: &Machine, observed: impl Iterator<Item = &'a Expr>) -> Self {
        let (network, words) = (machine.network, machine.layout.words());
        let may_gain = network.slots.len() > network.processes.len()
            && (machine.compiled_locations.len() > 1 || network.dialect == Dialect::Uppaal);
        if !may_gain || (machine.compiled_locations.len() + network.edges.len()) * words > MAX_WORDS
        {
            return Self::default();
        }
        memory::charge(
            (machine.compiled_locations.len() + network.edges.len()) * words * size_of::<u64>(),
        );
        let mark = |bits: &mut [u64], slots| mark(machine, bits, slots);
        let mark_reads = |bits: &mut [u64], footprint: &mut Footprint| {
            footprint.reads.sort_unstable_by_key(|r| (r.min, r.max));
            footprint.reads.dedup();
            footprint.reads.iter().for_each(|&slots| mark(bits, slots));
        };

        let mut footprint = Footprint::default();
        // The locations, and what the property reads, count as read in every state.
        let mut always = vec![0; words];
        for expr in observed {
            footprint.clear().range(network, expr);
            mark_reads(&mut always, &mut footprint);
        }
        for (index, slot) in network.slots.iter().enumerate() {
            if matches!(slot.kind, SlotKind::Location(_)) {
                mark(&mut always, Range::exactly(index as i32));
            }
        }

        // At first, a location has the bits that its invariant or an outgoing edge reads.
        let mut live = vec![vec![0; words]; machine.compiled_locations.len()];
        let locations = network.processes.iter().flat_map(|p| &p.locations);
        for (location, live) in locations.zip(&mut live) {
            footprint.clear().guard(network, &location.invariant);
            mark_reads(live, &mut footprint);
        }
        // For each edge, the bits that it always writes. Each edge has as many words as a state.
        let mut overwritten = vec![0; network.edges.len() * words];
        let sent = written_by_senders(network);
        for (index, edge) in network.edges.iter().enumerate() {
            footprint.clear().guard(network, &edge.guard);
            if let Some(channel) = edge.sync.channel() {
                let channels = footprint.range(network, channel).indices(sent.len());
                if matches!(edge.sync, Sync::Receive(_)) {
                    // The sender's updates run first, so a variable that only passes a value to the
                    // receiver is dead before the step.
                    let each = sent[channels].iter().flatten().cloned();
                    footprint.overwritten = each.reduce(|a, b| common(a, &b)).unwrap_or_default();
                }
            }
            footprint.updates(network, &edge.updates);
            let (source, _) = machine.ends(EdgeId::new(index));
            mark_reads(&mut live[source], &mut footprint);
            for &slot in &footprint.overwritten {
                mark(
                    &mut overwritten[index * words..][..words],
                    Range::exactly(slot),
                );
            }
        }

        // What is live after an edge is live before it, unless the edge overwrites it.
        machine.flow_backward(&mut live, |edge, before, after| {
            let lost = &overwritten[edge.index() * words..];
            let mut changed = false;
            for ((before, after), lost) in before.iter_mut().zip(after).zip(lost) {
                changed |= after & !lost & !*before != 0;
                *before |= after & !lost;
            }
            changed
        });
        Self::of(machine, always, &live)
    }

    /// Builds the masks from the bits that are always live and the bits live in each location.
    fn of(machine: &Machine, mut always: Vec<u64>, live: &[Vec<u64>]) -> Self {
        let (network, words) = (machine.network, always.len());
        for (process, &(_, first)) in network.processes.iter().zip(&machine.processes) {
            let by_location = &live[first..][..process.locations.len()];
            for (word, always) in always.iter_mut().enumerate() {
                *always |= by_location.iter().fold(!0, |all, live| all & live[word]);
            }
        }
        let mut every = vec![0; words];
        mark(machine, &mut every, Range::ALL);
        let word = |index: usize| {
            let reader = |(process, &(field, first)): (&Process, &(Field, usize))| {
                let by_location = &live[first..][..process.locations.len()];
                let bits: Vec<_> = by_location
                    .iter()
                    .map(|live| live[index] & !always[index])
                    .collect();
                bits.iter()
                    .any(|&bits| bits != 0)
                    .then_some((field, first, bits))
            };
            let readers = network
                .processes
                .iter()
                .zip(&machine.processes)
                .filter_map(reader)
                .collect();
            Word {
                index,
                always: always[index],
                readers,
            }
        };
        let words = (0..words)
            .filter(|&index| every[index] & !always[index] != 0)
            .map(word)
            .collect();
        Self { words }
    }

    /// The live variables of each location, as a certificate lists them.
    pub fn liveness(&self, machine: &Machine) -> Liveness {
        let mut all = Liveness::default();
        for slot in (0..machine.layout.slots()).map(SlotId::new) {
            let Bits { word, mask, .. } = machine.layout.field(slot).bits(0);
            let may_be_dead = |own: &&Word| own.index == word as usize && mask & !own.always != 0;
            let Some(word) = self.words.iter().find(may_be_dead) else {
                continue;
            };
            all.slots.push(slot);
            all.live
                .resize(machine.compiled_locations.len(), Vec::new());
            for (_, first, bits) in &word.readers {
                for (live, bits) in all.live[*first..].iter_mut().zip(bits) {
                    live.extend((bits & mask != 0).then_some(slot));
                }
            }
        }
        all
    }

    #[inline]
    pub fn forget(&self, state: &mut State) {
        for word in &self.words {
            if state[word.index] & !word.always != 0 {
                let readers = word.readers.iter();
                state[word.index] &= readers.fold(word.always, |live, (field, _, bits)| {
                    live | bits[field.offset(state)]
                });
            }
        }
    }
}
