//! The constants that each clock is compared with, and in which discrete states.

use std::rc::Rc;

use smallvec::SmallVec;

use crate::engine::reduction::symmetry::Symmetry;
use crate::model::{ClockTest, EdgeId, Expr, Guard, ProcessId, Range, SlotId, SlotKind, Sync};
use crate::semantics::{ClockWrite, Footprint, Machine};
use crate::zone::{ClockId, LuBounds, MAX_CONSTANT, NO_BOUNDS};

/// Raises limits to at least `other`, and tells whether they changed.
#[inline(always)]
pub fn raise(lu_bounds: &mut LuBounds, other: LuBounds) -> bool {
    let old = *lu_bounds;
    *lu_bounds = [old[0].max(other[0]), old[1].max(other[1])];
    old != *lu_bounds
}

/// Slots with the values that they have wherever some comparison is made.
pub type Context = SmallVec<[(SlotId, i32); 4]>;

type ClockLuBounds = SmallVec<[(usize, LuBounds); 2]>;

/// One comparison of one clock.
#[derive(Debug)]
pub(super) struct ClockComparison<'m> {
    pub clock: ClockId,
    pub lu_bounds: LuBounds,
    /// `None` for every place.
    pub compiled: Option<u32>,
    /// Its part of `Demands::contexts`.
    pub context: std::ops::Range<u32>,
    /// What a variable decides that the clock is compared with, and whether it is negated.
    pub bound: Option<(&'m Expr, bool)>,
}

/// Every comparison of a clock in a network and a property.
#[derive(Debug)]
pub struct ClockComparisons<'m> {
    pub(super) machine: &'m Machine<'m>,
    pub(super) list: Vec<ClockComparison<'m>>,
    contexts: Vec<(SlotId, i32)>,
    /// For each edge, the clocks that it is sure to set.
    pub(super) clocks_set: Vec<SmallVec<[u16; 8]>>,
    /// The slots that edges may write, with the values.
    pub(super) writes: Vec<(EdgeId, Range, Range)>,
    /// The same for the `assign`s of the property.
    pub(super) property_writes: Vec<(Range, Range)>,
    /// Each copy from one clock to another, with the place that it is made from.
    pub(super) copies: Vec<(ClockWrite, Option<usize>)>,
    /// For each clock, its limits anywhere.
    pub(super) global: Vec<LuBounds>,
    /// For each clock, the processes that may set it.
    setters: Vec<SmallVec<[ProcessId; 2]>>,
    footprint: Footprint,
    /// The greatest magnitude of anything that a clock is compared with or set to.
    pub greatest: i32,
    /// The same of the comparisons that no variable decides.
    pub greatest_fixed: i32,
    /// The first releases may have computed other bounds. A zone that they saved then has other
    /// rows and columns, and cannot be read.
    pub are_revised: bool,
}

impl<'m> ClockComparisons<'m> {
    /// `clocks` counts the property's too. Each variable counts with its declared range.
    ///
    /// With `permutations`, it counts only with the values that it can have in a reachable state or
    /// in one of these permutations of such a state.
    pub fn new(machine: &'m Machine<'m>, clocks: usize, permutations: Option<&Symmetry>) -> Self {
        let network = machine.network;
        let mut this = Self {
            machine,
            list: Vec::new(),
            contexts: Vec::new(),
            clocks_set: Vec::new(),
            writes: Vec::new(),
            property_writes: Vec::new(),
            copies: Vec::new(),
            global: vec![NO_BOUNDS; clocks + 1],
            setters: vec![SmallVec::new(); clocks + 1],
            footprint: Footprint::default(),
            greatest: 0,
            greatest_fixed: 0,
            are_revised: false,
        };
        if let Some(symmetry) = permutations {
            this.narrow_slots(symmetry);
        }
        let locations = network.processes.iter().flat_map(|p| &p.locations);
        for (compiled, location) in locations.enumerate() {
            // A lower bound counts both ways, so that no abstraction leaves the invariant.
            this.guard(
                &location.invariant,
                compiled,
                [true, machine.has_priorities],
                false,
            );
        }
        let is_weak = |process, event| {
            let mut parts = network.vectors.iter().flat_map(|vector| &vector.parts);
            parts.any(|part| part.weak && (part.process, part.event) == (process, event))
        };
        for (index, edge) in network.edges.iter().enumerate() {
            let (compiled, _) = machine.ends(EdgeId::new(index));
            if edge.guard.tests_clocks() {
                let is_negated = machine.has_priorities
                    || match &edge.sync {
                        Sync::Receive(channel) => {
                            let channels = this.footprint.range(network, channel);
                            let channels =
                                &network.actions[channels.indices(network.actions.len())];
                            channels.iter().any(|action| action.broadcast)
                        }
                        Sync::Event(event) => is_weak(edge.process, *event),
                        _ => false,
                    };
                this.guard(&edge.guard, compiled, [is_negated; 2], true);
            }
            this.updates(&edge.updates, Some(compiled));
            for write in &this.footprint.clock_writes {
                for setters in &mut this.setters[write.clock.indices(clocks + 1)] {
                    if setters.last() != Some(&edge.process) {
                        setters.push(edge.process);
                    }
                }
            }
            this.clocks_set.push(
                this.footprint
                    .clocks_set
                    .iter()
                    .map(|&clock| clock as u16)
                    .collect(),
            );
            let writes = this.footprint.writes.iter();
            this.writes
                .extend(writes.map(|&(slots, values)| (EdgeId::new(index), slots, values)));
        }
        if let Some(zone) = &network.initial_zone {
            let greatest = zone
                .iter()
                .map(|c| c.bound.value().unsigned_abs() as i32)
                .max();
            this.greatest = this.greatest.max(greatest.unwrap_or(0));
        }
        this
    }

