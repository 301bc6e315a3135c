//! One state for all that differ by a permutation of a scalar set.
//!
//! Members are sorted by what can be said of each without naming another. Any permutation is
//! sound, so members that this cannot tell apart cost states and never a verdict.

use super::{Machine, ScalarSet, SlotId, State, copy_state};
use crate::zone::{ClockId, Lane, Space, Zone};

/// Sorts states. One for each thread.
#[derive(Debug)]
pub struct Sorter<'m, B: Lane> {
    machine: &'m Machine<'m>,
    sets: Vec<Set<'m>>,
    keys: Vec<i64>,
    /// The members in sorted order, and the inverse of that.
    order: Vec<usize>,
    position: Vec<usize>,
    old_state: Vec<u64>,
    old_zone: Zone<B>,
    clocks: Vec<ClockId>,
}

#[derive(Debug)]
struct Set<'m> {
    set: &'m ScalarSet,
    /// For each slot of a member, whether it holds a value of the set.
    is_pointer: Vec<bool>,
    /// The pointers that belong to no member.
    outside: Vec<SlotId>,
}

impl<'m, B: Lane> Sorter<'m, B> {
    pub fn new(machine: &'m Machine<'m>, space: Space) -> Self {
        let prepare = |set: &'m ScalarSet| {
            let owned = |slot: &SlotId| set.members.iter().any(|m| m.slots.contains(slot));
            let first = &set.members.first()?.slots;
            Some(Set {
                set,
                is_pointer: first
                    .iter()
                    .map(|slot| set.pointers.contains(slot))
                    .collect(),
                outside: set.pointers.iter().copied().filter(|p| !owned(p)).collect(),
            })
        };
        Self {
            machine,
            sets: machine
                .network
                .scalar_sets
                .iter()
                .filter_map(prepare)
                .collect(),
            keys: Vec::new(),
            order: Vec::new(),
            position: Vec::new(),
            old_state: vec![0; machine.layout.words()],
            old_zone: Zone::universe(space),
            clocks: Vec::new(),
        }
    }

    /// The zone should be extrapolated, so that bounds which do not matter do not decide.
    pub fn sort(&mut self, state: &mut State, zone: &mut Zone<B>) {
        for index in 0..self.sets.len() {
            self.rank(index, state, zone);
            if !self.order.is_sorted() {
                self.permute(self.sets[index].set, state, zone);
            }
        }
    }

    fn rank(&mut self, index: usize, state: &State, zone: &Zone<B>) {
        let Set {
            set,
            is_pointer,
            outside,
        } = &self.sets[index];
        let value = |slot: SlotId| self.machine.layout.field(slot).offset(state);
        self.keys.clear();
        for (own, member) in set.members.iter().enumerate() {
            self.keys
                .extend(outside.iter().map(|&slot| i64::from(value(slot) != own)));
            for (&slot, &is_pointer) in member.slots.iter().zip(is_pointer) {
                self.keys.push(match is_pointer {
                    true => (value(slot) == own).into(),
                    false => value(slot) as i64,
                });
            }
            self.keys
                .extend(member.clocks.iter().flat_map(|&clock| zone.profile(clock)));
        }
        let length = self.keys.len() / set.members.len();
        self.order.clear();
        self.order.extend(0..set.members.len());
        self.order
            .sort_by_key(|&member| &self.keys[member * length..][..length]);
    }

    fn permute(&mut self, set: &ScalarSet, state: &mut State, zone: &mut Zone<B>) {
        let layout = &self.machine.layout;
        copy_state(&mut self.old_state, state);
        self.clocks.clear();
        self.clocks
            .extend((0..zone.space().size() as u16).map(ClockId));
        self.position.resize(self.order.len(), 0);
        for (position, (new, &member)) in set.members.iter().zip(&self.order).enumerate() {
            self.position[member] = position;
            let old = &set.members[member];
            for (&to, &from) in new.slots.iter().zip(&old.slots) {
                layout
                    .field(to)
                    .set(state, layout.field(from).get(&self.old_state));
            }
            for (to, &from) in new.clocks.iter().zip(&old.clocks) {
                self.clocks[to.index()] = from;
            }
        }
        for field in set.pointers.iter().map(|&slot| layout.field(slot)) {
            field.set(
                state,
                field.range.min + self.position[field.offset(state)] as i32,
            );
        }
        std::mem::swap(zone, &mut self.old_zone);
        zone.permute_from(&self.old_zone, &self.clocks);
    }
}
