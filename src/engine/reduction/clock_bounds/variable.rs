//! Clock limits that depend on variables: `x <= v` counts the value that `v` has, not its range.
//!
//! That is sound from wherever `v` cannot change before the comparison unless `x` is set too. An
//! edge of the comparing process that may change `v` alone gets the whole range as a demand of its
//! own. If another process has such an edge, the whole range counts everywhere.

use indexmap::IndexMap;

use super::comparisons::{ClockComparison, ClockComparisons};
use crate::model::{EdgeId, Expr, ProcessId, Range, SlotKind};
use crate::semantics::{Evaluator, Field, Footprint, Mask};
use crate::zone::{ClockId, LuBounds};

/// One comparison, and the locations of its process from which it may be met unchanged.
#[derive(Debug)]
pub(super) struct Varying {
    pub clock: usize,
    pub field: Field,
    pub applies: Vec<bool>,
    pub reads: Mask,
    bound: Expr,
    /// The clock is compared with the negation of `bound`.
    is_negated: bool,
    /// The limits that the whole range gives.
    pub most: LuBounds,
}

/// A demand that does not vary: its place if it has one, its clock and its limits.
type Fixed = (Option<usize>, ClockId, LuBounds);

/// The writes that all comparisons together may look at.
const MAX_WRITES: usize = 1 << 26;

impl Varying {
    /// The limits in the evaluator's state.
    pub fn lu_bounds(&self, evaluator: &mut Evaluator) -> LuBounds {
        let Ok(value) = evaluator.eval(&self.bound) else {
            return self.most;
        };
        let value = match self.is_negated {
            true => value.saturating_neg(),
            false => value,
        };
        self.most.map(|most| most.min(value.max(0)))
    }
}

/// Finds the comparisons that may vary. Gives too the other demands.
pub(super) fn separate(
    comparisons: &ClockComparisons,
    is_allowed: bool,
) -> (Vec<Varying>, Vec<Fixed>) {
    let (machine, network) = (comparisons.machine, comparisons.machine.network);
    let (mut found, mut fixed) = (Vec::new(), Vec::new());
    let mut groups = IndexMap::<_, Vec<usize>, ahash::RandomState>::default();
    for comparison @ &ClockComparison {
        clock, lu_bounds, ..
    } in &comparisons.list
    {
        let compiled = comparison.compiled.map(|compiled| compiled as usize);
        match (compiled, comparison.bound.filter(|_| is_allowed)) {
            (Some(compiled), Some(bound)) => {
                let process = machine.processes.partition_point(|own| own.1 <= compiled) - 1;
                let compiled_locations = groups
                    .entry((process, clock, lu_bounds, bound))
                    .or_default();
                compiled_locations.push(compiled);
            }
            _ => fixed.push((compiled, clock, lu_bounds)),
        }
    }
    let mut entering = vec![
        Vec::new();
        if groups.is_empty() {
            0
        } else {
            machine.compiled_locations.len()
        }
    ];
    for id in (0..network.edges.len()).map(EdgeId::new) {
        let list = entering.get_mut(machine.ends(id).1);
        list.into_iter().for_each(|list| list.push(id));
    }
    let is_affordable = groups.len() * comparisons.writes.len() <= MAX_WRITES;
    let mut footprint = Footprint::default();
    for ((process, clock, most, (bound, is_negated)), mut compiled_locations) in groups {
        footprint.clear().range(network, bound);
        let is_read = |slots: Range| {
            let mut reads = footprint.reads.iter();
            reads.any(|read| read.min <= slots.max && slots.min <= read.max)
        };
        let keeps_clock = |id: EdgeId| !comparisons.clocks_set[id.index()].contains(&clock.0);
        let writes = comparisons.writes.iter().take_while(|_| is_affordable);
        let changing = writes.filter(|&&(id, slots, _)| is_read(slots) && keeps_clock(id));
        let changing: ahash::AHashSet<_> = changing.map(|write| write.0).collect();
        let mut read_slots = (footprint.reads.iter())
            .flat_map(|read| &network.slots[read.indices(network.slots.len())]);
        if !is_affordable
            || (changing.iter()).any(|&id| network.edge(id).process != ProcessId::new(process))
            || comparisons
                .property_writes
                .iter()
                .any(|write| is_read(write.0))
            || read_slots.any(|slot| matches!(slot.kind, SlotKind::Location(_)))
        {
            fixed.extend(
                compiled_locations
                    .iter()
                    .map(|&compiled| (Some(compiled), clock, most)),
            );
            continue;
        }
        let (field, first) = machine.processes[process];
        let mut applies = vec![false; network.processes[process].locations.len()];
        while let Some(compiled) = compiled_locations.pop() {
            if std::mem::replace(&mut applies[compiled - first], true) {
                continue;
            }
            for &id in entering[compiled].iter().filter(|&&id| keeps_clock(id)) {
                match (machine.ends(id).0, changing.contains(&id)) {
                    (source, true) => fixed.push((Some(source), clock, most)),
                    (source, false) => compiled_locations.push(source),
                }
            }
        }
        let mut reads = Mask::default();
        (footprint.reads.iter()).for_each(|&slots| reads.add(&machine.layout, slots));
        found.push(Varying {
            clock: clock.index(),
            field,
            applies,
            reads,
            bound: bound.clone(),
            is_negated,
            most,
        });
    }
    (found, fixed)
}