    /// A plain `int` that is only given a few values would otherwise make a limit of 32767.
    fn narrow_slots(&mut self, symmetry: &Symmetry) {
        let network = self.machine.network;
        let locations = network.processes.iter().flat_map(|p| &p.locations);
        let guards = network.edges.iter().map(|edge| &edge.guard);
        let mut guards = guards.chain(locations.map(|location| &location.invariant));
        if !guards.any(|guard| {
            guard
                .computed
                .iter()
                .any(|test| test.bound.constant().is_none())
        }) {
            return;
        }
        let start = |slot: &crate::model::Slot| match slot.kind {
            SlotKind::Location(_) => slot.range,
            _ => Range::new(slot.initial, slot.initial),
        };
        let mut initial: Vec<_> = network.slots.iter().map(start).collect();
        // A permutation of a reachable state is reachable from a permutation of an initial one.
        self.are_revised |= symmetry.close(&mut initial);
        // The initial values, and all that an update can write if the slots are in these ranges.
        let mut written = |ranges: &[Range]| {
            self.footprint.slot_ranges = Rc::from(ranges);
            let mut ranges = initial.clone();
            for update in network.edges.iter().flat_map(|edge| &edge.updates) {
                self.footprint.clear().range(network, update);
                for &(slots, values) in &self.footprint.writes {
                    for slot in slots.indices(ranges.len()) {
                        ranges[slot] = ranges[slot].hull(values.clamp(network.slots[slot].range));
                    }
                }
            }
            ranges
        };
        // An end that moves goes straight to the declared one. In the last pass all ends do.
        const PASSES: usize = 6;
        let mut ranges = initial.clone();
        for pass in 1..=PASSES {
            let (next, mut has_grown) = (written(&ranges), false);
            for ((own, next), slot) in ranges.iter_mut().zip(next).zip(&network.slots) {
                let old = *own;
                if next.min < own.min || pass == PASSES {
                    own.min = slot.range.min;
                }
                if next.max > own.max || pass == PASSES {
                    own.max = slot.range.max;
                }
                has_grown |= old != *own;
            }
            if !has_grown {
                break;
            }
        }
        // These ranges hold every value, and so does what can be written from within them.
        for _ in 0..3 {
            ranges = written(&ranges);
        }
        self.footprint.slot_ranges = Rc::from(ranges);
    }

