//! The LU bounds of a discrete state: the comparisons that can be met before a clock is next set.
//!
//! Each process gives bounds for its location, and the greatest counts. A variable that is
//! tested wherever a clock is compared gives bounds for its value too, and the least counts. The
//! latter is all that a TimeSolver model has, whose processes are variables.

use std::collections::BTreeMap;

use ahash::AHashSet;

use super::comparisons::{ClockComparison, ClockComparisons, raise};
use super::variable::{Varying, separate};
use crate::memory;
use crate::model::{Range, SlotId, SlotKind};
use crate::semantics::{Evaluator, Field, Machine, Mask, State};
use crate::zone::{LuBounds, NO_BOUNDS};

#[derive(Debug)]
pub struct LocalBounds {
    everywhere: Vec<LuBounds>,
    by_location: Vec<Projection>,
    varying: Vec<Varying>,
    by_value: Vec<Projection>,
}

/// A clock's limits for each value of a variable, or each location of a process.
#[derive(Debug)]
struct Projection {
    clock: usize,
    field: Field,
    lu_bounds: Vec<LuBounds>,
}

/// A variable with more values than this is not projected on.
const MAX_VALUES: u64 = 256;
/// The writes that all projections together may look at.
const MAX_PROJECTED_WRITES: usize = 1 << 27;

fn raise_in(list: &mut Vec<(usize, LuBounds)>, clock: usize, lu_bounds: LuBounds) -> bool {
    match list.iter_mut().find(|entry| entry.0 == clock) {
        Some(entry) => raise(&mut entry.1, lu_bounds),
        None => {
            memory::charge_items(list, 1);
            list.push((clock, lu_bounds));
            true
        }
    }
}

fn value_in(context: &[(SlotId, i32)], slot: SlotId) -> Option<i32> {
    context
        .iter()
        .find(|entry| entry.0 == slot)
        .map(|entry| entry.1)
}

impl LocalBounds {
    /// With `local` false every state has the same bounds. With `may_vary` false, as it must then
    /// be, a comparison with a variable counts its whole range.
    pub fn new(mut comparisons: ClockComparisons, local: bool, may_vary: bool) -> Self {
        pass_through_copies(&mut comparisons);
        let machine = comparisons.machine;
        let (varying, fixed) = separate(&comparisons, may_vary);
        let mut this = Self {
            varying,
            everywhere: vec![NO_BOUNDS; comparisons.global.len()],
            by_location: Vec::new(),
            by_value: Vec::new(),
        };
        let mut by_place = vec![Vec::new(); machine.compiled_locations.len()];
        this.everywhere[0] = [0, 0];
        for (compiled, clock, lu_bounds) in fixed {
            match compiled.filter(|_| local) {
                Some(compiled) => raise_in(&mut by_place[compiled], clock.index(), lu_bounds),
                None => raise(&mut this.everywhere[clock.index()], lu_bounds),
            };
        }
        if local {
            machine.flow_backward(&mut by_place, |id, before, after| {
                let set = &comparisons.clocks_set[id.index()];
                let kept = after
                    .iter()
                    .filter(|entry| !set.contains(&(entry.0 as u16)));
                kept.fold(false, |any, &(clock, lu_bounds)| {
                    any | raise_in(before, clock, lu_bounds)
                })
            });
            this.by_location = tables(machine, &by_place);
            this.by_value = projections(&comparisons);
        }
        this
    }

    /// The bits of a state that its limits depend on.
    pub fn reads(&self) -> Mask {
        let mut mask = Mask::default();
        let tables = self.by_location.iter().chain(&self.by_value);
        let fields = tables.map(|table| table.field);
        for field in fields.chain(self.varying.iter().map(|varying| varying.field)) {
            let bits = field.bits(0);
            mask.add_bits(bits.word as usize, bits.mask);
        }
        self.varying.iter().for_each(|own| mask.unite(&own.reads));
        mask
    }

    /// Writes each clock's limits in a state. `property` are limits that hold in every state. The
    /// evaluator has the state. Tells whether the value of a variable lowered a limit.
    #[inline]
    pub fn write(
        &self,
        state: &State,
        mut evaluator: Option<&mut Evaluator>,
        property: &[(usize, LuBounds)],
        out: &mut [LuBounds],
    ) -> bool {
        let mut is_lowered = false;
        out.copy_from_slice(&self.everywhere);
        for table in &self.by_location {
            raise(
                &mut out[table.clock],
                table.lu_bounds[table.field.offset(state)],
            );
        }
        for varying in (self.varying.iter()).filter(|own| own.applies[own.field.offset(state)]) {
            let lu_bounds = (evaluator.as_mut()).map_or(varying.most, |at| varying.lu_bounds(at));
            is_lowered |= lu_bounds != varying.most;
            raise(&mut out[varying.clock], lu_bounds);
        }
        for projection in &self.by_value {
            let [lower, upper] = projection.lu_bounds[projection.field.offset(state)];
            let own = &mut out[projection.clock];
            *own = [own[0].min(lower), own[1].min(upper)];
        }
        for &(clock, lu_bounds) in property {
            raise(&mut out[clock], lu_bounds);
        }
        is_lowered
    }
}