    /// `both` says whether lower and upper bounds count for both limits.
    fn guard(&mut self, guard: &'m Guard, compiled: usize, both: [bool; 2], is_conditional: bool) {
        let network = self.machine.network;
        // An equality that can hold is tested before anything that may be invalid. One that
        // cannot is tested in its turn, so a comparison may lead to an invalid evaluation first.
        let can_hold =
            |&(slot, value): &(SlotId, i32)| network.slots[slot.index()].range.contains(value);
        let equalities = |tests: &'m [Expr]| {
            tests
                .iter()
                .filter_map(|test| test.equality(network))
                .filter(can_hold)
        };
        let conditions = guard.computed.iter().flat_map(|test| test.when.conjuncts());
        let mut all =
            (guard.tests.iter().chain(conditions)).filter_map(|test| test.equality(network));
        self.are_revised |= all.any(|equality| !can_hold(&equality));
        // Where the tests of an invariant fail there is no state, so nothing is learnt from them.
        let outer = equalities(if is_conditional { &guard.tests } else { &[] });
        let shared = self.keep_context(outer.clone());
        for constraint in &guard.fixed {
            let parts = [
                constraint.left.0.into(),
                constraint.right.0.into(),
                constraint.bound.value() as i32,
            ];
            for (clock, lu_bounds) in self.limits_of(parts.map(|v| Range::new(v, v)), false, both) {
                self.add(clock, lu_bounds, Some(compiled), shared.clone());
            }
        }
        for test in &guard.computed {
            let context = self.keep_context(equalities(test.when.conjuncts()).chain(outer.clone()));
            for (clock, lu_bounds) in self.lu_bounds(test, false, both) {
                self.add(clock, lu_bounds, Some(compiled), context.clone());
                let is_zero = |side: &Expr| side.constant() == Some(0);
                if (is_zero(&test.left) || is_zero(&test.right))
                    && test.bound.constant().is_none()
                    && let Some(comparison) = self.list.last_mut()
                {
                    comparison.bound = Some((&test.bound, is_zero(&test.left)));
                }
            }
        }
    }

    fn keep_context(
        &mut self,
        context: impl Iterator<Item = (SlotId, i32)>,
    ) -> std::ops::Range<u32> {
        let from = self.contexts.len() as u32;
        self.contexts.extend(context);
        from..self.contexts.len() as u32
    }

    pub(super) fn context(&self, comparison: &ClockComparison) -> &[(SlotId, i32)] {
        &self.contexts[comparison.context.start as usize..comparison.context.end as usize]
    }

    /// The limits that a test, or its negation, gives each clock that it may name.
    pub fn lu_bounds(&mut self, test: &ClockTest, negated: bool, both: [bool; 2]) -> ClockLuBounds {
        let parts = self
            .footprint
            .clear()
            .clock_test(self.machine.network, test);
        self.limits_of(parts, negated, both)
    }

    fn limits_of(
        &mut self,
        [left, right, bound]: [Range; 3],
        negated: bool,
        both: [bool; 2],
    ) -> ClockLuBounds {
        let bound = bound.clamp(Range::new(-MAX_CONSTANT, MAX_CONSTANT));
        let magnitude = bound.max.abs().max(bound.min.abs());
        self.greatest = self.greatest.max(magnitude);
        if bound.single().is_some() {
            self.greatest_fixed = self.greatest_fixed.max(magnitude);
        }
        let is_diagonal = left.max > 0 && right.max > 0;
        let mut all = ClockLuBounds::new();
        for (clocks, value, is_upper) in [(left, bound.max, !negated), (right, -bound.min, negated)]
        {
            let lu_bounds = match is_upper {
                _ if is_diagonal => [magnitude; 2],
                _ if both[usize::from(is_upper)] => [value.max(0); 2],
                true => [-1, value.max(0)],
                false => [value.max(0), -1],
            };
            for clock in clocks
                .indices(self.global.len())
                .filter(|&clock| clock != 0)
            {
                raise(&mut self.global[clock], lu_bounds);
                all.push((clock, lu_bounds));
            }
        }
        all
    }

    /// Adds a comparison that the property makes only in this context. Gives false if nothing
    /// is gained by that, and the caller must then apply the limits itself.
    pub fn add_in_context(&mut self, clock: usize, lu_bounds: LuBounds, context: &Context) -> bool {
        let network = self.machine.network;
        let mut compiled_locations = context.iter().filter_map(|&(slot, value)| {
            let slot = &network.slots[slot.index()];
            let SlotKind::Location(process) = slot.kind else {
                return None;
            };
            let first = self.machine.processes[process.index()].1;
            slot.range
                .contains(value)
                .then(|| (process, first + value as usize))
        });
        // Any of the locations will do, but only a process that sets the clock can end its life.
        let setters = &self.setters[clock];
        let compiled = compiled_locations
            .clone()
            .min_by_key(|own| !setters.contains(&own.0));
        self.are_revised |= compiled != compiled_locations.next();
        let gains = !setters.is_empty() && !context.is_empty();
        if gains {
            let context = self.keep_context(context.iter().copied());
            self.add(clock, lu_bounds, compiled.map(|own| own.1), context);
        }
        gains
    }

    /// Adds limits that hold in every state.
    pub fn add_everywhere(&mut self, clock: usize, lu_bounds: LuBounds) {
        self.greatest = self.greatest.max(lu_bounds[0]).max(lu_bounds[1]);
        raise(&mut self.global[clock], lu_bounds);
        self.add(clock, lu_bounds, None, 0..0);
    }

    pub(super) fn add(
        &mut self,
        clock: usize,
        lu_bounds: LuBounds,
        compiled: Option<usize>,
        context: std::ops::Range<u32>,
    ) {
        let (clock, compiled) = (
            ClockId(clock as u16),
            compiled.map(|compiled| compiled as u32),
        );
        self.list.push(ClockComparison {
            clock,
            lu_bounds,
            compiled,
            context,
            bound: None,
        });
    }

    /// Takes in the property's updates, and gives the clocks that they are sure to set.
    pub fn property_updates(&mut self, updates: &[Expr]) -> &[i32] {
        self.updates(updates, None);
        self.property_writes.extend(&self.footprint.writes);
        &self.footprint.clocks_set
    }

    fn updates(&mut self, updates: &[Expr], compiled: Option<usize>) {
        self.footprint.clear();
        for update in updates {
            self.footprint.range(self.machine.network, update);
        }
        for &write in &self.footprint.clock_writes {
            let offset = write.offset.clamp(Range::new(-MAX_CONSTANT, MAX_CONSTANT));
            self.greatest = self.greatest.max(offset.max.abs()).max(offset.min.abs());
            if write.source.max > 0 {
                self.copies.push((write, compiled));
            }
        }
    }
}