/// A table for each process and each clock that it has limits for. Every state then takes the same
/// number of look-ups, and none of them branches.
fn tables(machine: &Machine, by_place: &[Vec<(usize, LuBounds)>]) -> Vec<Projection> {
    let mut all = Vec::new();
    for (process, &(field, first)) in machine.network.processes.iter().zip(&machine.processes) {
        let compiled_locations = &by_place[first..][..process.locations.len()];
        let mut own = BTreeMap::new();
        for (location, list) in compiled_locations.iter().enumerate() {
            for &(clock, lu_bounds) in list {
                memory::charge(size_of::<LuBounds>());
                own.entry(clock)
                    .or_insert_with(|| vec![NO_BOUNDS; compiled_locations.len()])[location] =
                    lu_bounds;
            }
        }
        all.extend(own.into_iter().map(|(clock, lu_bounds)| Projection {
            clock,
            field,
            lu_bounds,
        }));
    }
    all
}

/// A clock that is copied is compared, as it were, with all that the copy is compared with.
fn pass_through_copies(comparisons: &mut ClockComparisons) {
    let count = comparisons.global.len();
    let needed = |global: &[LuBounds], clocks: Range| {
        let mut lu_bounds = NO_BOUNDS;
        clocks
            .indices(count)
            .for_each(|clock| _ = raise(&mut lu_bounds, global[clock]));
        lu_bounds
    };
    let copies = std::mem::take(&mut comparisons.copies);
    let sources = |clocks: Range| clocks.indices(count).filter(|&clock| clock != 0);
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for (copy, _) in &copies {
            let lu_bounds = needed(&comparisons.global, copy.clock);
            sources(copy.source)
                .for_each(|clock| changed |= raise(&mut comparisons.global[clock], lu_bounds));
        }
    }
    for (copy, compiled) in copies {
        let lu_bounds = needed(&comparisons.global, copy.clock);
        sources(copy.source).for_each(|clock| comparisons.add(clock, lu_bounds, compiled, 0..0));
    }
}

fn projections(comparisons: &ClockComparisons) -> Vec<Projection> {
    let network = comparisons.machine.network;
    let mut by_clock = vec![Vec::new(); comparisons.global.len()];
    comparisons
        .list
        .iter()
        .for_each(|comparison| by_clock[comparison.clock.index()].push(comparison));
    let mut pairs = Vec::new();
    for own in &by_clock {
        for &(slot, _) in own
            .first()
            .map_or(&[][..], |first| comparisons.context(first))
        {
            let declared = &network.slots[slot.index()];
            // No update writes a location, so a projection would miss its moves.
            let is_variable = !matches!(declared.kind, SlotKind::Location(_));
            if is_variable
                && declared.range.count() <= MAX_VALUES
                && own
                    .iter()
                    .all(|comparison| value_in(comparisons.context(comparison), slot).is_some())
            {
                pairs.push((slot, own.as_slice()));
            }
        }
    }
    pairs.truncate(MAX_PROJECTED_WRITES / comparisons.writes.len().max(1));
    let all = pairs
        .into_iter()
        .map(|(slot, own)| project(comparisons, slot, own));
    all.filter(|p| {
        p.lu_bounds
            .iter()
            .any(|&lu_bounds| lu_bounds != p.lu_bounds[0])
    })
    .collect()
}

/// `own` are the demands on one clock, each of which tests the slot.
fn project(comparisons: &ClockComparisons, slot: SlotId, own: &[&ClockComparison]) -> Projection {
    let network = comparisons.machine.network;
    let (clock, field) = (own[0].clock, comparisons.machine.layout.field(slot));
    let range = field.range;
    let offset = |value: i32| {
        range
            .contains(value)
            .then(|| value.abs_diff(range.min) as usize)
    };
    let mut lu_bounds = vec![NO_BOUNDS; range.count() as usize];
    for comparison in own {
        if let Some(at) = value_in(comparisons.context(comparison), slot).and_then(offset) {
            raise(&mut lu_bounds[at], comparison.lu_bounds);
        }
    }
    // The moves of the variable that leave the clock running.
    let mut moves = AHashSet::new();
    for &(id, slots, values) in &comparisons.writes {
        if slots.contains(slot.0 as i32) && !comparisons.clocks_set[id.index()].contains(&clock.0) {
            let tests = network.edge(id).guard.tests.iter();
            let from = tests
                .filter_map(|t| t.equality(network))
                .find(|entry| entry.0 == slot);
            let from = from.map_or(range, |(_, value)| Range::new(value, value));
            moves.insert((from, values.clamp(range)));
        }
    }
    for &(slots, values) in &comparisons.property_writes {
        if slots.contains(slot.0 as i32) {
            moves.insert((range, values.clamp(range)));
        }
    }
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for (from, to) in &moves {
            let mut after = NO_BOUNDS;
            to.values()
                .filter_map(offset)
                .for_each(|at| _ = raise(&mut after, lu_bounds[at]));
            from.values()
                .filter_map(offset)
                .for_each(|at| changed |= raise(&mut lu_bounds[at], after));
        }
    }
    Projection {
        clock: clock.index(),
        field,
        lu_bounds,
    }
}
